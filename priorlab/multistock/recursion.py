"""The one loop of the spatial model, season by season, and the same loop run backwards.

The backward pass gives PyTensor the loop's derivative, from which it derives all the rest.
"""

import numpy as np

from priorlab.population.recruitment import beverton_holt, beverton_holt_slope
from priorlab.production.kernel import kernel

# The cached kernels below hold a copy of these: touch this file when they change.
_beverton_holt = kernel(beverton_holt)
_beverton_holt_slope = kernel(beverton_holt_slope)


@kernel
def run_forward(
    unfished: np.ndarray,
    survival: np.ndarray,
    movement: np.ndarray,
    recruits: np.ndarray,
    spawning_weight: np.ndarray,
    steepness: np.ndarray,
    home: np.ndarray,
) -> np.ndarray:
    """Numbers [year, season, area, stock, age], the shape of `survival`, starting `unfished`.

    `movement` [season, from, to, stock, age] ends each season. `recruits` [year, stock] is R0
    times the deviation, and `spawning_weight` [stock, age] sums the numbers at `home` to S / S0.
    """
    years, seasons, areas, stocks, ages = survival.shape
    numbers = np.zeros(survival.shape)
    for stock in range(stocks):
        numbers[0, 0, home[stock], stock, 0] = recruits[0, stock]
        for area in range(areas):
            for age in range(1, ages):
                numbers[0, 0, area, stock, age] = unfished[area, stock, age]
        for step in range(1, years * seasons):
            year, season = divmod(step - 1, seasons)
            now, after = numbers[year, season], numbers[step // seasons, step % seasons]
            birthday = int(season == seasons - 1)
            for origin in range(areas):
                for age in range(ages):
                    alive = now[origin, stock, age] * survival[year, season, origin, stock, age]
                    older = min(age + birthday, ages - 1)
                    for to in range(areas):
                        after[to, stock, older] += alive * movement[season, origin, to, stock, age]
            if birthday:
                spawning = _spawning(numbers[year, 0], spawning_weight, home[stock], stock)
                curve = _beverton_holt(spawning, steepness[stock])
                after[home[stock], stock, 0] = recruits[year + 1, stock] * curve
    return numbers


@kernel
def run_backward(
    numbers: np.ndarray,
    slope: np.ndarray,
    survival: np.ndarray,
    movement: np.ndarray,
    recruits: np.ndarray,
    spawning_weight: np.ndarray,
    steepness: np.ndarray,
    home: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """From the `slope` of a scalar in `numbers`, its slopes in `run_forward`'s first five inputs.

    `slope` is overwritten, as each season's effect on later ones is added to it.
    """
    years, seasons, areas, stocks, ages = survival.shape
    by_survival, by_movement = np.zeros(survival.shape), np.zeros(movement.shape)
    by_recruits, by_weight = np.zeros(recruits.shape), np.zeros(spawning_weight.shape)
    for stock in range(stocks):
        area, h = home[stock], steepness[stock]
        for step in range(years * seasons - 1, 0, -1):
            year, season = divmod(step - 1, seasons)
            now, after = numbers[year, season], slope[step // seasons, step % seasons]
            birthday = int(season == seasons - 1)
            if birthday:
                spawning = _spawning(numbers[year, 0], spawning_weight, area, stock)
                by_recruits[year + 1, stock] = after[area, stock, 0] * _beverton_holt(spawning, h)
                curve_slope = _beverton_holt_slope(spawning, h)
                by_spawning = after[area, stock, 0] * recruits[year + 1, stock] * curve_slope
                for age in range(ages):
                    slope[year, 0, area, stock, age] += by_spawning * spawning_weight[stock, age]
                    by_weight[stock, age] += by_spawning * numbers[year, 0, area, stock, age]
            for origin in range(areas):
                for age in range(ages):
                    here = (year, season, origin, stock, age)
                    older, by_alive = min(age + birthday, ages - 1), 0.0
                    alive = now[origin, stock, age] * survival[here]
                    for to in range(areas):
                        move = (season, origin, to, stock, age)
                        by_alive += after[to, stock, older] * movement[move]
                        by_movement[move] += after[to, stock, older] * alive
                    by_survival[here] = by_alive * numbers[here]
                    slope[here] += by_alive * survival[here]
        by_recruits[0, stock] = slope[0, 0, area, stock, 0]
    by_unfished = slope[0, 0].copy()
    by_unfished[:, :, 0] = 0.0
    return by_unfished, by_survival, by_movement, by_recruits, by_weight


@kernel
def _spawning(numbers: np.ndarray, weight: np.ndarray, area: int, stock: int) -> float:
    total = 0.0
    for age in range(numbers.shape[-1]):
        total += numbers[area, stock, age] * weight[stock, age]
    return total

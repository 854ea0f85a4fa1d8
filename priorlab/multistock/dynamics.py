"""The population equations, for NumPy (the simulator) and PyTensor (the estimator) alike.

Numbers are [..., area, stock, age], before the season's mortality. From one season to the next,
fish die and then move. On entering the first season of a year they also age, and recruits from
last year's spawning biomass appear in the spawning area.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from priorlab.multistock.biology import Biology
from priorlab.multistock.recursion import run_forward
from priorlab.multistock.structure import REPRESENTATIVE_YEARS, Structure


class Parameters(NamedTuple):
    """All that the estimator has to find."""

    unfished_recruits: Any  # [stock]
    catchability: Any  # [fleet], per season and unit of effort
    selectivity: Any  # [fleet, length]
    movement: Any  # [stock, class, season entered, from, to]
    recruitment: Any  # [year, stock]: multipliers of the stock-recruit curve


class Trajectory(NamedTuple):
    """The population through the years that have data."""

    unfished: Any  # [area, stock, age], in the spawning season
    numbers: Any  # [year, season, area, stock, age]
    fishing: Any  # the same shape: F per season
    mean_numbers: Any  # the same shape: N * (1 - exp(-Z)) / Z


def plain_loop(*arrays: np.ndarray) -> np.ndarray:
    return run_forward(*map(np.ascontiguousarray, arrays))


def project(
    structure: Structure,
    biology: Biology,
    parameters: Parameters,
    effort: Any,
    xp: Any = np,
    loop: Callable[..., Any] = plain_loop,
) -> Trajectory:
    """Fish the stocks from unfished equilibrium with `effort` [year, season, area, fleet].

    The spool-up comes first, at the mean effort of the first five years and with no deviations.
    """
    spool_up = structure.spool_up_years
    early = effort[:REPRESENTATIVE_YEARS].mean(axis=0)
    effort = xp.concatenate([np.ones((spool_up, 1, 1, 1)) * early, effort])
    deviations = xp.concatenate([np.ones((spool_up, structure.stocks)), parameters.recruitment])
    fishing = fishing_mortality(biology, parameters, effort, xp)
    mortality = fishing + biology.natural_mortality / structure.seasons
    survival = xp.exp(-mortality)

    movement = movement_at_age(structure, parameters)
    natural = [xp.exp(-biology.natural_mortality / structure.seasons)] * structure.seasons
    unfished = per_recruit(structure, movement, natural, xp) * parameters.unfished_recruits[:, None]
    at_home = (structure.spawning_area[:, :, None] * unfished).sum(axis=0)
    unfished_spawning = (at_home * biology.mature_weight).sum(axis=1, keepdims=True)

    numbers = loop(
        unfished,
        survival,
        movement,
        deviations * parameters.unfished_recruits,
        biology.mature_weight / unfished_spawning,
        biology.steepness,
        structure.home,
    )[spool_up:]
    mean_numbers = numbers * (1 - survival[spool_up:]) / mortality[spool_up:]
    return Trajectory(unfished, numbers, fishing[spool_up:], mean_numbers)


def fishing_mortality(biology: Biology, parameters: Parameters, effort: Any, xp: Any = np) -> Any:
    """F[..., stock, age] = sum over fleets and lengths of q * effort * selectivity * key."""
    at_age = xp.tensordot(parameters.selectivity, biology.length_key, [[1], [2]])
    return xp.tensordot(effort, parameters.catchability[:, None, None] * at_age, 1)


def selected_weight(biology: Biology, parameters: Parameters, xp: Any = np) -> Any:
    """[stock, age, fleet]: the sum over lengths of key * weight * selectivity."""
    weight = biology.length_key * biology.weight_at_length[:, None, :]
    return xp.tensordot(weight, parameters.selectivity, [[2], [1]])


def movement_at_age(structure: Structure, parameters: Parameters) -> Any:
    """The chances [season, from, to, stock, age] of the move that ends each season."""
    by_class = leaving(structure, parameters.movement).transpose(2, 3, 4, 0, 1)
    return by_class @ np.eye(structure.classes)[:, structure.age_class]


def leaving(structure: Structure, movement: Any) -> Any:
    """Movement by the season that is left, in place of the season that is entered."""
    return movement[:, :, np.roll(np.arange(structure.seasons), -1)]


def through_year(numbers: Any, movement: Any, survival: Sequence[Any]) -> list[Any]:
    """The numbers in each season, and then those that enter the next year, not yet aged."""
    seasons = [numbers]
    for season, surviving in enumerate(survival):
        seasons.append(((seasons[-1] * surviving)[..., None, :, :] * movement[season]).sum(axis=-4))
    return seasons


def per_recruit(structure: Structure, movement: Any, survival: Any, xp: Any = np) -> Any:
    """Equilibrium numbers [area, stock, age] in the spawning season, for one recruit a year.

    With L the year's matrix of survival, movement and ageing over (area, age), and e the recruit,
    N = L N + e.
    """
    size = structure.areas * structure.ages
    one_in_each_area = np.eye(structure.areas)[:, :, None, None]
    annual = through_year(one_in_each_area, movement, survival)[-1]
    ageing = np.eye(structure.ages, k=-1)
    ageing[-1, -1] = 1
    # [stock, to, next age, from, age]
    matrix = annual.transpose(2, 1, 0, 3)[:, :, None] * ageing[:, None, :]
    recruit = structure.spawning_area.T[:, :, None] * np.eye(structure.ages)[0]
    numbers = xp.linalg.solve(
        np.eye(size) - matrix.reshape((structure.stocks, size, size)),
        recruit.reshape((structure.stocks, size, 1)),
    )
    return numbers.reshape(recruit.shape).transpose(1, 0, 2)

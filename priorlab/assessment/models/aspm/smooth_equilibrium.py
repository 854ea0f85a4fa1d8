"""The first age structure and fmsy, as smooth functions that a graph can differentiate.

Both are read from equilibria on a fixed grid of harvest rates, since a graph cannot search. They
take one draw of a one-fleet stock; `xp` is NumPy or pytensor.tensor.
"""

from typing import Any, NamedTuple

import numpy as np

from priorlab.assessment.models.aspm.dynamics import Population, State, weigh
from priorlab.assessment.models.aspm.equilibrium import MAX_MSY_HARVEST
from priorlab.population.recruitment import equilibrium_recruits

#: The grid's ends, over the typical harvest rate at MSY.
_SPAN, _POINTS = (1 / 15, 8), 18
#: Rates are averaged with yield to this power as their weight, which picks out those near MSY.
_SHARPNESS = 60


class Equilibria(NamedTuple):
    """For each harvest rate: numbers per recruit [S, A] and recruits, both over unfished."""

    per_recruit: Any
    recruits: Any


def harvest_grid(typical_at_msy: float) -> np.ndarray:
    """Zero, and rising harvest rates for a step, around the one at MSY under typical inputs."""
    low, high = np.minimum(np.multiply(_SPAN, typical_at_msy), MAX_MSY_HARVEST)
    return np.append(0.0, np.geomspace(low, high, _POINTS))


def equilibria(stock: Population, harvest: Any, curve: str, xp: Any = np) -> Equilibria:
    """At each of the rates `harvest`. Recruits are negative where the stock dies out."""
    spared = 1 - harvest[:, None, None] * stock.selectivity[0]
    log_spared = xp.log(spared)
    numbers = xp.exp(xp.cumsum(log_spared, axis=-1) - log_spared)
    plus = (1 - stock.plus_survival) / (1 - stock.plus_survival * spared[..., -1:])
    numbers = xp.concatenate([numbers[..., :-1], numbers[..., -1:] * plus], axis=-1)
    spr = (numbers[:, 0] * stock.output).sum(axis=-1)
    return Equilibria(
        numbers, equilibrium_recruits(curve, spr, stock.steepness, stock.survivorship_beta, xp)
    )


def step_fmsy(stock: Population, grid: Any, curve: str, xp: Any = np) -> Any:
    """A step's catch over exploitable biomass at MSY, to within about 5%."""
    per_recruit, recruits = equilibria(stock, grid[1:], curve, xp)
    caught = grid[1:] * weigh(per_recruit, stock.landed[0])
    log_weight = _SHARPNESS * xp.log(caught * xp.maximum(recruits, 1e-6))
    weight = xp.exp(log_weight - log_weight.max())
    log_rate = xp.log(caught / weigh(per_recruit, stock.exploitable))
    return xp.exp((weight * log_rate).sum() / weight.sum())


def fished_state(
    stock: Population, depletion: Any, grid: Any, curve: str, lag: int, xp: Any = np
) -> State:
    """The stock after long fishing at the rate that holds its exploitable biomass at `depletion`.

    The rate is interpolated on the grid, and the numbers are then scaled to give `depletion`
    exactly. Above 1 there is no fishing, and the unfished numbers are scaled up.
    """
    per_recruit, recruits = equilibria(stock, grid, curve, xp)
    levels = recruits * weigh(per_recruit, stock.exploitable)
    middle, width = (levels[1:] + levels[:-1]) / 2, xp.sqrt((levels[1:] - levels[:-1]) ** 2 + 1e-8)

    def rate_at(level: Any) -> Any:
        return ((grid[1:] - grid[:-1]) * (1 + xp.tanh(1.5 * (middle - level) / width)) / 2).sum()

    rate = xp.maximum(rate_at(depletion) - rate_at(1.0), 0.0)
    shape = equilibria(stock, rate * xp.ones(1), curve, xp).per_recruit[0]
    numbers = shape * depletion / weigh(shape, stock.exploitable)
    return State(numbers, (numbers[0] * stock.output).sum() * np.ones(lag + 1))

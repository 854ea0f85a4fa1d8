"""MSY under the pulse-catch dynamics, for many draws at once."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from priorlab.assessment.models.aspm.dynamics import Population, weigh
from priorlab.population.recruitment import equilibrium_recruits

#: The highest harvest rate tried. It lies below where the dynamics' smooth cap begins to act.
MAX_MSY_HARVEST = 0.9
_GRID = MAX_MSY_HARVEST * np.append(0, np.geomspace(0.002, 1, 12))
_GOLDEN = (3 - np.sqrt(5)) / 2
_SECTIONS = 24


class Optimum(NamedTuple):
    """Per draw: the peak `harvest` rate, a step's `catch` over K, and relative `numbers`[S, A]."""

    harvest: np.ndarray
    catch: np.ndarray
    numbers: np.ndarray


def equilibrium(stock: Population, harvest: np.ndarray, curve: str) -> Optimum:
    """A one-fleet stock under a constant `harvest`[draw]. Numbers are negative if it dies out."""
    spared = 1 - harvest[:, None, None] * stock.selectivity[:, 0]
    numbers = np.ones(spared.shape)
    np.cumprod(spared[..., :-1], axis=-1, out=numbers[..., 1:])
    numbers[..., -1:] *= (1 - stock.plus_survival) / (1 - stock.plus_survival * spared[..., -1:])
    ratio = np.einsum("...a,...a", numbers[:, 0], stock.output)
    numbers *= equilibrium_recruits(curve, ratio, stock.steepness, stock.survivorship_beta)[
        :, None, None
    ]
    return Optimum(harvest, harvest * weigh(numbers, stock.landed[:, 0]), numbers)


def _golden_section(
    function: Callable[[np.ndarray], np.ndarray], low: np.ndarray, high: np.ndarray
) -> np.ndarray:
    """Where each entry of `function` peaks. The bracket runs from `low` to `high`, either way."""
    best = low + _GOLDEN * (high - low)
    at_best = function(best)
    for _ in range(_SECTIONS):
        new = best + _GOLDEN * (high - best)
        at_new = function(new)
        better = at_new > at_best
        low, high = np.where(better, best, new), np.where(better, high, low)
        best, at_best = np.where(better, new, best), np.where(better, at_new, at_best)
    return best


def maximum_yield(stock: Population, curve: str) -> Optimum:
    """The best constant harvest rate, up to MAX_MSY_HARVEST, for draws of a one-fleet stock."""

    def catch(harvest: np.ndarray) -> np.ndarray:
        return equilibrium(stock, harvest, curve).catch

    draws = len(stock.selectivity)
    peak = np.argmax([catch(np.full(draws, harvest)) for harvest in _GRID], axis=0)
    low, high = (_GRID[np.clip(peak + side, 0, _GRID.size - 1)] for side in (-1, 1))
    return equilibrium(stock, _golden_section(catch, low, high), curve)

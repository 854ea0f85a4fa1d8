"""Schedules in which the fleets' shares of the catch are solved for shares of fishing mortality."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from priorlab.population.cohorts import MAX_FISHING, cohorts
from priorlab.population.per_recruit import numbers_per_recruit, optimum
from priorlab.stock.life_history import LifeHistory
from priorlab.stock.schedules import Schedules, evaluate_as_stated

#: Why a draw fails in which no shares of fishing mortality give the shares of the catch.
UNREACHABLE = "catch shares cannot be met"

_TOLERANCE = 1e-5
_MAX_ITERATIONS = 200


def solved_schedules(stock: LifeHistory, values: Mapping[str, np.ndarray]) -> Schedules:
    """The schedules for `values`, as a prior uses them: `share` is of fishing mortality."""
    schedules = evaluate_as_stated(stock, values)
    return with_catch_shares(schedules, schedules.share) if stock.has_catch_shares else schedules


def one_draw(stock: LifeHistory, values: Mapping[str, np.ndarray]) -> Schedules:
    """As `solved_schedules`, for a single draw, less exactly and without a compiled kernel."""
    schedules = evaluate_as_stated(stock, values)
    if not stock.has_catch_shares:
        return schedules
    return _solve(schedules, schedules.share, lambda one: np.array([optimum(one).effort]), 2e-3)


def _effort_at_msy(schedules: Schedules) -> np.ndarray:
    """Where yield has no maximum it is the highest effort, so that the search can go on."""
    from priorlab.population.equilibrium import find_msy  # It loads Numba, which `check` must not.

    stock = cohorts(schedules, "exploitable")
    effort = find_msy(stock, "mean").effort
    return np.where(np.isnan(effort), MAX_FISHING / stock.peak, effort)


def with_catch_shares(schedules: Schedules, catch_share: np.ndarray) -> Schedules:
    """`schedules` with the shares of F that split MSY as `catch_share`[fleet] or [draw, fleet].

    Each fleet's share of F is set to its share of the catch over the biomass that it sees at MSY,
    until that settles. The shares sum to 1. A draw that does not settle gets a fault.
    """
    return _solve(schedules, catch_share, _effort_at_msy, _TOLERANCE)


def _solve(
    schedules: Schedules,
    catch_share: np.ndarray,
    effort_at_msy: Callable[[Schedules], np.ndarray],
    tolerance: float,
) -> Schedules:
    with np.errstate(all="ignore"):
        wanted = np.broadcast_to(catch_share, schedules.share.shape)
        wanted = wanted / wanted.sum(axis=1, keepdims=True)
        share, unsettled = wanted.copy(), np.ones(len(wanted), dtype=bool)
        active = np.arange(len(wanted))
        for _ in range(_MAX_ITERATIONS):
            some = replace(schedules.take(active), share=share[active])
            _, numbers = numbers_per_recruit(some, effort_at_msy(some))
            seen = np.einsum("dsa,dfsa,dfsa->df", numbers, some.selectivity, some.catch_weight)
            new = np.where(wanted[active] > 0, wanted[active] / seen, 0.0)
            new /= new.sum(axis=1, keepdims=True)
            settled = (np.abs(new - some.share) <= tolerance * some.share).all(axis=1)
            finite = np.isfinite(new).all(axis=1)
            share[active[finite]] = new[finite]
            unsettled[active[settled]] = False
            active = active[finite & ~settled]
            if not active.size:
                break
    faults = {**schedules.faults, UNREACHABLE: unsettled} if unsettled.any() else schedules.faults
    return replace(schedules, share=share, faults=faults)

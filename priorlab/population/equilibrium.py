"""The age-structured population in equilibrium under constant effort, and its MSY.

Everything is per unfished recruit. Effort is the multiplier in
F at age = effort * sum over fleets of share * selectivity.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numba
import numpy as np

from priorlab.population import recruitment
from priorlab.population.cohorts import MAX_FISHING, TIMINGS, Cohorts, check_choice, cohorts
from priorlab.production.kernel import kernel

if TYPE_CHECKING:
    from priorlab.stock.schedules import Schedules

OK = "ok"

# The cached kernels below hold copies of these two: touch up this file when they change.
_beverton_holt = numba.njit(error_model="numpy")(recruitment.beverton_holt_equilibrium)
_survivorship = numba.njit(error_model="numpy")(recruitment.survivorship_equilibrium)

_STATUSES = np.array([OK, "yield has no maximum", "no sustainable yield"], dtype=object)
_FOUND, _NO_MAXIMUM, _NO_YIELD = range(3)
_SCAN_RATIO = 1.3
_SCAN_START = 0.1
_LEAST_FISHING = 1e-9
_TOLERANCE = 1e-7
_GOLDEN = (3 - math.sqrt(5)) / 2


@dataclass(frozen=True)
class ReferencePoints:
    """One value per draw; NaN where `status` is not "ok" (but for `unfished`)."""

    status: np.ndarray
    effort: np.ndarray
    msy: np.ndarray
    bmsy: np.ndarray
    unfished: np.ndarray

    @property
    def fmsy(self) -> np.ndarray:
        """MSY / BMSY."""
        return self.msy / self.bmsy

    @property
    def bmsy_k(self) -> np.ndarray:
        """BMSY over unfished biomass."""
        return self.bmsy / self.unfished


def reference_points(
    schedules: "Schedules", biomass: str = "exploitable", timing: str = "start"
) -> ReferencePoints:
    """MSY, and the effort and biomass that go with it, for each draw."""
    return find_msy(cohorts(schedules, biomass), timing)


def yield_curve(
    schedules: "Schedules", effort: np.ndarray, biomass: str = "exploitable", timing: str = "start"
) -> tuple[np.ndarray, np.ndarray]:
    """Equilibrium yield and biomass [draw, point] at `effort`[point] or [draw, point]."""
    return equilibrium(cohorts(schedules, biomass), effort, timing)


def find_msy(stock: Cohorts, timing: str) -> ReferencePoints:
    """`reference_points`, for schedules already combined."""
    outcome = np.empty(len(stock.peak), dtype=np.int64)
    fishing = np.empty(len(stock.peak))
    _maximise_all(stock, outcome, fishing)
    effort = fishing / stock.peak
    yields, biomass = equilibrium(stock, np.column_stack([np.zeros_like(effort), effort]), timing)
    return ReferencePoints(_STATUSES[outcome], effort, yields[:, 1], biomass[:, 1], biomass[:, 0])


def equilibrium(stock: Cohorts, effort: np.ndarray, timing: str) -> tuple[np.ndarray, np.ndarray]:
    """`yield_curve`, for schedules already combined."""
    check_choice("timing", timing, TIMINGS)
    fishing = np.ascontiguousarray(stock.peak[:, None] * effort)
    result = np.empty((3, *fishing.shape))
    _tabulate(stock, fishing, result)
    return result[0], result[1 + TIMINGS.index(timing)]


@kernel
def _per_recruit(stock: Cohorts, draw: int, fishing: float) -> tuple[float, float, float, float]:
    """Spawning output, mean exploitable biomass, and the chosen biomass at the start and mean."""
    spawning, exploitable, start, mean = 0.0, 0.0, 0.0, 0.0
    _, sexes, ages = stock.mortality.shape
    step = 1 / stock.steps
    for sex in range(sexes):
        alive = stock.sex_ratio[sex] * step
        for age in range(ages):
            z = step * (stock.mortality[draw, sex, age] + fishing * stock.selected[draw, sex, age])
            survival = math.exp(-z)
            if stock.plus_group and age == ages - 1:
                alive /= 1 - survival
            average = alive * ((1 - survival) / z if z > 1e-6 else 1 - z / 2)
            if sex == 0:
                spawning += alive * stock.output[draw, age]
            exploitable += average * stock.landed[draw, sex, age]
            start += alive * stock.counted[draw, sex, age]
            mean += average * stock.counted[draw, sex, age]
            alive *= survival
    return spawning, exploitable, start, mean


@kernel
def _recruits(stock: Cohorts, draw: int, spr: float) -> float:
    """R/R0 at which recruits replace themselves, given spawning per recruit over unfished."""
    if stock.beverton_holt:
        recruits = _beverton_holt(spr, stock.steepness[draw])
    else:
        recruits = _survivorship(spr, stock.steepness[draw], stock.beta[draw], np)
    if spr >= 1:
        return 1.0
    return 0.0 if recruits < 0 or spr == 0 else recruits


@kernel
def _yield(stock: Cohorts, draw: int, fishing: float, unfished_spawning: float) -> float:
    spawning, exploitable, _, _ = _per_recruit(stock, draw, fishing)
    recruits = _recruits(stock, draw, spawning / unfished_spawning)
    return fishing * exploitable * recruits


@kernel
def _tabulate(stock: Cohorts, fishing: np.ndarray, result: np.ndarray) -> None:
    for draw in range(fishing.shape[0]):
        unfished = _per_recruit(stock, draw, 0.0)[0]
        for point in range(fishing.shape[1]):
            spawning, exploitable, start, mean = _per_recruit(stock, draw, fishing[draw, point])
            recruits = _recruits(stock, draw, spawning / unfished)
            result[0, draw, point] = recruits * exploitable * fishing[draw, point]
            result[1, draw, point] = recruits * start
            result[2, draw, point] = recruits * mean


@kernel
def _maximise_all(stock: Cohorts, outcome: np.ndarray, result: np.ndarray) -> None:
    """Scan apical F geometrically, refine every peak met on the way, and keep the highest.

    The scan starts where yield is still nearly proportional to F, so no peak lies below, and ends
    at collapse or at MAX_FISHING.
    """
    for draw in range(len(result)):
        spawning, exploitable, _, _ = _per_recruit(stock, draw, 0.0)
        middle = _SCAN_START
        at_middle = _yield(stock, draw, middle, spawning)
        while at_middle < 0.7 * middle * exploitable and middle > _LEAST_FISHING:
            middle /= 2
            at_middle = _yield(stock, draw, middle, spawning)
        low, at_low, best, most = 0.0, 0.0, math.nan, 0.0
        outcome[draw] = _NO_YIELD
        while at_middle > 0 and middle < MAX_FISHING:
            high = middle * _SCAN_RATIO
            high = high if high < MAX_FISHING / 1.01 else MAX_FISHING
            at_high = _yield(stock, draw, high, spawning)
            if at_low <= at_middle > at_high:
                peak, at_peak = _refine(
                    stock, draw, spawning, (low, middle, high), (at_low, at_middle, at_high)
                )
                if at_peak > most:
                    outcome[draw], best, most = _FOUND, peak, at_peak
            low, at_low, middle, at_middle = middle, at_middle, high, at_high
        if at_middle > 0 and at_middle >= most:
            outcome[draw], best = _NO_MAXIMUM, math.nan
        result[draw] = best


@kernel
def _refine(
    stock: Cohorts,
    draw: int,
    spawning: float,
    bracket: tuple[float, float, float],
    yields: tuple[float, float, float],
) -> tuple[float, float]:
    """Close in on a bracketed peak: parabolas through the three best points, or golden sections."""
    low, best, high = bracket
    second, third = low, high
    at_second, at_best, at_third = yields
    step = earlier_step = math.inf
    while high - low > 4 * _TOLERANCE * best:
        p = (best - second) * (at_best - at_third)
        q = (best - third) * (at_best - at_second)
        move = ((best - third) * q - (best - second) * p) / (2 * (p - q))
        room = high - best if high - best > best - low else low - best
        if not (low < best + move < high and abs(move) < earlier_step / 2):
            move = _GOLDEN * room
        elif abs(move) < _TOLERANCE * best:
            if abs(second - best) + abs(third - best) < 1e-2 * best:
                break
            move = 1e-3 * room  # A wide parabola can peak here by chance: look from close by.
        earlier_step, step = step, abs(move)
        new = best + move
        at_new = _yield(stock, draw, new, spawning)
        if at_new > at_best:
            best, at_best, new, at_new = new, at_new, best, at_best
        if new < best:
            low = new
        else:
            high = new
        if at_new > at_second or at_new > at_third:
            if at_second > at_third:
                third, at_third = new, at_new
            else:
                second, at_second = new, at_new
    return best, at_best

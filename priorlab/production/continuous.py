"""The continuous Pella-Tomlinson model, and its least-squares fit to a series of yields.

    dP/dt = r/(m-1) P (1 - P^(m-1)) - F P,   with P = B/K

is a Bernoulli equation. With v = (P^(1-m) - 1)/(m-1), which is -log P at m = 1, it is linear:

    dv/dt = F - a v,   a = r - (m-1) F

so a year of constant F has an exact solution for every m.
"""

import math
from dataclasses import dataclass

import numpy as np

from priorlab.production.kernel import kernel

_MAX_ITERATIONS = 100
_MAX_SUBSTEPS = 200
_STEP_TOLERANCE = 1e-5
_DIFFERENCE = 1e-7


@dataclass(frozen=True)
class YieldFit:
    """Fitted parameters, one per series. They mean nothing where `converged` is false.

    The search is in (log r, m), so m can end at or below 0: yield that never falls with effort.
    """

    converged: np.ndarray
    r: np.ndarray
    m: np.ndarray
    capacity: np.ndarray  # K
    misfit: np.ndarray  # root mean square error of log yield


def mean_depletion(fishing: np.ndarray, fmsy: float, m: float) -> np.ndarray:
    """The mean of B/K over each year of `fishing`[year], from B = K. Yield is F K times this."""
    fishing = np.array(fishing, dtype=float)
    substeps = np.zeros(len(fishing), dtype=np.int64)
    _add_substeps(fishing, float(fmsy * m), float(m), substeps)
    result = np.empty(len(fishing))
    _log_mean_depletion(fishing, float(fmsy * m), float(m), substeps, result)
    return np.exp(result)


def fit_yield(fishing: np.ndarray, yields: np.ndarray, fmsy: np.ndarray, m: np.ndarray) -> YieldFit:
    """Fit r, m and K to log `yields`[series, year], given `fishing`[series, year] as F.

    The stock starts at K, and the search at `fmsy`[series] and `m`[series].
    """
    fishing = np.array(fishing, dtype=float, order="C")
    with np.errstate(divide="ignore", invalid="ignore"):
        log_biomass = np.ascontiguousarray(np.log(yields / fishing))
    result = np.zeros((len(fishing), 5))
    result[:, 1], result[:, 2] = fmsy * m, m
    substeps = np.zeros(fishing.shape, dtype=np.int64)
    _fit_all(fishing, log_biomass, np.empty((4, fishing.shape[1])), substeps, result)
    return YieldFit(result[:, 0] == 1, *result[:, 1:].T)


@kernel
def _add_substeps(fishing: np.ndarray, r: float, m: float, substeps: np.ndarray) -> bool:
    """Cut each year so that no rate exceeds 1 per substep. True if any year needed more cuts."""
    added = False
    for year in range(len(fishing)):
        rate = abs(r - (m - 1) * fishing[year]) + abs(m) * fishing[year]
        if year:  # A stock that is released from fishing grows about as fast as it was fished.
            rate = max(rate, fishing[year - 1])
        needed = 1 + int(rate) if rate < _MAX_SUBSTEPS else _MAX_SUBSTEPS
        if needed > substeps[year]:
            substeps[year] = needed
            added = True
    return added


@kernel
def _log_mean_depletion(
    fishing: np.ndarray, r: float, m: float, substeps: np.ndarray, result: np.ndarray
) -> None:
    """Step v exactly, and integrate P by the sixth-order Hermite rule on P, P' and P''."""
    k = m - 1
    v, p = 0.0, 1.0
    for year in range(len(fishing)):
        f, h = fishing[year], 1 / substeps[year]
        a = r - k * f
        reach = -math.expm1(-a * h) / a if a != 0 else h
        g = (a * v - f) / (1 + k * v)  # P'/P, and P''/P = g (m g - a)
        total = 0.0
        for _ in range(substeps[year]):
            total += p * (0.5 + h * g * (0.1 + h * (m * g - a) / 120))
            v += (f - a * v) * reach
            p = math.exp(-math.log1p(k * v) / k if k != 0 else -v)
            g = (a * v - f) / (1 + k * v)
            total += p * (0.5 - h * g * (0.1 - h * (m * g - a) / 120))
        result[year] = math.log(total * h)


@kernel
def _residuals(
    fishing: np.ndarray,
    log_biomass: np.ndarray,
    r: float,
    m: float,
    substeps: np.ndarray,
    result: np.ndarray,
) -> tuple[float, float]:
    """Fill in the errors of log yield at the best K. Returns log K and their sum of squares."""
    _log_mean_depletion(fishing, r, m, substeps, result)
    log_capacity, squares = 0.0, 0.0
    for year in range(len(result)):
        result[year] = log_biomass[year] - result[year]
        log_capacity += result[year] / len(result)
    for year in range(len(result)):
        result[year] -= log_capacity
        squares += result[year] * result[year]
    return log_capacity, squares


@kernel
def _normal_equations(
    errors: np.ndarray, moved_r: np.ndarray, moved_m: np.ndarray
) -> tuple[float, float, float, float, float]:
    """J'J (three entries) and J'e (two), with J by forward differences in log r and m."""
    rr, rm, mm, re, me = 0.0, 0.0, 0.0, 0.0, 0.0
    for year in range(len(errors)):
        by_r = (moved_r[year] - errors[year]) / _DIFFERENCE
        by_m = (moved_m[year] - errors[year]) / _DIFFERENCE
        rr, rm, mm = rr + by_r * by_r, rm + by_r * by_m, mm + by_m * by_m
        re, me = re + by_r * errors[year], me + by_m * errors[year]
    return rr, rm, mm, re, me


@kernel
def _fit_all(
    fishing: np.ndarray,
    log_biomass: np.ndarray,
    scratch: np.ndarray,
    substeps: np.ndarray,
    result: np.ndarray,
) -> None:
    """Gauss-Newton with step halving. Rows of `result` are (converged, r, m, K, misfit)."""
    errors, moved_r, moved_m, trial = scratch[0], scratch[1], scratch[2], scratch[3]
    for series in range(len(fishing)):
        f, target, cuts = fishing[series], log_biomass[series], substeps[series]
        r, m = result[series, 1], result[series, 2]
        log_capacity, squares = math.nan, math.nan
        for _ in range(_MAX_ITERATIONS):
            # Substeps are only ever added, so within an iteration the objective is smooth.
            if _add_substeps(f, r, m, cuts):
                log_capacity, squares = _residuals(f, target, r, m, cuts, errors)
            _residuals(f, target, r * (1 + _DIFFERENCE), m, cuts, moved_r)
            _residuals(f, target, r, m + _DIFFERENCE, cuts, moved_m)
            rr, rm, mm, re, me = _normal_equations(errors, moved_r, moved_m)
            step_r = (rm * me - mm * re) / (rr * mm - rm * rm)
            step_m = (rm * re - rr * me) / (rr * mm - rm * rm)
            size = abs(step_r) + abs(step_m) / (1 + abs(m))
            if size < _STEP_TOLERANCE:
                result[series, 0] = 1
                break
            length = 0.5 / size if size > 0.5 else 1.0
            while length * size > _STEP_TOLERANCE / 10:
                new_r, new_m = r * math.exp(length * step_r), m + length * step_m
                new_capacity, new_squares = _residuals(f, target, new_r, new_m, cuts, trial)
                if new_squares < squares:
                    r, m, log_capacity, squares = new_r, new_m, new_capacity, new_squares
                    errors, trial = trial, errors
                    break
                length /= 2
            else:
                break
        result[series, 1], result[series, 2] = r, m
        result[series, 3] = math.exp(log_capacity)
        result[series, 4] = math.sqrt(squares / len(f))

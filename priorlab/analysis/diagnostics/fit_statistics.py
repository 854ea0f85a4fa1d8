"""The statistics of the usual diagnostics, as functions of plain arrays."""

from math import comb, erfc, sqrt
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

LAGS = 4
LEAST_RESIDUALS = LAGS + 2


class RunsTest(NamedTuple):
    """`p` is exact and `p_normal` approximate. No order of the signs has a p below `least_p`."""

    runs: int
    p: float
    p_normal: float
    least_p: float


def runs_test(residuals: ArrayLike) -> RunsTest:
    """The Wald-Wolfowitz test for too few runs of one sign, as when residuals drift together.

    `p` is the share of the orders of a positive and b negative residuals that have no more runs
    than this one. `p_normal` takes the number of runs as normal, with mean 1 + 2ab/n and variance
    2ab(2ab - n) / (n^2 (n - 1)). Where all n have one sign, `p` is the chance of that, 2^(1-n).
    Residuals of exactly zero are passed over.
    """
    signs = np.sign(np.asarray(residuals, dtype=float))
    above = signs[signs != 0] > 0
    n, a = above.size, int(above.sum())
    b = n - a
    runs = int(np.count_nonzero(above[1:] != above[:-1])) + (n > 0)
    if not a or not b:
        p = min(1.0, 2.0 ** (1 - n))
        return RunsTest(runs, p, np.nan, p)
    orders = sum(
        comb(a - 1, positive - 1) * comb(b - 1, count - positive - 1)
        for count in range(2, runs + 1)
        for positive in (count // 2, count - count // 2)
    )
    sd = sqrt(2 * a * b * (2 * a * b - n) / (n**2 * (n - 1)))
    p_normal = erfc((1 + 2 * a * b / n - runs) / (sd * sqrt(2))) / 2 if sd else np.nan
    return RunsTest(runs, orders / comb(n, a), p_normal, 2 / comb(n, a))


@np.errstate(invalid="ignore")
def autocorrelations(values: np.ndarray) -> np.ndarray:
    """At lags 1 to `LAGS`. Gaps in a series are closed up."""
    centred = values - values.mean()
    products = [centred[lag:] @ centred[:-lag] for lag in range(1, LAGS + 1)]
    return np.array(products) / (centred @ centred)


def residual_tests(residuals: ArrayLike) -> tuple[float, float, float]:
    """The p of no bias (t test), no autocorrelation (Ljung-Box) and normality (Shapiro-Wilk).

    All are NaN unless there are enough residuals, which are finite and differ.
    """
    from scipy import stats

    values = np.asarray(residuals, dtype=float)
    n = values.size
    if n < LEAST_RESIDUALS or not np.isfinite(values).all() or np.ptp(values) < 1e-9:
        return np.nan, np.nan, np.nan
    ljung_box = n * (n + 2) * (autocorrelations(values) ** 2 / (n - np.arange(1, LAGS + 1))).sum()
    return (
        float(stats.ttest_1samp(values, 0).pvalue),
        float(stats.chi2.sf(ljung_box, LAGS)),
        float(stats.shapiro(values).pvalue),
    )


def rmse(residuals: ArrayLike) -> float:
    return float(np.sqrt(np.mean(np.square(residuals))))


def relative_errors(peeled: ArrayLike, full: ArrayLike) -> np.ndarray:
    """(peeled - full) / full; NaN where `full` is zero, as F is in a year with no catch."""
    full = np.asarray(full, dtype=float)
    return np.asarray(peeled, dtype=float) / np.where(full != 0, full, np.nan) - 1


def mohns_rho(peeled: ArrayLike, full: ArrayLike) -> float:
    """The mean relative error of the peels' last estimates, against the full fit's in those years.

    Peels with no relative error are passed over.
    """
    errors = relative_errors(peeled, full)
    known = errors[~np.isnan(errors)]
    return float(known.mean()) if known.size else np.nan


def mase(observed: ArrayLike, predicted: ArrayLike, naive: ArrayLike, floor: float = 0.0) -> float:
    """mean |log(observed/predicted)| / max(mean |log(observed/naive)|, floor)."""
    error, baseline = (
        np.abs(np.log(np.divide(observed, guess))).mean() for guess in (predicted, naive)
    )
    with np.errstate(all="ignore"):
        return float(error / np.maximum(baseline, floor))


def naive_forecast(time: np.ndarray, value: np.ndarray, at: float) -> float:
    """The value a year before `at`, or else the latest of an earlier year; NaN if there is none."""
    earlier = np.flatnonzero(time < np.floor(at))
    same_season = earlier[np.abs(time[earlier] - (at - 1)) < 1e-6]
    return float(value[[*earlier, *same_season][-1]]) if earlier.size else np.nan

"""Whether the indices of a fit contradict each other over the years that they share."""

from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from priorlab.assessment.components.indices import Flat
from priorlab.assessment.contract import Fit
from priorlab.tables.origin import quoted

_FEWEST_YEARS = 6
#: The least factor by which two indices must part for the difference to matter.
_SMALLEST_GAP = 2.0
#: The chance of a warning, over all pairs, where the indices differ by independent noise alone.
_FALSE_ALARMS = 0.01
_MOST_TOLD = 3


class Yearly(NamedTuple):
    """An index by year: the means of its log values, and of their residuals from the fit."""

    name: str
    year: np.ndarray
    log_value: np.ndarray
    residual: np.ndarray

    def during(self, years: np.ndarray) -> "Yearly":
        keep = np.isin(self.year, years)
        return Yearly(self.name, self.year[keep], self.log_value[keep], self.residual[keep])


def contradiction_warning(fit: Fit) -> str | None:
    """A warning that names the pairs of indices which no one biomass can follow, if any.

    Residuals are compared, so that a difference which the model explains, by timing,
    selectivity or a drift in catchability, is no contradiction.

    Parameters
    ----------
    fit
        Any model's fit. Withheld values and series other than indices are passed over.
    """
    pairs = []
    for first, second in combinations(_yearly_indices(fit), 2):
        years = np.intersect1d(first.year, second.year)
        if years.size >= _FEWEST_YEARS:
            pairs.append((first.during(years), second.during(years)))
    level = _FALSE_ALARMS / (2 * max(len(pairs), 1))
    found = [one for pair in pairs if (one := _drift(*pair, level) or _opposition(*pair, level))]
    if not found:
        return None
    told = "; ".join(text for _, text in sorted(found, reverse=True)[:_MOST_TOLD])
    more = len(found) - _MOST_TOLD
    return (
        f"The indices contradict each other: {told}"
        + (f"; and {more} more pair{'s' * (more > 1)} of indices disagree" if more > 0 else "")
        + ". The fit is a compromise, or follows one of them. Check that each is an index of this "
        "stock's abundance, then assess with each in turn (under [data], list it in the source's "
        "`columns`) and compare the runs."
    )


def _yearly_indices(fit: Fit) -> list[Yearly]:
    if sum(series.kind == "index" for series in fit.observations) < 2:
        return []
    flat = Flat.of(fit.observations)
    fitted = np.median(fit.draws["log_fitted"], axis=(0, 1))
    found = []
    for at, series in enumerate(fit.observations):
        own = (flat.series == at) & fit.used & np.isfinite(fitted) & (flat.value > 0)
        if series.kind == "index":
            years, position, counts = np.unique(
                np.floor(flat.time[own] + 1e-6), return_inverse=True, return_counts=True
            )
            value, model = (
                np.bincount(position, one) / counts
                for one in (np.log(flat.value[own]), fitted[own])
            )
            found.append(Yearly(series.name, years, value, value - model))
    return found


def _change(year: np.ndarray, log_value: np.ndarray) -> float:
    """The change from the first year to the last, along a straight line."""
    return float(np.polyfit(year - year[0], log_value, 1)[0] * np.ptp(year))


def _persistence(values: np.ndarray) -> float:
    """The correlation from one year to the next, from 0 to 0.9."""
    centred = values - values.mean()
    return float(np.clip(centred[1:] @ centred[:-1] / max(centred @ centred, 1e-300), 0, 0.9))


def _p_value(first: np.ndarray, second: np.ndarray, persistence: float) -> float:
    """The two-sided test of a correlation, with fewer independent years for `persistence`."""
    if not (np.ptp(first) > 0 and np.ptp(second) > 0):
        return 1.0
    r = np.corrcoef(first, second)[0, 1]
    freedom = max(first.size * (1 - persistence) / (1 + persistence) - 2, 2)
    return float(2 * stdtr(freedom, -abs(r) * np.sqrt(freedom / max(1 - r**2, 1e-12))))


def _drift(first: Yearly, second: Yearly, level: float) -> tuple[float, str] | None:
    """Whether the ratio of two indices has a trend."""
    year, gap = first.year, first.residual - second.residual
    change = _change(year, gap)
    noise = gap - change * (year - year[0]) / np.ptp(year)
    if abs(change) < np.log(_SMALLEST_GAP) or _p_value(year, gap, _persistence(noise)) > level:
        return None
    return abs(change), f"{_span(year)}, {_trend(first)} while {_trend(second)}"


def _opposition(first: Yearly, second: Yearly, level: float) -> tuple[float, str] | None:
    """Whether one index is high when the other is low, whatever their trends."""
    gap = first.residual - second.residual
    size = float(np.ptp(np.quantile(gap, [0.1, 0.9])))
    # Persistence beyond a half is taken for signal, as in two smooth and opposite cycles.
    persistence = min(_persistence(first.log_value) * _persistence(second.log_value), 0.5)
    is_opposed = np.cov(first.log_value, second.log_value)[0, 1] < 0
    if size < np.log(_SMALLEST_GAP) or not is_opposed:
        return None
    if _p_value(first.log_value, second.log_value, persistence) > 2 * level:
        return None
    return (
        size,
        f"{_span(first.year)}, {quoted(first.name)} is high when {quoted(second.name)} is low",
    )


def _span(year: np.ndarray) -> str:
    return f"from {year[0]:g} to {year[-1]:g}"


def _trend(index: Yearly) -> str:
    change = np.expm1(_change(index.year, index.log_value))
    if abs(change) < 0.05:
        return f"{quoted(index.name)} is level"
    size = f"{1 + change:.0f}-fold" if change > 4 else f"by {abs(change):.0%}"
    return f"{quoted(index.name)} {'rises' if change > 0 else 'falls'} {size}"

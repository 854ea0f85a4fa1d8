"""Catch and effort on the regular time steps of a model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from priorlab.limits import MAX_TIME_STEPS
from priorlab.messages import InputError, notice
from priorlab.tables.origin import listed, listed_times, quoted
from priorlab.tables.series import FisheryData, Series

Floats = NDArray[np.float64]

#: How far, in years, a time written with two decimals can be from the start of its month.
_ROUNDING = 0.0051


@dataclass(frozen=True, eq=False)
class Steps:
    """Series on common steps, from the first catch to the last. `time` is each step's start.

    Catch is 0 outside a fleet's span, and effort is NaN where missing. A fleet's catch and effort
    have the same key, and so do a lone catch and a lone effort.
    """

    time: Floats
    catch: dict[str, Floats]
    effort: dict[str, Floats]

    @property
    def total_catch(self) -> Floats:
        return np.sum(list(self.catch.values()), axis=0)


def spacing(time: Floats) -> int:
    """How many values a year these increasing times imply: 1 for years, 4 for quarters."""
    if time.size < 2:
        return 1
    gaps = np.diff(time)
    usual = np.sort(gaps)[(gaps.size - 1) // 2]
    return int(np.clip(np.round(1 / gaps[np.abs(gaps - usual) <= 0.3 * usual].mean()), 1, 366))


def periods(time: Floats, per_year: int) -> NDArray[np.int64]:
    """The number of the period that each time falls in, counted from year 0."""
    nearest = np.round(time * per_year)
    offset = time - nearest / per_year
    if (np.abs(offset) < _ROUNDING).all() and (offset > -1e-9).any():
        return nearest.astype(np.int64)
    return np.floor(time * per_year + 1e-6).astype(np.int64)


def steps_per_year(data: FisheryData) -> int:
    """The most steps a year that every catch series can be summed to."""
    spacings = [spacing(one.time) for one in data.of_kind("catch") if one.time.size > 1]
    return int(np.gcd.reduce(spacings)) if spacings else 1


def on_steps(data: FisheryData, steps_per_year: int) -> Steps:
    """Catch and effort by step. Finer series are summed, with a notice; coarser are refused."""
    catches = data.of_kind("catch")
    if not catches:
        raise InputError('There is no catch. Under [data], add catch = "catch.csv".')
    summed = [_summed(one, steps_per_year) for one in catches]
    covered = np.unique(np.concatenate([steps for steps, _ in summed]))
    if covered[-1] - covered[0] >= MAX_TIME_STEPS:
        raise InputError(
            f"The catch spans {covered[-1] - covered[0] + 1:,} time steps, more than the limit "
            f"of {MAX_TIME_STEPS:,}. Use fewer steps a year, or check the years."
        )
    grid = np.arange(covered[0], covered[-1] + 1)
    if (absent := np.setdiff1d(grid, covered)).size:
        raise InputError(
            f"There is no catch for {listed_times(absent / steps_per_year)}. "
            "Give an estimate, or 0 if nothing was caught."
        )
    catch = {one.name: _placed(*sums, grid, 0) for one, sums in zip(catches, summed, strict=True)}
    efforts = data.of_kind("effort")
    names = list(catch) if len(catches) == len(efforts) == 1 else [one.name for one in efforts]
    effort = {
        name: _placed(*_summed(one, steps_per_year), grid, np.nan)
        for name, one in zip(names, efforts, strict=True)
    }
    return Steps(grid / steps_per_year, catch, effort)


def _summed(series: Series, per_year: int) -> tuple[NDArray[np.int64], Floats]:
    """The steps that `series` reaches, and its sum in each. Part of a step's effort is missing."""
    own = spacing(series.time) if series.time.size > 1 else per_year
    what = f"The {series.kind} {quoted(series.name)} has {own} value{'s' * (own > 1)} a year"
    if own % per_year:
        raise InputError(
            f"{what}, which cannot be divided among {per_year} steps a year. "
            f"Use {own} a year, or give finer data."
        )
    parts = own // per_year
    steps, position, counts = np.unique(
        periods(series.time, own) // parts, return_inverse=True, return_counts=True
    )
    total = np.bincount(position, weights=series.value).astype(float)
    if parts > 1:
        notice(f"{what}, summed to {'years' if per_year == 1 else f'{per_year} steps a year'}.")
    if (partial := counts < parts).any():
        times = listed_times(steps[partial] / per_year)
        if series.kind == "catch":
            notice(f"The catch {quoted(series.name)} covers only part of {times}.")
        else:
            notice(f"The effort {quoted(series.name)} covers only part of {times}: left out there.")
            total[partial] = np.nan
    return steps, total


def _placed(steps: NDArray[np.int64], values: Floats, grid: NDArray, fill: float) -> Floats:
    placed = np.full(grid.size, fill, dtype=float)
    inside = (steps >= grid[0]) & (steps <= grid[-1])
    placed[steps[inside] - grid[0]] = values[inside]
    return placed


def indices(data: FisheryData) -> tuple[Series, ...]:
    """The abundance indices; where there are none, each fleet's catch over its effort."""
    efforts = data.of_kind("effort")
    if data.of_kind("index") or not efforts:
        return data.of_kind("index")
    per_year = int(np.gcd.reduce([steps_per_year(data), *(spacing(e.time) for e in efforts)]))
    steps = on_steps(data, per_year)
    found = []
    for name, effort in steps.effort.items():
        if name not in steps.catch and len(steps.effort) > 1:
            raise InputError(
                f"The effort {quoted(name)} has no catch of the same name ({listed(steps.catch)}), "
                "so it gives no index. Name each fleet's catch and effort alike, or give an index."
            )
        catch = steps.catch.get(name, steps.total_catch)
        fished = (effort > 0) & (catch > 0)
        if (idle := (effort > 0) & ~fished).any():
            notice(
                f"No index where {quoted(name)} caught nothing: {listed_times(steps.time[idle])}."
            )
        label = "cpue" if len(steps.effort) == 1 else name
        rate = catch[fished] / effort[fished]
        found.append(Series("index", label, steps.time[fished], rate, np.full(rate.size, np.nan)))
    notice("No index is given, so catch / effort is used as the index.")
    return tuple(one for one in found if one.time.size)

"""Catches sorted into those that have effort, and the undocumented rest."""

from dataclasses import dataclass

import numpy as np

from priorlab.assessment.contract import Case
from priorlab.messages import notice
from priorlab.tables.origin import listed, listed_times, quoted
from priorlab.tables.series import Series
from priorlab.tables.steps import Steps, on_steps


@dataclass(frozen=True, eq=False)
class Fleets:
    """`cpue` has a series for each fleet with effort. The next four hold its values end to end.

    A catch whose effort is withheld is still removed, as part of `undocumented`[year].
    """

    years: np.ndarray
    names: list[str]
    cpue: tuple[Series, ...]
    fleet: np.ndarray
    year: np.ndarray  # position in `years`
    effort: np.ndarray
    used: np.ndarray
    total_catch: np.ndarray
    undocumented: np.ndarray


def yearly_catch_se(case: Case, steps: Steps) -> dict[str, np.ndarray]:
    """Each catch's standard error from its table, on the log scale; seasons err separately."""
    errors = {}
    for series in case.data.of_kind("catch"):
        year = np.clip(np.floor(series.time - steps.time[0]).astype(int), 0, steps.time.size - 1)
        squares = np.bincount(year, (series.value * np.nan_to_num(series.se)) ** 2, steps.time.size)
        catch = steps.catch[series.name]
        errors[series.name] = np.sqrt(squares) / np.where(catch > 0, catch, 1.0)
    return errors


def _with_effort(case: Case, steps: Steps) -> dict[str, np.ndarray]:
    """The years in which each fleet has both catch and effort, if it has any to be fitted."""
    fished = {}
    for name, effort in steps.effort.items():
        if name not in steps.catch:
            raise case.refuse(
                "data",
                f"the effort {quoted(name)} has no catch of the same name ({listed(steps.catch)}). "
                "Name each fleet's catch and effort alike.",
            )
        both = (effort > 0) & (steps.catch[name] > 0)
        if (idle := (effort > 0) & ~both).any():
            times = listed_times(steps.time[idle])
            notice(f"The effort {quoted(name)} is left out where it caught nothing: {times}.")
        if (both & (steps.time < case.withheld_from)).any():
            fished[name] = both
    if not fished:
        raise case.refuse(
            "data",
            "the procean model is driven by effort, and no catch has any. Under [data], add "
            'effort = "effort.csv", or choose a model that is fitted to an index.',
        )
    return fished


def sort_catches(case: Case) -> Fleets:
    steps = on_steps(case.data, 1)
    fished = _with_effort(case, steps)
    if unused := [series.name for series in case.data.of_kind("index")]:
        notice(f"The procean model fits catch and effort, and uses no index: {listed(unused)}.")
    undocumented = np.zeros(steps.time.size)
    for name, catch in steps.catch.items():
        lacking = (catch > 0) & ~fished.get(name, np.False_)
        if lacking.any():
            when = f" in {listed_times(steps.time[lacking])}" if name in fished else ""
            notice(f"The catch {quoted(name)} has no effort{when}, so is removed as it stands.")
        undocumented += catch * (lacking | (steps.time >= case.withheld_from))
    se = yearly_catch_se(case, steps)
    cpue = tuple(
        Series(
            "index",
            "cpue" if list(steps.catch) == ["catch"] else name,
            steps.time[both],
            steps.catch[name][both] / steps.effort[name][both],
            se[name][both],
        )
        for name, both in fished.items()
    )
    fleet, year = np.nonzero(np.array(list(fished.values())))
    effort = np.array([steps.effort[name] for name in fished])[fleet, year]
    used = steps.time[year] < case.withheld_from
    names = [series.name for series in cpue]
    return Fleets(
        steps.time, names, cpue, fleet, year, effort, used, steps.total_catch, undocumented
    )

"""Reading one candidate as a series, and refusing what no series can hold."""

import numpy as np
from numpy.typing import NDArray

from priorlab.tables.candidates import Candidate
from priorlab.tables.origin import listed_times, quoted
from priorlab.tables.series import Kind, Series
from priorlab.tables.steps import periods, spacing
from priorlab.tables.table import is_missing_code
from priorlab.tables.times import read_times

Floats = NDArray[np.float64]


def read_series(one: Candidate, kind: Kind) -> Series:
    """The values of `one` in order of time, without errors."""
    origin = one.table.origin
    time, value, rows = read_values(one, one.column, kind)
    if kind == "index" and (zero := value == 0).any():
        origin.notice(
            f"zeros in index {quoted(one.name)} are read as missing: {listed_times(time[zero])}."
        )
        value[zero] = np.nan
    _notice_positive_code(one, time, value)
    if kind == "catch":
        _check_catch(one, time, value, rows)
    given = ~np.isnan(value)
    return Series(kind, one.name, time[given], value[given], np.full(given.sum(), np.nan))


def read_values(
    one: Candidate, column: int, what: str, wanted: NDArray[np.bool_] | None = None
) -> tuple[Floats, Floats, NDArray[np.int_]]:
    """Times in order, the values of `column` (NaN where missing), and their row numbers."""
    table = one.table
    if wanted is not None:
        table = table.only([row for row, keep in zip(table.rows, wanted, strict=True) if keep])
    origin, name = table.origin, quoted(table.name(column))
    rows = np.array([row.number for row in table.rows], dtype=int)
    time = read_times(one.table, one.time, one.season)
    time = time if wanted is None else time[wanted]
    value = table.numbers(column, percent=what == "error")
    negative = np.flatnonzero(value < 0)
    for at in negative:
        if not (is_missing_code(value[at]) or (value[at] == -1 and what != "catch")):
            codes = [*(origin.source.missing or []), float(value[at])]
            raise origin.error(
                f"{what} {value[at]:.10g} in column {name} is negative. Correct it or, if it "
                f"means missing, {origin.remedy(missing=codes)}",
                rows[at],
            )
    if (value == -1).any():
        origin.notice(f"-1 in column {name} is read as missing.")
    value[negative] = np.nan
    for at in np.flatnonzero(np.isnan(time) & ~np.isnan(value) & (value != 0))[:1]:
        raise origin.error(
            f"has a value in column {name} but no time in column {quoted(table.name(one.time))}. "
            "Give the time, or remove the row.",
            rows[at],
        )
    order = np.argsort(time, kind="stable")[: np.count_nonzero(~np.isnan(time))]
    time, value, rows = time[order], value[order], rows[order]
    given = ~np.isnan(value)
    _refuse_repeats(one, time[given], time[given], rows[given])
    return time, value, rows


def _notice_positive_code(one: Candidate, time: Floats, value: Floats) -> None:
    """9999 among values a hundred times smaller is more likely a code than an observation."""
    origin, positive = one.table.origin, value[value > 0]
    largest = positive.max(initial=0)
    others = positive[positive < largest]
    if largest >= 999 and is_missing_code(-largest) and 0 < 100 * others.max(initial=0) < largest:
        origin.notice(
            f"{largest:.10g} in {quoted(one.name)} ({listed_times(time[value == largest])}) is "
            "read as a value, but looks like a code. If it means missing, "
            + origin.remedy(missing=[*(origin.source.missing or []), float(largest)])
        )


def _refuse_repeats(one: Candidate, keys: NDArray, time: Floats, rows: NDArray[np.int_]) -> None:
    origin = one.table.origin
    for at in np.flatnonzero(np.diff(keys) == 0)[:1]:
        raise origin.error(
            f"duplicate time: {quoted(one.name)} has a value for {time[at]:g} in "
            f"{origin.line_word} {rows[at]} already. Remove one or, if a column tells series "
            "apart, " + origin.remedy(by="that column's header"),
            rows[at + 1],
        )


def _check_catch(one: Candidate, time: Floats, value: Floats, rows: NDArray[np.int_]) -> None:
    """Catch must be evenly spaced, with no gap between its first and its last value."""
    given = ~np.isnan(value)
    if not given.any():
        return
    origin, known = one.table.origin, time[given]
    per_year = spacing(known)
    steps = periods(known, per_year)
    _refuse_repeats(one, steps, known, rows[given])
    for at in np.flatnonzero(np.diff(steps) > 1)[:1]:
        blank = rows[(time > known[at]) & (time < known[at + 1])]
        absent = np.arange(steps[at] + 1, steps[at + 1]) / per_year
        raise origin.error(
            f"gap in the catch: {quoted(one.name)} has no value for {listed_times(absent)}. "
            "Give an estimate, or 0 if nothing was caught; write years with four digits.",
            blank[0] if blank.size else rows[given][at + 1],
        )
    outside = time[(time < known[0]) | (time > known[-1])]
    if outside.size:
        origin.notice(f"catch {quoted(one.name)} has no value for {listed_times(outside)}.")

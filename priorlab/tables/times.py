"""Times as decimal years, from years, quarters, months and dates."""

import calendar
import re

import numpy as np
from numpy.typing import NDArray

from priorlab.tables import words
from priorlab.tables.cells import Row, is_number, is_year, readings
from priorlab.tables.origin import quoted
from priorlab.tables.table import Table

_CLOCK = r"(?:[ T]\d\d?:\d\d(?::[\d.]+)?(?: ?[AP]M|Z)?)?"
_SPLIT_YEAR = re.compile(r"(\d{4}) ?[-/] ?(\d{2}|\d{4})", re.ASCII)
_YEAR_QUARTER = re.compile(r"(\d{4})[-_ .:]?[QT]([1-4])|[QT]([1-4])[-_ /]?(\d{4})", re.I | re.A)
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/M](\d\d?)(?:[-/](\d\d?){_CLOCK})?", re.ASCII)
_YEAR_LAST = re.compile(rf"(\d\d?)[-/.](\d\d?)[-/.](\d{{4}}){_CLOCK}", re.ASCII)
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_ROMAN = ("I", "II", "III", "IV")
_MARKED = re.compile(
    r"\**([12]\d{3}(?:[-/]\d\d|[-/]\d{4}| ?Q[1-4])?)"
    r"(?: ?(?:[*†‡§#^¹²³⁴-⁹ᵃᵇᶜ⁽⁾]+|\((?:\d|[a-z*]|(?i:pr[eo][lvj]|est)[^()]*)\)|\[\w\]|[a-fp]\)?"
    r"|(?i:pr[eo][lv]|est)\w*\.?)| \d\))?"
)
_LATEST = 3000


def is_date(cell: str) -> bool:
    forms = (_SPLIT_YEAR, _YEAR_QUARTER, _YEAR_FIRST, _YEAR_LAST)
    return any(form.fullmatch(cell) for form in forms)


def is_calendar_time(cell: str) -> bool:
    return is_year(cell) or is_date(cell)


def without_mark(cell: str) -> str:
    """'2019' for '2019*', '2019a' or '2019 (prov.)', and any other cell as it is."""
    found = None if cell.isdecimal() else _MARKED.fullmatch(cell)
    return found[1] if found and is_calendar_time(found[1]) else cell


def is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def has_values(row: Row) -> bool:
    return any(map(is_value, row.cells))


def read_times(table: Table, column: int, season: int | None = None) -> NDArray[np.float64]:
    """The time of each row in years, NaN where none is given."""
    if (column, season) not in table.known_times:
        table.known_times[column, season] = _read_times(table, column, season)
    return table.known_times[column, season].copy()


def _read_times(table: Table, column: int, season: int | None) -> NDArray[np.float64]:
    cells = table.cells(column)
    given = [cell for cell in cells if cell]
    if any(map(is_date, given)):
        times = _dates(table, column, cells)
    elif all(map(is_year, given)):
        years = [[v for v in readings(cell).values() if v >= 1700 and v < 2200] for cell in cells]
        times = np.array([found[0] if found else np.nan for found in years])
    else:
        for row, cell in zip(table.rows, cells, strict=True):
            if cell and not is_number(cell):
                raise _not_a_time(table, column, row.number, cell)
        times = table.numbers(column)
        times[np.isin(times, (-9, -99, -999, -9999))] = np.nan
        if not (times >= 1000).any():
            table.origin.notice("the times are not calendar years, and are read as they stand.")
    for at in np.flatnonzero((times < 0) | (times >= _LATEST))[:1]:
        raise _not_a_time(table, column, table.rows[at].number, cells[at])
    return times if season is None else times + _part_of_year(table, season, times)


def _not_a_time(table: Table, column: int, row: int, cell: str) -> Exception:
    return table.origin.error(
        f"{quoted(cell)} in column {quoted(table.name(column))} is not a time. Write a year "
        "(1990), a decimal year (1990.25) or a date (1990-04-01), or remove the row.",
        row,
    )


def _dates(table: Table, column: int, cells: list[str]) -> NDArray[np.float64]:
    given = [cell for cell in cells if cell]
    if all(map(_is_split_year, given)):
        table.origin.notice(f"a year such as {quoted(given[0])} is read as {given[0][:4]}.")
        return np.array([float(cell[:4]) if cell else np.nan for cell in cells])
    day_first = _day_comes_first(table, cells)
    times = []
    for row, cell in zip(table.rows, cells, strict=True):
        time = _date(cell, day_first) if cell else np.nan
        if time is None:
            raise _not_a_time(table, column, row.number, cell)
        times.append(time)
    return np.array(times)


def _is_split_year(cell: str) -> bool:
    found = _SPLIT_YEAR.fullmatch(cell)
    return found is not None and str(int(found[1]) + 1).endswith(found[2])


def _day_comes_first(table: Table, cells: list[str]) -> bool:
    found = [(at, match) for at, cell in enumerate(cells) if (match := _YEAR_LAST.fullmatch(cell))]
    if any(int(match[2]) > 12 for _, match in found):
        return False
    doubtful = [at for at, match in found if int(match[1]) != int(match[2])]
    if doubtful and all(int(match[1]) <= 12 for _, match in found):
        raise table.origin.error(
            f"in {quoted(cells[doubtful[0]])} either the day or the month may come first. "
            "Write dates as year-month-day (1990-04-01), or as decimal years.",
            table.rows[doubtful[0]].number,
        )
    return True


def _date(cell: str, day_first: bool) -> float | None:
    """Months count as twelfths of a year, so that quarters start at exactly .25, .5 and .75."""
    if found := _YEAR_QUARTER.fullmatch(cell):
        return int(found[1] or found[4]) + (int(found[2] or found[3]) - 1) / 4
    if found := _YEAR_FIRST.fullmatch(cell):
        year, month, day = int(found[1]), int(found[2]), int(found[3] or 1)
    elif found := _YEAR_LAST.fullmatch(cell):
        day, month, year = map(int, found.groups())
        day, month = (day, month) if day_first else (month, day)
    else:
        return readings(cell).get(".") if is_year(cell) else None
    if not (1 <= month <= 12 and 1 <= day <= (days := calendar.monthrange(year, month)[1])):
        return None
    return year + (month - 1 + (day - 1) / days) / 12


def _part_of_year(table: Table, column: int, years: NDArray[np.float64]) -> NDArray[np.float64]:
    cells = table.cells(column)
    numbers = np.array([season_number(cell) for cell in cells])
    count = words.seasons_in_year(table.name(column))
    if not count:
        count = int(np.nanmax([1, *map(season_number, (table.parent or table).distinct(column))]))
        table.origin.notice(f"column {quoted(table.name(column))} counts {count} seasons a year.")
    wrong = ~np.isnan(years) & ~((numbers >= 1) & (numbers <= count) & (years % 1 == 0))
    for at in np.flatnonzero(wrong)[:1]:
        raise table.origin.error(
            f"{quoted(cells[at])} in column {quoted(table.name(column))} must be a whole number "
            f"from 1 to {count}, beside a whole year. Correct it.",
            table.rows[at].number,
        )
    return (numbers - 1) / count


def season_number(cell: str) -> float:
    """The number of a quarter, month or season, or NaN where `cell` is none."""
    if cell in _ROMAN:
        return _ROMAN.index(cell) + 1
    if cell[:3].lower() in _MONTHS:
        return _MONTHS.index(cell[:3].lower()) + 1
    found = re.fullmatch(r"[QTS]?([0-9]{1,2})(?:[.,]0+)?", cell, re.IGNORECASE)
    return int(found[1]) if found else np.nan

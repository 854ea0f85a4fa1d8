"""Years as reports print them: with a footnote mark, or only on their first quarter."""

import re
from dataclasses import replace

from priorlab.tables import words
from priorlab.tables.cells import Row, is_year
from priorlab.tables.origin import listed, quoted
from priorlab.tables.table import Table
from priorlab.tables.times import is_date, season_number, without_mark


def with_plain_years(table: Table) -> Table:
    """`table` with a bare year in every row of its time columns that implies one."""
    stated = [at for name in table.origin.source.time or () for at in table.find(name)]
    named = [at for at, header in enumerate(table.header) if words.is_time(header)]
    seasons = stated[1:] or [
        at for at, header in enumerate(table.header) if words.seasons_in_year(header) is not None
    ]
    times = stated[:1] or named or [0][: bool(table.header)]
    for column in times:
        table = _without_marks(table, column)
    if len(times) != 1:
        return table
    seasons = [at for at in seasons if at != times[0]]
    table = _with_years_on_quarters(_filled_down(table, times[0], seasons), times[0])
    return _without_yearly_totals(table, seasons[0]) if seasons else table


def _with_cells(table: Table, column: int, cells: dict[int, str]) -> Table:
    """`table` with other cells in `column`, in the rows at these positions."""
    rows = list(table.rows)
    for at, cell in cells.items():
        old = rows[at].cells
        rows[at] = Row(rows[at].number, [*old[:column], cell, *old[column + 1 :]])
    return replace(table, rows=rows) if cells else table


def _without_marks(table: Table, column: int) -> Table:
    cells = [row.cells[column] for row in table.rows]
    bare = {at: year for at, cell in enumerate(cells) if (year := without_mark(cell)) != cell}
    if bare:
        marked = listed(dict.fromkeys(cells[at] for at in bare))
        table.origin.notice(f"the footnote mark is ignored in {marked}.")
    return _with_cells(table, column, bare)


def _filled_down(table: Table, column: int, seasons: list[int]) -> Table:
    """A blank year is the one above, in a later season or for another series of that year."""
    years = table.cells(column)
    labels = [at for at, header in enumerate(table.header) if words.is_label(header)]
    keys = [table.cells(at) for at in (*seasons[:1], *labels) if all(years) or any(table.cells(at))]
    if all(years) or not keys or not is_year(years[0]):
        return table
    filled: dict[int, str] = {}
    seen: set[tuple[str, ...]] = set()
    year = ""
    for at, (cell, *key) in enumerate(zip(years, *keys, strict=True)):
        if cell:
            year, seen = cell, set()
        elif tuple(key) in seen or not key[0]:
            year = ""
        elif seasons and not labels and season_number(key[0]) < season_number(keys[0][at - 1]):
            year = ""  # A new year has begun, and is not written.
        elif year:
            filled[at] = year
        seen.add(tuple(key))
    if filled:
        name = quoted(table.name(column))
        table.origin.notice(f"a blank in column {name} is read as the year above it.")
    return _with_cells(table, column, filled)


def _with_years_on_quarters(table: Table, column: int) -> Table:
    """'Q2' under '1990 Q1' is '1990 Q2'."""
    filled: dict[int, str] = {}
    above = ""
    for at, cell in enumerate(table.cells(column)):
        if len(cell) == 2 and re.fullmatch("[QT][2-4]", cell) and is_date(above):
            earlier = re.search(r"[QT]([1-4])", above)
            if earlier and earlier[1] < cell[1]:
                cell = filled[at] = above.replace(earlier[0], cell)
        above = cell
    return _with_cells(table, column, filled)


def _without_yearly_totals(table: Table, season: int) -> Table:
    cells = [row.cells[season] for row in table.rows]
    totals = {cell for cell in set(cells) if words.may_be_total(cell) or words.is_summary(cell)}
    if not totals or totals == set(cells):
        return table
    if any(season in table.find(name) for name in table.origin.source.where or ()):
        return table
    name = quoted(table.name(season))
    table.origin.notice(f"not read: the rows with {listed(sorted(totals))} in column {name}.")
    return replace(table, rows=[row for row in table.rows if row.cells[season] not in totals])

"""The series that a table offers, each with its own times, before any is read."""

from dataclasses import dataclass, replace

import numpy as np

from priorlab.limits import MAX_COLUMNS
from priorlab.tables import words
from priorlab.tables.cells import Row, folded
from priorlab.tables.layout import Layout, lay_out
from priorlab.tables.origin import Origin, listed, quoted
from priorlab.tables.series import Kind
from priorlab.tables.table import Table
from priorlab.tables.times import read_times


@dataclass(frozen=True, eq=False)
class Candidate:
    """A column of values, or its rows for one `label` in a long table.

    `kind` is what the header or label plainly says, and None where it says nothing. `by` holds
    the columns that `label` comes from. `is_guess` is set where nothing but the column's being
    there suggests its role.
    """

    table: Table
    name: str
    kind: Kind | None
    column: int
    time: int
    season: int | None = None
    error: tuple[int, str] | None = None
    label: str = ""
    is_fleet: bool = False
    by: tuple[int, ...] = ()
    is_guess: bool = False

    @property
    def origin(self) -> Origin:
        return self.table.origin

    @property
    def heading(self) -> str:
        """All that the table says of the series: its label, its header and its unit."""
        return f"{self.label} {self.table.header[self.column]}".strip()

    @property
    def selector(self) -> str | int:
        """What stands for this series in a source's `columns`."""
        return self.column + 1 if len(self.table.find(self.name)) > 1 else self.name

    @property
    def place(self) -> tuple[str, int, int]:
        """The same for two candidates that are the same cells."""
        return str(self.table.origin), self.column, self.table.rows[0].number

    @property
    def is_empty(self) -> bool:
        return not any(self.table.cells(self.column))


def candidates(table: Table, stated: set[int], *, errors_only: bool = False) -> list[Candidate]:
    """Every series of `table`. The columns in `stated` hold values, whatever their headers say."""
    layout = lay_out(table, stated, errors_only=errors_only)
    _refuse_several_stocks(table, layout)
    times = _own_times(table, layout)
    wide = [
        Candidate(
            table,
            table.name(column),
            words.kind_of(table.header[column]),
            column,
            times[column],
            layout.season,
            layout.errors.get(column),
        )
        for column in layout.values
    ]
    by = _series_labels(table, layout, wide)
    varied = [at for at in layout.labels if at not in by and len(set(table.cells(at))) > 1]
    if not table.origin.source.columns:
        unused = {**dict.fromkeys(varied, ""), **layout.ignored}
        for reason in dict.fromkeys(unused.values()):
            names = listed(table.name(at) for at in sorted(unused) if unused[at] == reason)
            table.origin.notice(f"not read: {names}{f' ({reason})' if reason else ''}.")
    return _by_label(table, by, wide) if by else wide


def _refuse_several_stocks(table: Table, layout: Layout) -> None:
    source = table.origin.source
    settled = {table.column(name) for name in (*(source.where or ()), *(source.by or ()))}
    for column in set(layout.labels) - settled:
        stocks = list({folded(cell): cell for cell in table.cells(column) if cell}.values())
        if words.is_stock(table.header[column]) and len(stocks) > 1:
            where = {**(source.where or {}), table.name(column): stocks[0]}
            raise table.origin.error(
                f"column {quoted(table.name(column))} has several stocks: {listed(stocks)}. "
                f"To choose one, {table.origin.remedy(where=where)}"
            )


def _own_times(table: Table, layout: Layout) -> dict[int, int]:
    """For each value column, the time column named after it, or else the one on its side."""
    times, values = layout.times, layout.values
    if len(times) == 1 or not values:
        return dict.fromkeys(values, times[0])
    values_lead = values[0] < times[0]
    own = {}
    for column in values:
        before = [at for at in times if at < column][-1:]
        after = [at for at in times if at > column][:1]
        beside = (after + before if values_lead else before + after)[0]
        named = _times_named_after(table, column, times)
        own[column] = named[0] if len(named) == 1 else beside
    for spare in set(times) - set(own.values()):
        years = np.floor(read_times(table, spare))
        if not any(
            np.array_equal(years, np.floor(read_times(table, used)), equal_nan=True)
            for used in set(own.values())
        ):
            raise table.origin.error(
                f"has several time columns, {listed(map(table.name, times))}, and it is unclear "
                "which values go with which. Put each before its values or, to use one for all, "
                + table.origin.remedy(time=table.name(times[0]))
            )
    return own


def _times_named_after(table: Table, column: int, times: list[int]) -> list[int]:
    header = table.header[column]
    names = {words.key(header), words.key(header).removeprefix("obs")}
    subjects = {at: words.time_subject(table.header[at]) for at in times}
    exact = [at for at, subject in subjects.items() if subject and subject in names]
    kind = words.kind_of(header) or words.letter_kind(header)
    alike = [
        at
        for at, subject in subjects.items()
        if kind and kind == (words.kind_of(subject) or words.letter_kind(subject))
    ]
    return exact or alike


def _series_labels(table: Table, layout: Layout, wide: list[Candidate]) -> list[int]:
    """The columns that tell the series of a long table apart; none for a wide table."""
    if table.origin.source.by is not None:
        return list(dict.fromkeys(map(table.column, table.origin.source.by)))
    cells = {at: [folded(cell) for cell in table.cells(at)] for at in layout.labels}
    known = [at for at in cells if _is_series_label(table.header[at])]
    varied = [at for at in cells if len(set(cells[at])) > 1]
    parts = [table.cells(at) for at in (layout.times[0], layout.season) if at is not None]
    times = list(zip(*parts, strict=True))

    def repeats(columns: list[int]) -> bool:
        rows = zip(times, *(cells[at] for at in columns), strict=True)
        keys = [key for key in rows if key[0][0]]
        return len(set(keys)) < len(keys)

    if len(wide) == 1 and words.is_generic(wide[0].name) and known and not varied:
        return known
    if not repeats([]):
        is_catch = table.origin.key == "catch" or any(one.kind == "catch" for one in wide)
        return [] if is_catch else [at for at in known if at in varied]
    named = [at for at in known if at in varied]
    if named and not repeats(named):
        return named
    # A column whose cells hardly recur holds remarks, and must not hide a repeated year.
    recurring = [at for at in varied if 2 * len(set(cells[at])) <= len(times) and all(cells[at])]
    single = [[at] for at in recurring if not repeats([at])]
    return single[0] if single and not named else sorted({*named, *recurring})


def _is_series_label(header: str) -> bool:
    return words.is_label(header) or words.kind_of(header) == "index"


def _by_label(table: Table, by: list[int], wide: list[Candidate]) -> list[Candidate]:
    groups: dict[tuple[str, ...], list[Row]] = {}
    for row in table.rows:
        labels = tuple(folded(row.cells[at]) for at in by)
        if not all(labels):
            name = quoted(table.name(by[labels.index("")]))
            raise table.origin.error(f"column {name} is empty. Name the series.", row.number)
        groups.setdefault(labels, []).append(row)
    if len(groups) * len(wide) > MAX_COLUMNS:
        raise table.origin.error(
            f"has more series than the limit of {MAX_COLUMNS:,}. Give only what is needed."
        )
    kinds = [at for at in by if all(_is_kind(row.cells[at]) for row in table.rows)]
    naming = [at for at in by if at not in kinds] or by
    found = []
    for rows in groups.values():
        label = " ".join(_label(table, at, rows[0], len(naming)) for at in naming)
        own_rows = table.only(rows)
        said = words.kind_of(rows[0].cells[kinds[0]] if kinds else label)
        for one in wide:
            alone = sum(other.kind == one.kind for other in wide) == 1
            part = replace(
                one,
                table=own_rows,
                name=label if alone else f"{label} {one.name}",
                kind=one.kind or said,
                label=label,
                by=tuple(naming),
            )
            found += [] if part.is_empty else [part]
    return found


def _label(table: Table, column: int, row: Row, count: int) -> str:
    """A row's label. Where `by` lists several columns, a number takes its column's name."""
    cell = row.cells[column]
    is_code = cell.isdigit() and count > 1 and table.origin.source.by
    return f"{table.name(column)} {cell}" if is_code else cell


def _is_kind(cell: str) -> bool:
    return cell.lower() in ("catch", "effort", "index", "cpue")

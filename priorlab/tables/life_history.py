"""What a stock's life history takes from tables: schedules, and the fleets' recent catches."""

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from priorlab.messages import InputError, collect_notices, notice
from priorlab.stock.biology import RECENT, Biology
from priorlab.stock.curves import NON_NEGATIVE, SCHEDULE_LIMITS, TableColumn
from priorlab.stock.data_spec import Source
from priorlab.stock.file import Stock
from priorlab.stock.validation import plain
from priorlab.tables.cells import Row
from priorlab.tables.data import read_data
from priorlab.tables.origin import Origin, listed, quoted, toml_value
from priorlab.tables.sources import open_table
from priorlab.tables.table import Table

#: `catch_share = "recent"` takes this many years, up to the last one with a catch.
RECENT_YEARS = 3

_HEADERS = {
    "age": re.compile(r"(?i)(ages?|edad|âge|idade|alter)(?![a-z])"),
    "length": re.compile(r"(?i)(length|len|size|talla|taille|longueur|[ft]l)(?![a-z])"),
}
_NUMBER = r"([0-9]+(?:[.,][0-9]+)?)"
_CLASS = re.compile(rf"{_NUMBER}\s*(?:-|\u2013|to)\s*{_NUMBER}")


class _ScheduleFile(Origin):
    """A table whose settings stand in a schedule, and not under `[data]`."""

    def remedy(self, key: str | None = None, /, **settings: Any) -> str:
        if not settings or not settings.keys() <= TableColumn.model_fields.keys():
            return super().remedy(key, **settings)
        lines = ", ".join(f"{name} = {toml_value(value)}" for name, value in settings.items())
        return f"add {lines} to the schedule."


def with_tables_read(stock: Stock) -> Stock:
    """The stock with the numbers in place of each schedule's file and each "recent" share."""
    if stock.biology is None:
        return stock
    stated = stock.to_dict()
    for part in ("biology", "fleets", "indices"):
        _read_schedules(stated[part], part, stock, stock.biology)
    if any(fleet.catch_share == RECENT for fleet in stock.fleets.values()):
        for name, share in _recent_shares(stock).items():
            stated["fleets"][name]["catch_share"] = share
    if stated == stock.to_dict():
        return stock
    return Stock.from_dict(stated, folder=stock.folder, source=stock.source)


def _read_schedules(tables: dict[str, Any], at: str, stock: Stock, biology: Biology) -> None:
    """Replace each `{ file = ... }` below `tables`, whose dotted key is `at`."""
    for name, value in tables.items():
        if isinstance(value, dict) and isinstance(value.get("file"), str):
            column = TableColumn.model_validate(value)
            try:
                tables[name] = _read_schedule(column, name, stock.folder, biology)
            except InputError as error:
                raise InputError(f"{stock.source}: {at}.{name}: {error}") from None
        elif isinstance(value, dict):
            _read_schedules(value, f"{at}.{name}", stock, biology)


def _read_schedule(
    stated: TableColumn, kind: str, folder: Path, biology: Biology
) -> dict[str, Any]:
    settings = {key: getattr(stated, key) for key in ("sheet", "where", "decimal")}
    source = Source.model_validate(plain(settings))
    table = open_table(_ScheduleFile(folder / stated.file.replace("\\", "/"), source, key=None))
    column = table.column(stated.column)
    of, by = _argument(table, stated, column)
    table = table.only([row for row in table.rows if row.cells[by] or row.cells[column]])
    points, values = _points(table, by, of), table.numbers(column)
    order = np.argsort(points, kind="stable")
    # Blank cells at either end of a column are ages or lengths that it does not cover.
    filled = np.flatnonzero(~np.isnan(values[order]))
    if filled.size < 2:
        raise table.origin.error(f"column {quoted(stated.column)} needs two values or more.")
    order = order[filled[0] : filled[-1] + 1]
    points, values, rows = points[order], values[order], [table.rows[at] for at in order]
    _check_rows(table, rows, points, values, kind, of)
    if of == "age" and (points[0] > biology.min_age or points[-1] < biology.max_age):
        raise table.origin.error(
            f"column {quoted(stated.column)} covers ages {points[0]:g} to {points[-1]:g}, but the "
            f"stock has {biology.min_age} to {biology.max_age}. Add rows, or change min_age and "
            "max_age."
        )
    return {
        "form": "interpolated",
        "of": of,
        "at": points.tolist(),
        "values": values.tolist(),
        "scale": plain(stated.scale),
        "source": f"{stated.file}, column {stated.column}",
    }


def _argument(table: Table, stated: TableColumn, column: int) -> tuple[str, int]:
    """Whether the rows are by age or by length, and the column that says which."""
    others = [at for at in range(len(table.header)) if at != column]
    places = others if stated.by is None else [table.column(stated.by)]
    if stated.by is not None and stated.of is not None:
        return stated.of, places[0]
    for of in _HEADERS if stated.of is None else [stated.of]:
        found = [at for at in places if _HEADERS[of].match(table.name(at))]
        if len(found) == 1:
            if of == "age" and re.search(r"(?i)month|quarter|week|day", table.header[found[0]]):
                raise table.origin.error(f"{quoted(table.name(found[0]))}: give ages in years.")
            return of, found[0]
        if found:
            break
    raise table.origin.error(
        f"it is not clear which of {listed(map(table.name, others))} holds the ages or lengths. "
        'Add by = "its header", with of = "age" or of = "length".'
    )


def _points(table: Table, by: int, of: str) -> np.ndarray:
    """Each row's age or length. 10+ is 10, and a class of length such as 20-25 is its middle."""

    def ends(side: int) -> np.ndarray:
        rows = []
        for row in table.rows:
            cells, cell = list(row.cells), row.cells[by].removesuffix("+").strip()
            found = _CLASS.fullmatch(cell) if of == "length" else None
            cells[by] = found[side] if found else cell
            rows.append(Row(row.number, cells))
        return replace(table, rows=rows).numbers(by)

    points = (ends(1) + ends(2)) / 2
    for row, point in zip(table.rows, points, strict=True):
        if not point >= 0:
            raise table.origin.error(f"the {of} is missing or negative. Correct it.", row.number)
    return points


def _check_rows(
    table: Table, rows: list[Row], points: np.ndarray, values: np.ndarray, kind: str, of: str
) -> None:
    allowed = SCHEDULE_LIMITS.get(kind, NON_NEGATIVE)
    for at, (row, value) in enumerate(zip(rows, values, strict=True)):
        if at and points[at] == points[at - 1]:
            raise table.origin.error(
                f"{of} {points[at]:g} is given twice. Keep one row, or choose some, as in "
                'where = { sex = "F" }.',
                row.number,
            )
        if np.isnan(value):
            raise table.origin.error(
                f"the value of {kind} is missing. Fill it in, or remove the row.", row.number
            )
        if not allowed.holds(value):
            hint = " Divide percentages by 100." if value > allowed.high else " Correct it."
            raise table.origin.error(f"{kind} must be {allowed}, not {value:g}.{hint}", row.number)


def _recent_shares(stock: Stock) -> dict[str, float]:
    """Each fleet's share of the catch of the last RECENT_YEARS of fishing."""

    def refusal(fleet: str, problem: str) -> InputError:
        return InputError(f'{stock.source}: fleets.{fleet}.catch_share: "{RECENT}" {problem}')

    first = next(iter(stock.fleets))
    if stock.data is None:
        raise refusal(first, "needs the catch by fleet. Add [data], or give the share as a number.")
    if len(stock.fleets) == 1:
        return {first: 1.0}
    with collect_notices(mute=True):  # They are given when the data are read for their own sake.
        catches = {one.name: one for one in read_data(stock).of_kind("catch")}
    for name in stock.fleets:
        if name not in catches:
            raise refusal(
                name,
                f"needs a catch column named {quoted(name)}, but the data have {listed(catches)}. "
                "Rename one of them, or give each share as a number.",
            )
    for name in catches:
        if name not in stock.fleets:
            raise refusal(
                first, f"finds a catch for {quoted(name)}, which is no fleet. Add [fleets.{name}]."
            )
    fished = np.concatenate([one.time[one.value > 0] for one in catches.values()])
    if not fished.size:
        raise refusal(first, "finds no catch above 0. Give each share as a number.")
    last = int(fished.max())
    start = max(last - RECENT_YEARS + 1, int(fished.min()))
    totals = {name: catches[name].value[catches[name].time >= start].sum() for name in stock.fleets}
    shares = {name: float(total / sum(totals.values())) for name, total in totals.items()}
    told = ", ".join(f"{name} {share:.0%}" for name, share in shares.items())
    notice(f"The fleets' shares of the catch are those of {start} to {last}: {told}.")
    return shares

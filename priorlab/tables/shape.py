"""Finding the table among titles, units, totals and footnotes."""

import re
from collections import Counter
from itertools import pairwise

from priorlab.tables import units, words
from priorlab.tables.cells import Row, is_missing, is_number, is_year, readings
from priorlab.tables.footers import without_footer
from priorlab.tables.headers import read_header
from priorlab.tables.origin import Origin
from priorlab.tables.table import Table
from priorlab.tables.times import has_values, is_calendar_time, is_value, without_mark
from priorlab.tables.years import with_plain_years

_ROWS_ABOVE_HEADER = 100
_OTHER_UNITS = re.compile(r"cm|mm|g|yrs?|years|months|1?/(?:y|yr|year)|per year|-")


def find_table(rows: list[Row], separator: str, origin: Origin) -> Table:
    """The header and the rows of values, squared off to one width."""
    start = _time_header(rows, origin)
    if start is None and (turned := _turned(rows, origin)):
        return turned
    first = next((at for at, row in enumerate(rows) if has_values(row)), None)
    if first is None:
        what = "has no rows of numbers" if rows else "is empty"
        raise origin.error(f"{what}. Give a table with a header and one row for each year.")
    if start is None:
        start = _plain_header(rows, first)
        start -= start > 0 and _is_row_of_units(rows[start], rows[start - 1])
    names: list[list[str]] = []
    if start < 0:
        header, body = [""] * max(len(row.cells) for row in rows[first:]), rows[first:]
    else:
        end = next((at for at in range(start + 1, len(rows)) if _starts_body(rows[at])), len(rows))
        header, names = read_header(rows[:start], rows[start], rows[start + 1 : end], origin)
        repeated = [row.cells for row in rows[start:end]]
        body = [row for row in rows[end:] if row.cells not in repeated]
    body = without_footer(body, _time_column(header, body, origin), origin)
    fitted = _fitted_header(header, body, separator)
    if fitted != header:
        is_padded = fitted[: len(header)] == header and names
        names = names + [[""]] * (len(fitted) - len(header)) if is_padded else []
    body = _squared(body, len(fitted), separator, origin)
    return with_plain_years(Table(origin, fitted, body, separator, names=names))


def _starts_body(row: Row) -> bool:
    first = row.cells[0]
    return has_values(row) or bool(re.match(r"\*?[0-9]{2}", first))


def _time_column(header: list[str], body: list[Row], origin: Origin) -> int | None:
    """The one column that the header names as the time, or else a first column of years."""
    stated = {words.key(str(name)) for name in (origin.source.time or ())[:1]}
    named = [at for at, cell in enumerate(header) if words.key(cell) in stated]
    named = named or [at for at, cell in enumerate(header) if words.is_time(cell)]
    if not named and origin.key and body and is_year(body[0].cells[0]):
        return 0
    return named[0] if len(named) == 1 else None


def _time_header(rows: list[Row], origin: Origin) -> int | None:
    """The first row that names a time column and has values under it."""
    stated = {words.key(name) for name in origin.source.time or () if isinstance(name, str)}

    def time_columns(row: Row) -> list[int]:
        named = (words.is_time(cell) or words.key(cell) in stated for cell in row.cells)
        return [at for at, is_time in enumerate(named) if is_time]

    for start, row in enumerate(rows[:_ROWS_ABOVE_HEADER]):
        columns = time_columns(row)
        if not columns or any(map(is_calendar_time, row.cells)):
            continue
        for below in rows[start + 1 : start + 4]:
            if has_values(below):
                cells = [*below.cells, *[""] * (len(row.cells) + 1)]
                if any(
                    is_value(without_mark(cells[at])) or is_value(cells[at + 1]) for at in columns
                ):
                    return start
                break
            if time_columns(below) and not all(map(_is_unit, filter(None, below.cells))):
                break
    return None


def _is_unit(cell: str) -> bool:
    return cell.startswith(("(", "["))


def _plain_header(rows: list[Row], first: int) -> int:
    """The row of text above the first values, or -1 where the table has no header."""
    for at, (row, below) in enumerate(pairwise(rows[:_ROWS_ABOVE_HEADER])):
        filled = [cell for cell in below.cells if cell]
        mostly_values = 2 * sum(is_value(c) or is_missing(c) for c in filled) > len(filled)
        if not has_values(row) and has_values(below) and mostly_values:
            return at if at < first or sum(map(has_values, rows[:at])) < 3 else first - 1
    return first - 1


def _is_row_of_units(row: Row, above: Row) -> bool:
    """Whether `row` gives the units of the headers `above` it."""
    if len(above.cells) < len(row.cells) or has_values(above):
        return False
    pairs = [(cell, header) for cell, header in zip(row.cells, above.cells, strict=False) if cell]
    is_unit = [units.is_unit(cell) or bool(_OTHER_UNITS.fullmatch(cell)) for cell, _ in pairs]
    return all(header for _, header in pairs) and 2 * sum(is_unit) > len(pairs) > 0


def _turned(rows: list[Row], origin: Origin) -> Table | None:
    """A table whose years run along a row, turned so that they run down."""
    for at, top in enumerate(rows[:_ROWS_ABOVE_HEADER]):
        cells = [re.sub(r"^[XY](?=[0-9]{4}$)", "", cell) for cell in top.cells]
        columns = [column for column, cell in enumerate(cells) if is_year(without_mark(cell))]
        years = [max(readings(without_mark(cells[column])).values()) for column in columns]
        if len(years) < 3 or not columns[0] or sum(map(is_number, cells)) > len(years):
            continue
        if not all(0 < abs(later - year) <= 5 for year, later in pairwise(years)):
            return None
        below = [row for row in rows[at + 1 :] if any(row.cells[columns[0] :])]
        for row in below:
            if any(row.cells[len(cells) :]):
                raise origin.error("has more cells than there are years. Correct it.", row.number)
        padded = [row.cells + [""] * len(cells) for row in below]
        header = ["year", *(" ".join(filter(None, row[: columns[0]])) for row in padded)]
        columns = [column for column in range(columns[0], len(cells)) if cells[column]]
        body = [Row(c + 1, [cells[c], *(row[c] for row in padded)]) for c in columns]
        turned = origin.turned()
        return with_plain_years(Table(turned, header, without_footer(body, 0, turned), ""))
    return None


def _fitted_header(header: list[str], body: list[Row], separator: str) -> list[str]:
    """Mend a header that is short because of R's row names, or spaces typed for tabs."""
    width = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    if not separator:
        return header + [""] * (max(len(row.cells) for row in body) - len(header))
    if separator == "\t" and len(header) < width == len(" ".join(header).split()):
        return " ".join(header).split()
    if separator == " " and len(header) > width:
        joined = re.split(r" (?![(\[])", " ".join(header))
        return joined if len(joined) == width else header
    if width == len(header) + 1 and any(len(r.cells) == width and r.cells[-1] for r in body):
        names = [row.cells[0] for row in body]
        counted = all(name.isdigit() and not is_year(name) for name in names)
        dated = all(map(is_year, names)) and words.kind_of(header[0]) is not None
        if len(set(names)) == len(names) and (counted or dated or not any(map(is_number, names))):
            return ["", *header]
    return header


def _squared(body: list[Row], width: int, separator: str, origin: Origin) -> list[Row]:
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    short = [row for row in body if len(row.cells) < min(width, usual) and has_values(row)]
    for row in body:
        count = len(row.cells)
        spilled = separator == "," and count > max(width, usual) and _may_have_spilled(row)
        if any(row.cells[width:]) or spilled or (separator == " " and count != width):
            remedy = {
                ",": "Put numbers and names that hold a comma in quotes, or save with semicolons.",
                " ": "Where spaces separate the cells, write NA for a missing value and put "
                "names that hold a space in quotes.",
            }.get(separator, "Give each column a header.")
            raise origin.error(f"has {count} cells under {width} headers. {remedy}", row.number)
    for row in short:
        if separator == "\t" and any(" " in cell and is_number(cell) for cell in row.cells):
            raise origin.error("has spaces where tabs are expected. Use tabs alone.", row.number)
    if short and separator:
        origin.notice(f"row {short[0].number} is short; its last columns are taken as missing.")
    return [Row(row.number, (row.cells + [""] * width)[:width]) for row in body]


def _may_have_spilled(row: Row) -> bool:
    """Whether two cells could be the halves of one number, split at its comma."""
    return any(a.isdigit() and not is_year(a) and b[:1].isdigit() for a, b in pairwise(row.cells))

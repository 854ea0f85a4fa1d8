"""Finding the table among titles, units, totals and footnotes."""

import re
from collections import Counter
from itertools import pairwise

from priorlab.tables import words
from priorlab.tables.cells import Row, is_missing, is_number, is_year, readings
from priorlab.tables.origin import Origin, quoted
from priorlab.tables.table import Table
from priorlab.tables.times import is_calendar_time, is_date

_ROWS_ABOVE_HEADER = 100


def find_table(rows: list[Row], separator: str, origin: Origin) -> Table:
    """The header and the rows of values, squared off to one width."""
    start = _time_header(rows, origin)
    if start is None and (turned := _turned(rows, origin)):
        return turned
    first = next((at for at, row in enumerate(rows) if _has_values(row)), None)
    if first is None:
        what = "has no rows of numbers" if rows else "is empty"
        raise origin.error(f"{what}. Give a table with a header and one row for each year.")
    if start is None:
        start = _plain_header(rows, first)
    if start < 0:
        header, body = [""] * max(len(row.cells) for row in rows[first:]), rows[first:]
    else:
        header, body = _with_second_line(rows[start], rows[start + 1 :], origin)
    body = _without_footer([row for row in body if row.cells != header], origin)
    header = _fitted_header(header, body, separator)
    return Table(origin, header, _squared(body, len(header), separator, origin), separator)


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_date(cell)


def _has_values(row: Row) -> bool:
    return any(map(_is_value, row.cells))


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
            if _has_values(below):
                cells = [*below.cells, *[""] * (len(row.cells) + 1)]
                if any(_is_value(cells[at]) or _is_value(cells[at + 1]) for at in columns):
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
        mostly_values = 2 * sum(_is_value(c) or is_missing(c) for c in filled) > len(filled)
        if not _has_values(row) and _has_values(below) and mostly_values:
            return at if at < first or sum(map(_has_values, rows[:at])) < 3 else first - 1
    return first - 1


def _turned(rows: list[Row], origin: Origin) -> Table | None:
    """A table whose years run along a row, turned so that they run down."""
    for at, top in enumerate(rows[:_ROWS_ABOVE_HEADER]):
        cells = [re.sub(r"^[XY](?=[0-9]{4}$)", "", cell) for cell in top.cells]
        columns = [column for column, cell in enumerate(cells) if is_year(cell)]
        years = [max(readings(cells[column]).values()) for column in columns]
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
        return Table(turned, header, _without_footer(body, turned), "")
    return None


def _with_second_line(top: Row, body: list[Row], origin: Origin) -> tuple[list[str], list[Row]]:
    """Take a line of units, or of 'mean' and 'se' under each name, into the header."""
    header = list(top.cells)
    while (
        body
        and not _has_values(body[0])
        and not any(re.match("[0-9]{2}", c) for c in body[0].cells[:1])
    ):
        second, body = body[0], body[1:]
        header += [""] * (len(second.cells) - len(header))
        for at, cell in enumerate(second.cells):
            if words.error_of(cell) or (not header[at] and not is_missing(cell)):
                header[at] = f"{header[at]} {cell}".strip()
        if any(re.search(r"\w", cell) and not is_missing(cell) for cell in second.cells):
            origin.notice(
                f"row {second.number} has no numbers, and is taken as part of the header."
            )
    return header, body


def _without_footer(body: list[Row], origin: Origin) -> list[Row]:
    """Leave out totals, and the notes below the last row of values."""
    end = len(body)
    while end and _is_footer(body[end - 1]):
        end -= 1
    if not end:
        raise origin.error("has no rows of numbers. Give one row for each year.")
    notes = [row for row in body[end:] if not all(map(is_missing, row.cells))]
    if notes:
        text = quoted(next(cell for cell in notes[0].cells if cell))
        origin.notice(f"the table ends above {origin.line_word} {notes[0].number} ({text}).")
    return [row for row in body[:end] if not all(re.fullmatch("[-=_:]*", c) for c in row.cells)]


def _is_footer(row: Row) -> bool:
    filled = [cell for cell in row.cells if cell]
    if not _has_values(row):
        return not any(re.match("[0-9]{4}", cell) for cell in filled[:1])
    if re.match(r"(?i)(?:\*|(?:source|note|fuente|fonte|nota)s? ?:)", filled[0]):
        return not any(map(is_calendar_time, filled[1:2])) or len(filled) == 2
    return words.is_summary(filled[0]) and not any(map(_is_whole_year, filled[1:2]))


def _is_whole_year(cell: str) -> bool:
    return is_date(cell) or (is_year(cell) and cell.isdigit())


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
    short = [row for row in body if len(row.cells) < min(width, usual) and _has_values(row)]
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

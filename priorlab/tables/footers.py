"""Leaving out what is not a row of the table: totals, footnotes, and blocks below it."""

import re

from priorlab.tables import words
from priorlab.tables.cells import Row, is_missing, is_number, is_year, readings
from priorlab.tables.origin import Origin, quoted
from priorlab.tables.times import has_values, is_calendar_time, is_date, without_mark


def without_footer(body: list[Row], time: int | None, origin: Origin) -> list[Row]:
    """The rows of values. `time` is the column of years, where the header names one."""
    dated = time is not None and any(is_calendar_time(_cell(row, time)) for row in body[:3])
    end = _end_of_block(body, time) if dated and time is not None else len(body)
    while end and _is_footer(body[end - 1], time if dated else None):
        end -= 1
    if not end:
        raise origin.error("has no rows of numbers. Give one row for each year.")
    if dated and time is not None and _is_sum_of_rows(body[:end], time):
        end -= 1
    notes = [row for row in body[end:] if not all(map(is_missing, row.cells))]
    if notes:
        text = quoted(next(cell for cell in notes[0].cells if cell))
        origin.notice(f"the table ends above {origin.line_word} {notes[0].number} ({text}).")
    rows = [row for row in body[:end] if not all(re.fullmatch("[-=_:]*", c) for c in row.cells)]
    return _without_subtotals(rows, time, origin) if dated and time is not None else rows


def _cell(row: Row, column: int) -> str:
    return row.cells[column] if column < len(row.cells) else ""


def _end_of_block(body: list[Row], time: int) -> int:
    """Where something else begins, after a blank row or a title, below the last year's values."""

    def may_be_data(row: Row) -> bool:
        others = Row(0, row.cells[:time] + row.cells[time + 1 :])
        is_like_year = re.search(r"^\W*[12lI]\w{3}\b", cell := _cell(row, time))
        is_dated = is_date(cell) or (is_like_year and sum(map(str.isdigit, cell)) > 1)
        return bool(is_dated) and has_values(others)

    last = next((at for at in reversed(range(len(body))) if may_be_data(body[at])), len(body))
    for at in range(last + 1, len(body)):
        row, cell = body[at], _cell(body[at], time)
        if is_calendar_time(cell) and not any(map(str.isalpha, "".join(row.cells))):
            continue
        is_title = not has_values(row) and not all(map(is_missing, row.cells))
        follows_blank = row.number > body[at - 1].number + 1
        numbers = sum(map(is_number, row.cells))
        is_like_a_row = numbers > 1 and numbers >= sum(map(is_number, body[last].cells)) - 1
        if is_title or (follows_blank and not is_like_a_row):
            return at
        if not words.is_summary(cell):
            break
    return len(body)


def _is_footer(row: Row, time: int | None) -> bool:
    filled = [cell for cell in row.cells if cell]
    if not has_values(row):
        return not any(re.match("[0-9]{4}", cell) for cell in filled[:1])
    if re.match(r"(?i)(?:\*|(?:source|note|fuente|fonte|nota)s? ?:)", filled[0]):
        if is_calendar_time(without_mark(filled[0])):
            return not any(map(is_number, filled[1:]))
        return not any(map(is_calendar_time, filled[1:2])) or len(filled) == 2
    if time is not None:
        cell = _cell(row, time)
        return words.is_summary(cell or filled[0]) or words.may_be_total(cell)
    return words.is_summary(filled[0]) and not any(map(_is_whole_year, filled[1:2]))


def _is_whole_year(cell: str) -> bool:
    return is_date(cell) or (is_year(cell) and cell.isdigit())


def _is_sum_of_rows(body: list[Row], time: int) -> bool:
    """Whether the last row has no time of its own, and holds the sums of the rows above."""
    *rows, last = body
    if len(rows) < 3 or is_year(cell := _cell(last, time)):
        return False
    if is_date(cell) and is_date(_cell(rows[-1], time)):
        return False
    totals = {at: readings(cell) for at, cell in enumerate(last.cells) if at != time}

    def adds_up(column: int, mark: str, total: float) -> bool:
        summed = sum(readings(_cell(row, column)).get(mark, 0) for row in rows)
        return total > 0 and abs(summed - total) <= 0.002 * total

    return any(adds_up(at, *one) for at, found in totals.items() for one in found.items())


def _without_subtotals(rows: list[Row], time: int, origin: Origin) -> list[Row]:
    """Leave out rows such as 'Total 1990s' between the years."""
    totals = {row.number: cell for row in rows if _is_subtotal(cell := _cell(row, time))}
    if totals:
        number, cell = min(totals.items())
        more = f" and {len(totals) - 1} like it" if len(totals) > 1 else ""
        origin.notice(f"not read: {origin.line_word} {number} ({quoted(cell)}){more}.")
    return [row for row in rows if row.number not in totals]


def _is_subtotal(cell: str) -> bool:
    return not cell.isdigit() and any(map(str.isalpha, cell)) and words.is_summary(cell)

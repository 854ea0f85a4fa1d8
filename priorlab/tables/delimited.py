"""From text to rows of cells, whatever separates them."""

import csv
import io
import re

from priorlab.limits import MAX_COLUMNS, MAX_ROWS
from priorlab.tables.cells import Row, clean, is_missing, is_number
from priorlab.tables.origin import Origin

SPACES = " "
_SAMPLE_LINES = 400
_WORD = re.compile(r'"([^"]*)"|([^ \t]+)')


def split_rows(text: str, origin: Origin) -> tuple[list[Row], str]:
    """The rows of `text` that hold anything, and the separator between their cells."""
    if text.count("\n") > MAX_ROWS + 100:
        raise too_many_rows(origin)
    lines = text.split("\n")
    if len(max(lines, key=len)) > 200 * MAX_COLUMNS:
        raise too_many_columns(origin)
    lines = _without_comments(lines)
    if stated := re.fullmatch(r'"?sep=([^"])"?[,;\s]*', lines[0]):
        lines[0], separator = "", stated[1]
    else:
        separator = _separator([line for line in lines if line.strip()][:_SAMPLE_LINES])
    rows = _by_spaces(lines) if separator == SPACES else _by_mark(lines, separator, origin)
    rows = [row for row in rows if any(row.cells)]
    if separator == "\t":
        rows = _with_spaces_for_tabs(rows)
    if any(len(row.cells) > MAX_COLUMNS for row in rows):
        raise too_many_columns(origin)
    if _all_in_one_cell(rows):
        lines = [""] * rows[-1].number
        for row in rows:
            lines[row.number - 1] = row.cells[0]
        if (unwrapped := "\n".join(lines)) != text.rstrip("\n") and '"' in text:
            return split_rows(unwrapped, origin)
    return rows, separator


def too_many_rows(origin: Origin) -> Exception:
    return origin.error(f"has more rows than the limit of {MAX_ROWS:,}. Give only what is needed.")


def too_many_columns(origin: Origin) -> Exception:
    return origin.error(
        f"has more columns than the limit of {MAX_COLUMNS:,}. Give only what is needed."
    )


def _all_in_one_cell(rows: list[Row]) -> bool:
    """A spreadsheet that did not split a CSV file saves each line of it as one quoted cell."""
    return bool(rows) and not any(any(row.cells[1:]) or is_number(row.cells[0]) for row in rows)


def _without_comments(lines: list[str]) -> list[str]:
    """Blank the lines that start with '#', but for a header that has been commented out."""
    comment = [bool(re.match(r"\s*#(?![,;\t]|N/[AD])", line)) for line in lines]
    kept = ["" if skip else line for line, skip in zip(lines, comment, strict=True)]
    first = next((at for at, line in enumerate(kept) if line.strip()), 0)
    if first and comment[first - 1] and is_number(re.split(r"[\s,;]", kept[first].strip())[0]):
        kept[first - 1] = lines[first - 1].replace("#", " ", 1)
    return kept


def _separator(lines: list[str]) -> str:
    """The mark that splits most lines cleanly; spaces where no mark does."""
    numeric = [line for line in lines if re.search(r"[0-9]", line)] or lines
    scores = {mark: _score([_cells(line, mark) for line in numeric]) for mark in "\t;,|"}
    by_spaces = _score([_words(line) for line in numeric])
    mark = max(scores, key=scores.__getitem__)
    if scores[mark] == 0 or (mark != "\t" and scores[mark] < by_spaces / 2):
        return SPACES if by_spaces else mark if scores[mark] else _commonest_mark(numeric)
    return SPACES if mark == "\t" and _tabs_are_padding(lines) else mark


def _score(rows: list[list[str]]) -> float:
    """How many rows split cleanly. One that shows no number may be a title, and counts little."""
    split = (cells for cells in rows if _splits_cleanly(cells))
    return sum(1 if any(is_number(clean(cell)) for cell in cells) else 0.01 for cells in split)


def _commonest_mark(lines: list[str]) -> str:
    return max(",;\t|", key=lambda mark: sum(mark in line for line in lines))


def _cells(line: str, mark: str) -> list[str]:
    try:
        return next(csv.reader([line], delimiter=mark, skipinitialspace=True), [])
    except csv.Error:
        return []


def _words(line: str) -> list[str]:
    return [in_quotes or bare for in_quotes, bare in _WORD.findall(line)]


def _splits_cleanly(cells: list[str]) -> bool:
    cells = [clean(cell) for cell in cells]
    return len(cells) > 1 and not any(map(_holds_several, cells))


def _holds_several(cell: str) -> bool:
    if is_number(cell):
        return False
    parts = [part for part in re.split(r'[ ,;|"]', cell) if part]
    numbers = sum(map(is_number, parts))
    values = numbers + sum(map(is_missing, parts))
    return numbers > 0 and values > 1 and values >= len(parts) - 1


def _tabs_are_padding(lines: list[str]) -> bool:
    """Whether tabs and spaces both stand between cells, in runs of any length."""
    numeric = [at for at, line in enumerate(lines) if _starts_data(_words(line))]
    if not numeric:
        return False
    table = [lines[at] for at in (max(numeric[0] - 1, 0), *numeric)]
    by_tab = [[cell.strip() for cell in _cells(line, "\t")] for line in table]
    unclean = sum(not _splits_cleanly(cells) for cells in by_tab[1:])
    if len({len(_words(line)) for line in table}) > 1:
        return unclean > len(numeric) / 2
    return unclean > 0 or len({tuple(map(bool, cells)) for cells in by_tab}) > 1


def _with_spaces_for_tabs(rows: list[Row]) -> list[Row]:
    """Mend the odd row typed with spaces, where it then has a value for every column."""
    width = max((len(row.cells) for row in rows), default=0)

    def mended(row: Row) -> Row:
        cells = " ".join(row.cells).split()
        is_run_together = len(row.cells) < width and any(map(_holds_several, row.cells))
        return Row(row.number, cells) if is_run_together and len(cells) == width else row

    return list(map(mended, rows))


def _starts_data(words: list[str]) -> bool:
    return sum(is_number(word) or is_missing(word) for word in words) * 2 >= max(len(words), 2)


def _by_mark(lines: list[str], mark: str, origin: Origin) -> list[Row]:
    reader = csv.reader(io.StringIO("\n".join(lines)), delimiter=mark, skipinitialspace=True)
    rows, start = [], 1
    try:
        for cells in reader:
            if reader.line_num > start and any(_swallowed_rows(cell, mark) for cell in cells):
                raise csv.Error
            rows.append(Row(start, [clean(cell) for cell in cells]))
            start = reader.line_num + 1
    except csv.Error:
        raise origin.error('a quotation mark (") is never closed. Remove it.', start) from None
    return rows


def _swallowed_rows(cell: str, mark: str) -> bool:
    """Whether a cell of several lines holds what look like rows of the table."""
    later = [line.split(mark) for line in cell.split("\n")[1:]]
    return any(len(cells) > 1 and any(is_number(one.strip()) for one in cells) for cells in later)


def _by_spaces(lines: list[str]) -> list[Row]:
    rows = [Row(at, [clean(word) for word in _words(line)]) for at, line in enumerate(lines, 1)]
    numeric = [row for row in rows if _starts_data(row.cells)]
    if len({len(row.cells) for row in numeric}) > 1:
        above = [row for row in rows[: numeric[0].number - 1] if row.cells][-1:]
        for row in _aligned(above + numeric, lines):
            rows[row.number - 1] = row
    return rows


def _aligned(rows: list[Row], lines: list[str]) -> list[Row]:
    """Rows cut at the gutters of a table lined up in columns, where a blank is an empty cell."""
    texts = [lines[row.number - 1] for row in rows]
    if any("\t" in text for text in texts):
        return []
    filled = {at for text in texts for at, sign in enumerate(text) if sign != " "}
    outline = "".join("x" if at in filled else " " for at in range(max(filled) + 1))
    spans = [found.span() for found in re.finditer("x+", outline)]
    cut = [[clean(text[start:end]).strip('"') for start, end in spans] for text in texts]
    if not all(cut[0]) or any(" " in cell for cells in cut[1:] for cell in cells):
        return []
    if not any("  " in text.strip() for text, cells in zip(texts, cut, strict=True) if all(cells)):
        return []  # Single spaces that happen to line up say nothing of where a blank belongs.
    return [Row(row.number, cells) for row, cells in zip(rows, cut, strict=True)]

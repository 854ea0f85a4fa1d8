"""The series of an ASPIC input file (versions 5 and 7)."""

import re

from priorlab.tables.candidates import Candidate
from priorlab.tables.cells import Row, clean, is_number, readings
from priorlab.tables.origin import Origin, quoted
from priorlab.tables.series import Kind
from priorlab.tables.table import Table

#: The columns after the year, for each type of series. A CV may follow them.
_COLUMNS: dict[str, tuple[Kind, ...]] = {
    "CC": ("index", "catch"),
    "CE": ("effort", "catch"),
    **dict.fromkeys(("I0", "I1", "I2", "B0", "B1", "B2"), ("index",)),
}
_START = re.compile(r"""\s*["']?(?:ASPIC-V7|FIT|BOT|IRF)["']?\s*(?:#.*)?$""", re.IGNORECASE)
_SERIES_COUNT_LINE = 11


def is_aspic(text: str) -> bool:
    lines = (line for line in text[:5000].split("\n") if line.strip()[:1] not in ("", "#"))
    return bool(_START.match(next(lines, "")))


def aspic_candidates(text: str, origin: Origin) -> list[Candidate]:
    """Every catch, effort and index of the file. Its catches are fleets, as ASPIC sums them."""
    rows = [
        Row(at, cells) for at, line in enumerate(text.split("\n"), 1) if (cells := _cells(line))
    ]
    starts = [at for at, row in enumerate(rows) if at > 2 and _series_type(row, rows[at + 1 :][:1])]
    if not starts:
        raise origin.error(
            f"is an ASPIC input file with no series. Each needs a title, a type "
            f"({', '.join(_COLUMNS)}) and its rows."
        )
    ends = [start - 1 for start in starts[1:]] + [len(rows)]
    blocks = [rows[start - 1 : end] for start, end in zip(starts, ends, strict=True)]
    years, count = _declared(rows, starts[0])
    if count is not None and count != len(blocks):
        raise origin.error(f"declares {count} series but has {len(blocks)}. Correct one of them.")
    return [one for block in blocks for one in _series(block, years, origin)]


def _cells(line: str) -> list[str]:
    found = re.findall(r'"([^"]*)"|(#.*)|([^\s,]+)', line)
    return [clean(text or word) for text, comment, word in found if not comment]


def _series_type(row: Row, following: list[Row]) -> bool:
    return row.cells[0].upper() in _COLUMNS and any(is_number(one.cells[0]) for one in following)


def _declared(rows: list[Row], first: int) -> tuple[int | None, int | None]:
    """The numbers of years and of series that the settings above the data announce."""

    def whole(cells: list[str]) -> int | None:
        return int(cells[0]) if cells and re.fullmatch("[0-9]{1,9}", cells[0]) else None

    if rows[0].cells[0].upper() == "ASPIC-V7":
        return None, None
    count = whole(rows[_SERIES_COUNT_LINE].cells) if first > _SERIES_COUNT_LINE + 2 else None
    return whole(rows[first - 2].cells), count


def _series(block: list[Row], years: int | None, origin: Origin) -> list[Candidate]:
    title, code = " ".join(block[0].cells), block[1].cells[0].upper()
    kinds = _COLUMNS[code]
    body = block[2:]
    while not is_number(body[-1].cells[0]):
        body = body[:-1]
    if years is not None and len(body) != years:
        raise origin.error(
            f"series {quoted(title)} has {len(body)} rows, but the file declares {years} years. "
            "Correct one of them.",
            block[0].number,
        )
    width = max(len(kinds) + 1, min(len(body[0].cells), len(kinds) + 2))
    for row in body:
        if len(row.cells) != width:
            problem = f"has {len(row.cells)} values where series {quoted(title)} has {width}."
            raise origin.error(f"{problem} Write -1 for a missing one.", row.number)
    if code[0] == "B":
        origin.notice(f"the biomass estimates {quoted(title)} are read as a relative index.")
    timing = {"0": 0.0, "2": 1.0}.get(code[1], 0.5)
    if timing == 1:
        origin.notice(f"{quoted(title)} is for the end of each year: the start of the next.")
    elif timing and "index" in kinds:
        origin.notice(f"the index {quoted(title)} is a yearly average, and is placed at mid-year.")
    error = (width - 1, "cv") if width > len(kinds) + 1 else None
    found = []
    for column, kind in enumerate(kinds, 1):
        rows = [_prepared(row, kinds, timing if kind == "index" else 0) for row in body]
        table = Table(origin, ["year", *kinds, "cv"][:width], rows, " ")
        name = title or kind
        found.append(Candidate(table, name, kind, column, 0, None, error, title, is_fleet=True))
    return found


def _prepared(row: Row, kinds: tuple[Kind, ...], timing: float) -> Row:
    """The row `timing` years later. To ASPIC, any negative value but a catch is missing."""
    year, *values = row.cells
    if timing and re.fullmatch("[0-9]{1,9}", year):
        year = f"{int(year) + timing:.10g}"
    kept = [
        "" if kind != "catch" and readings(cell).get(".", 0) < 0 else cell
        for cell, kind in zip(values, (*kinds, "cv"), strict=False)
    ]
    return Row(row.number, [year, *kept])

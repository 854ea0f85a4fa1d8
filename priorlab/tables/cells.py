"""What one cell holds: a number in either convention, a missing value, or text."""

import math
import re
import unicodedata
from typing import NamedTuple


class Exact(str):
    """A number that a workbook stored as a number, so that its point is certainly decimal."""


class Row(NamedTuple):
    """The cells of one row, and its number as an editor or a spreadsheet shows it."""

    number: int
    cells: list[str]


_MISSING = frozenset(
    ("", "na", "n/a", "n.a.", "#n/a", "#n/d", "<na>", "nan", "null", "none", "nd", "n/d", "n.d."),
).union(("s/d", "s/i", "-", "--", "---", ".", "..", "...", "\u2026", "?", "\\n", "missing"))
_PLAIN_SIGNS = {
    **dict.fromkeys((*range(32), *range(127, 160), 0x2028, 0x2029), " "),
    **dict.fromkeys((0xAD, *range(0x200B, 0x2010), *range(0x202A, 0x202F), 0x2060, 0xFEFF)),
    **dict.fromkeys((0x2010, 0x2011, 0x2013, 0x2014, 0x2212, 0xFF0D), "-"),
    **{0xFF10 + digit: str(digit) for digit in range(10)},
    0xFF0E: ".",
    0x2019: "'",
}
_UNMISTAKABLE = re.compile(
    r"-?(?![1-9][0-9]{0,2}\.[0-9]{3}$)[0-9]{1,30}(?:\.[0-9]+)?(?:e-?[0-9]{1,2})?"
)
_FORCED_TEXT = re.compile(r"""^(?:="(.*)"|'(.*)'|'([-+=@0-9].*))$""")


def _number_pattern(decimal: str, group: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{group} '][0-9]{{3}})+(?:[{decimal}][0-9]*)?"
    plain = rf"(?:[0-9]+(?:[{decimal}][0-9]*)?|[{decimal}][0-9]+)(?:[eEdD][-+]?[0-9]{{1,3}})?"
    return re.compile(rf"[-+]?(?:{grouped}|{plain})")


_PATTERNS = {".": _number_pattern(".", ","), ",": _number_pattern(",", ".")}
_TO_PYTHON = {
    ".": str.maketrans("dD", "ee", ", '"),
    ",": str.maketrans(",dD", ".ee", ". '"),
}


def clean(text: str) -> str:
    """A cell without padding, invisible signs, or the marks that keep it text in a spreadsheet."""
    if not (text.isascii() and text.isprintable()):
        text = text.translate(_PLAIN_SIGNS)
    text = " ".join(text.split())
    if text[:1] in "='" and (forced := _FORCED_TEXT.match(text)):
        return next(part for part in forced.groups() if part is not None).strip()
    return text


def folded(label: str) -> str:
    """A label as it is compared: however its case, accents and last full stop were typed."""
    return unicodedata.normalize("NFKC", label).casefold().rstrip(".") or label


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_plain_number(cell: str) -> bool:
    """Whether `cell` is a number as programs write them, with no other reading."""
    return _UNMISTAKABLE.fullmatch(cell) is not None


def readings(cell: str) -> dict[str, float]:
    """The value of `cell` under each decimal mark with which it is a finite number."""
    if isinstance(cell, Exact):
        found = dict.fromkeys(".,", float(cell))
    elif is_plain_number(cell):
        found = dict.fromkeys("." if "." in cell else ".,", float(cell))
    else:
        found = {
            mark: float(cell.translate(_TO_PYTHON[mark]))
            for mark, pattern in _PATTERNS.items()
            if pattern.fullmatch(cell)
        }
    return found if all(map(math.isfinite, found.values())) else {}


def is_number(cell: str) -> bool:
    return bool(readings(cell))


def is_year(cell: str) -> bool:
    """Whether `cell` could be a calendar year of a fishery's record."""
    return any(1700 <= value < 2200 for value in readings(cell).values())

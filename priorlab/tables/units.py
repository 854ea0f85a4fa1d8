"""The units that headers state."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


class Unit(NamedTuple):
    """A unit as written, and its size: in tonnes for a weight, and in fish for a number."""

    text: str
    size: float
    is_weight: bool


_TONNES = {
    **dict.fromkeys(("t", "mt", "tm", "tn", "ton", "tons", "tonne", "tonnes", "tonnen"), 1.0),
    **dict.fromkeys(("tonn", "tonelada", "toneladas", "tonnellate", "トン", "吨", "噸", "톤"), 1.0),
    **dict.fromkeys(("т", "тонн"), 1.0),
    **dict.fromkeys(("kg", "kgs", "kilo", "kilos", "kilogram", "kilograms", "кг"), 1e-3),
    **dict.fromkeys(("kilogrammes", "kilogramos", "キロ", "公斤", "千克"), 1e-3),
    **dict.fromkeys(("kt", "kilotonnes", "kilotons", "千トン", "千吨"), 1e3),
    **dict.fromkeys(("万トン", "万吨"), 1e4),
    **dict.fromkeys(("lb", "lbs", "pound", "pounds"), 0.45359237e-3),
    "klb": 0.45359237,
    "mlb": 453.59237,
}
_FISH = frozenset(
    ("n", "no", "nos", "nb", "num", "number", "numbers", "nombre", "numero", "número", "fish")
).union(("individuals", "ind", "pieces", "尾", "尾数"))
_MULTIPLES = (
    (1e6, r"millions?|millones|milhões|10\^6|1e\+?0?6|1[ ,.]?000[ ,.]?000"),
    (1e3, r"thousands?|milliers|miles|mil|milhares|тыс|10\^3|1e\+?0?3|1[ ,.]?000s?|'?000'?s?"),
)
_FILLERS = frozenset(("in", "en", "of", "de", "x", "metric", "live", "whole", "weight", "s"))
_PER_YEAR = re.compile(r"(?:/|\bper |\bpar |\bpor ) ?(?:y|yr|year|an|año|ano|annum)\b")
#: Round, square and full-width.
BRACKETS = re.compile(r"[(\uff08]([^()\uff08\uff09]*)[)\uff09]|\[([^\[\]]*)\]")
_RATE = re.compile(
    r"(?<![^\W_])(?:kgs?|g|t|mt|tons?|tonnes|lbs?|n|nos?\.?|num|numbers?|fish|ind\.?)"
    r"(?: ?/ ?|[ _]per[ _])(?!(?:[eswa]|kg|t)\b)\w"
)


def _plain(text: str) -> str:
    return _PER_YEAR.sub("", unicodedata.normalize("NFKC", text).casefold())


def parse(text: str) -> Unit | None:
    """The unit that the whole of `text` names, such as 't', "'000 tonnes" or 'number'."""
    rest, multiple = _plain(text), 1.0
    for size, pattern in _MULTIPLES:
        rest, count = re.subn(rf"(?<![\d^])(?:{pattern})(?!\d)", " ", rest, count=1)
        multiple *= size**count
    names = [word for word in re.findall(r"[^\W_]+|[/%$]", rest) if word not in _FILLERS]
    if len(names) == 1 and names[0] in _TONNES:
        return Unit(text.strip(), multiple * _TONNES[names[0]], True)
    if names and _FISH.issuperset(names):
        return Unit(text.strip(), multiple, False)
    return None


@lru_cache(maxsize=4096)
def unit_of(header: str) -> Unit | None:
    """The unit in a header's brackets, or at its end: 'LL (kg)', 'Qty_t', 'Catch in 1000 t'."""
    if is_rate(header):
        return None
    for found in BRACKETS.finditer(header):
        if unit := parse(found[1] or found[2] or ""):
            return unit
    starts = [found.end() for found in re.finditer(r"^|[\s_.,]+|(?<=[a-z])(?=[A-Z])", header)]
    for start in starts[-4:]:
        tail = header[start:].strip("_. ")
        # In 'Catch_N' and 'LL_MT' the capitals may be a region or a country.
        if not (tail.isupper() and len(tail) < 3 and tail not in ("KG", "T")) and (
            unit := parse(tail)
        ):
            return unit
    return None


def is_rate(header: str) -> bool:
    """Whether `header` has a unit of catch per effort or per area, such as kg/h."""
    return _RATE.search(_plain(header)) is not None


def is_unit(cell: str) -> bool:
    """Whether `cell` holds a unit and nothing else."""
    if cell.startswith(("(", "[")) or cell.lower() in ("%", "weight") or parse(cell):
        return True
    return _RATE.match(_plain(cell)) is not None

"""Fonts for names in scripts that Matplotlib's own font lacks, such as Chinese or Thai."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from priorlab.messages import notice

FAMILY = "DejaVu Sans"


@cache
def _characters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):
        font = FT2Font(path)
        if font.scalable and "last resort" not in font.family_name.lower():  # That draws boxes.
            return frozenset(font.get_charmap())
    return frozenset()


def _installed() -> Iterator[font_manager.FontEntry]:
    """Upright fonts, sans-serif first; then any installed since Matplotlib made its list."""
    manager = font_manager.fontManager
    known = [font for font in manager.ttflist if font.style == "normal"]
    yield from sorted(
        known, key=lambda font: ("Sans" not in font.name, font.weight != 400, font.name)
    )
    count = len(manager.ttflist)
    for path in sorted(
        set(font_manager.findSystemFonts()) - {one.fname for one in manager.ttflist}
    ):
        with suppress(Exception):  # A file that is no usable font.
            manager.addfont(path)
    yield from manager.ttflist[count:]


@cache
def _family_with(character: str) -> str | None:
    if ord(character) in _characters(font_manager.findfont(FAMILY)):
        return FAMILY
    return next(
        (one.name for one in _installed() if ord(character) in _characters(one.fname)), None
    )


def choose_fonts(figure: Figure) -> None:
    """Give each text of `figure` fonts that have its characters, or a notice that none has."""
    unreadable = []
    for text in figure.findobj(Text):
        if (words := text.get_text()).isascii():
            continue
        families = [_family_with(one) for one in words if one.isprintable() and not one.isspace()]
        text.set_fontfamily(list(dict.fromkeys([FAMILY, *filter(None, families)])))
        if None in families:
            unreadable.append(words)
    if names := ", ".join(map(repr, dict.fromkeys(unreadable))):
        notice(
            f"No installed font has all the characters of {names}, so plots show boxes in their "
            "place. Install a font for that script, such as Noto Sans."
        )

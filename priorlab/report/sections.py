"""What a page is made of. Every string is plain text: the page escapes it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Alert:
    """A warning. It is shown in its place, and again at the top of the page."""

    text: str


@dataclass(frozen=True)
class Bullets:
    items: Sequence[str]


@dataclass(frozen=True)
class Cards:
    """A few large numbers side by side: each a label, the number, a detail and a tone."""

    items: Sequence[tuple[str, str, str, str]]


@dataclass(frozen=True)
class Listing:
    """Text in fixed width, folded away under its caption."""

    text: str
    caption: str


@dataclass(frozen=True, eq=False)
class Table:
    """The columns of `frame`, not its index, with numbers rounded for reading.

    `tones` has a column for each one of `frame` to colour, and holds "good", "fair", "bad" or "".
    A `folded` table opens with a click on its caption.
    """

    frame: "pd.DataFrame"
    caption: str = ""
    tones: "pd.DataFrame | None" = None
    folded: bool = False


@dataclass(frozen=True)
class Plot:
    """A figure for the page and for `plots/<name>.png`. `name` is never a user's text.

    `draw` is called once, perhaps in another process. The page is about 10 inches wide, and
    two `half` plots share that width.
    """

    name: str
    draw: Callable[[], "Figure"]
    caption: str
    half: bool = False


#: A string is a paragraph.
Block = str | Alert | Bullets | Cards | Listing | Table | Plot


@dataclass(frozen=True)
class Section:
    """A heading and what comes under it.

    `summary` is a sentence for the list near the top of the page. `opening` is shown under the
    page's title, before all but the warnings about the run itself; it cannot hold a `Plot`.
    """

    title: str
    blocks: Sequence[Block]
    summary: str = ""
    opening: Sequence[Block] = ()


@dataclass(frozen=True, eq=False)
class Part:
    """What one piece of work adds to a folder of results: sections, and files by their names.

    A table is written as CSV without its index, and a tree as netCDF of the kind its stem names.
    """

    sections: Sequence[Section]
    files: Mapping[str, "pd.DataFrame | xr.DataTree"] = field(default_factory=dict)


@dataclass(frozen=True)
class Cover:
    """The top of a page. Its alerts come first, with those of its `notes` that are warnings.

    The sections' warnings and summaries go between `blocks` and the other `notes`.
    """

    title: str
    subtitle: str = ""
    blocks: Sequence[Block] = ()
    notes: Sequence[str] = ()

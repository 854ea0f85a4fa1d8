"""One look for every figure: seaborn's white grid and its colour-blind palette.

The style is stated here as matplotlib settings, because importing seaborn loads pyplot and
scipy.stats, which takes longer than building a prior. Seaborn's functions draw on these axes too.
"""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import (
    AutoLocator,
    FuncFormatter,
    Locator,
    LogFormatter,
    MaxNLocator,
    NullLocator,
)

from priorlab.report.fonts import FAMILY, choose_fonts

BLUE, ORANGE, GREEN, RED, PURPLE = "#0173b2", "#de8f05", "#029e73", "#d55e00", "#cc78bc"
BROWN, PINK, GREY, YELLOW, SKY = "#ca9161", "#fbafe4", "#949494", "#ece133", "#56b4e9"
PALETTE = (BLUE, ORANGE, GREEN, RED, PURPLE, BROWN, SKY, GREY, PINK, YELLOW)
INK = "#262626"
PRIOR, POSTERIOR = ORANGE, BLUE
METHODS = {"maury": GREEN, "maunder": PURPLE}

_STYLE: dict[Any, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#cccccc",
    "axes.facecolor": "white",
    "axes.formatter.limits": (-5, 8),
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.labelsize": 10,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "axes.titley": 1.0,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "figure.dpi": 110,
    "figure.facecolor": "white",
    "font.family": FAMILY,
    "font.size": 10,
    "grid.color": "#e6e6e6",
    "grid.linewidth": 0.8,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "lines.linewidth": 1.6,
    "lines.solid_capstyle": "round",
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "xtick.bottom": False,
    "xtick.color": INK,
    "xtick.labelsize": 9,
    "ytick.color": INK,
    "ytick.labelsize": 9,
    "ytick.left": False,
}


@contextmanager
def theme() -> Iterator[None]:
    """Apply the style inside the block, or a function decorated `@theme()`. `$` is plain text."""
    with matplotlib.rc_context(_STYLE):
        yield


class _RoundLogTicks(Locator):
    """At most `most` round numbers, however many or few decades are in view."""

    def __init__(self, most: int) -> None:
        self._most = most

    def __call__(self) -> Any:
        assert self.axis is not None
        low, high = sorted(self.axis.get_view_interval())
        if high < 3 * low:
            return MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high)
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)) + 1)
        for steps in ([1, 1.5, 2, 3, 5, 7], [1, 2, 3, 5], [1, 2, 5], [1, 3], [1]):
            ticks = np.outer(decades, steps).ravel()
            ticks = ticks[(ticks >= low) & (ticks <= high)]
            if ticks.size <= self._most:
                break
        return ticks[:: max(1, -(-ticks.size // self._most))]


def _plain_log_ticks(axis: Axis) -> None:
    """Matplotlib's own labels for a log scale are mathtext, which the style turns off."""
    if isinstance(axis.get_major_formatter(), LogFormatter):
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.7g}"))
        narrow = isinstance(axis, XAxis) and axis.axes.bbox.width < 3 * axis.figure.dpi
        axis.set_major_locator(_RoundLogTicks(5 if narrow else 7))
    if isinstance(axis.get_minor_formatter(), LogFormatter):
        axis.set_minor_locator(NullLocator())


def _economise(axis: Axis) -> None:
    """Most of a figure's cost is in making ticks, and in measuring them to place a label."""
    if isinstance(locator := axis.get_major_locator(), AutoLocator):
        locator.set_params(nbins=5)
    if not axis.get_label_text():
        axis.set_label_coords(0, 0)


class ThemedFigure(Figure):
    """A figure that keeps the style whenever it is drawn, and shows itself in a notebook."""

    def draw(self, renderer: Any) -> None:
        for axes in self.axes:
            for axis in (axes.xaxis, axes.yaxis):
                _plain_log_ticks(axis)
                _economise(axis)
        with theme(), warnings.catch_warnings():
            choose_fonts(self)
            warnings.filterwarnings(
                "ignore", "Glyph .* missing from|.* does not support .* natively"
            )
            super().draw(renderer)

    def _repr_png_(self) -> bytes:
        return png(self)


def new_figure(
    rows: int = 1,
    columns: int = 1,
    *,
    panel: tuple[float, float] = (3.0, 2.3),
    left: float = 0.8,
    right: float = 0.25,
    top: float = 0.4,
    bottom: float = 0.6,
    gap: tuple[float, float] = (0.8, 0.85),
    **subplots: Any,
) -> tuple[Figure, np.ndarray]:
    """A figure and its axes [rows, columns]. Call it, and draw on them, inside `theme()`.

    Sizes are in inches: of each panel, the margins, and the gaps across and down. Fixed margins
    spare the second rendering that an automatic layout needs.
    """
    width = left + columns * panel[0] + (columns - 1) * gap[0] + right
    height = bottom + rows * panel[1] + (rows - 1) * gap[1] + top
    figure = ThemedFigure(figsize=(width, height))
    FigureCanvasAgg(figure)
    figure.subplots_adjust(
        left=left / width,
        right=1 - right / width,
        bottom=bottom / height,
        top=1 - top / height,
        wspace=gap[0] / panel[0],
        hspace=gap[1] / panel[1],
    )
    return figure, figure.subplots(rows, columns, squeeze=False, **subplots)


def heading(figure: Figure, title: str, detail: str) -> None:
    """A title and a line of detail, for a figure with a `top` margin of about 0.95 inches."""
    width, height = figure.get_size_inches()
    figure.text(0.15 / width, 1 - 0.27 / height, title, fontsize=12, fontweight="bold")
    figure.text(0.15 / width, 1 - 0.48 / height, detail, fontsize=9)


def key(axes: Axes, labels: Sequence[str], colours: Sequence[str], **options: Any) -> None:
    """A legend of coloured lines."""
    handles = [Line2D([], [], color=colour, linewidth=2) for colour in colours[: len(labels)]]
    axes.legend(handles, labels, handlelength=1.2, **options)


def shorten(text: str, length: int = 30) -> str:
    """A user's name for something, on one line and short enough for a label."""
    text = " ".join(text.split())
    half = (length - 1) // 2
    return text if len(text) <= length else f"{text[:half]}…{text[-half:]}"


def png(figure: Figure) -> bytes:
    """The figure as a PNG file's bytes, rendered once."""
    buffer = io.BytesIO()
    with theme():
        FigureCanvasAgg(figure).print_png(
            buffer, metadata={"Software": "priorlab"}, pil_kwargs={"compress_level": 2}
        )
    return buffer.getvalue()

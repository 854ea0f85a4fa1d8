"""The catch, effort and indices, as they were read."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from priorlab.messages import InputError
from priorlab.report.ownership import checksum, publish
from priorlab.report.theme import BLUE, PALETTE, new_figure, shorten, theme
from priorlab.storage import locked, staging, writing
from priorlab.tables.series import FisheryData, Series
from priorlab.tables.steps import spacing

#: Each format, with the key of its metadata that names the program which drew it.
_FORMATS = {".png": "Software", ".pdf": "Creator", ".svg": "Creator"}
_SIGNATURE = "priorlab check"
_MOST_INDEX_PANELS = 22


def save_data_figure(data: FisheryData, path: Path) -> None:
    """Draw `data` to `path`. A file there that this function did not draw is set aside."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(
            f"{path}: cannot draw to this file. End its name in {', '.join(_FORMATS)}."
        )
    if not data.series:
        raise InputError("There are no series to draw. Add [data] to the stock file.")
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give the name of a file to write.")
    folder, signed = path.parent, {_FORMATS[path.suffix.lower()]: _SIGNATURE}
    with staging(folder) as new, writing(path), theme():
        data_figure(data).savefig(new / path.name, metadata=signed)
        with locked(folder):
            ours = path.is_file() and _SIGNATURE.encode() in path.read_bytes()
            publish(new, folder, {path.name: checksum(path) or ""} if ours else {})


@theme()
def data_figure(data: FisheryData) -> Figure:
    """A panel for the catch, one for effort and one for each index, on one axis of time."""
    catches, efforts, indices = (data.of_kind(kind) for kind in ("catch", "effort", "index"))
    count = bool(catches) + bool(efforts) + min(len(indices), _MOST_INDEX_PANELS)
    columns = 1 if count < 2 else 2 if count < 7 else 3
    figure, grid = new_figure(
        -(-count // columns), columns, panel=(4.2, 2.2), left=0.9, gap=(0.9, 0.75), sharex=True
    )
    panels = iter(grid.flat)
    if catches:
        _draw_catch(next(panels), catches)
    if efforts:
        _draw_lines(next(panels), efforts, "Effort")
    alone = indices if len(indices) <= _MOST_INDEX_PANELS else indices[: _MOST_INDEX_PANELS - 1]
    for index in alone:
        _draw_index(next(panels), index)
    if rest := indices[len(alone) :]:
        _draw_lines(next(panels), rest, f"{len(rest)} more indices")
    for axes in panels:
        axes.set_visible(False)
    for axes in grid.flat:
        axes.set_ylim(bottom=0)
        axes.xaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))
        axes.tick_params(labelbottom=True)
    return figure


def _draw_catch(axes: Axes, catches: tuple[Series, ...]) -> None:
    """Fleets are stacked, so that the top of the bars is the catch that a model sees."""
    times = np.unique(np.concatenate([one.time for one in catches]))
    below = np.zeros(times.size)
    bars = []
    for at, one in enumerate(catches):
        own = np.searchsorted(times, one.time)
        colour, width = PALETTE[at % len(PALETTE)], 0.85 / spacing(times)
        bars.append(axes.bar(one.time, one.value, width, below[own], color=colour, linewidth=0))
        below[own] += one.value
    axes.set_ylim(top=1.05 * below.max() or 1)
    axes.set_title("Catch" if len(catches) == 1 else f"Catch of {len(catches)} fleets")
    _name(axes, bars, catches)


def _draw_lines(axes: Axes, series: tuple[Series, ...], title: str) -> None:
    lines = [axes.plot(*_broken_at_gaps(one), marker="o", markersize=3)[0] for one in series]
    axes.set_title(title)
    _name(axes, lines, series)


def _name(axes: Axes, handles: list, series: tuple[Series, ...]) -> None:
    if 1 < len(series) <= len(PALETTE):
        rows = -(-len(series) // 3)
        axes.set_ylim(top=axes.get_ylim()[1] / (1 - 0.1 * rows))
        names = [shorten(one.name, 14) for one in series]
        axes.legend(handles, names, ncols=3, loc="upper left", fontsize=8, columnspacing=1)


def _draw_index(axes: Axes, index: Series) -> None:
    axes.plot(*_broken_at_gaps(index), color=BLUE, marker="o", markersize=3, linewidth=1)
    title = f"Index: {shorten(index.name)}"
    if np.isfinite(index.se).any():
        spread = np.exp(np.minimum(index.se, 10))
        axes.vlines(index.time, index.value / spread, index.value * spread, color=BLUE, alpha=0.4)
        title += " (± 1 SE)"
    axes.set_title(title)


def _broken_at_gaps(series: Series) -> tuple[np.ndarray, np.ndarray]:
    gaps = np.flatnonzero(np.diff(series.time) > 1.5 / spacing(series.time)) + 1
    return np.insert(series.time, gaps, np.nan), np.insert(series.value, gaps, np.nan)

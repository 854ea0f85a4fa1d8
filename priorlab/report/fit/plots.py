"""Figures of one fit: its trajectories, and how it follows the data."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from priorlab.analysis.labels import label
from priorlab.report import theme as look
from priorlab.report.theme import heading, new_figure, shorten, theme

_MOST_PANELS = 12
_YEARLY = {
    "b_bmsy": "B/BMSY",
    "f_fmsy": "F/FMSY",
    "biomass": "Biomass",
    "depletion": "Depletion, B/K",
    "f": "Fishing rate F, per year",
}


def _tidy(axes: Axes, title: str, top: float, bottom: float = 0) -> None:
    axes.set_title(title)
    axes.set_ylim(1.06 * bottom, 1.06 * top if top > bottom else 1)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))


def _largest(*arrays: np.ndarray | pd.Series) -> float:
    values = np.concatenate(arrays)
    return values[np.isfinite(values)].max(initial=0)


def _band(axes: Axes, x: pd.Series, low: pd.Series, high: pd.Series, alpha: float) -> None:
    if len(x) == 1:
        axes.vlines(x, low, high, color=look.POSTERIOR, alpha=alpha, linewidth=12)
    else:
        axes.fill_between(x, low, high, color=look.POSTERIOR, alpha=alpha, linewidth=0)


def _yearly(axes: Axes, rows: pd.DataFrame) -> None:
    _band(axes, rows["year"], rows["q05"], rows["q95"], 0.22)
    axes.plot(rows["year"], rows["estimate"], color=look.POSTERIOR)


def _reach(rows: pd.DataFrame) -> float:
    """The top of the intervals, unless a wild one would flatten the estimates."""
    size = _largest(rows["estimate"].abs(), -rows["q05"])
    return min(_largest(rows["q95"], rows["estimate"]), 4 * size)


@theme()
def plot_trajectories(
    trajectory: pd.DataFrame, catch: pd.Series, msy: pd.Series, detail: str
) -> Figure:
    """Status, biomass and fishing by year, and the yearly `catch` against the estimate of MSY."""
    figure, grid = new_figure(
        2, 3, panel=(2.4, 1.95), left=0.9, top=0.95, bottom=0.45, gap=(0.85, 0.7)
    )
    panels = dict(
        zip(("b_bmsy", "f_fmsy", "catch", "biomass", "depletion", "f"), grid.flat, strict=True)
    )
    for name, title in _YEARLY.items():
        axes, rows = panels[name], trajectory[trajectory["quantity"] == name]
        _yearly(axes, rows)
        top = _reach(rows)
        if name.endswith("msy"):
            axes.axhline(1, color=look.INK, linewidth=0.9, linestyle="--")
            top = max(top, 1.1)
        _tidy(axes, title, top, -_largest(-rows["estimate"]))  # An impossible estimate must show.
    axes = panels["catch"]
    edges = np.append(catch.index, catch.index[-1] + 1) - 0.5
    axes.stairs(catch.to_numpy(), edges, fill=True, color="#b5b5b5")
    if np.isfinite(msy[["q05", "q95"]]).all():
        axes.axhspan(msy["q05"], msy["q95"], color=look.POSTERIOR, alpha=0.22, linewidth=0)
    axes.axhline(msy["estimate"], color=look.POSTERIOR)
    top = _largest(catch, msy[["estimate"]])
    _tidy(axes, "Catch, and MSY", min(2 * top, _largest(catch, msy[["estimate", "q95"]])))
    heading(figure, "The stock through time", detail)
    return figure


def _panels(count: int) -> tuple[Figure, list[Axes], int]:
    """`count` panels across the page, and how many letters fit in the title of one."""
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    panel = {1: (8.5, 2.8), 2: (3.9, 2.2), 3: (2.4, 1.7)}[columns]
    figure, grid = new_figure(
        -(-count // columns), columns, panel=panel, left=0.9, top=0.95, bottom=0.45, gap=(0.8, 0.7)
    )
    for axes in grid.flat[count:]:
        axes.remove()
    return figure, list(grid.flat[:count]), int(11 * panel[0])


@theme()
def plot_other_trajectories(trajectory: pd.DataFrame, detail: str) -> Figure:
    """A panel for each quantity in these rows of the trajectory, or for the first dozen."""
    quantities = list(trajectory.groupby("quantity", sort=False))[:_MOST_PANELS]
    figure, panels, letters = _panels(len(quantities))
    for axes, (name, rows) in zip(panels, quantities, strict=True):
        _yearly(axes, rows)
        _tidy(axes, shorten(label(name), letters), _reach(rows), -_largest(-rows["q05"]))
    heading(figure, "The model's other yearly quantities", detail)
    return figure


@theme()
def plot_fits(fits: pd.DataFrame) -> Figure:
    """A panel for each series of `fits`, with its observations and the model's values for them."""
    series = fits.groupby(["kind", "series"], sort=False)
    figure, panels, letters = _panels(len(series))
    first, last = fits["time"].min(), fits["time"].max()
    margin = max(0.03 * (last - first), 0.5)
    for axes, ((kind, name), one) in zip(panels, series, strict=True):
        time = one["time"]
        _band(axes, time, one["predicted_q05"], one["predicted_q95"], 0.12)
        _band(axes, time, one["q05"], one["q95"], 0.25)
        axes.plot(time, one["fitted"], color=look.POSTERIOR)
        axes.plot(time, one["observed"], "o", color=look.INK, markersize=3.2, mew=0)
        axes.set_xlim(first - margin, last + margin)
        top = min(_largest(one["predicted_q95"]), 2 * _largest(one["observed"]))
        title = name if kind in ("index", name) else f"{name}: {kind}"
        top = max(top, _largest(one["observed"], one["fitted"]))
        _tidy(axes, shorten(title, letters), top)
    detail = (
        "Dots are observed. The line is the fit, in its 90% interval; the pale band adds "
        "observation error."
    )
    heading(figure, "Observed and fitted", detail)
    return figure

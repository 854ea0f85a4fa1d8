"""Figures of several runs side by side, from the groups that `compare_runs` gives."""

from itertools import cycle, product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from priorlab.analysis.labels import label
from priorlab.report import theme as look
from priorlab.report.theme import new_figure, shorten, theme

_MOST_BANDS = 4
_KEY_COLUMNS = 3


def _styles(status: xr.Dataset, main: str) -> dict[str, dict[str, Any]]:
    """The `main` run is black. Colours repeat with other dashes; the unconverged are dotted."""
    looks = cycle(product(("-", "--", "-."), look.PALETTE[:-1]))
    styles = {}
    for name, converged in zip(status["run"].values, status["converged"].values, strict=True):
        dashes, colour = ("-", look.INK) if name == main else next(looks)
        styles[str(name)] = {
            "color": colour,
            "linestyle": dashes if converged else ":",
            "linewidth": 2.4 if name == main else 1.5,
            "label": shorten(str(name), 26) + ("" if converged else " (NOT CONVERGED)"),
        }
    return styles


def _top(estimates: np.ndarray, uppers: np.ndarray, trusted: np.ndarray) -> float:
    """The end of an axis, which neither a wild interval nor an unconverged run may stretch."""
    kept = trusted if trusted.any() else ~trusted
    highest, upper = (x[kept][np.isfinite(x[kept])].max(initial=0) for x in (estimates, uppers))
    return 1.05 * max(highest, min(upper, 2.5 * highest)) or 1.0


@theme()
def plot_trajectories(comparison: xr.DataTree, main: str) -> Figure:
    """Each run's estimates by year, with the 90% band of `main`, or of all if they are few."""
    status, paths = (comparison[group].to_dataset() for group in ("status", "trajectory"))
    styles, years = _styles(status, main), paths["year"].to_numpy()
    top = 0.55 + 0.22 * -(-len(styles) // _KEY_COLUMNS)
    figure, grid = new_figure(2, 2, panel=(4.0, 2.3), left=0.9, top=top, bottom=0.4, gap=(0.9, 0.7))
    for axes, quantity in zip(grid.flat, paths["quantity"].values, strict=True):
        centres, lows, highs = paths.sel(quantity=quantity).to_dataarray().to_numpy()
        for row, (name, style) in enumerate(styles.items()):
            axes.plot(years, centres[row], **style, zorder=2 if name == main else 3)
            if name == main or len(styles) <= _MOST_BANDS:
                axes.fill_between(years, lows[row], highs[row], fc=style["color"], alpha=0.1, lw=0)
        reach = _top(centres, highs, status["converged"].to_numpy())
        if quantity in ("b_bmsy", "f_fmsy"):
            axes.axhline(1, color=look.GREY, linewidth=1)
            reach = max(reach, 1.1)
        axes.set(title=label(quantity), ylim=(0, reach))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    handles = [Line2D([], [], **style) for style in styles.values()]
    labels = [style["label"] for style in styles.values()]
    figure.legend(handles, labels, loc="upper left", ncols=_KEY_COLUMNS)
    return figure


@theme()
def plot_status(comparison: xr.DataTree, main: str) -> Figure:
    """Each run's estimate and 90% interval of status and MSY."""
    status = comparison["status"].to_dataset()
    styles = _styles(status, main)
    labels = [style["label"] for style in styles.values()]
    left = 0.4 + 0.08 * max(map(len, labels))
    panel = ((9.2 - left) / 3, 0.3 * len(labels) + 0.3)
    figure, grid = new_figure(1, 3, panel=panel, left=left, bottom=0.4, gap=(0.35, 0))
    rows, colours = np.arange(len(labels)), [style["color"] for style in styles.values()]
    for axes, name in zip(grid[0], ("b_bmsy", "f_fmsy", "msy"), strict=True):
        centre, low, high = (status[name + end].to_numpy() for end in ("", "_q05", "_q95"))
        axes.hlines(rows, low, high, colors=colours)
        axes.scatter(centre, rows, color=colours, zorder=3)
        title, reach = label(name), _top(centre, high, status["converged"].to_numpy())
        if name != "msy":
            axes.axvline(1, color=look.GREY, linewidth=1)
            title, reach = f"{title} in {int(status['year'][0])}", max(reach, 1.1)
        axes.set(title=title, xlim=(0, reach), ylim=(len(labels) - 0.4, -0.6), yticks=[])
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    grid[0, 0].set_yticks(rows, labels)
    grid[0, 0].grid(False, axis="y")
    return figure

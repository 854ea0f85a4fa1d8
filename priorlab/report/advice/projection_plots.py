"""Figures of projections: where each scenario takes the stock, and the Kobe II matrix."""

from math import ceil

import matplotlib
import numpy as np
import seaborn as sns
import xarray as xr
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from priorlab.report.advice.runs import status_names, whole_percent
from priorlab.report.theme import INK, new_figure, theme

_YEARS_OF_HISTORY = 25
MOST_YEARS = 20
_MOST_IN_KEY = 18
#: Past this many scenarios, their intervals would hide one another.
MOST_BANDS = 3
_MOST_F_FMSY = 4
_STEPS = (0, 0.5, 0.6, 0.7, 0.8, 0.9, 1)
_SHADES = ("#eeeeee", "#e0f3d8", "#bfe5b6", "#98d594", "#68be74", "#41a860")


def shown_years(count: int, most: int = MOST_YEARS) -> np.ndarray:
    """Evenly spaced positions among `count` years, few enough for a page, ending on the last."""
    return np.arange(count - 1, -1, -ceil(count / most))[::-1]


@theme()
def projection_figure(result: xr.DataTree) -> Figure:
    future = result["projections"].to_dataset()
    past = result["history"].to_dataset().tail(year=_YEARS_OF_HISTORY)
    names = future["scenario"].to_numpy()
    shades = matplotlib.colormaps["viridis"](np.linspace(0, 0.9, names.size))
    room = 0.7 + 0.075 * max(map(len, names))
    figure, grid = new_figure(1, 2, panel=(3.6, 3.4), right=room)
    status, ratio, _ = status_names(result)
    years = np.append(past["year"][-1], future["year"])
    for axes, name, title in zip(grid.flat, (status, "f_fmsy"), (ratio, "F/FMSY"), strict=True):
        cap = _MOST_F_FMSY if name == "f_fmsy" else np.inf
        highest = future[f"{name}_q95" if names.size <= MOST_BANDS else name]
        top = 1.08 * max(1.2, float(past[name].max()), min(cap, float(highest.max())))
        # The infinite F of a collapsed stock leaves the panel by its top.
        centre, low, high = (
            np.minimum(future[name + part].to_numpy(), 2 * top) for part in ("", "_q05", "_q95")
        )
        axes.plot(past["year"], past[name], color=INK)
        lines = []
        for at, shade in enumerate(shades):
            lines += axes.plot(years, np.append(past[name][-1], centre[at]), color=shade)
            if names.size <= MOST_BANDS:
                axes.fill_between(years[1:], low[at], high[at], color=shade, alpha=0.15, lw=0)
        axes.axhline(1, color=INK, linewidth=0.9, linestyle="--")
        axes.axvline(years[0], color=INK, linewidth=0.6, linestyle=":")
        axes.set(ylim=(0, top), xlabel="Year")
        axes.set_title(title)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    kept = slice(None, None, -(-names.size // _MOST_IN_KEY))
    axes.legend(lines[kept], list(names[kept]), loc="upper left", bbox_to_anchor=(1.01, 1))
    return figure


@theme()
def kobe_matrix_figure(result: xr.DataTree) -> Figure:
    green = result["projections"]["p_green"]
    green = green.isel(year=shown_years(green.sizes["year"]))
    rows, columns = green.shape
    names = list(green["scenario"].to_numpy())
    figure, grid = new_figure(
        panel=(max(4.5, 0.44 * columns), 0.3 * rows),
        left=0.3 + 0.08 * max(map(len, names)),
        top=0.6,
        bottom=0.4,
    )
    axes, table = grid[0, 0], green.to_pandas()
    sns.heatmap(
        table,
        annot=table.map(whole_percent),
        fmt="d",
        annot_kws={"fontsize": 9, "color": INK},
        cmap=ListedColormap(_SHADES),
        norm=BoundaryNorm(_STEPS, len(_SHADES), clip=True),
        cbar=False,
        linewidths=1,
        xticklabels=True,
        yticklabels=True,
        ax=axes,
    )
    axes.set(xlabel="", ylabel="")
    axes.tick_params(rotation=0)
    axes.grid(False)
    axes.set_title("Kobe II matrix: probability of the green quadrant, %")
    return figure

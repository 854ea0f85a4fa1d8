"""The figure of the advice: catch, F/FMSY and B/BMSY up to the advice, and the rule."""

import textwrap
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from priorlab.analysis.advice.acceptance import verdict_of
from priorlab.analysis.advice.catch_advice import AdviceRule
from priorlab.report.advice.runs import status_names
from priorlab.report.numbers import readable
from priorlab.report.theme import BLUE, GREEN, GREY, INK, ORANGE, RED, new_figure, shorten, theme

_YEARS_OF_HISTORY = 40
_MOST_F_FMSY = 4
_BESIDE: dict[str, Any] = {"fontsize": 8, "va": "center", "annotation_clip": False}


@theme()
def advice_figure(result: xr.DataTree) -> Figure:
    attributes, verdict = result.attrs, verdict_of(result)
    lines = textwrap.wrap(verdict.sentence, 125, max_lines=3)
    figure, grid = new_figure(
        2,
        2,
        panel=(3.7, 2.2),
        left=0.85,
        right=0.65,
        top=0.85 + 0.16 * len(lines),
        gap=(1.25, 0.75),
    )
    past = result["history"].to_dataset().tail(year=_YEARS_OF_HISTORY)
    outlook, year = result["outlook"].to_dataset(), int(attributes["year"])
    advised = result["advice"].to_dataset().sel(scenario="rule")
    status, ratio, bmsy = status_names(result)

    _catches(grid[0, 0], past, outlook, float(advised["catch"]))
    _status(grid[0, 1], "f_fmsy", past, outlook.isel(year=slice(-1)), advised, year)
    _status(grid[1, 0], status, past, outlook, advised, year + 1)
    _levels(grid[0, 1], {"FMSY": (1, INK)})
    levels = {"Trigger": (attributes["trigger"], ORANGE), "Limit": (attributes["limit"], RED)}
    _levels(grid[1, 0], {bmsy: (1, INK)} | levels)
    titles = ("Catch", "F/FMSY", f"{ratio} at the start of the year")
    for axes, title in zip(grid.flat, titles, strict=False):
        axes.set_title(title)
        axes.set_xlim(float(past["year"][0]) - 1, year + 2)
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    _rule(grid[1, 1], attributes, ratio)

    width, height = figure.get_size_inches()
    stock = "" if attributes["stock"] == "mixed" else f"{shorten(attributes['stock'], 45)}: "
    title = f"{stock}advised catch in {year} is {readable(float(advised['catch']))}"
    figure.text(
        0.15 / width, 1 - 0.27 / height, title[0].upper() + title[1:], fontsize=12, weight="bold"
    )
    colour = RED if verdict.doubtful else INK
    figure.text(0.15 / width, 1 - 0.38 / height, "\n".join(lines), size=9, color=colour, va="top")
    return figure


def _catches(axes: Axes, past: xr.Dataset, outlook: xr.Dataset, advised: float) -> None:
    years = outlook["year"].to_numpy()
    axes.bar(past["year"], past["catch"], color=BLUE, label="Reported")
    if years.size > 1:
        axes.bar(years[:-1], outlook["catch_taken"][:-1], color=GREY, label="Interim")
    axes.bar(years[-1], advised, color=GREEN, label="Advice")
    axes.set_ylim(0, 1.2 * axes.get_ylim()[1])
    axes.yaxis.set_major_formatter("{x:,.10g}")
    axes.legend(loc="upper left", ncols=3, handlelength=1, columnspacing=1, borderaxespad=0.1)


def _status(
    axes: Axes, name: str, past: xr.Dataset, outlook: xr.Dataset, advised: xr.Dataset, year: int
) -> None:
    """The assessed years, then the forecast, which ends in `year` under the advised catch."""
    names = (name, f"{name}_q05", f"{name}_q95")
    assessed = np.array([past[one] for one in names])
    ahead = np.array([np.r_[past[one][-1], outlook[one], advised[one]] for one in names])
    highest = max(assessed[2].max(), ahead[2].max())
    top = 1.05 * max(1.2, assessed[0].max(), min(highest, _MOST_F_FMSY))
    years = np.arange(int(past["year"][-1]), year + 1)
    # The infinite F of a collapsed stock leaves the panel by its top.
    for time, (centre, low, high), colour in (
        (past["year"], np.minimum(assessed, 2 * top), BLUE),
        (years, np.minimum(ahead, 2 * top), GREEN),
    ):
        axes.fill_between(time, low, high, color=colour, alpha=0.2, linewidth=0)
        axes.plot(time, centre, color=colour)
    axes.plot(year, ahead[0, -1], "o", color=GREEN, markersize=5, clip_on=ahead[0, -1] > top)
    axes.set_ylim(0, top)


def _levels(axes: Axes, levels: dict[str, tuple[float, str]]) -> None:
    for text, (level, colour) in levels.items():
        if 0 < level < axes.get_ylim()[1]:
            axes.axhline(level, color=colour, linewidth=0.9, linestyle="--")
            axes.annotate(text, (1.01, level), xycoords=("axes fraction", "data"), **_BESIDE)


def _rule(axes: Axes, attributes: dict[Any, Any], ratio: str) -> None:
    rule = AdviceRule(*(float(attributes[name]) for name in ("trigger", "limit", "fractile")))
    now = float(attributes["b_bmsy"]), float(attributes["target_f_fmsy"])
    reach = 1.2 * max(1, rule.trigger, now[0])
    corners = [rule.limit, rule.trigger, reach]
    axes.plot([0, rule.limit, *corners], [0, 0, *map(rule.f_fmsy, corners)], color=INK)
    axes.plot(*now, "o", color=GREEN, markersize=8, label=f"The stock in {attributes['year']}")
    axes.set(xlim=(0, reach), ylim=(-0.05, 1.15), xlabel=f"Median {ratio}", ylabel="F/FMSY")
    axes.set_title("The rule")
    axes.legend(loc="lower right")

"""The Kobe plot and the production phase plot, which every assessment's page shows."""

from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import MaxNLocator

from priorlab.analysis.advice.status import (
    central_path,
    last_year,
    production_curve,
    quadrants,
    scalar_draws,
    yearly_catch,
)
from priorlab.analysis.labels import label
from priorlab.assessment.registry import find_model
from priorlab.assessment.results.assessment import Assessment
from priorlab.report import theme as colours
from priorlab.report.fit.cover import biomass_statuses, biomass_timing, describe_mix
from priorlab.report.numbers import percent
from priorlab.report.sections import Plot
from priorlab.report.theme import BLUE, INK, new_figure, theme

QUADRANT_COLOURS = {
    "green": colours.GREEN,
    "yellow": colours.YELLOW,
    "orange": colours.ORANGE,
    "red": "#d7301f",
}
_DOTS = 1500
_FEWEST_FOR_CONTOURS = 200
_FILL = 0.45


def status_plots(run: Assessment) -> list[Plot]:
    year = last_year(run)
    draws = "posterior" if run.tree.attrs["method"] == "sample" else "approximate"
    curve = "Surplus production"
    if not find_model(run.model).has_production_curve:
        curve = "The Pella-Tomlinson curve with the model's K, BMSY and MSY"
    headline, *others = biomass_statuses(run)
    return [
        Plot(
            "kobe",
            partial(kobe_figure, run, headline),
            f"Kobe plot. The line follows the estimates year by year; the dots are {draws} draws "
            f"for {year}, with contours around 50, 80 and 95% of them. The key gives the share in "
            f"each quadrant. Biomass is {biomass_timing(run)}, and F is during it.",
        ),
        *(
            Plot("kobe_other", partial(kobe_figure, run, name), f"The same, for {label(name)}.")
            for name in others
        ),
        Plot(
            "production",
            partial(production_figure, run),
            f"{curve}, with its 90% interval at each B/K, and each year's catch against its "
            "biomass. A catch above the curve tends to lower the stock, and one below it lets the "
            f"stock grow.{describe_mix(run)}",
        ),
    ]


def _draw_path(axes: Axes, x: np.ndarray, y: np.ndarray, years: np.ndarray) -> list:
    """A path through the years, with its two ends marked. Returns the marks."""
    axes.plot(x, y, color=INK, linewidth=1, marker="o", markersize=2.5)
    style: dict[str, Any] = {
        "color": INK,
        "markerfacecolor": "white",
        "markersize": 9,
        "linestyle": "",
    }
    return [
        axes.plot(x[at], y[at], marker=marker, label=str(years[at]), clip_on=False, **style)[0]
        for at, marker in ((0, "s"), (-1, "o"))
    ]


def _reach(path: np.ndarray, draws: np.ndarray) -> float:
    """The end of an axis: past the whole path, and nearly all the draws."""
    finite = draws[np.isfinite(draws)]
    most = np.quantile(finite, 0.99) if finite.size else 0
    return 1.06 * max(1.5, most, path[np.isfinite(path)].max(initial=0))


def _draw_contours(axes: Axes, x: np.ndarray, y: np.ndarray) -> None:
    """The regions that hold 50, 80 and 95% of the draws, smoothed and measured in logs."""
    import seaborn

    usable = np.isfinite(x) & np.isfinite(y) & (x > 0) & (y > 0)
    if usable.mean() < 0.99 or usable.sum() < _FEWEST_FOR_CONTOURS:
        return
    # Smoothing adds variance, by the square of Scott's factor, so that much is first taken away.
    logs = np.log([x[usable], y[usable]])
    centre = logs.mean(axis=1, keepdims=True)
    x, y = np.exp(centre + (logs - centre) / np.sqrt(1 + usable.sum() ** (-1 / 3)))
    # Seaborn smooths in logs only on log axes. Its contours are in data units, so they stay true.
    axes.set(xscale="log", yscale="log")
    look: dict[str, Any] = {"color": "#014f7c", "linewidths": 0.9, "warn_singular": False}
    seaborn.kdeplot(x=x, y=y, levels=[0.05, 0.2, 0.5], gridsize=60, ax=axes, **look)
    axes.set(xscale="linear", yscale="linear")


@theme()
def kobe_figure(run: Assessment, status: str = "b_bmsy") -> Figure:
    figure, grid = new_figure(panel=(4.6, 4.2), right=1.6)
    axes = grid[0, 0]
    paths = [central_path(run, name) for name in (status, "f_fmsy")]
    draws = [scalar_draws(run, name) for name in (status, "f_fmsy")]
    right, top = map(_reach, paths, draws)
    boxes = {
        "green": ((1, 0), right - 1, 1),
        "yellow": ((0, 0), 1, 1),
        "orange": ((1, 1), right - 1, top - 1),
        "red": ((0, 1), 1, top - 1),
    }
    key = []
    for name, inside in quadrants(*draws).items():
        fill: dict[str, Any] = {"facecolor": QUADRANT_COLOURS[name], "alpha": _FILL}
        axes.add_patch(Rectangle(*boxes[name], **fill))
        key.append(Patch(label=f"{name.title()} {percent(inside.mean())}", **fill))
    kept = slice(None, None, -(-draws[0].size // _DOTS))
    dots = {"markersize": 3, "markeredgewidth": 0, "color": BLUE, "alpha": 0.25}
    axes.plot(draws[0][kept], draws[1][kept], "o", **dots)
    _draw_contours(axes, draws[0][kept], draws[1][kept])
    key += _draw_path(axes, paths[0], paths[1], run.tree["trajectory"]["year"].to_numpy())
    axes.grid(False)
    axes.set(xlim=(0, right), ylim=(0, top), xlabel=label(status), ylabel="F/FMSY")
    axes.set_title(f"Status in {last_year(run)}")
    axes.legend(handles=key, loc="upper left", bbox_to_anchor=(1.01, 1))
    return figure


@theme()
def production_figure(run: Assessment) -> Figure:
    figure, grid = new_figure(panel=(4.6, 4.2), left=1.0, right=1.4)
    axes = grid[0, 0]
    curve, estimate = production_curve(run), run.estimates()["estimate"]
    years = run.tree["trajectory"]["year"].to_numpy()
    biomass, catch = central_path(run, "biomass"), yearly_catch(run).reindex(years).to_numpy()
    axes.fill_between(curve.biomass, curve.q05, curve.q95, color=BLUE, alpha=0.2, linewidth=0)
    key = axes.plot(curve.biomass, curve.estimate, color=BLUE, label="Production")
    key.append(axes.axvline(estimate["bmsy"], color=BLUE, linestyle=":", label="BMSY"))
    key.append(axes.axhline(estimate["msy"], color=BLUE, linestyle="--", lw=1, label="MSY"))
    key += _draw_path(axes, biomass, catch, years)
    top = 1.1 * np.nanmax([*catch, *np.minimum(curve.q95, 2 * estimate["msy"]), estimate["msy"]])
    axes.set(xlim=(0, None), xlabel="Biomass", ylabel="Catch and surplus production")
    axes.set_ylim(0, top if 0 < top < np.inf else None)
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.set_title("Production and catch")
    axes.legend(handles=key, loc="upper left", bbox_to_anchor=(1.01, 1))
    return figure

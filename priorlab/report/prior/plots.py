"""Figures of a joint prior: what went into it, what came out, and why."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from priorlab.priors.mixture import Mixture
from priorlab.report import theme as look
from priorlab.report.theme import heading, key, new_figure, shorten, theme

if TYPE_CHECKING:
    import pandas as pd

    from priorlab.priors.joint import JointPrior

_DOTS = 2_000
_MOST_DRIVERS = 12
_MOST_FLEETS = 30
_MOST_SELECTIVITIES = 8
_SCHEDULES = {
    "length": "Length",
    "weight": "Weight",
    "natural_mortality": "Natural mortality, per year",
    "maturity": "Maturity",
}
_LABELS = {"fmsy": "FMSY, per year", "r": "r = FMSY * m", "m": "Shape m"}
#: Each parameter's log, as a combination of log fmsy and log m.
_DIRECTIONS = {"fmsy": np.array([1, 0]), "r": np.array([1, 1]), "m": np.array([0, 1])}


def _lines(axes: Axes, x: np.ndarray, y: np.ndarray, colour: str) -> None:
    """One line for each row of `y`, faint where they differ."""
    alpha = 0.3 if np.ptp(y, axis=0).any() else 1.0
    segments = np.stack(np.broadcast_arrays(x, y), axis=-1)[: None if alpha < 1 else 1]
    axes.add_collection(LineCollection(list(segments), colors=colour, alpha=alpha, linewidths=1.2))
    axes.autoscale_view()


@theme()
def plot_joint_prior(prior: "JointPrior") -> Figure:
    """The draws and the density fitted to them: m against each rate, and the marginals."""
    usable = np.isfinite(prior.draws["m"].values)
    draws = {name: prior.draws[name].values[usable] for name in (*_LABELS, "r_procean")}
    point = prior.density.is_point
    figure, axes = new_figure(1 if point else 2, 3, panel=(2.6, 2.2), top=0.95, gap=(0.7, 0.9))
    detail = "No spread: the prior is a point."
    if not point:
        detail = (
            f"{usable.sum():,} usable draws of {usable.size:,} in grey; the fitted density in "
            "orange, with contours around 50%, 80% and 95% of it. Log scales."
        )
    title = f"Joint prior: {prior.method.capitalize()}'s method, {prior.biomass} biomass"
    heading(figure, title, detail)
    for panel, name in zip(axes[0], ("fmsy", "r", "r_procean"), strict=True):
        _scatter(panel, draws[name], draws["m"], point)
        panel.set(xlabel=_LABELS.get(name, "r / (m - 1)"), ylabel=_LABELS["m"])
    above_one = np.isfinite(draws["r_procean"]).mean()
    axes[0, 2].set_title(f"m > 1 in {100 * above_one:.3g}% of draws")
    if not point:
        for panel, name in zip(axes[0], ("fmsy", "r"), strict=False):
            _contours(panel, prior.density, _DIRECTIONS[name])
            logs = np.log([draws[name], draws["m"]])
            if logs.std(axis=1).min() > 1e-9:
                panel.set_title(f"Correlation of logs {np.corrcoef(logs)[0, 1]:+.2f}")
        for panel, name in zip(axes[1], _LABELS, strict=True):
            _marginal(panel, name, np.log(draws[name]), prior.density)
    return figure


def _span(logs: np.ndarray) -> tuple[float, float]:
    """Limits on the log scale that hold all but the wildest values, with a margin."""
    low, high = np.quantile(logs, [0.001, 0.999])
    margin = max(0.1 * (high - low), 0.05)
    return low - margin, high + margin


def _scatter(axes: Axes, x: np.ndarray, m: np.ndarray, point: bool) -> None:
    x, m = x[np.isfinite(x)], m[np.isfinite(x)]
    if not x.size:
        axes.set(xticks=[], yticks=[])
        axes.text(0.5, 0.5, "Not defined", ha="center", transform=axes.transAxes)
        return
    axes.set(xscale="log", yscale="log")
    axes.set(xlim=np.exp(_span(np.log(x))), ylim=np.exp(_span(np.log(m))))
    if point:
        axes.plot(x[0], m[0], "o", color=look.PRIOR, markersize=9)
        label = f"{x[0]:.3g}, {m[0]:.3g}"
        axes.annotate(label, (x[0], m[0]), (0, 10), textcoords="offset points", ha="center")
    else:
        axes.plot(x[:_DOTS], m[:_DOTS], "o", color="#555555", markersize=2, alpha=0.3, mew=0)


def _contours(axes: Axes, density: Mixture, direction: np.ndarray) -> None:
    """Highest-density regions. Shearing log fmsy into log r keeps areas, and so the levels."""
    heights = density.logpdf(density.sample(4_000, np.random.default_rng(0)))
    levels = np.quantile(heights, [0.05, 0.2, 0.5])
    low, high = np.log([axes.get_xlim(), axes.get_ylim()]).T
    x, y = np.meshgrid(*np.linspace(low, high, 120).T)
    surface = density.logpdf(np.stack([x - direction[1] * y, y], axis=-1))
    axes.contour(
        np.exp(x), np.exp(y), surface, levels, colors=look.PRIOR, linestyles="solid", zorder=3
    )


def _marginal(axes: Axes, name: str, logs: np.ndarray, density: Mixture) -> None:
    low, high = _span(logs)
    counts, edges = np.histogram(logs, int(np.clip(np.sqrt(logs.size), 8, 45)), (low, high))
    axes.stairs(counts / logs.size / np.diff(edges), np.exp(edges), fill=True, color="#cccccc")
    grid, direction = np.linspace(low, high, 300), _DIRECTIONS[name]
    sds = np.sqrt(density.covariances @ direction @ direction)
    scores = (grid[:, None] - density.means @ direction) / sds
    height = np.exp(-(scores**2) / 2) @ (density.weights / sds) / np.sqrt(2 * np.pi)
    axes.plot(np.exp(grid), height, color=look.PRIOR)
    q05, median, q95 = np.exp(np.quantile(logs, [0.05, 0.5, 0.95]))
    axes.set(xscale="log", xlim=np.exp([low, high]), xlabel=_LABELS[name], yticks=[])
    axes.set_title(f"{median:.3g} (90%: {q05:.3g} to {q95:.3g})")


@theme()
def plot_schedules(prior: "JointPrior") -> Figure:
    """A few dozen draws of each schedule at age, and of fishing mortality at age."""
    curves = prior.curves
    panels = {title: curves[name].values for name, title in _SCHEDULES.items() if name in curves}
    fecundity = curves["fecundity"].values[:, :1]
    if not np.array_equal(fecundity, panels["Weight"][:, :1]):
        panels["Relative fecundity"] = fecundity / fecundity.max()
    selectivity = curves["selectivity"].values
    fishing = np.einsum("df,dfsa->dsa", curves["share"].values, selectivity)
    panels["Relative F, all fleets"] = fishing / fishing.max(axis=(1, 2), keepdims=True)
    rows = len(panels) // 3 + 1
    figure, grid = new_figure(rows, 3, panel=(2.25, 1.8), top=0.95, right=1.4, gap=(0.65, 0.9))
    ages, axes = curves["age"].values, list(grid.flat)
    sexes = dict(zip(curves["sex"].values, (look.BLUE, look.RED), strict=False))
    for panel, (title, values) in zip(axes, panels.items(), strict=False):
        for of_sex, colour in zip(values.swapaxes(0, 1), sexes.values(), strict=False):
            _lines(panel, ages, of_sex, colour)
        panel.set_title(title)
    if len(sexes) > 1:
        key(axes[0], list(sexes), list(sexes.values()), loc="lower right")
    _selectivities(axes[len(panels)], prior)
    for panel in axes[: len(panels) + 1]:
        panel.set(xlabel="Age", ylim=(0, 1.04 * panel.get_ylim()[1]))
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    for panel in axes[len(panels) + 1 :]:
        panel.remove()
    count = curves.sizes["draw"]
    detail = f"One line for each of {count} draws." if count > 1 else "There is one draw."
    heading(figure, "Schedules at age", f"{detail} Units are the stock file's.")
    return figure


def _selectivities(axes: Axes, prior: "JointPrior") -> None:
    """The first sex's selectivity by each fleet, or by the largest few."""
    curves = prior.curves
    names = curves["fleet"].values
    shown = np.sort(np.argsort(-curves["share"].values.mean(axis=0))[:_MOST_SELECTIVITIES])
    for fleet, colour in zip(shown, look.PALETTE, strict=False):
        _lines(axes, curves["age"].values, curves["selectivity"].values[:, fleet, 0], colour)
    labels = [shorten(str(names[fleet]), 16) for fleet in shown]
    key(axes, labels, look.PALETTE, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1))
    title = "Selectivity" if curves.sizes["sex"] == 1 else "Female selectivity"
    axes.set_title(title + (f", {shown.size} largest" if shown.size < names.size else ""))


@theme()
def plot_steepness(steepness: np.ndarray) -> Figure:
    """The steepness that the litters give, with the draws that cannot replace themselves."""
    figure, grid = new_figure(1, 1, panel=(5.5, 2.2), top=0.95)
    axes, width = grid[0, 0], np.ptp(np.quantile(steepness, [0.001, 0.999])) / 40 or 0.01
    places = np.floor((np.quantile(steepness, [0.001, 0.999]) - 0.2) / width)
    edges = 0.2 + width * np.arange(places[0], places[1] + 2)  # 0.2 is an edge of the bins.
    viable = steepness > 0.2
    axes.hist(
        [steepness[~viable], steepness[viable]], edges, stacked=True, color=[look.RED, "#aaaaaa"]
    )
    axes.set(xlabel="Steepness", ylabel="Draws")
    if not viable.all():
        key(axes, ["Cannot replace itself"], [look.RED], loc="upper left", bbox_to_anchor=(0, 1.14))
    low, median, high = np.quantile(steepness[viable], [0.05, 0.5, 0.95])
    detail = f"Above 0.2, the median is {median:.2f} (90%: {low:.2f} to {high:.2f})."
    heading(figure, "Steepness from litters", detail)
    return figure


@theme()
def plot_yield_curves(prior: "JointPrior") -> Figure:
    """Equilibrium yield of the age-structured model, and each method's production curve."""
    depletion, yields = (prior.curves[name].values for name in ("depletion", "relative_yield"))
    peaks = depletion[np.arange(len(yields)), 0, np.nanargmax(yields[:, 0], axis=1)]
    order = np.argsort(peaks)
    chosen = {"": order[0]}
    if np.ptp(peaks) > 0:
        chosen = {"Lowest": order[0], "Middle": order[order.size // 2], "Highest": order[-1]}
    panel_size = (2.6, 2.4) if len(chosen) > 1 else (5.5, 3.0)
    figure, axes = new_figure(1, len(chosen), panel=panel_size, top=0.95, gap=(0.7, 0), sharey=True)
    colours = {"Age-structured": look.INK}
    colours |= {f"{name.capitalize()}'s": look.METHODS[name] for name in ("maunder", "maury")}
    for panel, (title, draw) in zip(axes[0], chosen.items(), strict=True):
        if len(chosen) > 1:
            _lines(panel, depletion[:, 0], yields[:, 0], "#bbbbbb")
        for model, colour in enumerate(colours.values()):
            style = {"linewidth": 3} if model == 0 else {"linewidth": 1.8}
            panel.plot(depletion[draw, model], yields[draw, model], color=colour, **style)
        panel.set(xlim=(0, 1.05), xlabel=f"{prior.biomass.capitalize()} biomass / unfished")
        panel.set_title(f"{title} BMSY/K: {peaks[draw]:.2f}".strip())
    top = np.nanmax(yields[list(chosen.values())])
    axes[0, 0].set(ylabel="Yield / age-structured MSY", ylim=(0, 1.08 * min(top, 3)))
    key(
        axes[0, 0],
        list(colours),
        list(colours.values()),
        loc="lower left",
        bbox_to_anchor=(0.05, 0),
    )
    detail = "The age-structured curve, and the Pella-Tomlinson curve of each method."
    if len(chosen) > 1:
        detail += f" Three of {peaks.size} draws; the rest are in grey."
    heading(figure, "Equilibrium yield", detail)
    return figure


@theme()
def plot_drivers(table: "pd.DataFrame") -> Figure:
    """Each input's share of the prior's variance, from the table of `JointPrior.drivers`."""
    shown = table.head(_MOST_DRIVERS)
    figure, axes = _rows(list(shown["input"]))
    for panel, name in zip(axes, _LABELS, strict=True):
        bars = panel.barh(np.arange(len(shown)), shown[name].fillna(0), 0.65, color=look.PRIOR)
        panel.bar_label(bars, fmt="{:.0%}", padding=3, fontsize=8)
        panel.set(xlim=(0, 1.15), xticks=[0, 0.5, 1], xlabel="Share of variance")
        panel.xaxis.set_major_formatter(PercentFormatter(1))
        panel.set_title(f"log {'FMSY' if name == 'fmsy' else name}")
    detail = "What a column leaves of 100% comes from inputs acting together"
    if len(shown) < len(table):
        detail += f", and from {len(table) - len(shown)} smaller ones that are not shown"
    heading(figure, "What drives the prior's spread", f"{detail}.")
    return figure


@theme()
def plot_fleets(table: "pd.DataFrame") -> Figure:
    """How the prior would shift if each fleet fished alone, from `JointPrior.by_fleet`."""
    shown = table.head(_MOST_FLEETS + 1)
    names = [
        f"{name} ({100 * failed:.3g}% failed)" if failed else name
        for name, failed in zip(shown["fleet"], shown["failed"], strict=True)
    ]
    figure, axes = _rows(names)
    rows, colours = np.arange(len(shown)), [look.PRIOR] + [look.INK] * (len(shown) - 1)
    for panel, name in zip(axes, _LABELS, strict=True):
        panel.axvline(shown[name].iloc[0], color=look.PRIOR, linewidth=0.8)
        panel.hlines(rows, shown[f"{name}_q05"], shown[f"{name}_q95"], colors=colours)
        panel.scatter(shown[name], rows, color=colours, zorder=3)
        panel.set(xlabel=_LABELS[name], xlim=(0, 1.05 * panel.get_xlim()[1]))
        panel.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    detail = "Medians and 90% intervals: all fleets in their shares, then each fleet fishing alone."
    if len(shown) < len(table):
        detail += f" The first {_MOST_FLEETS} of {len(table) - 1} fleets."
    heading(figure, "How the prior shifts between fleets", detail)
    return figure


def _rows(names: list[str]) -> tuple[Figure, np.ndarray]:
    """Three panels side by side, with a labelled row for each name."""
    labels = [shorten(name, 40) for name in names]
    left = 0.4 + 0.075 * max(map(len, labels))
    panel = ((9.4 - left) / 3, 0.3 * len(labels) + 0.3)
    figure, grid = new_figure(1, 3, panel=panel, left=left, top=0.95, gap=(0.3, 0))
    for axes in grid[0]:
        axes.set(ylim=(len(labels) - 0.4, -0.6), yticks=[])
    grid[0, 0].set_yticks(range(len(labels)), labels)
    grid[0, 0].grid(False, axis="y")
    return figure, grid[0]

"""The paper's figures 5 and 7 to 17, and one for its last question."""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from designs import (
    FISHERIES,
    LENGTHS,
    MIXTURES,
    NOISE,
    TRENDS,
    noisy_series,
    short_series,
    trending_series,
)
from fishery import PEAK, Fishery, recorded_effort, true_history
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scores import Fits, Row, converged, population_catchability
from trials import SAMPLED, Trial, true_values

from priorlab.production.algebra import bmsy_k, growth_rate
from priorlab.report.theme import BLUE, GREEN, GREY, INK, METHODS, ORANGE, key, new_figure, theme

PANEL = (3.2, 2.2)
QUANTITIES = {"fmsy": "r, or FMSY", "msy": "MSY", "effort_msy": "effort at MSY"}
PROCESSES = {"none": ORANGE, "effort_error": BLUE, SAMPLED: GREEN}
WALKS = {"none": ORANGE, "q_walk": BLUE, "purse_seine_walk": GREEN}


def draw_yield(axes: Axes, fishery: Fishery, title: str) -> None:
    """The simulated years, as multiples of the true MSY and of the effort that gives it."""
    truth = true_history(fishery)
    true = true_values(fishery, truth)
    effort = recorded_effort(fishery, truth).sum(axis=1) / true["effort_msy"]
    catch = truth.population["catch"].sum("fleet") / true["msy"]
    axes.plot(effort, catch, ".-", color=GREY, linewidth=0.5, markersize=4)
    axes.set(title=title, xlim=(0, 1.05 * effort.max()), ylim=(0, 1.5), ylabel="Yield / MSY")
    axes.set_xlabel(f"{fishery.effort.title()} effort / that at MSY")


def draw_curves(axes: Axes, rows: list[Row], colour: Any, **style: Any) -> None:
    """Each fit's equilibrium yield, on the scales of `draw_yield`."""
    log_p = np.linspace(0, -6, 300)
    for row in rows:
        fit, true = row["estimate"], row["truth"]
        f = growth_rate(log_p, 1.0, fit["m"])
        catch = f * np.exp(log_p) / bmsy_k(fit["m"]) * fit["msy"] / true["msy"]
        axes.plot(f * fit["effort_msy"] / true["effort_msy"], catch, color=colour, **style)


def draw_fit(axes: Axes, fits: Fits, design: Trial, title: str) -> None:
    draw_yield(axes, design.fishery, title)
    lines = {"Fit": design}
    if design.fishery.longline in MIXTURES:
        lines = {"Pooled": Trial(design.fishery._replace(effort="pooled")), "By fleet": design}
    entries = {"Simulated": GREY}
    for (name, line), colour in zip(lines.items(), (BLUE, ORANGE), strict=False):
        for row in converged(fits, line):
            draw_curves(axes, [row], colour)
            entries[name + ": m = {m:.2f}, misfit {misfit:.1%}".format(**row["estimate"])] = colour
    key(axes, list(entries), list(entries.values()), loc="lower right")


def draw_catches(axes: Axes, fits: Fits, lines: dict[str, Trial], title: str) -> None:
    catch = true_history(next(iter(lines.values())).fishery).population["catch"].sum("fleet")
    axes.plot(catch, ".", color=GREY, markersize=5)
    for design, colour in zip(lines.values(), (ORANGE, BLUE), strict=True):
        for row in converged(fits, design):
            axes.plot(row["fitted_catch"], color=colour, linewidth=1)
    axes.set(title=title, xlabel="Year", ylabel="Yield per unfished recruit (kg)", ylim=(0, None))
    key(axes, ["Simulated", *lines], [GREY, ORANGE, BLUE], loc="lower center")


def ratios(fits: Fits, design: Trial, name: str) -> list[float]:
    return [row["estimate"][name] / row["truth"][name] for row in converged(fits, design)]


def draw_spread(axes: Axes, x: float, values: list[float], colour: str, marker: str = "o") -> None:
    """The median, and a bar from the 10% to the 90% point."""
    if values:
        low, middle, high = np.quantile(values, [0.1, 0.5, 0.9])
        axes.plot([x, x], [low, high], color=colour)
        axes.plot(x, middle, marker, color=colour, markersize=5)


def against_truth(axes: Axes, title: str) -> None:
    axes.axhline(1, color=INK, linewidth=0.8)
    axes.set(title=title, yscale="log", ylabel="Estimate / truth")


@theme()
def series(fits: Fits) -> Figure:
    figure, axes = new_figure(2, 3, panel=PANEL)
    for panels, history in zip(axes, ("plateaus", "one_way"), strict=True):
        whole, name = Fishery(history=history), history.replace("_", " ")
        draw_fit(panels[0], fits, Trial(whole), f"Fig. 5: longline, {name}, 100 years")
        for panel, prior, text in zip(
            panels[1:], ("fixed_m", "vague"), ("fixed", "free"), strict=True
        ):
            draw_yield(panel, whole, f"Fig. 5: cut short, m {text}")
            colours = {years: colormaps["viridis"](0.95 - years / 110) for years in LENGTHS}
            for years, colour in colours.items():
                rows = converged(fits, Trial(whole._replace(years=years), prior))
                draw_curves(panel, rows, colour, linewidth=1)
            shown = (10, 30, 100)
            labels = [f"{years} years" for years in shown]
            key(panel, labels, [colours[years] for years in shown], loc="lower right")
    return figure


@theme()
def catchability(fits: Fits) -> Figure:
    figure, axes = new_figure(2, 3, panel=PANEL)
    for panels, (share, name) in zip(axes, FISHERIES.items(), strict=True):
        fishery = Fishery(share)
        q, effort = population_catchability(fishery), true_history(fishery).effort[:, 0]
        panels[0].plot(PEAK * effort / effort[-1], q, ".-", color=GREY, linewidth=0.5)
        panels[0].set(title=f"Fig. 7: {name.lower()}", xlabel="Nominal effort / that at MSY")
        panels[0].set_ylabel("CPUE / total biomass (year 1 = 1)")
        lines = {
            "Walk, longline m": Trial(fishery, "longline_m", "q_walk"),
            "Walk, r and m of total biomass": Trial(fishery, "total_biomass", "q_walk"),
        }
        panels[1].plot(q, ".", color=GREY, markersize=5)
        for design, colour in zip(lines.values(), (ORANGE, BLUE), strict=True):
            for row in converged(fits, design):
                panels[1].plot(np.divide(row["relative_q"][0], row["relative_q"][0][0]), c=colour)
        panels[1].set(title=f"Fig. 8: {name.lower()}", xlabel="Year", ylabel="q (year 1 = 1)")
        draw_catches(panels[2], fits, lines, f"Fig. 9: {name.lower()}")
    return figure


@theme()
def fleets(fits: Fits) -> Figure:
    figure, axes = new_figure(2, 3, panel=PANEL)
    for panel, (share, name) in zip(axes[0], FISHERIES.items(), strict=False):
        draw_fit(panel, fits, Trial(Fishery(share)), f"Fig. 10: {name.lower()}")
    for panel, share in zip(axes[1], MIXTURES, strict=True):
        draw_fit(panel, fits, Trial(Fishery(share)), f"Fig. 11: {share:.0%} longline")
    late = Fishery(0.5, "late")
    lines = {"Constant q": Trial(late), "Walks in q": Trial(late, process="q_walk")}
    draw_catches(axes[0, 2], fits, lines, "Fig. 11: purse seiners arrive in year 51")
    return figure


def draw_short_fits(axes: Axes, fits: Fits) -> None:
    colours = {"vague": GREY, **METHODS}
    groups = list(product(FISHERIES, {"msy": "MSY", "b_bmsy": "B/BMSY"}.items()))
    for place, (share, (quantity, _)) in enumerate(groups):
        for shift, (prior, colour) in zip((-0.2, 0, 0.2), colours.items(), strict=True):
            values = ratios(fits, Trial(short_series(share), prior), quantity)
            draw_spread(axes, place + shift, values, colour)
    against_truth(axes, "Priors on 20 noisy years")
    labels = [f"{text}\n{FISHERIES[share].lower()}" for share, (_, text) in groups]
    axes.set_xticks(range(len(groups)), labels)
    key(axes, [prior.title() for prior in colours], list(colours.values()), loc="lower right")


@theme()
def priors(fits: Fits) -> Figure:
    figure, axes = new_figure(2, 3, panel=PANEL)
    for panel, (share, name) in zip(axes[0], FISHERIES.items(), strict=False):
        draw_yield(panel, Fishery(share), f"Fig. 12: {name.lower()}")
        for method, colour in METHODS.items():
            draw_curves(panel, converged(fits, Trial(Fishery(share), f"{method}_curve")), colour)
        labels = ["Simulated", *(method.title() for method in METHODS)]
        key(panel, labels, [GREY, *METHODS.values()], loc="upper right", ncols=3, columnspacing=1)
    efforts = {"nominal": ORANGE, "effective": BLUE}
    for panel, (effort, colour) in zip(axes[1], efforts.items(), strict=False):
        fishery = Fishery(effort=effort)
        values = recorded_effort(fishery, true_history(fishery))[:, 0]
        nominal = true_history(fishery).effort[0, 0]
        axes[0, 2].plot(values * nominal / values[0], color=colour)
        draw_fit(panel, fits, Trial(fishery), f"Fig. 14: longline, {effort} effort")
    axes[0, 2].set(title="Fig. 13: longline", xlabel="Year", ylabel="Effort (equal in year 1)")
    key(axes[0, 2], [effort.title() for effort in efforts], list(efforts.values()))
    draw_short_fits(axes[1, 2], fits)
    return figure


@theme()
def noise(fits: Fits) -> Figure:
    figure, axes = new_figure(3, 3, panel=PANEL, bottom=0.95)
    for panel, sd in zip(axes[0], NOISE["recruitment_sd"][1:], strict=True):
        fishery = noisy_series(1.0, "recruitment_sd", sd)
        draw_curves(panel, converged(fits, Trial(fishery, "fixed_m")), ORANGE, alpha=0.25, lw=0.7)
        draw_yield(panel, fishery, f"Fig. 15: longline, recruitment SD {sd}")
        panel.set_ylim(0, 2.5)
    for panels, number, (kind, levels) in zip(axes[1:], (16, 17), NOISE.items(), strict=True):
        for panel, (quantity, text) in zip(panels, QUANTITIES.items(), strict=True):
            styles = product(zip(FISHERIES, "os", strict=True), PROCESSES.items())
            for order, ((share, marker), (process, colour)) in enumerate(styles):
                for place, sd in enumerate(levels):
                    design = Trial(noisy_series(share, kind, sd), "fixed_m", process)
                    x = place + 0.15 * (order - 2)
                    draw_spread(panel, x, ratios(fits, design, quantity), colour, marker)
            against_truth(panel, f"Fig. {number}: {text}")
            panel.set_xticks(range(len(levels)), map(str, levels))
            panel.set_xlabel(f"SD of log {kind.removesuffix('_sd')}")
    labels = ["No process error", "Error on F, joint mode", "Error on F, sampled"]
    below = {"loc": "upper left", "bbox_to_anchor": (0, -0.24), "ncols": 3}
    figure.text(0.98, 0.025, "Circles: longline. Squares: purse seine.", ha="right", fontsize=9)
    key(axes[2, 0], labels, list(PROCESSES.values()), **below)
    return figure


@theme()
def trends(fits: Fits) -> Figure:
    figure, axes = new_figure(2, 2, panel=(4.9, 2.2), bottom=0.95)
    status = {"msy": "MSY", "b_bmsy": "Last year's B/BMSY"}
    for (place, true), (order, (process, colour)) in product(
        enumerate(TRENDS), enumerate(WALKS.items())
    ):
        design, x = Trial(trending_series(*true), "fixed_m", process), place + 0.2 * (order - 1)
        for panel, quantity in zip(axes[0], status, strict=True):
            draw_spread(panel, x, ratios(fits, design, quantity), colour)
        for panel, fleet, trend in zip(axes[1], ("longline", "purse_seine"), true[1:], strict=True):
            estimates = (row["estimate"] for row in converged(fits, design))
            changes = [one[f"{fleet}_change"] for one in estimates if f"{fleet}_change" in one]
            draw_spread(panel, x, changes, colour)
            if changes:
                panel.plot([place - 0.4, place + 0.4], [trend, trend], color=INK, linewidth=0.8)
            panel.set(title=f"Trend in {fleet.replace('_', ' ')} q", ylabel="% a year")
    for panel, text in zip(axes[0], status.values(), strict=True):
        against_truth(panel, text)
    labels = [
        f"LL +{first:g}%\n" + (f"PS +{second:g}%" if share < 1 else "alone")
        for share, first, second in TRENDS
    ]
    for panel in axes.flat:
        panel.set(xticks=range(len(TRENDS)), xticklabels=labels, xlim=(-0.5, len(TRENDS) - 0.5))
    names = ["Constant q", "Every q walks", "Only the purse seine's q walks", "Truth"]
    below = {"loc": "upper left", "bbox_to_anchor": (0, -0.24), "ncols": 4}
    key(axes[1, 0], names, [*WALKS.values(), INK], **below)
    return figure


FIGURES: tuple[Callable[[Fits], Figure], ...] = (
    series,
    catchability,
    fleets,
    priors,
    noise,
    trends,
)

"""The study's figures, from the rows of converged fits."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from priorlab.multistock.movement import FORMS
from priorlab.report.theme import BLUE, GREEN, GREY, INK, RED, new_figure, theme

TITLES = {
    "spawning_area_share": "Share in the spawning area",
    "depletion": "Depletion",
    "biomass": "Biomass",
    "exploitation_rate": "Exploitation rate",
    "unfished_spawning_biomass": "Unfished spawning biomass",
    "msy": "MSY",
    "b_bmsy": "B/BMSY",
    "f_fmsy": "F/FMSY",
}
STOCKS = {"1": ("Stock 1", BLUE), "2": ("Stock 2", RED), "both": ("Both together", GREEN)}
TICKS = [0.1, 0.2, 0.5, 1, 2, 5, 10]
POOLINGS = {
    "pooled": "All pooled as one stock",
    "by_area": "Split at the middle of the ocean",
    "by_origin": "Split by true origin (control)",
}


@theme()
def bias_figure(rows: pd.DataFrame, scheme: str) -> Figure:
    """As the paper's Figure 2: each simulation's error in stock 1 against that in stock 2."""
    figure, axes = new_figure(2, 4, panel=(2.2, 2.2), top=0.8, gap=(0.6, 0.85))
    rows = rows[rows.scheme == scheme]
    for axis, (quantity, title) in zip(axes.flat, TITLES.items(), strict=True):
        errors = rows[rows.quantity == quantity].pivot_table("error", "seed", "stock")
        directions = [("1", axis.axvline, axis.axvspan), ("2", axis.axhline, axis.axhspan)]
        for (stock, line, band), height in zip(directions, (0.92, 0.83), strict=True):
            colour, mean = STOCKS[stock][1], errors[stock].mean()
            band(*errors[stock].quantile([0.1, 0.9]), color=colour, alpha=0.13, linewidth=0)
            line(0, color=INK, linestyle="--", linewidth=0.8)
            line(mean, color=colour)
            axis.text(0.03, height, f"{mean:+.1f}%", color=colour, transform=axis.transAxes)
        axis.scatter(errors["1"], errors["2"], s=7, color=INK, zorder=3)
        reach = 1.1 * errors.abs().max(axis=None)
        axis.set(title=title, xlim=(-reach, reach), ylim=(-reach, reach))
        axis.grid(False)
    for axis in axes[-1]:
        axis.set_xlabel("Error in stock 1 (%)", color=BLUE)
    for axis in axes[:, 0]:
        axis.set_ylabel("Error in stock 2 (%)", color=RED)
    figure.suptitle(
        f"The {scheme} weighting, {rows.seed.nunique()} simulations. "
        "Lines are means; bands run from the 10th to the 90th percentile."
    )
    return figure


@theme()
def movement_figure(rows: pd.DataFrame) -> Figure:
    """Each form of movement simulated against each form fitted."""
    shown = ["spawning_area_share", "unfished_spawning_biomass", "depletion", "f_fmsy"]
    figure, axes = new_figure(1, 4, panel=(2.2, 3.2), left=1.9, top=0.8, gap=(0.25, 0), sharey=True)
    cells = [(simulated, fitted) for simulated in FORMS for fitted in FORMS]
    places = {cell: index + index // 3 / 2 for index, cell in enumerate(cells)}
    for axis, quantity in zip(axes.flat, shown, strict=True):
        groups = rows[rows.quantity == quantity].groupby(["simulated", "fitted", "stock"])
        for (simulated, fitted, stock), errors in groups.error:
            place = places[simulated, fitted] + (0.15 if stock == "2" else -0.15)
            axis.plot(errors.quantile([0.1, 0.9]), [place] * 2, color=STOCKS[stock][1])
            axis.plot(errors.mean(), place, "o", color=STOCKS[stock][1], markersize=4)
        axis.axvline(0, color=INK, linestyle="--", linewidth=0.8)
        axis.set(title=TITLES[quantity], xlabel="Error (%)")
    axes[0, 0].set_yticks(list(places.values()), [" → ".join(cell) for cell in cells])
    axes[0, 0].set_ylabel("Simulated → fitted")
    axes[0, 0].invert_yaxis()
    figure.suptitle(
        f"Mean and 10th to 90th percentiles of {rows.seed.nunique()} simulations: "
        "stock 1 in blue, stock 2 in orange."
    )
    return figure


@theme()
def pooling_figure(rows: pd.DataFrame) -> Figure:
    """A production model's status against the truth, by how the data were pooled."""
    figure, axes = new_figure(2, 3, panel=(2.6, 2.4), gap=(0.6, 0.75))
    for row, quantity in zip(axes, ["b_bmsy", "f_fmsy"], strict=True):
        status = rows[rows.quantity == quantity]
        values = status[["truth", "estimate"]].to_numpy()
        limits = np.array([values.min() / 1.2, values.max() * 1.2])
        for axis, scheme in zip(row, POOLINGS, strict=True):
            axis.plot(limits, limits, color=INK, linestyle="--", linewidth=0.8)
            axis.axhline(1, color=GREY, linewidth=0.8)
            axis.axvline(1, color=GREY, linewidth=0.8)
            for stock, points in status[status.scheme == scheme].groupby("stock"):
                label, colour = STOCKS[stock]
                axis.scatter(points.truth, points.estimate, s=12, color=colour, label=label)
            axis.set(xscale="log", yscale="log")
            axis.set_xticks(TICKS, map(str, TICKS))
            axis.set_yticks(TICKS, map(str, TICKS))
            axis.minorticks_off()
            axis.set(xlim=limits, ylim=limits)
            axis.set_xlabel(f"True {TITLES[quantity]}")
        row[0].set_ylabel(f"Assessed {TITLES[quantity]}")
    for axis, title in zip(axes[0], POOLINGS.values(), strict=True):
        axis.set_title(title)
    axes[0, 0].legend(loc="lower right", handletextpad=0, frameon=True)
    return figure

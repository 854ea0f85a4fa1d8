"""The figures of the calibration study."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

from priorlab.analysis.labels import label
from priorlab.report.simulation import HEADLINE
from priorlab.report.theme import BLUE, GREY, ORANGE, new_figure, theme
from priorlab.simtest.self_calibration import BINS, DRAWS

ALL = "all"
COLOURS = {"default": BLUE, "vague": GREY, "original": ORANGE}
BAND = "#dcebf5"
RANKED = ("K", "bmsy", "msy", "b_bmsy", "f_fmsy")


@theme()
def scores_figure(scores: pd.DataFrame) -> Figure:
    histories = list(scores["history"].unique())
    figure, axes = new_figure(
        2, 3, panel=(2.6, 2.7), left=1.3, top=0.8, gap=(0.3, 0.95), sharey=True, sharex="row"
    )
    shifts = np.linspace(-0.2, 0.2, len(COLOURS))
    for (errors, coverage), quantity in zip(axes.T, HEADLINE, strict=True):
        coverage.axvspan(85, 95, color=BAND, zorder=0)
        for shift, (prior, colour) in zip(shifts, COLOURS.items(), strict=True):
            its = scores[(scores["quantity"] == quantity) & (scores["prior"] == prior)]
            places = its["history"].map(histories.index) + shift
            style = {"color": colour, "markersize": 7 if prior == "default" else 4.5}
            errors.plot(its["rmse"], places, "o", label=prior, **style)
            coverage.plot(100 * its["coverage90"], places, "o", **style)
        errors.set(title=label(quantity), xlabel="Root mean square error of the log")
        coverage.set(title=label(quantity), xlabel="Coverage of 90% intervals (%)", xlim=(-3, 103))
        for panel in (errors, coverage):
            panel.grid(visible=False, axis="y")
            for between in np.arange(1, len(histories)) - 0.5:
                panel.axhline(between, color="#e6e6e6", linewidth=0.8)
    names = [name.replace("_", " ").capitalize() for name in histories]
    axes[0, 0].set(yticks=range(len(names)), yticklabels=names, ylim=(len(names) - 0.5, -0.5))
    axes[0, 0].set_xlim(left=0)
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="upper center", ncols=len(COLOURS))
    return figure


@theme()
def ranks_figure(ranks: dict[str, pd.DataFrame]) -> Figure:
    """Histograms of ranks, on the band that holds 95% of the counts of a uniform rank."""
    figure, axes = new_figure(
        len(ranks), len(RANKED), panel=(1.6, 1.2), left=0.9, gap=(0.2, 0.65), sharey="row"
    )
    for row, (defaults, table) in zip(axes, ranks.items(), strict=True):
        row[0].set_ylabel(f"{defaults.capitalize()}\ndefaults")
        for panel, quantity in zip(row, RANKED, strict=True):
            rank = table.loc[table["quantity"] == quantity, "rank"]
            panel.axhspan(*stats.binom.interval(0.95, len(rank), 1 / BINS), color=BAND, zorder=0)
            panel.hist(rank, BINS, (0, DRAWS + 1), histtype="step", color=BLUE, linewidth=1.4)
            panel.set(title=label(quantity))
    figure.supxlabel(f"Rank of the truth among {DRAWS} posterior draws", fontsize=10)
    return figure

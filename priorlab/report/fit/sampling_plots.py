"""Figures that check a sampler: traces, ranks, pairs with divergences, and Pareto k."""

import itertools
from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from priorlab.analysis.labels import label
from priorlab.report import theme as look
from priorlab.report.theme import heading, new_figure, shorten, theme

#: Each quantity's draws, [chain, draw].
Draws = Mapping[str, np.ndarray]
_RANK_BINS = 10
_MOST_IN_A_TRACE = 500
_MOST_DOTS = 1500


def _scale(values: np.ndarray) -> str:
    return "log" if values.min() > 0 and values.max() > 4 * values.min() else "linear"


def rank_shares(draws: np.ndarray) -> np.ndarray:
    """[chain, bin]: the share of each chain's draws in each tenth of all the draws, by rank."""
    from scipy.stats import rankdata

    ranks = (rankdata(draws, axis=None).reshape(draws.shape) - 0.5) / draws.size
    counts = [np.histogram(chain, _RANK_BINS, (0, 1))[0] for chain in ranks]
    return np.array(counts) / draws.shape[1]


@theme()
def plot_chains(draws: Draws) -> Figure:
    """A trace of each quantity, over its rank plot."""
    figure, grid = new_figure(
        2, len(draws), panel=(1.75, 1.4), left=0.8, top=0.95, bottom=0.55, gap=(0.65, 0.6)
    )
    edges = np.linspace(0, 1, _RANK_BINS + 1)
    for (trace, ranks), (name, values) in zip(grid.T, draws.items(), strict=True):
        shown = np.arange(0, values.shape[1], -(-values.shape[1] // _MOST_IN_A_TRACE))
        trace.plot(shown, values[:, shown].T, linewidth=0.4, alpha=0.7)
        trace.set(title=shorten(label(name), 22), yscale=_scale(values), xlabel="Draw")
        trace.set_xticks([0, values.shape[1] // 2, values.shape[1]])
        shares = rank_shares(values)
        for chain, colour in zip(shares, itertools.cycle(look.PALETTE)):
            ranks.stairs(chain, edges, baseline=None, color=colour, linewidth=1.2)
        ranks.axhline(1 / _RANK_BINS, color=look.INK, linewidth=0.8, linestyle="--")
        top = max(2 / _RANK_BINS, 1.05 * shares.max())
        ranks.set(xlim=(0, 1), ylim=(0, top), xticks=[0, 0.5, 1], xlabel="Rank")
        ranks.yaxis.set_major_locator(MaxNLocator(2))
    grid[1, 0].set_ylabel("Share of chain")
    heading(figure, "Traces and ranks", "One colour for each chain.")
    return figure


@theme()
def plot_pairs(draws: Draws, diverging: np.ndarray) -> Figure:
    """Each pair of at least two quantities, with every draw that diverged."""
    names, size = list(draws), len(draws) - 1
    figure, grid = new_figure(
        size,
        size,
        panel=(2.6, 1.55),
        left=0.95,
        top=0.75,
        gap=(0.2, 0.2),
        sharex="col",
        sharey="row",
    )
    kept, diverged = slice(None, None, -(-diverging.size // _MOST_DOTS)), diverging.ravel()
    for (row, column), axes in np.ndenumerate(grid):
        if column > row:
            axes.remove()
            continue
        x, y = (draws[name].ravel() for name in (names[column], names[row + 1]))
        axes.plot(x[kept], y[kept], "o", color=look.POSTERIOR, alpha=0.25, markersize=2.5, mew=0)
        axes.plot(x[diverged], y[diverged], "x", color=look.RED, markersize=5)
        axes.set(xscale=_scale(x), yscale=_scale(y))
        if row == size - 1:
            axes.set_xlabel(shorten(label(names[column]), 30))
        if column == 0:
            axes.set_ylabel(shorten(label(names[row + 1]), 22))
    detail = f"Red crosses are divergences: {diverged.sum():,} of {diverged.size:,} draws."
    heading(figure, "Pairs of parameters", detail)
    return figure


@theme()
def plot_pareto_k(points: pd.DataFrame, limit: float) -> Figure:
    """Each observation's Pareto k. One that is infinite is drawn at the top."""
    import seaborn

    figure, grid = new_figure(panel=(6.8, 2.0), right=2.2, bottom=0.45)
    axes, names = grid[0, 0], list(points["series"].unique())
    top = max(1, points["pareto_k"][np.isfinite(points["pareto_k"])].max())
    shown = points.assign(pareto_k=points["pareto_k"].fillna(top).clip(upper=top))
    colours = dict(zip(names, itertools.cycle(look.PALETTE)))
    seaborn.scatterplot(
        shown, x="time", y="pareto_k", hue="series", palette=colours, legend=False, s=24, ax=axes
    )
    axes.axhline(limit, color=look.RED, linewidth=1, linestyle="--")
    axes.set(title="Influence of each observation", xlabel="", ylabel="Pareto k")
    axes.set_ylim(top=top + 0.08)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True, steps=[1, 2, 5, 10]))
    if 1 < len(names) <= len(look.PALETTE):
        dots = [Line2D([], [], color=one, marker="o", linestyle="") for one in colours.values()]
        axes.legend(
            dots, [shorten(one, 20) for one in names], loc="upper left", bbox_to_anchor=(1, 1.1)
        )
    return figure

"""Figures of a prior against its posterior."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FixedFormatter, FixedLocator, MaxNLocator

from priorlab.analysis.comparison.contrast import is_positive, quantiles
from priorlab.analysis.labels import label
from priorlab.report import theme as look
from priorlab.report.theme import new_figure, shorten, theme

_COLUMNS = 4
_GRID = 120
_DOTS = 1_500
#: A prior is shown to at most this many widths of the posterior on either side.
_REACH = 4
_COLOURS = (look.PRIOR, look.POSTERIOR)
_MASSES = (0.95, 0.8, 0.5)


class Pair(NamedTuple):
    """Draws of one quantity, the weights of the posterior's, and a few words to head them."""

    prior: np.ndarray
    posterior: np.ndarray
    weights: np.ndarray
    remark: str = ""


def _scaled(pair: Pair) -> tuple[np.ndarray, np.ndarray, np.ndarray, bool]:
    """Both samples on their working scale, the edges of bins there, and whether it is the log.

    NaN, a draw that is no possible stock, stays in its place and falls in no bin.
    """
    prior, posterior = pair.prior, pair.posterior
    if logged := is_positive(posterior[~np.isnan(posterior)], prior[~np.isnan(prior)]):
        with np.errstate(divide="ignore"):
            prior, posterior = np.log(prior), np.log(posterior)
    prior, posterior = (np.clip(x, -1e200, 1e200) for x in (prior, posterior))
    ends = np.array([0.002, 0.998])
    low, high = quantiles(posterior, ends, pair.weights)
    first, last = quantiles(prior, ends, np.ones(prior.size))
    if high > low:
        reach = _REACH * (high - low)
        first, last = np.clip(first, low - reach, low), np.clip(last, high, high + reach)
    margin = 0.06 * (last - first) or 0.1
    ends = np.clip([first - margin, last + margin], *((-690, 690) if logged else (None, None)))
    return prior, posterior, np.linspace(ends[0], ends[1], _GRID + 1), logged


def _smoother(draws: np.ndarray, edges: np.ndarray, weights: np.ndarray, power: float) -> Any:
    """The matrix that spreads counts by a normal kernel, with Scott's width for n^-power."""
    lower, upper = quantiles(draws, np.array([0.16, 0.84]), weights)
    count = weights.sum() ** 2 / (weights @ weights)
    width = np.clip((upper - lower) * count**-power / 2 / (edges[1] - edges[0]), 0.7, _GRID / 10)
    kernel = np.exp(-0.5 * (np.subtract.outer(np.arange(_GRID), np.arange(_GRID)) / width) ** 2)
    return kernel / kernel.sum(axis=1, keepdims=True)


def _frame(axis: Axis, edges: np.ndarray, logged: bool) -> np.ndarray:
    """Span `edges` with a few round ticks, and return the bins' centres.

    Logs are drawn on a linear axis, which matplotlib builds in half the time of a log axis.
    """
    low, high = np.exp(edges[[0, -1]]) if logged else edges[[0, -1]]
    ticks = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
    if logged and high / 7 > low:
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.ceil(np.log10(high)))
        for steps in ([1, 2, 5], [1, 3], [1]):
            ticks = np.outer(decades, steps).ravel()
            if ((ticks >= low) & (ticks <= high)).sum() <= 4:
                break
    ticks = ticks[(ticks >= low) & (ticks <= high)]
    letters = max((len(f"{tick:.6g}") for tick in ticks), default=0)
    ticks = ticks[:: max(1, -(-ticks.size // (5 if letters < 5 else 4 if letters < 6 else 3)))]
    axis.set_major_locator(FixedLocator(list(np.log(ticks) if logged else ticks)))
    axis.set_major_formatter(FixedFormatter([f"{tick:.6g}" for tick in ticks]))
    axis.axes.set(**{f"{axis.axis_name}lim": edges[[0, -1]]})  # type: ignore[attr-defined]
    return (edges[1:] + edges[:-1]) / 2


def _key(figure: Figure, posterior: str) -> None:
    handles = [Line2D([], [], color=colour, lw=2) for colour in _COLOURS]
    figure.legend(handles, ["Prior", posterior], loc="upper right", ncols=2, borderaxespad=0.2)


@theme()
def plot_marginals(pairs: Mapping[str, Pair], posterior_label: str) -> Figure:
    """A panel for each quantity, with both densities on one scale."""
    rows = -(-len(pairs) // _COLUMNS)
    figure, grid = new_figure(
        rows, _COLUMNS, panel=(2.1, 1.15), left=0.3, top=0.75, bottom=0.35, gap=(0.3, 0.8)
    )
    for axes, (name, pair) in zip(grid.flat, pairs.items(), strict=False):
        prior, posterior, edges, logged = _scaled(pair)
        centres = _frame(axes.xaxis, edges, logged)
        sides = (
            (prior, np.ones(prior.size), look.PRIOR),
            (posterior, pair.weights, look.POSTERIOR),
        )
        for draws, weights, colour in sides:
            shares = (
                np.histogram(draws, edges, weights=weights)[0] / weights[~np.isnan(draws)].sum()
            )
            height = _smoother(draws, edges, weights, 1 / 5) @ shares
            axes.fill_between(centres, height, facecolor=(colour, 0.2), edgecolor=colour, lw=1.4)
        axes.set_ylim(bottom=0)
        axes.yaxis.set_visible(False)
        axes.spines["left"].set_visible(False)
        axes.set_title(f"{shorten(label(name), 32)}\n{pair.remark}".strip(), fontsize=9)
    for axes in grid.flat[len(pairs) :]:
        axes.remove()
    _key(figure, posterior_label)
    return figure


@theme()
def plot_contours(
    pairs: Mapping[str, Pair], panels: list[tuple[str, str]], collapsed: np.ndarray | None
) -> Figure:
    """Regions that hold 50%, 80% and 95%. Panels with K mark the prior's `collapsed` draws."""
    figure, grid = new_figure(1, len(panels), panel=(2.5, 2.5), top=0.45, gap=(0.8, 0))
    for axes, names in zip(grid[0], panels, strict=True):
        across, up = (_scaled(pairs[name]) for name in names)
        x, y = _frame(axes.xaxis, *across[2:]), _frame(axes.yaxis, *up[2:])
        if collapsed is not None and "K" in names:
            dots = (scaled[0][:_DOTS][collapsed[:_DOTS]] for scaled in (across, up))
            axes.plot(*dots, "o", color=look.GREY, markersize=2, alpha=0.6, mew=0)
        for first, second, colour in zip(across[:2], up[:2], _COLOURS, strict=True):
            surface = _surface(first, second, across[2], up[2])
            heights = np.sort(surface, axis=None)[::-1]
            places = np.searchsorted(np.cumsum(heights), _MASSES)
            if (levels := np.unique(heights[places[places < heights.size]])).size:
                axes.contour(x, y, surface.T, levels, colors=colour, linewidths=1.4, zorder=3)
        axes.set(xlabel=label(names[0]), ylabel=label(names[1]))
    _key(figure, "Posterior")
    return figure


def _surface(x: np.ndarray, y: np.ndarray, x_edges: np.ndarray, y_edges: np.ndarray) -> np.ndarray:
    """The smoothed share of the draws in each cell."""
    shares = np.histogram2d(x, y, (x_edges, y_edges))[0] / (~np.isnan(x + y)).sum()
    ones = np.ones(x.size)
    return _smoother(x, x_edges, ones, 1 / 6) @ shares @ _smoother(y, y_edges, ones, 1 / 6).T

"""Figures of the diagnostics. Each takes tables of `diagnose`'s result."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from scipy.special import ndtri

from priorlab.analysis.diagnostics.checklist import RESIDUAL_TESTS
from priorlab.analysis.diagnostics.checks import FAIL, PASS
from priorlab.analysis.diagnostics.fit_statistics import LAGS, autocorrelations
from priorlab.analysis.diagnostics.refit_tables import QUANTITIES
from priorlab.report.labels import label
from priorlab.report.numbers import readable
from priorlab.report.theme import (
    BLUE,
    GREEN,
    GREY,
    INK,
    PALETTE,
    RED,
    new_figure,
    shorten,
    theme,
)

#: A figure shows no more series than this; the tables have them all.
MOST_SERIES = 24
#: The same, for a figure with a row for each series.
MOST_ROWS = 12
_COLOURS = {PASS: GREEN, FAIL: RED}
_YEARS_BEFORE_PEELS = 20
_YEARS_BEFORE_HINDCASTS = 8


def _panels(count: int) -> tuple[Figure, list[Axes]]:
    columns = 1 if count == 1 else 2 if count in (2, 4) else 3
    panel = {1: (6.5, 2.6), 2: (3.9, 2.1), 3: (2.5, 1.7)}[columns]
    rows = -(-count // columns)
    figure, grid = new_figure(rows, columns, panel=panel, top=0.75, gap=(0.7, 0.95))
    for axes in grid.flat[count:]:
        axes.remove()
    return figure, list(grid.flat[:count])


def _whole_years(axes: Axes) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))


def _by_series(
    table: pd.DataFrame, checks: pd.DataFrame, test: str, statistic: str
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame, str]]]:
    """A panel for each series, titled with its verdict; with its rows and the verdict's colour."""
    groups = list(table.groupby("series", sort=False))[:MOST_SERIES]
    figure, panels = _panels(len(groups))
    verdicts = checks[checks.test == test].drop_duplicates("subject").set_index("subject")
    found = []
    for axes, (name, own) in zip(panels, groups, strict=True):
        value, result = verdicts.loc[name, ["value", "result"]]
        axes.set_title(f"{shorten(name, 26)}\n{statistic} {readable(value)}: {result}", fontsize=10)
        found.append((axes, own, _COLOURS.get(result, GREY)))
    return figure, found


@theme()
def residual_figure(residuals: pd.DataFrame, checks: pd.DataFrame) -> Figure:
    figure, panels = _by_series(residuals, checks, "runs test", "runs test p =")
    reach = 1.15 * residuals.residual.abs().max() or 1
    for axes, own, colour in panels:
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.vlines(own.time, 0, own.residual, color=colour, linewidth=1)
        axes.plot(own.time, own.residual, "o", color=colour, markersize=4)
        axes.set(ylim=(-reach, reach), xlim=(own.time.min() - 1, own.time.max() + 1))
        _whole_years(axes)
    figure.supylabel("log(observed / fitted)", fontsize=10, x=0.01)
    return figure


@theme()
def joint_residual_figure(residuals: pd.DataFrame) -> Figure:
    figure, grid = new_figure(panel=(6.8, 3.0), right=2.3)
    axes, marks, labels = grid[0, 0], [], []
    styles = ((colour, marker) for marker in cycle("os^Dv") for colour in PALETTE[:7])
    for (name, own), (colour, marker) in zip(
        residuals.groupby("series", sort=False), styles, strict=False
    ):
        marks += axes.plot(own.time, own.residual, marker, color=colour, markersize=4.5)
        labels.append(shorten(name, 24))
    yearly = residuals.residual.groupby(np.floor(residuals.time)).mean()
    mean = axes.plot(yearly.index, yearly, color=INK)
    axes.axhline(0, color=INK, linewidth=0.8)
    axes.set_title("Residuals of all series")
    axes.set_ylabel("log(observed / fitted)")
    _whole_years(axes)
    key = [*mean, *marks[:14]], ["mean of the year", *labels[:14]]
    axes.legend(*key, loc="upper left", bbox_to_anchor=(1.01, 1.03))
    return figure


@theme()
def one_step_ahead_figure(residuals: pd.DataFrame, checks: pd.DataFrame) -> Figure:
    groups = list(residuals.groupby("series", sort=False))[:MOST_ROWS]
    figure, grid = new_figure(len(groups), 3, panel=(2.5, 1.3), gap=(0.6, 0.6))
    verdicts = checks.drop_duplicates(["test", "subject"]).set_index(["test", "subject"])
    for row, (name, own) in zip(grid, groups, strict=True):
        values, lags = own.residual.to_numpy(), np.arange(1, LAGS + 1)
        colours = []
        for axes, test in zip(row, RESIDUAL_TESTS, strict=True):
            p, result = verdicts.loc[(test, name), ["value", "result"]]
            found = result if np.isnan(p) else "p < 0.001" if p < 0.001 else f"p = {p:.3f}"
            title = f"{test.removeprefix('OSA ').capitalize()}: {found}"
            axes.set_title(title, fontsize=10, color=RED if result == FAIL else INK)
            colours.append(_COLOURS.get(result, GREY))
        row[0].plot(own.time, values, "o", color=colours[0], markersize=3.5)
        row[0].set(ylabel=shorten(str(name), 18), xlim=(own.time.min() - 1, own.time.max() + 1))
        _whole_years(row[0])
        row[1].vlines(lags, 0, autocorrelations(values), color=colours[1], linewidth=5)
        row[1].set(xticks=lags, yticks=[-1, 0, 1], xlim=(0.5, LAGS + 0.5), ylim=(-1, 1))
        bounds = 1.96 / np.sqrt(values.size) * np.array([-1, 1])
        row[1].hlines(bounds, 0.5, LAGS + 0.5, color=GREY, linewidth=0.9, linestyle="--")
        for axes in row[:2]:
            axes.axhline(0, color=INK, linewidth=0.8)
        normal = ndtri((np.arange(values.size) + 0.5) / values.size)
        row[2].plot(normal, np.sort(values), "o", color=colours[2], markersize=3.5)
        row[2].plot(normal[[0, -1]], normal[[0, -1]], color=INK, linewidth=0.8)
    for axes, text in zip(grid[-1], ("Year", "Lag", "Normal quantile"), strict=True):
        axes.set_xlabel(text)
    return figure


@theme()
def predictive_figure(discrepancies: pd.DataFrame, checks: pd.DataFrame) -> Figure:
    figure, panels = _by_series(discrepancies, checks, "posterior predictive", "p =")
    for axes, own, colour in panels:
        reach = 1.05 * max(own.realised.max(), own.replicated.max())
        axes.plot(own.realised, own.replicated, "o", color=colour, ms=2.5, mew=0, alpha=0.5)
        axes.plot([0, reach], [0, reach], color=INK, linewidth=0.8)
        axes.set(xlim=(0, reach), ylim=(0, reach))
    figure.supxlabel("Discrepancy of the real data", fontsize=10)
    figure.supylabel("Discrepancy of replicated data", fontsize=10, x=0.01)
    return figure


@theme()
def deviation_figure(deviations: pd.DataFrame) -> Figure:
    groups = list(deviations.groupby("quantity", sort=False))[:MOST_SERIES]
    figure, panels = _panels(len(groups))
    for axes, (name, own) in zip(panels, groups, strict=True):
        axes.fill_between(own.year, own.q05, own.q95, color=BLUE, alpha=0.2, linewidth=0)
        axes.plot(own.year, own.estimate, color=BLUE, marker="o", markersize=3)
        axes.axhline(0, color=INK, linewidth=0.8)
        axes.set_title(shorten(label(str(name))))
        _whole_years(axes)
    return figure


def _overlay(
    full: pd.DataFrame,
    refits: Mapping[str, pd.DataFrame],
    colours: Sequence,
    titles: Mapping[str, str],
) -> Figure:
    """The full fit in its interval, under each refit. One that did not converge is dotted."""
    figure, grid = new_figure(2, 2, panel=(3.2, 2.1), left=0.9, right=2.5, gap=(0.7, 0.7))
    labels = ["all data"]
    styles: list[dict[str, Any]] = [{"color": INK, "linewidth": 2.2}]
    for (name, own), colour in zip(refits.items(), cycle(colours), strict=False):
        converged = own.converged.all()
        labels.append(shorten(name, 28) + ("" if converged else "\n(not converged)"))
        styles.append({"color": colour, "linestyle": "-" if converged else ":", "linewidth": 1.3})
    for axes, quantity in zip(grid.flat, QUANTITIES, strict=True):
        base = full[full.quantity == quantity]
        axes.fill_between(base.year, base.q05, base.q95, color=GREY, alpha=0.25, linewidth=0)
        axes.plot(base.year, base.estimate, **styles[0])
        for own, style in zip(refits.values(), styles[1:], strict=True):
            path = own[own.quantity == quantity]
            axes.plot(path.year, path.estimate, marker="o", ms=4.5, markevery=[-1], **style)
        if quantity.endswith("msy"):
            axes.axhline(1, color=INK, linewidth=0.9, linestyle="--")
        axes.set_ylim(bottom=0)
        axes.set_title(titles[quantity])
        _whole_years(axes)
    key = [Line2D([], [], **style) for style in styles[:MOST_SERIES]]
    grid[0, 1].legend(key, labels[:MOST_SERIES], loc="upper left", bbox_to_anchor=(1.03, 1))
    return figure


@theme()
def retrospective_figure(retrospective: pd.DataFrame, rho: pd.DataFrame) -> Figure:
    recent = retrospective[retrospective.year > retrospective.last_year.min() - _YEARS_BEFORE_PEELS]
    peels = {f"to {own.last_year.iloc[0]}": own for peel, own in recent.groupby("peel") if peel > 0}
    colours = list(matplotlib.colormaps["plasma"](np.linspace(0.1, 0.85, len(peels))))
    titles = {
        name: f"{QUANTITIES[name]}: Mohn's rho {value:.2f}"
        for name, value in zip(rho.quantity, rho.rho, strict=True)
    }
    return _overlay(recent[recent.peel == 0], peels, colours, titles)


@theme()
def leave_one_out_figure(leave_one_out: pd.DataFrame, retrospective: pd.DataFrame) -> Figure:
    refits = {f"without {name}": own for name, own in leave_one_out.groupby("left_out", sort=False)}
    return _overlay(retrospective[retrospective.peel == 0], refits, PALETTE, QUANTITIES)


@theme()
def hindcast_figure(
    hindcast: pd.DataFrame, residuals: pd.DataFrame, checks: pd.DataFrame
) -> Figure:
    figure, panels = _by_series(hindcast, checks, "MASE", "MASE")
    recent = residuals[residuals.time >= hindcast.time.min() - _YEARS_BEFORE_HINDCASTS]
    for axes, own, colour in panels:
        seen = recent[recent.series == own.series.iloc[0]]
        axes.plot(seen.time, seen.fitted, color=GREY)
        axes.vlines(own.time, own.q05, own.q95, color=colour, alpha=0.3, linewidth=5)
        axes.plot(seen.time, seen.observed, "o", color=INK, markersize=3.5, zorder=3)
        for converged, marker in ((True, "D"), (False, "x")):
            some = own[own.converged == converged]
            axes.plot(some.time, some.predicted, marker, color=colour, markersize=5)
        axes.set(ylim=(0, None), xlim=(recent.time.min() - 0.7, recent.time.max() + 0.7))
        _whole_years(axes)
    return figure

"""How near each fit came to the answers, as tables and as a figure."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from real_stocks import ICES, SYNTHESIS

from priorlab.report.theme import BLUE, INK, ORANGE, new_figure

_TITLES = {"b_bmsy": "B/BMSY", "f_fmsy": "F/FMSY"}


def _with_errors(fits: pd.DataFrame) -> pd.DataFrame:
    inside = (fits["q05"] <= fits["answer"]) & (fits["answer"] <= fits["q95"])
    error = np.log(fits["estimate"] / fits["answer"])
    return fits.assign(error=error, inside=inside.astype(float).where(fits["q05"].notna()))


def scores(fits: pd.DataFrame) -> pd.DataFrame:
    """The RMSE and median of log(estimate / answer), and the coverage of the 90% intervals."""
    groups = _with_errors(fits).groupby(["group", "fit", "quantity"], sort=False)
    return groups.agg(
        stocks=("error", "count"),
        rmse=("error", lambda error: np.sqrt((error**2).mean())),
        bias=("error", "median"),
        coverage=("inside", "mean"),
    ).reset_index()


def against_vague(fits: pd.DataFrame) -> pd.DataFrame:
    """The default's RMSE less the vague prior's, with a 90% bootstrap interval over stocks."""
    errors = _with_errors(fits).pivot(
        index=["group", "quantity", "stock"], columns="fit", values="error"
    )
    pairs = errors[["default", "vague prior"]].dropna()
    rng, rows = np.random.default_rng(0), []
    for (group, quantity), pair in pairs.groupby(["group", "quantity"]):
        squares = pair.to_numpy() ** 2
        resampled = squares[rng.integers(len(pair), size=(4000, len(pair)))]
        gap, gaps = (np.sqrt(x.mean(axis=-2)) @ [1, -1] for x in (squares, resampled))
        rows.append((group, quantity, gap, *np.quantile(gaps, [0.05, 0.95])))
    return pd.DataFrame(rows, columns=["group", "quantity", "difference", "q05", "q95"])


def draw(fits: pd.DataFrame) -> Figure:
    """Each stock's estimate against its answer, under the default and the original defaults."""
    figure, axes = new_figure(2, 2, panel=(3.2, 3.2), gap=(1.0, 0.9))
    for row, fit in zip(axes, ("default", "original defaults"), strict=True):
        for panel, (quantity, title) in zip(row, _TITLES.items(), strict=True):
            chosen = fits[(fits["fit"] == fit) & (fits["quantity"] == quantity)]
            for group, colour in ((ICES, BLUE), (SYNTHESIS, ORANGE)):
                one = chosen[chosen["group"] == group]
                panel.vlines(one["answer"], one["q05"], one["q95"], color=colour, alpha=0.3, lw=1)
                panel.plot(one["answer"], one["estimate"], "o", color=colour, ms=4, label=group)
            panel.plot((0.01, 10), (0.01, 10), color=INK, lw=0.8)
            panel.set(xscale="log", yscale="log", xlim=(0.01, 10), ylim=(0.01, 10))
            panel.set(title=f"{title}, {fit}", xlabel="Full assessment", ylabel="priorlab")
            for axis in (panel.xaxis, panel.yaxis):
                axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes[0, 0].legend(loc="upper left")
    return figure

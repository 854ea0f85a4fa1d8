"""Catchability through the years, for the models that let it change."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from priorlab.assessment.results.assessment import Assessment
from priorlab.report import theme as look
from priorlab.report.fit.cover import describe_estimates
from priorlab.report.sections import Block, Plot, Section, Table
from priorlab.report.theme import heading, new_figure, shorten, theme

_COLUMNS = 3
_MOST_PANELS = 24
_MOST_IN_SUMMARY = 4
_WALK = (
    "Each fleet's catchability is shown against its own geometric mean, over the years in which it "
    "has effort. The change is the slope of a straight line through its logarithm. Catch and "
    "effort show well how fleets differ. A drift that all share looks much like a change in the "
    "stock, so that part rests on the priors, which pull it towards none."
)
_TREND = (
    "All indices share one straight trend in catchability, which is 1 halfway through the catches. "
    "The change is the steady rate that gives the same rise. Such a trend looks much like a "
    "change in the stock, so compare the status with that of a run without it."
)


def _by_fleet(run: Assessment) -> dict[str, tuple[pd.DataFrame, pd.Series]]:
    """The yearly rows of `relative_q` and the estimate of `q_change`, for each q that changes."""
    trajectory, estimates = run.trajectory(), run.estimates()
    rows = dict(iter(trajectory.groupby("quantity")))
    posterior, observed = run.tree["posterior"], run.tree["observed_data"]
    if "drifting_fleet" not in posterior.coords:
        return {"all indices": (rows["relative_q"], estimates.loc["q_change"])}
    found = {}
    for name in posterior["drifting_fleet"].to_numpy().tolist():
        years = observed["time"].to_numpy()[observed["series"].to_numpy() == name]
        own = rows[f"relative_q[{name}]"]
        own = own[own["year"].between(years.min(), years.max())]
        found[name] = own, estimates.loc[f"q_change[{name}]"]
    return found


@theme()
def plot_catchability(paths: dict[str, pd.DataFrame], detail: str) -> Figure:
    """A panel for each fleet, all on one scale."""
    columns = min(len(paths), _COLUMNS)
    size = (7.8 / max(columns, 2), 2.2)
    figure, grid = new_figure(
        -(-len(paths) // columns), columns, panel=size, top=0.95, bottom=0.45, gap=(0.6, 0.7)
    )
    everything = pd.concat(paths.values())
    years = everything["year"].min() - 0.5, everything["year"].max() + 0.5
    top = 1.06 * np.fmin(everything["q95"].max(), 3 * everything["estimate"].max())
    for axes, (name, rows) in zip(grid.flat, paths.items(), strict=False):
        axes.fill_between(rows["year"], rows["q05"], rows["q95"], fc=look.POSTERIOR, alpha=0.22)
        axes.plot(rows["year"], rows["estimate"], color=look.POSTERIOR)
        axes.axhline(1, color=look.GREY, linewidth=1)
        axes.set(title=shorten(name), xlim=years, ylim=(0, top if np.isfinite(top) else 2))
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    for axes in grid.flat[len(paths) :]:
        axes.set_visible(False)
    heading(figure, "Relative catchability", detail)
    return figure


def catchability_section(run: Assessment) -> Section | None:
    """None for a run whose catchability is constant."""
    if "relative_q" not in run.tree["trajectory"]:
        return None
    fleets = _by_fleet(run)
    table = pd.DataFrame(
        [
            (name, rows["year"].min(), rows["year"].max(), *change[["estimate", "q05", "q95"]])
            for name, (rows, change) in fleets.items()
        ],
        columns=["fleet", "from", "to", "% a year", "5%", "95%"],
    )
    changes = [
        f"{change['estimate']:+.1f}% a year for {name} "
        f"(90% interval {change['q05']:+.1f} to {change['q95']:+.1f})"
        for name, (_, change) in fleets.items()
    ]
    summary = f"Catchability changed by {'; '.join(changes)}."
    paths = {name: rows for name, (rows, _) in list(fleets.items())[:_MOST_PANELS]}
    caption = _WALK if "drifting_fleet" in run.tree["posterior"].coords else _TREND
    if len(fleets) > len(paths):
        caption += f" The first {len(paths)} fleets are drawn; trajectory.csv has them all."
    blocks: list[Block] = [
        Table(table, "Change in catchability, with its 90% interval."),
        Plot("catchability", partial(plot_catchability, paths, describe_estimates(run)), caption),
    ]
    return Section("Catchability", blocks, summary if len(fleets) <= _MOST_IN_SUMMARY else "")

"""Spawning status, the mix of fleets, and what each index sees."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from priorlab.analysis.labels import label
from priorlab.assessment.assess import case_of
from priorlab.assessment.components.fishery import seen
from priorlab.assessment.components.fishery.relations import Relations, relations_of
from priorlab.assessment.components.fishery.spawning import SPAWNING_DIMS
from priorlab.assessment.contract import Case
from priorlab.assessment.results.assessment import Assessment
from priorlab.assessment.results.tree import INTERVAL
from priorlab.messages import collect_notices
from priorlab.production.relation import log_relative
from priorlab.report import theme as look
from priorlab.report.fit.cover import describe_estimates
from priorlab.report.sections import Plot, Section, Table
from priorlab.report.theme import heading, new_figure, shorten, theme
from priorlab.stock.indices import Index
from priorlab.tables.steps import on_steps

#: The yearly quantities that these sections draw.
DRAWN = (*SPAWNING_DIMS, "yearly_msy")
_DEPLETIONS = np.linspace(0.02, 1, 50)


def _yearly(axes: Axes, rows: pd.DataFrame, colour: str, name: str | None = None) -> None:
    axes.fill_between(rows["year"], rows["q05"], rows["q95"], fc=colour, alpha=0.2)
    axes.plot(rows["year"], rows["estimate"], color=colour, label=name)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))


@theme()
def plot_spawning(trajectory: pd.DataFrame, detail: str) -> Figure:
    """Each measure of spawning status, beside the same measure of the model's own biomass."""
    figure, grid = new_figure(1, 2, panel=(3.9, 2.4), top=0.95, bottom=0.45)
    rows = dict(iter(trajectory.groupby("quantity")))
    for axes, name in zip(grid.flat, SPAWNING_DIMS, strict=True):
        _yearly(axes, rows[name], look.POSTERIOR, label(name))
        own = name.removeprefix("spawning_")
        axes.plot(rows[own]["year"], rows[own]["estimate"], color=look.GREY, label=label(own))
        if own == "b_bmsy":
            axes.axhline(1, color=look.INK, linewidth=0.9, linestyle="--")
        axes.set(title=label(name), ylim=(0, None))
        axes.legend(loc="best")
    heading(figure, "Spawning status", detail)
    return figure


@theme()
def plot_yearly_msy(msy: pd.DataFrame, catch: pd.DataFrame, detail: str) -> Figure:
    """MSY under each year's mix, over the stacked `catch`, which has a column for each fleet."""
    figure, grid = new_figure(panel=(6.6, 2.8), left=0.9, right=2.2, top=0.8, bottom=0.45)
    axes, below = grid[0, 0], np.zeros(len(catch))
    edges = np.append(catch.index, catch.index[-1] + 1) - 0.5
    handles = []
    for at, name in enumerate(catch):
        colour, top = look.PALETTE[at % len(look.PALETTE)], below + catch[name].to_numpy()
        handles.append(axes.stairs(top, edges, baseline=below, fill=True, color=colour, alpha=0.6))
        below = top
    _yearly(axes, msy, look.INK)
    axes.set(ylabel="Catch and MSY", ylim=(0, None))
    named = len(catch.columns) if len(catch.columns) <= len(look.PALETTE) else 0
    names = ["MSY", *(shorten(str(name), 22) for name in catch.columns[:named])]
    axes.legend([axes.lines[0], *handles[:named]], names, loc="upper left", bbox_to_anchor=(1, 1))
    heading(figure, "MSY under each year's mix of fleets", detail)
    return figure


@theme()
def plot_relations(slopes: dict[str, np.ndarray]) -> Figure:
    """Each named relation, from its `slopes`[draw, segment]."""
    figure, grid = new_figure(panel=(4.6, 3.2), right=2.6, top=0.8)
    axes = grid[0, 0]
    axes.plot([0, 1], [0, 1], color=look.INK, linewidth=0.9, linestyle="--")
    for colour, one in zip(look.PALETTE, slopes.values(), strict=False):
        curves = np.exp(log_relative(np.log(_DEPLETIONS), one[:, None]))
        low, centre, high = np.quantile(curves, [INTERVAL[0], 0.5, INTERVAL[1]], axis=0)
        axes.fill_between(_DEPLETIONS, low, high, fc=colour, alpha=0.18)
        axes.plot(_DEPLETIONS, centre, color=colour)
    names = [shorten(name, 26) for name in list(slopes)[: len(look.PALETTE)]]
    look.key(axes, names, look.PALETTE, loc="upper left", bbox_to_anchor=(1, 1))
    axes.set(xlabel="B/K", ylabel="Index over its unfished value", xlim=(0, 1), ylim=(0, None))
    heading(figure, "What each index sees", "Medians and 90% intervals over the prior's draws.")
    return figure


def _spawning_section(run: Assessment, trajectory: pd.DataFrame) -> Section:
    caption = "Spawning biomass (SSB) is at the start of each year."
    if run.prior is not None:
        caption += (
            " It is not fitted: it follows from B/K through the equilibrium age structure of the "
            "prior's draws. It does not show the years that a strong year class takes to mature."
        )
    draw = partial(plot_spawning, trajectory, describe_estimates(run))
    return Section("Spawning status", [Plot("spawning_status", draw, caption)])


def _mix_section(
    run: Assessment, case: Case, status: np.ndarray, trajectory: pd.DataFrame
) -> Section:
    assert run.prior is not None
    with collect_notices(mute=True):
        steps = on_steps(case.data, 1)
    catch = pd.DataFrame(steps.catch, steps.time.astype(int))
    fleets = list(run.prior.stock.fleets)
    whole = catch.sum().reindex(fleets, fill_value=0) / catch.to_numpy().sum()
    shares = pd.DataFrame(
        {"Fleet": fleets, "In the reference points": 100 * status, "In all years": 100 * whole}
    )
    msy = trajectory[trajectory["quantity"] == "yearly_msy"]
    caption = (
        "A tonne of young fish usually costs the stock more than a tonne of adults, so MSY moves "
        "with the mix. Each year's F/FMSY is against the FMSY of that year's mix."
    )
    draw = partial(plot_yearly_msy, msy, catch, describe_estimates(run))
    table = Table(shares, "Each fleet's share of the catch, in percent.")
    return Section("The mix of fleets", [Plot("yearly_msy", draw, caption), table])


def _in_words(index: Index, biomass: str) -> str:
    if index.fleet is not None:
        return f"the fish that {index.fleet} selects"
    if index.ages is not None:
        return "ages {} to {}".format(*index.ages)
    if index.selectivity is not None:
        return "its own selectivity"
    if index.spawners:
        return "the spawners"
    return "the exploitable fish" if index.unit == "numbers" else f"the {biomass} biomass"


def _indices_section(case: Case, relations: Relations) -> Section:
    assert case.prior is not None
    tables = seen.resolve(case, case.prior.stock, relations.indices)
    rows = [(name, _in_words(one, case.prior.biomass), one.unit) for name, one in tables.items()]
    slopes = dict(zip(relations.indices, relations.index_slopes.swapaxes(0, 1), strict=True))
    caption = (
        "An index whose curve lies above the dashed line falls more slowly than the stock, so a "
        "small fall in it means a large fall in biomass."
    )
    if len(slopes) > len(look.PALETTE):
        caption += f" The first {len(look.PALETTE)} indices are drawn."
    table = Table(pd.DataFrame(rows, columns=["Index", "Sees", "In"]))
    plot = Plot("index_relations", partial(plot_relations, slopes), caption)
    return Section("What each index sees", [table, plot])


def fishery_sections(run: Assessment, trajectory: pd.DataFrame) -> list[Section]:
    """Those of the three that the run has. `trajectory` is `run.trajectory()`."""
    sections = []
    if "spawning_b_bmsy" in run.tree["trajectory"]:
        sections.append(_spawning_section(run, trajectory))
    if run.prior is not None and "state_scores" in run.tree["final_state"]:
        case = case_of(run)
        with collect_notices(mute=True):
            relations = relations_of(case)
        if relations.mix is not None:
            sections.append(_mix_section(run, case, relations.mix.status, trajectory))
        if relations.indices:
            sections.append(_indices_section(case, relations))
    return sections

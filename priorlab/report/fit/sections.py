"""The sections and files that every assessment has, whatever its model."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from priorlab.analysis.advice.status import last_year, yearly_catch
from priorlab.analysis.diagnostics.residuals import fit_table
from priorlab.assessment.inference.convergence import MAX_RHAT, MIN_ESS
from priorlab.assessment.results.assessment import Assessment
from priorlab.assessment.results.quantities import HEADLINE, TRAJECTORY
from priorlab.report.fit.cover import biomass_timing, describe_estimates, describe_mix
from priorlab.report.fit.fishery_sections import DRAWN, fishery_sections
from priorlab.report.fit.plots import plot_fits, plot_other_trajectories, plot_trajectories
from priorlab.report.fit.status_plots import status_plots
from priorlab.report.labels import labelled
from priorlab.report.sections import Block, Part, Plot, Section, Table

_MEANINGS = {
    "K": "Unfished biomass",
    "r": "Rate of growth, FMSY * m",
    "m": "1 is Fox, 2 is Schaefer",
    "fmsy": "Fishing rate at MSY, per year",
    "bmsy": "Biomass at MSY",
    "msy": "Maximum sustainable yield",
    "bmsy_k": "BMSY as a share of K",
    "b_bmsy": "Biomass in {year}; overfished below 1",
    "f_fmsy": "Fishing in {year}; overfishing above 1",
    "depletion": "Depletion in {year}",
    "spawning_b_bmsy": "Spawning biomass in {year}; overfished below 1",
    "spawning_depletion": "Depletion of spawning biomass in {year}",
}
_SERIES_IN_A_FIGURE = 12
_MOST_SERIES = 120
_MOST_UNFOLDED_ROWS = 50
#: Yearly quantities that other sections draw.
_DRAWN_ELSEWHERE = ("process_deviation", "relative_q", *DRAWN)


def fit_part(run: Assessment) -> Part:
    trajectory, fits = run.trajectory(), fit_table(run)
    sections = [
        _estimates_section(run),
        _trajectory_section(run, trajectory),
        Section("Kobe and production plots", [replace(p, half=True) for p in status_plots(run)]),
        *fishery_sections(run, trajectory),
        _fits_section(fits),
    ]
    estimates = run.estimates().reset_index()
    return Part(
        sections, {"estimates.csv": estimates, "trajectory.csv": trajectory, "fits.csv": fits}
    )


def _estimates_table(rows: pd.DataFrame, caption: str, *, folded: bool) -> Table:
    tones = pd.DataFrame(
        {
            "ESS": np.where(rows["ess"] < MIN_ESS, "bad", ""),
            "R-hat": np.where(rows["rhat"] > MAX_RHAT, "bad", ""),
        }
    )
    if rows["ess"].isna().all():
        rows = rows.drop(columns=["ess", "rhat"])
    else:
        rows = rows.assign(rhat=rows["rhat"].map("{:.3f}".format).replace("nan", ""))
    return Table(labelled(rows.reset_index(), "quantity"), caption, tones, folded)


def _estimates_section(run: Assessment) -> Section:
    estimates = run.estimates()
    is_main = estimates.index.isin(HEADLINE)
    main, rest = estimates[is_main], estimates[~is_main]
    meanings = [_MEANINGS.get(name, "").format(year=last_year(run)) for name in main.index]
    main.insert(0, "meaning", meanings)
    caption = f"{describe_estimates(run)} Biomass is {biomass_timing(run)}, in the catch's unit."
    blocks: list[Block] = [_estimates_table(main, caption, folded=False)]
    if len(rest):
        blocks.append(_estimates_table(rest, f"The other {len(rest)} estimates", folded=True))
    priors = run.priors()
    if len(priors):
        source = priors.pop("default").map({True: "default", False: "stated"})
        tones = pd.DataFrame({"source": np.where(source == "default", "fair", "")})
        caption = "The priors. A default is one that the stock file does not state."
        blocks.append(Table(labelled(priors.assign(source=source), "parameter"), caption, tones))
    return Section("Estimates", blocks)


def _trajectory_section(run: Assessment, trajectory: pd.DataFrame) -> Section:
    catch, msy = yearly_catch(run), run.estimates().loc["msy"]
    draw = partial(plot_trajectories, trajectory, catch, msy, describe_estimates(run))
    caption = f"Biomass is {biomass_timing(run)}, and F is the rate of fishing during it."
    caption += describe_mix(run)
    yearly = trajectory[trajectory["quantity"].isin(TRAJECTORY)]
    table = yearly.pivot(index="year", columns="quantity", values="estimate")[list(TRAJECTORY)]
    table.insert(0, "catch", catch)
    blocks: list[Block] = [Plot("trajectories", draw, caption)]
    names = trajectory["quantity"].str.replace(r"\[.*", "", regex=True)
    others = trajectory[~names.isin([*TRAJECTORY, *_DRAWN_ELSEWHERE])]
    if len(others):
        draw = partial(plot_other_trajectories, others, describe_estimates(run))
        blocks.append(Plot("other_trajectories", draw, "trajectory.csv has their values."))
    blocks.append(Table(labelled(table.reset_index()), "Estimates by year", folded=True))
    return Section("Trajectories", blocks)


def _fits_section(fits: pd.DataFrame) -> Section:
    title = "Fit to the data"
    if fits.empty:
        return Section(title, ["There is no index, so there is no fit to show."])
    number = fits.groupby(["kind", "series"], sort=False).ngroup()
    count = number.max() + 1
    blocks: list[Block] = []
    for page, first in enumerate(range(0, min(count, _MOST_SERIES), _SERIES_IN_A_FIGURE), 1):
        last = min(first + _SERIES_IN_A_FIGURE, count)
        caption = "About nine dots in ten should lie in the pale band, with no long runs on one "
        caption += "side of the line."
        if count > _SERIES_IN_A_FIGURE:
            caption += f" Series {first + 1} to {last} of {count}."
        draw = partial(plot_fits, fits[number.between(first, last - 1)])
        blocks.append(Plot("fits" if page == 1 else f"fits_{page}", draw, caption))
    if count > _MOST_SERIES:
        blocks.append(f"The other {count - _MOST_SERIES} series are in fits.csv.")
    return Section(title, blocks)


def model_part(run: Assessment) -> Part:
    """The further tables that the run's model made, each with any `title` and `caption` it has."""
    blocks: list[Block] = []
    files = {}
    for name, node in (run.tree["tables"].children if "tables" in run.tree else {}).items():
        dataset = node.to_dataset()
        files[f"{name}.csv"] = frame = dataset.to_dataframe().reset_index(drop=not dataset.indexes)
        title = dataset.attrs.get("title", name.replace("_", " ").capitalize())
        caption = f"{title} ({name}.csv). {dataset.attrs.get('caption', '')}".strip()
        shown = labelled(frame, *frame.columns.intersection(["quantity"]))
        shown = shown.rename(columns=lambda header: header.replace("_", " "))
        blocks.append(Table(shown, caption, folded=len(frame) > _MOST_UNFOLDED_ROWS))
    return Part([Section("The model's own tables", blocks)] if blocks else [], files)

"""The projections' section of the page, and their files."""

import json
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from priorlab.analysis.advice.forecast import COLLAPSED, OFTEN_SHORT
from priorlab.analysis.advice.projections import kobe_matrix, projection_table
from priorlab.analysis.advice.scenarios import number_text
from priorlab.report.advice.projection_plots import (
    MOST_BANDS,
    MOST_YEARS,
    kobe_matrix_figure,
    projection_figure,
    shown_years,
)
from priorlab.report.advice.runs import marked, run_blocks, status_names, whole_percent
from priorlab.report.sections import Alert, Block, Bullets, Part, Plot, Section, Table

_OTHER_MATRICES = {
    "p_green": "the green quadrant",
    "p_above_bmsy": "B at or above BMSY",
    "p_below_fmsy": "F at or below FMSY",
    "p_collapsed": "having collapsed",
}


def projections_part(result: xr.DataTree) -> Part:
    scenarios = result["projections"].sizes["scenario"]
    bands = ", with 90% intervals" if scenarios <= MOST_BANDS else ""
    blocks: list[Block] = [
        *map(Alert, [*json.loads(result.attrs.get("warnings", "[]")), *shortfalls(result)]),
        Plot(
            "kobe_matrix",
            partial(kobe_matrix_figure, result),
            "The chance that B is at or above BMSY at the start of the year, and F at or below "
            "FMSY during it. Percentages are rounded down, and cells of 50 or more are green.",
        ),
        Plot(
            "projections",
            partial(projection_figure, result),
            f"Medians{bands}. The assessment is in black, and ends at the dotted line.",
        ),
        Table(outcomes(result), f"Each scenario in {_last_year(result)}."),
        Bullets(_assumptions(result)),
        *run_blocks(result),
        *(
            Table(percent_matrix(result, name), f"Probability of {what}, %", folded=True)
            for name, what in _OTHER_MATRICES.items()
        ),
    ]
    files = {
        "projections.csv": marked(projection_table(result), result),
        "kobe_matrix.csv": marked(kobe_matrix(result), result),
        "projections.nc": result,
    }
    return Part([Section("Projections", blocks, summary_of(result))], files)


def _last_year(result: xr.DataTree) -> int:
    return int(result["projections"]["year"].to_numpy()[-1])


def percent_matrix(
    result: xr.DataTree, name: str = "p_green", most_years: int = MOST_YEARS
) -> pd.DataFrame:
    matrix = kobe_matrix(result, name).set_index("scenario")
    return matrix.iloc[:, shown_years(matrix.shape[1], most_years)].map(whole_percent).reset_index()


def outcomes(result: xr.DataTree) -> pd.DataFrame:
    future = result["projections"].to_dataset()
    last = future.isel(year=-1)
    status, ratio, _ = status_names(result)
    columns = {
        "Scenario": last["scenario"],
        ratio: last[status],
        "5%": last[f"{status}_q05"],
        "95%": last[f"{status}_q95"],
        "F/FMSY": last["f_fmsy"],
        "Mean catch taken": last["catch_taken_mean"],
        "Green, %": [whole_percent(p) for p in last["p_green"].to_numpy()],
        "Collapsed, %": 100 * last["p_collapsed"],
        "Short of the catch, %": 100 * last["p_shortfall"],
    }
    return pd.DataFrame({name: np.asarray(values) for name, values in columns.items()})


def shortfalls(result: xr.DataTree) -> list[str]:
    future = result["projections"].to_dataset()
    short, interim = future["p_shortfall"].to_numpy(), future["interim"].to_numpy()
    found = []
    if (worst := short[:, interim].max(initial=0)) > OFTEN_SHORT:
        found.append(f"The interim catches cannot be taken in full in {worst:.0%} of the draws.")
    worst_by_scenario = short[:, ~interim].max(axis=1)
    if (often := worst_by_scenario > OFTEN_SHORT).any():
        names = future["scenario"].to_numpy()[often]
        shares = (
            f"{name} ({share:.0%})"
            for name, share in zip(names, worst_by_scenario[often], strict=True)
        )
        found.append(
            f"The stock cannot always supply what is asked of it. Share of the draws that fall "
            f"short, in the worst year: {'; '.join(shares)}. They stay in every probability."
        )
    return found


def summary_of(result: xr.DataTree) -> str:
    last, year = result["projections"].to_dataset().isel(year=-1), _last_year(result)
    catch, green = last["catch"].to_numpy(), last["p_green"].to_numpy()
    doubt = "" if result.attrs["converged"] else "NOT CONVERGED: "
    if not (green >= 0.5).any():
        return f"{doubt}No scenario tried has an even chance of the green quadrant in {year}."
    if (safe := np.flatnonzero((green >= 0.5) & ~np.isnan(catch))).size:
        best = safe[catch[safe].argmax()]
        return (
            f"{doubt}Of the catches tried, the largest with at least an even chance of the green "
            f"quadrant in {year} is {number_text(catch[best])} ({whole_percent(green[best])}%)."
        )
    return (
        f"{doubt}Of {green.size} scenarios, those with at least an even chance of the green "
        f"quadrant in {year} are: {'; '.join(last['scenario'].to_numpy()[green >= 0.5])}."
    )


def _assumptions(result: xr.DataTree) -> list[str]:
    attributes, future = result.attrs, result["projections"].to_dataset()
    years, interim = future["year"].to_numpy(), future["interim"].to_numpy()
    start = f"Each scenario starts in {years[~interim][0]}"
    kind = "posterior" if attributes["method"] == "sample" else "approximate"
    noise = "without process error"
    if attributes["process_error"]:
        noise = (
            "with the process error that the model has, if any. Every scenario meets the same "
            f"random numbers (seed {attributes['seed']})"
        )
    items = [
        f"{start}, after interim years from {years[0]} that take: {attributes['interim']}."
        if interim.any()
        else f"{start}, the year after the last catch. No interim catch was stated.",
        f"All {attributes['draws']:,} {kind} draws are projected, {noise}.",
        "A stock that cannot supply its catch gives what it can. One that falls below "
        f"{COLLAPSED:.1%} of K has collapsed: it stays in the count, and is never green again.",
    ]
    if status_names(result)[0] != "b_bmsy":
        items.append("B and BMSY are of spawning biomass, in the probabilities and in any rule.")
    if np.isnan(future["catch"]).any():
        items.append(
            "F is set from each draw's own FMSY and biomass, with no error of assessment or of "
            "implementation, so these scenarios look safer than they would be in practice. A rule "
            "is written as its target F/FMSY, the B/BMSY below which F is cut, and the B/BMSY at "
            "which F reaches 0."
        )
    return items

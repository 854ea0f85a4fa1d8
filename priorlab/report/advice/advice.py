"""The advice's section of the page, and its files."""

import json
from functools import partial
from math import ceil

import pandas as pd
import xarray as xr

from priorlab.analysis.advice.acceptance import verdict_of
from priorlab.analysis.advice.catch_advice import advice_table
from priorlab.analysis.advice.scenarios import number_text
from priorlab.analysis.diagnostics.groups import table_of
from priorlab.report.advice.advice_plot import advice_figure
from priorlab.report.advice.runs import marked, run_blocks, status_names, whole_percent
from priorlab.report.diagnostics.checklist import checklist_block
from priorlab.report.numbers import readable
from priorlab.report.sections import Alert, Block, Bullets, Part, Plot, Section, Table

_OPTIONS = {
    "rule": "Advice rule",
    "fmsy": "F = FMSY",
    "status_quo": "Status quo",
    "zero": "Zero catch",
    "constant_catch": "Constant catch",
}


def advice_part(result: xr.DataTree) -> Part:
    verdict = verdict_of(result)
    opening: list[Block] = [
        headline(result),
        Alert(verdict.sentence) if verdict.doubtful else verdict.sentence,
        *(Alert(text) for text in json.loads(result.attrs["warnings"])),
        Table(options_table(result), _caption(result)),
    ]
    blocks: list[Block] = [
        Plot(
            "advice",
            partial(advice_figure, result),
            "Medians and 90% intervals. Blue is the assessment, and green the forecast, which ends "
            "with the advised catch.",
        ),
        Bullets(basis(result)),
        checklist_block(table_of(result, "checklist")),
        *run_blocks(result),
    ]
    files = {"advice.csv": marked(advice_table(result), result), "advice.nc": result}
    return Part([Section("Catch advice", blocks, opening=opening)], files)


def headline(result: xr.DataTree) -> str:
    attributes, options = result.attrs, advice_table(result).set_index("scenario")
    year, catch = attributes["year"], options.catch["rule"]
    text = f"The advised catch in {year} is " + (f"at most {readable(catch)}" if catch else "zero")
    if attributes["b_bmsy"] < attributes["limit"]:
        text += ", as the stock is below the limit"
    elif catch and pd.notna(change := options.catch_change["rule"]):
        last = int(result["history"]["year"].to_numpy()[-1])
        text += f", which is {abs(change):.0%} {'more' if change > 0 else 'less'} than in {last}"
    if "green" not in attributes:
        return f"{text}."
    goal = f"a {number_text(100 * attributes['green'])}% probability of the green quadrant"
    if "constant_catch" not in options.index:
        return f"{text}. Not even zero catch gives {goal} in {attributes['by']}."
    return (
        f"{text}. The largest constant catch from {year} that gives {goal} in {attributes['by']} "
        f"is {readable(options.catch['constant_catch'])}."
    )


def _risk(probability: float) -> int:
    """Rounded up, so that a table never shows a risk as within a limit that it exceeds."""
    return ceil(100 * probability - 1e-9)


def options_table(result: xr.DataTree) -> pd.DataFrame:
    options, year = advice_table(result), result.attrs["year"]
    status, ratio, bmsy = status_names(result)
    columns = {
        "Option": options.scenario.map(_OPTIONS),
        f"Catch {year}": options.catch,
        f"F/FMSY {year}": options.f_fmsy,
        f"{ratio} {year + 1}": options[status],
        "Catch change, %": (100 * options.catch_change).round().astype("Int64"),
        f"Below {bmsy}, %": options.p_below_bmsy.map(_risk),
        "Below trigger, %": options.p_below_trigger.map(_risk),
        "Below limit, %": options.p_below_limit.map(_risk),
    }
    if options.catch_change.isna().any():
        del columns["Catch change, %"]
    if "p_green_by" in options:
        columns[f"Green in {result.attrs['by']}, %"] = options.p_green_by.map(whole_percent)
    return pd.DataFrame(columns)


def _caption(result: xr.DataTree) -> str:
    attributes, last = result.attrs, result["history"].to_dataset().isel(year=-1)
    _, ratio, bmsy = status_names(result)
    text = (
        f"Catch options for {attributes['year']}, in the unit of the data. F/FMSY and {ratio} are "
        f"medians. The catch in {int(last['year'])} was {readable(float(last['catch']))}. The "
        f"risks are at the start of {attributes['year'] + 1}, rounded up; the trigger is "
        f"{attributes['trigger']:g} {bmsy} and the limit {attributes['limit']:g} {bmsy}."
    )
    if "green" in attributes:
        text += f" The last column keeps each catch until {attributes['by']}."
    verdict = verdict_of(result)  # The table may be copied without the text above it.
    return f"{text} {verdict.sentence}" if verdict.doubtful else text


def basis(result: xr.DataTree) -> list[str]:
    """How the advice follows from the assessment."""
    attributes, years = result.attrs, result["outlook"]["year"].to_numpy()
    b_bmsy, year = attributes["b_bmsy"], attributes["year"]
    ratio, target = status_names(result)[1], attributes["target_f_fmsy"]
    place = "at or above the trigger"
    if b_bmsy < attributes["trigger"]:
        place = f"below the {'limit' if b_bmsy < attributes['limit'] else 'trigger'}"
    return [
        f"The interim years, from {years[0]}, take: {attributes['interim']}."
        if attributes["interim"]
        else f"There is no interim year: {year} follows the last year of catch.",
        f"The median {ratio} at the start of {year} is {readable(b_bmsy)}, which is {place}, so "
        f"the rule's F/FMSY is {target:.3g}. The advice is the {attributes['fractile']:g} fractile "
        "of the catch predicted at that F.",
        f"The catches at FMSY and at status-quo F, which is that of {years[0] - 1}, are medians.",
        f"Each option's catch is taken as a quota from all {attributes['draws']:,} draws, with "
        f"the model's process error (seed {attributes['seed']}).",
    ]

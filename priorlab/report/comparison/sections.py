"""The section and the table that set a run's prior against its posterior."""

import json
from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr

from priorlab.analysis.comparison.power_scaling import THRESHOLD
from priorlab.analysis.comparison.prior_posterior import compare_prior, labelled_draws
from priorlab.analysis.comparison.verdicts import in_words
from priorlab.analysis.labels import label
from priorlab.assessment.results.assessment import Assessment
from priorlab.messages import notice, warn
from priorlab.report.comparison.plots import Pair, plot_contours, plot_marginals
from priorlab.report.numbers import percent, readable
from priorlab.report.sections import Alert, Block, Bullets, Part, Plot, Section, Table

TITLE = "Prior against posterior"
_MOST_PANELS = 12
_MOST_INPUTS = 4
#: These inputs are shown even if others changed more.
_ASKED = ("steepness", "natural_mortality")
#: These restate others, so they have a row and a sentence but no panel.
_NO_PANEL = ("bmsy", "bmsy_k")
_JOINT_PANELS = (("fmsy", "m"), ("r", "m"), ("K", "fmsy"))
_HEADLINE = ("K", "fmsy", "m", "msy", "fishing_pressure")
_REMARKS = {
    "data": "decided by the data",
    "prior": "decided by the prior",
    "both": "shaped by both",
    "conflict": "data and prior disagree",
}


def comparison_part(run: Assessment) -> Part:
    """Tell the user what the result rests on, and give the section and comparison.csv."""
    comparison = compare_prior(run)
    table = comparison["table"].to_dataset().to_dataframe()
    parameters, inputs = (table[table["kind"] == kind] for kind in ("parameter", "input"))
    warnings = json.loads(comparison.attrs["warnings"])
    blocks: list[Block] = [*map(Alert, warnings)]
    for text in warnings:
        warn(text)
    if "fishing_pressure" in comparison:
        blocks += _pressure_blocks(comparison["fishing_pressure"].attrs["sentence"], warnings)
    blocks += json.loads(comparison.attrs["notes"])
    if parameters["prior_median"].notna().any():
        blocks += _parameter_blocks(run, comparison, parameters)
    if len(inputs):
        blocks += _input_blocks(run, comparison["reweighting"].to_dataset(), inputs)
    section = Section(TITLE, blocks, _summary(parameters))
    return Part([section], {"comparison.csv": table.reset_index()})


def _pressure_blocks(sentence: str, warnings: list[str]) -> Iterator[Block]:
    if sentence not in warnings:
        notice(sentence)
        yield sentence
    yield (
        "Fishing pressure is the geometric mean of F/FMSY over the years of the fishery. Its prior "
        "limits the size of the stock, so K, BMSY and MSY are better known before any index is "
        "seen than their own priors below suggest."
    )


def _summary(table: pd.DataFrame) -> str:
    decided = table["decided_by"][[name for name in _HEADLINE if name in table.index]]
    openings = {
        "conflict": "the data and the prior disagree about",
        "data": "the data decided",
        "prior": "the prior decided",
        "both": "data and prior together shaped",
    }
    clauses = [
        f"{opening} {' and '.join(', '.join(map(in_words, names)).rsplit(', ', 1))}"
        for verdict, opening in openings.items()
        if len(names := decided.index[decided == verdict])
    ]
    text = "; ".join(clauses)
    return text and f"{text[0].upper()}{text[1:]}."


def _side_by_side(table: pd.DataFrame) -> pd.DataFrame:
    """Rows of comparison.csv, indexed by quantity, cut down for reading."""
    shown = pd.DataFrame({"quantity": table.index.map(label)})
    for side in ("prior", "posterior"):
        points = [f"{side}_{point}" for point in ("median", "q05", "q95")]
        shown[f"{side} (90%)"] = with_intervals(table[points])
    for name in ("shift", "contraction", "overlap"):
        shown[name] = _hundredths(table[name])
    return shown.assign(**{"decided by": table["decided_by"].to_numpy()})


def with_intervals(points: pd.DataFrame) -> list[str]:
    """Each row of estimate, lower and upper end as one cell."""
    return [
        f"{centre} ({low} to {high})" if centre and low != high else centre
        for centre, low, high in (map(readable, row) for row in points.to_numpy())
    ]


def _hundredths(column: pd.Series) -> list[str]:
    return ["" if np.isnan(value) else f"{round(value, 2) + 0:.2f}" for value in column]


def _has_nominal_prior_on_k(run: Assessment, comparison: xr.DataTree) -> bool:
    """Beside a prior on fishing pressure, the default prior on K is too wide to mean anything."""
    stated = run.stock.assessment.get("priors", {})
    return "fishing_pressure" in comparison and stated.get("K") is None


def _parameter_blocks(
    run: Assessment, comparison: xr.DataTree, table: pd.DataFrame
) -> Iterator[Block]:
    yield Bullets([text for text in table["sentence"] if text])
    collapsed = None
    if "survival" in comparison and not _has_nominal_prior_on_k(run, comparison):
        collapsed = comparison["survival"]["survived"].to_numpy() == 0
        share = percent(float(comparison["survival"]["collapsed_share"]))
        yield (
            f"{share} of the prior could not have survived the catches: "
            "without process error, those stocks run out of fish. Ruling them out is part of what "
            "the data did, and needs no index of abundance."
        )
    table_with_prior = table[table["prior_median"].notna()]
    prior, posterior = labelled_draws(run, "prior"), labelled_draws(run, "posterior")
    pairs = {
        name: Pair(prior[name], posterior[name], np.ones(posterior[name].size), _remark(verdict))
        for name, verdict in table_with_prior["decided_by"].items()
    }
    yield from _parameter_plots(pairs, collapsed)
    yield Table(
        _side_by_side(table_with_prior),
        "Medians and 90% intervals. Shift is the move of the mean, in prior standard deviations; "
        "contraction is the share of the prior's variance that the data removed; overlap is the "
        "area that the two densities share. Positive quantities are compared in logs.",
    )
    if table["prior_sensitivity"].notna().any():
        yield _power_scaling_table(table)


def _remark(verdict: str) -> str:
    return _REMARKS.get(verdict, "")


def _parameter_plots(pairs: dict[str, Pair], collapsed: np.ndarray | None) -> Iterator[Plot]:
    if panels := [names for names in _JOINT_PANELS if set(names) <= set(pairs)]:
        caption = "The regions that hold 50%, 80% and 95% of the prior and of the posterior."
        if collapsed is not None and collapsed.any() and ("K", "fmsy") in panels:
            caption += " Grey dots are draws of the prior that could not survive the catches."
        draw = partial(plot_contours, pairs, panels, collapsed)
        yield Plot("prior_posterior_joint", draw, caption)
    if names := [name for name in pairs if name not in _NO_PANEL]:
        shown = {name: pairs[name] for name in names[:_MOST_PANELS]}
        caption = "Each parameter before and after the data; positive ones on a log scale."
        if len(shown) < len(names):
            caption += f" The first {len(shown)} of {len(names)}."
        draw = partial(plot_marginals, shown, "Posterior")
        yield Plot("prior_posterior", draw, caption)


def _power_scaling_table(table: pd.DataFrame) -> Table:
    shown = pd.DataFrame(
        {
            "quantity": table.index.map(label),
            "to the priors": _hundredths(table["prior_sensitivity"]),
            "to the likelihood": _hundredths(table["likelihood_sensitivity"]),
            "flag": table["power_scaling"].to_numpy(),
            "prior that counts most": table["most_sensitive_to"].map(label).to_numpy(),
        }
    )
    caption = (
        "Power-scaling sensitivity. How fast each posterior moves as the priors or the likelihood "
        f"are strengthened (Kallioinen and others, 2023). From {THRESHOLD} on, it is sensitive. "
        "Being sensitive to both flags a possible conflict, but also arises where the two are "
        "about equally informative. A conflict is declared above only where the shift is too large "
        "for chance. "
        "Catches that drive a model are no part of its likelihood, so what they settle (often K) "
        "can be narrowed a great deal and yet show a weak likelihood here."
    )
    return Table(shown, caption, folded=True)


def _input_blocks(run: Assessment, reweighting: xr.Dataset, table: pd.DataFrame) -> Iterator[Block]:
    assert run.prior is not None
    weights = reweighting["weight"].to_numpy()
    yield (
        "What did the data say about the life history? They see it through FMSY and m, so "
        "each draw of the inputs is weighted by how much more likely the data made its FMSY and m. "
        f"The weights leave {float(reweighting['effective_draws']):,.0f} effective draws of "
        f"{weights.size:,}."
    )
    ranked = list(table.sort_values("overlap", kind="stable").index)
    asked_about = [
        next((name for name in ranked if name.split(".")[0] == key), "") for key in _ASKED
    ]
    chosen = table.loc[list(dict.fromkeys(filter(None, asked_about + ranked)))[:_MOST_INPUTS]]
    yield Bullets(list(chosen["sentence"]))
    inputs = run.prior.draws["inputs"].isel(draw=reweighting["draw"].to_numpy())
    pairs = {}
    for name, verdict in chosen["decided_by"].items():
        draws = inputs.sel(input=name).to_numpy()
        pairs[name] = Pair(draws, draws, weights, _remark(verdict))
    caption = "The inputs as stated, and reweighted by the data."
    if len(pairs) < len(table):
        caption += f" The other {len(table) - len(pairs)} are in the table."
    yield Plot("prior_posterior_inputs", partial(plot_marginals, pairs, "Reweighted"), caption)
    yield Table(_side_by_side(table), "The inputs, before and after reweighting", folded=True)

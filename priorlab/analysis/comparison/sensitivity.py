"""How the answer would differ under other priors."""

import json
from collections.abc import Callable
from typing import Any

import xarray as xr

from priorlab.analysis.advice.status import last_year
from priorlab.analysis.comparison import other_priors
from priorlab.analysis.comparison.other_priors import DoesNotApply
from priorlab.analysis.comparison.run_tables import Member, status_table, trajectory_table
from priorlab.analysis.comparison.verdicts import in_words, rounded
from priorlab.assessment.assess import as_assessment, case_of, fit_case
from priorlab.assessment.contract import Case
from priorlab.assessment.results.assessment import Assessment
from priorlab.messages import WARNING, InputError, collect_notices, is_warning, progress

BASE = "as assessed"
#: A change worth telling: in an estimate, relatively; in the probability of green, absolutely;
#: and in the width of an interval, as a ratio.
ESTIMATE_CHANGE, PROBABILITY_CHANGE, WIDTH_RATIO = 0.1, 0.1, 1.25
_ANSWERS = {name: in_words(name) for name in ("b_bmsy", "f_fmsy", "msy")}
_TASK = "Refitting under other priors"


def prior_sensitivity(run: Assessment) -> xr.DataTree:
    """Refit under other priors on productivity, and without each of the empirical defaults.

    Parameters
    ----------
    run
        From `assess` or `load_assessment`.

    Returns
    -------
    xarray.DataTree
        The groups `status` and `trajectory` are those of `compare_runs`, with no ensemble. Their
        runs are "as assessed" and whichever apply of "maunder" or "maury", "independent", "vague",
        "no_biology_error", "no_fishing_pressure", "rough_f" and "high_start".
        `status` also has each one's `change` ("none", "uncertainty", "estimates" or
        "status"; nothing unless both fits converged) and a `sentence`. The attributes `notes` and
        `warnings` are JSON lists of what does not apply, and what not to trust.
    """
    if not isinstance(run, Assessment):
        raise InputError("prior_sensitivity takes an Assessment, from assess or load_assessment.")
    base = case_of(run)
    method = other_priors.other_method(base)
    variants: dict[str, tuple[str, Callable[[Case], Case | None]]] = {
        method: ("the other method's prior", other_priors.under_other_method),
        "independent": ("independent priors on r and m", other_priors.under_independence),
        "vague": ("a vague prior", other_priors.under_vagueness),
        "no_biology_error": ("the joint prior as built", other_priors.without_biology_error),
        "no_fishing_pressure": (
            "a prior on K in place of that on fishing pressure",
            other_priors.without_fishing_pressure,
        ),
        "rough_f": ("a much less smooth F", other_priors.with_rough_f),
        "high_start": ("a start near K", other_priors.with_high_start),
    }
    runs, notes, warnings = {BASE: run}, [], []
    for done, (name, (label, alter)) in enumerate(variants.items()):
        progress(_TASK, done, len(variants))
        with collect_notices(mute=True) as heard:
            try:
                if (case := alter(base)) is not None:
                    runs[name] = as_assessment(case, fit_case(case))
            except DoesNotApply as reason:
                notes.append(f"There is no refit under {label}, because {reason}.")
            except InputError as error:
                warnings.append(f"The refit under {label} failed: {error}")
        warnings += [
            f"Under {label}: {text.removeprefix(WARNING)}" for text in filter(is_warning, heard)
        ]
    progress(_TASK, len(variants), len(variants))
    if failed := [name for name in list(runs)[1:] if not runs[name].converged]:
        warnings.append(
            f"These refits did not converge: {', '.join(failed)}. "
            f"Under {variants[failed[0]][0]}: {runs[failed[0]].problems[0]}"
        )

    members = {name: Member(((one, 1.0),)) for name, one in runs.items()}
    status = status_table(members, last_year(run))
    labels = {name: label for name, (label, _) in variants.items()}
    labels[method] = f"{method.title()}'s prior"
    rows = status.to_dataframe().to_dict("index")
    judged = [describe_change(rows[BASE], rows[name], labels[name]) for name in list(runs)[1:]]
    for column, texts in zip(
        ("change", "sentence"), zip(("", ""), *judged, strict=True), strict=True
    ):
        status[column] = ("run", list(texts))
    attributes = {"notes": json.dumps(notes), "warnings": json.dumps(warnings)}
    groups = {"status": status, "trajectory": trajectory_table(members)}
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attributes), **groups})


def describe_change(base: dict[str, Any], other: dict[str, Any], label: str) -> tuple[str, str]:
    """The gravest kind of change between two rows of a table of status, and a sentence on it."""
    if not (base["converged"] and other["converged"]):
        which = "the assessment itself" if other["converged"] else "the fit"
        return "", f"Under {label} nothing can be concluded, as {which} did not converge."
    figures = [
        f"{title} {rounded(other[name])} against {rounded(base[name])}"
        for name, title in _ANSWERS.items()
    ]
    green = f"probability of green {other['p_green']:.0%} against {base['p_green']:.0%}"
    widths = {
        title: _width(other, name) / _width(base, name)
        for name, title in _ANSWERS.items()
        if _width(base, name) > 0 and _width(other, name) > 0
    }
    spread = ""
    if widths:
        title = max(widths, key=lambda one: max(widths[one], 1 / widths[one]))
        if not 1 / WIDTH_RATIO < widths[title] < WIDTH_RATIO:
            spread = f"; the 90% interval of {title} is {widths[title]:.1f} times as wide"
    moved = abs(other["p_green"] - base["p_green"]) > PROBABILITY_CHANGE or any(
        abs(other[name] - base[name]) > ESTIMATE_CHANGE * abs(base[name]) for name in _ANSWERS
    )
    crossed = any((base[name] - 1) * (other[name] - 1) < 0 for name in ("b_bmsy", "f_fmsy"))
    if moved and crossed:
        change, words = "status", "the stock's status changes"
    elif moved:
        change, words = "estimates", "the estimates change, within the same quadrant"
    elif spread:
        change, words = "uncertainty", "the estimates hardly change, but their uncertainty does"
    else:
        change, words = "none", "the answer hardly changes"
    return change, f"Under {label} {words}: {', '.join([*figures, green])}{spread}."


def _width(row: dict[str, Any], name: str) -> float:
    return row[f"{name}_q95"] - row[f"{name}_q05"]

"""Prior against posterior: what the data added to each parameter, and to each input."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from priorlab.analysis.comparison import fishing_pressure, power_scaling, verdicts
from priorlab.analysis.comparison.contrast import Contrast, contrast, is_positive, quantiles, varies
from priorlab.analysis.comparison.reweighting import (
    component_weights,
    effective_draws,
    importance_weights,
)
from priorlab.analysis.comparison.survival import surviving_draws
from priorlab.assessment.assess import case_of
from priorlab.assessment.components.biology_error import allowing_for_error
from priorlab.assessment.components.production_priors import biology_error
from priorlab.assessment.definition.layout import JOINT
from priorlab.assessment.results.assessment import Assessment
from priorlab.assessment.results.tree import INTERVAL
from priorlab.messages import InputError
from priorlab.priors.mixture import Mixture
from priorlab.stock.inputs import stated_numbers
from priorlab.tables.origin import listed

#: With fewer effective draws, the 5% and 95% points of an input rest on under ten draws each.
MIN_EFFECTIVE_DRAWS = 200
#: How far, in posterior sds, the reweighted draws' mean may lie from the posterior's.
MAX_MISMATCH = 0.3
MOST_REWEIGHTED = 100_000

_POINTS = {"q05": INTERVAL[0], "median": 0.5, "q95": INTERVAL[1]}
_COLUMNS: dict[str, Any] = {
    "kind": "",
    **{f"{side}_{point}": np.nan for side in ("prior", "posterior") for point in _POINTS},
    **dict.fromkeys((*Contrast._fields, "prior_sensitivity", "likelihood_sensitivity"), np.nan),
    **dict.fromkeys(("power_scaling", "most_sensitive_to", "decided_by", "sentence"), ""),
}
Row = dict[str, Any]


def compare_prior(run: Assessment) -> xr.DataTree:
    """What the data added to the priors of a finished assessment.

    Parameters
    ----------
    run
        From `assess` or `load_assessment`.

    Returns
    -------
    xarray.DataTree
        The group `table` has the columns of comparison.csv, on `quantity`: every parameter that
        was not fixed, then the joint prior's inputs. `survival` says which of the prior's draws
        `survived` the catches, and the `collapsed_share`. `reweighting` has the `weight` of each
        draw of the joint prior, and their `effective_draws`. `fishing_pressure` has the
        `response` of the log of each main quantity to the log of that prior's centre. Those three
        are absent where they do not apply.
        The attributes `notes` and `warnings` are JSON lists of what was left out, and
        what not to trust.
    """
    if not isinstance(run, Assessment):
        raise InputError("compare_prior takes an Assessment, from assess or load_assessment.")
    rows = dict(_parameter_rows(run))
    notes, warnings, groups = list(_notes(run)), [], {}
    if (response := fishing_pressure.responses(run)) is not None:
        groups["fishing_pressure"] = xr.Dataset(
            {"response": ("quantity", list(response.values()))},
            {"quantity": list(response)},
            {"sentence": fishing_pressure.status_sentence(response)},
        )
        rows |= fishing_pressure.credited(rows, response)
        if fishing_pressure.status_rests_on_it(response):
            warnings.append(fishing_pressure.status_sentence(response))
    if (survived := surviving_draws(run)) is not None:
        survival = {"survived": ("draw", survived), "collapsed_share": 1 - np.nanmean(survived)}
        groups["survival"] = xr.Dataset(survival)
    if uses_joint_prior(run) and not _is_point(run):
        groups["reweighting"], doubt = _reweighting(run)
        warnings += [doubt] if doubt else []
        rows |= _input_rows(run, groups["reweighting"]["weight"], trusted=not doubt)
    warnings += [
        f"{row['sentence']} Check both before using the result."
        for row in rows.values()
        if row.get("decided_by") == "conflict"
    ]
    attributes = {"notes": json.dumps(notes), "warnings": json.dumps(warnings)}
    return xr.DataTree.from_dict(
        {"/": xr.Dataset(attrs=attributes), "table": _table(rows), **groups}
    )


def _notes(run: Assessment) -> Iterator[str]:
    if not run.tree["prior"].data_vars:
        yield "This fit has no prior to set its estimates against."
    elif run.tree.attrs["method"] != "sample":
        yield (
            "This fit was optimised. Its posterior is an approximation around the mode, on which "
            'power-scaling is not valid, so that is left out. Set fit = "sample" to have it.'
        )
    elif missing := _without_density(run):
        yield f"Power-scaling is left out, as the run has no prior density for {listed(missing)}."
    if run.prior is not None and not uses_joint_prior(run):
        yield (
            "The posterior is not carried back to the life history, because FMSY and m were not "
            "estimated together under the joint prior."
        )
    elif _is_point(run):
        yield "The posterior is not carried back to the life history, as its prior is a point."
    if uses_joint_prior(run) and _biology_error(run):
        yield _against_biology(run)
    if any(name in run.tree["posterior"].data_vars for name in stated_numbers(run.stock)):
        yield (
            "In this model the uncertain inputs are parameters themselves, and FMSY and m follow "
            "from them. Survival of the catches is judged on the production curve that they imply."
        )


def _against_biology(run: Assessment) -> str:
    assert run.prior is not None
    low, built, high = np.nanquantile(run.prior.draws["fmsy"], list(_POINTS.values()))
    found = float(run.tree["posterior"]["fmsy"].median())
    side = "below" if found < low else "above" if found > high else "within"
    low, built, high, estimate = map(verdicts.rounded, (low, built, high, found))
    return (
        "The prior on FMSY and m that is shown here includes the allowance for error in the "
        f"biology. The estimate of FMSY, {estimate}, is {side} the range that the stated biology "
        f"and fleets give without it: {built} ({low} to {high})."
    )


def _without_density(run: Assessment) -> list[str]:
    """Parameters that are reached through latent scores, such as ASPM's correlated inputs."""
    prior, known = run.tree["prior"].data_vars, ("q", *run.tree["log_prior"].data_vars)
    stated = (name for name in run.priors()["parameter"] if name in prior and name not in known)
    return [name for name in stated if varies(prior[name].to_numpy())]


def uses_joint_prior(run: Assessment) -> bool:
    """Whether fmsy and m both took their prior from the joint density."""
    return run.prior is not None and JOINT in run.tree["log_prior"].data_vars


def _is_point(run: Assessment) -> bool:
    return run.prior is not None and run.prior.density.is_point


def labelled_draws(run: Assessment, group: str) -> dict[str, np.ndarray]:
    """The draws of each single number in a group, labelled as in the estimates."""
    columns = {}
    for name, array in run.tree[group].data_vars.items():
        values = array.to_numpy().astype(float)
        labels = [array[dim].to_numpy() for dim in array.dims[2:]]
        for place in np.ndindex(values.shape[2:]):
            inside = ", ".join(str(label[i]) for label, i in zip(labels, place, strict=True))
            columns[f"{name}[{inside}]" if place else str(name)] = values[(..., *place)].ravel()
    return columns


def _table(rows: dict[str, Row]) -> xr.Dataset:
    columns = {
        name: ("quantity", np.array([row.get(name, empty) for row in rows.values()], type(empty)))
        for name, empty in _COLUMNS.items()
    }
    return xr.Dataset(columns, {"quantity": np.array(list(rows), dtype=str)})


def _points(side: str, draws: np.ndarray, weights: np.ndarray | None = None) -> Row:
    levels = np.array(list(_POINTS.values()))
    if weights is None and np.isfinite(draws).all():
        found = np.quantile(draws, levels)  # As in the estimates.
    else:
        found = quantiles(draws, levels, np.ones(draws.size) if weights is None else weights)
    return {f"{side}_{point}": value for point, value in zip(_POINTS, found, strict=True)}


def _judged(name: str, row: Row, found: Contrast, leans_on: str = "") -> Row:
    medians = row["prior_median"], row["posterior_median"]
    return found._asdict() | {
        "decided_by": verdicts.decided_by(found),
        "sentence": verdicts.sentence(name, found, medians, leans_on),
    }


def _log_densities(run: Assessment) -> tuple[list[str], np.ndarray] | None:
    """The priors' names; and [component, draw]: the likelihood, all the priors, then each one."""
    if run.tree.attrs["method"] != "sample" or not run.tree["log_prior"] or _without_density(run):
        return None

    def total(array: Any) -> np.ndarray:
        values = array.to_numpy()
        return values.sum(axis=tuple(range(2, values.ndim)), dtype=float).ravel()

    priors: dict[str, Any] = {}
    for key, array in run.tree["log_prior"].data_vars.items():
        name = "fmsy and m" if key == JOINT else str(key)
        priors[name] = priors.get(name, 0) + total(array)
    likelihood = total(run.tree["log_likelihood"]["value"])
    return list(priors), np.array([likelihood, sum(priors.values()), *priors.values()])


def _power_scaled(draws: np.ndarray, names: list[str], log_densities: np.ndarray) -> Row:
    likelihood, prior, *each = power_scaling.sensitivity(draws, log_densities)
    sensitive = max(prior, *each) >= power_scaling.THRESHOLD
    return {
        "prior_sensitivity": prior,
        "likelihood_sensitivity": likelihood,
        "power_scaling": power_scaling.diagnosis(prior, likelihood),
        "most_sensitive_to": names[np.argmax(each)] if sensitive else "",
    }


def _parameter_rows(run: Assessment) -> Iterator[tuple[str, Row]]:
    priors, components = labelled_draws(run, "prior"), _log_densities(run)
    for name, posterior in labelled_draws(run, "posterior").items():
        posterior = posterior[~np.isnan(posterior)]
        if not posterior.size or not varies(posterior):
            continue
        prior = priors.get(name, np.empty(0))
        prior = prior[~np.isnan(prior)]
        row = {"kind": "parameter", **_points("posterior", posterior)}
        if components and posterior.size == components[1].shape[1] and np.isfinite(posterior).all():
            scaled = np.log(posterior) if is_positive(posterior, prior) else posterior
            row |= _power_scaled(scaled, *components)
        leans_on = row.get("most_sensitive_to", "")
        if prior.size and varies(prior):
            row |= _points("prior", prior)
            row |= _judged(name, row, contrast(prior, posterior, np.ones(posterior.size)), leans_on)
        elif "prior_sensitivity" in row:
            sensitivities = row["prior_sensitivity"], row["likelihood_sensitivity"]
            row["sentence"] = verdicts.sentence_without_prior(name, *sensitivities, leans_on)
        yield name, row


def _logs(group: Any) -> np.ndarray:
    return np.log(np.column_stack([group[name].to_numpy().ravel() for name in ("fmsy", "m")]))


def _biology_error(run: Assessment) -> float:
    """The allowance that the fit made. A run records it among its priors only if it made one."""
    made = "biology_error" in set(run.priors()["parameter"])
    return biology_error(case_of(run)) if made else 0.0


def _reweighting(run: Assessment) -> tuple[xr.Dataset, str]:
    """The weights of the joint prior's usable draws, and any reason not to trust them."""
    assert run.prior is not None
    points, posterior = _logs(run.prior.draws), _logs(run.tree["posterior"])
    usable = np.flatnonzero(np.isfinite(points).all(axis=1))[:MOST_REWEIGHTED]
    points, posterior = points[usable], posterior[np.isfinite(posterior).all(axis=1)]
    prior = _logs(run.tree["prior"])
    if error := _biology_error(run):
        count = len(points)
        exact = Mixture(np.full(count, 1 / count), points, np.zeros((count, 2, 2)))
        blurred = allowing_for_error(exact, error)
        # The mix of fleets in the catch may have moved the prior from where it was built.
        blurred = replace(blurred, means=blurred.means + prior.mean(axis=0) - blurred.moments()[0])
        weights, mismatch = (
            component_weights(blurred, posterior).reshape(-1, count).sum(axis=0),
            0.0,
        )
    else:
        points += prior.mean(axis=0) - points.mean(axis=0)
        weights = importance_weights(points, prior, posterior)
        mismatch = np.abs((weights @ points - posterior.mean(axis=0)) / posterior.std(axis=0)).max()
    effective = effective_draws(weights)
    doubt = ""
    if effective < MIN_EFFECTIVE_DRAWS:
        doubt = (
            f"the weights are too uneven, worth {effective:.0f} draws of {usable.size:,} where "
            f"{MIN_EFFECTIVE_DRAWS} are wanted. Build the prior with more draws; and if the "
            "posterior lies at its edge, question the life history."
        )
    elif mismatch > MAX_MISMATCH:
        doubt = (
            f"the reweighted draws miss the posterior of FMSY and m by {mismatch:.1f} standard "
            "deviations, so it lies where few draws of the life history reach."
        )
    dataset = xr.Dataset(
        {"weight": ("draw", weights), "effective_draws": effective}, {"draw": usable}
    )
    return dataset, doubt and f"Do not trust what the data seem to say about the inputs: {doubt}"


def _input_rows(run: Assessment, weight: xr.DataArray, *, trusted: bool) -> dict[str, Row]:
    assert run.prior is not None
    inputs, weights = run.prior.draws["inputs"], weight.to_numpy()
    values = inputs.to_numpy()[weight["draw"].to_numpy()].T
    rows = {}
    for name, draws in zip(inputs["input"].to_numpy().tolist(), values, strict=True):
        if varies(draws):
            row = {"kind": "input"} | _points("prior", draws) | _points("posterior", draws, weights)
            row |= _judged(name, row, contrast(draws, draws, weights))
            if not trusted:
                row |= {"decided_by": "", "sentence": f"The weights cannot be trusted for {name}."}
            rows[name] = row
    return rows

"""Assessing a stock: choosing its model, data and prior, and fitting."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from priorlab.assessment.components.production_priors import (
    has_empirical_defaults,
    states_productivity,
)
from priorlab.assessment.contract import Case, Fit, Model
from priorlab.assessment.definition.program import Program
from priorlab.assessment.options import DefaultsOptions, IndexOptions
from priorlab.assessment.registry import find_model, model_name, read_options
from priorlab.assessment.results.assessment import Assessment, fishery_data
from priorlab.assessment.results.contradictions import contradiction_warning
from priorlab.assessment.results.quantities import scale_warning
from priorlab.assessment.results.tree import data_group, fit_groups
from priorlab.messages import InputError, collect_notices, notice, warn
from priorlab.priors.complete import complete_stock
from priorlab.priors.joint import JointPrior
from priorlab.stock.file import Stock
from priorlab.stock.validation import plain
from priorlab.tables.data import read_data
from priorlab.tables.series import FisheryData


def assess(
    stock: Stock,
    prior: JointPrior | None = None,
    *,
    model: str | None = None,
    seed: int | None = None,
) -> Assessment:
    """Fit the stock's model to its data.

    Without `prior`, a model that takes a joint prior builds one from the stock's biology, unless
    `[assessment.priors]` gives `r` and `m`. `model` and `seed` override the stock file. A fit that
    does not converge is returned all the same, with `converged` false.
    """
    if not isinstance(stock, Stock):
        raise InputError("assess takes a Stock. Read the file first, with priorlab.load_stock.")
    if not isinstance(prior, JointPrior | None):
        raise InputError("The prior must be a JointPrior, from build_prior or load_prior.")
    stock = stock.override(model=model, seed=seed)
    with collect_notices() as notices:
        case = make_case(stock, prior)
        fit = fit_case(case)
        if not fit.problems and (warning := scale_warning(fit.draws)):
            warn(warning)
        if warning := contradiction_warning(fit):
            warn(warning)
    for problem in fit.problems:
        warn(f"Not to be trusted. {problem}")
    return as_assessment(case, fit, notices)


def make_case(stock: Stock, prior: JointPrior | None, data: FisheryData | None = None) -> Case:
    """The case that `assess` fits; with `data`, on those in place of the stock's own tables."""
    stock = complete_stock(stock)
    options = read_options(stock)
    if stock.indices and not isinstance(options, IndexOptions):
        warn(f"The {model_name(stock)} model does not use the tables under [indices].")
    if data is None:
        data = read_data(stock)
    prior = _suitable_prior(stock, find_model(model_name(stock)), options, prior)
    case = Case(stock, options, data, prior, stock.prior.seed)
    if isinstance(options, DefaultsOptions) and has_empirical_defaults(case):
        return replace(case, options=options.with_empirical_defaults())
    return case


def case_of(run: Assessment) -> Case:
    """The case that gave `run`, to be altered and fitted again."""
    with collect_notices(mute=True):
        options = read_options(run.stock)
    if isinstance(options, DefaultsOptions) and "defaults" not in run.tree.attrs:
        # The run was saved when there was only one set of defaults.
        options = options.model_copy(update={"defaults": "original"})
    return Case(run.stock, options, fishery_data(run), run.prior, run.stock.prior.seed)


def with_data(case: Case, data: FisheryData, *, withheld_from: float = np.inf) -> Case:
    """`case` on part of its data. Default priors are worked out afresh, from that part alone."""
    names = {series.name for series in case.data.series} - {series.name for series in data.series}
    left_out = (*case.left_out, *sorted(names))
    return replace(case, data=data, withheld_from=withheld_from, left_out=left_out)


def _suitable_prior(
    stock: Stock, model: Model, options: Any, prior: JointPrior | None
) -> JointPrior | None:
    name = model_name(stock)
    if not model.suits:
        if prior is not None:
            notice(f"The {name} model cannot use a joint prior, so the one given is left out.")
        return None
    if prior is None and stock.biology is not None:
        if states_productivity(options.priors):
            notice("[assessment.priors] gives the productivity, so [biology] is not used for it.")
        else:
            from priorlab.priors.build import build_prior

            prior = build_prior(stock)
    if prior is None:
        return None
    if prior.biomass not in model.suits:
        notice(
            f"The prior is in {prior.biomass} biomass, but the {name} model follows "
            f"{' or '.join(model.suits)} biomass. Use it only if the indices track {prior.biomass} "
            "biomass: m and fmsy differ greatly between the kinds."
        )
    if stock.biology is not None and _life_history(prior.stock) != _life_history(stock):
        notice(
            f"The prior was built from another biology or other fleets ('{prior.stock.name}') than "
            f"those in {stock.source}, which are not used for it."
        )
    return prior


def _life_history(stock: Stock) -> object:
    # Each method may choose its own age steps.
    biology = stock.biology and stock.biology.model_copy(update={"ages_per_year": None})
    return plain([biology, stock.fleets, stock.correlations])


def fit_case(case: Case, *, check_trajectory: bool = True) -> Fit:
    """Fit it. A study that scores only the estimates can spare the check on the trajectory."""
    model = find_model(model_name(case.stock))
    prepared = model.prepare(case)
    if not isinstance(prepared, Program):
        return prepared
    from priorlab.assessment.inference.infer import infer

    return infer(model, case, prepared, check_trajectory=check_trajectory)


def as_assessment(case: Case, fit: Fit, notices: list[str] | None = None) -> Assessment:
    name = model_name(case.stock)
    earlier = [] if case.prior is None else list(case.prior.notices)
    attributes = {
        "model": name,
        "title": find_model(name).title,
        "method": fit.method,
        "seed": case.seed,
        "defaults": "empirical" if has_empirical_defaults(case) else "original",
        "converged": int(not fit.problems),
        "problems": json.dumps(fit.problems),
        "notices": json.dumps(list(dict.fromkeys([*earlier, *(notices or ())]))),
        "priors": json.dumps(fit.priors),
    }
    groups = {"/": xr.Dataset(attrs=attributes), **fit_groups(fit), "data": data_group(case.data)}
    resolved = case.stock.model_copy(update={"assessment": {"model": name, **plain(case.options)}})
    return Assessment(xr.DataTree.from_dict(groups), resolved, case.prior)

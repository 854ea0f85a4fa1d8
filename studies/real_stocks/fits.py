"""The variants of the assessment, and one fit of one real stock."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from real_stocks import RealStock, prior_of

import priorlab
from priorlab.analysis.comparison.other_priors import under_jabba_defaults, under_vagueness
from priorlab.assessment.assess import fit_case, make_case
from priorlab.assessment.contract import Case
from priorlab.assessment.results.quantities import split_reported
from priorlab.tables.data import read_data
from priorlab.tables.steps import on_steps

#: Every variant but the default has these chains and no second attempt.
SHORT = {"chains": 2, "tune": 150, "draws": 250, "max_draws": 250}


class Variant(NamedTuple):
    """`keys` and `priors` go under `[assessment]` and `[assessment.priors]`."""

    keys: dict[str, Any] | None = None
    priors: dict[str, Any] | None = None
    alter: Callable[[Case], Case] | None = None


def _lognormal(median: float, log_sd: float) -> dict[str, Any]:
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}


RIVALS = {
    "default": Variant(),
    "vague prior": Variant(alter=under_vagueness),
    "JABBA's default priors": Variant(alter=under_jabba_defaults),
    "original defaults": Variant({"defaults": "original"}),
    "aspm": Variant({"model": "aspm"}),
}
#: The default with one part changed.
PARTS = {
    "no prior on fishing pressure": Variant(priors={"fishing_pressure": "none"}),
    "F not smooth": Variant(priors={"f_step_sd": "none"}),
    "F is a random walk": Variant(priors={"f_autocorrelation": 1}),
    "start near K": Variant(priors={"initial_depletion": _lognormal(0.9, 0.25)}),
    "no error in the biology": Variant({"biology_error": 0}),
    "indices do not stray": Variant(priors={"index_autocorrelation": 0}),
    "process error does not last": Variant(priors={"process_autocorrelation": 0}),
}


class Task(NamedTuple):
    stock: RealStock
    label: str
    variant: Variant
    sampler: dict[str, int]
    work: Path


def case_for(task: Task) -> Case:
    stock, variant = priorlab.load_stock(task.stock.file), task.variant
    table = stock.assessment | (variant.keys or {}) | {"sampler": task.sampler}
    table["priors"] = table.get("priors", {}) | (variant.priors or {})
    stock = stock.model_copy(update={"assessment": table})
    uses_prior = table.get("model") != "aspm"
    case = make_case(stock, prior_of(task.stock, task.work) if uses_prior else None)
    return case if variant.alter is None else variant.alter(case)


def fit_stock(task: Task) -> list[dict[str, Any]]:
    """A row for each quantity that has an answer. `seconds` is processor time, on all cores."""
    case = case_for(task)
    began = time.process_time()
    fit = fit_case(case)
    seconds = time.process_time() - began
    estimates, trajectory = split_reported(fit.draws, fit.dims, fit.coords["time"])
    estimates["biomass"] = trajectory["biomass"][..., -1]
    answers = dict(task.stock.answers)
    if "spawning_b_bmsy" in estimates:
        answers["spawning_b_bmsy"] = answers["b_bmsy"]
    return [
        {"group": task.stock.group, "stock": task.stock.name, "fit": task.label, "quantity": name}
        | dict(
            zip(
                ("q05", "estimate", "q95"),
                np.quantile(estimates[name], [0.05, 0.5, 0.95]),
                strict=True,
            )
        )
        | {"answer": answer, "converged": not fit.problems, "seconds": seconds}
        for name, answer in answers.items()
    ]


def blind_guess(stock: RealStock) -> list[dict[str, Any]]:
    """1 for each status, and the mean catch for MSY."""
    data = read_data(priorlab.load_stock(stock.file))
    guesses = {"b_bmsy": 1.0, "f_fmsy": 1.0, "msy": on_steps(data, 1).total_catch.mean()}
    return [
        {"group": stock.group, "stock": stock.name, "fit": "blind guess", "quantity": name}
        | {"estimate": guess, "answer": stock.answers[name]}
        for name, guess in guesses.items()
    ]

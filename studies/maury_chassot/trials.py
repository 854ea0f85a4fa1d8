"""One trial: PROCEAN fitted to one simulated series, and set against the truth."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from fishery import Fishery, lognormal, records, schedules_of, stock_of, true_history

from priorlab.assessment.assess import fit_case, make_case
from priorlab.assessment.contract import Arrays, Case
from priorlab.assessment.inference.approximation import SPREAD
from priorlab.assessment.inference.modes import Search
from priorlab.assessment.inference.target import Target
from priorlab.assessment.models.procean.model import prepare
from priorlab.assessment.results.quantities import with_reference_points
from priorlab.population.cohorts import cohorts
from priorlab.population.equilibrium import reference_points
from priorlab.priors.build import build_prior
from priorlab.priors.joint import JointPrior
from priorlab.priors.maury import maury
from priorlab.simtest.operating import Truth
from priorlab.stock.file import Stock
from priorlab.tables.series import FisheryData

#: The paper fitted without priors. These are wide; K is per unfished recruit.
VAGUE = {"r": lognormal(0.6, 1.0), "m": lognormal(1.2, 1.0), "K": lognormal(40.0, 2.0)}
#: Each kind of process error: its switches, and its variances, which are fixed for speed.
PROCESS: dict[str, tuple[dict[str, Any], dict[str, float]]] = {
    "none": ({}, {}),
    "effort_error": ({"effort_error": True}, {"effort_sd": 0.2, "catch_sd": 0.05}),
    "q_walk": ({"q_walk": True}, {"q_walk_sd": 0.04, "catch_sd": 0.15}),
    "purse_seine_walk": ({"q_walk": ["purse_seine"]}, {"q_walk_sd": 0.04, "catch_sd": 0.15}),
}
#: The catch SD that a model with a walk in q is given for a series without noise.
EXACT_CATCH_SD = 0.01
STARTS = {"noisy": 2, "exact": 6}
PRIOR_DRAWS = 1000
#: The process "effort_error" with the posterior sampled, as a check on its mode.
SAMPLED = "effort_error_sampled"
SAMPLER = {"chains": 2, "tune": 300, "draws": 500, "max_draws": 500}
#: So short a run is for medians only: it passes if those of fmsy and MSY can be trusted.
MAX_RHAT, MIN_ESS = 1.05, 100


class Trial(NamedTuple):
    """`prior` is one of:

    - "vague": r and m are free;
    - "fixed_m": m is that of the fishery's own longest series without noise;
    - "longline_m": m is that of the longline fishery's, as in the paper's figures 8 and 9;
    - "total_biomass": r and m are fixed where Maury's method puts them for total biomass;
    - "maunder" or "maury": the joint prior, in exploitable biomass.
    """

    fishery: Fishery
    prior: str = "vague"
    process: str = "none"
    seed: int = 0


@cache
def longest_series_m(longline: float) -> float:
    return run_trial(Trial(Fishery(longline)))[0]["estimate"]["m"]


@cache
def joint_prior(longline: float, method: str) -> JointPrior:
    stock = stock_of(longline, uncertain=True)
    return build_prior(stock, method=method, biomass="exploitable", draws=PRIOR_DRAWS, seed=1)


@cache
def assessed_stock(longline: float, prior: str, process: str, is_noisy: bool) -> Stock:
    switches, variances = PROCESS["effort_error" if process == SAMPLED else process]
    priors = VAGUE | variances | {"initial_depletion": 1.0}
    if process == "q_walk" and not is_noisy:
        priors["catch_sd"] = EXACT_CATCH_SD
    if prior in ("fixed_m", "longline_m"):
        priors["m"] = longest_series_m(longline if prior == "fixed_m" else 1.0)
    elif prior == "total_biomass":
        known = maury(cohorts(schedules_of(longline), "total"))
        priors |= {"r": (known.fmsy * known.m).item(), "m": known.m.item()}
    elif prior != "vague":
        del priors["r"], priors["m"]
    assessment = {"model": "procean", **switches, "priors": priors, "sampler": SAMPLER}
    return Stock.from_dict({"assessment": assessment})


def case_for(trial: Trial, data: FisheryData) -> Case:
    fishery = trial.fishery
    stock = assessed_stock(fishery.longline, trial.prior, trial.process, fishery.is_noisy)
    is_joint = trial.prior in ("maunder", "maury")
    return make_case(stock, joint_prior(fishery.longline, trial.prior) if is_joint else None, data)


def best_mode(trial: Trial, data: FisheryData) -> tuple[Arrays, bool]:
    """The outputs at the highest joint mode of all unknowns, and whether it is a true peak."""
    target, rng = Target(prepare(case_for(trial, data))), np.random.default_rng(trial.seed)
    count = STARTS["noisy" if trial.fishery.is_noisy else "exact"]
    search = Search(target.log_density)
    with np.errstate(all="ignore"):
        search.run([target.start, *(target.jittered_start(rng, SPREAD) for _ in range(count - 1))])
    best = search.ends[0]
    outputs = target.outputs(best.position[None])
    return with_reference_points({name: x[0] for name, x in outputs.items()}), best.converged


def posterior_medians(trial: Trial, data: FisheryData) -> tuple[Arrays, bool]:
    fit = fit_case(case_for(trial, data), check_trajectory=False)
    mixed = all(
        fit.convergence.rhat[name] < MAX_RHAT and fit.convergence.ess[name] > MIN_ESS
        for name in ("fmsy", "msy")
    )
    draws = with_reference_points(fit.draws)
    return {name: np.median(values, axis=(0, 1)) for name, values in draws.items()}, mixed


def true_values(fishery: Fishery, truth: Truth) -> dict[str, float]:
    """In the biomass that the CPUE follows: exploitable, or total with effective effort."""
    effective = fishery.effort == "effective"
    values = truth.values("total" if effective else "exploitable", "mean")
    effort = values["fmsy"] if effective else reference_points(truth.schedules).effort[0]
    return {name: values[name] for name in ("msy", "fmsy", "b_bmsy", "f_fmsy")} | {
        "effort_msy": effort
    }


def run_trial(trial: Trial) -> list[dict[str, Any]]:
    """One row. `misfit` is the root mean square error of log catch; `*_trend` is in % a year."""
    truth = true_history(trial.fishery, trial.seed)
    data = records(trial.fishery, truth)
    fit, converged = (posterior_medians if trial.process == SAMPLED else best_mode)(trial, data)
    catch, effort = (np.array([s.value for s in data.of_kind(k)]) for k in ("catch", "effort"))
    fitted = np.zeros(catch.shape)
    fitted[effort > 0] = effort[effort > 0] * np.exp(fit["log_fitted"])
    estimate = {name: float(fit[name]) for name in ("msy", "fmsy", "r", "m")} | {
        "b_bmsy": np.sqrt(fit["biomass"][-1] * fit["next_biomass"]) / fit["bmsy"],
        "f_fmsy": fit["f"][-1] / fit["fmsy"],
        "misfit": np.sqrt(np.mean(np.log(fitted[effort > 0] / catch[effort > 0]) ** 2)),
    }
    row = {"converged": converged, "truth": true_values(trial.fishery, truth), "estimate": estimate}
    if "q_change" in fit:
        for name, change in zip(truth.schedules.fleets, fit["q_change"], strict=True):
            if trial.process == "q_walk" or name == "purse_seine":
                estimate[f"{name}_change"] = change
    else:
        estimate["effort_msy"] = fit["fmsy"] / (fit["q"] * truth.schedules.share[0]).sum()
    if not trial.fishery.is_noisy:
        row |= {"fitted_catch": fitted.sum(axis=0), "relative_q": fit.get("relative_q")}
    return [row]

"""The catches as the outcome of a fishing mortality, and the priors on scale that go with that.

`fishing_pressure`, the weighted geometric mean of F / fmsy, has a prior, and `smooth_f` gives one
to the steps of F. Together they are a density for F in every year, and so for the catches given the
biomass. A prior on K alone gives most of its weight to stocks that the catch never touched, because
those are the ones that survive it. studies/real_stocks has the evidence for the defaults.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from priorlab.assessment.components import first_depletion, smooth_f
from priorlab.assessment.components.production_priors import (
    has_empirical_defaults,
    lognormal,
    scale_priors,
    stated_or,
)
from priorlab.assessment.contract import Arrays, Case
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import PriorText, Tensors
from priorlab.assessment.results.quantities import years_of
from priorlab.messages import notice

PRESSURE = "fishing_pressure"
#: The default prior on log fishing pressure is a mixture of two normals. These are the weight,
#: mean and SD of most stocks, and of the rest, among which are the lightly fished.
_USUAL, _UNUSUAL = (0.7, 0.3, 0.45), (0.3, -0.55, 1.05)
#: The usual mean is this much lower where the series began with a new fishery.
_NEW_FISHERY_SHIFT = 0.6
#: The median and log SD of the default prior on `f_step_sd`.
_STEP_SD = (0.2, 0.5)
_AUTOCORRELATION = 0.9
#: Beside a prior on fishing pressure, the default prior on K only keeps the search finite.
_K_LOG_SD = 3.0
_TYPICAL_DEPLETION = 0.4


@dataclass(frozen=True, eq=False)
class Fishing:
    """A program's share of the priors on fishing. `parameters` include K and `initial_depletion`.

    `typical_k` is the K at which the catches would be a usual pressure.
    """

    parameters: dict[str, Parameter]
    typical_k: float
    data: dict[str, np.ndarray] = field(default_factory=dict)
    derived_priors: dict[str, Parameter] = field(default_factory=dict)
    texts: tuple[PriorText, ...] = ()

    def prior_draws(self, draws: Arrays, rng: np.random.Generator) -> Arrays:
        """Draws of the fishing pressure under its default prior."""
        if "pressure_mixture" not in self.data:
            return {}
        weights, means, sds = self.data["pressure_mixture"]
        part = rng.choice(weights.size, size=draws["K"].shape, p=weights)
        return {PRESSURE: np.exp(rng.normal(means[part], sds[part]))}


def pressure_mixture(yearly_catch: np.ndarray) -> np.ndarray:
    """The weights, means and SDs of the default prior on log fishing pressure, as three rows."""
    mixture = np.transpose([_USUAL, _UNUSUAL])
    mixture[1, 0] -= _NEW_FISHERY_SHIFT * (1 - first_depletion.development(yearly_catch))
    return mixture.round(2)


def _choice(case: Case, key: str) -> Any:
    """A stated prior, "empirical" or "none"."""
    stated = getattr(case.options.priors, key)
    if stated is None:
        return "empirical" if has_empirical_defaults(case) else "none"
    return stated


def _describe(mixture: np.ndarray) -> str:
    return " and ".join(
        f"{weight:.0%} lognormal(median {np.exp(mean):.2g}, log SD {sd:g})"
        for weight, mean, sd in mixture.T
    )


def _first_depletion(case: Case, yearly_catch: np.ndarray) -> dict[str, Parameter]:
    if case.options.priors.initial_depletion is not None or not has_empirical_defaults(case):
        return {}
    prior = first_depletion.first_depletion_prior(yearly_catch)
    low, median, high = prior.ppf(np.array([0.05, 0.5, 0.95]))
    notice(
        f"The first catches are {first_depletion.early_share(yearly_catch):.0%} of the largest, so "
        f"the stock is taken to start at {median:.2f} of K ({low:.2f} to {high:.2f}). If you know "
        "better, state initial_depletion under [assessment.priors]."
    )
    return {"initial_depletion": Parameter(prior, is_default=True)}


def _with_smooth_f(case: Case, plan: Fishing, yearly_catch: np.ndarray) -> Fishing:
    priors, step_sd = case.options.priors, _choice(case, "f_step_sd")
    prior = lognormal(*_STEP_SD) if step_sd == "empirical" else step_sd
    parameters = {
        "f_step_sd": Parameter(prior, is_default=priors.f_step_sd is None),
        "f_autocorrelation": stated_or(priors.f_autocorrelation, _AUTOCORRELATION),
    }
    data = {
        "step_width": smooth_f.step_widths(yearly_catch),
        "level_weight": smooth_f.pressure_weights(yearly_catch),
    }
    return replace(plan, parameters=plan.parameters | parameters, data=plan.data | data)


def _with_pressure(case: Case, plan: Fishing, yearly_catch: np.ndarray) -> Fishing:
    priors, pressure = case.options.priors, _choice(case, PRESSURE)
    data = plan.data | {"pressure_weight": smooth_f.pressure_weights(yearly_catch)}
    parameters = dict(plan.parameters)
    if priors.K is None:
        wide = lognormal(float(f"{plan.typical_k:.2g}"), _K_LOG_SD)
        parameters["K"] = Parameter(wide, is_default=True)
    elif priors.fishing_pressure is None:
        notice(
            "The stated prior on K and the default prior on fishing pressure both apply. For K "
            'alone to set the scale, give fishing_pressure = "none" under [assessment.priors].'
        )
    plan = replace(plan, parameters=parameters, data=data)
    if pressure != "empirical":
        return replace(plan, derived_priors={PRESSURE: Parameter(pressure)})
    mixture = pressure_mixture(yearly_catch)
    text = PriorText(PRESSURE, _describe(mixture), priors.fishing_pressure is None)
    return replace(plan, data=data | {"pressure_mixture": mixture}, texts=(text,))


def plan_fishing(case: Case, time: np.ndarray, catch: np.ndarray, fmsy: float) -> Fishing:
    """The priors on scale, start and fishing, for the `catch` of the steps that begin at `time`.

    `fmsy` is a typical value under its prior.
    """
    _, first_steps = years_of(time)
    steps_in_year = np.diff(first_steps, append=time.size)
    per_year = steps_in_year.max()
    # A year that the series covers only in part counts at its yearly rate.
    yearly_catch = np.add.reduceat(catch, first_steps) * per_year / steps_in_year
    parameters = scale_priors(case, np.convolve(catch, np.ones(per_year)).max())
    parameters |= _first_depletion(case, yearly_catch)
    pressure, step_sd = _choice(case, PRESSURE), _choice(case, "f_step_sd")
    if step_sd == "none" and case.options.priors.f_autocorrelation is not None:
        notice('f_autocorrelation is not used, because f_step_sd is "none". State that too.')
    if not yearly_catch.any():
        if (pressure, step_sd) != ("none", "none"):
            notice("There is no catch, so the priors on fishing are not used.")
        return Fishing(parameters, 1.0)
    typical_catch = np.average(yearly_catch, weights=yearly_catch)
    plan = Fishing(parameters, float(typical_catch / (fmsy * _TYPICAL_DEPLETION)))
    if (pressure, step_sd) == ("none", "none"):
        return plan
    data = {
        "year_of_step": np.repeat(np.arange(first_steps.size), steps_in_year),
        "steps_in_year": steps_in_year.astype(float),
        "fished_years": np.flatnonzero(yearly_catch),
    }
    plan = replace(plan, data=data)
    if step_sd != "none":
        plan = _with_smooth_f(case, plan, yearly_catch)
    return plan if pressure == "none" else _with_pressure(case, plan, yearly_catch)


def add_fishing(data: Tensors, unknowns: Tensors, f: Any, fmsy: Any) -> dict[str, Any]:
    """Add the density of the catches to the open model, given each step's yearly rate `f`.

    Returns the output `fishing_pressure`, where that has a prior.
    """
    if "fished_years" not in data:
        return {}
    import pymc as pm
    import pytensor.tensor as pt

    from priorlab.assessment.definition.variables import add_log_prior

    yearly = pt.zeros(data["steps_in_year"].shape)[data["year_of_step"]].inc(f)
    log_f = pt.log((yearly / data["steps_in_year"])[data["fished_years"]])
    if "step_width" in data:
        scale = unknowns["f_step_sd"] * data["step_width"]
        steps = smooth_f.innovations(log_f, data["level_weight"], unknowns["f_autocorrelation"])
        student = pm.StudentT.dist(smooth_f.DEGREES_OF_FREEDOM, mu=0.0, sigma=scale)
        pm.Potential("catches", pm.logp(student, steps).sum())
    if "pressure_weight" not in data:
        return {}
    log_pressure = (data["pressure_weight"] * log_f).sum() - pt.log(fmsy)
    if "pressure_mixture" in data:
        weights, means, sds = (data["pressure_mixture"][row] for row in range(3))
        parts = pt.log(weights) + pm.logp(pm.Normal.dist(means, sds), log_pressure)
        add_log_prior(PRESSURE, parts[1] + pt.softplus(parts[0] - parts[1]))
    return {PRESSURE: pt.exp(log_pressure)}

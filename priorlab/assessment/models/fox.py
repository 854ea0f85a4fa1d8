"""The deterministic Fox model of Ricard and Kolody (2002), with n steps a year:

    B[t+1] = B[t] + r/n * B[t] * log(K / B[t]) - C[t]
    I[t,i] ~ lognormal(q[i] * relative_q[t] * B[t], se[t,i]^2 + floor^2 + index_variance[i])

The paper writes production as r_fox * B * (1 - log B / log K), so r_fox = r log K, which changes
with the unit of catch.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from priorlab.assessment.components import catchability
from priorlab.assessment.components.catchability import CatchabilityPrior, SharedCatchability
from priorlab.assessment.components.fishery.options import StatusOptions
from priorlab.assessment.components.fishery.spawning import (
    SPAWNING_DIMS,
    UNREPORTED,
    spawning_status,
)
from priorlab.assessment.components.fishery.terms import Terms, plan_fishery
from priorlab.assessment.components.fishing import add_fishing, plan_fishing
from priorlab.assessment.components.index_error import IndexVariancePrior
from priorlab.assessment.components.indices import (
    index_terms,
    interpolate,
    interpolation,
    plan_indices,
)
from priorlab.assessment.components.production_priors import (
    biology_error_texts,
    fmsy_and_m,
    has_empirical_defaults,
    productivity,
    typical_productivity,
)
from priorlab.assessment.components.search_start import rising_capacities
from priorlab.assessment.components.straying import STRAYING_DIMS, plan_straying, straying_outputs
from priorlab.assessment.components.trend import (
    TREND_DIMS,
    TrendOptions,
    model_steps,
    trend,
    trend_plan,
)
from priorlab.assessment.contract import Arrays, Case, Model
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Program, Tensors
from priorlab.assessment.options import (
    BiologyErrorOptions,
    FishingPriors,
    IndexOptions,
    PositivePrior,
    SignedSharePrior,
    StrayingPriors,
)
from priorlab.messages import collect_notices
from priorlab.production.algebra import next_depletion
from priorlab.production.harvest import grow_and_catch
from priorlab.stock.spec import KeyProblem

#: The smooth floor under B/K acts within about this distance of zero.
FLOOR = 1e-3


class Priors(FishingPriors, StrayingPriors):
    r: PositivePrior | None = None
    fmsy: PositivePrior | None = None
    K: PositivePrior | None = None
    initial_depletion: PositivePrior | None = None
    index_variance: IndexVariancePrior | None = None
    q: CatchabilityPrior | None = None
    catchability_increase: SignedSharePrior | None = None

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.r is not None and self.fmsy is not None:
            raise KeyProblem("fmsy", "in the Fox model fmsy is r, so give a prior for only one.")
        return self


class Options(BiologyErrorOptions, IndexOptions, StatusOptions, TrendOptions):
    index_timing: Literal["start", "mid"] = "start"
    shared_q: SharedCatchability = False
    priors: Priors = Field(default_factory=Priors)


def grown(p: Any, rate: Any, xp: Any = np) -> Any:
    """P = B/K after a step's production at `rate`, which is r / n."""
    return next_depletion(xp.log(p), rate, 1.0, 0.0, xp)


def graph(structure: None, data: Tensors, unknowns: Tensors) -> Tensors:
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

    r, m = fmsy_and_m(unknowns)
    capacity, first = unknowns["K"], unknowns["initial_depletion"]
    rate, removed = r / data["per_year"], data["catch"] / capacity

    def step(taken: Any, p: Any, rate: Any) -> Any:
        return FLOOR * pt.softplus((grown(p, rate, pt) - taken) / FLOOR - 1) + FLOOR

    later = pytensor.scan(step, [removed], [first], [rate], return_updates=False)
    p = pt.concatenate([first[None], later])
    # What the floor added, written so that rounding cannot make it negative.
    supplied = FLOOR * pt.softplus(1 - (grown(p[:-1], rate, pt) - removed) / FLOOR)
    shortfall = supplied.sum() / pt.maximum(removed.max(), FLOOR)
    # The catch was taken, so the stock held it. Without this a dead stock could sit on the floor.
    pm.Potential("survival", -100 * shortfall)

    log_multiplier, trend_outputs = trend(data, unknowns)
    outside, log_q_change, index_outputs = index_terms(data, unknowns, pt.log(first))
    fishery = Terms(data, unknowns, r, m)
    log_seen = pt.log(capacity) + fishery.log_seen(pt.log(interpolate(p, data)) + outside)
    log_seen += log_multiplier + log_q_change
    log_q = catchability.log_q(data, unknowns, log_seen)
    f = data["per_year"] * removed / p[:-1]
    return {
        "fmsy": r,
        "r_fox": r * pt.log(capacity),
        "q": pt.exp(log_q),
        "biomass": capacity * p[:-1],
        "f": f,
        "next_biomass": capacity * p[-1],
        "state_shortfall": shortfall,
        "log_fitted": log_q[data["series"]] + log_seen,
        **index_outputs,
        **straying_outputs(data, unknowns, index_outputs["fitted_sd"]),
        **add_fishing(data, unknowns, f, r),
        **fishery.outputs(r * capacity / np.e),
        **trend_outputs,
    }


def _surviving_capacity(
    capacity: np.ndarray, catch: np.ndarray, rate: float, first: Parameter
) -> float:
    """The first `capacity` at which B/K stays above 0.4, or above 80% of its `first` value."""
    p = np.full(capacity.size, first.quantile(0.5))
    ample = min(0.4, 0.8 * p[0])
    survives = np.ones(capacity.size, dtype=bool)
    for taken in catch:
        p = np.maximum(grown(p, rate) - taken / capacity, FLOOR)
        survives &= p > ample
    return float(capacity[survives.argmax() if survives.any() else -1])


def prepare(case: Case[Options]) -> Program:
    steps, per_year = model_steps(case)
    starts, catch, step = steps.time, steps.total_catch, 1 / per_year
    indices = plan_indices(case, starts, step, mid=case.options.index_timing == "mid")
    fishery = plan_fishery(case, indices)

    _, parameters = productivity(case, fixed_m=1.0)
    r, _ = typical_productivity(None, parameters)
    fishing, straying = plan_fishing(case, starts, catch, r), plan_straying(case, indices)
    parameters |= fishing.parameters | indices.parameters | straying.parameters
    candidates = rising_capacities(parameters["K"], finely=has_empirical_defaults(case))
    capacity = _surviving_capacity(
        candidates, catch, min(r * step, 1), parameters["initial_depletion"]
    )
    parameters["K"] = replace(parameters["K"], start=capacity)
    times = np.clip(indices.time, starts[0], starts[-1] + step)
    trend_data, trend_parameters = trend_plan(case, starts, per_year, times)
    q = catchability.plan(case, indices.series, indices.used)

    return Program(
        graph,
        structure=None,
        data={
            "catch": catch,
            "per_year": float(per_year),
            **indices.data,
            **interpolation(indices.time, starts, step),
            **trend_data,
            **q.data,
            **fishery.data,
            **fishing.data,
            **straying.data,
        },
        derived_priors=fishing.derived_priors,
        parameters=parameters | trend_parameters | q.parameters,
        latents=q.latents | indices.latents | fishery.latents,
        observations=indices.series,
        used=indices.used,
        dims=dict.fromkeys(("catch", "biomass", "f"), ("time",))
        | indices.dims
        | SPAWNING_DIMS
        | STRAYING_DIMS
        | TREND_DIMS,
        coords={"time": starts, **indices.coords},
        unreported=("next_biomass", "state_shortfall", *UNREPORTED),
        other_priors=(*fishing.texts, *biology_error_texts(case), *q.texts),
        more_prior_draws=(q.prior_draws, indices.prior_draws, fishing.prior_draws),
    )


@dataclass
class FoxProjector:
    """The model has no process error. A year's catch is spread evenly over its steps."""

    capacity: np.ndarray
    r: np.ndarray
    per_year: int
    biomass: np.ndarray

    def advance(
        self,
        rng: np.random.Generator | None,
        *,
        catch: np.ndarray | None = None,
        f: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        def grow(biomass: np.ndarray) -> np.ndarray:
            return self.capacity * grown(biomass / self.capacity, self.r / self.per_year)

        total, rate = np.zeros((2, self.biomass.size))
        for _ in range(self.per_year):
            wanted = (f * self.biomass if catch is None else catch) / self.per_year
            self.biomass, taken, step_rate = grow_and_catch(self.biomass, grow, wanted)
            total += taken
            rate += step_rate
        return total, rate


def projector(case: Case[Options], draws: Arrays) -> FoxProjector:
    with collect_notices(mute=True):
        _, per_year = model_steps(case)
    return FoxProjector(draws["K"], draws["fmsy"], per_year, draws["next_biomass"])


MODEL = Model(
    title="Fox production model",
    options=Options,
    suits=("exploitable",),
    prepare=prepare,
    derive=spawning_status,
    projector=projector,
)

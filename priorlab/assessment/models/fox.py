"""The deterministic Fox model of Ricard and Kolody (2002), with n steps a year:

    B[t+1] = B[t] + r/n * B[t] * log(K / B[t]) - C[t]
    I[t,i] ~ lognormal(q[i] * relative_q[t] * B[t], se[t,i]^2 + floor^2 + index_variance[i])

The paper writes production as r_fox * B * (1 - log B / log K), so r_fox = r log K, which changes
with the unit of catch.
"""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import AfterValidator, Field, model_validator

from priorlab.assessment import catchability
from priorlab.assessment.catchability import CatchabilityPrior, SharedCatchability
from priorlab.assessment.engine.parameters import Parameter
from priorlab.assessment.engine.program import Program, Tensors
from priorlab.assessment.indices import Flat, interpolate, interpolation, stated_variance, usable
from priorlab.assessment.model import Arrays, Case, Model
from priorlab.assessment.options import PositivePrior, smooth
from priorlab.assessment.production_priors import (
    fmsy_and_m,
    lognormal,
    productivity,
    scale_priors,
    stated_or,
)
from priorlab.assessment.trend import (
    TREND_DIMS,
    IncreasePrior,
    TrendOptions,
    model_steps,
    trend,
    trend_plan,
)
from priorlab.messages import collect_notices, notice
from priorlab.stock.distributions import NonNegative
from priorlab.stock.spec import KeyProblem, Spec
from priorlab.tables.steps import indices

#: The smooth floor under B/K acts within about this distance of zero.
FLOOR = 1e-3


class Priors(Spec):
    r: PositivePrior | None = None
    fmsy: PositivePrior | None = None
    K: PositivePrior | None = None
    initial_depletion: PositivePrior | None = None
    index_variance: Annotated[NonNegative, AfterValidator(smooth)] | None = None
    q: CatchabilityPrior | None = None
    catchability_increase: IncreasePrior | None = None

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.r is not None and self.fmsy is not None:
            raise KeyProblem("fmsy", "in the Fox model fmsy is r, so give a prior for only one.")
        return self


class Options(TrendOptions):
    index_error_floor: float = Field(0.05, ge=0)
    index_timing: Literal["start", "mid"] = "start"
    shared_q: SharedCatchability = False
    priors: Priors = Field(default_factory=Priors)


def grown(p: Any, rate: Any, xp: Any = np) -> Any:
    """P = B/K after a step's production at `rate`, which is r / n."""
    return p * (1 - rate * xp.log(p))


def graph(structure: None, data: Tensors, unknowns: Tensors) -> Tensors:
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

    r, _ = fmsy_and_m(unknowns)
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
    log_seen = pt.log(capacity * interpolate(p, data)) + log_multiplier
    log_q = catchability.log_q(data, unknowns, log_seen)
    return {
        "fmsy": r,
        "r_fox": r * pt.log(capacity),
        "q": pt.exp(log_q),
        "biomass": capacity * p[:-1],
        "f": data["per_year"] * removed / p[:-1],
        "next_biomass": capacity * p[-1],
        "state_shortfall": shortfall,
        "log_fitted": log_q[data["series"]] + log_seen,
        "fitted_sd": pt.sqrt(data["stated_variance"] + unknowns["index_variance"][data["series"]]),
        **trend_outputs,
    }


def _surviving_capacity(catch: np.ndarray, rate: float, priors: dict[str, Parameter]) -> float:
    """The first K, from its prior's median up, that bears the catches with ease."""
    capacity = priors["K"].quantile(1 - 0.5 ** np.arange(1, 30))
    p = np.full(capacity.size, priors["initial_depletion"].quantile(0.5))
    ample = min(0.4, 0.8 * p[0])
    survives = np.ones(capacity.size, dtype=bool)
    for taken in catch:
        p = np.maximum(grown(p, rate) - taken / capacity, FLOOR)
        survives &= p > ample
    return float(capacity[survives.argmax() if survives.any() else -1])


def prepare(case: Case[Options]) -> Program:
    options, priors = case.options, case.options.priors
    steps, per_year = model_steps(case)
    starts, catch, step = steps.time, steps.total_catch, 1 / per_year
    at_middle = options.index_timing == "mid"
    observations = usable(case, indices(case.data), starts[0], starts[-1] + step - 1e-6 * at_middle)
    if not observations:
        notice("There is no index, so the result rests on the priors and the catches alone.")
    flat = Flat.of(observations)
    used = flat.time < case.withheld_from
    on_a_start = np.abs(flat.time * per_year - np.round(flat.time * per_year)) < 1e-6
    time = flat.time + step / 2 * (at_middle & on_a_start)
    variance = stated_variance(observations, options.index_error_floor, case.withheld_from)
    if priors.index_variance == 0 and not variance.all():
        raise case.refuse(
            "assessment.priors.index_variance",
            "an index would have no error at all. Set index_error_floor above 0.",
        )

    _, parameters = productivity(case, fixed_m=1.0)
    parameters |= scale_priors(case, np.convolve(catch, np.ones(per_year)).max())
    parameters["index_variance"] = stated_or(
        priors.index_variance, lognormal(0.02, 1.5), size=len(observations), start=0.03
    )
    r, _ = fmsy_and_m({name: float(one.quantile(0.5)) for name, one in parameters.items()})
    capacity = _surviving_capacity(catch, min(r * step, 1), parameters)
    parameters["K"] = replace(parameters["K"], start=capacity)
    trend_data, trend_parameters = trend_plan(case, starts, per_year, time)
    q = catchability.plan(case, observations, used)
    return Program(
        graph,
        structure=None,
        data={
            "catch": catch,
            "per_year": float(per_year),
            "series": flat.series,
            "stated_variance": variance,
            **interpolation(time, starts, step),
            **trend_data,
            **q.data,
        },
        parameters=parameters | trend_parameters | q.parameters,
        latents=q.latents,
        observations=observations,
        used=used,
        dims=dict.fromkeys(("biomass", "f"), ("time",))
        | dict.fromkeys(("q", "index_variance"), ("index",))
        | TREND_DIMS,
        coords={"time": starts, "index": [series.name for series in observations]},
        other_priors=q.texts,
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
        total, rate = np.zeros((2, self.biomass.size))
        for _ in range(self.per_year):
            alive = self.biomass > 0
            biomass = np.where(alive, self.biomass, 1.0)
            after = self.capacity * grown(biomass / self.capacity, self.r / self.per_year)
            available = np.where(alive, np.maximum(after, 0), 0)
            wanted = (f * self.biomass if catch is None else catch) / self.per_year
            taken = np.minimum(wanted, available)
            self.biomass = available - taken
            total += taken
            rate += np.where(alive, taken / biomass, np.where(wanted > 0, np.inf, 0))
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
    projector=projector,
)

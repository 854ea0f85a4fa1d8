"""The Bayesian state-space production model, as in JABBA (Winker et al. 2018).

With P = B/K at the start of a year, and lognormals written by their median:

    P[1]   ~ lognormal(initial_depletion, process_variance)
    P[t+1] ~ lognormal(P[t] + r/(m-1) * P[t] * (1 - P[t]^(m-1)) - C[t]/K, process_variance)
    I[t,i] ~ lognormal(q[i] * K * P[t], se[t,i]^2 + index_error_floor^2 + index_variance[i])

With a joint prior, C[t] is multiplied by `catch_effect` in the second line, and P[t] is raised to
`index_power` in the third: see `structural_error`.

Every P is an unknown, so the density needs no loop over years.
"""

from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from pydantic import Field, field_validator

from priorlab.assessment.components import catchability
from priorlab.assessment.components.catchability import CatchabilityPrior, SharedCatchability
from priorlab.assessment.components.fleets import yearly_catch_se
from priorlab.assessment.components.indices import (
    index_sd,
    interpolate,
    interpolation,
    plan_indices,
)
from priorlab.assessment.components.production_priors import (
    fmsy_and_m,
    productivity,
    scale_priors,
    stated_or,
)
from priorlab.assessment.contract import Arrays, Case, Model
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Latent, Program, Tensors
from priorlab.assessment.models.state_space import states
from priorlab.assessment.models.state_space.structural_error import error_priors
from priorlab.assessment.options import (
    IndexOptions,
    NonNegativePrior,
    PositivePrior,
    ProductionPriors,
    SampledOptions,
    SignedSharePrior,
)
from priorlab.messages import notice
from priorlab.production.algebra import next_depletion
from priorlab.production.harvest import grow_and_catch
from priorlab.stock.spec import KeyProblem
from priorlab.tables.steps import Steps, on_steps

#: The smooth floor under the median of next year's P acts within about this distance of zero.
FLOOR = 1e-3


class Priors(ProductionPriors):
    process_variance: PositivePrior | None = None
    process_autocorrelation: SignedSharePrior | None = None
    index_variance: NonNegativePrior | None = None
    catch_effect: PositivePrior | None = None
    index_power: PositivePrior | None = None
    q: CatchabilityPrior | None = None
    depletion: dict[str, PositivePrior] = Field(default_factory=dict)

    @field_validator("depletion", mode="before")
    @classmethod
    def _keyed_by_year(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if not (key.isascii() and key.isdigit() and key == str(int(key))):
                raise KeyProblem(
                    key,
                    "each key here is a year, as in "
                    'depletion.1995 = { dist = "lognormal", median = 0.4, log_sd = 0.2 }.',
                )
        return table


class Options(IndexOptions, SampledOptions):
    fit: str = "sample"
    index_timing: Literal["start", "mid"] = "start"
    shared_q: SharedCatchability = False
    catch_error: float = Field(0.0, ge=0, le=2)
    priors: Priors = Field(default_factory=Priors)

    @field_validator("fit")
    @classmethod
    def _only_sampled(cls, fit: str) -> str:
        if fit != "sample":
            raise ValueError(
                "the state_space model can only be sampled, because the joint mode of its states "
                'and variances understates process error. Remove the key or set fit = "sample".'
            )
        return fit


def graph(structure: None, data: Tensors, unknowns: Tensors) -> Tensors:
    import pymc as pm
    import pytensor.tensor as pt

    fmsy, m = fmsy_and_m(unknowns)
    capacity, variance = unknowns["K"], unknowns["process_variance"]
    log_p = states.log_depletion(data, unknowns, variance)
    catch = data["catch"]
    if "catch_deviation" in unknowns:
        catch = catch * pt.exp(data["catch_sd"] * unknowns["catch_deviation"])

    removed = catch * (unknowns.get("catch_effect", 1.0) / capacity)
    survivors = next_depletion(log_p[:-1], fmsy, m, removed, pt)
    median = (survivors + pt.sqrt(survivors**2 + 4 * FLOOR**2)) / 2
    # The catch was taken, so the stock held it. Without this a dead stock could sit on the floor.
    pm.Potential("survival", -pt.softplus(-survivors / (2 * FLOOR)))
    deviation = log_p[1:] - pt.log(median)
    first = log_p[0] - pt.log(unknowns["initial_depletion"])
    rho = unknowns["process_autocorrelation"]
    innovation = pt.concatenate([first[None], deviation])[:-1] * -rho + deviation
    pm.Potential("first_state", pm.logp(pm.Normal.dist(0, pt.sqrt(variance)), first))
    pm.Potential("states", pm.logp(pm.Normal.dist(0, pt.sqrt(variance * (1 - rho**2))), innovation))

    p = pt.exp(log_p)
    log_biomass = pt.log(capacity) + unknowns.get("index_power", 1.0) * pt.log(interpolate(p, data))
    log_q = catchability.log_q(data, unknowns, log_biomass)
    outputs = {
        "fmsy": fmsy,
        "q": pt.exp(log_q),
        "biomass": capacity * p[:-1],
        "f": catch / (capacity * p[:-1]),
        "process_deviation": deviation,
        "next_biomass": capacity * p[-1],
        "log_fitted": log_q[data["series"]] + log_biomass,
        "fitted_sd": index_sd(data, unknowns),
    }
    return outputs | ({"true_catch": catch} if "catch_deviation" in unknowns else {})


def _catch_sd(case: Case[Options], steps: Steps) -> np.ndarray:
    """`catch_error`, with any standard errors in the table; fleets and seasons err separately."""
    errors = yearly_catch_se(case, steps)
    variance = np.sum([(steps.catch[name] * se) ** 2 for name, se in errors.items()], axis=0)
    if variance.any():
        notice("The catches are taken as uncertain, with the standard errors in their table.")
    relative = variance / np.where(steps.total_catch > 0, steps.total_catch, 1.0) ** 2
    return np.sqrt(relative + case.options.catch_error**2)


def _depletion_priors(case: Case[Options], years: np.ndarray) -> dict[int, Parameter]:
    """By position among the states, which run to the start of the year after the last catch."""
    stated = {}
    for year, prior in case.options.priors.depletion.items():
        if not years[0] <= int(year) <= years[-1] + 1:
            raise case.refuse(
                f"assessment.priors.depletion.{year}",
                f"give a year from {years[0]:.0f} to {years[-1] + 1:.0f}, which the catches cover.",
            )
        stated[int(year) - int(years[0])] = Parameter(prior)
    return stated


def _surviving_start(
    catch: np.ndarray, fmsy: float, m: float, priors: dict[str, Parameter]
) -> tuple[float, np.ndarray]:
    """The first K, from its prior's median up, that bears the catches; and log P under it."""
    capacity = priors["K"].quantile(1 - 0.5 ** np.arange(1, 15))
    log_p = np.empty((catch.size + 1, capacity.size))
    log_p[0] = np.log(priors["initial_depletion"].quantile(0.5))
    for year, taken in enumerate(catch):
        following = next_depletion(log_p[year], min(fmsy, 1 / m), m, taken / capacity)
        log_p[year + 1] = np.log(np.maximum(following, 0.1))
    survives = np.append(log_p[1:, :-1].min(axis=0) > np.log(0.15), True)
    return float(capacity[survives.argmax()]), log_p[:, survives.argmax()]


def prepare(case: Case[Options]) -> Program:
    options, priors = case.options, case.options.priors
    steps = on_steps(case.data, 1)
    years, catch = steps.time, steps.total_catch
    indices = plan_indices(case, years, 1.0, mid=options.index_timing == "mid")

    joint, parameters = productivity(case)
    parameters |= scale_priors(case, catch.max())
    q = catchability.plan(case, indices.series, indices.used)
    parameters |= error_priors(case, relative_indices=bool(indices.series) and not q.parameters)
    parameters |= {
        "process_autocorrelation": stated_or(priors.process_autocorrelation, 0.0),
        "index_variance": indices.variance,
    }
    typical = {name: float(one.quantile(0.5)) for name, one in parameters.items()}
    fmsy, m = np.exp(joint.moments()[0]) if joint else fmsy_and_m(typical)
    capacity, log_p = _surviving_start(catch, fmsy, m, parameters)
    parameters["K"] = replace(parameters["K"], start=capacity)

    depletion = _depletion_priors(case, years)
    parameters |= {f"depletion_{years[0] + i:.0f}": one for i, one in depletion.items()}
    state_data, latents = states.plan(log_p, list(depletion))
    catch_sd = _catch_sd(case, steps)
    if catch_sd.any():
        latents["catch_deviation"] = Latent(np.zeros(catch.size), standard_normal=True)

    on_time = ("biomass", "f", "process_deviation", "true_catch")
    return Program(
        graph,
        structure=None,
        data={
            "catch": catch,
            "catch_sd": catch_sd,
            **indices.data,
            **interpolation(indices.time, years, 1.0),
            **q.data,
            **state_data,
        },
        parameters=parameters | q.parameters,
        latents=latents | q.latents,
        joint=joint,
        observations=indices.series,
        used=indices.used,
        dims=dict.fromkeys(on_time, ("time",)) | dict.fromkeys(("q", "index_variance"), ("index",)),
        coords={"time": years, "index": indices.names},
        other_priors=q.texts,
        more_prior_draws=q.prior_draws,
    )


@dataclass
class StateSpaceProjector:
    draws: Arrays
    biomass: np.ndarray
    deviation: np.ndarray

    def advance(
        self,
        rng: np.random.Generator | None,
        *,
        catch: np.ndarray | None = None,
        f: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        capacity, rho = self.draws["K"], self.draws["process_autocorrelation"]
        fmsy, m = self.draws["fmsy"], self.draws["m"]

        def grow(biomass: np.ndarray) -> np.ndarray:
            return capacity * next_depletion(np.log(biomass / capacity), fmsy, m, 0)

        wanted = f * self.biomass if catch is None else catch
        left, taken, rate = grow_and_catch(self.biomass, grow, wanted)
        if rng is None:
            self.deviation = np.zeros(left.size)
        else:
            sd = np.sqrt(self.draws["process_variance"] * (1 - rho**2))
            self.deviation = rho * self.deviation + sd * rng.standard_normal(left.size)
        self.biomass = left * np.exp(self.deviation)
        return taken, rate


def projector(case: Case[Options], draws: Arrays) -> StateSpaceProjector:
    return StateSpaceProjector(draws, draws["next_biomass"], draws["process_deviation"][:, -1])


MODEL = Model(
    title="State-space production model",
    options=Options,
    suits=("exploitable",),
    prepare=prepare,
    projector=projector,
)

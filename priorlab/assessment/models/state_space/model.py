"""The Bayesian state-space production model: from a case to its program.

With the original defaults it is JABBA's model (Winker et al. 2018). `graph` has the equations.
"""

from dataclasses import replace

import numpy as np

from priorlab.assessment.components import catchability
from priorlab.assessment.components.fishery.relations import relations_of
from priorlab.assessment.components.fishery.spawning import (
    SPAWNING_DIMS,
    UNREPORTED,
    spawning_status,
)
from priorlab.assessment.components.fishery.terms import plan_fishery
from priorlab.assessment.components.fishing import plan_fishing
from priorlab.assessment.components.fleets import yearly_catch_se
from priorlab.assessment.components.indices import Indices, interpolation, plan_indices
from priorlab.assessment.components.production_priors import (
    biology_error_texts,
    productivity,
    typical_productivity,
)
from priorlab.assessment.components.straying import STRAYING_DIMS, plan_straying
from priorlab.assessment.contract import Case, Model
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Latent, Program
from priorlab.assessment.models.state_space import guided_states, states
from priorlab.assessment.models.state_space.dynamics import limited_growth
from priorlab.assessment.models.state_space.graph import Structure, graph
from priorlab.assessment.models.state_space.options import Options, dynamics_of
from priorlab.assessment.models.state_space.projector import projector
from priorlab.assessment.models.state_space.structural_error import error_priors
from priorlab.messages import notice
from priorlab.production.algebra import growth_rate, next_depletion
from priorlab.tables.steps import Steps, on_steps

#: The indices swing widely if the variances of their logs have a mean above this.
_VOLATILE = 0.4
_ON_TIME = (
    "catch",
    "catch_deviation",
    "true_catch",
    "biomass",
    "f",
    "process_deviation",
    "yearly_msy",
)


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
        stated[int(year) - int(years[0])] = Parameter(prior, group="stated_depletion")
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


def _spread(indices: Indices, withheld_from: float) -> float:
    """The mean over the indices of the variance of their logs."""
    variances = [np.log(one.value[one.time < withheld_from]).var() for one in indices.series]
    return float(np.mean(variances)) if variances else 0.0


def _can_be_guided(case: Case[Options], q: catchability.Plan) -> bool:
    """Whether each index is q times the biomass, and nothing else bears on the states or on q."""
    priors = case.options.priors
    has_more = case.stock.indices or priors.depletion or "q_power" in q.data
    return case.prior is None and priors.index_power in (None, 1) and not has_more


def _steady_start(
    typical_k: float, years: int, priors: dict[str, Parameter]
) -> tuple[float, np.ndarray]:
    """A usual K that its prior allows, and a log P that sinks to a usual level."""
    first = np.log(priors["initial_depletion"].quantile(0.5))
    capacity = np.clip(typical_k, *priors["K"].quantile([0.05, 0.95]))
    return float(capacity), np.interp(np.arange(years + 1), (0, 10), (first, min(first, -0.9)))


def prepare(case: Case[Options]) -> Program:
    options, steps, dynamics = case.options, on_steps(case.data, 1), dynamics_of(case)
    years, catch = steps.time, steps.total_catch
    indices = plan_indices(case, years, 1.0, mid=options.index_timing == "mid")
    fishery = plan_fishery(case, indices)
    built = None if case.prior is None else relations_of(case).density
    joint, parameters = productivity(case, built=built)
    fmsy, m = typical_productivity(joint, parameters)
    fishing = plan_fishing(case, years, catch, fmsy)
    q = catchability.plan(case, indices.series, indices.used)
    straying = plan_straying(case, indices)
    parameters |= fishing.parameters
    parameters |= error_priors(
        case, fmsy, relative_indices=bool(indices.series) and not q.parameters
    )
    parameters |= indices.parameters | straying.parameters

    is_guided = False
    if dynamics == "discrete":
        effect = parameters.get("catch_effect", Parameter(1.0)).quantile(0.5)
        capacity, log_p = _surviving_start(
            catch * fishery.catch_factor * effect, fmsy, m, parameters
        )
        if (spread := _spread(indices, case.withheld_from)) > _VOLATILE:
            # From a low start, chains can settle on a steady stock whose indices are all error.
            variance = replace(parameters["process_variance"], start=spread / 5)
            parameters["process_variance"], is_guided = variance, _can_be_guided(case, q)
    else:
        capacity, log_p = _steady_start(fishing.typical_k, catch.size, parameters)
    parameters["K"] = replace(parameters["K"], start=capacity)
    depletion = _depletion_priors(case, years)
    parameters |= {f"depletion_{years[0] + i:.0f}": one for i, one in depletion.items()}
    place = interpolation(indices.time, years, 1.0)
    if is_guided:
        nearest = place["step_before"] + (place["step_fraction"] > 0.5)
        state_data, latents = guided_states.plan(catch, nearest, indices.used)
    else:
        first_index = indices.time[indices.used].min(initial=np.inf) - years[0]
        exposed = states.exposed_years(
            catch, first_index if dynamics == "discrete" else 0, [*depletion]
        )
        state_data, latents = states.plan(log_p, list(depletion), exposed)
    catch_sd = _catch_sd(case, steps)
    if catch_sd.any():
        latents["catch_deviation"] = Latent(np.zeros(catch.size), standard_normal=True)

    return Program(
        graph,
        Structure(dynamics, options.priors.catch_effect not in (None, 1), is_guided),
        data={"catch": catch, "catch_sd": catch_sd, **place}
        | indices.data
        | straying.data
        | q.data
        | fishery.data
        | fishing.data
        | state_data,
        parameters=parameters | q.parameters,
        derived_priors=fishing.derived_priors,
        latents=latents | q.latents | indices.latents | fishery.latents,
        joint=joint,
        observations=indices.series,
        used=indices.used,
        dims=dict.fromkeys(_ON_TIME, ("time",)) | SPAWNING_DIMS | indices.dims | STRAYING_DIMS,
        coords={"time": years, **indices.coords},
        unreported=("next_biomass", "removed_per_catch", *UNREPORTED),
        other_priors=(*fishing.texts, *biology_error_texts(case), *q.texts),
        more_prior_draws=(q.prior_draws, indices.prior_draws, fishing.prior_draws),
    )


def growth(case: Case[Options], log_p: np.ndarray, fmsy: np.ndarray, m: np.ndarray) -> np.ndarray:
    if dynamics_of(case) == "discrete":
        return growth_rate(log_p, fmsy, m)
    return limited_growth(log_p, fmsy, m)[0]


MODEL = Model(
    title="State-space production model",
    options=Options,
    suits=("exploitable",),
    prepare=prepare,
    derive=spawning_status,
    projector=projector,
    yearly_steps=True,
    growth=growth,
)

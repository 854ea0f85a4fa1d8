"""The age-structured production model of Ricard and Kolody (2002), with n steps a year.

    N[t+1, a+1] = (N[t, a] exp(-M/2n) - C[t, a]) exp(-M/2n)
    N[t, youngest] = R(spawning output) * exp(d[t] - sd^2/2),   d an AR(1) process
    I[t,i] ~ lognormal(q[i] * relative_q[t] * vulnerable biomass in the middle of step t, ...)

Biology and selectivity come from the stock file, and its distributions are their priors. K is the
unfished exploitable biomass. The dynamics are in `dynamics`, and what the indices see in `views`.
"""

from dataclasses import replace
from functools import partial
from typing import Literal

import numpy as np
from pydantic import Field

from priorlab.assessment.components import catchability
from priorlab.assessment.components.catchability import CatchabilityPrior, SharedCatchability
from priorlab.assessment.components.fishery import seen
from priorlab.assessment.components.fishery.options import StatusOptions
from priorlab.assessment.components.fishing import plan_fishing
from priorlab.assessment.components.index_error import IndexVariancePrior
from priorlab.assessment.components.indices import plan_indices
from priorlab.assessment.components.production_priors import has_empirical_defaults, stated_or
from priorlab.assessment.components.search_start import rising_capacities
from priorlab.assessment.components.straying import STRAYING_DIMS, plan_straying
from priorlab.assessment.components.trend import (
    TREND_DIMS,
    TrendOptions,
    model_steps,
    trend_plan,
)
from priorlab.assessment.contract import Arrays, Case, Model
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Latent, Program
from priorlab.assessment.models.aspm.dynamics import as_one_fleet
from priorlab.assessment.models.aspm.equilibrium import MAX_MSY_HARVEST
from priorlab.assessment.models.aspm.fleets import (
    Catches,
    first_catches,
    match_catches,
    recent_steps,
    with_fishing_shares,
)
from priorlab.assessment.models.aspm.graph import Structure, graph
from priorlab.assessment.models.aspm.life_history import Inputs, plan_inputs, variable_name
from priorlab.assessment.models.aspm.smooth_equilibrium import harvest_grid
from priorlab.assessment.models.aspm.stock import (
    PulseProjector,
    PulseStock,
    first_state,
    reference_points,
    steady_run,
)
from priorlab.assessment.models.aspm.views import plan_views, possible_views
from priorlab.assessment.options import (
    DefaultsOptions,
    FishingPriors,
    IndexOptions,
    NonNegativePrior,
    PositivePrior,
    SignedSharePrior,
    StrayingPriors,
)
from priorlab.messages import collect_notices, notice, warn
from priorlab.stock.schedules import impossible
from priorlab.tables.origin import quoted

#: Steps times age classes times sexes times fleets. Each costs about 1 kB, and time in proportion.
MAX_CELLS = 2_000_000
#: Recruitment is the model's only process error, so it also stands for lasting changes in growth
#: and mortality. The process error of assessed stocks has an autocorrelation of about 0.7.
YEARLY_AUTOCORRELATION = 0.8
_ON_TIME = (
    "biomass",
    "f",
    "spawning_biomass",
    "spawning_depletion",
    "spawning_b_bmsy",
    "total_biomass",
    "recruitment_deviation",
    "guided_scores",
)
_UNREPORTED = ("next_numbers", "next_parents", "next_deviation", "state_shortfall", "state_mix")


class Priors(FishingPriors, StrayingPriors):
    K: PositivePrior | None = None
    initial_depletion: PositivePrior | None = None
    recruitment_sd: NonNegativePrior | None = None
    recruitment_autocorrelation: SignedSharePrior | None = None
    index_variance: IndexVariancePrior | None = None
    q: CatchabilityPrior | None = None
    catchability_increase: SignedSharePrior | None = None


class Options(DefaultsOptions, IndexOptions, StatusOptions, TrendOptions):
    defaults: Literal["empirical", "original"] = "empirical"
    shared_q: SharedCatchability = False
    priors: Priors = Field(default_factory=Priors)


def _pulse_stock(case: Case[Options]) -> PulseStock:
    stock = seen.with_index_fleets(with_fishing_shares(case.stock), case.stock.indices)
    with collect_notices(mute=True):
        return PulseStock(stock, model_steps(case)[1])


def _check(case: Case[Options], pulse: PulseStock, inputs: Inputs, catches: Catches) -> None:
    if not inputs.parameters and not inputs.linked:
        notice(
            "No input is uncertain, so productivity is taken as known. The intervals will be too "
            "narrow: give steepness and natural mortality distributions."
        )
    schedules = pulse.schedules(inputs.typical())
    if reason := impossible(schedules)[0]:
        raise case.refuse(
            "biology", f"at typical values of the inputs, {variable_name(reason)}. Correct them."
        )
    for name, view in possible_views(case).items():
        if name in case.stock.indices and not seen.counted(name, view, schedules).sum() > 0:
            raise case.refuse(
                f"indices.{name}",
                "this index sees no fish. Check the ages or sizes that it selects, and the units.",
            )
    if pulse.biology.steps > pulse.per_year:
        warn(
            f"The biology has {pulse.biology.steps} ages a year, but the aspm model takes its ages "
            f"from the catch's {pulse.per_year}, which is too coarse for so short a life. Give the "
            "catch by quarter or month, or use the state_space model."
        )
    if (cells := schedules.selectivity.size * len(catches.by_fleet)) > MAX_CELLS:
        raise case.refuse(
            "assessment.steps_per_year",
            f"steps, ages, sexes and fleets multiply to {cells:,}, above the aspm model's limit of "
            f"{MAX_CELLS:,}. Use fewer steps a year, a lower max_age or fewer fleets.",
        )
    reach = (schedules.selectivity * schedules.catch_weight)[0].sum(axis=(1, 2))
    named = {series.name for series in case.data.series if series.value.any()}
    for name, can_catch in zip(pulse.stock.fleets, reach, strict=True):
        if name in named and not can_catch:
            raise case.refuse(
                f"fleets.{name}.selectivity",
                f"{quoted(name)} has data, but can catch nothing at any age. Correct it.",
            )


def _typical_msy(pulse: PulseStock, inputs: Inputs, catches: Catches) -> tuple[float, float]:
    """fmsy and the harvest rate at MSY, for typical inputs and about the recent mix of fleets."""
    draws, mix = {name: one[None] for name, one in inputs.typical().items()}, None
    if not catches.pooled:
        recent = catches.by_fleet[recent_steps(catches.by_fleet, pulse.per_year)].sum(axis=0)
        mix = recent / (pulse.population(inputs.typical()).landed[0].sum(axis=(1, 2)) + 1e-100)
    found = reference_points(pulse, draws | {"K": np.ones((1, 1))}, mix)
    return found["fmsy"].item(), found["state_msy_harvest"].item()


def _start(
    pulse: PulseStock, inputs: Inputs, catches: Catches, capacity: np.ndarray, first: Parameter
) -> tuple[float, np.ndarray | None]:
    """The first `capacity` at which B/K stays above 0.35, or above 70% of its `first` value.

    Also the fleets' recent harvest rates under it, where they have their own catches.
    """
    depletion = first.quantile(np.full(capacity.size, 0.5))
    stock = pulse.population(inputs.typical())
    lowest, rates = steady_run(
        pulse,
        as_one_fleet(stock, stock.share) if catches.pooled else stock,
        first_state(pulse, depletion),
        catches.by_fleet[:, None] / capacity[:, None],
    )
    survives = lowest > min(0.35, 0.7 * depletion[0])
    chosen = survives.argmax() if survives.any() else -1
    mix = rates[recent_steps(catches.by_fleet, pulse.per_year), chosen].mean(axis=0)
    return float(capacity[chosen]), None if catches.pooled else mix


def _biology_draws(
    pulse: PulseStock,
    inputs: Inputs,
    mix: np.ndarray | None,
    draws: Arrays,
    rng: np.random.Generator,
) -> Arrays:
    """Prior draws of the linked inputs, and the reference points that the priors imply."""
    linked = inputs.at(rng.standard_normal((*draws["K"].shape, len(inputs.linked))))
    found = reference_points(pulse, draws | linked, mix)
    possible = found.pop("state_impossible") == 0
    del found["state_msy_harvest"]
    found = {name: np.where(possible, values, np.nan) for name, values in found.items()}
    return linked | found


def _recruitment_priors(case: Case[Options], per_year: int) -> dict[str, Parameter]:
    """The original defaults are the paper's, for each step."""
    priors = case.options.priors
    rho = YEARLY_AUTOCORRELATION ** (1 / per_year) if has_empirical_defaults(case) else 0.25
    if priors.recruitment_sd == 0:
        rho = 0.0
    return {
        "recruitment_sd": stated_or(priors.recruitment_sd, 0.6),
        "recruitment_autocorrelation": stated_or(priors.recruitment_autocorrelation, rho),
    }


def prepare(case: Case[Options]) -> Program:
    if case.stock.biology is None:
        raise case.refuse(
            "biology",
            "the aspm model needs it. Add [biology] and [fleets], or choose another model.",
        )
    options = case.options
    steps, per_year = model_steps(case)
    pulse, starts, step = _pulse_stock(case), steps.time, 1 / per_year
    inputs, catches = plan_inputs(pulse.stock), match_catches(case, steps)
    _check(case, pulse, inputs, catches)
    indices = plan_indices(case, starts, step, mid=True)
    views = possible_views(case)
    view_data = plan_views(case, views, indices, starts, step)
    position = np.minimum(view_data["step"], starts.size - 1)

    fmsy, harvest_at_msy = _typical_msy(pulse, inputs, catches)
    fishing = plan_fishing(case, starts, steps.total_catch, fmsy)
    straying, empirical = plan_straying(case, indices), has_empirical_defaults(case)
    parameters = fishing.parameters | straying.parameters
    candidates = rising_capacities(parameters["K"], finely=empirical)
    capacity, mix = _start(pulse, inputs, catches, candidates, parameters["initial_depletion"])
    parameters["K"] = replace(parameters["K"], start=capacity)
    parameters |= _recruitment_priors(case, per_year) | indices.parameters
    trend_data, trend_parameters = trend_plan(case, starts, per_year, starts[position] + step / 2)
    q = catchability.plan(case, indices.series, indices.used)
    latents = {"scores": Latent(np.zeros(len(inputs.linked)), standard_normal=True)}
    parameters |= inputs.parameters | trend_parameters
    marginal: tuple[str, ...] = ()
    if options.priors.recruitment_sd != 0:
        latents["guided_scores"] = Latent(np.zeros(starts.size), own_density=True)
        # A joint mode favours a small, short-lived stock, which small deviations move far.
        marginal = (*parameters, *("scores",) * bool(inputs.linked))
    prospects = np.cumsum(pulse.population(inputs.typical()).exploitable[0, :, ::-1], axis=1)
    return Program(
        graph,
        structure=Structure.of(pulse, views, inputs.linked, catches.pooled),
        data={
            "catch": catches.by_fleet,
            "recent": recent_steps(catches.by_fleet, per_year),
            "at_mode": float(options.fit == "map"),
            "prospects": prospects[:, ::-1] / prospects.sum(),
            "score_root": inputs.root,
            "quantiles": inputs.quantiles,
            "harvest_grid": harvest_grid(harvest_at_msy),
            **({"first_catches": first_catches(catches.by_fleet, per_year)} if empirical else {}),
            **fishing.data,
            **straying.data,
            **view_data,
            **indices.data,
            **trend_data,
            **q.data,
        },
        parameters=parameters | q.parameters,
        derived_priors=fishing.derived_priors,
        latents=latents | q.latents | indices.latents,
        observations=indices.series,
        used=indices.used,
        dims=dict.fromkeys(_ON_TIME, ("time",)) | indices.dims | STRAYING_DIMS | TREND_DIMS,
        coords={"time": starts, **indices.coords},
        unreported=_UNREPORTED,
        other_priors=(*fishing.texts, *inputs.texts, *q.texts),
        more_prior_draws=(
            partial(_biology_draws, pulse, inputs, mix),
            indices.prior_draws,
            fishing.prior_draws,
        ),
        marginal=marginal,
    )


def derive(case: Case[Options], draws: Arrays) -> Arrays:
    with collect_notices(mute=True):
        pulse = _pulse_stock(case)
    found = reference_points(pulse, draws, draws.get("state_mix"))
    harvest, is_impossible = found.pop("state_msy_harvest"), found.pop("state_impossible")
    if np.mean(harvest > 0.999 * MAX_MSY_HARVEST) > 0.05:
        notice(
            "In over 5% of the draws, yield still rises when a step takes "
            f"{MAX_MSY_HARVEST:.0%} of the most vulnerable age. MSY is the yield there, and fmsy "
            "is no safe limit: check steepness, and whether fish mature before they are caught."
        )
    if is_impossible.mean() > 0.01:
        notice(
            "In over 1% of the draws a schedule is impossible, such as a maturity above 1. They "
            "are kept. `priorlab prior` names the fault: bound that input with lower or upper."
        )
    with np.errstate(all="ignore"):
        relative = draws["spawning_biomass"] / found["spawning_bmsy"][..., None]
    return found | {"spawning_b_bmsy": relative}


def projector(case: Case[Options], draws: Arrays) -> PulseProjector:
    with collect_notices(mute=True):
        return PulseProjector.of(_pulse_stock(case), draws)


MODEL = Model(
    title="Age-structured production model",
    options=Options,
    suits=(),
    prepare=prepare,
    derive=derive,
    projector=projector,
    has_production_curve=False,
)

"""The PyMC graph of the age-structured production model."""

import json
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from priorlab.assessment.components import catchability
from priorlab.assessment.components.fishing import add_fishing
from priorlab.assessment.components.indices import index_terms
from priorlab.assessment.components.straying import straying_outputs
from priorlab.assessment.components.trend import trend
from priorlab.assessment.definition.program import Tensors
from priorlab.assessment.models.aspm import dynamics
from priorlab.assessment.models.aspm.dynamics import Population, State, as_one_fleet, weigh
from priorlab.assessment.models.aspm.life_history import (
    linked_values,
    variable_name,
    varying_inputs,
)
from priorlab.assessment.models.aspm.smooth_equilibrium import fished_state, step_fmsy
from priorlab.assessment.models.aspm.stock import PulseStock, first_state
from priorlab.assessment.models.aspm.views import seen_by_indices
from priorlab.stock.biology import stated_schedules
from priorlab.stock.indices import Index
from priorlab.stock.inputs import stated_numbers
from priorlab.stock.validation import plain

#: Catch that the stock could not supply counts as a lognormal error with this spread.
SHORTFALL_SD = 0.05
#: About how closely an index holds log biomass. It affects only the sampler's efficiency.
GUIDE_SD = 0.1


@dataclass(frozen=True)
class Structure:
    """The key of the compiled graph. `description` holds all that it reads from the first two."""

    pulse: PulseStock = field(compare=False, repr=False)
    views: dict[str, Index] = field(compare=False, repr=False)
    description: str
    linked: tuple[str, ...]
    pooled: bool

    @classmethod
    def of(
        cls, pulse: PulseStock, views: dict[str, Index], linked: tuple[str, ...], pooled: bool
    ) -> "Structure":
        stated = plain([pulse.biology, pulse.stock.fleets, views])
        return cls(pulse, views, json.dumps([pulse.per_year, stated]), linked, pooled)


class History(NamedTuple):
    """`numbers` has the start of each step and the end of the last; `parents` only that end."""

    numbers: Any
    parents: Any
    deviations: Any
    rate: Any
    taken: Any
    scores: Any
    guided_scores: Any


def _inputs(structure: Structure, data: Tensors, unknowns: Tensors) -> dict[str, Any]:
    """The uncertain inputs by name. A logistic keeps its direction, as in the joint prior."""
    import pymc as pm
    import pytensor.tensor as pt

    stock, known = structure.pulse.stock, dict(unknowns)
    if structure.linked:
        linked = linked_values(unknowns["scores"], data["score_root"], data["quantiles"], pt)
        known |= {name: linked[position] for position, name in enumerate(structure.linked)}
    varying = {name: known[variable_name(name)] for name in varying_inputs(stock)}
    numbers: dict[str, Any] = stated_numbers(stock) | varying
    schedules = stated_schedules(structure.pulse.biology, stock.fleets)
    for position, name in enumerate(numbers):
        if name.endswith("p95") and varying.keys() & {name, middle := f"{name[:-2]}50"}:
            schedule, _, key = name.rpartition(".")
            falls = key == "right_p95" or getattr(schedules[schedule], "descending", False)
            rise = (numbers[name] - numbers[middle]) * (-1 if falls else 1)
            pm.Potential(f"direction_{position}", pt.where(rise > 0, 0, -np.inf))
    return {variable_name(name): value for name, value in varying.items()}


def _history(
    stock: Population,
    start: State,
    curve: str,
    data: Tensors,
    unknowns: Tensors,
    values: Any,
    *,
    are_guided: bool,
) -> History:
    """Run the stock through its catches, with `values` as its guided or its plain scores.

    Under a fixed catch an early change in recruitment grows with time, which makes a posterior in
    the deviations' standard normal scores too curved to sample. So the unknowns are

        guided[t] = score[t] + gain * log(prospects[t] / initial_depletion),

    in which recruitment leans against such changes. `prospects` is the biomass that the fish
    alive will go on to make, and depends on earlier steps alone: the Jacobian is one, and the
    posterior is unchanged.

    At a mode the deviations are shrunk, and taking sd^2 / 2 from them would deplete the stock with
    no fishing. Their running mean square stands in for sd^2 there.
    """
    import pytensor
    import pytensor.tensor as pt

    catch, sd = data["catch"] / unknowns["K"], unknowns["recruitment_sd"]
    gain = 1 / pt.sqrt(GUIDE_SD**2 + (2 * sd * data["prospects"][:, 0].sum()) ** 2)
    fixed = [sd, unknowns["recruitment_autocorrelation"], gain]
    fixed += [data["prospects"] / unknowns["initial_depletion"], *stock]

    def step(wanted: Any, value: Any, weight: Any, follows: Any, *rest: Any) -> list[Any]:
        numbers, parents, deviation, variance, sd, rho, gain, prospects, *fields = rest
        stock = Population(*fields)
        survivors, rate, taken = dynamics.fish(stock, numbers, wanted, pt)
        lean = gain * pt.log(weigh(survivors, prospects))
        score = value - lean if are_guided else value
        deviation = dynamics.next_deviation(deviation, score, sd, rho * follows)
        variance = variance + weight * (deviation**2 - variance)
        strength = pt.exp(deviation - variance / 2)
        after = dynamics.grow(stock, State(numbers, parents), survivors, strength, curve, pt)
        shaped = map(pt.specify_shape, after, (one.type.shape for one in start))
        return [*shaped, deviation, variance, rate, taken, score, score + lean]

    count = pt.arange(catch.shape[0])
    first = [*start, pt.zeros(()), (1 - data["at_mode"]) * sd**2]
    numbers, parents, deviations, _, *others = pytensor.scan(
        step,
        [catch, values, data["at_mode"] / (count + 5), count > 0],
        [*first, None, None, None, None],
        fixed,
        return_updates=False,
    )
    return History(pt.concatenate([start.numbers[None], numbers]), parents[-1], deviations, *others)


def _first_state(pulse: PulseStock, fished: Population, data: Tensors, depletion: Any) -> State:
    """With `first_catches`, the equilibrium under the fleets that took them."""
    import pytensor.tensor as pt

    if "first_catches" not in data:
        return first_state(pulse, depletion)
    rates = data["first_catches"] / (fished.landed.sum(axis=(1, 2)) + 1e-100)
    grid, curve = data["harvest_grid"], pulse.biology.recruitment
    numbers, parents = fished_state(
        as_one_fleet(fished, rates), depletion, grid, curve, pulse.lag, pt
    )
    return State(pt.specify_shape(numbers, (pulse.sexes, pulse.ages.size)), parents)


def graph(structure: Structure, data: Tensors, unknowns: Tensors) -> Tensors:
    import pymc as pm
    import pytensor.tensor as pt

    from priorlab.assessment.definition.variables import declare_latent

    pulse, capacity = structure.pulse, unknowns["K"]
    inputs = _inputs(structure, data, unknowns)
    schedules = pulse.schedules(inputs, pt)
    stock = Population(*(one[0] for one in pulse.fished(schedules, pt)))
    fished = as_one_fleet(stock, stock.share) if structure.pooled else stock
    run = partial(
        _history,
        fished,
        _first_state(pulse, fished, data, unknowns["initial_depletion"]),
        pulse.biology.recruitment,
        data,
        unknowns,
    )
    steps = (data["catch"].shape[0],)
    if varies := "guided_scores/start" in data:
        guided = declare_latent(
            "guided_scores",
            data,
            lambda value: pm.logp(pm.Normal.dist(), run(value, are_guided=True).scores),
            lambda: run(pm.Normal.dist(size=steps), are_guided=False).guided_scores,
            "Recruitment",
        )
    history = run(guided if varies else pt.zeros(steps), are_guided=varies)
    deviations = history.deviations
    pm.Potential("catch_taken", -((pt.log(history.taken) / SHORTFALL_SD) ** 2) / 2)

    rates = (history.taken[:, None] * history.rate)[..., None, None]
    harvest = (rates * fished.selectivity).sum(axis=1)
    seen = seen_by_indices(
        structure.views, schedules, pulse.per_year, history.numbers, harvest, data
    )
    outside, log_q_change, index_outputs = index_terms(
        data, unknowns, pt.log(unknowns["initial_depletion"])
    )
    log_multiplier, trend_outputs = trend(data, unknowns)
    log_seen = pt.log(capacity * seen) + outside + log_multiplier + log_q_change
    log_q = catchability.log_q(data, unknowns, log_seen)

    numbers = history.numbers[:-1]
    biomass, spawning = capacity * weigh(numbers, stock.exploitable), weigh(numbers, stock.spawning)
    f = pulse.per_year * history.taken * data["catch"].sum(axis=1) / biomass
    outputs = {
        **inputs,
        "q": pt.exp(log_q),
        "biomass": biomass,
        "f": f,
        "spawning_biomass": capacity * spawning,
        "spawning_depletion": spawning / stock.spawning.sum(),
        "total_biomass": capacity * weigh(numbers, stock.total),
        "next_numbers": history.numbers[-1],
        "next_parents": history.parents,
        "next_deviation": deviations[-1],
        "state_shortfall": 1 - history.taken.min(),
        "log_fitted": log_q[data["series"]] + log_seen,
        **index_outputs,
        **straying_outputs(data, unknowns, index_outputs["fitted_sd"]),
        **trend_outputs,
    }
    if varies:
        outputs["recruitment_deviation"] = pt.concatenate([pt.zeros(1), deviations[:-1]])
    if not structure.pooled:
        outputs["state_mix"] = history.rate[data["recent"]].mean(axis=0)
    if "fished_years" in data:
        recent = as_one_fleet(stock, outputs.get("state_mix", stock.share))
        fmsy = step_fmsy(recent, data["harvest_grid"], pulse.biology.recruitment, pt)
        outputs |= add_fishing(data, unknowns, f, pulse.per_year * fmsy)
    return outputs

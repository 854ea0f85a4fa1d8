"""An age-structured stock whose catch is taken in one pulse, in the middle of each step.

    vulnerable[f] = sum over ages of N * exp(-M/2) * selectivity[f] * catch_weight[f]
    harvest[a]    = sum over fleets of selectivity[f, a] * catch[f] / vulnerable[f]
    N[t+1, a+1]   = N[t, a] * exp(-M) * (1 - harvest[a])

Numbers are held as shares of their unfished values, so that natural mortality drops out of the
loop, and all weights as shares of K. Arrays may have a leading axis of draws; `xp` is NumPy or
pytensor.tensor.
"""

from typing import Any, NamedTuple

import numpy as np

from priorlab.population import recruitment
from priorlab.stock.biology import Biology
from priorlab.stock.schedules import Schedules

#: No step takes more than this share of any age. The cap is smooth, over about _CAP_WIDTH.
MAX_HARVEST = 0.95
_CAP_WIDTH = 0.01
_CELLS = (-2, -1)


class Population(NamedTuple):
    """What each sex and age [S, A] contributes when unfished. F counts fleets."""

    selectivity: Any  # [F, S, A]
    landed: Any  # [F, S, A]: vulnerable biomass in the middle of a step
    exploitable: Any  # [S, A], summing to one
    spawning: Any  # [S, A]
    total: Any  # [S, A]
    output: Any  # [A]: the females' spawning output, summing to one
    plus_survival: Any  # [S, 1]: the share of the oldest class that a step leaves in it
    steepness: Any
    survivorship_beta: Any
    share: Any  # [F]


class State(NamedTuple):
    """At the start of a step. `parents` is the spawning output of this step and those before it,
    oldest first, as far back as the birth of the newest recruits.
    """

    numbers: Any  # [S, A]
    parents: Any


def age_classes(biology: Biology, steps_per_year: int) -> np.ndarray:
    """One class for each step. With no plus group, fish live out the whole of their last year."""
    years = biology.max_age - biology.min_age
    count = years * steps_per_year + (1 if biology.plus_group else steps_per_year)
    return biology.min_age + np.arange(count) / steps_per_year


def _exploitable_weight(schedules: Schedules) -> Any:
    selected = schedules.share[..., None, None] * schedules.selectivity
    peak = selected.sum(axis=-3).max(axis=_CELLS, keepdims=True)
    return (selected * schedules.catch_weight).sum(axis=-3) / peak


def _plus_survival(schedules: Schedules, steps_per_year: int, xp: Any) -> Any:
    oldest = schedules.natural_mortality[..., -1:]
    return xp.exp(-oldest / steps_per_year) * float(schedules.plus_group)


def unfished_numbers(schedules: Schedules, steps_per_year: int, xp: Any = np) -> Any:
    """Numbers [S, A] at a step's start over K, which is the exploitable biomass of those."""
    mortality = schedules.natural_mortality / steps_per_year
    alive = schedules.sex_ratio[:, None] * xp.exp(mortality - xp.cumsum(mortality, axis=-1))
    oldest = alive[..., -1:] / (1 - _plus_survival(schedules, steps_per_year, xp))
    alive = xp.concatenate([alive[..., :-1], oldest], axis=-1)
    return alive / (alive * _exploitable_weight(schedules)).sum(axis=_CELLS, keepdims=True)


def population(schedules: Schedules, steps_per_year: int, xp: Any = np) -> Population:
    """From schedules at `age_classes`."""
    mortality = schedules.natural_mortality / steps_per_year
    alive = unfished_numbers(schedules, steps_per_year, xp)
    weighed = schedules.selectivity * schedules.catch_weight
    output = (alive * schedules.maturity * schedules.fecundity)[..., 0, :]
    return Population(
        selectivity=schedules.selectivity,
        landed=(alive * xp.exp(-mortality / 2))[..., None, :, :] * weighed,
        exploitable=alive * _exploitable_weight(schedules),
        spawning=alive * schedules.spawning_weight,
        total=alive * schedules.weight,
        output=output / output.sum(axis=-1, keepdims=True),
        plus_survival=_plus_survival(schedules, steps_per_year, xp),
        steepness=schedules.steepness,
        survivorship_beta=schedules.survivorship_beta,
        share=schedules.share,
    )


def as_one_fleet(stock: Population, mix: Any) -> Population:
    """The fleets fishing together in the proportions `mix`[F], with a peak selectivity of one."""
    mix = mix[..., None, None]
    selectivity = (mix * stock.selectivity).sum(axis=-3, keepdims=True)
    peak = selectivity.max(axis=_CELLS, keepdims=True)
    landed = (mix * stock.landed).sum(axis=-3, keepdims=True)
    return stock._replace(selectivity=selectivity / peak, landed=landed / peak)


def weigh(numbers: Any, weights: Any) -> Any:
    return (numbers * weights).sum(axis=_CELLS)


def fish(stock: Population, numbers: Any, catch: Any, xp: Any = np) -> tuple[Any, Any, Any]:
    """The numbers that `catch`[F] leaves, each fleet's harvest rate, and the share of it taken.

    That share is one, unless the catch would pass MAX_HARVEST at some age.
    """
    rate = catch / (weigh(numbers[..., None, :, :], stock.landed) + 1e-100)
    harvest = (rate[..., None, None] * stock.selectivity).sum(axis=-3)
    over = (harvest.max(axis=_CELLS) - MAX_HARVEST) / _CAP_WIDTH
    excess = np.logaddexp(0, over) if xp is np else xp.softplus(over)
    taken = 1 / (1 + _CAP_WIDTH / MAX_HARVEST * excess)
    return numbers * (1 - taken[..., None, None] * harvest), rate, taken


def grow(
    stock: Population, before: State, survivors: Any, strength: Any, curve: str, xp: Any = np
) -> State:
    """The next step's state, its recruits being `strength` times those of the curve.

    Where recruits spawn in the step of their own birth, the last step's stand in for them.
    """
    oldest = survivors[..., -2:-1] + stock.plus_survival * (
        survivors[..., -1:] - survivors[..., -2:-1]
    )
    older = xp.concatenate([survivors[..., :-2], oldest], axis=-1)
    output = (older[..., 0, :] * stock.output[..., 1:]).sum(axis=-1, keepdims=True)
    youngest, earlier = stock.output[..., :1], before.parents[..., 1:]
    stand_in = output + youngest * before.numbers[..., 0, :1]
    parents = xp.concatenate([earlier, stand_in], axis=-1)[..., 0]
    expected = recruitment.recruits(curve, parents, stock.steepness, stock.survivorship_beta)
    recruits = (expected * strength)[..., None]
    arriving = recruits[..., None] * xp.ones_like(oldest)
    return State(
        xp.concatenate([arriving, older], axis=-1),
        xp.concatenate([earlier, output + youngest * recruits], axis=-1),
    )


def next_deviation(deviation: Any, score: Any, sd: Any, autocorrelation: Any) -> Any:
    """A stationary AR(1) step from a standard normal `score`."""
    return autocorrelation * deviation + sd * (1 - autocorrelation**2) ** 0.5 * score

"""Choosing age steps finer than a year, for a stock that whole years describe too coarsely."""

import math
from collections.abc import Mapping

import numpy as np

from priorlab.messages import notice, warn
from priorlab.population.cohorts import cohorts
from priorlab.population.per_recruit import SHORT_GENERATION, generation_time, optimum
from priorlab.population.schedules import one_draw
from priorlab.stock.biology import MAX_AGE_CLASSES, MAX_AGES_PER_YEAR, file_key, stated_schedules
from priorlab.stock.curves import Interpolated, Schedule, Values
from priorlab.stock.file import Stock
from priorlab.stock.schedules import impossible

#: Whole years are too coarse when they put fmsy this far out, for a short life and for any other.
SHORT_LIFE_ERROR, LONG_LIFE_ERROR = 0.10, 0.25
#: A longer life keeps whole years below LONG_LIFE_ERROR, with a note above this.
_NOTED_ERROR = 0.15

_CHOICES = (4, 12, 24, 52, 104)  # A short life skips the first.
_TRIAL_STEPS = 52
_TOLERANCE = 0.05


def with_age_steps(stock: Stock, values: Mapping[str, np.ndarray]) -> Stock:
    """The stock on steps that are fine enough for its typical inputs `values`.

    A stated `ages_per_year` stands. So do whole years where any schedule is a list by whole ages.
    """
    biology = stock.biology
    assert biology is not None
    finest = min(MAX_AGES_PER_YEAR, MAX_AGE_CLASSES // biology.whole_ages.size)
    if biology.ages_per_year is not None or finest < _CHOICES[0]:
        return stock
    annual = one_draw(stock, values)
    if impossible(annual)[0]:
        return stock
    generation = float(generation_time(cohorts(annual, "total"))[0])
    short = generation < SHORT_GENERATION
    schedules = stated_schedules(biology, stock.fleets)
    lists = [file_key(name) for name, one in schedules.items() if _is_by_whole_age(one)]
    timing = stock.prior.used_timing
    # Biomass at the start of a whole year, just after recruitment, is a measure in its own right.
    if not short and (lists or timing == "start"):
        return stock

    def fmsy(steps: int, timing: str) -> float:
        found = optimum(one_draw(_on_steps(stock, steps), values), timing=timing)
        return found.fmsy if found.has_maximum else math.inf

    trial = finest if short else min(finest, _TRIAL_STEPS)
    for measure in dict.fromkeys([timing, "mean"]):
        coarse, fine = fmsy(1, measure), fmsy(trial, measure)
        error = abs(coarse / fine - 1) if fine < math.inf else 0.0
        if error > (SHORT_LIFE_ERROR if short else _NOTED_ERROR):
            break
    else:
        return stock
    effect = f"fmsy is {coarse:.3g}" if coarse < math.inf else "yield has no maximum"
    effect = (
        f"at typical values of the inputs {effect} on whole years, against an fmsy of {fine:.3g} "
        f"on very fine steps (in {'mean' if measure == 'mean' else 'starting'} exploitable biomass)"
    )
    if lists:
        warn(
            f"{stock.source}: whole years are too coarse for a generation time of "
            f"{generation:.1f} years: {effect}. The lists by year ({', '.join(lists)}) do not say "
            "what happens within one. Give curves, or set biology.ages_per_year: 12 interpolates "
            "the lists, and 1 keeps whole years."
        )
        return stock
    allowed = [x for x in _CHOICES[1 if short else 0 :] if x <= finest] or [finest]
    target = fine if measure == timing else fmsy(trial, timing)
    # A coarse step can be near by chance, so the next one must be near too.
    near = [abs(fmsy(x, timing) / target - 1) < _TOLERANCE for x in allowed]
    steps = next((x for at, x in enumerate(allowed) if all(near[at : at + 2])), allowed[-1])
    if not short and error <= LONG_LIFE_ERROR:
        notice(
            f"Ages advance in whole years, and {effect}. For finer steps, set "
            f"biology.ages_per_year = {steps}."
        )
        return stock
    notice(
        f"Ages advance in {steps} steps a year, because {effect}. To choose the steps, set "
        "biology.ages_per_year."
    )
    return _on_steps(stock, steps)


def _is_by_whole_age(schedule: Schedule) -> bool:
    if isinstance(schedule, Interpolated):
        return schedule.of == "age" and np.diff(schedule.at).min() >= 1
    return isinstance(schedule, Values)


def _on_steps(stock: Stock, steps: int) -> Stock:
    assert stock.biology is not None
    biology = stock.biology.model_copy(update={"ages_per_year": steps})
    return stock.model_copy(update={"biology": biology})

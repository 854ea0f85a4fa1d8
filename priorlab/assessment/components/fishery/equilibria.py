"""Working out the `Relations` from equilibria of the prior's age-structured draws."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from priorlab.assessment.components import index_settings
from priorlab.assessment.components.fishery import seen
from priorlab.assessment.components.fishery.mix import Mix, read_mix
from priorlab.assessment.components.fishery.population import Population
from priorlab.assessment.components.fishery.relations import Relations
from priorlab.assessment.contract import Case
from priorlab.messages import collect_notices, notice, warn
from priorlab.population.cohorts import Cohorts
from priorlab.population.equilibrium import MAX_FISHING, equilibrium, find_msy
from priorlab.population.relations import Measure, tabulate
from priorlab.priors.conditional import moved
from priorlab.priors.maunder import maunder
from priorlab.priors.mixture import Mixture
from priorlab.production.relation import KNOTS, fit_slopes, log_relative
from priorlab.tables.steps import indices as indices_of

#: The shares of the draws that may have no MSY under the status mix: with a note, and at all.
_NOTE_SHARE, _ERROR_SHARE = 0.05, 0.5
#: The least that a tonne of one year's catch can count for, in tonnes of the status mix.
_LEAST_FACTOR = 0.05
#: The age structure takes about this many years to follow a change of mix.
_YEARS_TO_FOLLOW = 3.0


class _Survey(NamedTuple):
    name: str
    time: float


def _surveys(case: Case) -> list[_Survey]:
    """Each index that is fitted, with the usual time of year of its values."""
    with collect_notices(mute=True):
        found = indices_of(case.data)
    mid, surveys = getattr(case.options, "index_timing", "start") == "mid", []
    for series in found:
        if (used := series.time < case.withheld_from).any():
            within = index_settings.times(case, series, 1.0, mid=mid) - np.floor(series.time)
            surveys.append(_Survey(series.name, float(np.median(within[used]))))
    return surveys


def _under_status_mix(case: Case, population: Population, mix: Mix) -> tuple[Population, Mixture]:
    """The draws that have an MSY under that mix, with their fmsy and m there, and their density.

    The changes in log fmsy and log m are those of the age-structured MSY point.
    """
    timing = population.prior.timing
    with np.errstate(all="ignore"):
        before, after = (maunder(population.fished(x), timing) for x in (None, mix.status))
        change = np.log([after.fmsy / before.fmsy, after.m / before.m]).T
    usable = np.isfinite(change).all(axis=1)
    failed = 1 - usable.mean()
    what = (
        f"{failed:.0%} of the prior's draws have no MSY under this mix of fleets. Check the "
        "selectivities, and that each fleet's share is near its real part in the fishing"
    )
    if failed > _ERROR_SHARE:
        raise case.refuse("assessment.fleet_mix", f'{what}; or set fleet_mix = "fixed".')
    if failed:
        (warn if failed > _NOTE_SHARE else notice)(f"{what}. The effect of the mix omits them.")
        population = population.take(np.flatnonzero(usable))
    logs = population.logs + change[usable]
    return replace(population, logs=logs), moved(population.prior.density, population.logs, logs)


def _largest_yield(stock: Cohorts) -> np.ndarray:
    """MSY; or where yield has no maximum, the yield under the heaviest fishing."""
    msy = find_msy(stock, "mean").msy
    heaviest = equilibrium(stock, MAX_FISHING / stock.peak[:, None], "mean")[0][:, 0]
    return np.where(np.isfinite(msy), msy, heaviest)


def _slopes_beside_spawning(
    stock: Cohorts, measures: list[Measure], slopes: np.ndarray
) -> np.ndarray:
    """Slopes of `measures[1:]` against the state at which `slopes` give `measures[0]`."""
    _, table = tabulate(stock, measures)
    states = np.linspace(2 * KNOTS[-1], 0, 200)
    curves = np.maximum.accumulate(log_relative(states, slopes[:, None]), axis=1)
    log_p = [np.interp(x, one, states, np.nan) for x, one in zip(table[:, 0], curves, strict=True)]
    return fit_slopes(np.array(log_p), table[:, 1:])


def _following(yearly: np.ndarray) -> np.ndarray:
    """`yearly`[year, ...], smoothed exponentially over the years up to each."""
    followed = yearly.copy()
    for year in range(1, len(yearly)):
        followed[year] += (followed[year - 1] - yearly[year]) * np.exp(-1 / _YEARS_TO_FOLLOW)
    return followed


def _with_other_mixes(
    found: Relations, population: Population, mix: Mix, status: Cohorts, measures: list[Measure]
) -> Relations:
    """Add what each year's mix does to MSY and to the indices, from a few of those mixes."""
    anchors = mix.anchors()
    weights, stocks = mix.interpolation(anchors), [population.fished(one) for one in anchors]
    msy = _largest_yield(status)
    with np.errstate(all="ignore"):
        excess = np.reshape([msy / _largest_yield(one) - 1 for one in stocks], (-1, msy.size))
    # A mix that a draw cannot take at all leaves that draw with the others' typical value.
    for row in excess:
        row[~np.isfinite(row)] = np.median(row[np.isfinite(row)]) if np.isfinite(row).any() else 0
    factor = np.maximum(1 + weights @ excess, _LEAST_FACTOR)
    own, *others = (
        _slopes_beside_spawning(one, measures, found.spawning_slopes) for one in (status, *stocks)
    )
    changes = np.reshape(
        [np.median(x - own, axis=0) for x in others], (len(others), *own.shape[1:])
    )
    return replace(
        found,
        mix=mix,
        log_catch_factor=np.log(factor).T,
        slope_changes=_following(np.tensordot(weights, changes, 1)),
    )


def work_out(case: Case) -> Relations:
    """The relations of a case that has a joint prior."""
    assert case.prior is not None
    population, density, mix = Population.of(case.prior), case.prior.density, read_mix(case)
    if mix is not None:
        population, density = _under_status_mix(case, population, mix)
    surveys = _surveys(case) if hasattr(case.options, "index_error_floor") else []
    tables = seen.resolve(case, case.prior.stock, [one.name for one in surveys])
    if mix is None and not any(one.says_what_it_sees for one in tables.values()):
        surveys = []
    measures = [population.spawning]
    measures += [population.seen_by(case, name, tables[name], time) for name, time in surveys]
    stock = population.fished(None if mix is None else mix.status)
    unfished, table = tabulate(stock, [population.biomass, *measures])
    slopes = fit_slopes(table[:, 0], table[:, 1:])
    found = Relations(
        population.logs,
        density,
        spawning_slopes=slopes[:, 0],
        indices=tuple(one.name for one in surveys),
        index_slopes=slopes[:, 1:],
        index_levels=unfished[:, 2:] - unfished[:, :1],
    )
    return found if mix is None else _with_other_mixes(found, population, mix, stock, measures)

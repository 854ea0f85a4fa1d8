"""The process error that a production model needs in order to follow an age-structured stock.

Each draw is fished for `_YEARS` years with noisy recruitment. Its true biomass then misses the
one-year forecasts of its own production model by

    e[t] = log P[t+1] - log(P[t] + r/(m-1) * P[t] * (1 - P[t]^(m-1)) - C[t]/K)

These errors hold both the noise in recruitment, as the age structure smooths it, and what the
production curve gets wrong.
"""

from collections.abc import Mapping

import numpy as np

from priorlab.population.cohorts import BIOMASSES, TIMINGS
from priorlab.population.equilibrium import reference_points
from priorlab.population.schedules import solved_schedules
from priorlab.population.simulator import simulate_arrays
from priorlab.priors.draws import take
from priorlab.production.algebra import next_depletion
from priorlab.stock.file import Stock

#: A stock file does not state the noise in log recruitment, so the draws spread evenly over these.
RECRUITMENT_SD = (0.2, 0.8)
RECRUITMENT_AUTOCORRELATION = (0.0, 0.5)

_DRAWS = 48
_YEARS = 60
_LAST_EFFORT = 1.5  # over that at MSY
_LARGEST_MISS = 5.0  # A forecast of collapse, which has no log, counts as too low by this factor.


def process_variances(
    stock: Stock, values: Mapping[str, np.ndarray], fmsy: np.ndarray, m: np.ndarray
) -> np.ndarray:
    """The mean of e[t]^2 in each of the first usable draws, which are used again if too few."""
    chosen = np.resize(np.flatnonzero(np.isfinite(m)), _DRAWS)
    schedules = solved_schedules(stock, take(values, chosen))
    timing = stock.prior.used_timing
    points = reference_points(schedules, stock.prior.biomass, timing)
    measure = BIOMASSES.index(stock.prior.biomass), TIMINGS.index(timing)
    ramp = np.append(
        np.zeros(int(np.ptp(schedules.ages)) + 1), np.linspace(0, _LAST_EFFORT, _YEARS)
    )
    rng = np.random.default_rng(stock.prior.seed)
    sds = np.linspace(*RECRUITMENT_SD, _DRAWS)
    autocorrelations = rng.permutation(np.linspace(*RECRUITMENT_AUTOCORRELATION, _DRAWS))
    biomass, catch = np.empty((2, _YEARS, _DRAWS))
    for number in range(_DRAWS):
        draw = number % len(points.effort)
        population = simulate_arrays(
            schedules.take([draw]),
            points.effort[draw] * ramp,
            recruitment_sd=sds[number],
            recruitment_autocorrelation=autocorrelations[number],
            catchability_sd=0.0,
            seed=rng,
        )
        biomass[:, number] = population["biomass"][-_YEARS:, *measure]
        catch[:, number] = population["catch"][-_YEARS:].sum(axis=1)
    p, removed = biomass / points.unfished, catch / points.unfished
    forecast = next_depletion(np.log(p[:-1]), fmsy[chosen], m[chosen], removed[:-1])
    errors = np.log(p[1:] / np.maximum(forecast, p[1:] / _LARGEST_MISS))
    return (errors**2).mean(axis=0)

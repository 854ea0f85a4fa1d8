"""The age-structured population through time, from unfished equilibrium with R0 = 1.

For each sex, with e a normal error of standard deviation sd:

    F[t, fleet, age] = effort[t, fleet] * share * selectivity * exp(e - sd^2/2)
    N[t+1, age+1]    = N[t, age] exp(-Z),   Z = M + sum of F   (the plus group keeps its survivors)
    catch[t, fleet]  = sum over ages of F/Z * N (1 - exp(-Z)) * catch weight
    N[t, min_age]    = R(spawning output at the start of year t - min_age) * exp(e - sd^2/2)
"""

import math
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from priorlab.messages import InputError
from priorlab.population import recruitment
from priorlab.population.cohorts import BIOMASSES, TIMINGS, Cohorts, cohorts
from priorlab.production.kernel import kernel

if TYPE_CHECKING:
    from priorlab.stock.schedules import Schedules

# The cached kernels below hold copies of these two: touch up this file when they change.
_beverton_holt = kernel(recruitment.beverton_holt)
_ricker = kernel(recruitment.ricker)


def simulate(
    schedules: "Schedules",
    effort: np.ndarray,
    *,
    draw: int = 0,
    recruitment_sd: float = 0.0,
    recruitment_autocorrelation: float = 0.0,
    catchability_sd: float = 0.0,
    seed: "int | np.random.Generator | None" = None,
) -> xr.Dataset:
    """Fish one draw of `schedules` with `effort`[year, fleet], or [year] for all fleets alike.

    Errors are lognormal with mean 1. `recruitment_sd` is the marginal standard deviation of the
    log deviations, which follow an AR(1) process; catchability errors are independent by year and
    fleet. With either kind of error, give a `seed`.

    Returns `catch`[year, fleet] in weight, `biomass`[year, kind, timing], each fleet's own
    exploitable `fleet_biomass`[year, fleet, timing] (its selectivity scaled to a peak of 1),
    `numbers`[year, sex, age] at the start of the year, and apical `fishing_mortality`[year].
    """
    one = _one_draw(schedules, draw)
    effort = _checked_effort(effort, len(one.fleets))
    recruitment_errors, catchability_errors = _errors(
        effort.shape, recruitment_sd, recruitment_autocorrelation, catchability_sd, seed
    )
    selectivity = one.selectivity[0]
    multiplier = effort * catchability_errors * one.share[0]
    fishing = np.einsum("tf,fsa->tsa", multiplier, selectivity)
    kinds = [cohorts(one, kind) for kind in BIOMASSES]
    numbers = np.empty((len(TIMINGS), *fishing.shape))
    spawning = np.empty(len(effort))
    _project(kinds[0], 0, np.ascontiguousarray(fishing), recruitment_errors, spawning, numbers)

    vulnerable = np.einsum("wtsa,fsa->tfw", numbers, selectivity * one.catch_weight[0])
    peak = selectivity.max(axis=(1, 2))
    biomass = np.einsum("wtsa,ksa->tkw", numbers, [kind.counted[0] for kind in kinds])
    return xr.Dataset(
        {
            "catch": (("year", "fleet"), multiplier * vulnerable[:, :, 1]),
            "biomass": (("year", "kind", "timing"), biomass),
            "fleet_biomass": (
                ("year", "fleet", "timing"),
                vulnerable / np.where(peak > 0, peak, 1)[:, None],
            ),
            "numbers": (("year", "sex", "age"), numbers[0]),
            "fishing_mortality": ("year", fishing.max(axis=(1, 2))),
        },
        {
            "fleet": list(one.fleets),
            "kind": list(BIOMASSES),
            "timing": list(TIMINGS),
            "age": one.ages,
        },
    )


def noise_free_series(stock: Cohorts, effort: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Yield and mean biomass [draw, year] of every draw, each under its `effort`[draw, year]."""
    apical = np.ascontiguousarray(effort * stock.peak[:, None])
    years = apical.shape[1]
    scratch = np.empty((3, years, *stock.mortality.shape[1:]))
    result = np.zeros((2, *apical.shape))
    _project_all(stock, apical, scratch[0], np.ones(years), np.empty(years), scratch[1:], result)
    return result[0], result[1]


def _one_draw(schedules: "Schedules", draw: int) -> "Schedules":
    changes: dict[str, Any] = {
        name: value[[draw]]
        for name, value in vars(schedules).items()
        if isinstance(value, np.ndarray) and name not in ("ages", "sex_ratio")
    }
    return replace(schedules, **changes)


def _checked_effort(effort: np.ndarray, fleets: int) -> np.ndarray:
    effort = np.asarray(effort, dtype=float)
    if effort.ndim == 1:
        effort = np.repeat(effort[:, None], fleets, axis=1)
    if effort.ndim != 2 or effort.shape[1] != fleets or len(effort) == 0:
        raise InputError(
            f"effort: has shape {effort.shape}. Give a row for each year, with one value or "
            f"one for each of the {fleets} fleets."
        )
    if not (np.isfinite(effort) & (effort >= 0)).all():
        raise InputError("effort: holds a negative or missing value. Use 0 for no fishing.")
    return effort


def _errors(
    shape: tuple[int, ...],
    recruitment_sd: float,
    autocorrelation: float,
    catchability_sd: float,
    seed: "int | np.random.Generator | None",
) -> tuple[np.ndarray, np.ndarray]:
    """Multipliers with mean 1 for recruitment [year] and catchability [year, fleet]."""
    for name, sd in (("recruitment_sd", recruitment_sd), ("catchability_sd", catchability_sd)):
        if not 0 <= sd < math.inf:
            raise InputError(f"{name}: is {sd}. Give a standard deviation of 0 or more.")
        if sd > 0 and seed is None:
            raise InputError(f"{name}: needs a seed, so that the run can be repeated. Give one.")
    if not -1 < autocorrelation < 1:
        raise InputError(
            f"recruitment_autocorrelation: is {autocorrelation}. Give a value between -1 and 1."
        )
    normal = np.random.default_rng(seed).standard_normal((shape[0], 1 + shape[1]))
    deviations = normal[:, 0].copy()
    for year in range(1, len(deviations)):
        deviations[year] *= math.sqrt(1 - autocorrelation**2)
        deviations[year] += autocorrelation * deviations[year - 1]
    return (
        np.exp(recruitment_sd * deviations - recruitment_sd**2 / 2),
        np.exp(catchability_sd * normal[:, 1:] - catchability_sd**2 / 2),
    )


@kernel
def _project(
    stock: Cohorts,
    draw: int,
    fishing: np.ndarray,
    errors: np.ndarray,
    spawning: np.ndarray,
    numbers: np.ndarray,
) -> None:
    """Fill in `spawning`[year] and `numbers`[timing, year, sex, age] under `fishing`."""
    years, sexes, ages = fishing.shape
    alive, survival = np.empty((sexes, ages)), np.empty((sexes, ages))
    average = np.empty((sexes, ages))
    unfished = 0.0
    for sex in range(sexes):
        cohort = stock.sex_ratio[sex]
        for age in range(ages):
            natural_survival = math.exp(-stock.mortality[draw, sex, age])
            plus = stock.plus_group and age == ages - 1
            alive[sex, age] = cohort / (1 - natural_survival) if plus else cohort
            unfished += alive[sex, age] * stock.output[draw, age] if sex == 0 else 0.0
            cohort *= natural_survival

    recruits = 1.0
    for year in range(years):
        # Until this year's recruits are known, last year's stand in for them among the spawners.
        spawning[year] = 0.0
        for age in range(ages):
            spawning[year] += alive[0, age] * stock.output[draw, age]
        parents = spawning[year - stock.min_age] / unfished if year >= stock.min_age else 1.0
        steepness = stock.steepness[draw]
        mean = _ricker(parents, steepness) if stock.ricker else _beverton_holt(parents, steepness)
        change = mean * errors[year] - recruits
        recruits = mean * errors[year]
        spawning[year] += change * stock.sex_ratio[0] * stock.output[draw, 0]

        for sex in range(sexes):
            arriving = recruits * stock.sex_ratio[sex]
            alive[sex, 0] = arriving
            for age in range(ages):
                if year == 0 or fishing[year, sex, age] != fishing[year - 1, sex, age]:
                    z = stock.mortality[draw, sex, age] + fishing[year, sex, age]
                    survival[sex, age] = math.exp(-z)
                    average[sex, age] = (1 - survival[sex, age]) / z if z > 1e-6 else 1 - z / 2
                present = alive[sex, age]
                numbers[0, year, sex, age] = present
                numbers[1, year, sex, age] = present * average[sex, age]
                alive[sex, age], arriving = arriving, present * survival[sex, age]
            if stock.plus_group:
                alive[sex, ages - 1] += arriving


@kernel
def _project_all(
    stock: Cohorts,
    apical: np.ndarray,
    fishing: np.ndarray,
    errors: np.ndarray,
    spawning: np.ndarray,
    numbers: np.ndarray,
    result: np.ndarray,
) -> None:
    years, sexes, ages = fishing.shape
    for draw in range(len(apical)):
        for year in range(years):
            for sex in range(sexes):
                for age in range(ages):
                    fishing[year, sex, age] = apical[draw, year] * stock.selected[draw, sex, age]
        _project(stock, draw, fishing, errors, spawning, numbers)
        for year in range(years):
            exploitable, biomass = 0.0, 0.0
            for sex in range(sexes):
                for age in range(ages):
                    exploitable += numbers[1, year, sex, age] * stock.landed[draw, sex, age]
                    biomass += numbers[1, year, sex, age] * stock.counted[draw, sex, age]
            result[0, draw, year] = apical[draw, year] * exploitable
            result[1, draw, year] = biomass

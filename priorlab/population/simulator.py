"""The age-structured population through time, from unfished equilibrium with R0 = 1.

For each sex, with e a normal error of standard deviation sd:

    F[t, fleet, age] = effort[t, fleet] * share * selectivity * exp(e - sd^2/2)
    N[t+1, age+1]    = N[t, age] exp(-Z),   Z = M + sum of F   (the plus group keeps its survivors)
    catch[t, fleet]  = sum over ages of F/Z * N (1 - exp(-Z)) * catch weight
    N[t, min_age]    = R(spawning output at the start of year t - min_age) * exp(e - sd^2/2)

With several ages a year, t counts steps, the rates and the recruits are divided among them, and
effort and the errors hold for a whole year. Results are always by year.
"""

import math
from typing import TYPE_CHECKING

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
_survivorship = kernel(recruitment.survivorship)

_DIMS = {
    "catch": ("year", "fleet"),
    "biomass": ("year", "kind", "timing"),
    "fleet_biomass": ("year", "fleet", "timing"),
    "numbers": ("year", "sex", "age"),
    "fishing_mortality": ("year",),
}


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
    arrays = simulate_arrays(
        schedules.take([draw]),
        effort,
        recruitment_sd,
        recruitment_autocorrelation,
        catchability_sd,
        seed,
    )
    return xr.Dataset(
        {name: (dims, arrays[name]) for name, dims in _DIMS.items()},
        {
            "fleet": list(schedules.fleets),
            "kind": list(BIOMASSES),
            "timing": list(TIMINGS),
            "age": schedules.ages,
        },
    )


def simulate_arrays(
    one: "Schedules",
    effort: np.ndarray,
    recruitment_sd: float,
    recruitment_autocorrelation: float,
    catchability_sd: float,
    seed: "int | np.random.Generator | None",
) -> dict[str, np.ndarray]:
    """`simulate` for the schedules of one draw, as plain arrays, which are quicker to make."""
    effort = _checked_effort(effort, len(one.fleets))
    recruitment_errors, catchability_errors = _errors(
        effort.shape, recruitment_sd, recruitment_autocorrelation, catchability_sd, seed
    )
    selectivity = one.selectivity[0]
    multiplier = effort * catchability_errors * one.share[0]
    fishing = np.einsum("tf,fsa->tsa", multiplier, selectivity)
    kinds = [cohorts(one, kind) for kind in BIOMASSES]
    numbers = np.zeros((len(TIMINGS), *fishing.shape))
    _project(kinds[0], np.ascontiguousarray(fishing), recruitment_errors, numbers)

    vulnerable = np.einsum("wtsa,fsa->tfw", numbers, selectivity * one.catch_weight[0])
    peak = selectivity.max(axis=(1, 2))
    biomass = np.einsum("wtsa,ksa->tkw", numbers, [kind.counted[0] for kind in kinds])
    return {
        "catch": multiplier * vulnerable[:, :, 1],
        "biomass": biomass,
        "fleet_biomass": vulnerable / np.where(peak > 0, peak, 1)[:, None],
        "numbers": numbers[0],
        "fishing_mortality": fishing.max(axis=(1, 2)),
    }


def noise_free_series(
    stock: Cohorts, effort: np.ndarray, years: np.ndarray | None = None
) -> tuple[np.ndarray, np.ndarray]:
    """Mean yearly yield and mean biomass [draw, period], under `effort`[draw, period].

    A draw's periods each last its `years`[draw], by default 1, and one step of age at least. A
    step that lies across two periods is shared between them.
    """
    apical = np.ascontiguousarray(effort * stock.peak[:, None])
    lengths = np.maximum(stock.steps * (np.ones(len(apical)) if years is None else years), 1.0)
    result = np.zeros((2, *apical.shape))
    _project_all(stock, apical, lengths, result)
    return result[0], result[1]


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
def _start_unfished(stock: Cohorts, draw: int, alive: np.ndarray) -> float:
    """Fill in `alive`[sex, age], and return its spawning output."""
    sexes, ages = alive.shape
    unfished = 0.0
    for sex in range(sexes):
        cohort = stock.sex_ratio[sex] / stock.steps
        for age in range(ages):
            survival = math.exp(-stock.mortality[draw, sex, age] / stock.steps)
            plus = stock.plus_group and age == ages - 1
            alive[sex, age] = cohort / (1 - survival) if plus else cohort
            unfished += alive[sex, age] * stock.output[draw, age] if sex == 0 else 0.0
            cohort *= survival
    return unfished


@kernel
def _mortality_in_step(z: float) -> tuple[float, float]:
    """The share that survives a step with mortality `z`, and the mean share alive during it."""
    survival = math.exp(-z)
    return survival, (1 - survival) / z if z > 1e-6 else 1 - z / 2


@kernel
def _recruits(stock: Cohorts, draw: int, relative_spawning: float) -> float:
    """The recruits of one step."""
    if stock.beverton_holt:
        return _beverton_holt(relative_spawning, stock.steepness[draw]) / stock.steps
    return _survivorship(relative_spawning, stock.steepness[draw], stock.beta[draw]) / stock.steps


@kernel
def _project(stock: Cohorts, fishing: np.ndarray, errors: np.ndarray, numbers: np.ndarray) -> None:
    """Fill in the first draw's `numbers`[timing, year, sex, age] under `fishing`."""
    years, sexes, ages = fishing.shape
    alive, survival = np.empty((sexes, ages)), np.empty((sexes, ages))
    average, spawning = np.empty((sexes, ages)), np.empty(years * stock.steps)
    unfished = _start_unfished(stock, 0, alive)
    lag, recruits = stock.min_age * stock.steps, 1 / stock.steps
    for step in range(len(spawning)):
        year, season = divmod(step, stock.steps)
        # Until this step's recruits are known, the last step's stand in among the spawners.
        spawning[step] = 0.0
        for age in range(ages):
            spawning[step] += alive[0, age] * stock.output[0, age]
        parents = spawning[step - lag] / unfished if step >= lag else 1.0
        earlier, recruits = recruits, _recruits(stock, 0, parents) * errors[year]
        spawning[step] += (recruits - earlier) * stock.sex_ratio[0] * stock.output[0, 0]

        for sex in range(sexes):
            arriving = alive[sex, 0] = recruits * stock.sex_ratio[sex]
            for age in range(ages):
                present = alive[sex, age]
                if season == 0:
                    z = (stock.mortality[0, sex, age] + fishing[year, sex, age]) / stock.steps
                    survival[sex, age], average[sex, age] = _mortality_in_step(z)
                    numbers[0, year, sex, age] = present
                numbers[1, year, sex, age] += present * average[sex, age] / stock.steps
                alive[sex, age], arriving = arriving, present * survival[sex, age]
            if stock.plus_group:
                alive[sex, ages - 1] += arriving


@kernel
def _project_all(
    stock: Cohorts, apical: np.ndarray, lengths: np.ndarray, result: np.ndarray
) -> None:
    """As `_project`, without errors, for periods of `lengths`[draw] steps. It keeps only sums."""
    _, sexes, ages = stock.mortality.shape
    periods, lag = apical.shape[1], stock.min_age * stock.steps
    alive, survival = np.empty((sexes, ages)), np.empty((sexes, ages))
    landed, counted = np.empty((sexes, ages)), np.empty((sexes, ages))
    spawning = np.empty(lag + 1)
    for draw in range(len(apical)):
        output, length = stock.output[draw], lengths[draw]
        unfished = _start_unfished(stock, draw, alive)
        spawning[:] = unfished
        recruits, next_spawning, tabulated = 1 / stock.steps, unfished, math.nan
        yields, biomass = result[0, draw], result[1, draw]
        step, period = 0, 0
        while period < periods:
            inside = min((period + 1) * length - step, 1.0)
            following = min(period + 1, periods - 1)
            fishing = inside * apical[draw, period] + (1 - inside) * apical[draw, following]
            if fishing != tabulated:
                tabulated = fishing
                for sex in range(sexes):
                    for age in range(ages):
                        z = (
                            stock.mortality[draw, sex, age]
                            + fishing * stock.selected[draw, sex, age]
                        )
                        survival[sex, age], average = _mortality_in_step(z / stock.steps)
                        landed[sex, age] = average * stock.landed[draw, sex, age]
                        counted[sex, age] = average * stock.counted[draw, sex, age]

            now = step % (lag + 1)
            spawning[now] = next_spawning
            parents = spawning[(now + 1) % (lag + 1)] / unfished
            earlier, recruits = recruits, _recruits(stock, draw, parents)
            spawning[now] += (recruits - earlier) * stock.sex_ratio[0] * output[0]

            exploitable, total = 0.0, 0.0
            for sex in range(sexes - 1, -1, -1):  # Females last, so that their spawning is kept.
                arriving = alive[sex, 0] = recruits * stock.sex_ratio[sex]
                next_spawning = 0.0
                for age in range(ages):
                    present = alive[sex, age]
                    exploitable += present * landed[sex, age]
                    total += present * counted[sex, age]
                    next_spawning += arriving * output[age]
                    alive[sex, age], arriving = arriving, present * survival[sex, age]
                if stock.plus_group:
                    alive[sex, ages - 1] += arriving
                    next_spawning += arriving * output[ages - 1]

            step += 1
            yields[period] += inside * apical[draw, period] * exploitable / length
            biomass[period] += inside * total / length
            if step >= (period + 1) * length:
                period += 1
                if period < periods:
                    yields[period] += (1 - inside) * apical[draw, period] * exploitable / length
                    biomass[period] += (1 - inside) * total / length

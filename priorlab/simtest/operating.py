"""The operating model: a true age-structured stock, fished and then observed with noise."""

from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from priorlab.messages import InputError
from priorlab.population.cohorts import cohorts
from priorlab.population.equilibrium import OK, equilibrium, reference_points
from priorlab.population.schedules import solved_schedules
from priorlab.population.simulator import simulate
from priorlab.priors.complete import joint_draws
from priorlab.priors.draws import take
from priorlab.simtest.scenario import Scenario, ar1, draw_effort, draw_number, late_fleets
from priorlab.stock.distributions import Distribution
from priorlab.stock.file import Stock
from priorlab.stock.inputs import draw_inputs
from priorlab.stock.schedules import Schedules, impossible
from priorlab.tables.series import FisheryData, Kind, Series

FIRST_YEAR = 1
_CANDIDATES = 64


@dataclass(frozen=True, eq=False)
class Truth:
    """One true stock and its history, in the unit of its catch.

    `population` is the simulator's result, in which there are `recruits` unfished recruits.
    `effort`[year, fleet] is what acted on the stock: any trend in catchability is part of it.
    """

    schedules: Schedules
    effort: np.ndarray
    population: xr.Dataset
    recruits: float

    def values(self, biomass: str = "exploitable", timing: str = "mean") -> dict[str, float]:
        """What an assessment in this biomass should find; status is that of the last year.

        F is catch / biomass, as fmsy is MSY / BMSY. Both are for the fleets in their stated shares.
        """
        points = reference_points(self.schedules, biomass, timing)
        last = float(self.population["biomass"].sel(kind=biomass, timing=timing)[-1])
        catch = float(self.population["catch"].values[-1].sum())
        capacity, bmsy, msy = (
            self.recruits * float(x[0]) for x in (points.unfished, points.bmsy, points.msy)
        )
        return {
            "msy": msy,
            "b_bmsy": last / bmsy,
            "f_fmsy": catch / last / (msy / bmsy),
            "depletion": last / capacity,
            "K": capacity,
            "bmsy": bmsy,
            "fmsy": msy / bmsy,
        }


def draw_schedules(stock: Stock, rng: np.random.Generator, misstatement: float = 1.0) -> Schedules:
    """One draw of the stock's inputs that has an MSY, as have all those in its prior.

    `Scenario` says how a `misstatement` above 1 moves it away from the stated inputs.
    """
    values = draw_inputs(stock, _CANDIDATES, int(rng.integers(2**32)), joint_draws(stock))
    for draw in range(_CANDIDATES):
        schedules = solved_schedules(stock, take(values, slice(draw, draw + 1)))
        if misstatement != 1:
            schedules = _more_productive(schedules, misstatement ** rng.choice([-1.0, 1.0]))
        reason = impossible(schedules)[0] or reference_points(schedules).status[0]
        if reason == OK:
            return schedules
    raise InputError(
        f"{stock.source}: no true stock can be drawn: {reason}. `priorlab prior` says more."
    )


def _more_productive(schedules: Schedules, factor: float) -> Schedules:
    """Multiply natural mortality by `factor`, and the odds of steepness by its square."""
    excess = (schedules.steepness - 0.2) * factor**2
    if schedules.recruitment == "beverton_holt":  # Other curves have no upper bound, so no odds.
        excess = 0.8 * excess / (excess + 1 - schedules.steepness)
    return replace(
        schedules, natural_mortality=schedules.natural_mortality * factor, steepness=0.2 + excess
    )


def fish(
    schedules: Schedules,
    effort: np.ndarray,
    scenario: Scenario,
    rng: np.random.Generator,
    *,
    earlier_effort: np.ndarray | None = None,
) -> Truth:
    """Fish one draw with `effort`[year, fleet], under the scenario's kinds of process error.

    The stock starts at its unfished equilibrium, and first goes through any `earlier_effort`.
    """
    population = simulate(
        schedules,
        effort if earlier_effort is None else np.concatenate([earlier_effort, effort]),
        recruitment_sd=scenario.recruitment_sd,
        recruitment_autocorrelation=scenario.recruitment_autocorrelation,
        catchability_sd=scenario.catchability_sd,
        seed=rng,
    )
    return Truth(schedules, effort, population.isel(year=slice(-len(effort), None)), 1.0)


def _effort_that_holds(
    schedules: Schedules, fishing: np.ndarray, depletion: float, at_msy: float
) -> float:
    """The effort by the `fishing` fleets that holds all fleets' exploitable biomass there."""
    some = cohorts(replace(schedules, share=schedules.share * fishing), "exploitable")
    stock = some._replace(counted=cohorts(schedules, "exploitable").counted)
    efforts = 4 * at_msy * np.linspace(0, 1, 101) ** 2
    levels = np.minimum.accumulate(equilibrium(stock, efforts, "mean")[1][0])
    return float(np.interp(-depletion, -levels / levels[0], efforts))


def draw_truth(
    stock: Stock,
    scenario: Scenario,
    rng: np.random.Generator,
    *,
    capacity: float | Distribution = 1000.0,
    initial_depletion: float | Distribution = 1.0,
) -> Truth:
    """Draw a stock from its stated inputs and fish it through the scenario's history.

    Before the first year it has long been held near `initial_depletion` (at most 1) of its
    unfished exploitable biomass `capacity`, with the same noise in recruitment as later.
    """
    schedules = draw_schedules(stock, rng, scenario.misstatement)
    early = ~late_fleets(scenario, schedules.fleets)
    capacity = draw_number(capacity, rng)
    depletion = draw_number(scenario.initial_depletion or initial_depletion, rng)
    points = reference_points(schedules, "exploitable", "mean")
    at_msy = early_at_msy = float(points.effort[0])
    if scenario.history == "fleet_change":
        alone = reference_points(replace(schedules, share=schedules.share * early)).effort[0]
        # Alone, the early fleets may have no MSY. Then they make the effort of all the fleets.
        whole = at_msy * schedules.share.sum() / schedules.share[0, early].sum()
        early_at_msy = float(alone if np.isfinite(alone) else whole)
    first = _effort_that_holds(schedules, early, depletion, early_at_msy)
    before, effort = draw_effort(
        scenario, schedules.fleets, rng, first=first, at_msy=at_msy, early_at_msy=early_at_msy
    )
    earlier = np.tile(before, (3 * (int(np.ptp(schedules.ages)) + 1), 1))
    truth = fish(schedules, effort, scenario, rng, earlier_effort=earlier)
    recruits = capacity / float(points.unfished[0])
    population = truth.population.copy()
    for name in ("catch", "biomass", "fleet_biomass", "numbers"):
        population[name] = population[name].variable * recruits
    return replace(truth, population=population, recruits=recruits)


def observe(truth: Truth, scenario: Scenario, rng: np.random.Generator) -> FisheryData:
    """Each fleet's exact catch and recorded effort, and one index, from the year `FIRST_YEAR`.

    With c[t] = (1 + catchability_trend)^t * exp(AR(1) error of SD index_sd), from `index_start`:

        index[t]         = c[t] * exploitable biomass[t] / its first value
        effort[t, fleet] = true effort[t, fleet] * share / c[t]
    """
    population, fleets = truth.population, truth.schedules.fleets
    years = np.arange(len(truth.effort), dtype=float)
    apparent = (1 + scenario.catchability_trend) ** years * np.exp(
        scenario.index_sd * ar1(years.size, scenario.index_autocorrelation, rng)
    )
    if scenario.index_fleet is None:
        followed = population["biomass"].sel(kind="exploitable")
    else:
        followed = population["fleet_biomass"].sel(fleet=scenario.index_fleet)
    biomass = followed.sel(timing=scenario.index_timing).values
    recorded = truth.effort * truth.schedules.share / apparent[:, None]

    def series(kind: Kind, name: str, values: np.ndarray) -> Series:
        seen = slice(0 if kind == "catch" else int(scenario.index_start * years.size), None)
        no_se = np.full(years.size, np.nan)
        return Series(kind, name, FIRST_YEAR + years[seen], values[seen], no_se[seen])

    return FisheryData(
        (
            *(
                series("catch", *one)
                for one in zip(fleets, population["catch"].values.T, strict=True)
            ),
            *(series("effort", *one) for one in zip(fleets, recorded.T, strict=True)),
            series("index", "index", apparent * biomass / biomass[0]),
        )
    )

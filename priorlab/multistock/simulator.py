"""Draw a fishery like Atlantic bluefin tuna's from Carruthers and Kell's ranges, and observe it."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.optimize import brentq, least_squares

from priorlab.messages import InputError
from priorlab.multistock.biology import Biology, dome, flat_topped, stock_biology
from priorlab.multistock.dynamics import Parameters, Trajectory, project
from priorlab.multistock.movement import FORBIDDEN, check_form, transitions
from priorlab.multistock.observations import (
    Observations,
    SampleSizes,
    expected_data,
    lognormal_noise,
    predict,
    sample_data,
)
from priorlab.multistock.structure import LENGTHS, Structure

Range = tuple[float, float]


@dataclass(frozen=True)
class StockRanges:
    """One stock's biology. A pair is the bounds of a uniform draw."""

    natural_mortality: tuple[float, ...]  # from age 1; the last holds for older fish
    depletion: Range
    unfished_recruits: Range
    linf: Range
    k: Range
    t0: float
    weight_a: float
    weight_b: float
    maturity_age: Range
    maturity_spread: Range = (0.1, 0.3)
    steepness: Range = (0.354, 0.65)
    recruitment_sd: Range = (0.1, 0.3)
    recruitment_autocorrelation: Range = (0.0, 0.5)


EAST = StockRanges(
    natural_mortality=(0.49, 0.24, 0.24, 0.24, 0.24, 0.20, 0.175, 0.15, 0.125, 0.10),
    depletion=(0.05, 0.25),
    unfished_recruits=(232e3, 449e3),
    linf=(313, 317),
    k=(0.087, 0.091),
    t0=-1.13,
    weight_a=2.95e-5,
    weight_b=2.899,
    maturity_age=(3.5, 4.5),
)
WEST = StockRanges(
    natural_mortality=(0.14,),
    depletion=(0.3, 0.4),
    unfished_recruits=(38e3, 75e3),
    linf=(318, 341),
    k=(0.091, 0.095),
    t0=-0.97,
    weight_a=1.96e-5,
    weight_b=3.009,
    maturity_age=(8.5, 9.5),
)

#: [class, half of the year]: the pull of the nearest and the farthest area, where home's is 0,
#: and the pull of the area that a fish is in.
MOVEMENT_PATTERN = np.array(
    [
        [(-2, -3, 1), (-2, -3, 1)],
        [(-3, -3, 0.5), (2, 2, 0.5)],
        [(-1, -1.5, 1), (0, -0.5, 1)],
    ]
)
MOVEMENT_CV = 0.2


@dataclass(frozen=True, eq=False)
class Fishery:
    """Stocks and the effort on them: a simulated truth, or an estimate."""

    structure: Structure
    biology: Biology
    parameters: Parameters
    effort: np.ndarray  # [year, season, area, fleet]

    @cached_property
    def trajectory(self) -> Trajectory:
        return project(self.structure, self.biology, self.parameters, self.effort)

    @cached_property
    def predicted(self) -> Observations:
        return predict(self.structure, self.biology, self.parameters, self.effort, self.trajectory)

    def mature_biomass(self, numbers: np.ndarray) -> np.ndarray:
        """[..., stock] over all areas, from numbers [..., area, stock, age]."""
        return (numbers * self.biology.mature_weight).sum(axis=(-3, -1))

    @property
    def depletion(self) -> np.ndarray:
        """Each stock's mature biomass in the last spawning season, over the unfished."""
        final, unfished = self.trajectory.numbers[-1, 0], self.trajectory.unfished
        return self.mature_biomass(final) / self.mature_biomass(unfished)


def simulate(
    structure: Structure,
    seed: int,
    *,
    movement: str = "markov",
    stocks: tuple[StockRanges, ...] = (EAST, WEST),
) -> tuple[Fishery, Observations]:
    """A true fishery and its data. Stocks take their ranges from `stocks` in turn.

    One seed gives the same biology, recruitment and depletion under each form of `movement`.
    """
    check_form(movement)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed is {seed!r}. Give a whole number of 0 or more.")
    rng = np.random.default_rng(seed)
    ranges = [stocks[stock % len(stocks)] for stock in range(structure.stocks)]
    biologies = [_draw_biology(rng, stock, structure.ages) for stock in ranges]
    biology = Biology(*map(np.array, zip(*biologies, strict=True)))
    parameters = Parameters(
        unfished_recruits=np.array([rng.uniform(*stock.unfished_recruits) for stock in ranges]),
        catchability=np.ones(structure.fleets),
        selectivity=np.array([_draw_selectivity(rng, shape) for shape in structure.dome_shaped]),
        movement=_draw_movement(rng, structure, movement),
        recruitment=np.array(
            [_draw_recruitment(rng, stock, structure.years) for stock in ranges]
        ).T,
    )
    effort = np.stack([_draw_effort(rng, structure) for _ in range(structure.fleets)], axis=-1)
    depletion = np.array([rng.uniform(*stock.depletion) for stock in ranges])
    truth = fish_down(Fishery(structure, biology, parameters, effort), depletion)
    sizes = SampleSizes(*rng.integers([2000, 1000, 1000], [5000, 2000, 2000], endpoint=True))
    return truth, sample_data(expected_data(structure, truth.predicted, sizes), rng)


def fish_down(fishery: Fishery, depletion: np.ndarray) -> Fishery:
    """Set one catchability, and tilt effort across areas, so that each stock ends at `depletion`.

    The log of the tilt is linear between spawning areas.
    """
    structure = fishery.structure

    def fished(log_rates: np.ndarray) -> Fishery:
        by_area = np.interp(np.arange(structure.areas), structure.home[::-1], log_rates[::-1])
        catchability = np.full(structure.fleets, np.exp(by_area.mean()))
        return replace(
            fishery,
            parameters=fishery.parameters._replace(catchability=catchability),
            effort=fishery.effort * np.exp(by_area - by_area.mean())[:, None],
        )

    solution = least_squares(
        lambda log_rates: np.log(fished(log_rates).depletion / depletion),
        np.full(structure.stocks, np.log(0.08 / structure.seasons / structure.fleets)),
        bounds=(-20, 3),
    )
    result = fished(solution.x)
    if not np.allclose(result.depletion, depletion, rtol=1e-5):
        raise InputError(
            f"No spread of effort leaves the stocks at depletions of {depletion.round(3)}; the "
            f"nearest is {result.depletion.round(3)}. Give them ranges that are closer together."
        )
    return result


def _draw_biology(rng: np.random.Generator, stock: StockRanges, ages: int) -> Biology:
    uncertain = ("linf", "k", "maturity_age", "maturity_spread", "steepness")
    return stock_biology(
        np.take(stock.natural_mortality, np.arange(ages), mode="clip"),
        t0=stock.t0,
        weight_a=stock.weight_a,
        weight_b=stock.weight_b,
        **{name: rng.uniform(*getattr(stock, name)) for name in uncertain},
    )


def _draw_selectivity(rng: np.random.Generator, is_dome: bool) -> np.ndarray:
    """Full selection at 160 to 200 cm. A dome falls to between 0.7 and 0.99 at the last length."""
    full = rng.uniform(160, 200)
    if not is_dome:
        return flat_topped(full - 55, 12.0)
    last, steepness = min(0.99, rng.uniform(0.7, 1)), 0.15

    def curve(descent: float) -> np.ndarray:
        return dome(LENGTHS, descent, steepness, full - np.log(1 / descent - 1) / steepness)

    return curve(brentq(lambda descent: curve(descent)[-1] - last, 1e-6, 0.2))


def _draw_movement(rng: np.random.Generator, structure: Structure, form: str) -> np.ndarray:
    """The pattern, times noise: on each cell of G (Markov), or on each g and v (the others)."""
    half = 2 * np.arange(structure.seasons) // structure.seasons
    near, far, stay = np.moveaxis(MOVEMENT_PATTERN[: structure.classes, half], -1, 0)
    pull = np.zeros((structure.stocks, *near.shape, 1, structure.areas))
    for stock, home in enumerate(structure.home):
        areas = sorted(np.flatnonzero(structure.permitted[stock]), key=lambda a: abs(a - home))
        for area, value in zip(areas[1:], np.linspace(near, far, len(areas) - 1), strict=True):
            pull[stock, :, :, 0, area] = value
    stay = stay[..., None, None] * np.eye(structure.areas)
    noise = rng.normal(1, MOVEMENT_CV, (2, *(pull + stay).shape))
    logits = {
        "markov": (pull + stay) * noise[0],
        "gravity": pull * noise[0, ..., :1, :] + stay * noise[1, ..., :1, :1],
        "fractional": pull * noise[0, ..., :1, :] + 0 * stay,
    }[form]
    return transitions(np.where(structure.permitted[:, None, None, None], logits, FORBIDDEN))


def _draw_recruitment(rng: np.random.Generator, stock: StockRanges, years: int) -> np.ndarray:
    """exp(o) / mean(exp(o)), where o is a stationary first-order autoregression."""
    correlation = rng.uniform(*stock.recruitment_autocorrelation)
    deviations = rng.normal(0, rng.uniform(*stock.recruitment_sd), years)
    for year in range(1, years):
        deviations[year] *= np.sqrt(1 - correlation**2)
        deviations[year] += correlation * deviations[year - 1]
    return np.exp(deviations) / np.exp(deviations).mean()


def _draw_effort(rng: np.random.Generator, structure: Structure) -> np.ndarray:
    """One fleet's effort [year, season, area]: yearly steps that go from 2 to between -2 and 5."""
    years = structure.years
    trend = np.zeros(years)
    while trend.min() <= 0:
        trend = np.cumsum(2 + (rng.uniform(-2, 5) - 2) * np.arange(1, years + 1) / years)
    yearly = trend / trend.mean() * lognormal_noise(rng, rng.uniform(0.05, 0.2), (years,))
    effort = yearly[:, None, None] * lognormal_noise(rng, 0.3, (years, 1, structure.areas))
    return effort.repeat(structure.seasons, axis=1)

"""The equilibrium in plain NumPy, for the jobs that are too small to load a compiled kernel for."""

from typing import NamedTuple

import numpy as np

from priorlab.population.cohorts import MAX_FISHING, Cohorts, cohorts
from priorlab.population.recruitment import equilibrium_recruits
from priorlab.stock.schedules import Schedules

#: A stock is short-lived if its generation time, in years, is below this.
SHORT_GENERATION = 3.5

_POINTS = 41
_REFINEMENTS = 3


class Optimum(NamedTuple):
    """One draw at MSY, or near MAX_FISHING where its yield has no maximum."""

    has_maximum: bool
    effort: float
    fmsy: float
    bmsy_k: float


def numbers_per_recruit(schedules: Schedules, effort: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Numbers [N, S, A] at the start of a step and on average, for one recruit a year.

    `effort`[N] has a value for each draw, or any number of values for a single draw.
    """
    selected = np.einsum("df,dfsa->dsa", schedules.share, schedules.selectivity)
    z = (schedules.natural_mortality + effort[:, None, None] * selected) / schedules.ages_per_year
    start = np.exp(z - z.cumsum(axis=-1)) * schedules.sex_ratio[:, None] / schedules.ages_per_year
    if schedules.plus_group:
        start[..., -1] /= -np.expm1(-z[..., -1])
    return start, start * -np.expm1(-z) / z


def generation_time(stock: Cohorts) -> np.ndarray:
    """The mean age [draw], in years, of the mothers of an unfished stock's recruits."""
    mortality = stock.mortality[:, 0] / stock.steps
    output = stock.output * np.exp(mortality - mortality.cumsum(axis=1))
    ages = np.tile(np.arange(output.shape[1], dtype=float), (len(output), 1))
    if stock.plus_group:
        output[:, -1] /= -np.expm1(-mortality[:, -1])
        ages[:, -1] += 1 / np.expm1(mortality[:, -1])
    return stock.min_age + (ages * output).sum(axis=1) / output.sum(axis=1) / stock.steps


def optimum(schedules: Schedules, biomass: str = "exploitable", timing: str = "mean") -> Optimum:
    """The MSY point of a single draw, from ever finer grids of fishing mortality."""
    stock = cohorts(schedules, biomass)
    grid = np.geomspace(1e-5, MAX_FISHING, _POINTS)
    for _ in range(_REFINEMENTS):
        fishing = np.append(grid, 0)
        start, mean = numbers_per_recruit(schedules, fishing / stock.peak)
        output = start[:, 0] @ stock.output[0]
        recruits = equilibrium_recruits(
            schedules.recruitment, output / output[-1], stock.steepness, stock.beta
        )
        yields = recruits * fishing * (mean * stock.landed).sum(axis=(1, 2))
        best = int(np.argmax(yields[:-1]))
        grid = np.geomspace(grid[max(best - 1, 0)], grid[min(best + 1, _POINTS - 1)], _POINTS)
    level = recruits * ((mean if timing == "mean" else start) * stock.counted).sum(axis=(1, 2))
    return Optimum(
        bool(fishing[best] < 0.9 * MAX_FISHING),
        float(fishing[best] / stock.peak[0]),
        float(yields[best] / level[best]),
        float(level[best] / level[-1]),
    )

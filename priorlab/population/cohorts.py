"""Schedules reduced to what the kernels need: all fleets as one, and one kind of biomass."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from priorlab.messages import InputError, suggest

if TYPE_CHECKING:
    from priorlab.stock.schedules import Schedules

BIOMASSES = ("exploitable", "total", "spawning")
TIMINGS = ("start", "mean")
#: Yield that still rises near this apical F, which spares two fish in a billion, has no maximum.
MAX_FISHING = 20.0


class Cohorts(NamedTuple):
    """Contiguous arrays on [draw, sex, age], unless marked.

    Kernels work in apical F, the fishing mortality of the most selected age: effort times `peak`.
    Rates are per year. One recruit arrives each year, spread evenly over its `steps`.
    """

    mortality: np.ndarray
    selected: np.ndarray  # F at age over apical F
    landed: np.ndarray  # a fish's part in the exploitable biomass; yield is apical F times its mean
    counted: np.ndarray  # a fish's part in the chosen biomass
    output: np.ndarray  # [draw, age] spawning output of one fish of the first sex
    steepness: np.ndarray  # [draw]
    beta: np.ndarray  # [draw] the shape of the survivorship curve; 1 for Ricker's
    peak: np.ndarray  # [draw] the largest share-weighted selectivity
    sex_ratio: np.ndarray  # [sex]
    min_age: int
    steps: int  # age classes in a year
    plus_group: bool
    beverton_holt: bool  # if not, the survivorship curve


def check_choice(name: str, value: str, choices: tuple[str, ...]) -> None:
    """Refuse a `value` that is not among `choices`."""
    if value not in choices:
        raise InputError(f"{name}: unknown value '{value}'. {suggest(str(value), choices)}")


def cohorts(schedules: "Schedules", biomass: str) -> Cohorts:
    """Combine the fleets in their shares, and count the given kind of biomass."""
    check_choice("biomass", biomass, BIOMASSES)
    fishing = schedules.share[:, :, None, None] * schedules.selectivity
    selected = fishing.sum(axis=1)
    peak = selected.max(axis=(1, 2))
    scale = 1 / np.where(peak > 0, peak, 1)[:, None, None]
    landed = (fishing * schedules.catch_weight).sum(axis=1) * scale
    if biomass == "exploitable":
        counted = landed
    else:
        counted = schedules.spawning_weight if biomass == "spawning" else schedules.weight
    arrays = (
        schedules.natural_mortality,
        selected * scale,
        landed,
        counted,
        schedules.maturity[:, 0] * schedules.fecundity[:, 0],
        schedules.steepness,
        schedules.survivorship_beta,
        peak,
        schedules.sex_ratio,
    )
    # One array type for every stock, so that each kernel is compiled once.
    return Cohorts._make(
        [
            *(np.require(array, float, ["C", "W", "A"]) for array in arrays),
            int(schedules.ages[0]),
            int(schedules.ages_per_year),
            bool(schedules.plus_group),
            schedules.recruitment == "beverton_holt",
        ]
    )

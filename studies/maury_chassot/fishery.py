"""The invented tuna, and the catch and effort that a design draws from it."""

from functools import cache
from typing import Any, NamedTuple

import numpy as np

from priorlab.population.equilibrium import reference_points
from priorlab.simtest.operating import Truth, draw_schedules, fish
from priorlab.simtest.scenario import Scenario, effort_history
from priorlab.stock.file import Stock
from priorlab.stock.schedules import Schedules, evaluate
from priorlab.tables.series import FisheryData, Series

BIOLOGY = {
    "max_age": 10,
    "steepness": 0.8,
    "natural_mortality": 0.6,
    "length": {"form": "von_bertalanffy", "linf": 175.0, "k": 0.42, "t0": -0.3},
    "weight": {"form": "power", "a": 2.15e-5, "b": 2.976},
    "maturity": {"form": "logistic", "of": "length", "p50": 105.0, "width": 24.0},
}
UNCERTAIN = {
    "steepness": {"dist": "beta", "mean": 0.8, "sd": 0.08},
    "natural_mortality": {"dist": "lognormal", "median": 0.6, "log_sd": 0.2},
}
SELECTIVITY = {
    "longline": {"form": "logistic", "of": "length", "p50": 115.0, "width": 29.0},
    "purse_seine": {
        "form": "double_normal",
        "of": "age",
        "peak": 1.0,
        "left_sd": 0.5,
        "right_sd": 1.5,
    },
}
#: The last year's effort, over that at MSY.
PEAK = 2.0


class Fishery(NamedTuple):
    """`longline` is the paper's a, in F = a F(longline) + (1 - a) F(purse seine).

    The series is the first `years` of a history that lasts `span`. In the history "late", effort
    rises by plateaus and the purse seiners arrive halfway. Trends in catchability are in % a year.
    `effort` is "nominal", "effective", or "pooled": nominal, with the fleets recorded as one.
    """

    longline: float = 1.0
    history: str = "plateaus"
    span: int = 100
    years: int = 100
    effort: str = "nominal"
    recruitment_sd: float = 0.0
    catchability_sd: float = 0.0
    longline_trend: float = 0.0
    purse_seine_trend: float = 0.0
    uncertain: bool = False

    @property
    def is_noisy(self) -> bool:
        return self.recruitment_sd + self.catchability_sd > 0


def lognormal(median: float, log_sd: float) -> dict[str, Any]:
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}


@cache
def stock_of(longline: float, uncertain: bool = False) -> Stock:
    shares = {"longline": longline, "purse_seine": 1 - longline}
    fleets = {
        name: {"share": share, "selectivity": SELECTIVITY[name]}
        for name, share in shares.items()
        if share > 0
    }
    biology = BIOLOGY | (UNCERTAIN if uncertain else {})
    return Stock.from_dict({"biology": biology, "fleets": fleets})


@cache
def schedules_of(longline: float) -> Schedules:
    return evaluate(stock_of(longline), {})


def true_history(fishery: Fishery, seed: int = 0) -> Truth:
    """From unfished equilibrium, per unfished recruit. Designs with one seed share their noise."""
    rng = np.random.default_rng(seed)
    if fishery.uncertain:
        schedules = draw_schedules(stock_of(fishery.longline, uncertain=True), rng)
    else:
        schedules = schedules_of(fishery.longline)
    late = fishery.history == "late"
    scenario = Scenario(
        history="plateaus" if late else fishery.history,
        late_fleets=["purse_seine"] * late,
        years=fishery.span,
        recruitment_sd=fishery.recruitment_sd,
        catchability_sd=fishery.catchability_sd,
    )
    peak = PEAK * reference_points(schedules).effort[0]
    effort = effort_history(scenario, schedules.fleets, 0.0, peak)
    return fish(schedules, effort[: fishery.years], scenario, rng)


def total_biomass(truth: Truth) -> np.ndarray:
    return truth.population["biomass"].sel(kind="total", timing="mean").to_numpy()


def recorded_effort(fishery: Fishery, truth: Truth) -> np.ndarray:
    """[year, fleet]. Effective effort is nominal effort * CPUE / total biomass: catch / biomass."""
    if fishery.effort == "effective":
        return truth.population["catch"].to_numpy() / total_biomass(truth)[:, None]
    trends = np.array([getattr(fishery, f"{name}_trend") for name in truth.schedules.fleets])
    power = (1 + trends / 100) ** np.arange(fishery.years)[:, None]
    return truth.effort * truth.schedules.share / power


def records(fishery: Fishery, truth: Truth) -> FisheryData:
    time, blank = np.arange(1.0, fishery.years + 1), np.full(fishery.years, np.nan)
    tables = {
        "catch": truth.population["catch"].to_numpy(),
        "effort": recorded_effort(fishery, truth),
    }
    names = truth.schedules.fleets
    if fishery.effort == "pooled":
        tables = {kind: table.sum(axis=1, keepdims=True) for kind, table in tables.items()}
        names = ("all",)
    return FisheryData(
        tuple(
            Series(kind, name, time, values, blank)
            for kind, table in tables.items()
            for name, values in zip(names, table.T, strict=True)
        )
    )

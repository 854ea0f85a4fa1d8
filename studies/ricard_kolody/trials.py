"""One replicate: simulate a quarterly yellowfin-like fishery, and fit one model to it."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from priorlab.assessment.assess import fit_case, make_case
from priorlab.population.simulator import simulate
from priorlab.stock.file import Stock
from priorlab.stock.schedules import evaluate
from priorlab.tables.series import FisheryData, Series

#: Natural mortality, the selectivities and constant mean recruitment are the paper's assumptions.
BIOLOGY = {
    "max_age": 5,
    "steepness": 1.0,
    "natural_mortality": 0.6,
    "length": {"form": "von_bertalanffy", "linf": 160.0, "k": 0.5, "t0": -0.25},
    "weight": {"form": "power", "a": 2e-5, "b": 3.0},
    "maturity": {"form": "logistic", "of": "length", "p50": 105.0, "width": 20.0},
}
FLEETS = {
    "first": {"selectivity": [1 / 2, 2 / 3, 5 / 6, 1.0, 1.0, 1.0]},
    "second": {"selectivity": [0.0, 1 / 3, 2 / 3, 1.0, 1.0, 1.0]},
}
#: Quarterly F at the start, halfway and at the end, and the quarter in which effort peaks.
FISHING = {"first": ((0.005, 0.06, 0.15), 0), "second": ((0.0, 0.02, 0.12), 3)}
NOISE = {"recruitment_sd": 0.6, "recruitment_autocorrelation": 0.25}
INDEX_SD = 0.2


class Trial(NamedTuple):
    fisheries: int
    true_rise: float
    model: str
    trend_fitted: bool
    quarters: int
    seed: int


def stock_of(trial: Trial, largest_catch: float = 1.0) -> Stock:
    """The paper had no priors. These are wide, and the stock is known to start unfished."""
    priors: dict[str, Any] = {
        "K": {"dist": "lognormal", "median": 8 * largest_catch, "log_sd": 2.0},
        "initial_depletion": 1.0,
    }
    wide_r = {"r": {"dist": "lognormal", "median": 0.5, "log_sd": 1.0}}
    assessment = {
        "model": trial.model,
        "fit": "map",
        "defaults": "original",
        "catchability_trend": trial.trend_fitted,
        "priors": priors | (wide_r if trial.model == "fox" else NOISE),
    }
    fleets = dict(list(FLEETS.items())[: trial.fisheries])
    return Stock.from_dict({"biology": BIOLOGY, "fleets": fleets, "assessment": assessment})


def simulated(trial: Trial) -> tuple[FisheryData, dict[str, float]]:
    """Each fishery has its own region and recruits. Fishing is continuous within a quarter.

    As in the paper, the index is the first fishery's catch rate in its busiest quarter.
    """
    rng, stock = np.random.default_rng(trial.seed), stock_of(trial)
    yearly = evaluate(stock, {}, ages=np.arange(4 * stock.biology.max_age + 1) / 4)
    quarterly = replace(yearly, natural_mortality=yearly.natural_mortality / 4)
    quarter = np.arange(trial.quarters)
    time, blank = 1965 + quarter / 4, np.full(quarter.size, np.nan)
    series, biomass = [], np.zeros(quarter.size)
    for position, name in enumerate(stock.fleets):
        levels, busiest = FISHING[name]
        fishing = np.zeros((quarter.size, trial.fisheries))
        fishing[:, position] = np.interp(quarter / quarter[-1], [0, 0.5, 1], levels)
        fishing[:, position] *= 1 + 0.5 * np.cos((quarter - busiest) * np.pi / 2)
        region = simulate(quarterly, fishing, seed=rng, **NOISE)
        catch = region["catch"].sel(fleet=name).to_numpy()
        series.append(Series("catch", name, time, catch, blank))
        biomass += region["biomass"].sel(kind="exploitable", timing="start").to_numpy()
        if position == 0:
            catchability = np.linspace(1, 1 + trial.true_rise, quarter.size)
            rate = catch / fishing[:, 0] * catchability * rng.lognormal(0, INDEX_SD, quarter.size)
            series.append(Series("index", name, time, rate, blank).where(quarter % 4 == busiest))
    unfished = simulate(quarterly, np.zeros(1))["biomass"].sel(kind="exploitable", timing="start")
    last = biomass[-4:].mean()
    truth = {"biomass": last, "depletion": last / (trial.fisheries * unfished.item())}
    return FisheryData(tuple(series)), truth


def run_trial(trial: Trial) -> list[dict[str, Any]]:
    """The last year's mean biomass and depletion over the truth, and the estimated rise in q."""
    data, truth = simulated(trial)
    yearly_catch = sum(one.value for one in data.of_kind("catch")).reshape(-1, 4).sum(axis=1)
    case = make_case(stock_of(trial, float(yearly_catch.max())), None, data)
    fit = fit_case(case, check_trajectory=False)
    biomass = fit.point["biomass"][0, 0, -4:].mean()
    increase = fit.point["catchability_increase"].item() if trial.trend_fitted else np.nan
    row = {
        "converged": not fit.problems,
        "problem": " ".join(fit.problems),
        "biomass": biomass / truth["biomass"],
        "depletion": biomass / fit.point["K"].item() / truth["depletion"],
        "rise": 100 * ((1 + increase) / (1 - increase) - 1),
        "true_depletion": truth["depletion"],
    }
    return [row]

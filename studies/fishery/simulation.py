"""Simulated stocks whose fleets change, or whose index is not of the exploitable biomass."""

from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from priorlab import JointPrior, Stock, build_prior, load_stock
from priorlab.assessment.assess import as_assessment, fit_case, make_case
from priorlab.messages import collect_notices
from priorlab.simtest.operating import Truth, draw_truth
from priorlab.simtest.scenario import Scenario, ar1
from priorlab.stock.distributions import distribution
from priorlab.tables.series import FisheryData, Series

STOCKS = Path(__file__).parents[1] / "calibration" / "stocks"
LIFE_HISTORIES = ("bigeye_mixed", "billfish_mixed")
#: Each design's indices, with their tables. All but the first have the longline fleet alone.
DESIGNS: dict[str, dict[str, dict[str, Any]]] = {
    "juvenile_fleet": {"longline": {}},
    "numbers": {"numbers": {"fleet": "longline", "unit": "numbers"}},
    "juveniles": {"juveniles": {"ages": [1, 3]}},
    "control": {"longline": {}},
}
#: Without the features, a fit sums the catches and takes every index to see one biomass.
ARMS = ("with", "without")
NOISE = {"recruitment_sd": 0.4, "recruitment_autocorrelation": 0.3}
INDEX_SD, INDEX_AUTOCORRELATION = 0.15, 0.3
SAMPLER = {"chains": 2, "tune": 200, "draws": 300, "max_draws": 300}
QUANTITIES = ("msy", "spawning_b_bmsy", "spawning_depletion")


class Trial(NamedTuple):
    design: str
    arm: str
    seed: int
    sampler: dict[str, int]


@cache
def stock_and_prior(name: str, two_fleets: bool) -> tuple[Stock, JointPrior]:
    table = load_stock(STOCKS / f"{name}.toml").to_dict()
    if not two_fleets:
        table["fleets"] = {"longline": table["fleets"]["longline"] | {"share": 1.0}}
    stock = Stock.from_dict(table, source=name)
    with collect_notices(mute=True):
        return stock, build_prior(stock, draws=2000)


def _seen(truth: Truth, index: str) -> np.ndarray:
    """What the index follows, from numbers at age: a survey at the start, or a year's CPUE."""
    schedules, numbers = truth.schedules, truth.population["numbers"].values
    if index == "juveniles":
        young = (schedules.ages >= 1) & (schedules.ages < 4)
        return (numbers * young * schedules.weight[0]).sum(axis=(1, 2))
    fishing = np.einsum("tf,fsa->tsa", truth.effort * schedules.share, schedules.selectivity[0])
    z = schedules.natural_mortality[0] + fishing
    caught = numbers * -np.expm1(-z) / z * schedules.selectivity[0, 0]
    return (caught * (1 if index == "numbers" else schedules.catch_weight[0, 0])).sum(axis=(1, 2))


def simulate(trial: Trial, stock: Stock) -> tuple[Truth, FisheryData]:
    """Forty years in which effort rises to 1 to 2.5 times that at MSY, and ends at 0.6 to 1.8."""
    rng = np.random.default_rng([12, list(DESIGNS).index(trial.design), trial.seed])
    history = "fleet_change" if trial.design == "juvenile_fleet" else "late_index"
    first = distribution({"dist": "uniform", "lower": 0.7, "upper": 1.0})
    truth = draw_truth(stock, Scenario(history=history, **NOISE), rng, initial_depletion=first)
    years = 1981.0 + np.arange(len(truth.effort))
    no_se = np.full(years.size, np.nan)
    catches = zip(stock.fleets, truth.population["catch"].values.T, strict=True)
    series = [Series("catch", name, years, catch, no_se) for name, catch in catches]
    for name in DESIGNS[trial.design]:
        error = np.exp(INDEX_SD * ar1(years.size, INDEX_AUTOCORRELATION, rng))
        label = name if trial.arm == "with" else f"{name} index"
        time = years + 0.5 * (name != "juveniles")
        series.append(Series("index", label, time, _seen(truth, name) * error, no_se))
    return truth, FisheryData(tuple(series))


def run_trial(trial: Trial) -> list[dict[str, Any]]:
    """One row for each quantity: the truth, and the estimate with its interval."""
    name = LIFE_HISTORIES[trial.seed % len(LIFE_HISTORIES)]
    stock, prior = stock_and_prior(name, trial.design == "juvenile_fleet")
    truth, data = simulate(trial, stock)
    table = stock.to_dict() | {"assessment": {"sampler": trial.sampler, "index_timing": "start"}}
    if trial.arm == "with":
        table["indices"] = DESIGNS[trial.design]
    else:
        table["assessment"]["fleet_mix"] = "fixed"
    with collect_notices(mute=True):
        case = make_case(Stock.from_dict(table), prior, data)
        estimates = as_assessment(case, fit_case(case, check_trajectory=False)).estimates()
    true = truth.values("spawning", "start")
    return [
        {"design": trial.design, "arm": trial.arm, "quantity": quantity}
        | {"truth": true[quantity.removeprefix("spawning_")]}
        | estimates.loc[quantity, ["estimate", "q05", "q95", "rhat"]].to_dict()
        for quantity in QUANTITIES
    ]

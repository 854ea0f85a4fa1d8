"""Stocks whose future is known: simulated ones, and real ones with their last years cut off."""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from priorlab import JointPrior, Stock, build_prior, load_stock
from priorlab.assessment.assess import make_case
from priorlab.assessment.contract import Case
from priorlab.population.equilibrium import reference_points
from priorlab.simtest.operating import Truth, draw_truth, fish, observe
from priorlab.simtest.scenario import Scenario
from priorlab.tables.data import read_data

sys.path.append(str(Path(__file__).parents[1] / "calibration"))
import fisheries

ICES = Path(__file__).resolve().parents[3] / "shared" / "real_stocks" / "ices"
YEARS = 10
HISTORIES = ("rebuilding", "depleted_start", "one_way")
#: The quotas of a simulated future, as shares of the mean catch of the last three years.
QUOTAS = {"no catch": 0.0, "half the catch": 0.5, "the same catch": 1.0}
#: A real stock is used if, after the cut, one of its indices has this many values.
LEAST_VALUES = 8
PRIOR_DRAWS = 2000
SAMPLER = {"max_draws": 1000}
SEED = 16


@dataclass(frozen=True, eq=False)
class Future:
    """The `catch` of each year, and the true state at the start of each and of the year after."""

    catch: np.ndarray
    biomass: np.ndarray
    b_bmsy: np.ndarray


@dataclass(frozen=True, eq=False)
class Trial:
    source: str
    name: str
    history: str
    case: Case
    futures: dict[str, Future]


def _with_sampler(stock: Stock) -> Stock:
    settings = stock.assessment | {"sampler": SAMPLER}
    return stock.model_copy(update={"assessment": settings})


@cache
def _life_history(name: str) -> tuple[Stock, JointPrior]:
    stock = _with_sampler(fisheries.stock(name))
    return stock, build_prior(stock, draws=PRIOR_DRAWS)


def _under_quota(past: Truth, scenario: Scenario, seed: int, quota: float) -> Truth:
    """The past and ten more years, in which effort is set to take the quota, if the stock can.

    Every quota meets the same recruitments.
    """
    schedules = past.schedules
    earlier = np.tile(past.effort[0], (3 * len(schedules.ages), 1))
    most = 10 * float(reference_points(schedules).effort[0])
    effort = np.full(YEARS + 1, past.effort[-1].mean() * (quota > 0))
    for _ in range(200):
        whole = np.vstack([past.effort, np.outer(effort, np.ones(past.effort.shape[1]))])
        truth = fish(
            schedules, whole, scenario, np.random.default_rng(seed), earlier_effort=earlier
        )
        taken = truth.population["catch"].values.sum(axis=1)[-effort.size :]
        following = np.minimum(effort * quota / np.maximum(taken, 1e-300), most)
        if np.allclose(following, effort, rtol=1e-4):
            break
        effort = following
    return truth


def simulated(replicates: int, names: list[str], histories: tuple[str, ...]) -> Iterator[Trial]:
    for number in range(1, replicates + 1):
        for name in names:
            for history in histories:
                yield _simulated(name, history, number)


def _simulated(name: str, history: str, number: int) -> Trial:
    stock, prior = _life_history(name)
    position = list(fisheries.RECRUITMENT).index(name), HISTORIES.index(history)
    rng = np.random.default_rng([SEED, *position, number])
    scenario = fisheries.scenario(history, name)
    past = draw_truth(stock, scenario, rng, initial_depletion=fisheries.INITIAL_DEPLETION)
    seed, years = int(rng.integers(2**32)), len(past.effort)
    population = _under_quota(past, scenario, seed, 0.0).population.isel(year=slice(years))
    recent = population["catch"].values.sum(axis=1)[-3:].mean()
    bmsy = float(reference_points(past.schedules, "exploitable", "start").bmsy[0])
    futures = {}
    for label, share in QUOTAS.items():
        whole = _under_quota(past, scenario, seed, share * recent).population
        biomass = whole["biomass"].sel(kind="exploitable", timing="start").values[years:]
        futures[label] = Future(np.full(YEARS, share * recent), biomass, biomass / bmsy)
    data = observe(replace(past, population=population), scenario, rng)
    case = replace(make_case(stock, prior, data), seed=seed)
    return Trial("simulated", f"{name} {history} {number}", history, case, futures)


def real(most: int | None = None) -> Iterator[Trial]:
    """Each ICES stock without the ten years before its last, under the catches really taken."""
    answers = pd.read_csv(ICES / "answers.csv")
    for name, answer in list(answers.groupby("stock"))[:most]:
        answer = answer.set_index("year").dropna(subset=["biomass", "b_bmsy"])
        stock = _with_sampler(load_stock(ICES / name / "stock.toml"))
        data = read_data(stock)
        catch = sum(pd.Series(one.value, one.time.astype(int)) for one in data.of_kind("catch"))
        first = min(answer.index.max(), catch.index.max() + 1) - YEARS
        kept = data.until(first - 1)
        if max((one.time.size for one in kept.of_kind("index")), default=0) < LEAST_VALUES:
            print(f"Skipped {name}: before {first}, no index has {LEAST_VALUES} values.")
            continue
        ahead = answer.loc[first : first + YEARS]
        future = Future(
            catch.loc[first : first + YEARS - 1].to_numpy(),
            ahead.biomass.to_numpy(),
            ahead.b_bmsy.to_numpy(),
        )
        case = make_case(stock, build_prior(stock, draws=PRIOR_DRAWS), kept)
        yield Trial("real", name, "", case, {"the real catches": future})

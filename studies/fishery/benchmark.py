"""The time of a fit with five fleets and five indices, with and without the fishery's features."""

import time
from typing import Any

import numpy as np
import pandas as pd
from simulation import NOISE, STOCKS

from priorlab import Stock, build_prior, load_stock
from priorlab.assessment.assess import as_assessment, fit_case, make_case
from priorlab.messages import collect_notices
from priorlab.simtest.operating import draw_truth
from priorlab.simtest.scenario import Scenario
from priorlab.tables.series import FisheryData, Series

#: The age that each fleet selects most. The two on the youngest fish arrive halfway.
PEAKS = {"longline": 7, "troll": 5, "bait": 3.5, "free_school": 2.5, "objects": 1.2}
INDICES: dict[str, dict[str, Any]] = {
    "cpue": {"fleet": "longline", "unit": "numbers"},
    "troll_cpue": {"fleet": "troll"},
    "bait_cpue": {"fleet": "bait"},
    "eggs": {"spawners": True},
    "trawl": {"ages": [1, 3]},
}


def _stock() -> Stock:
    table = load_stock(STOCKS / "bigeye_mixed.toml").to_dict()
    dome = {"form": "double_normal", "of": "age"}
    table["fleets"] = {
        name: {"selectivity": dome | {"peak": age, "left_sd": age / 4, "right_sd": age}}
        for name, age in PEAKS.items()
    }
    return Stock.from_dict(table)


def _data(stock: Stock, rng: np.random.Generator) -> FisheryData:
    scenario = Scenario(history="fleet_change", late_fleets=list(PEAKS)[-2:], **NOISE)
    truth = draw_truth(stock, scenario, rng)
    schedules, population = truth.schedules, truth.population
    years = 1981.0 + np.arange(len(truth.effort))
    seen = np.array(
        [
            schedules.selectivity[0, 0],
            *(schedules.selectivity[0, 1:3] * schedules.weight[0]),
            schedules.spawning_weight[0],
            schedules.weight[0] * np.isin(schedules.ages, [1, 2, 3]),
        ]
    )
    values = np.einsum("tsa,isa->it", population["numbers"].values, seen)
    columns = {
        "catch": zip(PEAKS, population["catch"].values.T, strict=True),
        "index": zip(INDICES, values * rng.lognormal(0, 0.2, values.shape), strict=True),
    }
    return FisheryData(
        tuple(
            Series(kind, name, years, column, np.full(years.size, np.nan))
            for kind, named in columns.items()
            for name, column in named
        )
    )


def benchmark(data_sets: int, sampler: dict[str, int]) -> pd.DataFrame:
    """CPU seconds from a built prior to a finished run. A short fit first loads all the code."""
    stock, rows = _stock(), []
    arms = {"with": ({}, INDICES), "without": ({"fleet_mix": "fixed"}, {})}
    with collect_notices(mute=True):
        prior = build_prior(stock, draws=2000)
        for seed in range(-1, data_sets):
            data = _data(stock, np.random.default_rng(max(seed, 0)))
            row: dict[str, Any] = {"data_set": seed}
            for arm, (options, indices) in arms.items():
                settings = sampler if seed >= 0 else {"chains": 2, "tune": 20, "max_draws": 20}
                extra = {"indices": indices, "assessment": options | {"sampler": settings}}
                start = time.process_time()
                case = make_case(Stock.from_dict(stock.to_dict() | extra), prior, data)
                run = as_assessment(case, fit_case(case))
                row[f"seconds_{arm}"] = time.process_time() - start
                row[f"converged_{arm}"] = run.converged
            rows.append(row | {"ratio": row["seconds_with"] / row["seconds_without"]})
    return pd.DataFrame(rows[1:])

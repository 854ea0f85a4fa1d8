"""The PROCEAN job of the speed benchmark: two fleets, 50 years and every switch on."""

from pathlib import Path

import numpy as np
from scipy.integrate import solve_ivp

from priorlab.storage import write_csv

YEARS, CAPACITY, FMSY, SHAPE = 50, 1000.0, 0.25, 1.3
STOCK = """\
name = "Two simulated fleets"

[data]
catch = "catch.csv"
effort = "effort.csv"

[assessment]
model = "procean"
q_walk = true
k_walk = true
effort_error = true

[assessment.priors]
fmsy = { dist = "lognormal", median = 0.25, log_sd = 0.3 }
m = { dist = "lognormal", median = 1.3, log_sd = 0.3 }
initial_depletion = { dist = "lognormal", median = 1, log_sd = 0.1 }
"""


def _change(_: float, state: np.ndarray, capacity: float, fishing: float) -> list[float]:
    """The slopes of biomass and of its integral."""
    growth = FMSY * SHAPE / (SHAPE - 1) * (1 - (state[0] / capacity) ** (SHAPE - 1))
    return [state[0] * (growth - fishing), state[0]]


def procean_stock(folder: Path, seed: int = 1) -> Path:
    """Write the stock file and its tables. The purse seiners' q rises by 2% a year."""
    rng = np.random.default_rng(seed)
    year = np.arange(YEARS)
    longline = np.interp(year, [0, 20, 32, 49], [10, 220, 60, 120])
    purse_seine = np.interp(year, [0, 15, 25, 38, 49], [5, 40, 130, 30, 60])
    effort = np.column_stack([longline, purse_seine])
    q = 1e-3 * np.column_stack([np.ones(YEARS), 1.02**year])
    fishing = q * effort * np.exp(0.1 * rng.standard_t(4, effort.shape))
    capacity = CAPACITY * np.exp(np.cumsum(rng.normal(0, 0.02, YEARS)))
    biomass, catch = capacity[0], np.empty(effort.shape)
    for t in year:
        given = capacity[t], fishing[t].sum()
        biomass, mean = solve_ivp(_change, (0, 1), [biomass, 0], args=given, rtol=1e-8).y[:, -1]
        catch[t] = fishing[t] * mean * rng.lognormal(0, 0.05, 2)
    folder.mkdir(parents=True, exist_ok=True)
    for name, values in (("catch", catch), ("effort", effort)):
        rows = [(1971 + t, *row) for t, row in enumerate(values.tolist())]
        write_csv(folder / f"{name}.csv", ["year", "longline", "purse_seine"], rows)
    path = folder / "stock.toml"
    path.write_text(STOCK, encoding="utf-8")
    return path

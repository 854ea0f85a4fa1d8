"""A simulated Schaefer stock of any length, with any number of indices."""

from pathlib import Path

import numpy as np

from priorlab.storage import write_csv

STOCK = """\
[data]
catch = "catch.csv"
index = "cpue.csv"

[assessment.priors]
r = { dist = "lognormal", median = 0.4, log_sd = 0.3 }
m = 2
K = { dist = "lognormal", median = 1000, log_sd = 0.5 }
"""


def scaled_stock(folder: Path, years: int, indices: int) -> Path:
    """Fishing rises and falls every 40 years, so that a longer series is more of the same."""
    rng = np.random.default_rng(1)
    time = 2020 - years + np.arange(years)
    rate = 0.17 - 0.15 * np.cos(2 * np.pi * np.arange(years) / 40)
    biomass = np.full(years, 950.0)
    for year in range(1, years):
        last = biomass[year - 1]
        biomass[year] = last * (1.4 - 0.4 * last / 1000 - rate[year - 1]) * rng.lognormal(0, 0.05)
    cpue = biomass * rng.lognormal(0, 0.2, (indices, years))
    write_csv(folder / "catch.csv", ["year", "catch"], zip(time, rate * biomass, strict=True))
    names = [f"cpue_{number}" for number in range(indices)]
    write_csv(folder / "cpue.csv", ["year", *names], zip(time, *cpue, strict=True))
    (folder / "stock.toml").write_text(STOCK)
    return folder / "stock.toml"

"""The ASPM job of the speed benchmark: a yellowfin-like stock, two fleets and 148 quarters."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from priorlab.population.simulator import simulate
from priorlab.stock.file import read_stock
from priorlab.stock.inputs import central_inputs
from priorlab.stock.schedules import evaluate
from priorlab.storage import write_csv

QUARTERS, MAX_AGE = 148, 6
STOCK = f"""\
name = "A simulated quarterly tuna"

[biology]
max_age = {MAX_AGE}
steepness = {{ dist = "beta", mean = 0.85, sd = 0.07 }}
natural_mortality = {{ dist = "lognormal", median = 0.6, log_sd = 0.15 }}
length = {{ form = "von_bertalanffy", linf = 160, k = 0.5, t0 = -0.25 }}
weight = {{ form = "power", a = 2e-5, b = 3 }}
maturity = {{ form = "logistic", of = "length", p50 = 105, width = 20 }}

[fleets.longline.selectivity]
form = "logistic"
of = "length"
p50 = {{ dist = "normal", mean = 100, sd = 6 }}
width = 30

[fleets.surface.selectivity]
form = "double_normal"
of = "age"
peak = 1.25
left_sd = 0.5
right_sd = {{ dist = "lognormal", median = 1, log_sd = 0.2 }}

[data]
catch = "catch.csv"
index = "cpue.csv"

[assessment]
model = "aspm"
catchability_trend = true
"""


def aspm_stock(folder: Path, seed: int = 1) -> Path:
    """Write the stock file and its tables. The longliners' catchability rises by 27% in all."""
    rng = np.random.default_rng(seed)
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "stock.toml"
    path.write_text(STOCK, encoding="utf-8")
    stock = read_stock(path)
    yearly = evaluate(stock, central_inputs(stock), ages=np.arange(4 * MAX_AGE + 1) / 4)
    quarterly = replace(yearly, natural_mortality=yearly.natural_mortality / 4)
    quarter = np.arange(QUARTERS)
    longline = np.interp(quarter, [0, 60, 110, 147], [0.005, 0.08, 0.1, 0.06])
    surface = np.interp(quarter, [0, 50, 110, 147], [0, 0.005, 0.07, 0.05])
    effort = np.column_stack([longline, surface]) * (1 + 0.4 * np.cos(quarter * np.pi / 2))[:, None]
    truth = simulate(
        quarterly, effort, recruitment_sd=0.6, recruitment_autocorrelation=0.25, seed=rng
    )
    followed = truth["fleet_biomass"].sel(fleet="longline", timing="mean").to_numpy()
    index = followed * np.linspace(1, 1.27, QUARTERS) * rng.lognormal(0, 0.2, QUARTERS)
    time = 1970 + quarter / 4
    catches = np.column_stack([time, truth["catch"]]).tolist()
    write_csv(folder / "catch.csv", ["year", "longline", "surface"], catches)
    write_csv(folder / "cpue.csv", ["year", "longline"], np.column_stack([time, index]).tolist())
    return path

"""A small stock that tests alter."""

import tomllib

from priorlab.stock.file import Stock

TEXT = """
name = "Test fish"

[biology]
max_age = 4
steepness = 0.7
natural_mortality = 0.2
length = { form = "von_bertalanffy", linf = 100, k = 0.4, t0 = -0.5 }
weight = { form = "power", a = 1e-5, b = 3 }
maturity = [0, 0, 0.5, 1, 1]

[fleets.net]
selectivity = { form = "logistic", of = "length", p50 = 50, p95 = 70 }
"""


def stock_with(changes, table=None):
    """The stock, or that of `table`, with each dotted key set to its value; None removes a key."""
    table = table or tomllib.loads(TEXT)
    for key, value in changes.items():
        *parents, last = key.split(".")
        inner = table
        for parent in parents:
            inner = inner.setdefault(parent, {})
        inner[last] = value
    return Stock.from_dict(table, source="fish.toml")


def lognormal(median, log_sd=0.2):
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}


def normal(mean, sd, **bounds):
    return {"dist": "normal", "mean": mean, "sd": sd, **bounds}

"""The life histories under tests/fixtures, for tests to alter."""

import tomllib
from pathlib import Path

from priorlab.messages import collect_notices, is_warning
from priorlab.priors.complete import complete_stock
from tests.stock.stocks import stock_with

FOLDER = Path(__file__).parents[1] / "fixtures" / "life_history"


def case(name, changes=None):
    return stock_with(changes or {}, tomllib.loads((FOLDER / f"{name}.toml").read_text()))


def completed(stock):
    """The complete stock, its warnings and its routine notes."""
    with collect_notices(mute=True) as notices:
        stock = complete_stock(stock)
    return stock, list(filter(is_warning, notices)), [x for x in notices if not is_warning(x)]


def medians(prior):
    return prior.summary().set_index("quantity")["median"]

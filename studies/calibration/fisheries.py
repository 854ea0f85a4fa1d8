"""The invented stocks of the calibration study, and the histories that they go through."""

from functools import cache
from pathlib import Path

import numpy as np

from priorlab.priors.complete import complete_stock
from priorlab.simtest.scenario import Scenario
from priorlab.stock.distributions import distribution
from priorlab.stock.file import Stock, read_stock
from priorlab.stock.inputs import central_inputs
from priorlab.stock.schedules import evaluate

FOLDER = Path(__file__).parent / "stocks"

#: The true SD and autocorrelation of log recruitment in each life history.
RECRUITMENT = {
    "toothfish_longline": (0.6, 0.3),
    "albacore_longline": (0.4, 0.0),
    "bigeye_mixed": (0.4, 0.3),
    "bluefin_surface": (0.5, 0.2),
    "skipjack_surface": (0.3, 0.0),
    "billfish_mixed": (0.4, 0.3),
    "tuna_surface": (0.4, 0.0),
    "slow_longline": (0.6, 0.3),
    "tuna_longline": (0.4, 0.0),
}
#: The first depletion, in every history but "depleted_start".
INITIAL_DEPLETION = distribution({"dist": "uniform", "lower": 0.7, "upper": 1.0})


def scenario(history: str, name: str) -> Scenario:
    """Forty years of a history, with the recruitment of the named stock."""
    sd, autocorrelation = RECRUITMENT[name]
    return Scenario(
        history=history,
        recruitment_sd=sd,
        recruitment_autocorrelation=autocorrelation,
        index_autocorrelation=0.3,
    )


@cache
def stock(name: str, *, second_fleet: bool = False) -> Stock:
    """The named stock. With `second_fleet`, one that has a single fleet gains another.

    The new fleet makes half of the effort. It takes fish of about half the age at which the first
    fleet's selectivity reaches 50%.
    """
    stated = read_stock(FOLDER / f"{name}.toml")
    if not second_fleet or len(stated.fleets) > 1:
        return complete_stock(stated)
    schedules = evaluate(stated, central_inputs(stated))
    selectivity = schedules.selectivity[0, 0, 0]
    age = max(1.0, float(schedules.ages[np.argmax(selectivity >= selectivity.max() / 2)]) / 2)
    dome = {"form": "double_normal", "of": "age", "peak": age, "left_sd": age / 2, "right_sd": age}
    table = stated.to_dict()
    table["fleets"]["juvenile"] = {"share": 1, "selectivity": dome}
    return complete_stock(Stock.from_dict(table, source=name))

"""A stock with an adult and a juvenile fleet, and its equilibrium written out plainly."""

from functools import cache

import numpy as np
from scipy.optimize import brentq, minimize_scalar

import priorlab
from priorlab.messages import collect_notices

AGES = np.arange(1, 16)
WEIGHT = (1 - np.exp(-0.2 * (AGES + 0.7))) ** 3
MATURITY = 1 / (1 + np.exp(-2.0 * (AGES - 4)))
SELECTIVITY = {
    "adult": 1 / (1 + np.exp(-2.0 * (AGES - 3.5))),
    "young": np.exp(-((AGES - 1.0) ** 2) / 2),
}
MORTALITY, STEEPNESS = 0.3, 0.75


def stock_table(uncertain=False, fleets=("adult", "young")):
    mortality = {"dist": "lognormal", "median": MORTALITY, "log_sd": 0.15}
    steepness = {"dist": "beta", "mean": STEEPNESS, "sd": 0.06}
    return {
        "biology": {
            "min_age": 1,
            "max_age": 15,
            "plus_group": False,
            "steepness": steepness if uncertain else STEEPNESS,
            "natural_mortality": mortality if uncertain else MORTALITY,
            "weight": WEIGHT,
            "maturity": MATURITY,
        },
        "fleets": {
            name: {"selectivity": SELECTIVITY[name], "share": float(name == "adult")}
            for name in fleets
        },
        "prior": {"method": "maunder", "draws": 400},
    }


@cache
def prior_for(uncertain=False, fleets=("adult", "young")):
    with collect_notices(mute=True):
        return priorlab.build_prior(priorlab.Stock.from_dict(stock_table(uncertain, fleets)))


def equilibrium(adult, young=0.0, mortality=MORTALITY, steepness=STEEPNESS):
    """Numbers at the start of the year, and each fleet's yield, under those fishing mortalities."""

    def per_recruit(z):
        return np.exp(-np.append(0, np.cumsum(z)[:-1]))

    fishing = np.array([adult * SELECTIVITY["adult"], young * SELECTIVITY["young"]])
    z = mortality + fishing.sum(axis=0)
    spr = (
        per_recruit(z)
        @ (WEIGHT * MATURITY)
        / (per_recruit(0 * z + mortality) @ (WEIGHT * MATURITY))
    )
    numbers = per_recruit(z) * (4 * steepness - (1 - steepness) / spr) / (5 * steepness - 1)
    return numbers, fishing / z * (1 - np.exp(-z)) @ (numbers * WEIGHT)


def at_msy(young_catch_share):
    """`equilibrium` at MSY, for the ratio of fishing mortalities that splits MSY in that share."""

    def best(share):
        def state(f):
            return equilibrium(f * (1 - share), f * share)

        return state(minimize_scalar(lambda f: -state(f)[1].sum(), bounds=(0, 1.5)).x)

    def gap(share):
        yields = best(share)[1]
        return yields[1] / yields.sum() - young_catch_share

    return best(brentq(gap, 0, 1) if young_catch_share else 0.0)

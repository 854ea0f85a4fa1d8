"""Small stocks, and a slow plain population model to check the kernels against."""

import numpy as np
from hypothesis import strategies as st
from scipy.optimize import brentq

from priorlab.population.recruitment import recruits
from priorlab.stock.file import Stock
from priorlab.stock.schedules import evaluate


def lognormal(median, log_sd):
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}


def uniform(lower, upper):
    return {"dist": "uniform", "lower": lower, "upper": upper}


def logistic(p50, width=1.5):
    return {"form": "logistic", "of": "age", "p50": p50, "width": width}


def stock(fleets=None, prior=None, extra=None, **biology):
    stated = {
        "max_age": 15,
        "steepness": 0.7,
        "natural_mortality": 0.25,
        "length": {"form": "von_bertalanffy", "linf": 200, "k": 0.2, "t0": -1},
        "weight": {"form": "power", "a": 1e-5, "b": 3},
        "maturity": logistic(4),
    }
    return Stock.from_dict(
        {
            "biology": stated | biology,
            "fleets": fleets or {"line": {"selectivity": logistic(3)}},
            "prior": prior or {},
            **(extra or {}),
        }
    )


def schedules(fleets=None, **biology):
    return evaluate(stock(fleets, **biology), {})


def two_fleets(share=0.4):
    dome = {"form": "double_normal", "of": "age", "peak": 2, "left_sd": 1, "right_sd": 1.5}
    heavy = {"form": "power", "a": 1.2e-5, "b": 3}
    return {
        "line": {"share": 0.9, "selectivity": logistic(5), "catch_weight": heavy},
        "net": {"share": share, "selectivity": dome},
    }


MALE = {
    "recruit_share": 0.4,
    "natural_mortality": 0.35,
    "length": {"form": "von_bertalanffy", "linf": 150, "k": 0.3, "t0": -1},
}


# With a larger beta, a steep stock cycles round its equilibrium and never settles.
RECRUITMENTS = [
    {},
    {"recruitment": "ricker"},
    {"recruitment": "survivorship", "survivorship_beta": 1.5},
]


@st.composite
def any_schedules(draw):
    """Fish mature well after they recruit, so that yield always has a maximum."""
    min_age = draw(st.integers(0, 2))
    return schedules(
        two_fleets(draw(st.floats(0.2, 3))),
        steepness=draw(st.floats(0.3, 0.9)),
        natural_mortality=draw(st.floats(0.08, 0.6)),
        maturity=logistic(min_age + draw(st.floats(1.5, 4.5))),
        min_age=min_age,
        plus_group=draw(st.booleans()),
        ages_per_year=draw(st.sampled_from([1, 1, 3])),
        **draw(st.sampled_from(RECRUITMENTS)),
        **({"male": MALE} if draw(st.booleans()) else {}),
    )


def plain_equilibrium(s, effort, biomass="exploitable", timing="start"):
    """Yield and biomass, with the plus group written out and recruitment found by root search."""
    fishing = s.share[0][:, None, None] * s.selectivity[0]

    def per_recruit(effort):
        z = (s.natural_mortality[0] + effort * fishing.sum(axis=0)) / s.ages_per_year
        long = np.pad(z, [(0, 0), (0, 600 * s.ages_per_year if s.plus_group else 0)], mode="edge")
        alive = s.sex_ratio[:, None] * np.exp(long - long.cumsum(axis=1)) / s.ages_per_year
        alive = np.add.reduceat(alive, np.arange(len(s.ages)), axis=1)
        return alive, z, alive[0] @ (s.maturity[0, 0] * s.fecundity[0, 0])

    alive, z, spawning = per_recruit(effort)
    ratio = spawning / per_recruit(0)[2]

    def surplus(level):
        curve = recruits(s.recruitment, level * ratio, s.steepness[0], s.survivorship_beta[0])
        return curve / level - 1

    alive *= brentq(surplus, 1e-12, 100, xtol=1e-14) if surplus(1e-12) > 0 else 0
    mean = alive * (1 - np.exp(-z)) / z
    landed = (fishing * s.catch_weight[0]).sum(axis=0)
    counted = {
        "exploitable": landed / fishing.sum(axis=0).max(),
        "total": s.weight[0],
        "spawning": s.weight[0] * s.maturity[0],
    }[biomass]
    return effort * (mean * landed).sum(), ((mean if timing == "mean" else alive) * counted).sum()

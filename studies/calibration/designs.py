"""What the study fits: each history, life history and prior, and the model's own data."""

from functools import cache

import fisheries
import numpy as np

from priorlab.assessment.assess import make_case
from priorlab.assessment.contract import Case
from priorlab.priors.build import build_prior
from priorlab.priors.joint import JointPrior
from priorlab.simtest.rivals import DEFAULT, with_assessment
from priorlab.simtest.scenario import REALISTIC
from priorlab.simtest.trial import Design
from priorlab.tables.series import FisheryData, Series

#: Each pair of a history and a life history has its own seed, counting up from here.
FIRST_SEED = 1000
#: By the name in the results: the keys of `[assessment]`, and the rival prior of `simtest`.
FITS = {
    "default": ({}, DEFAULT),
    "vague": ({}, "vague"),
    "original": ({"defaults": "original"}, DEFAULT),
}


@cache
def _joint_prior(name: str, second_fleet: bool, draws: int) -> JointPrior:
    return build_prior(fisheries.stock(name, second_fleet=second_fleet), draws=draws)


def _sampler(tune: int, draws: int) -> dict[str, int]:
    return {"chains": 2, "tune": tune, "draws": draws, "max_draws": draws}


def design(history: str, name: str, fit: str, *, prior_draws: int, draws: int) -> Design:
    """The stock file has only its biology and fleets, and short chains."""
    second_fleet = history == "fleet_change"
    stock, (options, rival) = fisheries.stock(name, second_fleet=second_fleet), FITS[fit]
    names = list(fisheries.RECRUITMENT)
    return Design(
        stock,
        fisheries.scenario(history, name),
        with_assessment(stock, options | {"sampler": _sampler(150, draws)}),
        _joint_prior(name, second_fleet, prior_draws),
        seed=FIRST_SEED + list(REALISTIC).index(history) * len(names) + names.index(name),
        initial_depletion=fisheries.INITIAL_DEPLETION,
        rival=rival,
    )


def own_data_case(defaults: str, *, prior_draws: int, draws: int) -> Case:
    """A billfish whose catches rise to about its MSY.

    Under the empirical defaults the catches are data, so they are fewer and they fluctuate.
    """
    priors = {"K": {"dist": "lognormal", "median": 1000, "log_sd": 0.4}}
    if defaults == "original":
        priors["initial_depletion"] = {"dist": "lognormal", "median": 0.95, "log_sd": 0.1}
        years = np.arange(1.0, 31)
        catch = 2 * years
    else:
        years = np.arange(1.0, 21)
        catch = (20 + 2 * years) * np.exp(0.25 * np.sin(2 * years))
    table = {"defaults": defaults, "sampler": _sampler(200, draws), "priors": priors}
    stock = with_assessment(fisheries.stock("billfish_mixed"), table).override(seed=FIRST_SEED)
    no_se = np.full(years.size, np.nan)
    data = (
        Series("catch", "catch", years, catch, no_se),
        Series("index", "index", years, np.ones(years.size), no_se),
    )
    return make_case(stock, _joint_prior("billfish_mixed", False, prior_draws), FisheryData(data))

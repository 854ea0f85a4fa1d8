"""The scenarios of the calibration study."""

from pathlib import Path

import numpy as np

from priorlab.assessment.assess import make_case
from priorlab.assessment.contract import Case
from priorlab.simtest.rivals import stock_and_prior
from priorlab.simtest.scenario import Scenario
from priorlab.simtest.trial import Design
from priorlab.stock.distributions import distribution
from priorlab.stock.file import Stock, read_stock
from priorlab.tables.series import FisheryData, Series

STOCKS = Path(__file__).parent / "stocks"
SEED = 1
INITIAL_DEPLETION = {"dist": "lognormal", "median": 0.95, "log_sd": 0.1}

#: The true SD and autocorrelation of log recruitment. No default was chosen on these scenarios.
HELD_OUT = {
    "toothfish_longline": (0.6, 0.3),
    "bluefin_surface": (0.5, 0.2),
    "albacore_longline": (0.4, 0.0),
    "bigeye_mixed": (0.4, 0.3),
    "skipjack_surface": (0.3, 0.0),
    "albacore_misstated": (0.4, 0.0),
}
#: The defaults were chosen on these, with another seed.
TUNING = dict.fromkeys(
    ("slow_longline", "billfish_mixed", "tuna_surface", "tuna_longline"), (0.4, 0.0)
)
#: The stock file that the assessor holds, where that is not the truth's.
STATED_AS = {"albacore_misstated": "albacore_longline"}


def design(scenario: str, prior: str, *, prior_draws: int, draws: int) -> Design:
    """A 40-year one-way trip, assessed with two chains of `draws` draws."""
    sampler = {"chains": 2, "tune": 150, "draws": draws, "max_draws": draws}
    stated = read_stock(STOCKS / f"{STATED_AS.get(scenario, scenario)}.toml").to_dict() | {
        "prior": {"draws": prior_draws},
        "assessment": {"sampler": sampler, "priors": {"initial_depletion": INITIAL_DEPLETION}},
    }
    sd, autocorrelation = (HELD_OUT | TUNING)[scenario]
    return Design(
        read_stock(STOCKS / f"{scenario}.toml"),
        Scenario(recruitment_sd=sd, recruitment_autocorrelation=autocorrelation),
        *stock_and_prior(Stock.from_dict(stated, source=scenario), prior),
        seed=SEED + list(HELD_OUT | TUNING).index(scenario),
        rival=prior,
        initial_depletion=distribution(INITIAL_DEPLETION),
    )


def own_data_case(prior_draws: int) -> Case:
    """The default model of a billfish, with 30 years of catches that rise to about its MSY."""
    priors = {
        "K": {"dist": "lognormal", "median": 1000, "log_sd": 0.4},
        "initial_depletion": INITIAL_DEPLETION,
    }
    sampler = {"chains": 2, "tune": 200, "draws": 400, "max_draws": 400}
    stated = read_stock(STOCKS / "billfish_mixed.toml").to_dict() | {
        "prior": {"draws": prior_draws},
        "assessment": {"sampler": sampler, "priors": priors},
    }
    years, no_se = np.arange(1.0, 31), np.full(30, np.nan)
    catch = Series("catch", "catch", years, 2 * years, no_se)
    index = Series("index", "index", years, np.ones(30), no_se)
    return make_case(Stock.from_dict(stated), None, FisheryData((catch, index)))

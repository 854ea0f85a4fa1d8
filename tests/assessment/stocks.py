"""Small stocks and data for tests of the assessment machinery."""

import numpy as np

from priorlab import Stock
from priorlab.assessment.assess import as_assessment, fit_case, make_case
from priorlab.tables.series import FisheryData, Series

PLAIN = {
    "r": {"dist": "lognormal", "median": 0.4, "log_sd": 0.3},
    "m": 2,
    "K": {"dist": "lognormal", "median": 1000, "log_sd": 0.5},
}


def series(kind, name, time, value, se=np.nan):
    time = np.asarray(time, dtype=float)
    return Series(kind, name, time, *(np.broadcast_to(x, time.shape) * 1.0 for x in (value, se)))


def schaefer_data(seed=1, years=25, unit=1.0):
    """A stock with r = 0.4 and K = 1000, fished down and rested, seen through two indices."""
    rng = np.random.default_rng(seed)
    rate = np.interp(np.arange(years), [0, 0.6 * years, years], [0.02, 0.42, 0.05])
    biomass = [950.0]
    for f in rate[:-1]:
        b = biomass[-1]
        biomass.append((b + 0.4 * b * (1 - b / 1000) - f * b) * rng.lognormal(0, 0.04))
    time, biomass = 1990 + np.arange(years), np.array(biomass)
    first, second = (q * biomass * rng.lognormal(0, 0.1, years) for q in (0.002, 0.05))
    data = FisheryData(
        (
            series("catch", "catch", time, unit * rate * biomass),
            series("index", "early", time[:18], first[:18], 0.08),
            series("index", "late", np.delete(time, 14)[10:], np.delete(second, 14)[10:]),
        )
    )
    return data, biomass


def case_for(data, priors=PLAIN, prior=None, **options):
    stock = Stock.from_dict({"assessment": {"model": "state_space", "priors": priors, **options}})
    return make_case(stock, prior, data)


def run_for(*arguments, **options):
    case = case_for(*arguments, **options)
    return as_assessment(case, fit_case(case))

"""Two fleets on a continuous Pella-Tomlinson stock, simulated with SciPy alone."""

import numpy as np
from scipy.integrate import solve_ivp

from priorlab import Stock
from priorlab.assessment.assess import as_assessment, fit_case, make_case
from priorlab.tables.series import FisheryData
from tests.assessment.stocks import series

K, FMSY, M, Q = 1000.0, 0.25, 1.5, np.array([[1e-3], [2e-3]])
YEARS = np.arange(1980, 2020)
EFFORT = np.array(
    [
        np.interp(YEARS, [1980, 1994, 2006, 2019], [20, 330, 30, 150]),
        np.interp(YEARS, [1980, 1996, 2004, 2019], [5, 80, 10, 25]),
    ]
)
PRIORS = {
    "fmsy": {"dist": "lognormal", "median": 0.35, "log_sd": 0.6},
    "m": {"dist": "lognormal", "median": 1.2, "log_sd": 0.4},
    "initial_depletion": 1,
}


def history(fishing, removed=0.0, capacity=K, fmsy=FMSY, m=M):
    """Biomass at each year's start and the last one's end, and its mean in each year."""

    def change(_, state, f, c, k):
        b = state[0]
        return [fmsy * m / (m - 1) * b * (1 - (b / k) ** (m - 1)) - f * b - c, b]

    biomass, means = [np.ravel(capacity)[0]], []
    for year in zip(*np.broadcast_arrays(fishing, removed, capacity), strict=True):
        end, mean = solve_ivp(change, (0, 1), [biomass[-1], 0], args=year, rtol=1e-8).y[:, -1]
        biomass.append(end)
        means.append(mean)
    return np.array(biomass), np.array(means)


def fishery(catch, effort=EFFORT, others=()):
    """The fleets "line" and "net". A NaN has no entry."""
    named = [
        series(kind, name, YEARS, values).where(np.isfinite(values))
        for kind, table in (("catch", catch), ("effort", effort))
        for name, values in zip(("line", "net"), table, strict=True)
    ]
    return FisheryData((*named, *others))


def simulate(creep=0.0, noise=0.05, seed=1):
    """Catches, with the nets' q rising by `creep` a year; and the biomass."""
    fishing = Q * EFFORT * np.array([[1], [1 + creep]]) ** (YEARS - YEARS[0])
    biomass, mean = history(fishing.sum(axis=0))
    return fishing * mean * np.random.default_rng(seed).lognormal(0, noise, EFFORT.shape), biomass


def case_for(data, priors=PRIORS, **options):
    table = {"model": "procean", "fit": "map", "priors": priors, **options}
    return make_case(Stock.from_dict({"assessment": table}), None, data)


def run_for(*arguments, **options):
    case = case_for(*arguments, **options)
    return as_assessment(case, fit_case(case))

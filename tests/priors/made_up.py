"""A JointPrior with a known density, made without the kernels."""

import numpy as np
import xarray as xr

from priorlab.priors.joint import JointPrior, parameters
from priorlab.priors.mixture import Mixture
from tests.stock.stocks import stock_with

SKEWED = Mixture(
    [0.7, 0.3],
    np.log([[0.3, 0.7], [0.2, 1.1]]),
    [[[0.04, -0.01], [-0.01, 0.02]], [[0.09, 0.02], [0.02, 0.03]]],
)


def point(fmsy, m):
    return Mixture([1], np.log([[fmsy, m]]), np.zeros((1, 2, 2)))


def made_up_prior(density=SKEWED, *, draws=2000, name="Test fish", fleets=("a", "b"), notices=()):
    """Its one input is log fmsy itself, and its yield curves are parabolas."""
    logs = density.sample(1 if density.is_point else draws, np.random.default_rng(1))
    columns = {"status": np.full(len(logs), "ok", object), **parameters(*np.exp(logs).T)}
    table = xr.Dataset({key: ("draw", x) for key, x in columns.items()}, {"input": ["steepness"]})
    table["inputs"] = ("draw", "input"), logs[:, :1]
    count, first = min(len(logs), 5), np.exp(logs[:100])
    at_age = np.linspace(0.5, 1, count)[:, None, None] * np.linspace(0.1, 1, 5)
    depletion = np.broadcast_to(np.linspace(0, 1, 21), (count, 3, 21))
    schedules = ("natural_mortality", "weight", "maturity", "fecundity")
    each_fleet = np.arange(1, len(fleets) + 1)[:, None]
    curves = xr.Dataset(
        {
            **dict.fromkeys(schedules, (("draw", "sex", "age"), at_age)),
            "share": (("draw", "fleet"), np.ones((count, len(fleets)))),
            "selectivity": (("draw", "fleet", "sex", "age"), np.stack([at_age] * len(fleets), 1)),
            "depletion": (("draw", "model", "point"), depletion),
            "relative_yield": (("draw", "model", "point"), 4 * depletion * (1 - depletion)),
            "fleet_fmsy": (("fleet", "fleet_draw"), each_fleet * first[:, 0]),
            "fleet_m": (("fleet", "fleet_draw"), each_fleet * first[:, 1]),
        },
        {"sex": ["both"], "age": np.arange(5.0), "fleet": list(fleets)},
    )
    return JointPrior(stock_with({"name": name}), table, density, curves, notices)

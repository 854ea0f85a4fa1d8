"""Runs whose posteriors are known in closed form, made without sampling."""

from dataclasses import replace

import numpy as np
import xarray as xr

from priorlab.assessment.assess import as_assessment
from priorlab.assessment.contract import Fit
from priorlab.assessment.definition.layout import JOINT
from priorlab.assessment.results.quantities import with_reference_points
from priorlab.priors.mixture import Mixture
from priorlab.tables.series import FisheryData
from tests.assessment.stocks import case_for, series

#: Of log K, log fmsy and log m, which are independent and normal.
MEANS, SDS = np.log([1000, 0.2, 1.5]), np.array([0.5, 0.3, 0.2])


def updated(observed, error):
    """The posterior means and sds, after seeing each log with a normal error."""
    precision = 1 / SDS**2 + 1 / np.square(error)
    return (MEANS / SDS**2 + observed / np.square(error)) / precision, precision**-0.5


def conjugate_run(
    observed=MEANS,
    error=(0.1, 0.3, 100),
    *,
    years=range(2000, 2010),
    status=(1.5, 0.5),
    catch=50.0,
    draws=20_000,
    prior=None,
    **changes,
):
    """B/BMSY is lognormal about status[0] in 2005, and falls by 2% a year; F/FMSY is status[1]."""
    rng = np.random.default_rng(draws)
    means, sds = updated(np.asarray(observed), error)
    logs = rng.normal(means, sds, (1, draws, 3))
    names, time = ("K", "fmsy", "m"), np.array(years, dtype=float)
    posterior = with_reference_points(
        dict(zip(names, np.moveaxis(np.exp(logs), -1, 0), strict=True))
    )
    b_bmsy = status[0] * rng.lognormal(0, 0.2, (1, draws, 1)) * 0.98 ** (time - 2005)
    posterior |= {
        "biomass": posterior["bmsy"][..., None] * b_bmsy,
        "f": posterior["fmsy"][..., None] * np.full(time.size, status[1]),
        "initial_depletion": np.ones((1, draws)),
        "log_fitted": logs,
        "fitted_sd": np.broadcast_to(error, logs.shape),
    }
    before = dict(zip(names, np.exp(rng.normal(MEANS, SDS, (20_000, 3))).T[:, None], strict=True))
    log_prior = dict(
        zip(names, np.moveaxis(-(((logs - MEANS) / SDS) ** 2) / 2, -1, 0), strict=True)
    )
    if prior is not None:
        log_prior[JOINT] = log_prior.pop("fmsy") + log_prior.pop("m")
    fit = Fit(
        "sample",
        posterior,
        dims=dict.fromkeys(("biomass", "f"), ("time",)),
        coords={"time": time},
        observations=(series("index", "seen", time[:3], np.exp(observed)),),
        used=np.ones(3, dtype=bool),
        prior_draws=with_reference_points(before) | {"initial_depletion": np.ones((1, 20_000))},
        log_prior=log_prior,
    )
    case = case_for(FisheryData((series("catch", "catch", time, catch),)))
    return as_assessment(replace(case, prior=prior), replace(fit, **changes))


def linear_prior(template, draws=20_000):
    """log fmsy is 0.6 parts `known` and 0.8 parts `other`, which are standard normal; `idle` is
    no part of anything. Every tenth draw has failed."""
    known, other, idle, shape = np.random.default_rng(5).normal(size=(4, draws))
    failed = np.where(np.arange(draws) % 10, 1, np.nan)
    dataset = xr.Dataset(
        {
            "fmsy": ("draw", failed * np.exp(MEANS[1] + SDS[1] * (0.6 * known + 0.8 * other))),
            "m": ("draw", failed * np.exp(MEANS[2] + SDS[2] * shape)),
            "inputs": (("draw", "input"), np.column_stack([known, other, idle])),
        },
        {"input": ["known", "other", "idle"]},
    )
    density = Mixture([1], [MEANS[1:]], [np.diag(SDS[1:] ** 2)])
    return replace(template, draws=dataset, density=density)

"""Maury's method: the Pella-Tomlinson model that best fits a long, informative simulated series."""

import numpy as np

from priorlab.population.cohorts import Cohorts
from priorlab.population.equilibrium import OK, ReferencePoints, at_rest
from priorlab.population.simulator import noise_free_series
from priorlab.priors.maunder import Production, maunder
from priorlab.production.continuous import fit_yield

#: A century of effort, as a share of its last value: five rises of 5 years, each held for 15.
EFFORT_PATH = np.cumsum(np.tile(np.arange(20) < 5, 5)) / 25

_TOP_EFFORTS = np.linspace(1, 2, 11)
_LEAST_YIELD = 0.5


def maury(stock: Cohorts) -> Production:
    """Fit r, m and K to log yield, with F = yield / mean biomass, from Maunder's values."""
    start = maunder(stock, "mean")
    effort = top_effort(stock, start.points)[:, None] * EFFORT_PATH
    yields, biomass = noise_free_series(stock, effort)
    tried = start.status == OK
    fit = fit_yield(
        yields[tried] / biomass[tried], yields[tried], start.fmsy[tried], start.m[tried]
    )

    outcome = np.full(len(fit.m), OK, dtype=object)
    outcome[fit.m <= 0] = "fitted yield has no maximum"
    outcome[~fit.converged] = "fit did not converge"
    status = start.status.copy()
    status[tried] = outcome
    values = np.full((4, len(status)), np.nan)
    values[:, status == OK] = np.array([fit.r, fit.m, fit.capacity, fit.misfit])[:, outcome == OK]
    r, m, capacity, misfit = values
    extrapolated = biomass.min(axis=1) > start.points.bmsy
    return Production(status, r / m, m, capacity, misfit, extrapolated, start.points)


def top_effort(stock: Cohorts, points: ReferencePoints) -> np.ndarray:
    """Twice the effort at MSY, or less where that would cut equilibrium yield below half of MSY.

    In a stock driven to collapse, log yield falls without bound and would decide the fit alone.
    """
    yields, _ = at_rest(stock, points.effort[:, None] * _TOP_EFFORTS, "mean")
    margin = np.minimum.accumulate(yields / points.msy[:, None], axis=1) - _LEAST_YIELD
    before, after = margin[:, :-1], margin[:, 1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        passed = np.where(after >= 0, 1, np.maximum(before, 0) / np.abs(before - after))
    return points.effort * (1 + np.nan_to_num(passed).mean(axis=1))

"""Maury's method: the Pella-Tomlinson model that best fits a long, informative simulated series."""

import numpy as np

from priorlab.population.cohorts import Cohorts
from priorlab.population.equilibrium import OK, ReferencePoints, equilibrium
from priorlab.population.per_recruit import SHORT_GENERATION, generation_time
from priorlab.population.recruitment import log_replacement
from priorlab.population.simulator import noise_free_series
from priorlab.priors.maunder import Production, maunder
from priorlab.production.algebra import bmsy_k
from priorlab.production.continuous import fit_yield

#: Effort in 100 periods, as a share of its last value: five rises over 5, each held for 15.
EFFORT_PATH = np.cumsum(np.tile(np.arange(20) < 5, 5)) / 25

_TOP_EFFORTS = np.linspace(1, 2, 11)
_LEAST_YIELD = 0.5
#: A scaled series lasts this many of the stock's recovery times.
_RECOVERY_TIMES = 20
_LONGEST_PERIOD = 60  # years
#: A century is too short if its fits overstate the median MSY by this factor, or this share of the
#: draws never falls to BMSY.
_MOST_MSY, _MOST_EXTRAPOLATED = 1.2, 0.05


def maury(stock: Cohorts, scaled: bool = False) -> Production:
    """Fit r, m and K to log yield, with F = yield / mean biomass, from Maunder's values.

    The periods of the series are years, or with `scaled`, `period_years`.
    """
    start = maunder(stock, "mean")
    effort = top_effort(stock, start.points)[:, None] * EFFORT_PATH
    tried = start.status == OK
    years = np.where(tried, period_years(stock), 1.0) if scaled else np.ones(len(tried))
    yearly, biomass = noise_free_series(stock, effort, years)
    yields = (yearly * years[:, None])[tried]  # The fit takes a period as its unit of time.
    fit = fit_yield(yields / biomass[tried], yields, (start.fmsy * years)[tried], start.m[tried])

    outcome = np.full(len(fit.m), OK, dtype=object)
    outcome[fit.m <= 0] = "fitted yield has no maximum"
    outcome[~fit.converged] = "fit did not converge"
    status = start.status.copy()
    status[tried] = outcome
    values = np.full((4, len(status)), np.nan)
    values[:, status == OK] = np.array([fit.r, fit.m, fit.capacity, fit.misfit])[:, outcome == OK]
    r, m, capacity, misfit = values
    extrapolated = biomass.min(axis=1) > start.points.bmsy
    return Production(status, r / m / years, m, capacity, misfit, extrapolated, start.points)


def period_years(stock: Cohorts) -> np.ndarray:
    """The length [draw] of a scaled series' periods: one step of age at least.

    The recovery time, about 1 / r, is the generation time over the log of the recruits that one
    recruit leaves when the stock is sparse.
    """
    with np.errstate(all="ignore"):
        growth = log_replacement(stock.beverton_holt, stock.steepness, stock.beta)
        years = _RECOVERY_TIMES * generation_time(stock) / growth / len(EFFORT_PATH)
    return np.clip(np.nan_to_num(years), 1 / stock.steps, _LONGEST_PERIOD)


def needs_scaling(stock: Cohorts) -> bool:
    """Whether these draws are too short-lived for periods of a year, or too slow for a century."""
    if stock.steps > 1 and np.median(generation_time(stock)) < SHORT_GENERATION:
        return True
    if not (period_years(stock) > 1).any():
        return False
    fit = maury(stock)
    ok = fit.status == OK
    if not ok.any():
        return True
    excess = (fit.fmsy * fit.capacity / fit.points.msy)[ok] * bmsy_k(fit.m[ok])
    return bool(np.median(excess) > _MOST_MSY or fit.extrapolated.mean() > _MOST_EXTRAPOLATED)


def top_effort(stock: Cohorts, points: ReferencePoints) -> np.ndarray:
    """Twice the effort at MSY, or less where that would cut equilibrium yield below half of MSY.

    In a stock driven to collapse, log yield falls without bound and would decide the fit alone.
    """
    yields, _ = equilibrium(stock, points.effort[:, None] * _TOP_EFFORTS, "mean")
    margin = np.minimum.accumulate(yields / points.msy[:, None], axis=1) - _LEAST_YIELD
    before, after = margin[:, :-1], margin[:, 1:]
    with np.errstate(divide="ignore", invalid="ignore"):
        passed = np.where(after >= 0, 1, np.maximum(before, 0) / np.abs(before - after))
    return points.effort * (1 + np.nan_to_num(passed).mean(axis=1))

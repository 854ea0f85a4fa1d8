"""Maunder's method: the Pella-Tomlinson curve through the age-structured model's MSY point."""

from dataclasses import dataclass

import numpy as np

from priorlab.population.cohorts import Cohorts
from priorlab.population.equilibrium import OK, ReferencePoints, find_msy
from priorlab.production.algebra import shape_from_bmsy_k


@dataclass(frozen=True)
class Production:
    """A production model for each draw; NaN where `status` is not "ok"."""

    status: np.ndarray
    fmsy: np.ndarray
    m: np.ndarray
    capacity: np.ndarray  # K, per unfished recruit
    misfit: np.ndarray  # root mean square error of log yield; NaN where nothing was fitted
    extrapolated: np.ndarray  # true where the fitted series never fell to BMSY
    points: ReferencePoints  # those of the age-structured model


def maunder(stock: Cohorts, timing: str) -> Production:
    """fmsy = MSY / BMSY, and m solves m^(-1/(m-1)) = BMSY / B0."""
    points = find_msy(stock, timing)
    with np.errstate(all="ignore"):
        fmsy, ratio = points.fmsy, points.bmsy_k
        m = shape_from_bmsy_k(ratio)
    status = points.status.copy()
    status[(status == OK) & ~((m > 0) & np.isfinite(m))] = "BMSY is not between 0 and K"
    fmsy, m, capacity = np.where(status == OK, [fmsy, m, points.unfished], np.nan)
    misfit, extrapolated = np.full(len(m), np.nan), np.zeros(len(m), dtype=bool)
    return Production(status, fmsy, m, capacity, misfit, extrapolated, points)

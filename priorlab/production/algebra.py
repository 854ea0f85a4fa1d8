"""Pella-Tomlinson algebra in `fmsy` and `m`, smooth through the Fox model at m = 1.

Functions that take `xp` work on NumPy arrays and, with `xp=pytensor.tensor`, in a PyMC model.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

_NEAR_ZERO = 1e-10


def _off_zero(x: Any, xp: Any) -> Any:
    """`x`, nudged off zero so that it can divide. The nudge leaves its gradient alone."""
    return x + xp.where(xp.abs(x) < _NEAR_ZERO, 2 * _NEAR_ZERO, 0.0)


def bmsy_k(m: Any, xp: Any = np) -> Any:
    """BMSY / K = m^(-1/(m-1)), which is 1/e at m = 1."""
    excess = _off_zero(m - 1.0, xp)
    return xp.exp(-xp.log1p(excess) / excess)


def shape_from_bmsy_k(ratio: ArrayLike) -> NDArray[np.float64]:
    """The m whose BMSY / K is `ratio`; NaN where that is not strictly between 0 and 1.

    With u = log m the equation is u / expm1(u) = -log(ratio). The log of its left side is
    concave and falling, so Newton's method converges from anywhere.
    """
    ratio = np.asarray(ratio, dtype=float)
    target = np.log(-np.log(np.where((ratio > 0) & (ratio < 1), ratio, np.nan)))
    u = -2 * target
    for _ in range(50):
        u = _off_zero(u, np)
        slope = np.where(np.abs(u) < 1e-4, -0.5, 1 / u + 1 / np.expm1(-u))
        step = (np.log(u / np.expm1(u)) - target) / slope
        u = u - step
        if not np.any(np.abs(step) > 1e-9):
            break
    return np.exp(u)


def growth_rate(log_p: Any, fmsy: Any, m: Any, xp: Any = np) -> Any:
    """Surplus production per unit of biomass at P = B/K: r/(m-1) * (1 - P^(m-1)), r = fmsy * m."""
    excess = _off_zero(m - 1.0, xp)
    return -fmsy * m / excess * xp.expm1(excess * log_p)


def next_depletion(log_p: Any, fmsy: Any, m: Any, catch_over_k: Any, xp: Any = np) -> Any:
    """P a year later, with no process error: P + production - C/K. It can be negative."""
    return xp.exp(log_p) * (1.0 + growth_rate(log_p, fmsy, m, xp)) - catch_over_k

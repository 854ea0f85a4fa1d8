"""How one measure of a stock falls as the production model's biomass falls.

With u = log(B/K), the measure V follows a line through `KNOTS` whose corners are rounded:

    log(V / V0) = u + sum over k of (slope[k] - 1) * ramp[k](u)

ramp[k] rises with u between two neighbouring knots, is level elsewhere, and is 0 at u = 0. So V is
V0 in an unfished stock, and is in proportion to B above K and below 2% of K.

Functions that take `xp` work on NumPy arrays and, with `xp=pytensor.tensor`, in a PyMC model.
"""

from typing import Any

import numpy as np

KNOTS = np.array([0.05, -0.2, -0.5, -0.95, -1.6, -2.6, -4.0])
SEGMENTS = KNOTS.size - 1

_ROUNDING = 0.05 + 0.15 * np.abs(KNOTS)
#: The weight of a change of slope between segments, against that of one error in log V.
_SMOOTHING = 0.01


def _unshifted_ramps(log_p: Any, xp: Any) -> Any:
    """Differences between neighbouring knots of a smooth |u - knot| / 2."""
    half = (log_p / 2)[..., None] - KNOTS / 2
    distance = xp.sqrt(half * half + _ROUNDING**2 / 4)
    return distance[..., 1:] - distance[..., :-1]


def ramps(log_p: Any, xp: Any = np) -> Any:
    """The ramps at `log_p`, on a new last axis."""
    return _unshifted_ramps(log_p, xp) - _unshifted_ramps(np.zeros(()), np)


def log_relative(log_p: Any, slopes: Any, xp: Any = np) -> Any:
    """log(V / V0) at `log_p`[...], for `slopes`[..., segment]."""
    return log_p + ((slopes - 1) * ramps(log_p, xp)).sum(axis=-1)


def fit_slopes(log_p: np.ndarray, log_v: np.ndarray) -> np.ndarray:
    """Least-squares slopes [draw, measure, segment] through `log_v`[draw, measure, point].

    `log_p` is [draw, point]. A point with a value that is not finite is left out, and a segment
    without points continues the slope of its neighbour.
    """
    known = np.isfinite(log_p) & np.isfinite(log_v).all(axis=1)
    log_p = np.where(known, log_p, 0.0)
    excess = np.where(known[:, None], log_v - log_p[:, None], 0.0)
    design = ramps(log_p)
    change = _SMOOTHING * np.diff(np.eye(SEGMENTS), axis=0)
    normal = design.swapaxes(1, 2) @ design + change.T @ change + 1e-10 * np.eye(SEGMENTS)
    return 1 + np.linalg.solve(normal, (excess @ design).swapaxes(1, 2)).swapaxes(1, 2)

"""Continuous Pella-Tomlinson dynamics for NumPy and PyTensor, for any m > 0. With P = B/K,

    dP/dt = r/(m-1) P (1 - P^(m-1)) - F P - c,

where c is a catch over K that is removed evenly. In v = (P^(1-m) - 1)/(m-1), and with no c, this is
linear: dv/dt = F - (r - (m-1) F) v. So constant F has an exact solution.
"""

from typing import Any

import numpy as np

from priorlab.production.algebra import _off_zero

#: The largest yearly rate of fishing by which c is taken. Past it the catch falls short.
MAX_RATE = 4.0


def pieces(m: float, r: float) -> int:
    """How many calls of `remove`, or nodes of `quadrature`, a year needs for errors under 0.1%."""
    return int(np.clip(np.ceil(1.5 * max(m, r)), 4, 100))


def quadrature(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss-Legendre times in a year and their weights, each as a column."""
    nodes, weights = np.polynomial.legendre.leggauss(count)
    return (nodes[:, None] + 1) / 2, weights[:, None] / 2


def _v(log_p: Any, k: Any, xp: Any) -> Any:
    return xp.expm1(-k * log_p) / k


def _log_p(v: Any, k: Any, xp: Any) -> Any:
    return xp.log1p(k * v) / -k


def shape_excess(m: Any, xp: Any = np) -> Any:
    """k = m - 1, which the functions here take in place of m, nudged off zero."""
    return _off_zero(m - 1.0, xp)


def fish(log_p: Any, f: Any, r: Any, k: Any, time: Any, xp: Any = np) -> Any:
    """log P after `time` years at constant `f`. Exact."""
    v, a = _v(log_p, k, xp), _off_zero(r - k * f, xp)
    return _log_p(v + (v - f / a) * xp.expm1(-time * a), k, xp)


def remove(
    log_p: Any, f: Any, c: Any, r: Any, k: Any, time: Any, xp: Any = np
) -> tuple[Any, Any, Any]:
    """log P after a short `time` under `f` and `c`, the mean of P, and the mean of c as taken.

    The rate c/P at the start joins F in the exact solution, and Lawson's fourth-order Runge-Kutta
    method adds what its later change does.
    """

    def stage(v: Any) -> tuple[Any, Any, Any]:
        p = xp.exp(_log_p(v, k, xp))
        rate = xp.minimum(c / p, MAX_RATE)
        return p, rate * p, (rate - first_rate) * (1 + k * v)

    p, v = xp.exp(log_p), _v(log_p, k, xp)
    first_rate = xp.minimum(c / p, MAX_RATE)
    total = f + first_rate
    a = _off_zero(r - k * total, xp)
    loss = xp.expm1(-time / 2 * a)
    decay, to_half = 1 + loss, (v - total / a) * loss
    half = v + to_half
    end = half + decay * to_half
    p2, taken2, slope2 = stage(half)
    p3, taken3, slope3 = stage(half + time / 2 * slope2)
    p4, taken4, slope4 = stage(end + time * decay * slope3)
    end = end + time / 6 * (2 * decay * (slope2 + slope3) + slope4)
    taken = (first_rate * p + 2 * (taken2 + taken3) + taken4) / 6
    return _log_p(end, k, xp), (p + 2 * (p2 + p3) + p4) / 6, taken

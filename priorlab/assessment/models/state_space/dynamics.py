"""A year of the state-space model, in discrete or in continuous time.

With x = log(B/K) at the start of the year and x' at its end, c the catch over K, g the surplus
production per unit of biomass, and e the year's process deviation:

    discrete      x' = log(exp(x) * (1 + g(x)) - c) + e        F = c / exp(x)
    continuous    x' = x + g(y) - F + e,  y = (x + x') / 2      F = c / exp(y)

The discrete form is JABBA's. The continuous form is the midpoint rule for the differential equation
that Maury's method fits, so its F is on mean biomass, as the default joint prior's fmsy is.

Functions that take `xp` work on NumPy arrays and, with `xp=pytensor.tensor`, in a PyMC model.
"""

from typing import Any, NamedTuple

import numpy as np

from priorlab.production.algebra import bmsy_k, growth_rate, next_depletion

#: The smooth floor under the discrete model's next B/K acts within about this distance of zero.
FLOOR = 1e-3
#: In the continuous model, g stops rising as the stock falls below about this share of BMSY. Where
#: m < 1 it would otherwise rise without limit. In the RAM Legacy database it levels off there.
LOW_BIOMASS = 0.3
#: The change to a level g is spread over this distance in log biomass, on either side.
_BLEND = 0.5
_LEAST_SLOPE, _TOLERANCE = 1e-3, 1e-10


class Year(NamedTuple):
    """`log_weight` is what a year adds to the log density, besides that of its `deviation`."""

    deviation: Any
    f: Any
    log_weight: Any


def _log_floored(survivors: Any, xp: Any) -> Any:
    return xp.log((survivors + xp.sqrt(survivors**2 + 4 * FLOOR**2)) / 2)


def discrete_year(start: Any, end: Any, fmsy: Any, m: Any, removed: Any, xp: Any = np) -> Year:
    """The year that leads from log B/K at its `start` to that at its `end`."""
    survivors = next_depletion(start, fmsy, m, removed, xp)
    # The catch was taken, so the stock held it. Without this a dead stock could sit on the floor.
    lacking = -survivors / (2 * FLOOR)
    survival = -(np.logaddexp(0, lacking) if xp is np else xp.softplus(lacking))
    return Year(end - _log_floored(survivors, xp), removed * xp.exp(-start), survival)


def discrete_end(start: Any, fmsy: Any, m: Any, removed: Any, deviation: Any, xp: Any = np) -> Any:
    """The inverse of `discrete_year`: log B/K at the end of the year."""
    return _log_floored(next_depletion(start, fmsy, m, removed, xp), xp) + deviation


def least_depletion(fmsy: Any, m: Any, removed: Any, xp: Any = np) -> Any:
    """Just under the least B/K that can yield a catch in the discrete model.

    It is the root of P = c / (1 + g(P)), approached from a hundredth of c. Unless g exceeds 99
    there, that is from below, and no viable P is left out.
    """
    least = removed / 100
    for _ in range(4):
        least = removed / (1 + growth_rate(xp.log(xp.minimum(least, 1.0)), fmsy, m, xp))
    return least


def greatest_inverse_depletion(fmsy: Any, m: Any, xp: Any = np) -> Any:
    """K/B at which the discrete model's stock would all die in a year; 0 if it never would."""
    excess = xp.where(xp.abs(m - 1) < 1e-6, 1e-6, m - 1)
    return xp.exp(-xp.log(xp.maximum(1 + excess / (fmsy * m), 1e-30)) / excess)


def limited_growth(log_p: Any, fmsy: Any, m: Any, xp: Any = np) -> tuple[Any, Any]:
    """g, levelled off at low biomass; and how fast it falls as `log_p` rises."""
    low = xp.log(LOW_BIOMASS * bmsy_k(m, xp))
    share = xp.minimum(xp.maximum((log_p - low + _BLEND) / (2 * _BLEND), 0.0), 1.0)
    growth = growth_rate(xp.maximum(log_p, low + _BLEND * share**2), fmsy, m, xp)
    return growth, share * (fmsy * m - (m - 1) * growth)


def continuous_year(start: Any, end: Any, fmsy: Any, m: Any, removed: Any, xp: Any = np) -> Year:
    """As `discrete_year`. The weight is the Jacobian from (`end`, log catch) to (e, log F)."""
    middle = (start + end) / 2
    growth, fall = limited_growth(middle, fmsy, m, xp)
    f = removed * xp.exp(-middle)
    return Year(end - start - growth + f, f, xp.log1p(fall / 2))


def continuous_step(
    start: Any,
    fmsy: Any,
    m: Any,
    deviation: Any,
    *,
    removed: Any = None,
    f: Any = None,
    xp: Any = np,
    iterations: int = 100,
) -> tuple[Any, Any]:
    """Log B/K at the end of a year that yields `removed`, or is fished at `f`; and its F.

    Of the two rates that would yield a catch, this takes the lower. Where none would, it takes the
    rate that yields most.
    """
    unfished_change = limited_growth(start, fmsy, m, xp)[0] + deviation
    high = middle = start + xp.maximum(unfished_change, 0.0) / 2
    heaviest = (
        f if removed is None else 2 + limited_growth(high, fmsy, m, xp)[1] + fmsy / LOW_BIOMASS
    )
    low = start + xp.minimum(unfished_change - heaviest, 0.0) / 2
    for _ in range(iterations):  # Newton's method, or bisection where that leaves the bracket.
        growth, fall = limited_growth(middle, fmsy, m, xp)
        rate, slope = f, 2 + fall
        if f is None:
            wanted = removed * xp.exp(xp.minimum(-middle, 300.0))
            rate = xp.minimum(wanted, slope)
            slope = xp.where(wanted < slope, xp.maximum(slope - wanted, _LEAST_SLOPE), slope)
        excess = 2 * (middle - start) - growth + rate - deviation
        if xp is np and not (np.abs(excess) > _TOLERANCE).any():
            break
        low, high = xp.where(excess < 0, middle, low), xp.where(excess > 0, middle, high)
        newton = middle - excess / slope
        is_inside = xp.abs(newton - middle) <= 0.75 * (high - low) + _TOLERANCE
        middle = xp.where(is_inside, newton, (low + high) / 2)
    return 2 * middle - start, rate


def continuous_end(
    start: Any, fmsy: Any, m: Any, removed: Any, deviation: Any, xp: Any = np
) -> Any:
    """As `discrete_end`, in few enough steps for a graph."""
    return continuous_step(start, fmsy, m, deviation, removed=removed, xp=xp, iterations=8)[0]


#: By the value of `dynamics`: the function that gives a `Year`, and its inverse.
DYNAMICS = {
    "discrete": (discrete_year, discrete_end),
    "continuous": (continuous_year, continuous_end),
}

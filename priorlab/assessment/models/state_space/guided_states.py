"""Coordinates that follow the indices, for the discrete model of a stock that swings widely.

In such a stock the process variance is uncertain by a factor of a hundred, and P comes near the two
values at which no fish would survive the year. The knots of `states` cannot follow either. Here:

- u is the log odds of P's place between those two values, so that the log of the survivors is
  nearly linear in it;
- a few Gauss-Newton steps give a normal approximation to u, given the parameters and the indices;
- the unknowns are u's standard scores under that approximation.

This is a change of variables with its Jacobian. A poor approximation slows the sampler, and leaves
the posterior as it was. A gradient costs about three times as much as with knots.
"""

from typing import Any, NamedTuple

import numpy as np

from priorlab.assessment.components import catchability
from priorlab.assessment.components.index_error import index_sd
from priorlab.assessment.components.production_priors import fmsy_and_m
from priorlab.assessment.definition.program import Latent, Tensors
from priorlab.assessment.models.state_space.dynamics import (
    FLOOR,
    greatest_inverse_depletion,
    least_depletion,
)
from priorlab.production.algebra import growth_rate

_STEPS = 2
#: No step moves a u by more than this, and no u is given an SD above it.
_REACH = 2.0
_ZERO = np.zeros(1)


def plan(
    catch: np.ndarray, year_of_value: np.ndarray, used: np.ndarray
) -> tuple[dict[str, np.ndarray], dict[str, Latent]]:
    """`year_of_value` is the position of the state nearest to each index value."""
    seen, years = np.unique(year_of_value[used]), np.arange(catch.size + 1)
    taken = np.append(catch, 0) / (catch[: seen[0] + 1].max() or 1.0)
    data = {
        "year_of_value": year_of_value,
        "nearest_seen": seen[np.abs(years[:, None] - seen).argmin(axis=1)],
        # Before the indices, the search starts near the first depletion where catches are small.
        "like_first": np.where(years < seen[0], 1 - taken, 0.0),
    }
    return data, {"states": Latent(np.zeros(years.size), jitter=0.5, own_density=True)}


class _Range(NamedTuple):
    """Each year's P lies from `least` to `least` + 1 / `narrowness`."""

    least: Any
    narrowness: Any

    def depletion(self, log_odds: Any) -> tuple[Any, Any]:
        """P, and its derivative."""
        import pytensor.tensor as pt

        odds = pt.exp(log_odds)
        room = 1 / (1 + odds * self.narrowness)
        return self.least + odds * room, odds * room**2


class _Normal(NamedTuple):
    """Less their means, u[t] ~ normal(carry[t] * u[t+1], 1 / precision[t])."""

    mean: Any
    precision: Any
    carry: Any


def _range(unknowns: Tensors, removed: Any) -> _Range:
    """The state after the last catch has no bounds."""
    import pytensor.tensor as pt

    fmsy, m = fmsy_and_m(unknowns)
    least = least_depletion(fmsy, m, pt.maximum(removed, 1e-12), pt)
    inverse = greatest_inverse_depletion(fmsy, m, pt)
    narrowness = inverse / pt.maximum(1 - inverse * least, FLOOR)
    return _Range(pt.concatenate([least, _ZERO]), pt.concatenate([narrowness, _ZERO]))


def _recursion(step: Any, first: Any, second: Any, start: float) -> Any:
    import pytensor
    import pytensor.tensor as pt

    return pytensor.scan(step, [first, second], [pt.zeros(()) + start], return_updates=False)


def _forwards(values: Any, carry: Any) -> Any:
    return _recursion(lambda value, carry, before: value + carry * before, values, carry, 0.0)


def _backwards(values: Any, carry: Any) -> Any:
    return _forwards(values[::-1], carry[::-1])[::-1]


def _indexed(data: Tensors, unknowns: Tensors) -> tuple[Any, Any]:
    """The log P that the nearest index values give each year, and the precision of its own."""
    import pytensor.tensor as pt

    log_k, nearest = pt.log(unknowns["K"]), data["nearest_seen"]
    log_q = catchability.log_q_given(data, unknowns, log_k)[data["series"]]
    weights = data["used"] / index_sd(data, unknowns) ** 2
    by_year = pt.zeros(nearest.shape)[data["year_of_value"]]
    weight = by_year.inc(weights)
    total = by_year.inc(weights * (data["log_observed"] - log_q - log_k))
    return total[nearest] / weight[nearest], weight


def _approximation(data: Tensors, unknowns: Tensors, removed: Any, bounds: _Range) -> _Normal:
    import pytensor.tensor as pt

    (fmsy, m), variance = fmsy_and_m(unknowns), unknowns["process_variance"]
    first = pt.log(unknowns["initial_depletion"])
    seen, weight = _indexed(data, unknowns)
    guess = seen + data["like_first"] * (first - seen)
    log_odds = 2 * guess - pt.log(pt.exp(guess) + 2 * bounds.least)
    log_odds += pt.log1p(2 * bounds.narrowness * pt.exp(log_odds))
    for _ in range(_STEPS):
        p, derivative = bounds.depletion(log_odds)
        log_p, growth = pt.log(p), growth_rate(pt.log(p[:-1]), fmsy, m, pt)
        survivors = p[:-1] * (1 + growth) - removed
        root = pt.sqrt(survivors**2 + 4 * FLOOR**2)
        error = log_p - pt.concatenate([first[None], pt.log((survivors + root) / 2)])
        # The slopes in u of log P, and of the log of its survivors.
        own, onward = derivative / p, (1 + m * (growth - fmsy)) * derivative[:-1] / root
        downhill = own * (weight * (seen - log_p) - error / variance)
        downhill += pt.concatenate([onward * error[1:], _ZERO]) / variance
        diagonal = weight * own**2 + (own**2 + pt.concatenate([onward**2, _ZERO])) / variance
        beside = onward * own[1:] / variance
        # The precision matrix is tridiagonal, so it is solved by Thomas's algorithm.
        precision = _recursion(
            lambda diagonal, shared, before: diagonal - shared / before,
            diagonal + 1 / _REACH**2,
            pt.concatenate([_ZERO, beside**2]),
            1.0,
        )
        carry = pt.concatenate([beside / precision[:-1], _ZERO])
        pulled = _forwards(downhill, pt.concatenate([_ZERO, carry[:-1]]))
        log_odds += _REACH * pt.tanh(_backwards(pulled / precision, carry) / _REACH)
    return _Normal(log_odds, precision, carry)


def log_depletion(states: Any, data: Tensors, unknowns: Tensors, removed: Any) -> tuple[Any, Any]:
    """log P for every year, and the log Jacobian. `removed` is each year's catch over K."""
    import pytensor.tensor as pt

    bounds = _range(unknowns, removed)
    mean, precision, carry = _approximation(data, unknowns, removed, bounds)
    p, derivative = bounds.depletion(mean + _backwards(states / pt.sqrt(precision), carry))
    return pt.log(p), (pt.log(derivative / p) - pt.log(precision) / 2).sum()


def from_log_depletion(log_p: Any, data: Tensors, unknowns: Tensors, removed: Any) -> Any:
    """The inverse of `log_depletion`. A P that would leave no fish is moved until it does."""
    import pytensor.tensor as pt

    bounds = _range(unknowns, removed)
    mean, precision, carry = _approximation(data, unknowns, removed, bounds)
    excess = pt.maximum(pt.exp(log_p) - bounds.least, FLOOR)
    away = pt.log(excess / pt.maximum(1 - excess * bounds.narrowness, FLOOR)) - mean
    return (away - carry * pt.concatenate([away[1:], _ZERO])) * pt.sqrt(precision)

"""How fishing mortality moves from year to year.

With u[t] = log F[t] in each year that has a catch, and their weighted mean as the level:

    u[t] - u[t-1] + (1 - f_autocorrelation) * pull[t-1] * (u[t-1] - level)
        ~ Student t(4 degrees of freedom, scale f_step_sd * width[t])

These innovations and the level are linear in u, so for a fixed autocorrelation their densities
multiply to that of u.
"""

from typing import Any

import numpy as np

DEGREES_OF_FREEDOM = 4.0
#: A step's variance is doubled beside a catch of this share of the mean, and grows below that.
_SMALL_CATCH = 0.1
#: A catch below this share of the largest so far is taken for a closure.
_CLOSURE = 0.05


def pressure_weights(yearly_catch: np.ndarray) -> np.ndarray:
    """The weight in the level of F, and so in the fishing pressure, of each year that has a catch.

    It is the largest catch so far, so that a lead-in counts for little and every later year alike.
    Under these weights the level of F among assessed stocks is independent of its trend, as the
    density supposes. A year of closure has less weight, in proportion to its catch.
    """
    weights = np.minimum(np.maximum.accumulate(yearly_catch), yearly_catch / _CLOSURE)
    weights = weights[yearly_catch > 0]
    return weights / weights.sum()


def step_widths(yearly_catch: np.ndarray) -> np.ndarray:
    """The scale of each step of log F between years with a catch, over `f_step_sd`.

    Small catches are erratic: bycatch, a lead-in, a closure. A step across years of no catch at all
    is taken to pass through a catch of a thousandth of the mean.
    """
    fished = np.flatnonzero(yearly_catch)
    smaller = np.minimum(yearly_catch[fished[1:]], yearly_catch[fished[:-1]]) / yearly_catch.mean()
    smaller = np.where(np.diff(fished) > 1, np.minimum(smaller, 1e-3), smaller)
    return np.sqrt(1 + _SMALL_CATCH / smaller)


def step_pulls(weights: Any, autocorrelation: Any) -> Any:
    """The share of the way to the level that each step is expected to go.

    A year is pulled in proportion to its weight, so that a lead-in or a closure can last.
    """
    return (1 - autocorrelation) * weights[:-1] / weights.max()


def innovations(log_f: Any, weights: Any, autocorrelation: Any) -> Any:
    """Each step of `log_f`[..., year with a catch], less its expected return to the level."""
    level = (weights * log_f).sum(axis=-1, keepdims=True)
    before = log_f[..., :-1]
    return log_f[..., 1:] - before + step_pulls(weights, autocorrelation) * (before - level)

"""Functional forms of schedules, on NumPy arrays or, with `xp=pytensor.tensor`, on tensors."""

import math
from types import ModuleType
from typing import Any

import numpy as np

Array = Any


def von_bertalanffy(age: Array, linf: Array, k: Array, t0: Array, xp: ModuleType = np) -> Array:
    """linf * (1 - exp(-k * (age - t0)))."""
    return -linf * xp.expm1(-k * (age - t0))


def richards(
    age: Array, linf: Array, k: Array, t0: Array, shape: Array, xp: ModuleType = np
) -> Array:
    """linf * (1 - exp(-k * (age - t0)))^shape; a shape of 1 is von Bertalanffy's curve."""
    return power(von_bertalanffy(age, 1.0, k, t0, xp), linf, shape, xp)


def power(x: Array, a: Array, b: Array, xp: ModuleType = np) -> Array:
    """a * x^b, and 0 where x is not positive, so that its gradient is finite there too."""
    positive = x > 0
    return xp.where(positive, a * xp.where(positive, x, 1.0) ** b, 0.0)


def logistic(x: Array, p50: Array, p95: Array, xp: ModuleType = np) -> Array:
    """1 / (1 + exp(-ln(19) * (x - p50) / (p95 - p50))): 0.5 at p50 and 0.95 at p95.

    It descends where p95 is below p50.
    """
    return xp.exp(-xp.logaddexp(0.0, -math.log(19) * (x - p50) / (p95 - p50)))


def double_logistic(
    x: Array,
    p50: Array,
    p95: Array,
    right_p50: Array,
    right_p95: Array,
    floor: Array = None,
    xp: ModuleType = np,
) -> Array:
    """A rising logistic times one that descends from 1 to `floor`."""
    return logistic(x, p50, p95, xp) * _above(floor, logistic(x, right_p50, right_p95, xp))


def _above(floor: Array, curve: Array) -> Array:
    """A curve from 0 to 1, moved to lie from `floor` to 1."""
    return curve if floor is None else floor + (1 - floor) * curve


def knife_edge(x: Array, at: Array, xp: ModuleType = np) -> Array:
    """0 below `at`, and 1 from there on."""
    return xp.where(x >= at, np.float64(1), np.float64(0))


def double_normal(
    x: Array,
    peak: Array,
    left_sd: Array,
    right_sd: Array,
    floor: Array = None,
    left_floor: Array = None,
    xp: ModuleType = np,
) -> Array:
    """exp(-((x - peak) / sd)^2 / 2), sd being left_sd below the peak and right_sd above.

    It levels off at `floor` above the peak, and at `left_floor` below it.
    """
    dome = xp.exp(-0.5 * ((x - peak) / xp.where(x < peak, left_sd, right_sd)) ** 2)
    if floor is None and left_floor is None:
        return dome
    return xp.where(x < peak, _above(left_floor, dome), _above(floor, dome))


def interpolated(x: Array, at: list[float], values: list[float], xp: ModuleType = np) -> Array:
    """Straight lines between `values` at the ascending points `at`, and level beyond them."""
    if isinstance(x, np.ndarray):
        return np.interp(x, at, values)
    low, high = np.array(at[:-1]), np.array(at[1:])
    covered = xp.minimum(xp.maximum(x[..., None], low), high) - low
    return values[0] + (covered * (np.diff(values) / (high - low))).sum(axis=-1)


def lorenzen(size: Array, mortality: Array, reference_size: Array, exponent: Array) -> Array:
    """mortality * (size / reference_size)^exponent."""
    return mortality * (size / reference_size) ** exponent


def mortality_from_longevity(oldest_age: Array) -> Array:
    """The median natural mortality, 5.40 / oldest age (Hamel and Cope 2022)."""
    return 5.40 / oldest_age


def mortality_from_growth(k: Array) -> Array:
    """The median natural mortality, 1.55 k (Hamel and Cope 2022)."""
    return 1.55 * k


def maturity_length_from_linf(linf: Array) -> Array:
    """In cm, log10 Lm = 0.8979 log10 Linf - 0.0782 (Froese and Binohlan 2000)."""
    return 10**-0.0782 * linf**0.8979

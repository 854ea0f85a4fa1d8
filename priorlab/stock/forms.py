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
    """1 / (1 + exp(-ln(19) * (x - p50) / (p95 - p50))): 0.5 at p50 and 0.95 at p95."""
    return xp.exp(-xp.logaddexp(0.0, -math.log(19) * (x - p50) / (p95 - p50)))


def knife_edge(x: Array, at: Array, xp: ModuleType = np) -> Array:
    """0 below `at`, and 1 from there on."""
    return xp.where(x >= at, np.float64(1), np.float64(0))


def double_normal(
    x: Array, peak: Array, left_sd: Array, right_sd: Array, xp: ModuleType = np
) -> Array:
    """exp(-((x - peak) / sd)^2 / 2), sd being left_sd below the peak and right_sd above."""
    return xp.exp(-0.5 * ((x - peak) / xp.where(x < peak, left_sd, right_sd)) ** 2)


def lorenzen(size: Array, mortality: Array, reference_size: Array, exponent: Array) -> Array:
    """mortality * (size / reference_size)^exponent."""
    return mortality * (size / reference_size) ** exponent

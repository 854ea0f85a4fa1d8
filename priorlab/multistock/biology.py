"""Schedules at age and length: the biology that the estimator is told, and selectivity."""

from typing import Any, NamedTuple

import numpy as np

from priorlab.multistock.structure import LENGTHS
from priorlab.stock.forms import logistic, von_bertalanffy

LENGTH_CV = 0.1
#: A logistic curve passes 95% this many of its scales above its midpoint.
_SCALES_TO_95 = float(np.log(19))


class Biology(NamedTuple):
    """Arrays, or PyTensor variables, that lead with the stock."""

    natural_mortality: Any  # [stock, age], per year
    mature_weight: Any  # [stock, age], kg
    length_key: Any  # [stock, age, length]: P(length | age)
    weight_at_length: Any  # [stock, length], kg
    steepness: Any  # [stock]


def stock_biology(
    natural_mortality: np.ndarray,
    *,
    linf: float,
    k: float,
    t0: float,
    weight_a: float,
    weight_b: float,
    maturity_age: float,
    maturity_spread: float,
    steepness: float,
) -> Biology:
    """One stock's biology, without the stock axis, for ages 1 to `len(natural_mortality)`.

    Length is normal about the von Bertalanffy curve with a CV of 0.1, and
    maturity = 1 / (1 + exp((maturity_age - age) / (maturity_spread * maturity_age))).
    """
    ages = np.arange(1.0, len(natural_mortality) + 1)
    length = von_bertalanffy(ages, linf, k, t0)
    maturity = logistic(ages, maturity_age, maturity_age * (1 + maturity_spread * _SCALES_TO_95))
    key = np.exp(-0.5 * ((LENGTHS / length[:, None] - 1) / LENGTH_CV) ** 2)
    return Biology(
        natural_mortality=natural_mortality,
        mature_weight=weight_a * length**weight_b * maturity,
        length_key=key / key.sum(axis=1, keepdims=True),
        weight_at_length=weight_a * LENGTHS**weight_b,
        steepness=steepness,
    )


def flat_topped(midpoint: Any, scale: Any, xp: Any = np) -> Any:
    """Selectivity at `LENGTHS`: 1 / (1 + exp((midpoint - x) / scale)), over its maximum."""
    curve = logistic(LENGTHS, midpoint, midpoint + scale * _SCALES_TO_95, xp=xp)
    return curve / curve[-1]


def dome(length: Any, descent: Any, steepness: Any, position: Any, xp: Any = np) -> Any:
    """Thompson's dome-shaped selectivity. With e the descent and z = steepness * (position - x),

        selectivity = ((1 - e) / e)^e / (1 - e) * exp(e * z) / (1 + exp(z))

    which reaches 1 at x = position + ln((1 - e) / e) / steepness.
    """
    z = steepness * (position - length)
    log_height = (descent - 1) * xp.log1p(-descent) - descent * xp.log(descent)
    return xp.exp(log_height + descent * z - xp.log1p(xp.exp(z)))

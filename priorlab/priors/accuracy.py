"""How closely a density follows a set of draws."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from priorlab.priors.density import LEAST_SPREAD
from priorlab.priors.mixture import Mixture

QUANTILE_TOLERANCE = 0.03
CORRELATION_TOLERANCE = 0.03

PROBABILITIES = (0.05, 0.5, 0.95)
_DIRECTIONS = {"fmsy": (1, 0), "m": (0, 1), "r": (1, 1)}


class Mismatch(NamedTuple):
    """The worst relative error among the 5%, 50% and 95% points of fmsy, m and r, and where."""

    quantile_error: float
    where: str
    correlation_error: float  # of the rank correlation of fmsy and m


def mismatch(density: Mixture, draws: np.ndarray) -> Mismatch:
    """Compare `density`, which is not a point, with `draws`[n, 2] of (log fmsy, log m)."""
    errors = {}
    for name, direction in _DIRECTIONS.items():
        fitted = _quantiles(density, np.array(direction))
        drawn = np.quantile(draws @ direction, PROBABILITIES)
        for probability, error in zip(PROBABILITIES, np.expm1(fitted - drawn), strict=True):
            errors[f"the {probability:.0%} point of {name}"] = abs(float(error))
    where = max(errors, key=errors.__getitem__)
    if draws.std(axis=0).min() < LEAST_SPREAD:  # Ranks of a near-constant say nothing.
        return Mismatch(errors[where], where, 0.0)
    sample = density.sample(50_000, np.random.default_rng(0))
    return Mismatch(errors[where], where, abs(rank_correlation(sample) - rank_correlation(draws)))


def ranks(values: np.ndarray) -> np.ndarray:
    """Each value's rank scaled into (0, 1), with ties given their mean."""
    _, position, counts = np.unique(values, return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - counts / 2)[position] / len(values)


def rank_correlation(pairs: np.ndarray) -> float:
    """Spearman's correlation of the two columns of `pairs`."""
    return float(np.corrcoef(ranks(pairs[:, 0]), ranks(pairs[:, 1]))[0, 1])


def _quantiles(density: Mixture, direction: np.ndarray) -> np.ndarray:
    means = density.means @ direction
    sds = np.sqrt(density.covariances @ direction @ direction)
    grid = np.sort(means + sds * np.linspace(-4, 4, 201)[:, None], axis=None)
    cumulative = (ndtr((grid[:, None] - means) / sds) * density.weights).sum(axis=1)
    return np.interp(PROBABILITIES, cumulative, grid)

"""How two samples of one quantity differ: shift, contraction and overlap."""

from typing import NamedTuple

import numpy as np

_BINS = 400
#: The width, in bins, of the smoothing that decides which density is the higher.
_SMOOTHING = 10


class Contrast(NamedTuple):
    """On the working scale, with 0 for the prior and 1 for the posterior:

    shift = (mean1 - mean0) / sd0, contraction = 1 - var1 / var0, overlap = integral of min(p0, p1)
    """

    shift: float = np.nan
    contraction: float = np.nan
    overlap: float = np.nan

    @property
    def surprise(self) -> float:
        """The shift over the sd that it would have if the data came from the prior.

        By the law of total variance that sd is the square root of the expected contraction. It is
        held above a half, or the noise in a small shift would be divided by nearly nothing.
        """
        return self.shift / np.sqrt(max(self.contraction, 0.25))


def is_positive(posterior: np.ndarray, prior: np.ndarray | None = None) -> bool:
    """Whether to work in logs. The draws of a very wide prior may underflow to zero."""
    return bool((posterior > 0).all() and (prior is None or (prior >= 0).all()))


def varies(draws: np.ndarray) -> bool:
    """Whether the draws differ by more than rounding."""
    low, high = draws.min(), draws.max()
    return bool(high > low and high - low > 1e-9 * min(abs(low), abs(high)))


def quantiles(draws: np.ndarray, levels: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Each is one of the draws, so infinite and discrete values need no care. NaN is left out."""
    order = np.argsort(draws)[: max(1, np.count_nonzero(~np.isnan(draws)))]
    total = np.cumsum(weights[order])
    return draws[order[np.searchsorted(total, np.asarray(levels) * total[-1])]]


def contrast(prior: np.ndarray, posterior: np.ndarray, weights: np.ndarray) -> Contrast:
    """`weights` are those of the posterior's draws. Positive quantities are compared in logs.

    A prior too wide for floating point has no mean to shift from, and a contraction of one.
    """
    shared = overlap(prior, posterior, weights)
    if is_positive(posterior, prior):
        with np.errstate(divide="ignore"):
            prior, posterior = np.log(prior), np.log(posterior)
    if not np.isfinite(posterior).all():
        return Contrast(overlap=shared)
    if not np.isfinite(prior).all():
        return Contrast(np.nan, 1.0, shared)
    mean = np.average(posterior, weights=weights)
    variance = np.average((posterior - mean) ** 2, weights=weights)
    return Contrast((mean - prior.mean()) / prior.std(), 1 - variance / prior.var(), shared)


def overlap(prior: np.ndarray, posterior: np.ndarray, weights: np.ndarray) -> float:
    """1 - (P1(A) - P0(A)), where A is the set on which the posterior's density is the higher.

    Bins hold equal shares of the two samples together, so no change of scale alters the result.
    Smoothing only finds A: its probabilities are counted, and so carry no bias from a bandwidth.
    """
    pooled = np.concatenate([prior, posterior])
    signed = np.concatenate([np.full(prior.size, -1 / prior.size), weights / weights.sum()])
    edges = quantiles(pooled, np.arange(1, _BINS) / _BINS, np.abs(signed))
    excess = np.bincount(np.searchsorted(edges, pooled), signed, _BINS)
    kernel = np.exp(-0.5 * np.linspace(-3, 3, 6 * _SMOOTHING + 1) ** 2)
    return float(np.clip(1 - excess[np.convolve(excess, kernel, "same") > 0].sum(), 0, 1))

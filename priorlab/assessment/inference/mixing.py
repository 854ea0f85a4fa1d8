"""Rank-normalised R-hat and effective sample size (Vehtari et al. 2021), for many quantities.

These are ArviZ's statistics, and are tested against it. ArviZ takes over a tenth of a run to work
them out for the several hundred quantities that a fit reports: see studies/speed. Arrays are
[quantity, chain, draw].
"""

import numpy as np

_QUANTITIES_AT_ONCE = 32


def _halves(draws: np.ndarray) -> np.ndarray:
    half = draws.shape[2] // 2
    return np.concatenate([draws[..., :half], draws[..., -half:]], axis=1)


def _normal_scores(draws: np.ndarray) -> np.ndarray:
    """Each draw's rank among all chains, as a normal quantile. Ties share their mean rank."""
    from scipy.special import ndtri

    pooled = draws.reshape(len(draws), -1)
    count = pooled.shape[1]
    by_twice_rank = ndtri((np.arange(2 * count - 1) / 2 + 5 / 8) / (count + 1 / 4))
    scores = np.empty(pooled.shape)
    for row, values in zip(scores, pooled, strict=True):
        order = values.argsort()
        bounds = np.flatnonzero(np.diff(values[order], prepend=-np.inf, append=np.inf))
        row[order] = np.repeat(by_twice_rank[bounds[:-1] + bounds[1:] - 1], np.diff(bounds))
    return scores.reshape(draws.shape)


def _variances(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The variance within chains, and the pooled estimate that adds their disagreement."""
    length = draws.shape[2]
    within = draws.var(axis=2, ddof=1).mean(axis=1)
    return within, within * (length - 1) / length + draws.mean(axis=2).var(axis=1, ddof=1)


def _rhat(draws: np.ndarray) -> np.ndarray:
    within, pooled = _variances(draws)
    return np.sqrt(pooled / within)


def _ess(draws: np.ndarray) -> np.ndarray:
    """From autocorrelations summed in pairs while those stay positive and fall (Geyer 1992)."""
    _, chains, length = draws.shape
    within, pooled = (variance[:, None] for variance in _variances(draws))
    padded = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(draws - draws.mean(axis=2, keepdims=True), padded)
    power = (spectrum.real**2 + spectrum.imag**2).mean(axis=1)
    autocovariance = np.fft.irfft(power, padded)[:, : length // 2 * 2] / length
    rho = 1 - (within - autocovariance) / pooled
    rho[:, 0] = 1
    pairs = rho[:, 0::2] + rho[:, 1::2]
    positive = np.logical_and.accumulate(pairs > 0, axis=1)
    positive[:, -1] = False
    following = np.take_along_axis(rho, 2 * positive.sum(axis=1, keepdims=True), axis=1)[:, 0]
    time = 2 * (np.minimum.accumulate(pairs, axis=1) * positive).sum(axis=1) - 1
    total = chains * length
    ess = total / np.maximum(time + np.maximum(following, 0), 1 / np.log10(total))
    return np.where(pooled[:, 0] > 0, ess, total)


def _statistics(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    low, median, high = np.quantile(draws, [0.05, 0.5, 0.95], axis=(1, 2), keepdims=True)
    halves = _halves(draws)
    scores = _normal_scores(halves)
    ess = np.min([_ess(scores), _ess(1.0 * (halves <= low)), _ess(1.0 * (halves <= high))], axis=0)
    return ess, np.fmax(_rhat(scores), _rhat(_normal_scores(np.abs(halves - median))))


def ess_and_rhat(draws: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Effective sample size (the smaller of bulk and tail) and R-hat of [chain, draw, ...].

    Both are NaN for a quantity that is the same in every draw. One that is not always finite
    fails on both counts.
    """
    columns = np.moveaxis(draws.reshape(*draws.shape[:2], -1), -1, 0)
    ess, rhat = np.full((2, len(columns)), np.nan)
    finite = np.isfinite(columns).all(axis=(1, 2))
    ess[~finite], rhat[~finite] = 0, np.inf
    with np.errstate(all="ignore"):
        spread = np.ptp(columns, axis=(1, 2))
        varying = np.flatnonzero(finite & (spread > 1e-12 * np.abs(columns[:, 0, 0])))
        for start in range(0, varying.size, _QUANTITIES_AT_ONCE):
            some = varying[start : start + _QUANTITIES_AT_ONCE]
            ess[some], rhat[some] = _statistics(np.ascontiguousarray(columns[some]))
    return ess.reshape(draws.shape[2:]), rhat.reshape(draws.shape[2:])

"""Fitting a smooth, connected Gaussian mixture to draws of (log fmsy, log m)."""

from typing import NamedTuple

import numpy as np

from priorlab.messages import notice
from priorlab.priors.mixture import Mixture

MAX_POINTS = 20_000
MAX_COMPONENTS = 8
#: No component is narrower, in any direction, than this share of the spread of the draws.
LEAST_WIDTH = 0.05
#: The spread taken for a coordinate that barely varies.
LEAST_SPREAD = 0.01

_POINTS_PER_COMPONENT = 40
_CHOICE_POINTS = 6_000
_DEEPEST_VALLEY = np.log(3)


class _Points(NamedTuple):
    features: np.ndarray  # [6, point]: 1, x, y, xx, xy, yy
    shares: np.ndarray  # [point], summing to 1


def fit_density(draws: np.ndarray) -> Mixture:
    """The mixture for `draws`[n, 2], with as many components as held-out draws support.

    Wherever the draws have no density of their own, a notice says how they were smoothed.
    """
    if np.ptp(draws, axis=0).max() < 1e-6:
        return Mixture(np.ones(1), draws[:1], np.zeros((1, 2, 2)))
    rng = np.random.default_rng(0)
    if len(draws) > MAX_POINTS:
        draws = draws[rng.choice(len(draws), MAX_POINTS, replace=False)]
    low, high = np.quantile(draws, [0.05, 0.95], axis=0)
    spread = np.minimum(draws.std(axis=0), (high - low) / 2)
    centre, scale = draws.mean(axis=0), np.maximum(spread, LEAST_SPREAD)

    # Repeats of one draw stay together, or held-out draws would reward spikes.
    distinct, counts = np.unique(draws.round(9) @ [1, 1j], return_counts=True)
    order = rng.permutation(len(distinct))
    scaled = (np.column_stack([distinct.real, distinct.imag])[order] - centre) / scale
    fitted = _improve(_choose(scaled, counts[order]), _points(scaled, counts[order]), 60)
    mixture = _connected(fitted)
    _explain(mixture, mixture is not fitted, len(draws), len(distinct))

    # Widening adds variance: take it out again, so that each marginal keeps its own.
    variance = np.diag(mixture.moments()[1])
    scale = np.maximum(draws.std(axis=0), LEAST_WIDTH * LEAST_SPREAD) / np.sqrt(variance)
    return Mixture(
        mixture.weights,
        centre + mixture.means * scale,
        mixture.covariances * np.outer(scale, scale),
    )


def _explain(mixture: Mixture, blurred: bool, draws: int, distinct: int) -> None:
    narrowest = np.linalg.eigvalsh(mixture.covariances)[:, 0]
    if distinct < 2 * _POINTS_PER_COMPONENT and distinct < draws:
        notice(
            f"The draws take only {distinct} different values of fmsy and m. The prior's density "
            "smooths them into one bivariate lognormal with their mean and covariance."
        )
    elif distinct < 2 * _POINTS_PER_COMPONENT:
        notice(
            f"With only {draws} usable draws, the prior's density is one bivariate lognormal with "
            "their mean and covariance. Use 10,000 draws or more to capture its shape."
        )
    elif blurred:
        notice(
            "The draws fall into separate clusters, as a choice among a few values can cause. "
            "The prior's density smooths over the gaps, so that a sampler can cross them."
        )
    elif mixture.weights[narrowest < 1.001 * LEAST_WIDTH**2].sum() > 0.9:
        notice(
            "The draws of fmsy and m lie close to a curve, as when one input alone is uncertain. "
            "The prior's density is a narrow band around it."
        )


def _connected(mixture: Mixture) -> Mixture:
    """Blur the mixture until no deep valley separates its components.

    The blur has the shape of the whole, and the means draw in to make room for it, so the mean and
    the covariance stay as they were.
    """
    mean, covariance = mixture.moments()
    blurred, share = mixture, LEAST_WIDTH**2
    while _valley(blurred) > _DEEPEST_VALLEY:
        share = min(1.3 * share, 1)
        blurred = Mixture(
            mixture.weights,
            mean + np.sqrt(1 - share) * (mixture.means - mean),
            (1 - share) * mixture.covariances + share * covariance,
        )
    return blurred


def _choose(scaled: np.ndarray, counts: np.ndarray) -> Mixture:
    """Split one component at a time; keep the simplest fit about as good as the best held out."""
    most = min(MAX_COMPONENTS, len(scaled) // _POINTS_PER_COMPONENT)
    mixture = Mixture(np.ones(1), np.zeros((1, 2)), np.eye(2)[None])
    if most < 2:
        return mixture
    cut = min(_CHOICE_POINTS, len(scaled) * 2 // 3)
    training, held_out = _points(scaled[:cut], counts[:cut]), _points(scaled[cut:], counts[cut:])
    fits: list[Mixture] = []
    scores = []
    for _ in range(most):
        mixture = _improve(_split(mixture, training) if fits else mixture, training, 40)
        fits.append(mixture)
        scores.append(_expect(mixture, held_out)[1])
        if len(scores) - np.argmax(scores) > 2:
            break
    return next(fit for fit, score in zip(fits, scores, strict=True) if score > max(scores) - 5e-4)


def _points(scaled: np.ndarray, counts: np.ndarray) -> _Points:
    x, y = scaled.T
    return _Points(np.array([np.ones_like(x), x, y, x * x, x * y, y * y]), counts / counts.sum())


def _expect(mixture: Mixture, points: _Points) -> tuple[np.ndarray, float]:
    """Each point's share [component, point] of each component, and the mean log density."""
    precision = np.linalg.inv(mixture.covariances)
    pull = np.einsum("kij,kj->ki", precision, mixture.means)
    constant = np.log(mixture.weights) + np.log(np.linalg.det(precision)) / 2
    constant -= (pull * mixture.means).sum(axis=1) / 2
    quadratic = precision.reshape(-1, 4)[:, [0, 1, 3]] * [-0.5, -1, -0.5]
    # einsum, not BLAS, whose sums can depend on the number of threads.
    parts = np.einsum("kf,fn->kn", np.column_stack([constant, pull, quadratic]), points.features)
    largest = parts.max(axis=0)
    parts -= largest
    np.exp(np.maximum(parts, -50, out=parts), out=parts)
    total = parts.sum(axis=0)
    parts *= points.shares / total
    return parts, float(((largest + np.log(total)) * points.shares).sum())


def _improve(mixture: Mixture, points: _Points, iterations: int) -> Mixture:
    """Expectation-maximisation, with no standard deviation below `LEAST_WIDTH`."""
    previous = -np.inf
    for _ in range(iterations):
        shares, score = _expect(mixture, points)
        if abs(score - previous) < 1e-6:
            break
        previous = score
        sums = np.einsum("kn,fn->kf", shares, points.features)
        weights, moments = sums[:, 0], sums[:, 1:] / sums[:, :1]
        means = moments[:, :2]
        covariances = moments[:, [2, 3, 3, 4]].reshape(-1, 2, 2)
        variances, axes = np.linalg.eigh(covariances - means[:, :, None] * means[:, None, :])
        variances = np.maximum(variances, LEAST_WIDTH**2)
        covariances = np.einsum("kia,ka,kja->kij", axes, variances, axes)
        mixture = Mixture(weights / weights.sum(), means, covariances)
    return mixture


def _split(mixture: Mixture, points: _Points) -> Mixture:
    """Halve the component whose points look least normal, along the axis where they do so."""
    shares, _ = _expect(mixture, points)
    variances, axes = np.linalg.eigh(mixture.covariances)
    offset = points.features[None, 1:3] - mixture.means[:, :, None]
    z = np.einsum("kia,kin->kan", axes / np.sqrt(variances)[:, None, :], offset).clip(-4, 4)
    squares = z * z
    skew = np.einsum("kan,kn->ka", z * (squares - 3), shares) ** 2 / 6
    tails = np.einsum("kan,kn->ka", squares * (squares - 6) + 3, shares) ** 2 / 24
    bend = np.einsum("kan,kn->ka", z[:, ::-1] * (squares - 1), shares) ** 2 / 2
    gain = (skew + tails + bend) / mixture.weights[:, None]
    chosen, axis = np.unravel_index(gain.argmax(), gain.shape)

    shift = 0.7 * np.sqrt(variances[chosen, axis]) * axes[chosen, :, axis]
    rows = [*range(len(gain)), chosen]
    weights, means = mixture.weights[rows], mixture.means[rows]
    covariances = mixture.covariances[rows]
    weights[[chosen, -1]] /= 2
    means[[chosen, -1]] += [shift, -shift]
    covariances[[chosen, -1]] -= np.outer(shift, shift)
    return Mixture(weights, means, covariances)


def _valley(mixture: Mixture) -> float:
    """How far the log density must dip on the best path between any two sizeable components.

    Paths follow the ridge line between each pair, on which all their modes and saddles lie.
    """
    precision = np.linalg.inv(mixture.covariances)
    pull = np.einsum("kij,kj->ki", precision, mixture.means)[..., None]
    along = 1 / (1 + np.exp(np.linspace(-12, 12, 121)))[:, None, None, None, None]
    ridge = np.linalg.solve(
        along * precision[:, None] + (1 - along) * precision,
        along * pull[:, None] + (1 - along) * pull,
    )
    level = mixture.logpdf(ridge[..., 0]).min(axis=0)
    peak = np.diag(level)
    for via in range(len(level)):
        level = np.maximum(level, np.minimum.outer(level[:, via], level[via]))
    sizeable = np.ix_(*[mixture.weights > 0.01] * 2)
    return float((np.minimum.outer(peak, peak) - level)[sizeable].max())

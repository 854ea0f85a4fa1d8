"""Other properties of a prior's draws, as they vary with fmsy and m and apart from them.

An assessment samples fmsy and m, not the life history. Whatever else it needs of the life history
is taken as normal, given those two:

    y = mean + gain * s(log fmsy, log m) + loadings * z,    z standard normal

s is the pair standardised and then bounded smoothly, so that y stays near the values that the
draws have, however far the posterior strays from them.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from priorlab.priors.mixture import Mixture

#: The bound on s, in standard deviations.
_BOUND = 3.0
#: z has the fewest entries that hold this share of the remaining variance, or else `_MAX_SCORES`.
_EXPLAINED = 0.95
_MAX_SCORES = 8
_NEGLIGIBLE_VARIANCE = 1e-10


@dataclass(frozen=True, eq=False)
class Conditional:
    """`coefficients`[name] is [..., regressor], for the regressors 1, s and z."""

    centre: np.ndarray  # [2]
    whitening: np.ndarray  # [2, 2]
    coefficients: dict[str, np.ndarray]
    scores: int


def regressors(logs: Any, scores: Any, centre: Any, whitening: Any, xp: Any = np) -> Any:
    """1, s and z on the last axis, from `logs`[..., 2] and `scores`[..., score]."""
    standard = ((logs - centre)[..., None] * whitening).sum(axis=-2)
    bounded = standard / xp.sqrt(1 + (standard / _BOUND) ** 4) ** 0.5
    return xp.concatenate([xp.ones_like(bounded[..., :1]), bounded, scores], axis=-1)


def fit_conditional(
    logs: np.ndarray,
    error: np.ndarray,
    values: Mapping[str, np.ndarray],
    weights: Mapping[str, Any],
) -> Conditional:
    """The normal distribution of each of `values`[draw, ...], given fmsy and m.

    Parameters
    ----------
    logs
        Each draw's log fmsy and log m, [draw, 2].
    error
        The covariance [2, 2] of the error that the assessment allows around those. The larger it
        is, the less the assessment's fmsy and m say about the life history.
    values
        The properties of each draw, by name.
    weights
        By the same names, how much a unit of each entry matters. They choose the directions of z.
    """
    count = len(logs)
    y = np.concatenate([one.reshape(count, -1) for one in values.values()], axis=1)
    weight = np.concatenate(
        [np.broadcast_to(weights[name], one.shape[1:]).ravel() for name, one in values.items()]
    )
    mean, centre = y.mean(axis=0), logs.mean(axis=0)
    y, x = y - mean, logs - centre
    variances, axes = np.linalg.eigh(x.T @ x / count + error)
    whitening = axes / np.sqrt(np.where(variances > _NEGLIGIBLE_VARIANCE, variances, np.inf))
    gain = y.T @ x @ whitening / count

    remaining = (y.T @ y / count - gain @ gain.T) * np.outer(weight, weight)
    variances, axes = (one[..., ::-1] for one in np.linalg.eigh(remaining))
    variances = variances[variances > _NEGLIGIBLE_VARIANCE]
    before = np.cumsum(variances) - variances
    scores = min(int((before < _EXPLAINED * variances.sum()).sum()), _MAX_SCORES)
    axes = axes[:, :scores] * np.sign(axes[:, :scores].T @ np.arange(1, len(axes) + 1))
    loadings = axes * np.sqrt(variances[:scores]) / weight[:, None]

    rows = np.column_stack([mean, gain, loadings])
    parts = np.split(rows, np.cumsum([one[0].size for one in values.values()])[:-1])
    coefficients = {
        name: part.reshape(*one.shape[1:], rows.shape[1])
        for (name, one), part in zip(values.items(), parts, strict=True)
    }
    return Conditional(centre, whitening, coefficients, scores)


def moved(density: Mixture, logs: np.ndarray, new_logs: np.ndarray) -> Mixture:
    """`density` after the change that takes the draws `logs`[draw, 2] to `new_logs`.

    The change is taken as linear, plus a normal error.
    """
    centre, change = logs.mean(axis=0), new_logs - logs
    shift = change.mean(axis=0)
    if density.is_point:
        return Mixture(density.weights, density.means + shift, density.covariances)
    slope = np.linalg.lstsq(logs - centre, change - shift, rcond=1e-6)[0]
    residual = change - shift - (logs - centre) @ slope
    linear = np.eye(2) + slope
    return Mixture(
        density.weights,
        centre + shift + (density.means - centre) @ linear,
        linear.T @ density.covariances @ linear + residual.T @ residual / len(logs),
    )

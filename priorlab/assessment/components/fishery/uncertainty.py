"""The relations of one posterior draw, given its fmsy and m and a few standard normal scores."""

from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from priorlab.assessment.components.biology_error import allowing_for_error
from priorlab.assessment.components.fishery.relations import Relations, relations_of
from priorlab.assessment.components.production_priors import biology_error
from priorlab.assessment.contract import Case
from priorlab.priors.conditional import Conditional, fit_conditional
from priorlab.priors.mixture import Mixture
from priorlab.production.relation import KNOTS

#: Slopes well above this vary as their logs do, and so keep their sign. Those near 0 need not.
_SMALL_SLOPE = 0.05
#: How far a unit of each slope moves a relation, where most stocks are.
_SEGMENT_WEIGHTS = -np.diff(np.exp(KNOTS))


def slopes_from(transformed: Any, xp: Any = np) -> Any:
    """The inverse of the transform under which slopes are taken as normal."""
    growing = xp.exp(transformed)
    return _SMALL_SLOPE * (growing - 1 / growing) / 2


def _with_error(logs: np.ndarray, size: float) -> tuple[np.ndarray, np.ndarray]:
    """The mean of log fmsy and log m that each draw leads the model to, and their covariance."""
    centre = logs.mean(axis=0)
    (mean, covariance), (moved, _) = (
        allowing_for_error(Mixture(np.ones(1), at[None], np.zeros((1, 2, 2))), size).moments()
        for at in (centre, centre + np.array([0, 1]))
    )
    # All draws' fmsy move alike, and their m in proportion.
    return mean + (logs - centre) * [1, moved[1] - mean[1]], covariance


def _fit(relations: Relations, error: float) -> Conditional:
    values, weights = {}, {}
    for name in ("spawning_slopes", "index_slopes"):
        slopes = getattr(relations, name)
        values[name] = np.arcsinh(slopes / _SMALL_SLOPE)
        weights[name] = _SEGMENT_WEIGHTS * np.hypot(np.median(slopes, axis=0), _SMALL_SLOPE)
    values["index_levels"], weights["index_levels"] = relations.index_levels, np.array(0.3)
    if (factor := relations.log_catch_factor) is not None:
        values["log_catch_factor"] = factor
        weights["log_catch_factor"] = 1 / np.sqrt(factor.shape[1])
    return fit_conditional(*_with_error(relations.logs, error), values, weights)


_known: WeakKeyDictionary[Case, Conditional] = WeakKeyDictionary()


def conditional_of(case: Case) -> Conditional:
    """The distribution of the case's relations given fmsy and m, worked out once."""
    if case not in _known:
        _known[case] = _fit(relations_of(case), biology_error(case))
    return _known[case]

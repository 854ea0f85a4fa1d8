"""The yearly states of a state-space model, in coordinates that NUTS moves through quickly.

With log P itself as the unknown, the process variance can only move as fast as all the yearly
wiggles shrink or grow together. So only every few years is log P an unknown of its own, a knot.
Between knots it is the straight line plus a wiggle that scales with the process error. The first
knot is counted from the initial depletion, in process SDs. This is a change of variables with its
Jacobian, and leaves the posterior as it was.

In the discrete model, a year with a large catch and no index may leave almost no fish. Its P must
then be right to many digits, which NUTS cannot follow. In these exposed years the line and the
wiggle give the log of P's excess over the least that could yield the catch.
"""

from typing import Any

import numpy as np

from priorlab.assessment.components.production_priors import fmsy_and_m
from priorlab.assessment.definition.program import Latent, Tensors
from priorlab.assessment.models.state_space.dynamics import FLOOR, least_depletion

YEARS_BETWEEN_KNOTS = 6
#: Wiggles stop scaling at about the error of a good index, which then holds them in place.
LARGEST_SCALE = 0.15
#: The share of the largest catch above which a year can be exposed.
_LARGE_CATCH = 0.3


def exposed_years(catch: np.ndarray, first_index: float, stated: list[int]) -> np.ndarray:
    """The positions of the large catches before `first_index`, where P is free."""
    years = np.flatnonzero(catch > _LARGE_CATCH * catch.max())
    return np.setdiff1d(years[years < first_index], [0, *stated])


def plan(
    log_p: np.ndarray, stated: list[int], exposed: np.ndarray
) -> tuple[dict[str, np.ndarray], dict[str, Latent]]:
    """Start from `log_p`. The states at `stated` are the group `stated_depletion`, in order."""
    years = np.arange(log_p.size)
    knots = np.unique([*years[::YEARS_BETWEEN_KNOTS], years[-1], *stated]).astype(int)
    free, between = np.setdiff1d(knots, stated), np.setdiff1d(years, knots)
    right = np.searchsorted(knots, between)
    place = np.argsort([*free, *stated])
    data = {
        "left_knot": place[right - 1],
        "right_knot": place[right],
        "towards_right": (between - knots[right - 1]) / (knots[right] - knots[right - 1]),
        "year_order": np.argsort([*free, *stated, *between]),
        "free_knots": free,
        "between_knots": between,
        "stated_years": np.array(stated, dtype=int),
    }
    if exposed.size:
        data["exposed_years"] = exposed
    data["is_first"] = (free == 0).astype(float)
    start = np.concatenate([np.where(free == 0, 0.0, log_p[free]), np.zeros(between.size)])
    jitter = np.repeat([0.1, 0.5], [free.size, between.size])
    return data, {"states": Latent(start, jitter=jitter, own_density=True)}


def _knots_and_line(free: Any, data: Tensors, unknowns: Tensors) -> tuple[Any, Any]:
    import pytensor.tensor as pt

    knots = free
    if "stated_depletion" in unknowns:
        knots = pt.concatenate([free, pt.log(unknowns["stated_depletion"])])
    share = data["towards_right"]
    return knots, (1 - share) * knots[data["left_knot"]] + share * knots[data["right_knot"]]


def _scale(unknowns: Tensors) -> Any:
    return (1 / unknowns["process_variance"] + 1 / LARGEST_SCALE**2) ** -0.5


def _origin_and_unit(data: Tensors, unknowns: Tensors) -> tuple[Any, Any]:
    """What each free knot is counted from, and in."""
    import pytensor.tensor as pt

    is_first, sd = data["is_first"], pt.sqrt(unknowns["process_variance"])
    return is_first * pt.log(unknowns["initial_depletion"]), 1 + is_first * (sd - 1)


def _least(data: Tensors, unknowns: Tensors, removed: Any) -> Any:
    import pytensor.tensor as pt

    return least_depletion(*fmsy_and_m(unknowns), removed[data["exposed_years"]], pt)


def log_depletion(states: Any, data: Tensors, unknowns: Tensors, removed: Any) -> tuple[Any, Any]:
    """log P for every year, from the free knots followed by the wiggles; and the log Jacobian.

    `removed` is each year's catch over K.
    """
    import pytensor.tensor as pt

    count, scale = data["free_knots"].shape[0], _scale(unknowns)
    origin, unit = _origin_and_unit(data, unknowns)
    knots, line = _knots_and_line(origin + unit * states[:count], data, unknowns)
    log_p = pt.concatenate([knots, line + scale * states[count:]])[data["year_order"]]
    log_jacobian = data["between_knots"].shape[0] * pt.log(scale) + pt.log(unit).sum()
    if "exposed_years" not in data:
        return log_p, log_jacobian
    log_excess = log_p[data["exposed_years"]]
    raised = pt.log(pt.exp(log_excess) + _least(data, unknowns, removed))
    return log_p[data["exposed_years"]].set(raised), log_jacobian + (log_excess - raised).sum()


def from_log_depletion(log_p: Any, data: Tensors, unknowns: Tensors, removed: Any) -> Any:
    """The inverse of `log_depletion`. A P that cannot yield its catch is raised until it can."""
    import pytensor.tensor as pt

    if "exposed_years" in data:
        excess = pt.exp(log_p[data["exposed_years"]]) - _least(data, unknowns, removed)
        log_p = log_p[data["exposed_years"]].set(pt.log(pt.maximum(excess, FLOOR)))
    free = log_p[data["free_knots"]]
    _, line = _knots_and_line(free, data, unknowns)
    origin, unit = _origin_and_unit(data, unknowns)
    wiggles = (log_p[data["between_knots"]] - line) / _scale(unknowns)
    return pt.concatenate([(free - origin) / unit, wiggles])

"""The yearly states of a state-space model, in coordinates that NUTS moves through quickly.

With log P itself as the unknown, the process variance can only move as fast as all the yearly
wiggles shrink or grow together. So only every few years is log P an unknown of its own, a knot.
Between knots it is the straight line plus a wiggle that scales with the process error. This is a
change of variables with its Jacobian, and leaves the posterior as it was.
"""

from typing import Any

import numpy as np

from priorlab.assessment.definition.program import Latent, Tensors

YEARS_BETWEEN_KNOTS = 6
#: Wiggles stop scaling at about the error of a good index, which then holds them in place.
LARGEST_SCALE = 0.15


def plan(log_p: np.ndarray, stated: list[int]) -> tuple[dict[str, np.ndarray], dict[str, Latent]]:
    """Start from `log_p`. The states at `stated` are parameters named depletion_..., in order."""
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
    }
    return data, {
        "log_p_at_knots": Latent(log_p[free], jitter=0.1),
        "wiggle": Latent(np.zeros(between.size), jitter=0.5),
    }


def log_depletion(data: Tensors, unknowns: Tensors, variance: Any) -> Any:
    """log P for every year, with a flat density on it apart from any stated priors."""
    import pymc as pm
    import pytensor.tensor as pt

    knots = unknowns["log_p_at_knots"]
    if stated := [value for name, value in unknowns.items() if name.startswith("depletion_")]:
        knots = pt.concatenate([knots, pt.log(pt.stack(stated))])
    share, wiggle = data["towards_right"], unknowns["wiggle"]
    scale = 1 / pt.sqrt(1 / variance + 1 / LARGEST_SCALE**2)
    pm.Potential("wiggle_jacobian", share.shape[0] * pt.log(scale))
    line = (1 - share) * knots[data["left_knot"]] + share * knots[data["right_knot"]]
    return pt.concatenate([knots, line + scale * wiggle])[data["year_order"]]

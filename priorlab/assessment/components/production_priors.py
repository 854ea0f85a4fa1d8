"""The priors that all production models share: productivity, K and initial depletion."""

from typing import Any

import numpy as np

from priorlab.assessment.contract import Case
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Tensors
from priorlab.messages import notice
from priorlab.priors.mixture import Mixture
from priorlab.stock.distributions import Distribution, distribution


def lognormal(median: float, log_sd: float) -> Distribution:
    return distribution({"dist": "lognormal", "median": float(median), "log_sd": float(log_sd)})


def stated_or(
    stated: float | Distribution | None, default: float | Distribution, **details: Any
) -> Parameter:
    """The user's prior, or else the default, marked so that it is printed."""
    if stated is None:
        return Parameter(default, is_default=True, **details)
    return Parameter(stated, **details)


def states_productivity(priors: Any) -> bool:
    """Whether `[assessment.priors]` leaves nothing for a joint prior to say."""
    has_rate = priors.r is not None or priors.fmsy is not None
    return has_rate and getattr(priors, "m", 1.0) is not None


def _marginal(density: Mixture, axis: int) -> float | Distribution:
    mean, covariance = density.moments()
    median = float(np.exp(mean[axis]))
    return median if density.is_point else lognormal(median, np.sqrt(covariance[axis, axis]))


def productivity(
    case: Case, *, fixed_m: float | None = None
) -> tuple[Mixture | None, dict[str, Parameter]]:
    """The joint density, or else plain priors on `m` and on one of `r` and `fmsy`."""
    priors = case.options.priors
    stated = {name: getattr(priors, name, None) for name in ("r", "fmsy", "m")}
    plain = {name: Parameter(prior) for name, prior in stated.items() if prior is not None}
    if case.prior is not None and states_productivity(priors):
        notice(f"The joint prior replaces the stock file's priors on {' and '.join(plain)}.")
        plain = {}
    if fixed_m is not None:
        plain["m"] = Parameter(fixed_m)
    if case.prior is None:
        if states_productivity(priors):
            return None, plain
        wanted = "r" if fixed_m is not None else "r and m"
        raise case.refuse(
            "assessment.priors",
            "nothing says how productive the stock is, and that decides the advice. Add [biology] "
            f"and [fleets] to derive a prior, or give {wanted} under [assessment.priors], such as "
            'r = { dist = "lognormal", median = 0.3, log_sd = 0.4 }'
            + ("." if fixed_m is not None else " and m = 2."),
        )
    density = case.prior.density
    if not plain and not density.is_point:
        return density, {}
    if density.is_point:
        notice(
            "No input is uncertain, so the prior is a point and productivity is taken as known. "
            "The intervals will be too narrow: give steepness and natural mortality distributions."
        )
    else:
        missing = "fmsy" if "m" in plain else "m"
        notice(
            f"With {' and '.join(plain)} set apart, {missing} takes a lognormal matched to the "
            "joint prior's marginal, and the correlation between them is lost."
        )
    rate = {} if plain.keys() & {"r", "fmsy"} else {"fmsy": Parameter(_marginal(density, 0))}
    return None, rate | {"m": Parameter(_marginal(density, 1))} | plain


def fmsy_and_m(unknowns: Tensors) -> tuple[Any, Any]:
    """From whichever of them `productivity` declared."""
    m = unknowns["m"]
    return (unknowns["r"] / m if "r" in unknowns else unknowns["fmsy"]), m


def scale_priors(case: Case, largest_yearly_catch: float) -> dict[str, Parameter]:
    """`K` and `initial_depletion`. The medians of their defaults are JABBA's."""
    priors = case.options.priors
    return {
        "K": stated_or(priors.K, lognormal(8 * largest_yearly_catch or 1.0, 1.0)),
        "initial_depletion": stated_or(priors.initial_depletion, lognormal(0.9, 0.25)),
    }

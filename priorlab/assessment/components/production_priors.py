"""The priors that all production models share: productivity, K and initial depletion."""

from typing import Any

import numpy as np

from priorlab.assessment.components.biology_error import DEFAULT_ERROR, allowing_for_error
from priorlab.assessment.contract import Case
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import PriorText, Tensors
from priorlab.messages import notice, warn
from priorlab.priors.mixture import Mixture
from priorlab.stock.distributions import Distribution, distribution

#: Past these ratios, a prior on K and the catch are probably in different units.
_LARGEST_CATCH_OVER_K, _LARGEST_K_OVER_CATCH = 3, 1000


def lognormal(median: float, log_sd: float) -> Distribution:
    return distribution({"dist": "lognormal", "median": float(median), "log_sd": float(log_sd)})


def stated_or(
    stated: float | Distribution | None, default: float | Distribution, **details: Any
) -> Parameter:
    """The user's prior, or else the default, marked so that it is printed."""
    if stated is None:
        return Parameter(default, is_default=True, **details)
    return Parameter(stated, **details)


def has_empirical_defaults(case: Case) -> bool:
    """Whether the defaults are those drawn from assessed stocks, and not the original ones.

    They are with a joint prior. Plain priors on r and m keep JABBA's model unless they ask.
    """
    chosen = getattr(case.options, "defaults", "original")
    return case.prior is not None if chosen is None else chosen == "empirical"


def biology_error(case: Case) -> float:
    """The size of the allowance for error in the biology, or 0 for the joint prior as built."""
    stated = getattr(case.options, "biology_error", 0.0)
    return DEFAULT_ERROR * has_empirical_defaults(case) if stated is None else stated


def states_productivity(priors: Any) -> bool:
    """Whether `[assessment.priors]` leaves nothing for a joint prior to say."""
    has_rate = priors.r is not None or priors.fmsy is not None
    return has_rate and getattr(priors, "m", 1.0) is not None


def _marginal(density: Mixture, axis: int) -> float | Distribution:
    mean, covariance = density.moments()
    median = float(np.exp(mean[axis]))
    return median if density.is_point else lognormal(median, np.sqrt(covariance[axis, axis]))


def productivity(
    case: Case, *, fixed_m: float | None = None, built: Mixture | None = None
) -> tuple[Mixture | None, dict[str, Parameter]]:
    """The joint density in force, or else plain priors on `m` and on one of `r` and `fmsy`.

    `built` stands in for the joint prior's own density, before any allowance for error.
    """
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
    density = case.density or allowing_for_error(built or case.prior.density, biology_error(case))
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


def typical_productivity(joint: Mixture | None, plain: dict[str, Parameter]) -> tuple[float, float]:
    """The central fmsy and m of what `productivity` returned."""
    if joint is not None:
        fmsy, m = np.exp(joint.moments()[0])
        return float(fmsy), float(m)
    return fmsy_and_m({name: float(one.quantile(0.5)) for name, one in plain.items()})


def biology_error_texts(case: Case) -> tuple[PriorText, ...]:
    """The allowance for error, to be listed with the priors."""
    if case.prior is None:
        if getattr(case.options, "biology_error", None):
            notice("assessment.biology_error is not used, because there is no joint prior.")
        return ()
    if case.density or not (error := biology_error(case)):
        return ()
    text = f"{error:g}, added to the joint prior (a key of [assessment])"
    return (PriorText("biology_error", text, case.options.biology_error is None),)


def check_unit_of_k(case: Case, largest_yearly_catch: float) -> None:
    """Refuse a stated K that could not have yielded the catch, and doubt one far above it."""
    if (stated := case.options.priors.K) is None or not largest_yearly_catch:
        return
    low, high = Parameter(stated).quantile([0.01, 0.99])
    catch = f"the largest yearly catch is {largest_yearly_catch:.4g}"
    remedy = "K must be in the unit of the catch: check the units of both, and of any prior on q."
    if high * _LARGEST_CATCH_OVER_K < largest_yearly_catch:
        problem = f"the prior puts K below {high:.4g}, but {catch}. {remedy}"
        raise case.refuse("assessment.priors.K", problem)
    if high < largest_yearly_catch:
        warn(f"The prior puts K below {high:.4g}, but {catch}. {remedy}")
    if low > _LARGEST_K_OVER_CATCH * largest_yearly_catch:
        warn(f"The prior puts K above {low:.4g}, but {catch}. {remedy}")


def scale_priors(case: Case, largest_yearly_catch: float) -> dict[str, Parameter]:
    """`K` and `initial_depletion`, with the original defaults, whose medians are JABBA's."""
    check_unit_of_k(case, largest_yearly_catch)
    priors = case.options.priors
    return {
        "K": stated_or(priors.K, lognormal(8 * largest_yearly_catch or 1.0, 1.0)),
        "initial_depletion": stated_or(priors.initial_depletion, lognormal(0.9, 0.25)),
    }

"""The PyMC graph of the state-space model.

With x = log(B/K) at the start of a year, and e the process deviations of `dynamics`:

    x[1] - log(initial_depletion), e[1], e[2], ...   AR(1), with variance process_variance
    log I[t,i] ~ normal(log(q[i] * B[t]), se[t,i]^2 + index_error_floor^2 + index_variance[i])

`components.fishing` adds the density of the catches, and `components.straying` the autocorrelation
of the index residuals. Every x is an unknown, so the density needs no loop over years.
"""

from typing import Any, NamedTuple

import numpy as np

from priorlab.assessment.components import catchability
from priorlab.assessment.components.fishery.terms import Terms
from priorlab.assessment.components.fishing import add_fishing
from priorlab.assessment.components.indices import index_terms, interpolate
from priorlab.assessment.components.production_priors import fmsy_and_m
from priorlab.assessment.components.straying import straying_outputs
from priorlab.assessment.definition.program import Tensors
from priorlab.assessment.models.state_space import guided_states, states
from priorlab.assessment.models.state_space.dynamics import DYNAMICS, Year
from priorlab.production.algebra import bmsy_k

#: The width in slack over which the limit on F is rounded off.
_ROUNDING = 0.08


class Structure(NamedTuple):
    """With `carries_catch_effect`, F counts all that is removed, and MSY only what is caught.

    `is_guided` chooses the coordinates of `guided_states`, in place of those of `states`.
    """

    dynamics: str
    carries_catch_effect: bool
    is_guided: bool


def _lower_rate(years: Year, *, catch_is_given: bool) -> Any:
    """The log weight that rules out the higher of the two rates that yield each year's catch.

    The slack is 1 with no fishing, and 0 at the rate that yields most. Where the catch is given,
    and is not the outcome of a smooth F, the slack is also part of the Jacobian.
    """
    import pytensor.tensor as pt

    slack = (1 - years.f * pt.exp(-years.log_weight) / 2) / _ROUNDING
    return pt.log(pt.softplus(slack)) if catch_is_given else -pt.softplus(-slack)


def _declare_states(structure: Structure, data: Tensors, unknowns: Tensors, removed: Any) -> Any:
    """Add the random variable `states`, and return log B/K at the bounds of the years."""
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

    from priorlab.assessment.definition.variables import declare_latent

    year_between, end_of = DYNAMICS[structure.dynamics]
    coordinates = guided_states if structure.is_guided else states
    fmsy, m = fmsy_and_m(unknowns)
    sd, rho = pt.sqrt(unknowns["process_variance"]), unknowns["process_autocorrelation"]
    log_first = pt.log(unknowns["initial_depletion"])

    def log_density(value: Any) -> Any:
        log_p, log_jacobian = coordinates.log_depletion(value, data, unknowns, removed)
        years = year_between(log_p[:-1], log_p[1:], fmsy, m, removed, pt)
        first = log_p[0] - log_first
        innovation = years.deviation - rho * pt.concatenate([first[None], years.deviation])[:-1]
        log_weight = years.log_weight
        if structure.dynamics == "continuous":
            log_weight += _lower_rate(years, catch_is_given="step_width" not in data)
        return (
            pm.logp(pm.Normal.dist(0, sd), first)
            + pm.logp(pm.Normal.dist(0, sd * pt.sqrt(1 - rho**2)), innovation).sum()
            + log_weight.sum()
            + log_jacobian
        )

    def simulate() -> Any:
        """Forwards through the catches. A year with a prior on depletion takes that draw."""
        noise = sd * pm.Normal.dist(size=(removed.shape[0] + 1,))
        stated = pt.full_like(noise, np.nan)
        if "stated_depletion" in unknowns:
            stated = stated[data["stated_years"]].set(pt.log(unknowns["stated_depletion"]))

        def year(taken: Any, noise: Any, stated: Any, *rest: Any) -> tuple[Any, Any]:
            start, before, fmsy, m, rho = rest
            deviation = rho * before + pt.sqrt(1 - rho**2) * noise
            free = end_of(start, fmsy, m, taken, deviation, pt)
            return pt.where(pt.isnan(stated), free, stated), deviation

        first = pt.where(pt.isnan(stated[0]), log_first + noise[0], stated[0])
        later, _ = pytensor.scan(
            year,
            [removed, noise[1:], stated[1:]],
            [first, first - log_first],
            [fmsy, m, rho],
            return_updates=False,
        )
        log_p = pt.concatenate([first[None], later])
        return coordinates.from_log_depletion(log_p, data, unknowns, removed)

    value = declare_latent("states", data, log_density, simulate, "PellaTomlinson")
    return coordinates.log_depletion(value, data, unknowns, removed)[0]


def _index_outputs(
    structure: Structure, data: Tensors, unknowns: Tensors, fishery: Terms, log_p: Any
) -> dict[str, Any]:
    import pytensor.tensor as pt

    outside, log_multiplier, outputs = index_terms(data, unknowns, log_p[0])
    log_seen = fishery.log_seen(pt.log(interpolate(pt.exp(log_p), data)) + outside)
    log_biomass = pt.log(unknowns["K"]) + unknowns.get("index_power", 1.0) * log_seen
    log_biomass += log_multiplier
    # Guided states depend on q, so q cannot then be counted from them.
    origin = pt.log(unknowns["K"]) if structure.is_guided else log_biomass
    log_q = catchability.log_q(data, unknowns, origin)
    outputs |= {"q": pt.exp(log_q), "log_fitted": log_q[data["series"]] + log_biomass}
    return outputs | straying_outputs(data, unknowns, outputs["fitted_sd"])


def graph(structure: Structure, data: Tensors, unknowns: Tensors) -> Tensors:
    import pytensor.tensor as pt

    fmsy, m = fmsy_and_m(unknowns)
    capacity, effect = unknowns["K"], unknowns.get("catch_effect", 1.0)
    outputs: dict[str, Any] = {}
    catch = data["catch"]
    if "catch_deviation" in unknowns:
        catch = catch * pt.exp(data["catch_sd"] * unknowns["catch_deviation"])
        outputs["true_catch"] = catch
    fishery = Terms(data, unknowns, fmsy, m)
    removed = catch * fishery.catch_factor * (effect / capacity)

    log_p = _declare_states(structure, data, unknowns, removed)
    years = DYNAMICS[structure.dynamics][0](log_p[:-1], log_p[1:], fmsy, m, removed, pt)
    f, msy = years.f, fmsy * capacity * bmsy_k(m, pt)
    if structure.carries_catch_effect:
        msy /= effect
        outputs |= {"msy": msy, "removed_per_catch": effect}
    else:
        f /= effect
    biomass = capacity * pt.exp(log_p)
    return {
        "fmsy": fmsy,
        "biomass": biomass[:-1],
        "f": f,
        "process_deviation": years.deviation,
        "next_biomass": biomass[-1],
        **add_fishing(data, unknowns, f, fmsy),
        **_index_outputs(structure, data, unknowns, fishery, log_p),
        **fishery.outputs(msy),
        **outputs,
    }

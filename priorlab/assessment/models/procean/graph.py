"""The density of the procean model, whose equations are in `model.py`."""

from typing import Any

from priorlab.assessment.components import catchability
from priorlab.assessment.components.production_priors import fmsy_and_m
from priorlab.assessment.definition.program import Tensors
from priorlab.production.algebra import bmsy_k
from priorlab.production.flow import fish, remove, shape_excess

#: The degrees of freedom of the Student t error between effort and F.
FREEDOM = 4.0


def _walk(steps: Any, sd: Any) -> Any:
    """The log of a random walk along the last axis, from 0. Its exponential has mean 1."""
    import pytensor.tensor as pt

    start = pt.zeros([*(steps.shape[axis] for axis in range(steps.ndim - 1)), 1])
    return pt.concatenate([start, pt.cumsum(sd * steps - sd**2 / 2, axis=-1)], axis=-1)


def _log_relative_q(data: Tensors, unknowns: Tensors) -> Any:
    """[fleet, year], with a mean of zero over each fleet's fitted years."""
    import pytensor.tensor as pt

    level = pt.zeros_like(data["mean_weights"])
    if "q_steps" not in unknowns:
        return level
    walks = level[data["drifting"]].set(_walk(unknowns["q_steps"], unknowns["q_walk_sd"][:, None]))
    return walks - (data["mean_weights"] * walks).sum(axis=1, keepdims=True)


def _dynamics(
    removes: bool, data: Tensors, first: Any, f: Any, r: Any, m: Any, log_k: Any
) -> tuple[Any, Any, Any, Any]:
    """From log P at the start, with F and log K by year: log B at each year's start and at the last
    one's end, mean B by year, and the share of the undocumented catch that could not be taken."""
    import pytensor
    import pytensor.tensor as pt

    k = shape_excess(m, pt)
    rise = pt.concatenate([[0.0], log_k[1:] - log_k[:-1]])
    if removes:
        count, year = data["pieces"], data["piece_year"]

        def piece(rise: Any, f: Any, c: Any, log_p: Any, r: Any, k: Any, time: Any) -> Any:
            return remove(log_p - rise, f, c, r, k, time, pt)

        wanted = data["undocumented"] * pt.exp(-log_k)
        inputs = [rise[year] * data["piece_is_first"], f[year], wanted[year]]
        ends, means, taken = pytensor.scan(
            piece, inputs, [first, None, None], [r, k, 1 / count], return_updates=False
        )
        ends, mean = ends[count - 1 :: count], means.reshape((-1, count)).mean(axis=1)
        shortfall = (wanted[year] - taken).sum() / (count * wanted.max())
    else:

        def whole_year(rise: Any, f: Any, log_p: Any, r: Any, k: Any) -> Any:
            return fish(log_p - rise, f, r, k, 1.0, pt)

        ends = pytensor.scan(whole_year, [rise, f], [first], [r, k], return_updates=False)
        starts = pt.concatenate([first[None], ends[:-1]]) - rise
        path = pt.exp(fish(starts, f, r, k, data["node_times"], pt))
        mean, shortfall = (data["node_weights"] * path).sum(axis=0), pt.zeros(())
    log_biomass = pt.concatenate([(first + log_k[0])[None], ends + log_k])
    return log_biomass[:-1], log_biomass[-1], mean * pt.exp(log_k), shortfall


def graph(removes: bool, data: Tensors, unknowns: Tensors) -> Tensors:
    """With effort error the unknowns are the fleets' F, as log(F K / catch), and not the errors.

    The catches pin those down one by one, where they would tie the errors to q and its walk.
    """
    import pymc as pm
    import pytensor.tensor as pt

    from priorlab.assessment.definition.variables import declare_latent

    fmsy, m = fmsy_and_m(unknowns)
    fleet, year, fitted = data["fleet"], data["year"], data["fitted"]
    log_capacity = pt.log(unknowns["K"])
    log_k = log_capacity + pt.zeros_like(data["undocumented"])
    if "k_steps" in unknowns:
        walk = _walk(unknowns["k_steps"], unknowns["k_walk_sd"])
        log_k += walk - walk[-1]
    log_relative_q = _log_relative_q(data, unknowns)
    drift, log_effort = log_relative_q[fleet, year], data["log_effort"]
    first = pt.log(unknowns["initial_depletion"])

    def history(log_f: Any) -> tuple[Any, ...]:
        f = pt.zeros_like(log_k)[year[fitted]].inc(pt.exp(log_f))
        return f, *_dynamics(removes, data, first, f, fmsy * m, m, log_k)

    def expected_log_f(log_q: Any) -> Any:
        return (log_q[fleet] + drift)[fitted] + log_effort

    if has_error := "effort_sd" in unknowns:
        scale = unknowns["effort_sd"][fleet]
        errors = pm.StudentT.dist(FREEDOM, sigma=scale[fitted])
        log_catch_over_k = data["log_observed"][fitted] + log_effort - log_k.mean()

        def log_density(fishing: Any) -> Any:
            mean = history(log_catch_over_k + fishing)[3]
            log_q = catchability.log_q_given(data, unknowns, pt.log(mean)[year] + drift)
            return pm.logp(errors, log_catch_over_k + fishing - expected_log_f(log_q))

        def simulate() -> Any:
            log_q = catchability.log_q_given(data, unknowns, log_k.mean() + drift)
            return expected_log_f(log_q) + errors - log_catch_over_k

        log_f = log_catch_over_k + declare_latent(
            "fishing", data, log_density, simulate, "StudentT"
        )
    else:
        log_q = catchability.log_q(data, unknowns, log_k.mean() + drift)
        log_f = expected_log_f(log_q)
    f, log_biomass, log_next, mean, shortfall = history(log_f)
    if removes:
        # The undocumented catch was taken, so the stock held it.
        pm.Potential("survival", -100 * shortfall)

    log_seen = pt.log(mean)[year] + drift
    variance = data["stated_variance"] + unknowns["catch_sd"][fleet] ** 2
    if has_error:
        log_q = catchability.log_q(data, unknowns, log_seen)
        log_seen = log_seen[fitted].inc(log_f - expected_log_f(log_q))
        variance += (1 - data["used"]) * scale**2 * FREEDOM / (FREEDOM - 2)
    outputs = {
        "fmsy": fmsy,
        "q": pt.exp(log_q),
        "biomass": pt.exp(log_biomass),
        "f": f + data["undocumented"] / mean,
        "next_biomass": pt.exp(log_next),
        "state_shortfall": shortfall,
        "log_fitted": log_q[fleet] + log_seen,
        "fitted_sd": pt.sqrt(variance),
    }
    if "k_steps" in unknowns:
        outputs["carrying_capacity"] = pt.exp(log_k)
        outputs["depletion"] = pt.exp(log_biomass - log_k)
        outputs["b_bmsy"] = outputs["depletion"] / bmsy_k(m, pt)
    if "q_steps" in unknowns:
        outputs["relative_q"] = pt.exp(log_relative_q)
        outputs["catchability"] = pt.exp(log_q[:, None] + log_relative_q)
        outputs["q_change"] = 100 * pt.expm1((data["slope_weights"] * log_relative_q).sum(axis=1))
    return outputs

"""Spawning status, from a production model's biomass and the population behind its prior.

With h the equilibrium SSB / SSB0 at each B/K:

    spawning_depletion = h(B/K)        spawning_b_bmsy = h(B/K) / h(BMSY/K)

Nothing here enters the likelihood, so it is worked out after sampling.
"""

import numpy as np

from priorlab.assessment.components.fishery.uncertainty import conditional_of, slopes_from
from priorlab.assessment.contract import Arrays, Case
from priorlab.priors.conditional import regressors
from priorlab.production.algebra import bmsy_k
from priorlab.production.relation import log_relative

#: The dimensions of the yearly outputs of `spawning_status`.
SPAWNING_DIMS = dict.fromkeys(("spawning_b_bmsy", "spawning_depletion"), ("time",))
_SLOPES = "state_spawning_slopes"
#: For `Program.unreported`: what `spawning_status` and `Terms.outputs` keep for later use.
UNREPORTED = (_SLOPES, "state_scores")


def spawning_status(case: Case, draws: Arrays) -> Arrays:
    """A model's `derive`: spawning status by step, and what `spawning_at` needs later.

    Without a joint prior there is no population to take it from, and the result is empty.
    """
    if case.prior is None:
        return {}
    conditional, shape = conditional_of(case), draws["K"].shape
    if "state_scores" in draws:
        scores = draws["state_scores"]
    else:
        # The data have no bearing on the scores. A point estimate takes their mode.
        rng = np.random.default_rng([case.seed, 2])
        scores = rng.standard_normal((*shape, conditional.scores)) * (np.prod(shape) > 1)
    with np.errstate(all="ignore"):
        logs = np.log(np.stack([draws["fmsy"], draws["m"]], axis=-1))
        given = regressors(logs, scores, conditional.centre, conditional.whitening)
        found = {_SLOPES: slopes_from(given @ conditional.coefficients["spawning_slopes"].T)}
    by_step = [spawning_at(draws | found, one) for one in np.moveaxis(draws["biomass"], -1, 0)]
    return found | {name: np.stack([x[name] for x in by_step], axis=-1) for name in SPAWNING_DIMS}


def spawning_at(draws: Arrays, biomass: np.ndarray) -> Arrays:
    """`spawning_b_bmsy` and `spawning_depletion` of each of a run's `draws`, at its `biomass`.

    The result is empty for a run that has no relation between the two biomasses.
    """
    if _SLOPES not in draws:
        return {}
    with np.errstate(all="ignore"):
        depletion, at_msy = (
            np.where(p == 0, 0.0, np.exp(log_relative(np.log(p), draws[_SLOPES])))
            for p in (biomass / draws["K"], bmsy_k(draws["m"]))
        )
        return {"spawning_b_bmsy": depletion / at_msy, "spawning_depletion": depletion}

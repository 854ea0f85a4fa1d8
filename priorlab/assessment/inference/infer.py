"""From a model's program to its fit: the posterior, and the priors that it is set against."""

import numpy as np

from priorlab.assessment.contract import Arrays, Case, Fit, Model
from priorlab.assessment.definition.program import Program, log_prior_key
from priorlab.assessment.inference.priors import (
    announce_defaults,
    log_priors,
    prior_draws,
    prior_texts,
)
from priorlab.assessment.inference.sampling import sample
from priorlab.assessment.inference.target import Target
from priorlab.assessment.results.tree import reported_draws
from priorlab.messages import notice

MAX_SHARE_ON_FLOOR = 0.05


def _share_on_floor(draws: Arrays) -> float:
    """A graph may give `state_shortfall`: the share of a catch that only its floor supplied."""
    shortfall = draws.get("state_shortfall", np.zeros((1, 1)))
    return float((shortfall > 0.01).any(axis=tuple(range(2, shortfall.ndim))).mean())


def _collapse(draws: Arrays, point: Arrays | None) -> tuple[str, ...]:
    """A problem if the stock is held up by its floor, and not by its production."""
    if _share_on_floor(point or draws) <= MAX_SHARE_ON_FLOOR:
        if (share := _share_on_floor(draws)) > MAX_SHARE_ON_FLOOR:
            notice(
                f"In {share:.0%} of the draws around the mode the stock cannot supply the catches, "
                'so the intervals reach too low. Use fit = "sample".'
            )
        return ()
    return (
        "The fitted stock cannot supply the catches, and survives only on the model's floor. "
        "Check the unit of K, and that the priors allow a stock large or productive enough.",
    )


def infer(model: Model, case: Case, program: Program, *, check_trajectory: bool = True) -> Fit:
    """Sample the program, or with `fit = "map"` find its mode.

    A sampler's convergence is judged on the estimates and the trajectory. A refit or a simulation
    trial passes `check_trajectory=False`, and then gets no draws from the priors either.
    """
    priors = prior_texts(case, program)
    announce_defaults(program)
    target = Target(program)
    # These are needed only for the log priors.
    working = [name for name, parameter in program.parameters.items() if parameter.part_of]
    working += map(log_prior_key, target.own_priors)

    def kept(draws: Arrays) -> Arrays:
        return {name: values for name, values in draws.items() if name not in working}

    def expand(positions: np.ndarray) -> Arrays:
        outputs = target.outputs(positions)
        return outputs | model.derive(case, outputs)

    def reported(draws: Arrays) -> Arrays:
        estimates, trajectory = reported_draws(kept(draws), program)
        yearly = {f"yearly {name}": values for name, values in trajectory.items()}
        return estimates | yearly if check_trajectory else estimates

    method = getattr(case.options, "fit", "sample")
    point, convergence = None, None
    statistics: Arrays = {}
    if method == "map":
        from priorlab.assessment.inference.approximation import optimise

        point, draws, problems = optimise(case, program, target, expand)
    else:
        draws, statistics, convergence = sample(
            target, case.options.sampler, case.seed, expand, reported
        )
        problems = convergence.problems()
    return Fit(
        method,
        kept(draws),
        program.dims,
        program.coords,
        program.observations,
        program.used,
        point=point and kept(point),
        problems=problems + _collapse(draws, point),
        convergence=convergence,
        priors=priors,
        prior_draws=prior_draws(program, np.random.default_rng(case.seed))
        if check_trajectory
        else {},
        log_prior=log_priors(program, draws, target.own_priors),
        unreported=program.unreported,
        sample_stats=statistics,
    )

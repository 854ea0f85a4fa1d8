"""From a model's program to its fit: the posterior, and the priors that it is set against."""

import numpy as np

from priorlab.assessment.contract import Arrays, Case, Fit, Model
from priorlab.assessment.definition.layout import JOINT
from priorlab.assessment.definition.program import PriorText, Program
from priorlab.assessment.inference.sampling import sample
from priorlab.assessment.inference.target import Target
from priorlab.assessment.results.quantities import is_state, split_reported, with_reference_points
from priorlab.messages import notice

PRIOR_DRAWS = 10_000
MAX_SHARE_ON_FLOOR = 0.05


def _prior_texts(case: Case, program: Program) -> tuple[PriorText, ...]:
    texts = [
        PriorText(parameter.label or name, parameter.describe(), parameter.is_default)
        for name, parameter in program.parameters.items()
    ]
    if program.joint is not None and case.prior is not None:
        joint = f"joint prior by {case.prior.method.title()}'s method, {case.prior.biomass} biomass"
        texts.insert(0, PriorText("fmsy and m", joint))
    return (*texts, *program.other_priors)


def _prior_draws(program: Program, rng: np.random.Generator) -> Arrays:
    draws = {
        name: parameter.quantile(rng.uniform(size=(1, PRIOR_DRAWS, *parameter.shape)))
        for name, parameter in program.parameters.items()
        if not is_state(name)
    }
    if program.joint is not None:
        draws["fmsy"], draws["m"] = np.exp(program.joint.sample(PRIOR_DRAWS, rng).T[:, None])
    if program.more_prior_draws is not None:
        draws |= program.more_prior_draws(draws, rng)
    return with_reference_points(draws)


def _log_prior(program: Program, draws: Arrays) -> Arrays:
    """Each stated prior's log density at each draw, on the scale that it is sampled on."""
    densities = {
        name: parameter.log_density(draws[name])
        for name, parameter in program.parameters.items()
        if parameter.is_free
    }
    if program.joint is not None:
        densities[JOINT] = program.joint.logpdf(np.log(np.stack([draws["fmsy"], draws["m"]], -1)))
    return densities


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

    A sampler's convergence is judged on the estimates, and on the trajectory too.
    """
    priors = _prior_texts(case, program)
    if defaults := [f"{name} = {text}" for name, text, is_default in priors if is_default]:
        notice(f"Default priors, to change under [assessment.priors]: {'; '.join(defaults)}.")
    target = Target(program)

    def expand(positions: np.ndarray) -> Arrays:
        outputs = target.outputs(positions)
        return outputs | model.derive(case, outputs)

    def reported(draws: Arrays) -> Arrays:
        estimates, trajectory = split_reported(draws, program.dims, program.coords["time"])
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
        draws,
        program.dims,
        program.coords,
        program.observations,
        program.used,
        point=point,
        problems=problems + _collapse(draws, point),
        convergence=convergence,
        priors=priors,
        prior_draws=_prior_draws(program, np.random.default_rng(case.seed)),
        log_prior=_log_prior(program, draws),
        sample_stats=statistics,
    )

"""`fit = "map"`: the posterior mode on the unbounded scale, with intervals by Laplace's method."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from priorlab.assessment.contract import Arrays, Case
from priorlab.assessment.definition.layout import lay_out
from priorlab.assessment.definition.program import Program
from priorlab.assessment.inference.marginal import Marginal
from priorlab.assessment.inference.modes import SAME_MODE, Mode, Search, examine, maximise
from priorlab.assessment.inference.target import Target
from priorlab.messages import notice, progress

#: Starts are tried this many at a time, until the best mode has been found twice.
STARTS, MAX_ROUNDS = 6, 4
#: How much more widely they are scattered than a sampler's.
SPREAD = 3.0
#: A second mode whose log density is within this of the best is a rival.
RIVAL = 2.0
DRAWS = 2000
#: The draws are shared among this many values of the variances, if any is integrated over.
VARIANCE_DRAWS = 20
_SAMPLE = 'Use fit = "sample".'


class Approximation(NamedTuple):
    mode: np.ndarray  # [unknown]
    draws: np.ndarray  # [draw, unknown]
    problems: tuple[str, ...]


def _search(
    target: Target,
    marginal: Marginal,
    variances: np.ndarray,
    outer: np.ndarray,
    rng: np.random.Generator,
) -> Search:
    search = Search(marginal.given(variances))
    search.run([marginal.inner.position])
    for _ in range(MAX_ROUNDS):
        search.run(target.start_with_density(rng, SPREAD)[~outer] for _ in range(STARTS))
        if search.visits[search.ends[0]] > 1:
            break
    return search


def _mode_problems(search: Search) -> Iterator[str]:
    best, *others = search.ends
    if not np.isfinite(best.decrement):
        yield (
            "The optimiser ended where the posterior is flat or not at a peak (its Hessian is not "
            f"positive definite), so the intervals mean nothing. Narrow the priors. {_SAMPLE}"
        )
    elif not best.converged:
        yield f"The optimiser stopped {best.decrement:.2g} standard errors from a mode. {_SAMPLE}"
    elif search.visits[best] < 2:
        yield (
            f"Only one of {sum(search.visits.values())} starts reached the best mode, so there may "
            f"be a better one. {_SAMPLE}"
        )
    rivals = [one for one in others if one.converged and best.distance(one.position) > 1]
    if best.converged and rivals and best.logp - rivals[0].logp < RIVAL:
        yield (
            f"A second mode is nearly as high as the best ({best.logp - rivals[0].logp:.2g} "
            f"lower in log density), so the data allow two answers. {_SAMPLE}"
        )


def _mixed_draws(
    marginal: Marginal, peak: Mode, rng: np.random.Generator
) -> tuple[np.ndarray, int]:
    """Draws of the rest at each of a Latin hypercube of variances; and how many had no mode."""
    levels = ndtri((np.arange(VARIANCE_DRAWS) + 0.5) / VARIANCE_DRAWS)
    scores = rng.permuted(np.tile(levels, (peak.position.size, 1)), axis=1).T
    groups, failures = [], 0
    for variances in peak.position + scores @ peak.axes.T:
        mode = marginal.conditional_mode(variances)
        failures += not mode.converged
        groups.append(marginal.join(variances, _normal_draws(mode, DRAWS // VARIANCE_DRAWS, rng)))
    return rng.permutation(np.concatenate(groups)), failures


def _normal_draws(mode: Mode, count: int, rng: np.random.Generator) -> np.ndarray:
    half = rng.standard_normal((count // 2, mode.position.size)) @ mode.axes.T
    return mode.position + np.concatenate([half, -half])


def approximate(target: Target, outer: np.ndarray, rng: np.random.Generator) -> Approximation:
    """The mode and draws around it. The unknowns marked `outer` take their marginal mode."""
    marginal = Marginal(target.log_density, outer, target.start)
    variances = target.start[outer]
    for _ in range(2):
        if outer.any():
            variances = maximise(marginal.log_density, variances, slope=0.01)
        search = _search(target, marginal, variances, outer, rng)
        if not outer.any() or search.ends[0].distance(marginal.inner.position) < SAME_MODE:
            break
        # The variances were fitted around a lesser mode.
        marginal = Marginal(
            target.log_density, outer, marginal.join(variances, search.ends[0].position)
        )
    best, problems = search.ends[0], list(_mode_problems(search))
    mode = marginal.join(variances, best.position)
    if not outer.any() or not best.converged:
        draws = marginal.join(variances, _normal_draws(best, DRAWS, rng))
        return Approximation(mode, draws, tuple(problems))
    peak = examine(marginal.log_density, variances, difference=0.02)
    draws, failures = _mixed_draws(marginal, peak, rng)
    if failures or not peak.decrement < SAME_MODE:
        problems.append(
            "The variances did not settle at a clear peak. Give them numbers under "
            '[assessment.priors], or use fit = "sample".'
        )
    return Approximation(mode, draws, tuple(problems))


def optimise(
    case: Case, program: Program, target: Target, expand: Callable[[np.ndarray], Arrays]
) -> tuple[Arrays, Arrays, tuple[str, ...]]:
    """The outputs at the mode, [1, 1, ...], and at the draws, [1, draw, ...]; and any problems."""
    layout = lay_out(program)
    names = layout.signature.unknowns
    variances = [name for name in names if name in program.marginal]
    outer = np.repeat(np.isin(names, variances), [start.size for start in layout.starts])
    if outer.any():
        notice(
            "A joint mode with the deviations would be biased, so all else is "
            f"integrated out, by Laplace's approximation, to estimate {', '.join(variances)}."
        )
    task = "Searching for the posterior mode"
    progress(task, 0, None)
    with np.errstate(all="ignore"):
        found = approximate(target, outer, np.random.default_rng(case.seed))
        point, draws = expand(found.mode[None, None]), expand(found.draws[None])
    progress(task, 1, 1)
    return point, draws, found.problems

"""The one sampler for all models: NUTS, run again and longer until it has converged."""

from collections.abc import Callable
from copy import copy
from math import ceil

import numpy as np

from priorlab.assessment.contract import Arrays
from priorlab.assessment.inference.convergence import (
    HIGHEST_ACCEPT,
    MAX_DIVERGENT_SHARE,
    MAX_RHAT,
    MIN_ESS,
    Convergence,
)
from priorlab.assessment.inference.nuts import Chains, run_nuts
from priorlab.assessment.inference.stuck_chains import stuck_chains
from priorlab.assessment.inference.target import Target
from priorlab.assessment.options import SamplerSettings
from priorlab.messages import notice, progress

#: Longer runs are thinned to about this many draws a chain, which bounds memory and file size.
KEPT_DRAWS = 4000
#: Draws that failed by no more than this are kept, and the next run is added to them.
_SOUND_RHAT, _SOUND_DIVERGENT_SHARE = 1.1, 0.01


def _next_attempt(
    settings: SamplerSettings, convergence: Convergence, *, diverged: bool
) -> SamplerSettings | None:
    """Longer chains if they mixed slowly, shorter steps if they `diverged`; None at the cap."""
    shortfall = max(
        MIN_ESS / max(convergence.least_ess[0], 1),
        (convergence.largest_rhat[0] - 1) / (MAX_RHAT - 1),
    )
    draws, accept = settings.draws, settings.target_accept
    if shortfall > 1 or not diverged:
        draws = min(settings.max_draws, 100 * ceil(draws * np.clip(shortfall, 2, 3) / 100))
    if diverged:
        accept = max(accept, 0.95 if accept < 0.95 else HIGHEST_ACCEPT)
    if (draws, accept) == (settings.draws, settings.target_accept):
        return None
    tune = max(settings.tune, min(2 * settings.tune, 1000))
    return settings.model_copy(update={"draws": draws, "tune": tune, "target_accept": accept})


def _joined(earlier: Chains | None, later: Chains) -> Chains:
    """Two runs end to end. Each had its own starts, so R-hat still sees a second mode."""
    if earlier is None:
        return later
    statistics = {
        name: np.hstack([earlier.statistics[name], values])
        for name, values in later.statistics.items()
    }
    return Chains(np.hstack([earlier.positions, later.positions]), statistics)


def _is_worth_keeping(convergence: Convergence) -> bool:
    return (
        convergence.largest_rhat[0] <= _SOUND_RHAT
        and convergence.divergent_share <= _SOUND_DIVERGENT_SHARE
    )


def _clear_of_traps(target: Target, chains: Chains) -> Target:
    """`target`, to be started from among the other chains if some were stuck."""
    stuck = stuck_chains(chains.positions, chains.statistics["lp"])
    if not stuck.any():
        return target
    notice(
        f"{stuck.sum()} of {stuck.size} chains stayed in a region of negligible probability, so "
        "the next chains start where the others were."
    )
    moved, free = copy(target), chains.positions[~stuck]
    moved.start, moved.jitter = free[0, -1], free.std(axis=(0, 1)) / 10
    return moved


def sample(
    target: Target,
    settings: SamplerSettings,
    seed: int,
    expand: Callable[[np.ndarray], Arrays],
    reported: Callable[[Arrays], Arrays],
) -> tuple[Arrays, Arrays, Convergence]:
    """The draws, the sampler's statistics, and how well the `reported` quantities converged."""
    seeds = np.random.default_rng(seed)
    once = settings.max_draws == settings.draws
    earlier: Chains | None = None
    while True:
        task = f"Sampling {settings.chains} chains of {settings.draws:,} draws"
        progress(task, 0, None)
        latest = run_nuts(
            target,
            chains=settings.chains,
            tune=settings.tune,
            draws=settings.draws - (0 if earlier is None else earlier.positions.shape[1]),
            target_accept=settings.target_accept,
            seed=int(seeds.integers(2**63)),
        )
        chains = _joined(earlier, latest)
        kept = slice(None, None, ceil(settings.draws / KEPT_DRAWS))
        draws = expand(chains.positions[:, kept])
        convergence = Convergence.of(reported(draws), float(chains.diverging.mean()), settings)
        progress(task, 1, 1)
        done = once or not convergence.problems()
        diverged = bool(latest.diverging.mean() >= MAX_DIVERGENT_SHARE)
        following = None if done else _next_attempt(settings, convergence, diverged=diverged)
        if following is None:
            statistics = {name: values[:, kept] for name, values in chains.statistics.items()}
            return draws, statistics, convergence
        is_longer = following.draws > settings.draws
        earlier = chains if is_longer and _is_worth_keeping(convergence) else None
        settings, target = following, _clear_of_traps(target, chains)

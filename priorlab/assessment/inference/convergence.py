"""Whether chains can be trusted, and what to try if they cannot."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from priorlab.assessment.inference.mixing import mixing

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.005


@dataclass(frozen=True, eq=False)
class Convergence:
    """`ess` and `rhat` by reported quantity, and the share of transitions that diverged."""

    ess: Mapping[str, np.ndarray]
    rhat: Mapping[str, np.ndarray]
    divergent_share: float

    @classmethod
    def of(cls, reported: Mapping[str, np.ndarray], divergent_share: float) -> "Convergence":
        found = {name: mixing(draws) for name, draws in reported.items()}
        ess, rhat = ({name: pair[i] for name, pair in found.items()} for i in (0, 1))
        return cls(ess, rhat, divergent_share)

    @property
    def least_ess(self) -> tuple[float, str]:
        least = ((np.fmin.reduce(ess, axis=None, initial=np.inf), n) for n, ess in self.ess.items())
        return min(least)

    @property
    def largest_rhat(self) -> tuple[float, str]:
        return max((np.fmax.reduce(rhat, axis=None, initial=0), n) for n, rhat in self.rhat.items())

    @property
    def diverges(self) -> bool:
        return self.divergent_share >= MAX_DIVERGENT_SHARE

    def problems(self) -> tuple[str, ...]:
        found = []
        (rhat, unsettled), (ess, slowest) = self.largest_rhat, self.least_ess
        if rhat > MAX_RHAT:
            found.append(
                f"The chains disagree: R-hat is {rhat:.3f} for {unsettled}, above {MAX_RHAT}. "
                "Raise max_draws under [assessment.sampler]. If that does not help, the data allow "
                "two answers: look for indices that conflict, or narrow the prior on K."
            )
        if ess < MIN_ESS:
            found.append(
                f"The effective sample size is {ess:.0f} for {slowest}, under {MIN_ESS}. Raise "
                f"max_draws under [assessment.sampler], or give a narrower prior that bears on it."
            )
        if self.diverges:
            found.append(
                f"{self.divergent_share:.1%} of transitions diverged, where under "
                f"{MAX_DIVERGENT_SHARE:.1%} is wanted. Set target_accept = 0.99 under "
                "[assessment.sampler]. Check that the priors on K and productivity allow the stock "
                "to survive its catches, and that no error term can shrink to nothing."
            )
        return tuple(found)

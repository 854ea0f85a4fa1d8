"""Whether chains can be trusted, and what to try if they cannot."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from priorlab.assessment.inference.mixing import ess_and_rhat
from priorlab.assessment.options import MOST_DRAWS, SamplerSettings

MAX_RHAT = 1.01
MIN_ESS = 400
MAX_DIVERGENT_SHARE = 0.005
HIGHEST_ACCEPT = 0.99


@dataclass(frozen=True, eq=False)
class Convergence:
    """`ess` and `rhat` by reported quantity, and the share of transitions that diverged."""

    ess: Mapping[str, np.ndarray]
    rhat: Mapping[str, np.ndarray]
    divergent_share: float
    #: The settings of the attempt that is judged.
    tried: SamplerSettings

    @classmethod
    def of(
        cls, reported: Mapping[str, np.ndarray], divergent_share: float, tried: SamplerSettings
    ) -> "Convergence":
        found = {name: ess_and_rhat(draws) for name, draws in reported.items()}
        ess, rhat = ({name: pair[i] for name, pair in found.items()} for i in (0, 1))
        return cls(ess, rhat, divergent_share, tried)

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
        """Each failed check, with remedies that the last attempt had not already used."""
        found = []
        (rhat, unsettled), (ess, slowest) = self.largest_rhat, self.least_ess
        longer = f"Set max_draws = {4 * self.tried.draws} under [assessment.sampler]"
        if 4 * self.tried.draws > MOST_DRAWS:
            longer = "Longer chains are unlikely to help"
        if rhat > MAX_RHAT:
            found.append(
                f"The chains disagree: R-hat is {rhat:.3f} for {unsettled}, above {MAX_RHAT}. "
                f"{longer}. The data may allow two answers: look for indices that conflict, or "
                "give a narrower prior on the stock's size or on its depletion in some year."
            )
        if ess < MIN_ESS:
            found.append(
                f"The effective sample size is {ess:.0f} for {slowest}, under {MIN_ESS}. {longer}. "
                "A narrower prior that bears on it would speed the chains."
            )
        if self.diverges:
            shorter = f"Set target_accept = {HIGHEST_ACCEPT} under [assessment.sampler]."
            if self.tried.target_accept >= HIGHEST_ACCEPT:
                shorter = "The sampler's steps are already short, so the model must change."
            found.append(
                f"{self.divergent_share:.1%} of transitions diverged, where under "
                f"{MAX_DIVERGENT_SHARE:.1%} is wanted. {shorter} Check that the priors on K and "
                "productivity allow the stock to survive its catches, and that no error term can "
                "shrink to nothing."
            )
        return tuple(found)

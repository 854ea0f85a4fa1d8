"""The fitted state-space model, carried on year by year."""

from dataclasses import dataclass

import numpy as np

from priorlab.assessment.contract import Arrays, Case
from priorlab.assessment.models.state_space.dynamics import continuous_step
from priorlab.assessment.models.state_space.options import Options, dynamics_of
from priorlab.production.algebra import next_depletion
from priorlab.production.harvest import grow_and_catch


@dataclass
class StateSpaceProjector:
    draws: Arrays
    dynamics: str
    biomass: np.ndarray
    deviation: np.ndarray

    def advance(
        self,
        rng: np.random.Generator | None,
        *,
        catch: np.ndarray | None = None,
        f: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        if rng is None:
            self.deviation = np.zeros(self.biomass.size)
        else:
            rho = self.draws["process_autocorrelation"]
            sd = np.sqrt(self.draws["process_variance"] * (1 - rho**2))
            self.deviation = rho * self.deviation + sd * rng.standard_normal(self.biomass.size)
        effect = self.draws.get("removed_per_catch", 1.0)
        year = self._discrete if self.dynamics == "discrete" else self._continuous
        self.biomass, removed, rate = year(None if catch is None else catch * effect, f)
        if catch is None:
            return removed / effect, rate
        return np.where(np.isclose(removed, catch * effect, atol=0), catch, removed / effect), rate

    def _discrete(self, wanted: np.ndarray | None, f: np.ndarray | None) -> tuple[np.ndarray, ...]:
        capacity, fmsy, m = (self.draws[name] for name in ("K", "fmsy", "m"))

        def grow(biomass: np.ndarray) -> np.ndarray:
            return capacity * next_depletion(np.log(biomass / capacity), fmsy, m, 0)

        wanted = f * self.biomass if wanted is None else wanted
        left, removed, rate = grow_and_catch(self.biomass, grow, wanted)
        return left * np.exp(self.deviation), removed, rate

    def _continuous(
        self, wanted: np.ndarray | None, f: np.ndarray | None
    ) -> tuple[np.ndarray, ...]:
        capacity, fmsy, m = (self.draws[name] for name in ("K", "fmsy", "m"))
        start = np.log(np.maximum(self.biomass / capacity, 1e-100))
        removed = None if wanted is None else wanted / capacity
        end, rate = continuous_step(start, fmsy, m, self.deviation, removed=removed, f=f)
        rate = np.broadcast_to(rate, end.shape)
        return capacity * np.exp(end), rate * capacity * np.exp((start + end) / 2), rate


def projector(case: Case[Options], draws: Arrays) -> StateSpaceProjector:
    last_deviation = draws["process_deviation"][:, -1]
    return StateSpaceProjector(draws, dynamics_of(case), draws["next_biomass"], last_deviation)

"""One run of NUTS on a target: by nutpie on the accelerator's tape, or else by PyMC."""

from typing import Any, NamedTuple

import numpy as np

from priorlab.assessment.accelerator import Unsupported
from priorlab.assessment.accelerator.nutpie_sampler import sample_tape
from priorlab.assessment.accelerator.taped import TapedModel
from priorlab.assessment.inference.target import Target


class Chains(NamedTuple):
    positions: np.ndarray  # [chain, draw, unknown]
    statistics: dict[str, np.ndarray]  # Each [chain, draw], under ArviZ's name for it.

    @property
    def diverging(self) -> np.ndarray:
        return self.statistics["diverging"]


def run_nuts(
    target: Target, *, chains: int, tune: int, draws: int, target_accept: float, seed: int
) -> Chains:
    def start(seed: int) -> np.ndarray:
        return target.jittered_start(np.random.default_rng(seed))

    settings: dict[str, Any] = {"tune": tune, "draws": draws, "target_accept": target_accept}
    model = target.evaluator
    if isinstance(model, TapedModel):
        try:
            tape = model.density_tape
            return Chains(*sample_tape(tape, start, chains=chains, seed=seed, **settings))
        except Unsupported as reason:
            model = target.use_plain_pymc(reason)
    rng = np.random.default_rng(seed)
    starts = [target.start_with_density(rng) for _ in range(chains)]
    return Chains(*model.sample(starts, seed=seed, **settings))

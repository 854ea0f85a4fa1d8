"""A program bound to its data: the posterior as plain functions of one vector."""

import os
from typing import TYPE_CHECKING

import numpy as np

from priorlab.assessment.accelerator import Unsupported
from priorlab.assessment.accelerator.taped import TapedModel
from priorlab.assessment.definition.layout import lay_out
from priorlab.assessment.definition.program import Program
from priorlab.assessment.libraries import load_arviz
from priorlab.messages import InputError, notice

if TYPE_CHECKING:
    from priorlab.assessment.inference.plain import PlainModel

#: The environment variable that, set to "off", makes every fit use plain PyMC.
SETTING = "PRIORLAB_ACCELERATOR"


def _accelerator_is_on() -> bool:
    value = os.environ.get(SETTING) or "on"
    if value.lower() not in ("on", "off"):
        raise InputError(f"The environment variable {SETTING} is '{value}'. Set it to on or off.")
    return value.lower() == "on"


class Target:
    """A position holds every unknown on an unbounded scale. Densities include the Jacobian.

    `evaluator` is the accelerator where that can serve, and otherwise plain PyMC.
    """

    evaluator: "TapedModel | PlainModel"

    def __init__(self, program: Program) -> None:
        self._program, self._layout = program, lay_out(program)
        self.start = np.concatenate([np.empty(0), *map(np.ravel, self._layout.starts)])
        self.jitter = np.concatenate([np.empty(0), *map(np.ravel, self._layout.jitters)])
        try:
            if not _accelerator_is_on():
                raise Unsupported(f"{SETTING} is off.")
            self.evaluator = TapedModel(self._layout)
        except Unsupported as reason:
            self.use_plain_pymc(reason)

    def use_plain_pymc(self, reason: Unsupported) -> "PlainModel":
        notice(
            f"The model is fitted by plain PyMC, which is slower and gives the same posterior. "
            f"{reason}"
        )
        load_arviz()
        from priorlab.assessment.inference.plain import PlainModel

        self.evaluator = PlainModel(self._program, self._layout)
        return self.evaluator

    @property
    def own_priors(self) -> list[str]:
        """The priors whose log densities are among the outputs."""
        return self.evaluator.own_priors

    def jittered_start(self, rng: np.random.Generator, spread: float = 1.0) -> np.ndarray:
        return self.start + spread * self.jitter * rng.uniform(-1, 1, self.start.size)

    def start_with_density(self, rng: np.random.Generator, spread: float = 1.0) -> np.ndarray:
        """A jittered start, moved towards the model's own until its log density is finite."""
        starts = (self.jittered_start(rng, spread / 2**halvings) for halvings in range(10))
        return next((one for one in starts if self.log_density(one)[0] > -np.inf), self.start)

    def log_density(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        """The log posterior, up to a constant, and its gradient; -inf unless both are finite."""
        value, gradient = self.evaluator.value_and_gradient(position)
        if np.isfinite(value) and np.isfinite(gradient).all():
            return value, gradient
        return -np.inf, np.zeros(gradient.size)

    def outputs(self, positions: np.ndarray) -> dict[str, np.ndarray]:
        """The parameters and the graph's outputs at `positions[..., unknown]`."""
        return self.evaluator.outputs(positions)

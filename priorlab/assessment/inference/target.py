"""A program bound to its data: the posterior as plain functions of one vector."""

import numpy as np

from priorlab.assessment.accelerator.recipe import Unknown, record
from priorlab.assessment.accelerator.recipe_cache import recipes_for
from priorlab.assessment.definition.layout import lay_out
from priorlab.assessment.definition.program import Program


class Target:
    """A position holds every unknown on an unbounded scale. Densities include the Jacobian."""

    def __init__(self, program: Program) -> None:
        layout = lay_out(program)
        recipes = recipes_for(layout.signature)
        inputs: list[Unknown | np.ndarray] = [Unknown(start.shape) for start in layout.starts]
        inputs += layout.data.values()
        self.density_tape = record(recipes["log_density"], inputs)
        self._output_tape = record(recipes["outputs"], inputs)
        self._names, self.own_priors = recipes["names"], recipes["own_priors"]
        self.start = np.concatenate([np.empty(0), *map(np.ravel, layout.starts)])
        self.jitter = np.concatenate([np.empty(0), *map(np.ravel, layout.jitters)])

    def jittered_start(self, rng: np.random.Generator, spread: float = 1.0) -> np.ndarray:
        return self.start + spread * self.jitter * rng.uniform(-1, 1, self.start.size)

    def log_density(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        """The log posterior, up to a constant, and its gradient; -inf unless both are finite."""
        value, gradient = self.density_tape.value_and_gradient(position)
        if np.isfinite(value) and np.isfinite(gradient).all():
            return value, gradient
        return -np.inf, np.zeros(gradient.size)

    def outputs(self, positions: np.ndarray) -> dict[str, np.ndarray]:
        """The parameters and the graph's outputs at `positions[..., unknown]`."""
        return dict(zip(self._names, self._output_tape.evaluate(positions), strict=True))

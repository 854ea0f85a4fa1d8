"""A program's log density and outputs, run on tapes."""

import numpy as np

from priorlab.assessment.accelerator.recipe import Unknown, record
from priorlab.assessment.accelerator.recipe_cache import recipes_for
from priorlab.assessment.definition.layout import Layout


class TapedModel:
    """Raises `Unsupported` for a model that a tape cannot express."""

    def __init__(self, layout: Layout) -> None:
        recipes = recipes_for(layout.signature)
        inputs: list[Unknown | np.ndarray] = [Unknown(start.shape) for start in layout.starts]
        inputs += layout.data.values()
        self.density_tape = record(recipes["log_density"], inputs)
        self._output_tape = record(recipes["outputs"], inputs)
        self._names, self.own_priors = recipes["names"], recipes["own_priors"]

    def value_and_gradient(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        return self.density_tape.value_and_gradient(position)

    def outputs(self, positions: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self._names, self._output_tape.evaluate(positions), strict=True))

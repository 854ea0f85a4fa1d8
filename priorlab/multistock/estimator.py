"""Fit the spatial model by optimisation, with automatic gradients."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from priorlab.assessment.inference.modes import Mode, newton_refine
from priorlab.messages import InputError, notice
from priorlab.multistock.biology import Biology
from priorlab.multistock.graph import numpy_function
from priorlab.multistock.model import WEIGHTINGS, Weights, build_model, model_data
from priorlab.multistock.movement import Layout, movement_layout
from priorlab.multistock.observations import Observations
from priorlab.multistock.parameters import Free, free_sizes, from_free
from priorlab.multistock.simulator import Fishery
from priorlab.multistock.structure import Structure

#: The search starts from this yearly F on fully selected fish, at mean effort.
_STARTING_F = 0.08


@dataclass(frozen=True)
class Fit:
    """The estimated fishery, the parameters behind it, and how the search ended."""

    fishery: Fishery
    free: Free
    minimum: Mode


class Estimator:
    """Fits any data of one `structure`, under any form of movement, weights and catch error.

    The first fit builds the PyMC `model` and its gradient; later fits only swap the data.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.model: Any = None
        self._function: Any = None

    def fit(
        self,
        biology: Biology,
        effort: np.ndarray,
        data: Observations,
        *,
        movement: str = "gravity",
        weights: Weights = WEIGHTINGS["default"],
        catch_error: str = "lognormal",
        start: Free | None = None,
    ) -> Fit:
        """Minimise the weighted objective. A fit that does not converge says so in a notice.

        The search begins at `start`, an earlier fit's `free`, or else at a guess from the data.
        """
        structure, layout = self.structure, movement_layout(self.structure, movement)
        self.load(model_data(structure, biology, effort, data, layout, weights, catch_error))
        sizes = free_sizes(structure, layout)
        start = start or _start(structure, biology, effort, data, layout)
        if tuple(map(np.size, start)) != sizes:
            raise InputError("start is from another structure or form of movement. Leave it out.")

        def split(point: np.ndarray) -> Free:
            return Free(*np.split(point, np.cumsum(sizes)[:-1]))

        def log_density(point: np.ndarray) -> tuple[float, np.ndarray]:
            value, gradient = self.objective(split(point))
            if np.isfinite(value) and np.isfinite(gradient).all():
                return -value, -gradient
            return -np.inf, np.zeros(gradient.size)

        with np.errstate(all="ignore"):
            minimum = newton_refine(log_density, np.concatenate(start))
        if not minimum.converged:
            notice("The spatial model did not converge. Do not rely on its estimates.")
        free = split(minimum.position)
        fishery = Fishery(structure, biology, from_free(structure, layout, free), effort)
        return Fit(fishery, free, minimum)

    def load(self, values: dict[str, np.ndarray]) -> None:
        """Put `model_data`'s values in the model, which is built and compiled the first time."""
        if self.model is not None:
            pm.set_data(values, model=self.model)
            return
        model = build_model(self.structure, values)
        inputs = [model.rvs_to_values[model[name]] for name in Free._fields]
        loss = -model.logp()
        self._function = numpy_function(inputs, [loss, pt.concatenate(pt.grad(loss, inputs))])
        self.model = model

    def objective(self, free: Free) -> tuple[float, np.ndarray]:
        """Minus the log density of the loaded model, and its gradient."""
        value, gradient = self._function(*free)
        return float(value), gradient


def _start(
    structure: Structure, biology: Biology, effort: np.ndarray, data: Observations, layout: Layout
) -> Free:
    """Light fishing and even mixing, with recruitment scaled to match the total catch and each
    stock's share of the fish of known origin."""
    rate = _STARTING_F / structure.seasons / structure.fleets / effort.mean(axis=(0, 1, 2))
    free = Free(*map(np.zeros, free_sizes(structure, layout)))._replace(
        log_catchability=np.log(rate)
    )

    def predicted(free: Free) -> Observations:
        return Fishery(structure, biology, from_free(structure, layout, free), effort).predicted

    cells = (0, 1, 2)
    shares = np.log((data.origins.sum(axis=cells) + 1) / predicted(free).origins.sum(axis=cells))
    catch = predicted(free._replace(log_unfished_recruits=shares)).catch
    size = np.log(np.nansum(data.catch) / catch[~np.isnan(data.catch)].sum())
    return free._replace(log_unfished_recruits=shares + size)

"""Minimise a smooth function of some hundreds of parameters, and check the minimum."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

#: Gives the objective and its gradient.
Objective = Callable[[np.ndarray], tuple[float, np.ndarray]]

#: At a minimum, Newton's step is shorter than this many standard errors.
TOLERANCE = 0.01
MAX_ROUNDS = 8
_STEPS_PER_ROUND = 250
_DIFFERENCE = 1e-6
#: The least curvature that scales a step. The penalties alone give 0.25.
_FLATTEST = 0.1


@dataclass(frozen=True)
class Minimum:
    """Where the search ended. `distance` is sqrt(g' H^-1 g), the length of Newton's step in
    standard errors; it is infinite where the Hessian H is not positive definite."""

    point: np.ndarray
    objective: float
    distance: float

    @property
    def converged(self) -> bool:
        return self.distance < TOLERANCE


def minimise(objective: Objective, start: np.ndarray) -> Minimum:
    """Rounds of BFGS, each in coordinates in which the Hessian at its start is the identity."""
    point = start
    for remaining in range(MAX_ROUNDS, -1, -1):
        value, gradient = objective(point)
        hessian = _hessian(objective, point, gradient)
        if not np.isfinite(hessian).all():
            return Minimum(point, value, np.inf)
        curvature, axes = np.linalg.eigh(hessian)
        distance = np.inf
        if curvature[0] > 0:
            distance = float(np.linalg.norm(gradient @ axes / np.sqrt(curvature)))
        if distance < TOLERANCE or not remaining:
            break
        point = _descend(objective, point, axes / np.sqrt(np.maximum(abs(curvature), _FLATTEST)))
    return Minimum(point, value, distance)


def _hessian(objective: Objective, point: np.ndarray, gradient: np.ndarray) -> np.ndarray:
    """Forward differences of the gradient."""
    shifted = np.array([objective(near)[1] for near in point + _DIFFERENCE * np.eye(len(point))])
    rows = (shifted - gradient) / _DIFFERENCE
    return (rows + rows.T) / 2


def _descend(objective: Objective, origin: np.ndarray, scale: np.ndarray) -> np.ndarray:
    ceiling = objective(origin)[0]

    def scaled(step: np.ndarray) -> tuple[float, np.ndarray]:
        value, gradient = objective(origin + scale @ step)
        if np.isfinite(value) and np.isfinite(gradient).all():
            return value, gradient @ scale
        # The line search backs away from a higher value, but gives up at an infinite one.
        return ceiling + 1, np.zeros_like(step)

    options = {"maxiter": _STEPS_PER_ROUND, "gtol": TOLERANCE / 20}
    found = minimize(scaled, np.zeros_like(origin), jac=True, method="BFGS", options=options)
    return origin + scale @ found.x

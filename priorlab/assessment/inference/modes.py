"""Finding the modes of a smooth log density, and checking that they are modes."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

#: Gives a log density and its gradient; minus infinity where there is none.
Density = Callable[[np.ndarray], tuple[float, np.ndarray]]

#: At a mode, Newton's step is shorter than this many standard errors.
TOLERANCE = 1e-3
#: Searches that end within this many standard errors of each other found the same mode.
SAME_MODE = 0.1
_DIFFERENCE = 1e-7
_NEWTON_STEPS = 30
_LBFGS_STEPS = 400
#: The steps that L-BFGS remembers once it has a Hessian's axes. Its usual 10 take twice as many.
_SCALED_MEMORY = 100


@dataclass(frozen=True, eq=False)
class Mode:
    """Where a search ended, with H the Hessian of minus the log density there.

    `axes` A has A A' = H^-1, so its columns are steps of one standard error. `decrement` is
    sqrt(g' H^-1 g), the length of Newton's step in standard errors. If H is not positive definite
    the decrement is infinite, and the axes are those of a positive matrix like it.
    """

    position: np.ndarray
    logp: float
    axes: np.ndarray
    decrement: float

    @property
    def converged(self) -> bool:
        return self.decrement < TOLERANCE

    @property
    def log_volume(self) -> float:
        """-log(det H) / 2. With `logp`, Laplace's approximation to the log of the integral."""
        return float(np.linalg.slogdet(self.axes)[1])

    def distance(self, position: np.ndarray) -> float:
        """How far away `position` is, in standard errors."""
        return float(np.linalg.norm(np.linalg.solve(self.axes, position - self.position)))


def examine(density: Density, position: np.ndarray, difference: float = _DIFFERENCE) -> Mode:
    """The curvature at `position`, by forward differences of the gradient."""
    logp, gradient = density(position)
    identity = np.eye(position.size)
    if not position.size:
        return Mode(position, logp, identity, 0.0)
    logps, gradients = zip(*map(density, position + difference * identity), strict=True)
    if not np.isfinite([logp, *logps]).all():
        return Mode(position, logp, identity, np.inf)
    rows = (gradient - np.array(gradients)) / difference
    hessian = (rows + rows.T) / 2
    root, failed = lapack.dpotrf(hessian)
    if failed:
        curvature, directions = np.linalg.eigh(hessian)
        return Mode(position, logp, directions / np.sqrt(np.maximum(abs(curvature), 0.1)), np.inf)
    axes = lapack.dtrtri(root)[0]
    return Mode(position, logp, axes, float(np.linalg.norm(gradient @ axes)))


def maximise(
    density: Density, start: np.ndarray, axes: np.ndarray | None = None, slope: float = 1e-5
) -> np.ndarray:
    """L-BFGS until no derivative exceeds `slope`, in the coordinates of `axes` if it has any."""
    lowest = density(start)[0]
    if not start.size or not np.isfinite(lowest):
        return start

    def place(step: np.ndarray) -> np.ndarray:
        return start + (step if axes is None else axes @ step)

    def objective(step: np.ndarray) -> tuple[float, np.ndarray]:
        logp, gradient = density(place(step))
        # The line search backs away from a lower value, but gives up at a vast or infinite one.
        if not logp > lowest - 1e6:
            return 1 - lowest, np.zeros(step.size)
        return -logp, -(gradient if axes is None else gradient @ axes)

    options = {"maxiter": _LBFGS_STEPS, "gtol": slope, "ftol": 1e-14}
    if axes is not None:
        options["maxcor"] = _SCALED_MEMORY
    found = minimize(objective, np.zeros(start.size), jac=True, method="L-BFGS-B", options=options)
    return place(found.x)


def newton_refine(density: Density, position: np.ndarray) -> Mode:
    """Newton's method, with L-BFGS along each new Hessian's axes for its line search."""
    mode = examine(density, position)
    for _ in range(_NEWTON_STEPS):
        if mode.converged:
            break
        position = maximise(density, mode.position, mode.axes)
        if not density(position)[0] > mode.logp:
            break
        mode = examine(density, position)
    return mode


class Search:
    """The distinct ends of several searches, highest first, and how often each was reached."""

    def __init__(self, density: Density) -> None:
        self._density = density
        self.visits: dict[Mode, int] = {}

    @property
    def ends(self) -> list[Mode]:
        return sorted(self.visits, key=lambda mode: -mode.logp)

    def run(self, starts: Iterable[np.ndarray]) -> None:
        for start in starts:
            position = maximise(self._density, start)
            end = self._known(position)
            if end is None:
                refined = newton_refine(self._density, position)
                end = self._known(refined.position) or refined
            self.visits[end] = self.visits.get(end, 0) + 1

    def _known(self, position: np.ndarray) -> Mode | None:
        near = (one for one in self.visits if one.converged and one.distance(position) < SAME_MODE)
        return next(near, None)

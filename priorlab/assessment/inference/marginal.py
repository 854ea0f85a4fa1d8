"""The posterior of a few variances, with every other unknown integrated out.

A joint mode of deviations and their variance is unsound: it runs to no variance if the deviations
are centred, and overstates it if they are not. Laplace's approximation to the marginal density,

    log p(v) = log p(v, u(v)) - log(det H(v)) / 2,

has neither fault. u(v) is the mode of the other unknowns given v, and H their Hessian there. This
is how TMB treats random effects (Kristensen et al. 2016).
"""

import numpy as np

from priorlab.assessment.inference.modes import Density, Mode, maximise, newton_refine

#: Third derivatives are differenced over this many standard errors.
_DIFFERENCE = 0.01


class Marginal:
    """`outer` marks the variances in a position of `density`. `inner` is the rest's best mode."""

    def __init__(self, density: Density, outer: np.ndarray, start: np.ndarray) -> None:
        self._density, self._outer = density, outer
        given = self.given(start[outer])
        self.inner = newton_refine(given, maximise(given, start[~outer]))
        self._highest = -np.inf

    def join(self, variances: np.ndarray, rest: np.ndarray) -> np.ndarray:
        """Whole positions, from the variances and `rest[..., unknown]`."""
        position = np.empty((*rest.shape[:-1], self._outer.size))
        position[..., self._outer], position[..., ~self._outer] = variances, rest
        return position

    def given(self, variances: np.ndarray) -> Density:
        """The density of the other unknowns."""
        if not variances.size:
            return self._density
        free = np.flatnonzero(~self._outer)
        position = self.join(variances, np.zeros(free.size))

        def density(rest: np.ndarray) -> tuple[float, np.ndarray]:
            position[free] = rest
            logp, gradient = self._density(position)
            return logp, gradient[free]

        return density

    def conditional_mode(self, variances: np.ndarray) -> Mode:
        given = self.given(variances)
        return newton_refine(given, maximise(given, self.inner.position, self.inner.axes))

    def log_density(self, variances: np.ndarray) -> tuple[float, np.ndarray]:
        mode = self.conditional_mode(variances)
        if not mode.converged:
            return -np.inf, np.zeros(variances.size)
        logp = mode.logp + mode.log_volume
        if logp > self._highest:
            self.inner, self._highest = mode, logp
        return logp, self._gradient(variances, mode)

    def _gradient(self, variances: np.ndarray, mode: Mode) -> np.ndarray:
        """Second differences of the joint gradient along the axes sum to that of -log(det H)/2.

        Its part in the other unknowns acts through the way that their mode moves with v.
        """

        def slope(step: np.ndarray) -> np.ndarray:
            return self._density(self.join(variances, mode.position + step))[1]

        centre = slope(np.zeros(mode.position.size))
        bends = (slope(step) + slope(-step) - 2 * centre for step in _DIFFERENCE * mode.axes.T)
        total = centre + sum(bends) / (2 * _DIFFERENCE**2)
        shift = _DIFFERENCE * mode.axes @ (total[~self._outer] @ mode.axes)
        return (total + (slope(shift) - slope(-shift)) / (2 * _DIFFERENCE))[self._outer]

"""A Kalman filter for many draws at once, whose observations may have Student t errors."""

from functools import cache

import numpy as np
from scipy.special import gammainccinv, log_ndtr, logsumexp, ndtri_exp

_MIXTURE_POINTS = 81


@cache
def _variance_mixture(degrees: float) -> tuple[np.ndarray, np.ndarray]:
    """Student's t as a mixture of normals: their variances, and the logs of their weights."""
    low, high = np.log(degrees / 2 / gammainccinv(degrees / 2, [1e-10, 1 - 1e-12]))
    logs = np.linspace(low, high, _MIXTURE_POINTS)
    density = -degrees / 2 * (logs + np.exp(-logs))
    return np.exp(logs), density - logsumexp(density)


class Filter:
    """The `mean` [draw, state] and `covariance` [draw, state, state] given what has been seen."""

    def __init__(self, mean: np.ndarray, covariance: np.ndarray) -> None:
        self.mean, self.covariance = mean, covariance

    def predict(self, matrix: np.ndarray, shift: np.ndarray, noise: np.ndarray) -> None:
        """The first states become matrix @ states + shift + noise * z, with one standard normal z.

        `matrix` is [draw, size, size] and the others [draw, size]. Later states stay as they are.
        """
        first = slice(matrix.shape[1])
        self.mean[:, first] = np.einsum("dij,dj->di", matrix, self.mean[:, first]) + shift
        self.covariance[:, first] = matrix @ self.covariance[:, first]
        self.covariance[:, :, first] = self.covariance[:, :, first] @ matrix.transpose(0, 2, 1)
        self.covariance[:, first, first] += noise[:, :, None] * noise[:, None]

    def decay(self, state: int, correlation: np.ndarray) -> None:
        """Move on one state that is a standard normal AR(1)."""
        self.mean[:, state] *= correlation
        self.covariance[:, state] *= correlation[:, None]
        self.covariance[:, :, state] *= correlation[:, None]
        self.covariance[:, state, state] += 1 - correlation**2

    def observe(self, value: np.ndarray, loading: np.ndarray) -> np.ndarray:
        """Condition on value = loading @ states, and give its standardised prediction error."""
        error, covariance, variance = self._prediction(value, loading)
        self._update(covariance, error / variance, 1 / variance)
        return error / np.sqrt(variance)

    def observe_student(
        self, value: np.ndarray, loading: np.ndarray, scale: np.ndarray, degrees: float
    ) -> np.ndarray:
        """The same for value = loading @ states + scale * t, as a normal quantile.

        The states are then normal with the mean and covariance of their exact posterior.
        """
        error, covariance, variance = self._prediction(value, loading)
        factors, log_weights = _variance_mixture(degrees)
        total = variance[:, None] + scale[:, None] ** 2 * factors
        z = error[:, None] / np.sqrt(total)
        log_posterior = log_weights - (z**2 + np.log(total)) / 2
        posterior = np.exp(log_posterior - logsumexp(log_posterior, axis=1, keepdims=True))
        scores = error[:, None] / total
        score = (posterior * scores).sum(axis=1)
        self._update(
            covariance, score, (posterior * (1 / total - scores**2)).sum(axis=1) + score**2
        )
        return -np.sign(error) * ndtri_exp(logsumexp(log_weights + log_ndtr(-np.abs(z)), axis=1))

    def _prediction(self, value: np.ndarray, loading: np.ndarray) -> tuple[np.ndarray, ...]:
        covariance = np.einsum("dij,dj->di", self.covariance, loading)
        error = value - (loading * self.mean).sum(axis=1)
        return error, covariance, (loading * covariance).sum(axis=1)

    def _update(self, covariance: np.ndarray, score: np.ndarray, information: np.ndarray) -> None:
        self.mean += covariance * score[:, None]
        self.covariance -= information[:, None, None] * covariance[:, :, None] * covariance[:, None]

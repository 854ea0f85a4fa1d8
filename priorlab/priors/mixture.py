"""A Gaussian mixture on (log fmsy, log m): the form that every joint prior's density takes."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True, eq=False)
class Mixture:
    """p(x) = sum over k of weights[k] * Normal(x | means[k], covariances[k]).

    x is (log fmsy, log m). A point is one component whose covariance is zero.
    """

    weights: np.ndarray  # [component]
    means: np.ndarray  # [component, 2]
    covariances: np.ndarray  # [component, 2, 2]

    def __post_init__(self) -> None:
        for name in ("weights", "means", "covariances"):
            values = np.array(getattr(self, name), dtype=float)
            values.flags.writeable = False
            object.__setattr__(self, name, values)

    @property
    def is_point(self) -> bool:
        """Whether all the mass sits at `means[0]`."""
        return not self.covariances.any()

    def logpdf(self, x: ArrayLike) -> np.ndarray:
        """The log density at x[..., 2]. A point gives +inf at itself and -inf elsewhere."""
        offset = np.asarray(x, dtype=float)[..., None, :] - self.means
        if self.is_point:
            return np.where((np.abs(offset) < 1e-12).all(axis=(-2, -1)), np.inf, -np.inf)
        precisions = np.linalg.inv(self.covariances)
        distance = np.einsum("...ki,kij,...kj->...k", offset, precisions, offset)
        volume = 2 * np.pi * np.sqrt(np.linalg.det(self.covariances))
        return np.logaddexp.reduce(np.log(self.weights / volume) - distance / 2, axis=-1)

    def sample(self, n: int, rng: np.random.Generator) -> np.ndarray:
        """`n` independent draws, as [n, 2]."""
        if self.is_point:
            return np.tile(self.means[0], (n, 1))
        component = rng.choice(len(self.weights), size=n, p=self.weights)
        roots = np.linalg.cholesky(self.covariances)[component]
        return self.means[component] + np.einsum("nij,nj->ni", roots, rng.standard_normal((n, 2)))

    def moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean [2] and covariance [2, 2] of the whole mixture."""
        mean = self.weights @ self.means
        offset = self.means - mean
        second = self.covariances + offset[:, :, None] * offset[:, None, :]
        return mean, np.einsum("k,kij->ij", self.weights, second)

    def independent(self) -> "Mixture":
        """The product of the two marginals, exactly: a component for each pair of components."""
        first, second = np.indices((len(self.weights),) * 2).reshape(2, -1)
        covariances = np.zeros((len(first), 2, 2))
        covariances[:, 0, 0] = self.covariances[first, 0, 0]
        covariances[:, 1, 1] = self.covariances[second, 1, 1]
        means = np.column_stack([self.means[first, 0], self.means[second, 1]])
        return Mixture(self.weights[first] * self.weights[second], means, covariances)

    def widened(self, sd_log_fmsy: float, sd_log_m: float) -> "Mixture":
        """The density after adding independent normal errors to log fmsy and log m."""
        extra = np.diag([sd_log_fmsy**2, sd_log_m**2])
        return Mixture(self.weights, self.means, self.covariances + extra)

"""Carrying a posterior for (fmsy, m) back to the inputs that the joint prior was built from.

The data see the inputs only through x = (log fmsy, log m). So weighting each draw of the inputs
by posterior(x) / prior(x) gives the inputs' posterior.
"""

import numpy as np

_DEGREE = 3
#: Keeps the regression finite when the two samples do not overlap.
_RIDGE = 1e-5


def importance_weights(at: np.ndarray, prior: np.ndarray, posterior: np.ndarray) -> np.ndarray:
    """posterior / prior at the points `at`, scaled to sum to one. All three are [draw, 2].

    The log ratio is estimated directly, as the log odds that a point belongs to the posterior's
    sample, by logistic regression on a cubic. A ratio of two fitted densities would be ruled by
    their errors in the tails. No weight exceeds the largest found among the posterior's own draws.
    """
    centre, spread = posterior.mean(axis=0), np.cov(prior.T) + np.cov(posterior.T)
    variances, axes = np.linalg.eigh(spread / 2)
    whiten = axes / np.sqrt(np.maximum(variances, 1e-12 * variances[-1]))
    at, prior, posterior = (_monomials((x - centre) @ whiten) for x in (at, prior, posterior))
    coefficients = _logistic_regression(prior, posterior)
    log_ratio = np.minimum(at @ coefficients, (posterior @ coefficients).max())
    weights = np.exp(log_ratio - log_ratio.max())
    return weights / weights.sum()


def effective_draws(weights: np.ndarray) -> float:
    """Kish's effective sample size, (sum w)^2 / sum w^2."""
    return float(weights.sum() ** 2 / (weights @ weights))


def _monomials(points: np.ndarray) -> np.ndarray:
    first, second = (np.vander(x, _DEGREE + 1, increasing=True) for x in points.T)
    powers = [(i, j) for i in range(_DEGREE + 1) for j in range(_DEGREE + 1 - i)]
    return np.column_stack([first[:, i] * second[:, j] for i, j in powers])


def _logistic_regression(prior_draws: np.ndarray, posterior_draws: np.ndarray) -> np.ndarray:
    """Newton's method, halving any step that does not lower the loss."""
    signed = np.concatenate([-prior_draws, posterior_draws])
    ridge = _RIDGE * len(signed)

    def loss(coefficients: np.ndarray) -> float:
        return np.logaddexp(0, -signed @ coefficients).sum() + ridge / 2 * (coefficients**2).sum()

    coefficients = np.zeros(signed.shape[1])
    current = loss(coefficients)
    for _ in range(100):
        wrong = (1 - np.tanh(signed @ coefficients / 2)) / 2
        gradient = wrong @ signed - ridge * coefficients
        curvature = (signed.T * (wrong * (1 - wrong))) @ signed + ridge * np.eye(gradient.size)
        step = np.linalg.solve(curvature, gradient)
        if gradient @ step < 1e-4:
            break
        while (following := loss(coefficients + step)) > current:
            step /= 2
        coefficients, current = coefficients + step, following
    return coefficients

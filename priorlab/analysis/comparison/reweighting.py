"""Carrying a posterior for (fmsy, m) back to the inputs that the joint prior was built from.

The data see the inputs only through x = (log fmsy, log m). So weighting each draw of the inputs
by posterior(x) / prior(x) gives the inputs' posterior. Where the assessment allows for error in
the biology, each draw stands for a density of x, and its weight is that ratio's mean under it.
"""

import numpy as np

from priorlab.priors.mixture import Mixture

_DEGREE = 3
#: Keeps the regression finite when the two samples do not overlap.
_RIDGE = 1e-5
_POSTERIOR_DRAWS, _BLOCK = 600, 25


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


def component_weights(prior: Mixture, posterior: np.ndarray) -> np.ndarray:
    """The posterior probability of each component of `prior`, from `posterior`[draw, 2].

    It is the mean over the posterior of the component's share of the prior's density.
    """
    centre = posterior.mean(axis=0)
    means, precisions = prior.means - centre, np.linalg.inv(prior.covariances)
    linear = np.einsum("kij,kj->ki", precisions, means)
    constant = np.log(prior.weights * np.sqrt(np.linalg.det(precisions)))
    constant -= (linear * means).sum(axis=1) / 2
    coefficients = np.column_stack([constant, linear, -precisions.reshape(-1, 4) / 2]).T
    x = posterior[:: max(1, len(posterior) // _POSTERIOR_DRAWS)] - centre
    terms = np.column_stack([np.ones(len(x)), x, (x[:, :, None] * x[:, None]).reshape(-1, 4)])
    total = np.zeros(prior.weights.size)
    for first in range(0, len(x), _BLOCK):
        log_density = terms[first : first + _BLOCK] @ coefficients
        density = np.exp(log_density - log_density.max(axis=1, keepdims=True))
        total += (1 / density.sum(axis=1)) @ density
    return total / len(x)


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

import numpy as np
import pytest
from scipy.stats import multivariate_normal, norm

from priorlab.priors.mixture import Mixture

MIXTURE = Mixture(
    np.array([0.3, 0.7]),
    np.array([[-1.0, 0.2], [-1.6, -0.3]]),
    np.array([[[0.04, -0.03], [-0.03, 0.09]], [[0.2, 0.05], [0.05, 0.03]]]),
)
PARTS = list(zip(MIXTURE.weights, MIXTURE.means, MIXTURE.covariances, strict=True))
X = np.random.default_rng(0).normal([-1.3, 0], 0.5, (4, 5, 2))


def test_the_density_is_scipys():
    expected = sum(w * multivariate_normal(mean, cov).pdf(X) for w, mean, cov in PARTS)
    assert np.exp(MIXTURE.logpdf(X)) == pytest.approx(expected)
    assert np.isfinite(MIXTURE.logpdf([500, -500]))


def test_samples_have_the_stated_moments():
    sample = MIXTURE.sample(200_000, np.random.default_rng(1))
    mean, covariance = MIXTURE.moments()
    assert sample.mean(axis=0) == pytest.approx(mean, abs=0.005)
    assert np.cov(sample.T) == pytest.approx(covariance, abs=0.003)


def test_independent_is_the_product_of_the_marginals():
    first, second = (
        sum(w * norm(mean[i], cov[i, i] ** 0.5).pdf(X[..., i]) for w, mean, cov in PARTS)
        for i in range(2)
    )
    assert np.exp(MIXTURE.independent().logpdf(X)) == pytest.approx(first * second)


def test_widening_adds_variance():
    added = MIXTURE.widened(0.3, 0.1).moments()[1] - MIXTURE.moments()[1]
    assert added == pytest.approx(np.diag([0.09, 0.01]))


def test_a_point():
    point = Mixture(np.ones(1), np.array([[-1.0, 0.5]]), np.zeros((1, 2, 2)))
    assert point.is_point and point.independent().is_point
    assert not point.widened(0.1, 0.1).is_point
    assert (point.sample(3, np.random.default_rng(0)) == [-1, 0.5]).all()
    assert point.logpdf([[-1, 0.5], [-1, 0.6]]).tolist() == [np.inf, -np.inf]

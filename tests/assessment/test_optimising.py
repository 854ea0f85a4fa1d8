import numpy as np
import pytest
from scipy.optimize import minimize_scalar, rosen, rosen_der

from priorlab.assessment.inference.approximation import approximate
from priorlab.assessment.inference.marginal import Marginal
from priorlab.assessment.inference.modes import newton_refine
from priorlab.assessment.inference.target import Target


class Surface(Target):
    """A target from a plain function, differentiated by complex steps."""

    def __init__(self, function, start, jitter=0.5):
        self.function, self.start = function, np.array(start, dtype=float)
        self.jitter = np.full(self.start.size, jitter)

    def log_density(self, position):
        steps = position + 1e-30j * np.eye(position.size)
        return self.function(position), np.array([self.function(x).imag for x in steps]) / 1e-30


def fitted(surface, outer=()):
    marked = np.isin(np.arange(surface.start.size), outer)
    return approximate(surface, marked, np.random.default_rng(1))


def two_peaks(gap):
    return lambda x: np.log(np.exp(-8 * (x[0] - 1) ** 2) + np.exp(-8 * (x[0] + 1) ** 2 - gap))


def test_a_gaussian_is_found_exactly():
    mean, covariance = np.array([3.0, -2.0]), np.array([[4.0, 0.0198], [0.0198, 1e-4]])
    precision = np.linalg.inv(covariance)
    found = fitted(Surface(lambda x: -(x - mean) @ precision @ (x - mean) / 2, [0, 0]))
    assert found.problems == ()
    assert found.mode == pytest.approx(mean, abs=1e-4)
    assert np.cov(found.draws.T) == pytest.approx(covariance, rel=0.15)


def test_the_higher_mode_is_found_from_a_start_at_the_lower():
    found = fitted(Surface(two_peaks(5), [-1], jitter=1))
    assert found.problems == ()
    assert found.mode == pytest.approx([1], abs=1e-3)


def test_a_rival_mode_is_a_problem():
    (problem,) = fitted(Surface(two_peaks(0.5), [0.1])).problems
    assert "second mode" in problem
    assert "0.5 lower" in problem


def test_a_mode_that_no_other_start_reaches_is_a_problem():
    def spike(x):
        return np.log(np.exp(-(x[0] ** 2) / 2) + 100 * np.exp(-1e8 * (x[0] - 1) ** 2))

    (problem,) = fitted(Surface(spike, [1 + 1e-5])).problems
    assert "Only one of 25 starts" in problem


def test_a_flat_direction_is_a_problem():
    (problem,) = fitted(Surface(lambda x: -(x[0] ** 2), [1, 1])).problems
    assert "not positive definite" in problem


def test_a_surface_with_no_density_is_a_problem():
    assert fitted(Surface(lambda x: x[0] - np.inf, [1])).problems


@pytest.mark.parametrize("centred", [True, False])
def test_a_variance_takes_its_marginal_mode(centred):
    """y = deviation + unit noise, so with the deviations integrated out y ~ N(0, 1 + sd^2)."""
    y = np.random.default_rng(2).normal(0, np.sqrt(1 + 1.5**2), 12)

    def joint(x):
        sd = np.exp(x[0])
        standard, deviation = (x[1:] / sd, x[1:]) if centred else (x[1:], sd * x[1:])
        squares = x[0] ** 2 + (standard**2).sum() + ((y - deviation) ** 2).sum()
        return -squares / 2 - centred * y.size * x[0]

    def exact(log_sd):
        variance = 1 + np.exp(2 * log_sd)
        return (log_sd**2 + y @ y / variance + y.size * np.log(variance)) / 2

    best = minimize_scalar(exact).x
    spread = 1e-3 / np.sqrt(exact(best + 1e-3) + exact(best - 1e-3) - 2 * exact(best))
    surface = Surface(joint, np.zeros(1 + y.size))
    found = fitted(surface, outer=[0])
    assert found.problems == ()
    assert found.mode[0] == pytest.approx(best, abs=0.01)
    assert found.draws[:, 0].std() == pytest.approx(spread, rel=0.1)
    assert abs(fitted(surface).mode[0] - best) > spread  # The joint mode is far off.


def test_the_marginal_gradient_follows_the_moving_mode():
    counts = np.array([0, 1, 4, 9, 2])

    def joint(x):
        log_mean = x[1] + np.exp(x[0]) * x[2:]
        return (counts * log_mean - np.exp(log_mean)).sum() - (x**2).sum() / 2

    marginal = Marginal(Surface(joint, np.zeros(7)).log_density, np.arange(7) == 0, np.zeros(7))
    below, here, above = (marginal.log_density(np.array([x])) for x in (0.48, 0.5, 0.52))
    assert here[1][0] == pytest.approx((above[0] - below[0]) / 0.04, rel=5e-3)


def test_newtons_method_finds_a_peak_and_is_not_fooled_by_a_saddle():
    found = newton_refine(lambda x: (-rosen(x), -rosen_der(x)), np.full(3, -1.0))
    assert found.converged
    assert found.position == pytest.approx(1, abs=0.02)
    signs = np.array([1, -1])
    assert not newton_refine(lambda x: (signs @ x**2, 2 * signs * x), np.zeros(2)).converged
    assert not newton_refine(lambda x: (np.nan, x * np.nan), np.zeros(2)).converged

"""The array functions behind compare_prior, against closed forms and ArviZ."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from priorlab.analysis.comparison.contrast import Contrast, contrast, overlap, quantiles
from priorlab.analysis.comparison.power_scaling import sensitivity
from priorlab.analysis.comparison.reweighting import effective_draws, importance_weights
from priorlab.analysis.comparison.survival import survives
from priorlab.analysis.comparison.verdicts import decided_by


def sample(*parts, size=20_000):
    """An equal mixture of distributions, with no sampling noise."""
    levels = (np.arange(size // len(parts)) + 0.5) / (size // len(parts))
    return np.concatenate([part.ppf(levels) for part in parts])


@pytest.mark.parametrize(
    "parts",
    [[(0, 1)], [(1, 1)], [(0.5, 0.4)], [(0, 0.01)], [(9, 0.5)], [(0, 2)], [(-1, 0.2), (1, 0.2)]],
)
def test_overlap_is_the_integral_of_the_lower_density(parts):
    parts = [stats.norm(*part) for part in parts]
    grid = np.linspace(-12, 12, 200_001)
    lower = np.minimum(stats.norm.pdf(grid), np.mean([part.pdf(grid) for part in parts], axis=0))
    found = overlap(sample(stats.norm(), size=8000), sample(*parts), np.ones(20_000))
    assert found == pytest.approx(np.trapezoid(lower, grid), abs=0.015)


def test_overlap_of_a_reweighted_choice():
    draws = np.repeat([0.7, 0.8, 0.9], 1000)
    assert overlap(draws, draws, np.repeat([1.0, 3, 6], 1000)) == pytest.approx(0.1 + 0.3 + 1 / 3)


@given(st.floats(-3, 3), st.floats(0.05, 2), st.floats(-20, 20))
def test_positive_quantities_are_compared_in_logs_whatever_their_unit(mean, sd, log_unit):
    scores = sample(stats.norm(), size=2000)
    prior, posterior = np.exp(log_unit + scores), np.exp(log_unit + mean + sd * scores)
    found = contrast(prior, posterior, np.ones(2000))
    assert (found.shift, found.contraction) == pytest.approx((mean, 1 - sd**2), abs=2e-3)


@pytest.mark.parametrize(
    "family", [stats.invgamma(0.001, scale=0.001), stats.gamma(0.001, scale=1e3)]
)
def test_a_prior_whose_draws_overflow_leaves_all_to_the_data(family):
    with np.errstate(all="ignore"):
        prior = sample(family)
    assert not np.isfinite(np.log(prior, where=prior > 0, out=np.full(prior.size, np.inf))).all()
    found = contrast(prior, sample(stats.lognorm(0.3, scale=0.01)), np.ones(20_000))
    assert np.isnan(found.shift) and found.contraction == 1 and found.overlap < 0.02
    assert decided_by(found) == "data"


def test_weighted_quantiles_are_those_of_repeated_draws_without_nan():
    draws, counts = np.array([3, np.nan, 1, np.inf, 2]), np.array([2, 50, 3, 1, 4])
    found = quantiles(draws, np.array([0.05, 0.31, 0.69, 0.71, 0.95]), counts)
    assert found.tolist() == [1, 2, 2, 3, np.inf]


def test_conflict_is_declared_once_in_twenty_when_the_data_come_from_the_prior():
    rng = np.random.default_rng(0)
    for error in (0.2, 1, 1.5):
        contraction = 1 / (1 + error**2)
        seen = rng.normal(size=4000) + error * rng.normal(size=4000)
        verdicts = [decided_by(Contrast(one * contraction, contraction, 0.5)) for one in seen]
        assert verdicts.count("conflict") / 4000 == pytest.approx(0.05, abs=0.012)


@pytest.mark.parametrize(("seen", "error"), [(0, 0.2), (0, 5), (3, 1), (-2, 0.6)])
def test_power_scaling_agrees_with_arviz(seen, error):
    from arviz_stats.base import array_stats

    variance = 1 / (1 + error**-2)
    x = np.random.default_rng(1).normal(variance * seen / error**2, variance**0.5, (4, 1000))
    for component in (stats.norm.logpdf(x), stats.norm.logpdf(seen, x, error)):
        alphas = (0.99, 1.01)
        weights = [np.exp(array_stats.power_scale_lw(component, one, (0, 1))) for one in alphas]
        for draws in (x, np.exp(x)):
            theirs = array_stats.power_scale_sense(draws, *weights, *alphas, 0, 1)
            ours = sensitivity(draws.ravel(), component.reshape(1, -1))
            assert ours == pytest.approx([float(theirs)], rel=0.05)


def test_power_scaling_is_the_slope_of_the_distance_between_exact_posteriors():
    """Prior N(0, 1) to the power 1.001, and one observation of 2 with an error of 1."""
    before, after = (stats.norm(2 / (1 + alpha), (1 + alpha) ** -0.5) for alpha in (1, 1.001))
    x = sample(before)
    grid = np.linspace(x[0], x[-1], 20_001)
    distances = []
    for p, q in ((before.cdf(grid), after.cdf(grid)), (before.sf(grid), after.sf(grid))):
        divergence = p * np.log2(2 * p / (p + q)) + q * np.log2(2 * q / (p + q))
        distances.append(np.sqrt(divergence.sum() / (p + q).sum()))
    expected = max(distances) / np.log2(1.001)
    assert sensitivity(x, -(x[None] ** 2) / 2) == pytest.approx([expected], rel=0.01)


def test_weights_follow_the_likelihood_under_a_thin_curved_prior():
    rng = np.random.default_rng(2)

    def banana(size):
        along = rng.normal(size=size)
        return np.column_stack([along, 0.3 * along**2 - along + 0.02 * rng.normal(size=size)])

    def likelihood(points):
        return np.exp(-(((points[:, 0] - 0.8) / 0.5) ** 2) / 2)

    pool, points = banana(30_000), banana(5000)
    posterior = pool[rng.uniform(size=30_000) < likelihood(pool)]
    weights, exact = importance_weights(points, banana(10_000), posterior), likelihood(points)
    assert np.abs(weights - exact / exact.sum()).sum() / 2 < 0.03
    assert effective_draws(weights) == pytest.approx(exact.sum() ** 2 / (exact @ exact), rel=0.05)


@pytest.mark.parametrize("m", [0.5, 1, 2])
@pytest.mark.parametrize("step", [1, 0.25])
def test_a_constant_catch_is_survived_for_good_only_up_to_msy(m, step):
    msy = 0.2 * (np.exp(-1) if m == 1 else m ** (-1 / (m - 1)))
    capacity = np.array([0, 0.97, 1.03, np.inf]) / msy
    found = survives(np.full(2000, step), step, capacity, 0.2, m, np.ones(4))
    assert found.tolist() == [False, False, True, True]

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import ndimage
from scipy.stats import norm, spearmanr

from priorlab.messages import collect_notices
from priorlab.priors.accuracy import mismatch, rank_correlation
from priorlab.priors.density import fit_density
from priorlab.priors.mixture import Mixture


def fit(draws):
    with collect_notices(mute=True) as notices:
        return fit_density(draws), " ".join(notices)


def normals(n, seed=1):
    return np.random.default_rng(seed).standard_normal((n, 2))


def banana(n, seed):
    a, b = normals(n, seed).T
    draws = np.column_stack([0.3 * a - 1.5, -0.2 * a - 0.08 * a * a + 0.08 * b])
    return draws, norm.logpdf(a) + norm.logpdf(b) - np.log(0.3 * 0.08)


def test_normal_draws_get_one_component():
    density, said = fit(normals(10_000) @ [[0.2, -0.1], [0, 0.1]])
    assert len(density.weights) == 1
    assert said == ""


def test_skew_and_curvature_are_followed():
    density, said = fit(banana(10_000, 1)[0])
    fresh, true_logpdf = banana(100_000, 2)
    assert np.mean(true_logpdf - density.logpdf(fresh)) < 0.02  # One Gaussian loses 0.55.
    assert mismatch(density, fresh).quantile_error < 0.03
    assert said == ""


def test_repeated_draws_do_not_become_spikes():
    density, _ = fit(np.repeat(normals(200), 50, axis=0))
    fresh = normals(20_000, 2)
    assert np.mean(norm.logpdf(fresh).sum(axis=1) - density.logpdf(fresh)) < 0.08


def test_a_curve_becomes_a_narrow_band():
    a = normals(5_000)[:, 0]
    draws = np.column_stack([0.3 * a, -0.2 * a - 0.02 * a * a])
    density, said = fit(draws)
    assert "close to a curve" in said
    widths = np.sqrt(np.linalg.eigvalsh(density.covariances)[:, 0])
    assert 0.008 < widths.min() < 0.02
    worst = mismatch(density, draws)
    assert max(worst.quantile_error, worst.correlation_error) < 0.03


def test_a_constant_coordinate_stays_nearly_constant():
    density, _ = fit(normals(2_000) * [0.3, 0])
    assert np.sqrt(np.diag(density.moments()[1])) == pytest.approx([0.3, 0], abs=0.02)
    assert np.isfinite(density.logpdf([0, 0]))


@pytest.mark.parametrize(("repeats", "words"), [(1, "only 4 usable"), (500, "only 4 different")])
def test_a_few_values_become_one_gaussian(repeats, words):
    draws = np.repeat([[-1, 0], [-1.2, 0.3], [-1.5, 0.1], [-0.9, -0.4]], repeats, axis=0)
    density, said = fit(draws)
    assert words in said
    assert density.means == pytest.approx(draws.mean(axis=0)[None])
    assert density.covariances[0] == pytest.approx(np.cov(draws.T, bias=True))


def test_separate_clusters_are_joined():
    draws = normals(6_000) * [0.2, 0.01] + np.tile([[0, -0.3], [0.1, 0], [0.2, 0.4]], (2_000, 1))
    density, said = fit(draws)
    assert "separate clusters" in said
    grid = np.stack(np.meshgrid(*[np.linspace(-1, 1, 200)] * 2), axis=-1)
    logpdf = density.logpdf(grid)
    assert ndimage.label(logpdf > logpdf.max() - 2)[1] == 1
    assert np.diag(density.moments()[1]) == pytest.approx(draws.var(axis=0))


def test_joining_clusters_keeps_their_correlation():
    along = normals(6_000)[:, :1] * 0.3 + np.tile([[0], [0], [0], [0], [2.5]], (1_200, 1))
    draws = along * [1, -1] + normals(6_000)[:, 1:] * [0, 0.2]
    density, said = fit(draws)
    assert "separate clusters" in said
    log_r_variance = density.moments()[1].sum()
    assert np.sqrt(log_r_variance) == pytest.approx(draws.sum(axis=1).std(), rel=0.05)


@settings(max_examples=40)
@given(arrays(float, st.tuples(st.integers(1, 300), st.just(2)), elements=st.floats(-8, 3)))
def test_any_draws_give_a_proper_density(draws):
    density, _ = fit(draws)
    assert density.weights.sum() == pytest.approx(1)
    assert density.is_point or np.isfinite(density.logpdf(draws)).all()


def test_mismatch_measures_a_known_error():
    density = Mixture(np.ones(1), np.array([[0, 0.1]]), 0.04 * np.array([[[1, 0.5], [0.5, 1]]]))
    worst = mismatch(density, 0.2 * normals(200_000))
    widening = norm.ppf(0.95) * 0.2 * (np.sqrt(3) - np.sqrt(2))
    assert worst.where == "the 95% point of r"
    assert worst.quantile_error == pytest.approx(np.expm1(0.1 + widening), abs=0.005)
    assert worst.correlation_error == pytest.approx(6 / np.pi * np.arcsin(0.25), abs=0.015)


def test_rank_correlation_is_spearmans_with_ties():
    pairs = (normals(300) @ [[1, 1], [0, 1]]).round()
    assert rank_correlation(pairs) == pytest.approx(spearmanr(pairs).statistic)

import numpy as np
import pytest
import xarray as xr
from matplotlib.path import Path
from scipy import stats

from priorlab.analysis.advice.status import scalar_draws
from priorlab.analysis.diagnostics.psis_loo import loo_summary, pointwise_loo
from priorlab.report.fit.sampling_plots import plot_pairs, rank_shares
from priorlab.report.fit.sampling_sections import sampling_part
from priorlab.report.fit.status_plots import kobe_figure
from priorlab.report.sections import Plot
from priorlab.report.theme import png
from tests.report.test_fit_sections import altered


def with_log_likelihood(run, values):
    dims = ("chain", "draw", "observation")
    return altered(run, log_likelihood=xr.Dataset({"value": (dims, values)}))


def test_loo_of_a_normal_mean_matches_its_closed_form(bigeye_run):
    """With a flat prior and unit variance, n others predict N(their mean, 1 + 1 / n)."""
    *shape, count = bigeye_run.tree["log_likelihood"]["value"].shape
    rng = np.random.default_rng(0)
    y = rng.normal(size=count)
    means = rng.normal(y.mean(), count**-0.5, (*shape, 1))
    points = pointwise_loo(with_log_likelihood(bigeye_run, stats.norm.logpdf(y, means)))
    exact = stats.norm.logpdf(y, (y.sum() - y) / (count - 1), np.sqrt(count / (count - 1)))
    np.testing.assert_allclose(points["elpd_loo"], exact, atol=0.03)
    (row,) = loo_summary(points, 0.7).itertuples()
    assert (row.observations, row.unreliable) == (count, 0)
    assert row.se == pytest.approx(np.sqrt(count) * exact.std(), rel=0.02)


def test_a_stuck_sampler_is_reported_and_drawn(bigeye_run):
    values = np.zeros(bigeye_run.tree["log_likelihood"]["value"].shape)
    values[0, :, 1:] = -1
    section = sampling_part(with_log_likelihood(bigeye_run, values)).sections[1]
    assert "for 31 of 32 observations" in section.blocks[0]
    assert png(next(one for one in section.blocks if isinstance(one, Plot)).draw())


def test_ranks_show_a_chain_that_is_apart():
    draws = np.array([np.arange(100), np.arange(100) + 1000])
    np.testing.assert_allclose(rank_shares(draws), [[0.2] * 5 + [0] * 5, [0] * 5 + [0.2] * 5])


def test_every_divergence_is_drawn_though_the_draws_are_thinned():
    x = np.arange(8000.0).reshape(2, -1)
    (axes,) = plot_pairs({"K": x, "m": -x}, np.isin(x, [1, 4001])).axes
    assert axes.lines[1].get_xydata().tolist() == [[1, -1], [4001, -4001]]


def test_the_kobe_contours_hold_their_shares_of_the_draws(bigeye_run):
    (contours,) = kobe_figure(bigeye_run).axes[0].collections
    draws = np.column_stack([scalar_draws(bigeye_run, name) for name in ("b_bmsy", "f_fmsy")])
    held = [
        (sum(Path(ring).contains_points(draws) for ring in path.to_polygons()) % 2).mean()
        for path in contours.get_paths()
    ]
    assert held == pytest.approx([0.95, 0.8, 0.5], abs=0.05)

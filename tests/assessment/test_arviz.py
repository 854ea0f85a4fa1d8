"""`Assessment.to_arviz` with the installed generation of ArviZ."""

from pathlib import Path

import arviz as az
import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import priorlab
from tests.assessment.stocks import PLAIN, run_for, schaefer_data

IS_OLD = az.__version__.startswith("0.")
pytestmark = pytest.mark.filterwarnings("ignore:Estimated shape parameter")


@pytest.fixture(scope="module")
def run():
    return run_for(schaefer_data()[0], sampler={"chains": 2, "draws": 400, "max_draws": 400})


def elpd(data):
    found = az.loo(data)
    return found.elpd_loo if IS_OLD else found.elpd


def test_summary_agrees_with_the_estimates_and_leaves_out_what_is_fixed(run):
    data = run.to_arviz()
    table, ours = az.summary(data, round_to="none"), run.estimates()
    assert "m" not in table.index and data["constant_data"]["m"] == 2
    assert {"K", "msy", "b_bmsy", "q[early]"} <= set(table.index)
    np.testing.assert_allclose(table["r_hat"], ours.loc[table.index, "rhat"], rtol=1e-6)
    data["posterior"]["K"].values[:] = 0
    assert run.tree["posterior"]["K"].min() > 0


def test_the_likelihood_and_the_predictions_are_of_the_log_index(run):
    data = run.to_arviz()
    observed = data["observed_data"]["log_index"]
    assert observed.sel(observation="early 1990") == np.log(schaefer_data()[0].series[1].value[0])
    error = stats.norm(run.tree["fitted"]["log_median"], run.tree["fitted"]["log_sd"])
    np.testing.assert_allclose(
        data["log_likelihood"]["log_index"], error.logpdf(observed), atol=1e-3
    )
    levels = error.cdf(data["posterior_predictive"]["log_index"])
    assert stats.kstest(levels.ravel(), "uniform").statistic < 0.015


def test_compare_prefers_the_model_with_the_true_error(run):
    sampler = {"chains": 2, "draws": 400, "max_draws": 400}
    noisy = run_for(schaefer_data()[0], PLAIN | {"index_variance": 1.0}, sampler=sampler)
    runs = {"noisy": noisy.to_arviz(), "plain": run.to_arviz()}
    assert list(az.compare(runs).index) == ["plain", "noisy"]
    # With an SD near 1 and residuals near 0, each value has nearly the normal's peak density.
    assert elpd(runs["noisy"]) / 32 == pytest.approx(stats.norm.logpdf(0), abs=0.12)


def test_loo_pit_and_the_plots(run):
    data = run.to_arviz()
    pit = az.loo_pit(data, y="log_index") if IS_OLD else az.loo_pit(data)["log_index"]
    assert 0.35 < np.mean(pit) < 0.65 and np.size(pit) == 32
    plt.switch_backend("agg")
    before = len(plt.get_fignums())
    az.plot_trace(data, var_names=["K"])
    az.plot_energy(data)
    az.plot_ppc(data, num_pp_samples=5) if IS_OLD else az.plot_ppc_dist(data, num_samples=5)
    assert len(plt.get_fignums()) == before + 3
    plt.close("all")


def test_a_run_saved_in_format_1():
    saved = priorlab.load_assessment(Path(__file__).parents[1] / "fixtures" / "format_1")
    data = saved.to_arviz()
    assert "msy" in az.summary(data, kind="stats").index
    assert np.isfinite(elpd(data))

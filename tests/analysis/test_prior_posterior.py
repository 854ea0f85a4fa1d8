import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import priorlab
from priorlab.analysis.comparison.prior_posterior import compare_prior
from priorlab.assessment.components.biology_error import DEFAULT_ERROR, allowing_for_error
from priorlab.assessment.definition.program import PriorText
from priorlab.priors.mixture import Mixture
from tests.analysis.made_up_runs import MEANS, SDS, conjugate_run, linear_prior, updated


def table_of(run):
    return compare_prior(run)["table"].to_dataset().to_dataframe()


def said(run, attribute):
    return " ".join(json.loads(compare_prior(run).attrs[attribute]))


def test_conjugate_normal_updates():
    observed, error = MEANS + np.array([0.4, -0.3, 1]), (0.1, 0.3, 100)
    table = table_of(conjugate_run(observed, error))
    rows, (means, sds) = table.loc[["K", "fmsy", "m"]], updated(observed, error)
    assert rows["shift"].to_numpy() == pytest.approx((means - MEANS) / SDS, abs=0.03)
    assert rows["contraction"].to_numpy() == pytest.approx(1 - (sds / SDS) ** 2, abs=0.04)
    assert rows["posterior_q95"].to_numpy() == pytest.approx(np.exp(means + 1.645 * sds), rel=0.02)
    assert rows["prior_q05"].to_numpy() == pytest.approx(np.exp(MEANS - 1.645 * SDS), rel=0.02)
    assert rows["decided_by"].tolist() == ["data", "both", "prior"]
    assert rows["most_sensitive_to"].tolist() == ["", "fmsy", "m"]
    assert rows.loc["m", "power_scaling"] == "strong prior, weak likelihood"
    assert rows.loc["K", "sentence"].startswith("The data decided K: they narrowed it by 8")
    assert "initial_depletion" not in table.index  # It is fixed.
    assert table.loc["b_bmsy", "sentence"].startswith("No prior has much effect")


def test_a_conflict_is_a_warning():
    run = conjugate_run(MEANS + np.array([0, 1.2, 0]))
    assert table_of(run).loc["fmsy", ["decided_by", "power_scaling"]].tolist() == [
        "conflict",
        "possible conflict",
    ]
    assert "disagree about FMSY" in said(run, "warnings")
    assert said(conjugate_run(), "warnings") == ""


def test_the_share_that_collapses_is_that_with_too_small_a_k():
    """The one catch comes from an unfished stock, so it is survived exactly if K exceeds it."""
    run = conjugate_run(catch=np.array([700, 0, 0]), years=range(2000, 2003))
    expected = stats.norm(MEANS[0], SDS[0]).cdf(np.log(700))
    assert compare_prior(run)["survival"]["collapsed_share"] == pytest.approx(expected, abs=0.01)


def test_inputs_are_updated_by_their_regression_on_fmsy(bigeye_prior):
    observed, error = MEANS + np.array([0, 0.4, 0]), (0.1, 0.15, 100)
    run = conjugate_run(observed, error, prior=linear_prior(bigeye_prior))
    means, sds = updated(observed, error)
    loadings = np.array([0.6, 0.8, 0])
    inputs = table_of(run).query("kind == 'input'")
    shift, contraction = (means[1] - MEANS[1]) / SDS[1], 1 - (sds[1] / SDS[1]) ** 2
    assert inputs["shift"].to_numpy() == pytest.approx(loadings * shift, abs=0.04)
    assert inputs["contraction"].to_numpy() == pytest.approx(loadings**2 * contraction, abs=0.05)
    assert inputs["decided_by"].tolist() == ["both", "both", "prior"]
    assert said(run, "warnings") == ""


def test_an_allowance_for_error_in_the_biology_shields_the_inputs(bigeye_prior):
    """With normal errors, an input's posterior mean is its regression on log fmsy."""
    prior, rng = linear_prior(bigeye_prior, draws=5000), np.random.default_rng(0)
    allowed = allowing_for_error(prior.density, DEFAULT_ERROR)
    run = conjugate_run(prior=prior, priors=(PriorText("biology_error", "default"),))
    before = allowed.sample(20_000, rng)
    after = np.column_stack([rng.normal(MEANS[1] + 0.7, 0.05, 20_000), before[:, 1]])
    for group, logs in (("prior", before), ("posterior", after)):
        for name, values in zip(("fmsy", "m"), np.exp(logs).T, strict=True):
            run.tree[group][name].values[:] = values
    variances = allowed.covariances[:, 0, 0]
    parts = allowed.weights * stats.norm.pdf(0.7, 0, np.sqrt(variances))
    shift = np.average(0.7 * SDS[1] / variances, weights=parts)
    inputs = table_of(run).query("kind == 'input'")
    assert inputs["shift"].to_numpy() == pytest.approx(shift * np.array([0.6, 0.8, 0]), abs=0.05)
    assert "is above the range that the stated biology" in said(run, "notes")


def test_a_conflict_on_an_input_is_a_warning(bigeye_prior):
    observed, error = MEANS + np.array([0, 1.1, 0]), (0.1, 0.3, 100)
    run = conjugate_run(observed, error, prior=linear_prior(bigeye_prior))
    assert table_of(run).loc[["other", "idle"], "decided_by"].tolist() == ["conflict", "prior"]
    assert "disagree about other" in said(run, "warnings")


@pytest.mark.parametrize("distance", [1.2, 3])
def test_weights_too_uneven_give_a_warning_and_no_verdict(bigeye_prior, distance):
    prior = linear_prior(bigeye_prior, draws=2000)
    run = conjugate_run(MEANS + np.array([0, distance, 0]), (0.1, 0.05, 100), prior=prior)
    assert "Do not trust what the data seem to say about the inputs" in said(run, "warnings")
    assert set(table_of(run).query("kind == 'input'")["decided_by"]) == {""}


def test_a_life_history_with_no_uncertainty_is_not_reweighted(bigeye_prior):
    point = Mixture([1], [MEANS[1:]], np.zeros((1, 2, 2)))
    draws = linear_prior(bigeye_prior).draws.isel(draw=[1])
    run = conjugate_run(prior=replace(bigeye_prior, draws=draws, density=point))
    assert said(run, "warnings") == "" and "its prior is a point" in said(run, "notes")
    assert "reweighting" not in compare_prior(run)


def test_power_scaling_is_left_out_where_it_is_not_valid():
    unscalable = conjugate_run(priors=(PriorText("bmsy", "correlated"),))
    for run, reason in ((conjugate_run(method="map"), "optimised"), (unscalable, "'bmsy'")):
        table = table_of(run)
        assert table["prior_sensitivity"].isna().all() and table.loc["K", "decided_by"] == "data"
        assert reason in said(run, "notes")


def test_a_fit_without_priors(bigeye_stock):
    run = priorlab.assess(bigeye_stock, model="ifox")
    assert list(compare_prior(run).children) == ["table"]
    assert table_of(run)["prior_median"].isna().all()
    assert "no prior" in said(run, "notes")


def test_bigeye(bigeye_run):
    table, estimates = table_of(bigeye_run), bigeye_run.estimates()
    assert table.loc["m", "decided_by"] == "prior" and table.loc["msy", "contraction"] > 0.7
    assert (
        table.loc[["fishing_pressure", "f_step_sd"], ["shift", "prior_sensitivity"]]
        .notna()
        .all(axis=None)
    )
    assert table.loc["steepness", "kind"] == "input"
    shared = table.query("kind == 'parameter'")
    ours = shared[["posterior_median", "posterior_q05", "posterior_q95"]].to_numpy()
    assert ours == pytest.approx(estimates.loc[shared.index, ["estimate", "q05", "q95"]].to_numpy())
    assert all(table["sentence"].str.endswith("."))


def test_inputs_are_not_reweighted_without_the_joint_prior(bigeye_prior):
    run = replace(conjugate_run(), prior=bigeye_prior)
    assert "reweighting" not in compare_prior(run)
    assert "not carried back" in said(run, "notes")


def test_only_an_assessment_is_taken():
    with pytest.raises(priorlab.InputError, match="takes an Assessment"):
        compare_prior("folder")

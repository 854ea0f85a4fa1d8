import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import priorlab
from priorlab.analysis.comparison import other_priors, sensitivity
from priorlab.analysis.comparison.other_priors import independent_in_r
from priorlab.analysis.comparison.run_tables import as_frame
from priorlab.analysis.comparison.sensitivity import describe_change, prior_sensitivity
from priorlab.assessment.assess import case_of
from priorlab.assessment.components.production_priors import productivity
from priorlab.assessment.inference.priors import prior_texts
from priorlab.assessment.models.state_space.model import prepare
from priorlab.priors.mixture import Mixture
from priorlab.report.comparison.sensitivity import sensitivity_part
from priorlab.simtest.rivals import with_assessment
from tests.analysis.made_up_runs import conjugate_run
from tests.assessment.stocks import PLAIN, case_for, run_for, schaefer_data

SPREAD = {"dist": "lognormal", "median": 1.5, "log_sd": 0.2}


def test_independence_is_of_r_and_m_and_keeps_their_marginals():
    covariances = [[[0.09, 0.03], [0.03, 0.04]], [[0.02, 0], [0, 0.01]]]
    joint = Mixture([0.7, 0.3], [[-1.5, 0], [-0.8, 0.5]], covariances)
    rng = np.random.default_rng(0)
    before, after = (one.sample(50_000, rng) for one in (joint, independent_in_r(joint)))
    assert stats.spearmanr(before.sum(axis=1), before[:, 1])[0] > 0.7
    assert abs(stats.spearmanr(after.sum(axis=1), after[:, 1])[0]) < 0.015
    for direction in ([1, 1], [0, 1]):
        assert stats.ks_2samp(before @ direction, after @ direction).statistic < 0.012


def stating(priors, prior):
    run = conjugate_run(draws=20)
    stock = run.stock.model_copy(update={"assessment": {"priors": priors}})
    return case_of(replace(run, stock=stock, prior=prior))


def log_r_and_m(case):
    """Draws of the prior that a model would take from the case."""
    density, stated = productivity(case)
    rng = np.random.default_rng(0)
    if density is not None:
        return (density.sample(200_000, rng) @ [[1, 0], [1, 1]]).T
    logs = {name: np.log(one.quantile(rng.uniform(size=200_000))) for name, one in stated.items()}
    return np.array([logs["r"] if "r" in logs else logs["fmsy"] + logs["m"], logs["m"]])


@pytest.mark.parametrize(
    ("priors", "joint"),
    [
        ({}, True),
        ({"m": 2}, True),
        ({"m": SPREAD}, True),
        ({"r": SPREAD}, True),
        ({"r": SPREAD, "m": 2}, False),
        ({"fmsy": SPREAD, "m": SPREAD}, False),
    ],
)
def test_the_vague_prior_is_the_same_however_the_run_stated_its_own(priors, joint, bigeye_prior):
    logs = log_r_and_m(
        other_priors.under_vagueness(stating(priors, bigeye_prior if joint else None))
    )
    mean_m, sd_m = (np.log(2), 0) if priors.get("m") == 2 else (0, 0.7)
    assert logs.mean(axis=1) == pytest.approx([np.log(0.2), mean_m], abs=0.03)
    assert np.cov(logs) == pytest.approx(np.diag([1, sd_m**2]), abs=0.04)


@pytest.mark.parametrize(
    ("priors", "joint"), [({"fmsy": SPREAD, "m": SPREAD}, False), ({"m": SPREAD}, True)]
)
def test_a_prior_on_fmsy_becomes_one_on_r(priors, joint, bigeye_prior):
    case = stating(priors, bigeye_prior if joint else None)
    before, after = (log_r_and_m(one) for one in (case, other_priors.under_independence(case)))
    assert np.corrcoef(before)[0, 1] > 0.2
    assert after.mean(axis=1) == pytest.approx(before.mean(axis=1), abs=0.015)
    assert np.cov(after) == pytest.approx(np.diag(before.var(axis=1)), rel=0.04, abs=0.005)


def test_bigeye_refits_match_runs_made_by_hand(bigeye_run):
    short = {"sampler": {"chains": 2, "tune": 150, "draws": 200, "max_draws": 200}}
    bigeye_stock = with_assessment(bigeye_run.stock, bigeye_run.stock.assessment | short)
    bigeye_run = replace(bigeye_run, stock=bigeye_stock)
    status = as_frame(prior_sensitivity(bigeye_run)["status"])
    assert status.index.tolist() == [
        *("as assessed", "maunder", "independent", "vague"),
        *("no_biology_error", "no_fishing_pressure", "rough_f"),
    ]
    prior = priorlab.build_prior(bigeye_stock, method="maunder", draws=2000)
    by_hand = priorlab.assess(bigeye_stock, prior).estimates()["estimate"]
    names = ["b_bmsy", "f_fmsy", "msy", "fmsy"]
    assert list(status.loc["maunder", names]) == pytest.approx(list(by_hand[names]), rel=1e-5)
    spread = status["fmsy_q95"] / status["fmsy_q05"]
    assert spread["vague"] > spread["as assessed"] > spread["no_biology_error"]
    assert status.loc["maunder", "sentence"].startswith("Under Maunder's prior")


def test_each_empirical_default_is_taken_away_alone(bigeye_prior):
    def priors_of(case):
        return {text.name: text.text for text in prior_texts(case, prepare(case))}

    case = case_for(schaefer_data()[0], {}, bigeye_prior)
    original = case_for(case.data, {}, bigeye_prior, defaults="original")
    for alter, expected in (
        (other_priors.without_biology_error, {"biology_error"}),
        (other_priors.without_fishing_pressure, {"fishing_pressure", "K"}),
        (other_priors.with_rough_f, {"f_step_sd"}),
        (other_priors.with_high_start, {"initial_depletion"}),
    ):
        assert set(dict(priors_of(case).items() ^ priors_of(alter(case)).items())) == expected
        assert alter(original) is None


def test_from_plain_priors_only_the_vague_one_applies():
    part = sensitivity_part(run_for(schaefer_data()[0], PLAIN))
    status, words = part.files["sensitivity.csv"], " ".join(part.sections[0].blocks[0].items)
    assert status["run"].tolist() == ["as assessed", "vague"] and set(status["m"]) == {2}
    assert status["fmsy_q05"][1] < 0.2 < status["fmsy_q95"][1]  # The truth.
    assert "were stated" in words and "m is fixed" in words


def test_nothing_applies_to_a_model_without_r(bigeye_stock):
    found = prior_sensitivity(priorlab.assess(bigeye_stock, model="ifox"))
    assert found["status"].sizes["run"] == 1
    assert [("takes no prior" in note) for note in json.loads(found.attrs["notes"])] == [True] * 3


def test_a_refit_that_does_not_converge_concludes_nothing(monkeypatch):
    failed = conjugate_run(status=(0.2, 3), problems=("The chains disagree.",), draws=500)
    monkeypatch.setattr(sensitivity, "fit_case", lambda case: None)
    monkeypatch.setattr(sensitivity, "as_assessment", lambda case, fit: failed)
    found = prior_sensitivity(conjugate_run(draws=500))
    row = as_frame(found["status"]).loc["vague"]
    assert not row["converged"] and row["change"] == "" and "nothing can be" in row["sentence"]
    assert "The chains disagree." in found.attrs["warnings"]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"b_bmsy": 0.99}, "none"),
        ({"msy_q95": 200}, "uncertainty"),
        ({"msy": 115}, "estimates"),
        ({"p_green": 0.35}, "estimates"),
        ({"b_bmsy": 0.8}, "status"),
    ],
)
def test_the_words_follow_the_size_of_the_change(changes, expected):
    base = {"converged": True, "p_green": 0.5}
    for name, value in {"b_bmsy": 1.02, "f_fmsy": 0.7, "msy": 100}.items():
        base |= {name: value, f"{name}_q05": value / 1.3, f"{name}_q95": value * 1.3}
    assert describe_change(base, base | changes, "it")[0] == expected

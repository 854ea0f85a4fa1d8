"""Checking `[assessment]`, choosing the prior, sampling on, and saving."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import priorlab
from priorlab import InputError, Stock
from priorlab.assessment.assess import case_of, fit_case, make_case
from priorlab.assessment.components.production_priors import productivity
from priorlab.assessment.registry import read_options
from priorlab.assessment.results.assessment import fishery_data, save_assessment
from priorlab.messages import collect_notices
from priorlab.priors.mixture import Mixture
from priorlab.tables.data import read_data
from tests.assessment.stocks import PLAIN, case_for, run_for, schaefer_data


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ({"model": "statespace"}, "assessment.model.*Did you mean 'state_space'"),
        ({"index_eror_floor": 0.1}, "Did you mean 'index_error_floor'"),
        ({"priors": {"k": 1}}, "assessment.priors.k.*Did you mean 'K'"),
        ({"priors": {"K": {"dist": "normal", "mean": 1, "sd": 1}}}, "Add lower = 0"),
        ({"priors": {"m": {"dist": "choice", "values": [1, 2]}}}, "run once for each value"),
        ({"priors": {"r": 0.3, "fmsy": 0.2}}, "not both"),
        ({"priors": {"q": "flatt"}}, "Did you mean 'flat'"),
        ({"priors": {"q": {"survey": -1}}}, "priors.q.survey: must be above 0"),
        ({"priors": {"depletion": {"dist": "lognormal"}}}, "each key here is a year"),
        ({"shared_q": ["a", "b"]}, "groups"),
        ({"fit": "map"}, "can only be sampled"),
        ({"sampler": {"draws": 500, "max_draws": 100}}, "max_draws: is below draws"),
        ({"sampler": {"chains": 1}}, "sampler.chains: must be at least 2"),
    ],
)
def test_a_bad_key_is_refused_by_name(table, words):
    with pytest.raises(InputError, match=f"fish.toml: .*{words}"):
        read_options(Stock.from_dict({"assessment": table}, source="fish.toml"))


def test_a_key_of_another_model_is_set_aside_with_a_notice():
    table = {"model": "fox", "priors": {"process_variance": 0.01}, "catch_error": 0.1}
    with collect_notices() as notices:
        read_options(Stock.from_dict({"assessment": table}))
    assert "assessment.catch_error" in notices[0]
    assert "assessment.priors.process_variance" in notices[1]


def test_every_way_of_stating_productivity_is_honoured_or_explained(bigeye_prior):
    def chosen(priors, prior):
        with collect_notices() as notices:
            joint, parameters = productivity(
                case_for(schaefer_data()[0], priors, prior, biology_error=0)
            )
        return joint, parameters, " ".join(notices)

    assert chosen(PLAIN, None)[1].keys() == {"r", "m"}
    joint, _, said = chosen(PLAIN, bigeye_prior)
    assert joint is not None
    assert "replaces" in said
    joint, parameters, said = chosen({"m": 1.2}, bigeye_prior)
    assert (joint, parameters["m"].prior) == (None, 1.2)
    assert "correlation between them is lost" in said
    median = np.median(bigeye_prior.draws["fmsy"])
    assert parameters["fmsy"].quantile(0.5) == pytest.approx(median, rel=0.03)
    point = Mixture([1], np.log([[0.2, 0.8]]), np.zeros((1, 2, 2)))
    _, parameters, said = chosen({}, replace(bigeye_prior, density=point))
    assert [one.prior for one in parameters.values()] == pytest.approx([0.2, 0.8])
    assert "too narrow" in said


def test_a_prior_in_an_unsuitable_biomass_is_pointed_out(bigeye_stock):
    prior = priorlab.build_prior(bigeye_stock, method="maunder", biomass="spawning", draws=200)
    with collect_notices() as notices:
        make_case(bigeye_stock, prior)
    assert any("spawning biomass" in one and "exploitable" in one for one in notices)


def test_sampling_goes_on_until_it_converges_or_meets_its_cap():
    data = schaefer_data()[0]
    capped = run_for(data, sampler={"draws": 40, "max_draws": 80})
    assert not capped.converged
    assert capped.tree["posterior"].sizes["draw"] == 80
    assert "NOT CONVERGED" in repr(capped)
    extended = run_for(data, sampler={"draws": 60})
    assert extended.converged
    assert extended.estimates().ess.min() >= 400
    assert extended.estimates().rhat.max() <= 1.01


def test_a_stated_number_of_draws_is_never_cut_by_the_default_cap():
    def settings(**sampler):
        found = read_options(Stock.from_dict({"assessment": {"sampler": sampler}})).sampler
        return found.draws, found.max_draws

    assert settings(draws=50_000) == (50_000, 50_000)
    assert settings(max_draws=200) == (200, 200)


def test_a_fit_that_leaves_the_scale_to_the_prior_says_so(tmp_path, bigeye_run):
    rows = "".join(f"{year},10,{1 + year % 3 / 10}\n" for year in range(2000, 2015))
    (tmp_path / "level.csv").write_text(f"year,catch,cpue\n{rows}")
    priors = PLAIN | {"K": {"dist": "lognormal", "median": 5000, "log_sd": 1}}
    table = {"data": {"file": "level.csv"}, "assessment": {"priors": priors}}
    run = priorlab.assess(Stock.from_dict(table, folder=tmp_path))
    assert "little about the size" in " ".join(run.notices)
    assert "little about the size" not in " ".join(bigeye_run.notices)


def test_the_same_seed_gives_the_same_draws_on_any_number_of_cores(monkeypatch):
    case = case_for(schaefer_data()[0], sampler={"tune": 60, "draws": 30, "max_draws": 30})
    draws = []
    for cores, seed in ((1, 1), (4, 1), (4, 2)):
        monkeypatch.setattr("numba.config.NUMBA_NUM_THREADS", cores)
        draws.append(fit_case(replace(case, seed=seed)).draws["K"])
    np.testing.assert_array_equal(draws[0], draws[1])
    assert not np.array_equal(draws[1], draws[2])


def test_a_saved_run_opens_whole(bigeye_run, bigeye_stock, tmp_path):
    save_assessment(bigeye_run, tmp_path / "posterior.nc")
    opened = priorlab.load_assessment(tmp_path)
    pd.testing.assert_frame_equal(
        opened.estimates(), bigeye_run.estimates(), check_index_type=False
    )
    pd.testing.assert_frame_equal(opened.trajectory(), bigeye_run.trajectory())
    pd.testing.assert_frame_equal(opened.prior.table(), bigeye_run.prior.table())
    assert (opened.stock, opened.notices) == (bigeye_run.stock, bigeye_run.notices)
    assert repr(fishery_data(opened).rows()) == repr(read_data(bigeye_stock).rows())
    assert case_of(opened).options == read_options(bigeye_stock).with_empirical_defaults()


def test_a_folder_without_a_run_is_refused(tmp_path):
    with pytest.raises(InputError, match=r"has no posterior\.nc"):
        priorlab.load_assessment(tmp_path)

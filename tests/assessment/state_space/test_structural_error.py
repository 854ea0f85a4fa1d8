from dataclasses import replace

import numpy as np
import pytest

from priorlab import Stock, build_prior
from priorlab.assessment.inference.target import Target
from priorlab.assessment.models.state_space.model import prepare
from priorlab.assessment.models.state_space.projector import projector
from priorlab.assessment.results.quantities import with_reference_points
from priorlab.production.algebra import next_depletion
from tests.assessment.stocks import PLAIN, case_for, schaefer_data

DATA, _ = schaefer_data()
FACTORS = {"catch_effect", "index_power"}


def parameters(priors, prior=None, data=DATA, defaults="original"):
    return prepare(case_for(data, priors, prior, defaults=defaults)).parameters


def test_plain_priors_keep_the_plain_model():
    found = parameters(PLAIN, defaults=None)
    assert not FACTORS & found.keys()
    assert found["process_variance"].prior.dist == "inverse_gamma"


def test_the_empirical_process_error_scales_with_productivity_and_needs_no_factors():
    sds = []
    for r in (0.1, 0.4, 4):
        found = parameters({"r": r, "m": 2}, defaults="empirical")
        assert not FACTORS & found.keys()
        sds.append(found["process_variance"].quantile(0.5) ** 0.5)
    assert sds == pytest.approx([0.03, 0.12, 0.35], rel=0.02)


def test_the_original_defaults_of_a_joint_prior_are_printed_and_can_be_replaced(bigeye_prior):
    found = parameters({}, bigeye_prior)
    assert all(found[name].is_default for name in (*FACTORS, "process_variance"))
    assert found["process_variance"].prior.dist == "lognormal"
    found = parameters(
        {"catch_effect": 1, "index_power": 0.8, "process_variance": 0.01}, bigeye_prior
    )
    assert "catch_effect" not in found
    assert (found["index_power"].prior, found["process_variance"].prior) == (0.8, 0.01)


def test_the_index_is_proportional_where_q_is_stated_or_there_is_none(bigeye_prior):
    assert "index_power" not in parameters({"q": {"early": 0.002}}, bigeye_prior)
    assert "index_power" not in parameters({}, bigeye_prior, replace(DATA, series=DATA.series[:1]))


def test_the_factors_enter_the_equations_as_documented(bigeye_prior):
    target = Target(prepare(case_for(DATA, {}, bigeye_prior, defaults="original")))
    at = {k: v[0] for k, v in target.outputs(target.start[None] + 0.05).items()}
    catch, p = DATA.series[0].value, at["biomass"] / at["K"]
    assert at["catch_effect"] != 1
    assert at["index_power"] != 1
    median = next_depletion(np.log(p), at["fmsy"], at["m"], at["catch_effect"] * catch / at["K"])
    assert at["process_deviation"][:-1] == pytest.approx(np.log(p[1:] / median[:-1]), abs=1e-4)
    index = at["q"][0] * at["K"] * p[:18] ** at["index_power"]
    assert np.exp(at["log_fitted"][:18]) == pytest.approx(index)
    assert at["f"] == pytest.approx(catch / at["biomass"])


@pytest.mark.parametrize("dynamics", ["discrete", "continuous"])
def test_a_stated_catch_effect_is_a_change_in_the_unit_of_biomass(dynamics):
    found = []
    for effect in (1, 1.3):
        priors = PLAIN | {"K": 1000 * effect, "catch_effect": effect}
        case = case_for(DATA, priors, dynamics=dynamics)
        target = Target(prepare(case))
        positions = target.start + np.array([[0.0], [0.02]])
        draws = with_reference_points(target.outputs(positions))
        stock = projector(case, draws)
        by_catch = stock.advance(None, catch=np.full(2, 60.0))
        by_rate = stock.advance(None, f=draws["fmsy"])
        gain = np.diff([target.log_density(one)[0] for one in positions])
        status = stock.biomass / draws["K"]
        found.append(np.hstack([draws["msy"], draws["f"][1], *by_catch, *by_rate, status, gain]))
    assert found[1] == pytest.approx(found[0], rel=1e-8)


def test_simulated_process_error_follows_the_share_of_recruits_in_the_biomass():
    # With no growth, a year's recruits are the share 1 - exp(-Z) of the stock, so to first order
    # the error is that share times the recruits' own. Their log SD averages 0.5.
    for mortality in (0.05, 0.2):
        biology = {"max_age": 30, "steepness": 0.5, "natural_mortality": mortality, "weight": 1}
        biology["maturity"] = [0] + [1] * 30
        stock = Stock.from_dict({"biology": biology, "fleets": {"all": {"selectivity": 1}}})
        variances = build_prior(stock, method="maunder").curves["process_variance"].values
        unfished, fished = 0.5 * (1 - np.exp(-mortality * np.array([1, 2.3])))
        assert unfished < np.sqrt(variances).mean() < fished

"""The relations that a production model takes from its prior, against a plain equilibrium."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import priorlab
from priorlab.assessment.components.fishery.options import MixOptions
from priorlab.assessment.components.fishery.relations import relations_of
from priorlab.assessment.components.fishery.spawning import spawning_at, spawning_status
from priorlab.assessment.contract import Case
from priorlab.assessment.options import IndexOptions
from priorlab.messages import collect_notices, is_warning
from priorlab.priors.conditional import fit_conditional, moved, regressors
from priorlab.priors.mixture import Mixture
from priorlab.production.algebra import bmsy_k
from priorlab.production.relation import SEGMENTS, log_relative
from priorlab.stock.validation import validate
from priorlab.tables.series import FisheryData
from tests.assessment.fishery_stocks import (
    AGES,
    MATURITY,
    SELECTIVITY,
    WEIGHT,
    at_msy,
    equilibrium,
    prior_for,
    stock_table,
)
from tests.assessment.stocks import series

YEARS = np.arange(2000, 2030)
EXPLOITABLE = SELECTIVITY["adult"] / SELECTIVITY["adult"].max() * WEIGHT
TOTAL = (series("catch", "catch", YEARS, 1.0),)
ARRIVING = (
    series("catch", "adult", YEARS, 6.0),
    series("catch", "young", YEARS, np.interp(YEARS, [2014, 2018], [0, 4])),
)


class Options(IndexOptions, MixOptions):
    pass


def case_for(catch=TOTAL, indices=None, prior=None, table=None, **options):
    indices = indices or {}
    stock = priorlab.Stock.from_dict((table or stock_table()) | {"indices": indices})
    data = FisheryData((*catch, *(series("index", name, YEARS, 1.0) for name in indices)))
    return Case(stock, validate(Options, options, source="stock"), data, prior or prior_for(), 1)


@given(st.lists(st.floats(0.2, 4), min_size=SEGMENTS, max_size=SEGMENTS))
def test_a_relation_with_positive_slopes_rises_through_one_and_ends_in_proportion(slopes):
    log_p = np.linspace(-12, 0, 200)
    log_v = log_relative(log_p, np.array(slopes))
    assert log_v[-1] == pytest.approx(0, abs=1e-12)
    assert (np.diff(log_v) > 0).all()
    for far in (-12.0, 5.0):
        ends = log_relative(np.array([far, far + 1]), np.array(slopes))
        assert ends[1] - ends[0] == pytest.approx(1, abs=0.03)


@pytest.mark.parametrize(
    ("name", "table", "counted"),
    [
        ("young", {}, SELECTIVITY["young"] * WEIGHT),
        ("cpue", {"fleet": "young", "unit": "numbers"}, SELECTIVITY["young"]),
        ("cpue", {"unit": "numbers"}, EXPLOITABLE / WEIGHT),
        ("eggs", {"spawners": True}, MATURITY * WEIGHT),
        ("nests", {"spawners": True, "unit": "numbers"}, MATURITY),
        ("trawl", {"ages": [1, 2]}, (AGES <= 2) * WEIGHT),
        ("trawl", {"selectivity": 0.5 * (AGES > 6)}, 0.5 * (AGES > 6) * WEIGHT),
    ],
)
def test_an_index_follows_the_fish_that_it_sees(name, table, counted):
    relations = relations_of(case_for(indices={name: table}))
    capacity = equilibrium(0)[0] @ EXPLOITABLE
    for f in (0.0, 0.05, 0.2, 0.5, 0.8):
        numbers = equilibrium(f)[0]
        log_p = np.log(numbers @ EXPLOITABLE / capacity)
        found = relations.index_levels + log_relative(log_p, relations.index_slopes)
        assert found[0, 0] == pytest.approx(np.log(numbers @ counted / capacity), abs=0.025)


def test_a_survey_late_in_the_year_sees_the_survivors():
    case = case_for(indices={"autumn": {"ages": [3, 3], "timing": 0.75, "unit": "numbers"}})
    numbers = equilibrium(0)[0]
    expected = numbers[2] * np.exp(-0.75 * 0.3) / (numbers @ EXPLOITABLE)
    assert np.exp(relations_of(case).index_levels[0, 0]) == pytest.approx(expected, rel=0.01)


def test_an_uncertain_selectivity_widens_the_relation():
    def spread(p50):
        selectivity = {"form": "logistic", "of": "age", "p50": p50, "width": 1}
        case = case_for(indices={"trawl": {"selectivity": selectivity}}, prior=prior_for(True))
        return relations_of(case).index_slopes[:, 0, 1].std()

    assert spread({"dist": "uniform", "lower": 1, "upper": 6}) > 5 * spread(3.5)


def test_spawning_status_is_that_of_the_population():
    m, fmsy = (prior_for().draws[name].values[None] for name in ("m", "fmsy"))
    states = np.array([equilibrium(f)[0] for f in (0, 0.1, 0.3, 0.6)])
    biomass, spawning = states @ EXPLOITABLE, states @ (MATURITY * WEIGHT)
    draws = {"K": biomass[None, :1], "m": m, "fmsy": fmsy, "biomass": biomass[None, None]}
    found = spawning_status(case_for(), draws)
    assert found["spawning_depletion"][0, 0] == pytest.approx(spawning / spawning[0], rel=0.01)
    expected = spawning / (at_msy(0)[0] @ (MATURITY * WEIGHT))
    assert found["spawning_b_bmsy"][0, 0] == pytest.approx(expected, rel=0.01)
    assert spawning_at(draws | found, np.zeros((1, 1)))["spawning_b_bmsy"] == 0


def test_spawning_status_stays_sane_far_outside_a_prior_of_format_1():
    prior = priorlab.load_prior(Path(__file__).parents[1] / "fixtures" / "format_1" / "prior.nc")
    case = replace(case_for(prior=prior), stock=prior.stock)
    fmsy, m = np.meshgrid([1e-3, 0.2, 20.0], [0.05, 1.0, 30.0])
    biomass = np.stack([bmsy_k(m) / 2, bmsy_k(m), 1 + 0 * m], axis=-1)
    found = spawning_status(case, {"K": 1 + 0 * m, "fmsy": fmsy, "m": m, "biomass": biomass})
    np.testing.assert_allclose(found["spawning_b_bmsy"][..., 1], 1)
    np.testing.assert_allclose(found["spawning_depletion"][..., 2], 1)
    halved = found["spawning_b_bmsy"][..., 0]
    assert halved.min() > 0.2 and halved.max() < 0.8


@pytest.mark.parametrize(
    ("options", "share"), [({}, 0.4), ({"fleet_mix": {"adult": 80, "young": 20}}, 0.2)]
)
def test_productivity_follows_the_mix(options, share):
    relations = relations_of(case_for(ARRIVING, **options))
    numbers, yields = at_msy(share)
    fmsy, m = np.exp(relations.density.means[0])
    assert fmsy == pytest.approx(yields.sum() / (numbers @ EXPLOITABLE), rel=1e-3)
    capacity = equilibrium(0)[0] @ EXPLOITABLE
    assert bmsy_k(m) == pytest.approx(numbers @ EXPLOITABLE / capacity, rel=1e-3)
    for year, then in {2000: 0, 2016: 0.25, 2029: 0.4}.items():
        factor = np.exp(relations.log_catch_factor[0, year - 2000])
        assert yields.sum() / factor == pytest.approx(at_msy(then)[1].sum(), rel=0.015)


def test_before_a_juvenile_fleet_arrives_a_survey_sees_more_young_for_the_same_spawners():
    relations = relations_of(case_for(ARRIVING, {"trawl": {"ages": [2, 3]}}))
    unfished, numbers = equilibrium(0)[0], equilibrium(0.4)[0]
    spawning, young = (
        numbers @ x / (unfished @ x) for x in (MATURITY * WEIGHT, WEIGHT * (abs(AGES - 2.5) < 1))
    )
    states = np.linspace(-4, 0, 400)
    log_p = np.interp(np.log(spawning), log_relative(states, relations.spawning_slopes), states)
    now = relations.index_slopes[0, 0]
    then, today = (
        np.exp(log_relative(log_p, x)) for x in (now + relations.slope_changes[0, 0], now)
    )
    assert then == pytest.approx(young, rel=0.02)
    assert today < 0.9 * young


def test_the_mix_is_held_fixed_unless_every_catch_has_a_fleet():
    assert relations_of(case_for(ARRIVING, fleet_mix="fixed")).mix is None
    with collect_notices() as notices:
        assert relations_of(case_for()).mix is None
        assert not notices
        assert relations_of(case_for((*ARRIVING, series("catch", "other", YEARS, 1.0)))).mix is None
    assert is_warning(notices[0]) and "'other' has no fleet" in notices[0]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"fleet_mix": {"adult": 1}}, "'catch' has no fleet of that name"),
        ({"catch": ARRIVING, "fleet_mix": {"adlt": 1}}, "Did you mean 'adult'"),
        ({"fleet_mix": "resent"}, "fleet_mix: .* is not known"),
        ({"fleet_mix": {"adult": 0}}, "above 0"),
        ({"indices": {"trawl": {"selectivity": 0}}}, "indices.trawl: .* sees no fish"),
        ({"indices": {"trawl": {"fleet": "yung"}}}, "Did you mean 'young'"),
        ({"indices": {"trawl": {"ages": [20, 30]}}}, "only ages 1 to 15"),
        ({"indices": {"trawl": {"ages": [1, 2], "spawners": True}}}, "Keep one"),
        ({"indices": {"trawl": {"selectivity": [1, 2]}}}, "indices.trawl.selectivity: has 2 val"),
    ],
)
def test_what_cannot_be_meant_is_refused(arguments, words):
    with pytest.raises(priorlab.InputError, match=words):
        relations_of(case_for(**arguments))


def test_a_prior_that_lacks_a_fleet_is_to_be_built_again():
    prior = prior_for(fleets=("adult",))
    with pytest.raises(priorlab.InputError, match="build it again"):
        relations_of(case_for(indices={"cpue": {"fleet": "young"}}, prior=prior))
    with collect_notices() as notices:
        relations_of(case_for(ARRIVING, prior=prior))
    assert is_warning(notices[0]) and "Build it again" in notices[0]


def test_the_conditional_distribution_is_that_of_a_joint_normal():
    rng = np.random.default_rng(1)
    logs = rng.normal([-1, 0], [0.3, 0.2], (20_000, 2))
    y = 2 + 3 * (logs[:, 0] + 1) + 0.5 * rng.standard_normal(len(logs))
    found = fit_conditional(logs, np.diag([0.3**2, 0]), {"y": y[:, None]}, {"y": 1.0})
    assert found.scores == 1
    at_scores = regressors(
        np.tile([-0.7, 0], (2, 1)), np.eye(2)[:, 1:], found.centre, found.whitening
    )
    mean, one_sd_away = at_scores @ found.coefficients["y"][0]
    assert mean == pytest.approx(2 + 3 * 0.3 / 2, abs=0.02)
    assert abs(one_sd_away - mean) == pytest.approx(np.sqrt(0.5**2 + 0.9**2 / 2), abs=0.02)


def test_a_moved_density_has_the_moments_of_the_moved_draws():
    rng = np.random.default_rng(2)
    density = Mixture([0.3, 0.7], [[-2, 0], [-1, 0.5]], [0.04 * np.eye(2)] * 2)
    logs = density.sample(20_000, rng)
    new = logs @ [[1.2, 0.3], [-0.4, 0.8]] + [0.5, 0] + rng.normal(0, [0.2, 0.1], logs.shape)
    mean, covariance = moved(density, logs, new).moments()
    np.testing.assert_allclose(mean, new.mean(axis=0), atol=0.015)
    np.testing.assert_allclose(covariance, np.cov(new.T), atol=0.01)

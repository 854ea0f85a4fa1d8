"""Shares of fishing mortality from shares of the catch, and which sexes are the spawners."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from priorlab.messages import InputError
from priorlab.population.equilibrium import reference_points
from priorlab.population.schedules import UNREACHABLE, one_draw, with_catch_shares
from priorlab.population.simulator import simulate
from priorlab.priors.build import build_prior
from priorlab.report.prior.life_history import life_history_section
from priorlab.stock.schedules import evaluate, impossible
from tests.population.stocks import MALE, any_schedules, schedules, stock, two_fleets, uniform


def by_catch(line, net):
    fleets = two_fleets()
    for fleet, share in zip(fleets.values(), (line, net), strict=True):
        fleet.update(share=None, catch_share=share)
    return fleets


@settings(max_examples=15)
@given(any_schedules(), st.floats(0.05, 0.6))
def test_fishing_at_msy_lands_the_shares_of_the_catch(s, line):
    solved = with_catch_shares(s, 100 * np.array([line, 1 - line]))
    points = reference_points(solved)
    assert impossible(solved)[0] == ""
    catch = simulate(solved, np.repeat(points.effort, 1500))["catch"].values[-1]
    assert catch == pytest.approx(points.msy * [line, 1 - line], rel=1e-3)


def test_each_draw_has_its_own_shares():
    prior = build_prior(
        stock(by_catch(uniform(0.5, 0.9), 0.3), steepness=uniform(0.5, 0.8)), draws=30
    )
    draw = prior.draws.isel(draw=17)
    steepness, line = draw["inputs"].values.tolist()
    fleets = two_fleets()
    for fleet, share in zip(fleets.values(), draw["fishing_share"].values.tolist(), strict=True):
        fleet["share"] = share
    same = build_prior(stock(fleets, steepness=steepness))
    assert same.draws["fmsy"].item() == pytest.approx(draw["fmsy"].item())
    plain = one_draw(stock(by_catch(line, 0.3), steepness=steepness), {})
    assert plain.share[0] == pytest.approx(draw["fishing_share"].values, rel=0.01)
    captions = [getattr(block, "caption", "") for block in life_history_section(prior).blocks]
    assert any("share of F" in caption for caption in captions)


def test_a_share_that_a_fleet_cannot_take_fails_the_draw():
    s = schedules(two_fleets() | {"idle": {"selectivity": 0}})
    assert impossible(with_catch_shares(s, np.array([1, 1, 1])))[0] == UNREACHABLE
    assert with_catch_shares(s, np.array([1, 1, 0])).share[0, 2] == 0


def test_catch_shares_are_never_taken_for_shares_of_f():
    with pytest.raises(InputError, match=r"fleets.line.catch_share: this job needs"):
        evaluate(stock(by_catch(0.7, 0.3)), {})


@pytest.mark.parametrize(
    ("fleets", "message"),
    [
        (by_catch(0.7, None), "net.catch_share: another fleet has one"),
        (by_catch("recent", 0.3), 'net.catch_share: another fleet has "recent"'),
        (by_catch("last", "last"), 'a distribution or "recent"'),
        ({"a": {"selectivity": 1, "share": 1, "catch_share": 1}}, "share: catch_share already"),
    ],
)
def test_muddled_shares_are_refused(fleets, message):
    with pytest.raises(InputError, match=message):
        stock(fleets)


def test_female_spawning_biomass():
    def points(**biology):
        found = reference_points(schedules(**biology), "spawning")
        return np.ravel([found.fmsy, found.bmsy_k])

    female = {"spawning_biomass": "female"}
    assert points(male=MALE, **female) == pytest.approx(points(male=MALE | {"maturity": 0}))
    assert points(**female) == pytest.approx(points(male={}, **female))
    assert points(**female) == pytest.approx(points() * [2, 1])

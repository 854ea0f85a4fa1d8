import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from priorlab import InputError, Stock
from priorlab.simtest.operating import draw_schedules, draw_truth, observe
from priorlab.simtest.scenario import Scenario, effort_history
from priorlab.stock.distributions import distribution
from priorlab.tables.steps import on_steps

QUIET = {"recruitment_sd": 0.0, "index_sd": 0.0}


def truth_of(stock, seed=1, scale=None, **scenario):
    return draw_truth(stock, Scenario(**scenario), np.random.default_rng(seed), **scale or {})


@given(st.sampled_from(["one_way", "plateaus", "recovery"]), st.integers(10, 120))
def test_effort_stays_between_its_first_level_and_a_peak_that_it_reaches(history, years):
    effort = effort_history(Scenario(history=history, years=years), ["a"], 0.5, 2.0)[:, 0]
    assert effort.shape == (years,)
    assert effort.min() >= 0.5
    assert effort.max() == pytest.approx(2.0)
    assert (np.diff(effort) >= -1e-12).all() == (history != "recovery")


def test_plateaus_hold_and_late_fleets_arrive_halfway():
    scenario = Scenario(history="plateaus", years=16, late_fleets=["b"])
    early, late = effort_history(scenario, ["a", "b"], 0.0, 4.0).T
    assert early == pytest.approx(np.repeat([1, 2, 3, 4], 4))
    assert late == pytest.approx([0] * 8 + [0.75, 1.5, 2.25, 3] + [4] * 4)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        ({"late_fleets": ["surfase"]}, "Did you mean 'surface'"),
        ({"index_fleet": "trawl"}, "index_fleet: there is no fleet"),
        ({"late_fleets": ["surface", "longline"]}, "every fleet is late"),
    ],
)
def test_fleets_are_checked(bigeye_stock, scenario, message):
    with pytest.raises(InputError, match=message):
        truth_of(bigeye_stock, **scenario)


@pytest.mark.parametrize("biomass", ["exploitable", "total", "spawning"])
@pytest.mark.parametrize("timing", ["start", "mean"])
def test_long_fishing_at_msy_has_a_status_of_one_in_every_biomass(bigeye_stock, biomass, timing):
    truth = truth_of(bigeye_stock, history="plateaus", years=600, peak_effort=1.0, **QUIET)
    values = truth.values(biomass, timing)
    assert (values["b_bmsy"], values["f_fmsy"]) == pytest.approx((1, 1), rel=1e-4)
    assert truth.population["catch"][-1].sum() == pytest.approx(values["msy"], rel=1e-4)


@pytest.mark.parametrize("late", [[], ["surface"]])
def test_the_stock_starts_at_the_stated_size_and_depletion(bigeye_stock, late):
    scale = {"capacity": 5e4, "initial_depletion": 0.6}
    truth = truth_of(bigeye_stock, scale=scale, years=400, late_fleets=late, **QUIET)
    assert truth.values()["K"] == pytest.approx(5e4)
    first = truth.population["biomass"].sel(kind="exploitable", timing="mean")[0]
    assert first == pytest.approx(3e4, rel=0.01)


def test_a_seed_gives_one_truth_and_another_seed_another(bigeye_stock):
    scale = {"capacity": distribution({"dist": "uniform", "lower": 1, "upper": 9})}
    first, again, other = (truth_of(bigeye_stock, seed, scale).values() for seed in (1, 1, 2))
    assert first == again
    assert all(first[name] != other[name] for name in first)


def test_index_and_catch_rate_carry_the_same_hidden_trend_and_error(bigeye_stock):
    scenario = Scenario(years=400, catchability_trend=0.01, index_fleet="longline", peak_effort=1.0)
    rng = np.random.default_rng(3)
    truth = draw_truth(bigeye_stock, scenario, rng)
    data = observe(truth, scenario, rng)
    (index,), steps = data.of_kind("index"), on_steps(data, 1)
    rate = steps.catch["longline"] / steps.effort["longline"]
    assert rate / rate[0] == pytest.approx(index.value / index.value[0])
    biomass = truth.population["fleet_biomass"].sel(fleet="longline", timing="mean").values
    errors = np.log(index.value / biomass) - np.log(1.01) * index.time
    assert errors.std() == pytest.approx(0.15, abs=3 * 0.15 / np.sqrt(800))


def test_a_stock_with_no_msy_is_refused():
    biology = {"max_age": 4, "steepness": 0.99, "natural_mortality": 1.0, "weight": 1}
    fleets = {"all": {"selectivity": [0, 0, 0, 0, 1]}}
    stock = Stock.from_dict({"biology": biology | {"maturity": [0, 1, 1, 1, 1]}, "fleets": fleets})
    with pytest.raises(InputError, match="yield has no maximum"):
        draw_schedules(stock, np.random.default_rng(1))

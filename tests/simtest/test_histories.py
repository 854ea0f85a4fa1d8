import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from priorlab import InputError, Stock
from priorlab.population.equilibrium import reference_points
from priorlab.simtest.operating import draw_schedules, draw_truth, observe
from priorlab.simtest.scenario import REALISTIC, Scenario, draw_effort
from priorlab.stock.validation import plain, validate

SMOOTH = {"recruitment_sd": 0.0, "effort_sd": 0.0}
BIOLOGY = {
    "max_age": 5,
    "steepness": 0.6,
    "natural_mortality": 0.3,
    "weight": [1, 2, 3, 4, 5, 6],
    "maturity": [0, 0, 0, 1, 1, 1],
}
ONE_FLEET = {"biology": BIOLOGY, "fleets": {"all": {"selectivity": 1}}}


def truth_of(stock, seed=1, **scenario):
    return draw_truth(stock, Scenario(**scenario), np.random.default_rng(seed))


def effort_of(seed, first=0.0, **scenario):
    rng = np.random.default_rng(seed)
    return draw_effort(Scenario(**scenario), "ab", rng, first=first, at_msy=1, early_at_msy=3)


@settings(max_examples=30)
@given(st.integers(0, 2**32), st.integers(5, 80), st.floats(0, 2))
def test_light_fishing_never_exceeds_its_peak(seed, years, first):
    before, effort = effort_of(seed, first, history="light", years=years)
    assert 0.3 <= effort.max() <= 0.8
    assert before.max() <= effort.max() + 1e-12


def test_effort_wanders_about_its_trend_as_stated():
    stated = {"history": "rebuilding", "years": 2000, "effort_autocorrelation": 0.6}
    trend, effort = (effort_of(1, effort_sd=sd, **stated)[1][:, 0] for sd in (0.0, 0.3))
    deviations = np.log(effort / trend)
    assert deviations.std() == pytest.approx(0.3, rel=0.1)
    assert np.corrcoef(deviations[1:], deviations[:-1])[0, 1] == pytest.approx(0.6, abs=0.06)
    assert (effort / trend).mean() == pytest.approx(1, abs=0.04)


def test_a_rebuilding_stock_is_overfished_and_then_grows(bigeye_stock):
    truth = truth_of(bigeye_stock, history="rebuilding", **SMOOTH)
    biomass = truth.population["biomass"].sel(kind="exploitable", timing="mean").values
    assert biomass.min() < truth.values()["bmsy"]
    assert biomass[-1] > 1.2 * biomass.min()
    assert truth.values()["f_fmsy"] < 1.05


def test_a_depleted_start_is_at_its_depletion(bigeye_stock):
    stated = {"history": "depleted_start", "initial_depletion": 0.25, "years": 400}
    truth = truth_of(bigeye_stock, **stated, **SMOOTH)
    first = truth.population["biomass"].sel(kind="exploitable", timing="mean")[0]
    assert first == pytest.approx(250, rel=0.01)


def test_a_late_index_hides_the_early_index_and_effort_but_not_the_catch(bigeye_stock):
    scenario, rng = Scenario(history="late_index"), np.random.default_rng(1)
    data = observe(draw_truth(bigeye_stock, scenario, rng), scenario, rng)
    starts = {kind: data.of_kind(kind)[0].time[0] for kind in ("catch", "effort", "index")}
    assert starts == {"catch": 1, "effort": 21, "index": 21}


def test_a_new_fleet_takes_its_share_from_the_old_one(bigeye_stock):
    level = {"peak_effort": 1.0, "final_effort": 1.0, "years": 800}
    truth = truth_of(bigeye_stock, history="fleet_change", **level, **SMOOTH)
    catch = truth.population["catch"].values
    assert (catch[:400, -1] == 0).all()
    assert truth.effort[399, 0] != pytest.approx(truth.effort[-1, 0], rel=0.1)
    assert truth.effort[-1] == pytest.approx(reference_points(truth.schedules).effort[0])
    assert catch[-1].sum() == pytest.approx(truth.values()["msy"], rel=1e-4)


def test_a_change_of_fleets_needs_two():
    with pytest.raises(InputError, match="fleet_change needs two fleets"):
        truth_of(Stock.from_dict(ONE_FLEET), history="fleet_change")


def test_misstated_mortality_and_steepness_err_together_in_either_direction():
    stock, rng = Stock.from_dict(ONE_FLEET), np.random.default_rng(1)
    drawn = [draw_schedules(stock, rng, misstatement=2.0) for _ in range(12)]
    pairs = {(one.natural_mortality[0, 0, 0], round(one.steepness[0], 6)) for one in drawn}
    assert pairs == {(0.6, 0.84), (0.15, 0.36)}  # The odds of 1 become 4 or 1/4.


@pytest.mark.parametrize("history", ["one_way", *REALISTIC])
def test_a_scenario_reads_back_from_its_record(history):
    record = plain(Scenario(history=history, index_start=0.25))
    assert record["index_start"] == 0.25
    assert plain(validate(Scenario, record, source="")) == record


def test_a_final_effort_is_not_ignored():
    with pytest.raises(InputError, match="final_effort: this goes with"):
        validate(Scenario, {"final_effort": 1.0}, source="")

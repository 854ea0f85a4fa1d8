import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from priorlab import InputError, project
from priorlab.analysis.advice.scenarios import HarvestRule
from priorlab.messages import collect_notices
from tests.analysis.advice_runs import sampled_run, schaefer, with_draws


def future(run=None, **options):
    return project(run or sampled_run(), **options)["projections"].to_dataset()


def test_a_projection_worked_by_hand():
    # B: 400, then 400 + 96 - 120 = 376, then 376 + 93.8496 - 50.
    found = future(schaefer(400), catch=50, interim=[120], years=2).squeeze()
    biomass = np.array([400, 376, 419.8496])
    assert list(found["year"]) == [2015, 2016, 2017]
    assert list(found["interim"]) == [True, False, False]
    np.testing.assert_allclose(found["b_bmsy"], biomass / 500)
    np.testing.assert_allclose(found["f_fmsy"], [120, 50, 50] / biomass / 0.2)
    np.testing.assert_allclose(found["catch_taken"], [120, 50, 50])
    assert list(found["p_below_fmsy"]) == [0, 1, 1]


def test_the_year_means_what_it_does_in_the_trajectory():
    """Restarted from the last fitted year, with its catch, a projection repeats that year."""
    run = sampled_run()
    last = run.trajectory().query("year == 2014").set_index("quantity").estimate
    again = with_draws(run, next_biomass=run.tree["trajectory"]["biomass"][..., -1])
    catch = float(
        run.tree["data"].to_dataset().to_dataframe().query("kind == 'catch'").value.iloc[-1]
    )
    found = future(again, catch=catch, years=1)
    for name in ("b_bmsy", "f_fmsy"):
        assert found[name].item() == pytest.approx(last[name], rel=1e-3)


def test_fishing_at_fmsy_without_noise_tends_to_bmsy_in_every_draw():
    last = future(f_fmsy=1, years=300, process_error=False).isel(year=-1)
    for name in ("b_bmsy_q05", "b_bmsy_q95", "f_fmsy_q05", "f_fmsy_q95"):
        assert last[name].item() == pytest.approx(1, abs=1e-6)
    msy = sampled_run().estimates().estimate["msy"]
    assert last["catch_taken"].item() == pytest.approx(msy, rel=1e-3)
    assert last["p_below_fmsy"] == 1


def test_process_error_has_the_fitted_size():
    second = future(schaefer(500, 0.04), catch=100, years=2).isel(year=1)
    limits = np.log([second[name].item() for name in ("b_bmsy_q05", "b_bmsy", "b_bmsy_q95")])
    np.testing.assert_allclose(limits, 0.2 * np.array([-1.645, 0, 1.645]), atol=0.03)


def test_scenarios_share_their_random_numbers():
    alone, among = future(catch=90), future(catch=[300, 90, 90.001], f_fmsy=1)
    xr.testing.assert_equal(alone.sel(scenario="catch 90"), among.sel(scenario="catch 90"))
    np.testing.assert_allclose(among["b_bmsy"][1], among["b_bmsy"][2], rtol=1e-3)
    assert not alone.equals(future(catch=90, seed=99))


def test_more_catch_is_never_safer():
    found = future(catch=np.linspace(0, 200, 21))
    assert (found["p_green"].diff("scenario") <= 0).all()
    assert (found["p_collapsed"].diff("scenario") >= 0).all()


def test_a_collapsed_stock_stays_in_the_count_and_its_shortfall_is_reported():
    # A quarter of the draws hold 50, which grows to 69: less than the catch.
    found = future(schaefer([50, 800, 800, 800]), catch=80, years=3).squeeze()
    np.testing.assert_allclose(found["p_green"], 0.75)
    np.testing.assert_allclose(found["p_collapsed"], 0.25)
    np.testing.assert_allclose(found["p_shortfall"], 0.25)
    np.testing.assert_allclose(found["catch_taken_mean"], [60 + 69 / 4, 60, 60])
    assert found["b_bmsy_q05"][1] == 0
    assert found["f_fmsy_q95"][1] == np.inf
    assert not any(values.isnull().any() for values in found.data_vars.values())


def test_a_collapsed_stock_is_not_green_once_fishing_stops():
    found = future(schaefer(400), interim=[495.5], catch=0, years=60).isel(year=-1)
    assert found["b_bmsy"] > 1  # The model lets half a tonne recover.
    assert (found["p_green"], found["p_collapsed"]) == (0, 1)


@pytest.mark.parametrize(("biomass", "f_fmsy"), [(150, 0), (350, 0.4), (500, 0.8), (900, 0.8)])
def test_the_hockey_stick_worked_by_hand(biomass, f_fmsy):
    found = future(schaefer(biomass), hockey_stick=(0.8, 1, 0.4), years=1)
    assert found["f_fmsy"].item() == pytest.approx(f_fmsy)
    assert np.isnan(found["catch"].item())


@given(
    st.floats(0, 3), st.lists(st.floats(0, 2).map(lambda x: round(x, 3)), min_size=2, max_size=2)
)
def test_a_rule_rises_to_its_target(target, corners):
    rates = HarvestRule(target, max(corners), min(corners)).f_fmsy(np.linspace(0, 2, 50))
    assert (np.diff(rates) >= 0).all()
    assert rates[0] >= 0
    assert rates[-1] == target


def test_default_catches_and_catches_in_another_unit_are_announced():
    with collect_notices() as notices:
        catches = future(years=1)["catch"]
        future(catch=100_000, years=1)
    assert catches.size == 9
    assert catches[5] == pytest.approx(sampled_run().estimates().estimate["msy"], rel=0.05)
    assert "No scenario" in notices[0]
    assert "far from MSY" in notices[1]


@pytest.mark.parametrize(
    "options",
    [
        {"catch": -1},
        {"catch": [1, np.nan]},
        {"catch": "100"},
        {"catch": range(101)},
        {"f_fmsy": np.inf},
        {"interim": [None]},
        {"years": 0},
        {"years": 10**9},
        {"seed": -1},
        {"hockey_stick": (1, 0.4, 1)},
        {"hockey_stick": [(1, 1)]},
    ],
)
def test_bad_scenarios_are_refused(options):
    with pytest.raises(InputError, match=r"[Gg]ive"):
        project(sampled_run(), **options)

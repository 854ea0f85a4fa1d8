from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from priorlab import InputError, advise, assess, diagnose, load_stock, project
from priorlab.analysis.advice.catch_advice import AdviceRule, advice_table
from priorlab.analysis.advice.constant_catch import largest_catch
from priorlab.messages import collect_notices
from priorlab.report.advice.advice import advice_part, headline
from priorlab.report.theme import png
from priorlab.tables.series import FisheryData
from tests.analysis.advice_runs import (
    changed,
    fox_run,
    hurried_run,
    sampled_run,
    schaefer,
    with_draws,
)
from tests.assessment.stocks import schaefer_data

LAST_CATCH = schaefer_data()[0].series[0].value[-1]


def options(run, **settings):
    return advice_table(advise(run, **settings)).set_index("scenario")


@pytest.mark.parametrize(
    ("b_bmsy", "f_fmsy", "catch", "next_biomass"),
    [
        (0.25, 0, 0, 125 + 43.75),
        (0.3, 0.6, 18, 150 + 51 - 18),
        (0.4, 0.8, 32, 200 + 64 - 32),
        (0.6, 1, 60, 300 + 84 - 60),
    ],
)
def test_the_rule_worked_by_hand(b_bmsy, f_fmsy, catch, next_biomass):
    table = options(with_draws(schaefer(500 * b_bmsy), f_fmsy=1.5))
    assert list(table.index) == ["rule", "fmsy", "status_quo", "zero"]
    np.testing.assert_allclose(table.catch, [catch, 100 * b_bmsy, 150 * b_bmsy, 0])
    np.testing.assert_allclose(table.f_fmsy, [f_fmsy, 1, 1.5, 0])
    assert table.b_bmsy["rule"] == pytest.approx(next_biomass / 500)
    assert table.catch_change["rule"] == pytest.approx(catch / LAST_CATCH - 1)
    assert set(table.year) == {2015}


@pytest.mark.parametrize("fractile", [0.35, 0.5, 0.1])
def test_the_rule_takes_the_median_biomass_and_a_fractile_of_the_catch(fractile):
    count = sampled_run().tree["posterior"]["K"].size
    biomass = 200 * np.exp(0.5 * norm.ppf((np.arange(count) + 0.5) / count))
    table = options(schaefer(biomass), fractile=fractile)
    catch = 32 * np.exp(0.5 * norm.ppf(fractile))
    assert table.catch["rule"] == pytest.approx(catch, rel=0.005)
    assert table.catch["fmsy"] == pytest.approx(40, rel=0.005)
    # The quota is taken from every draw. B + 0.4 B (1 - B/1000) - catch = level is a quadratic.
    for name, level in [("bmsy", 500), ("trigger", 250), ("limit", 150)]:
        start = min(np.roots([-0.0004, 1.4, -catch - level]))
        risk = norm.cdf(np.log(start / 200) / 0.5)
        assert table[f"p_below_{name}"]["rule"] == pytest.approx(risk, abs=0.003)


def test_the_trigger_and_the_limit_can_be_moved():
    assert options(schaefer(300), trigger=1).catch["rule"] == pytest.approx(36)
    assert options(schaefer(300), trigger=1, limit=0.7).catch["rule"] == 0
    assert options(schaefer(50), trigger=0, limit=0).catch["rule"] == pytest.approx(10)


@given(st.lists(st.floats(0, 2), min_size=2, max_size=2))
def test_a_larger_stock_never_gets_a_lower_f(levels):
    rule = AdviceRule(max(levels), min(levels), 0.35)
    rates = [rule.f_fmsy(b) for b in np.linspace(0, 2, 50)]
    assert rates == sorted(rates)
    assert rates[0] >= 0
    assert rates[-1] == 1


def test_interim_years_worked_by_hand():
    # B: 300, then 300 + 84 - 184 = 200, then 200 + 64 - 0.3 * 200 = 204.
    run = with_draws(schaefer(300), f_fmsy=1.5)
    for settings in ({"interim": [184, "status_quo"]}, {"interim": 184, "year": 2017}):
        table = options(run, **settings)
        assert table.catch["rule"] == pytest.approx(204 / 250 * 0.2 * 204)
        assert set(table.year) == {2017}
    future = project(run, interim=[184, "status_quo"], catch=0, years=1)["projections"]
    np.testing.assert_allclose(future["b_bmsy"][0], [0.6, 0.4, 0.408])
    np.testing.assert_allclose(future["catch_taken"][0], [184, 60, 0])


def test_the_constant_catch_worked_by_hand():
    # From B = 600, green in the second year needs catch <= 0.2 * (600 + 96 - catch), or 116.
    assert options(schaefer(600.5), green=0.5, by=2016).catch["constant_catch"] == 116


def test_the_constant_catch_is_the_largest_that_project_finds_enough():
    row = options(sampled_run(), green=0.6, by=2024, interim=50).loc["constant_catch"]
    catches = [row.catch, 1.01 * row.catch]
    future = project(sampled_run(), catch=catches, interim=50, years=9)["projections"]
    enough, too_much = future["p_green"].sel(year=2024).to_numpy()
    assert enough == row.p_green_by
    assert enough >= 0.6 > too_much


@given(st.floats(1e-3, 1e3), st.floats(1e-3, 1e7))
def test_the_search_finds_any_edge_to_three_figures(share, msy):
    found = largest_catch(lambda catch: float(catch <= share * msy), 0.5, msy)
    assert found <= share * msy <= 1.0101 * found
    assert float(f"{found:.3g}") == found


def test_a_target_out_of_reach_gives_no_catch_and_says_so():
    with collect_notices() as notices:
        result = advise(schaefer(100), green=0.5, by=2016)
    assert "constant_catch" not in result["advice"]["scenario"]
    assert any(text.startswith("Warning: No catch gives") for text in notices)
    assert "zero, as the stock is below the limit. Not even zero catch" in headline(result)
    assert png(advice_part(result).sections[0].blocks[0].draw())


def test_an_ensemble_is_a_mixture_and_not_an_average_of_advice():
    runs = [schaefer(200), schaefer(400)]
    # The median B/BMSY is 0.8, so F is FMSY. 40% of the catches are then 40, and the rest 80.
    table = options(runs, weights=[2, 3])
    assert (table.catch["rule"], table.catch["fmsy"]) == pytest.approx((40, 80))
    assert table.p_below_trigger["rule"] == pytest.approx(0.4)
    assert options(runs, weights=[3, 7]).catch["rule"] == pytest.approx(80)
    assert options(runs, weights=[3, 2]).catch["rule"] == pytest.approx(32)


def test_an_ensembles_probabilities_are_the_weighted_means_whatever_the_number_of_draws():
    runs = {"a": sampled_run(), "b": fox_run()}
    assert len({run.tree["posterior"]["K"].size for run in runs.values()}) == 2
    a, b, both = (
        project(one, catch=[90, 110], years=8, weights=weights)["projections"]["p_green"]
        for one, weights in [(runs["a"], None), (runs["b"], None), (runs, [1, 3])]
    )
    assert abs(a - b).max() > 0.05
    np.testing.assert_allclose(both, (a + 3 * b) / 4)


def test_a_run_that_did_not_converge_is_left_out_or_else_marks_the_advice():
    runs = {"good": sampled_run(), "stuck": hurried_run()}
    with collect_notices() as notices:
        table = options(runs)
    assert list(table.catch) == list(options(sampled_run()).catch)
    assert "Warning: 'stuck' did not converge, and is left out of the ensemble." in notices
    assert set(options(runs, weights=[1, 1]).checklist) == {"NOT CONVERGED"}


def test_runs_of_other_years_or_units_are_refused():
    data = schaefer_data()[0]
    with pytest.raises(InputError, match="end in different years"):
        advise([sampled_run(), fox_run(data.until(2012))])
    tree = sampled_run().tree.copy(deep=True)
    tree["data"]["value"] = 1000 * tree["data"]["value"]
    with pytest.raises(InputError, match="one unit"):
        project([sampled_run(), replace(sampled_run(), tree=tree)])


def test_with_spawning_status_the_rule_and_the_risks_are_in_spawning_biomass(bigeye_run):
    settings = bigeye_run.stock.assessment | {"status_biomass": "spawning"}
    run = replace(bigeye_run, stock=bigeye_run.stock.model_copy(update={"assessment": settings}))
    first = project(run, catch=0, years=1)["projections"]
    spawning, exploitable = (first[name].item() for name in ("spawning_b_bmsy", "b_bmsy"))
    assert spawning != pytest.approx(exploitable, rel=0.005)
    assert advise(run, trigger=5).attrs["target_f_fmsy"] == pytest.approx(spawning / 5)
    after = options(run).spawning_b_bmsy["zero"]
    assert options(run, trigger=after).p_below_trigger["zero"] == pytest.approx(0.5, abs=0.001)
    with pytest.raises(InputError, match="same status_biomass"):
        advise([run, bigeye_run])


def test_a_failed_checklist_stands_beside_the_number():
    with collect_notices() as notices:
        table = options(with_draws(sampled_run(), f_fmsy=[0.1, 2]))
    assert set(table.checklist) == {"fails: uncertainty"}
    assert (
        notices[-1] == "Warning: The assessment fails ICES's acceptance checklist on: uncertainty."
    )
    assert set(options(sampled_run()).checklist) == {"not tested: retrospective pattern"}


def test_diagnostics_complete_the_checklist_of_their_own_run_only():
    catch, _, late = schaefer_data()[0].series
    run = fox_run(changed(FisheryData((catch, late)), "late", [2012, 2013, 2014], factor=0.2))
    found = diagnose(run, peels=3)
    assert "retrospective" not in options(run).checklist["rule"]
    assert "retrospective" in options(run, diagnostics=found).checklist["rule"]
    with pytest.raises(InputError, match="same runs"):
        advise(sampled_run(), diagnostics=found)


@pytest.mark.parametrize(
    "settings",
    [
        {"fractile": 35},
        {"fractile": 0},
        {"trigger": np.nan},
        {"trigger": 0.2},
        {"limit": -1},
        {"limit": True},
        {"year": 2014},
        {"year": 2015, "interim": 50},
        {"interim": "same"},
        {"green": 0.6},
        {"green": 60, "by": 2030},
        {"green": 0.6, "by": 10},
        {"weights": [1]},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(InputError, match=r"[Gg]ive"):
        advise(sampled_run(), **settings)


def test_albacore_is_advised_as_by_spict_when_the_two_models_agree(shared):
    """With SPiCT's r and m, against its handbook. docs/advice.md explains what remains."""
    stock = load_stock(shared / "reference/assessment/albacore_1989/stock.toml")
    priors = stock.assessment["priors"] | {"m": 0.6875, "r": 0.2556}
    stock = stock.model_copy(update={"assessment": stock.assessment | {"priors": priors}})
    table = options(assess(stock))
    # The catch at FMSY does not agree: it is about a tenth above SPiCT's 21.3.
    assert table.catch["status_quo"] == pytest.approx(24.7, rel=0.1)
    assert table.catch["rule"] / table.catch["fmsy"] == pytest.approx(19.3 / 21.3, abs=0.02)

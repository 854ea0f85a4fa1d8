import numpy as np
import pytest

import priorlab
from priorlab.assessment.assess import as_assessment, fit_case, make_case, with_data
from priorlab.assessment.inference.modes import maximise
from priorlab.assessment.inference.target import Target
from priorlab.assessment.models import fox
from priorlab.assessment.results.assessment import flat_draws
from priorlab.messages import InputError
from priorlab.tables.series import FisheryData
from tests.assessment.stocks import series

K, R, Q = 1000.0, 0.3, 0.01
PRIORS = {"r": {"dist": "lognormal", "median": 0.45, "log_sd": 0.7}, "initial_depletion": 1}


def simulate(per_year=1, increase=0.0, noise=0.03, unit=1.0):
    """The paper's equations as it writes them, over 37 years."""
    count, rng = 37 * per_year, np.random.default_rng(1)
    rate = np.interp(np.arange(count) / count, [0, 0.4, 0.7, 1], [0.02, 0.6, 0.05, 0.3]) / per_year
    biomass, paper_r = [K], R * np.log(K) / per_year
    for f in rate:
        b = biomass[-1]
        biomass.append(b + paper_r * b * (1 - np.log(b) / np.log(K)) - f * b)
    biomass, time = np.array(biomass[:-1]), 1980 + np.arange(count) / per_year
    multiplier = (1 - increase) + np.arange(count) * increase / (count / 2)
    index = Q * multiplier * biomass * rng.lognormal(0, noise, count)
    catch = series("catch", "catch", time, unit * rate * biomass)
    return FisheryData((catch, series("index", "cpue", time, index))), biomass


def case_for(data, priors=PRIORS, **options):
    table = {"model": "fox", "fit": "map", "priors": priors, **options}
    return make_case(priorlab.Stock.from_dict({"assessment": table}), None, data)


def run_of(case):
    return as_assessment(case, fit_case(case))


@pytest.mark.parametrize(("fit", "per_year"), [("map", 1), ("map", 4), ("sample", 1)])
def test_known_parameters_are_recovered(fit, per_year):
    data, biomass = simulate(per_year, increase=0.2)
    run = run_of(case_for(data, fit=fit, catchability_trend=True))
    found = run.estimates()
    assert run.converged
    assert run.tree.attrs["method"] == fit
    truth = {"K": K, "r": R, "r_fox": R * np.log(K), "msy": R * K / np.e, "q[cpue]": Q}
    truth |= {"catchability_increase": 0.2, "q_change": 100 * (1.5 ** (1 / 37) - 1)}
    for name, value in truth.items():
        assert found.loc[name, "estimate"] == pytest.approx(value, rel=0.1), name
    path = run.trajectory().query("quantity == 'biomass'")
    assert path["estimate"].to_numpy() == pytest.approx(biomass[::per_year], rel=0.1)


def test_the_mode_and_its_intervals_are_near_the_samplers():
    data, _ = simulate(noise=0.1)
    quick, sampled = (run_of(case_for(data, fit=fit)).estimates() for fit in ("map", "sample"))
    for name in ("K", "r", "msy", "b_bmsy", "f_fmsy"):
        columns = ["estimate", "q05", "q95"]
        width = sampled.loc[name, "q95"] - sampled.loc[name, "q05"]
        assert (quick.loc[name, columns] - sampled.loc[name, columns]).abs().max() < width / 4, name


def test_only_the_papers_r_depends_on_the_unit_of_catch():
    tonnes, kilos = (fit_case(case_for(simulate(unit=unit)[0])).point for unit in (1, 1000))
    assert kilos["r"] == pytest.approx(tonnes["r"], rel=1e-3)
    assert kilos["r_fox"] == pytest.approx(tonnes["r_fox"] + tonnes["r"] * np.log(1000), rel=1e-3)


def test_quarters_can_be_summed_to_years_but_years_cannot_be_divided():
    assert fit_case(case_for(simulate(4)[0], steps_per_year=1)).coords["time"].size == 37
    with pytest.raises(InputError, match="cannot be divided among 4"):
        fit_case(case_for(simulate()[0], steps_per_year=4))


def test_an_index_can_be_timed_at_the_middle_of_its_step():
    point = fit_case(case_for(simulate(4)[0], index_timing="mid")).point
    middle = (point["biomass"][..., 1:] + point["biomass"][..., :-1]) / 2
    assert np.exp(point["log_fitted"][..., :-1]) == pytest.approx(point["q"] * middle)


def test_withheld_values_do_not_reach_the_fit():
    data, _ = simulate()
    catch, index = data.series
    altered = series("index", "cpue", index.time, np.where(index.time < 2012, index.value, 99))
    first, second = (
        fit_case(with_data(case_for(data), FisheryData((catch, one)), withheld_from=2012))
        for one in (index, altered)
    )
    assert np.array_equal(first.draws["log_fitted"], second.draws["log_fitted"])
    assert np.exp(first.point["log_fitted"][0, 0, -5:]) == pytest.approx(index.value[-5:], rel=0.15)


def test_a_stock_too_small_for_its_catches_is_not_trusted():
    fit = fit_case(case_for(simulate()[0], PRIORS | {"K": 300, "r": 0.1}))
    assert any("cannot supply the catches" in problem for problem in fit.problems)


def test_no_far_position_is_higher_than_the_mode():
    target = Target(fox.prepare(case_for(simulate()[0], {"r": PRIORS["r"]})))
    rng = np.random.default_rng(1)
    far = max(target.log_density(target.jittered_start(rng, 500))[0] for _ in range(2000))
    assert far < target.log_density(maximise(target.log_density, target.start))[0]


def test_a_prior_for_a_trend_that_is_off_is_refused():
    with pytest.raises(InputError, match="set catchability_trend = true"):
        fit_case(case_for(simulate()[0], PRIORS | {"catchability_increase": 0.1}))


@pytest.mark.parametrize("per_year", [1, 4])
def test_projections_settle_at_msy_and_collapse_past_it(per_year):
    case = case_for(simulate(per_year)[0])
    draws = flat_draws(run_of(case))
    steady, ruined = fox.projector(case, draws), fox.projector(case, draws)
    for _ in range(80):
        catch, f = steady.advance(None, f=draws["fmsy"])
        nothing, _ = ruined.advance(None, catch=2 * draws["msy"])
    assert steady.biomass == pytest.approx(draws["bmsy"], rel=1e-4)
    assert catch == pytest.approx(draws["msy"], rel=1e-4)
    assert f == pytest.approx(draws["fmsy"])
    assert not ruined.biomass.any()
    assert not nothing.any()


@pytest.mark.parametrize("example", ["bigeye", "yellowfin"])
@pytest.mark.parametrize("model", ["fox", "procean"])
def test_the_examples_converge(example, model, tmp_path):
    stock = priorlab.load_stock(priorlab.copy_example(example, tmp_path)).override(draws=500)
    assert priorlab.assess(stock, model=model).problems == ()

"""Diagnostics and projections of the models beside the state-space one."""

from functools import cache

import numpy as np
import pytest

from priorlab import InputError, Stock, diagnose, project
from priorlab.analysis.diagnostics import refits
from priorlab.analysis.diagnostics.groups import table_of
from priorlab.assessment.assess import as_assessment, fit_case, make_case
from priorlab.tables.series import FisheryData
from tests.analysis.advice_runs import FOX, changed
from tests.assessment.stocks import PLAIN, schaefer_data, series

BIOLOGY = {
    "biology": {
        "max_age": 5,
        "steepness": 0.8,
        "natural_mortality": 0.4,
        "weight": [0.2, 1, 2, 3, 3.6, 4],
        "maturity": [0, 0, 0.5, 1, 1, 1],
    },
    "fleets": {name: {"selectivity": [0, 0.5, 1, 1, 1, 1]} for name in "ab"},
}
PRIORS = {"fox": FOX, "procean": PLAIN, "aspm": {"K": PLAIN["K"], "recruitment_sd": 0}}


def two_fleets():
    data, truth = schaefer_data()
    time, half = data.series[0].time, data.series[0].value / 2
    errors = np.random.default_rng(0).lognormal(0, 0.1, (2, time.size))
    fleets = [series("catch", name, time, half) for name in "ab"]
    fleets += [
        series("effort", n, time, half / truth * e) for n, e in zip("ab", errors, strict=True)
    ]
    return FisheryData(tuple(fleets))


def run_of(model, data):
    table = {"assessment": {"model": model, "fit": "map", "priors": PRIORS[model]}}
    case = make_case(Stock.from_dict(table | (BIOLOGY if model == "aspm" else {})), None, data)
    return as_assessment(case, fit_case(case))


@cache
def plain_run(model):
    return run_of(model, two_fleets())


@pytest.mark.parametrize("model", PRIORS)
def test_fishing_at_fmsy_without_noise_tends_to_bmsy(model):
    result = project(plain_run(model), f_fmsy=1, years=120, process_error=False)
    last = result["projections"].to_dataset().isel(year=-1)
    for name in ("b_bmsy_q05", "b_bmsy_q95", "f_fmsy"):
        assert last[name].item() == pytest.approx(1, abs=1e-3)
    assert (last["p_below_fmsy"], last["p_shortfall"]) == (1, 0)


@pytest.mark.parametrize("model", PRIORS)
def test_a_small_catch_is_taken_and_a_huge_one_is_not(model):
    last = project(plain_run(model), catch=[20, 900])["projections"].to_dataset().isel(year=-1)
    assert list(last["p_shortfall"]) == [0, 1]
    assert list(last["p_green"]) == [1, 0]
    assert last["catch_taken"][0] == pytest.approx(20)


@pytest.mark.parametrize("model", PRIORS)
def test_every_refit_is_made(model):
    result = diagnose(plain_run(model), peels=2)
    assert result.attrs["converged"]
    assert list(table_of(result, "refits").name) == ["1", "2", "2013", "2014", "a", "b"]
    hindcast = table_of(result, "hindcast")
    assert list(hindcast.series) == list("aabb")
    np.testing.assert_allclose(np.log(hindcast.predicted / hindcast.observed), 0, atol=0.5)


@pytest.mark.parametrize("model", PRIORS)
def test_no_refit_sees_what_it_dropped(model):
    def biomass(run, cut, year):
        return refits.refit(cut(refits.whole_case(run), year)).run.tree["trajectory"]["biomass"]

    data = changed(two_fleets(), "a", [2013, 2014], factor=1.5)
    catches, efforts = data.series[:2], FisheryData(data.series[2:])
    other = run_of(model, FisheryData((*catches, *changed(efforts, "b", 2012).series)))
    for cut, year, same in [
        (refits.peeled, 2011, True),
        (refits.withheld, 2012, True),
        (refits.peeled, 2012, False),
    ]:
        assert biomass(other, cut, year).equals(biomass(plain_run(model), cut, year)) == same


@pytest.mark.parametrize("task", [diagnose, project])
def test_the_regression_model_and_other_things_are_refused(task):
    stock = Stock.from_dict({"assessment": {"model": "ifox", "index": "a", "bootstrap": 100}})
    case = make_case(stock, None, two_fleets())
    with pytest.raises(InputError, match=r"ifox.*--model state_space"):
        task(as_assessment(case, fit_case(case)))
    with pytest.raises(InputError, match="takes an Assessment"):
        task(case)

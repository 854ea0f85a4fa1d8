"""A refit must not see what it dropped: altering a dropped value must change no draw."""

from dataclasses import replace

import numpy as np
import pytest

from priorlab.analysis.diagnostics import refits
from priorlab.tables.series import FisheryData
from tests.analysis.advice_runs import HURRIED, changed, fox_run
from tests.assessment.stocks import PLAIN, case_for, schaefer_data, series

#: K is left to its default, which follows the largest catch.
PRIORS = {"r": PLAIN["r"], "m": 2}


def gappy_data():
    """`late` lacks a standard error in 2003, so that year borrows the largest of the others."""
    catch, early, late = schaefer_data()[0].series
    return FisheryData((catch, early, replace(late, se=np.where(late.time == 2003, np.nan, 0.1))))


def biomass(cut, year, data, **depletion):
    case = case_for(data, PRIORS | {"depletion": depletion}, sampler=HURRIED)
    return refits.refit(cut(case, year)).run.tree["trajectory"]["biomass"].to_numpy()


def belief(median):
    return {"dist": "lognormal", "median": median, "log_sd": 0.1}


@pytest.mark.parametrize(("cut", "year"), [(refits.peeled, 2011), (refits.withheld, 2012)])
def test_a_refit_is_blind_from_2012_on_and_not_before(cut, year):
    data = gappy_data()
    plain = biomass(cut, year, data)
    dropped = changed(data, "catch", np.arange(year + 1, 2015), factor=50)
    dropped = changed(dropped, "late", [2012, 2013, 2014])
    dropped = changed(dropped, "late", [2012, 2013, 2014], "se")
    later = {"2012": belief(0.2), "2015": belief(0.9)}
    np.testing.assert_array_equal(biomass(cut, year, dropped, **later), plain)

    for kept in (
        changed(data, "catch", year, factor=1.1),
        changed(data, "late", 2011),
        changed(data, "late", 2011, "se"),
    ):
        assert not np.array_equal(biomass(cut, year, kept), plain)
    assert not np.array_equal(biomass(cut, year, data, **{"2011": belief(0.5)}), plain)


def test_a_peel_keeps_a_surveys_lead_over_the_catch():
    catch, _, late = schaefer_data()[0].series
    spring = series("index", "spring", np.arange(2005, 2016) + 0.25, 1.0)
    peel = refits.peeled(case_for(FisheryData((catch, late, spring))), 2011)
    assert [one.time[-1] for one in peel.data.series] == [2011, 2011, 2012.25]


def test_a_peel_that_loses_its_only_index_does_not_turn_to_effort():
    catch, _, late = schaefer_data()[0].series
    effort = series("effort", "effort", catch.time, 10.0)
    run = fox_run(FisheryData((catch, effort, late.where(late.time > 2011))))
    peel = refits.refit(refits.peeled(refits.whole_case(run), 2011))
    assert peel.run.tree["observed_data"].sizes["observation"] == 0


def test_a_fleet_left_out_is_still_fished_and_the_other_keeps_its_name():
    data, truth = schaefer_data()
    time, half = data.series[0].time, data.series[0].value / 2
    fleets = [series("catch", name, time, half) for name in "ab"]
    fleets += [series("effort", name, time, half / truth) for name in "ab"]
    case = refits.without(refits.whole_case(fox_run(FisheryData(tuple(fleets)))), "a")
    assert [(one.kind, one.name) for one in case.data.series] == [
        ("catch", "a"),
        ("catch", "b"),
        ("index", "b"),
    ]


def test_a_refit_that_the_model_refuses_is_kept_with_its_reason():
    case = refits.whole_case(fox_run())
    failed = refits.refit(replace(case, data=FisheryData(case.data.of_kind("index"))))
    assert failed.run is None
    assert not failed.converged
    assert "no catch" in failed.problem

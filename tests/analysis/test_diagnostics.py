from functools import cache

import numpy as np
import pytest

from priorlab import InputError, diagnose
from priorlab.analysis.diagnostics import refits
from priorlab.analysis.diagnostics.groups import table_of
from priorlab.report.diagnostics.sections import diagnostics_part
from priorlab.report.sections import Alert, Plot
from priorlab.report.theme import png
from priorlab.storage import load_tree, save_tree
from priorlab.tables.series import FisheryData
from tests.analysis.advice_runs import FOX, QUICK, changed, fox_run, hurried_run, sampled_run
from tests.assessment.stocks import PLAIN, run_for, schaefer_data, series


@cache
def fox_diagnosis():
    return diagnose(fox_run(), peels=3)


def checks_of(result):
    return table_of(result, "checks").set_index(["test", "subject"])


def test_mohns_rho_is_that_of_separate_assessments_of_the_shorter_data():
    def ends(run, year):
        path = run.trajectory().set_index(["year", "quantity"]).estimate
        return path[year][["biomass", "f", "b_bmsy", "f_fmsy"]]

    data, full = schaefer_data()[0], fox_run()
    errors = [ends(fox_run(data.until(y)), y) / ends(full, y) - 1 for y in (2011, 2012, 2013)]
    rho = table_of(fox_diagnosis(), "mohns_rho").set_index("quantity")
    np.testing.assert_allclose(rho.rho[errors[0].index], np.mean(errors, axis=0), atol=1e-9)
    assert (rho.peels == 3).all()


def test_a_hindcast_is_the_shorter_assessment_carried_on_a_year():
    data = schaefer_data()[0]
    short = fox_run(data.until(2012)).tree
    carried = short["posterior"]["q"].sel(index="late") * short["final_state"]["next_biomass"]
    table = table_of(fox_diagnosis(), "hindcast").set_index("time")
    assert list(table.index) == [2012, 2013, 2014]
    assert table.predicted[2013] == pytest.approx(float(carried.median()), rel=0.01)
    late = data.series[2].value
    np.testing.assert_array_equal(table.observed, late[-3:])
    np.testing.assert_array_equal(table.naive, late[-4:-1])
    by_hand = np.abs(np.log(late[-3:] / table.predicted)).sum()
    by_hand /= np.abs(np.diff(np.log(late[-4:]))).sum()
    assert checks_of(fox_diagnosis()).value["MASE", "late"] == pytest.approx(by_hand)


def test_indices_that_end_early_begin_late_or_have_gaps():
    catch, early, late = schaefer_data()[0].series
    new = series("index", "new", [2013, 2014], late.value[-2:])
    run = fox_run(FisheryData((catch, early, late.where(late.time != 2012), new)))
    result = diagnose(run, peels=4, leave_one_out=False)
    table, checks = table_of(result, "hindcast"), checks_of(result)
    assert list(zip(table.series, table.time, strict=True)) == [
        ("late", 2011),
        ("late", 2013),
        ("late", 2014),
        ("new", 2014),
    ]
    assert table.naive[1] == table.observed[0]
    assert list(table_of(result, "refits").query("kind == 'hindcast'").name) == [
        "2011",
        "2013",
        "2014",
    ]
    assert "ends in 2007" in checks.note["MASE", "early"]
    for untested in [("MASE", "early"), ("MASE", "new"), ("runs test", "new")]:
        assert checks.result[untested] == "not tested"


def test_leaving_out_an_index_is_the_assessment_without_it():
    catch, early, _ = schaefer_data()[0].series
    alone = fox_run(FisheryData((catch, early))).estimates().estimate
    row = table_of(fox_diagnosis(), "influence").set_index("left_out").loc["late"]
    assert row.b_bmsy == pytest.approx(alone["b_bmsy"])
    assert row.msy == pytest.approx(alone["msy"])


def test_a_true_model_fits_and_its_residuals_have_the_true_size():
    result = diagnose(sampled_run(), peels=0, leave_one_out=False)
    checks = checks_of(result)
    assert "fail" not in set(checks.result)
    assert 0.06 < checks.value["RMSE", "all series"] < 0.12
    assert list(table_of(result, "process_deviations").year) == list(range(1990, 2015))


def test_the_predictive_p_is_that_of_simulated_data():
    tree = sampled_run().tree
    own = (tree["observed_data"]["series"] == "late").to_numpy()
    centre, sd = (tree["fitted"][name].to_numpy()[..., own] for name in ("log_median", "log_sd"))
    replicated = np.random.default_rng(1).normal(centre, sd, (20, *centre.shape))
    observed = np.log(tree["observed_data"]["value"].to_numpy()[own])
    far = [(((logs - centre) / sd) ** 2).sum(axis=-1) for logs in (replicated, observed)]
    checks = checks_of(diagnose(sampled_run(), peels=0, leave_one_out=False))
    assert checks.value["posterior predictive", "late"] == pytest.approx(
        (far[0] > far[1]).mean(), abs=0.01
    )


def test_understated_errors_fail_the_predictive_check():
    priors = PLAIN | {"index_variance": 0, "process_variance": 1e-4}
    run = run_for(schaefer_data()[0], priors, sampler=QUICK, index_error_floor=0.03)
    row = checks_of(diagnose(run, peels=0, leave_one_out=False)).loc["posterior predictive", "late"]
    assert row.result == "fail"
    assert "more than" in row.note


def test_an_index_that_drifts_from_the_stock_fails_every_test():
    data, truth = schaefer_data()
    time = data.series[0].time
    drifting = series("index", "drifting", time, truth * np.exp(0.004 * (time - 1990) ** 2))
    priors = {"r": 0.3, "K": PLAIN["K"], "index_variance": 0.01}
    checks = checks_of(diagnose(fox_run(FisheryData((*data.series, drifting)), priors), peels=3))
    for test in ("runs test", "MASE", "leave one out"):
        assert checks.result[test, "drifting"] == "fail"
    assert checks.result["RMSE", "all series"] == "fail"


def test_late_data_that_overturn_the_past_fail_mohns_rho():
    catch, _, late = schaefer_data()[0].series
    data = changed(FisheryData((catch, late)), "late", [2012, 2013, 2014], factor=0.2)
    run = fox_run(data, FOX | {"index_variance": 0.01})  # So that it must follow the fall.
    row = checks_of(diagnose(run, peels=3)).loc["Mohn's rho", "B/BMSY"]
    assert row.value > 0.2
    assert row.result == "fail"


def test_an_optimised_fit_has_no_predictive_check():
    assert checks_of(fox_diagnosis()).result["posterior predictive", "late"] == "not tested"


def test_refits_that_did_not_converge_are_marked_and_counted(monkeypatch):
    honest = refits.refit

    def unlucky(case, full):
        found = honest(case, full=full)
        last = case.data.series[0].time[-1]
        if case.withheld_from == np.inf and last < 2013:
            return refits.Refit(found.run if last == 2012 else None, "Stuck.")
        return found

    monkeypatch.setattr(refits, "refit", unlucky)
    result = diagnose(fox_run(), peels=3, leave_one_out=False)
    checks, paths = checks_of(result), table_of(result, "retrospective")
    assert not result.attrs["converged"]
    assert list(checks.loc[("convergence", "refits"), ["value", "result"]]) == [2, "fail"]
    assert checks.result["Mohn's rho", "F"] == "unreliable"
    assert checks.result["MASE", "late"] in ("pass", "fail")
    assert paths.groupby("peel").converged.all().to_dict() == {0: True, 1: True, 2: False}
    blocks = [block for section in diagnostics_part(result).sections for block in section.blocks]
    assert blocks[0] == Alert(
        "2 of 6 refits did not converge. The checks that rest on them are marked unreliable."
    )
    figure = next(b for b in blocks if isinstance(b, Plot) and b.name == "retrospective").draw()
    assert "to 2012\n(not converged)" in [t.get_text() for t in figure.axes[1].get_legend().texts]
    assert png(figure)


def test_a_run_with_no_index_still_has_its_peels(tmp_path):
    result = diagnose(fox_run(FisheryData(schaefer_data()[0].of_kind("catch"))), peels=1)
    save_tree(result, tmp_path / "diagnostics.nc", "diagnostics")
    files = diagnostics_part(load_tree(tmp_path / "diagnostics.nc", "diagnostics")).files
    assert checks_of(result).result["RMSE", "all series"] == "not tested"
    assert files["hindcast.csv"].empty
    assert set(files["retrospective.csv"].peel) == {0, 1}


def test_nothing_passes_on_a_run_that_did_not_converge():
    result = diagnose(hurried_run(), peels=0, leave_one_out=False)
    assert "pass" not in set(checks_of(result).result)
    assert not result.attrs["converged"]


@pytest.mark.parametrize("peels", [-1, 21, 2.5, True, "3"])
def test_impossible_peels_are_refused(peels):
    with pytest.raises(InputError, match="0 to 20"):
        diagnose(sampled_run(), peels=peels)

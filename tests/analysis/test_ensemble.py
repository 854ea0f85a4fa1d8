import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, stats

from priorlab import InputError
from priorlab.analysis.comparison.ensemble import compare_runs
from priorlab.analysis.comparison.run_tables import as_frame
from tests.analysis.made_up_runs import conjugate_run


@pytest.fixture(scope="module")
def healthy():
    return conjugate_run(status=(1.5, 0.5))


@pytest.fixture(scope="module")
def depleted():
    return conjugate_run(status=(0.7, 1.4), draws=4000, years=range(1995, 2006))


def compared(*arguments):
    found = compare_runs(*arguments)
    return as_frame(found["status"]), " ".join(json.loads(found.attrs["warnings"]))


def test_the_ensemble_is_the_mixture_in_a_common_year_whatever_the_counts_of_draws(
    healthy, depleted
):
    status, warnings = compared({"a": healthy, "b": depleted}, [3, 7])
    first, second = stats.lognorm(0.2, scale=1.5), stats.lognorm(0.2, scale=0.7)
    expected = [
        optimize.brentq(lambda x, p=p: 0.3 * first.cdf(x) + 0.7 * second.cdf(x) - p, 0.1, 5)
        for p in (0.05, 0.5, 0.95)
    ]
    whole = status.loc["ensemble"]
    assert list(whole[["b_bmsy_q05", "b_bmsy", "b_bmsy_q95"]]) == pytest.approx(expected, rel=0.02)
    assert whole["p_green"] == pytest.approx(0.3 * first.sf(1), abs=0.005)
    assert whole["p_red"] == pytest.approx(0.7 * second.cdf(1), abs=0.01)
    assert status.filter(regex="^p_").sum(axis=1).to_numpy() == pytest.approx(1)
    assert status["weight"].tolist() == pytest.approx([0.3, 0.7, 1])
    assert set(status["year"]) == {2005}
    assert status.loc["a", "b_bmsy"] == pytest.approx(1.5, rel=0.01)  # Not its own last year's.
    assert "2009 in 'a'; 2005 in 'b'" in warnings


def test_each_run_keeps_its_own_trajectory_and_the_ensemble_has_the_shared_years(healthy, depleted):
    paths = as_frame(compare_runs([healthy, depleted])["trajectory"])
    own = depleted.trajectory().set_index(["quantity", "year"]).loc["f_fmsy"]
    assert paths.loc["state_space 2", "f_fmsy"].to_numpy() == pytest.approx(own.to_numpy())
    assert paths.loc["ensemble", "b_bmsy"].index.tolist() == list(range(2000, 2006))


def test_a_run_that_did_not_converge_weighs_nothing_unless_asked(healthy):
    runs = {"good": healthy, "bad": conjugate_run(status=(0.3, 3), problems=("R-hat.",), draws=500)}
    status, warnings = compared(runs)
    assert status["converged"].tolist() == [True, False, True]
    assert status.loc["ensemble", "b_bmsy"] == status.loc["good", "b_bmsy"]
    assert "'bad' did not converge, and is left out" in warnings
    status, warnings = compared(runs, [1, 1])
    assert not status.loc["ensemble", "converged"] and "makes up 50%" in warnings
    assert not compared([runs["bad"]] * 2)[0]["converged"].any()


def test_unlike_quantities_are_not_pooled(healthy, bigeye_prior):
    status, warnings = compared([healthy, conjugate_run(catch=50_000, draws=500)])
    assert status.loc["ensemble", ["msy", "K"]].isna().all() and "factor of 1,000" in warnings
    assert status.loc["ensemble", ["b_bmsy", "fmsy"]].notna().all()
    spawning = replace(bigeye_prior, stock=bigeye_prior.stock.override(biomass="spawning"))
    status, warnings = compared([healthy, replace(healthy, prior=spawning)])
    assert status["biomass_kind"].tolist() == ["exploitable", "spawning", "mixed"]
    assert np.isnan(status.loc["ensemble", "K"]) and "different kinds of biomass" in warnings
    assert compared([healthy, healthy])[1] == ""


@pytest.mark.parametrize(
    "weights", [[1], [1, -1], [0, 0], [1, np.nan], [1, np.inf], "11", ["1", 1]]
)
def test_bad_weights(healthy, weights):
    with pytest.raises(InputError, match="weights"):
        compare_runs([healthy, healthy], weights)


def test_bad_runs(healthy):
    for runs, message in [
        ([healthy], "two or more"),
        (healthy, "two or more"),
        ("ab", "two or more"),
        ({"ensemble": healthy, "b": healthy}, "name of its own"),
        (["a", "./a"], "given twice"),
        ([healthy, conjugate_run(years=range(1950, 1960), draws=500)], "no year in common"),
    ]:
        with pytest.raises(InputError, match=message):
            compare_runs(runs)

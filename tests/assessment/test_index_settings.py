"""Each index's error, timing and changes in q, and values outside the years of catch."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from priorlab import InputError, Stock
from priorlab.assessment.assess import as_assessment, fit_case, make_case, with_data
from priorlab.assessment.components.outside_years import WALK_SD, plan_walk
from priorlab.assessment.inference.target import Target
from priorlab.assessment.models import fox
from priorlab.messages import collect_notices, is_warning
from priorlab.tables.series import FisheryData
from tests.assessment.stocks import series

YEARS = np.arange(2000.0, 2020)
CATCH = series("catch", "catch", YEARS, np.interp(YEARS, [2000, 2010, 2019], [20, 150, 40]))
KNOWN = {"r": 0.3, "K": 1000, "initial_depletion": 0.9}


def lognormal(median, log_sd):
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}


def biomass(first=0.9):
    path = [1000 * first]
    for catch in CATCH.value:
        path.append(path[-1] * (1 + 0.3 * np.log(1000 / path[-1])) - catch)
    return np.array(path)


def case_for(found, indices=None, priors=KNOWN, **options):
    assessment = {"model": "fox", "priors": priors, **options}
    stock = Stock.from_dict({"assessment": assessment, "indices": indices or {}})
    return make_case(stock, None, FisheryData((CATCH, *found)))


def three_indices():
    return [series("index", name, YEARS, biomass()[:-1] / 100, 0.1) for name in "abc"]


@pytest.fixture(scope="module")
def every_setting():
    """Index a has a break and a creep; b is of autumn, and runs outside the years of catch."""
    rng = np.random.default_rng(1)
    q = 0.01 * 1.02 ** (YEARS - 2000) * np.where(YEARS >= 2008, 300, 1)
    years = np.arange(1998.0, 2021)
    autumn = np.interp(years + 0.75, np.arange(2000, 2021), biomass())
    found = [
        series("index", "a", YEARS, q * biomass()[:-1] * rng.lognormal(0, 0.05, 20), 0.03),
        series("index", "b", years, autumn * rng.lognormal(0, 0.2, 23)),
        series("index", "c", YEARS, biomass()[:-1] * rng.lognormal(0, 0.2, 20)),
    ]
    indices = {
        "a": {"q_breaks": 2008, "q_creep": 0.02, "error_floor": 0.01},
        "b": {"timing": 0.75, "variance_group": "surveys", "variance": lognormal(0.04, 0.5)},
        "c": {"variance_group": "surveys"},
    }
    priors = KNOWN | {"K": lognormal(1200, 0.5), "index_variance": {"a": 0.002}}
    return case_for(found, indices, priors, fit="map")


def test_with_every_setting_the_density_is_that_of_the_equations(every_setting):
    case = every_setting
    target, (a, b, c) = Target(fox.prepare(case)), case.data.series[1:]
    gaps = []
    for seed in range(4):
        position = target.jittered_start(np.random.default_rng(seed), 0.3)
        v = {name: x[0, 0] for name, x in target.outputs(position[None, None]).items()}
        states, shared = np.append(v["biomass"], v["next_biomass"]), v["index_variance"][1]
        assert v["index_variance"].tolist() == [0.002, shared, shared]
        q = v["q"][0] * 1.02 ** (YEARS - 2000) * np.where(YEARS >= 2008, v["q_ratio"], 1)
        nearest = np.log(v["q"][1] * np.interp(b.time + 0.75, np.arange(2000, 2021), states))
        offset = v["log_fitted"][20:43] - nearest
        assert offset[2:-1] == pytest.approx(0, abs=1e-9)
        plain = [
            stats.norm.logpdf(np.log(a.value / q / states[:-1]), 0, np.sqrt(0.001 + 0.002)),
            stats.norm.logpdf(np.log(b.value) - nearest - offset, 0, np.sqrt(0.0025 + shared)),
            stats.norm.logpdf(
                np.log(c.value / v["q"][2] / states[:-1]), 0, np.sqrt(0.0025 + shared)
            ),
            stats.norm.logpdf(
                np.log([v["K"] / 1200, shared / 0.04, *v["q_ratio"]]), 0, [0.5, 0.5, 3]
            ),
            stats.norm.logpdf(
                [offset[0] - offset[1], offset[1], offset[-1]],
                0,
                WALK_SD * np.sqrt([1, 0.25, 0.75]),
            ),
        ]
        gaps.append(target.log_density(position)[0] - sum(map(np.sum, plain)))
    assert np.ptp(gaps) < 0.01


def test_a_break_a_creep_and_a_shared_variance_are_recovered(every_setting):
    run = as_assessment(every_setting, fit_case(every_setting))
    estimates = run.estimates()
    assert run.converged
    for name, truth in {"q_ratio[a 2008]": 300, "q[a]": 0.01, "K": 1000}.items():
        assert estimates.estimate[name] == pytest.approx(truth, rel=0.06)
    assert (
        estimates.q05["index_variance[c]"] < 0.2**2 - 0.05**2 < estimates.q95["index_variance[c]"]
    )
    assert {"index_variance[b, c]", "q_creep[a]"} <= set(run.priors()["parameter"])
    assert {"index_variance", "q_ratio"} <= set(run.tree["prior"].data_vars)


def test_withheld_values_after_a_break_do_not_reach_the_fit(every_setting):
    catch, a, *rest = every_setting.data.series
    altered = replace(a, value=np.where(a.time >= 2008, 9.0, a.value))
    first, second = (
        Target(
            fox.prepare(
                with_data(every_setting, FisheryData((catch, one, *rest)), withheld_from=2008)
            )
        )
        for one in (a, altered)
    )
    assert first.log_density(first.start)[0] == second.log_density(second.start)[0]


def test_a_fall_before_the_first_catch_lowers_the_first_depletion_and_is_warned_of():
    years = np.arange(1985.0, 2003)
    index = series("index", "old", years, np.interp(years, [1990, 2000], [10, 4]), 0.05)
    priors = KNOWN | {"K": 1e5, "initial_depletion": lognormal(0.9, 0.5)}
    with collect_notices(mute=True) as notices:
        fit = fit_case(case_for([index], priors=priors, fit="map"))
    assert 0.3 < fit.point["initial_depletion"].item() < 0.55
    assert any(is_warning(text) and "falls by 54% before" in text for text in notices)
    agreeing = case_for([index], priors=priors | {"initial_depletion": 0.4})
    with collect_notices(mute=True) as notices:
        fox.prepare(agreeing)
    assert notices and not any(map(is_warning, notices))


@given(st.lists(st.integers(-40, 60), min_size=1, max_size=12))
def test_the_variance_of_the_walk_grows_with_the_distance_from_the_catches(quarters):
    time = np.array(quarters) / 4
    data, _ = plan_walk(time, 0.0, 5.0)
    distance = np.abs(time - np.clip(time, 0, 5))
    assert bool(data) == distance.any()
    if data:
        variance = np.append(0, data["walk_passes"] @ data["walk_sd"] ** 2)
        assert variance[data["walk_of_value"]] == pytest.approx(WALK_SD**2 * distance)


@pytest.mark.parametrize(
    ("indices", "words"),
    [
        ({"a": {"q_breaks": [208]}}, "break in q at 208 is left out"),
        (
            {"a": {"variance_group": "x"}, "b": {"variance_group": "X"}},
            "shares its variance with no",
        ),
        ({"a": {"spawners": True}}, "Without a joint prior"),
    ],
)
def test_a_key_that_can_have_no_effect_is_warned_of(indices, words):
    with collect_notices(mute=True) as notices:
        fox.prepare(case_for(three_indices(), indices))
    assert any(is_warning(text) and words in text for text in notices)


@pytest.mark.parametrize(
    ("indices", "variance", "words"),
    [
        ({"d": {}}, None, "no index named 'd'"),
        ({}, {"d": 0.1}, "index_variance: there is no index named 'd'"),
        ({}, {"a": -1}, "index_variance.a: must be at least 0"),
        ({"a": {"variance": 0.1}}, {"a": 0.1}, "Keep one"),
        ({x: {"variance_group": "x"} for x in "ab"}, {"a": 0.1, "b": 0.2}, "share one variance"),
        ({"a": {"q_creep": 2}}, None, "write 0.02 for 2%"),
        ({"a": {"timing": 6}}, None, "indices.a.timing: must be at most 1"),
        ({"a": {"timing": "june"}}, None, "share of the year"),
        ({"spring": {"timing": 0.3}}, None, "already has times within the year"),
        ({"file": "index.csv"}, None, r"goes under \[data\]"),
    ],
)
def test_settings_that_cannot_be_meant_are_refused(indices, variance, words):
    found = [*three_indices(), series("index", "spring", YEARS + 0.25, 1.0)]
    with pytest.raises(InputError, match=words):
        fox.prepare(case_for(found, indices, KNOWN | {"index_variance": variance}))

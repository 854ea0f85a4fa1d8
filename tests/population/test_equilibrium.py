import csv
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from priorlab.messages import InputError
from priorlab.population.cohorts import BIOMASSES, TIMINGS, cohorts
from priorlab.population.equilibrium import reference_points, yield_curve
from priorlab.population.per_recruit import generation_time, optimum
from priorlab.population.recruitment import beverton_holt, beverton_holt_slope, survivorship
from priorlab.priors.build import build_prior
from tests.population.stocks import any_schedules, logistic, plain_equilibrium, schedules

REFERENCES = Path(__file__).parents[1] / "fixtures" / "equilibrium"
ROWS = list(csv.DictReader((REFERENCES / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize(
    "curve", [beverton_holt, partial(survivorship, beta=1), partial(survivorship, beta=3)]
)
@pytest.mark.parametrize("steepness", [0.25, 0.7, 1.0])
def test_recruitment_passes_through_its_defining_points(curve, steepness):
    assert curve(np.array([0, 0.2, 1]), steepness) == pytest.approx([0, steepness, 1])


def test_the_slope_of_beverton_holt():
    rise = np.diff(beverton_holt(np.array([0.3 - 1e-6, 0.3 + 1e-6]), 0.6)) / 2e-6
    assert beverton_holt_slope(0.3, 0.6) == pytest.approx(rise[0])


@pytest.mark.parametrize("row", ROWS, ids=lambda row: f"{row['stock']}, {row['biomass']}")
def test_every_reference_row(row, request):
    path = REFERENCES / f"{row['stock']}.toml"
    if row["stock"] == "albacore":  # Its schedules are ICCAT's, so they lie outside the project.
        path = request.getfixturevalue("shared") / "reference" / "equilibrium" / path.name
    prior = build_prior(path, biomass=row["biomass"])
    assert (prior.method, prior.timing) == ("maunder", row["timing"])
    for name in ("fmsy", "bmsy_k"):
        expected = pytest.approx(float(row[name]), rel=float(row["relative_tolerance"]))
        assert prior.draws[name].item() == expected


@given(any_schedules(), st.sampled_from(BIOMASSES), st.sampled_from(TIMINGS))
def test_the_search_without_a_kernel_finds_the_same_msy(s, biomass, timing):
    points, found = reference_points(s, biomass, timing), optimum(s, biomass, timing)
    expected = np.ravel([points.effort, points.fmsy, points.bmsy_k])
    assert found[1:] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("steps", [1, 4])
def test_generation_time_has_a_closed_form(steps):
    knife = {"form": "knife_edge", "of": "age", "at": 5}
    s = schedules(maturity=knife, fecundity=1, min_age=1, ages_per_year=steps)
    expected = 5 + 1 / np.expm1(0.25 / steps) / steps
    assert generation_time(cohorts(s, "total")) == pytest.approx(expected)


@given(any_schedules(), st.floats(0, 1), st.sampled_from(BIOMASSES), st.sampled_from(TIMINGS))
def test_yield_and_biomass_match_a_plain_model(s, effort, biomass, timing):
    found = np.ravel(yield_curve(s, np.array([effort]), biomass, timing))
    assert found == pytest.approx(
        plain_equilibrium(s, effort, biomass, timing), rel=1e-8, abs=1e-10
    )


@given(any_schedules())
def test_no_effort_yields_more_than_msy(s):
    points = reference_points(s)
    assert points.status[0] == "ok"
    near = points.effort[0] * np.array([1 - 1e-4, 1 + 1e-4])
    yields, _ = yield_curve(s, np.concatenate([near, np.geomspace(1e-3, 5, 500)]))
    assert yields.max() < points.msy[0] * (1 + 1e-12)
    assert plain_equilibrium(s, points.effort[0]) == pytest.approx((points.msy[0], points.bmsy[0]))


def test_msy_of_an_ageless_stock_has_a_closed_form():
    # With nothing depending on age, spawners per recruit are 1 / (1 - exp(-Z)), and mean numbers
    # 1 / Z. As M shrinks, FMSY / M tends to sqrt(4 h / (1 - h)) - 1.
    flat = {"weight": 1, "maturity": 1, "natural_mortality": 1e-5, "steepness": 0.6}
    points = reference_points(schedules({"all": {"selectivity": 1}}, **flat), timing="mean")
    assert points.fmsy[0] == pytest.approx(1e-5 * (np.sqrt(6) - 1), rel=1e-4)


@pytest.mark.parametrize(("price", "first_is_higher"), [(4.0, True), (4.5, False)])
def test_the_higher_of_two_peaks_is_found(price, first_is_higher):
    adults = [0.0] * 4 + [1.0] * 12
    young = [1.0] + [0.0] * 15
    fleets = {
        "adults": {"selectivity": adults},
        "young": {"share": 0.1, "selectivity": young, "catch_weight": 4.5 * price},
    }
    s = schedules(fleets, natural_mortality=0.1, maturity=logistic(1, 0.5), steepness=0.995)
    effort = np.geomspace(0.01, 20, 20_000)
    yields = yield_curve(s, effort)[0][0]
    peaks = 1 + np.flatnonzero((yields[1:-1] > yields[:-2]) & (yields[1:-1] > yields[2:]))
    assert len(peaks) == 2
    assert (yields[peaks[0]] > yields[peaks[1]]) == first_is_higher
    assert reference_points(s).effort[0] == pytest.approx(effort[yields.argmax()], rel=1e-3)


def test_yield_that_keeps_rising_has_no_maximum():
    late = {"line": {"selectivity": {"form": "knife_edge", "of": "age", "at": 12}}}
    points = reference_points(schedules(late, steepness=0.95))
    assert points.status[0] == "yield has no maximum"
    assert np.isnan([points.msy, points.effort, points.fmsy]).all()


def test_the_scale_of_shares_changes_only_the_effort():
    small, large = (
        reference_points(schedules({"line": {"share": share, "selectivity": logistic(3)}}))
        for share in (1e-4, 1e4)
    )
    assert small.effort == pytest.approx(large.effort * 1e8)
    assert (small.msy, small.bmsy) == (pytest.approx(large.msy), pytest.approx(large.bmsy))


@pytest.mark.parametrize("wrong", [{"biomass": "totl"}, {"timing": "meen"}])
def test_unknown_settings_are_refused(wrong):
    with pytest.raises(InputError, match="Did you mean"):
        reference_points(schedules(), **wrong)

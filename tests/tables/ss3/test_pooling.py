"""Runs with more structure than a stock file has still give their own MSY."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from priorlab.messages import InputError, collect_notices
from priorlab.population.equilibrium import reference_points
from priorlab.stock.file import read_stock
from priorlab.stock.schedules import evaluate
from priorlab.tables.data import read_data
from priorlab.tables.ss3.importing import import_run
from tests.tables.reading import plain
from tests.tables.ss3.simulated import R0, Simulated

QUARTERS = (0.25,) * 4
QUARTERS_AS_YEARS = Simulated(durations=(0.25,), mortality=0.6, oldest=26)


def imported(run, folder, **options):
    with collect_notices(mute=True) as notices:
        return import_run(run.write(folder), with_data=True, **options), "\n".join(notices)


def gaps(run, found):
    """The stock file's SSB/SSB0 and yearly catch at MSY, relative to the simulated truth."""
    points = reference_points(evaluate(found.stock, {}), "spawning", "start")
    _, spawning, catch = run.at_msy
    return points.bmsy_k[0] * R0 * run.virgin[0] / spawning - 1, points.msy[0] * R0 / catch - 1


@pytest.mark.parametrize(
    ("run", "named"),
    [
        (Simulated(durations=(0.1, 0.5, 0.4), sexes=2), "3 seasons"),
        (Simulated(areas=2, movement=0.05), "2 areas"),
        (Simulated(pope=True), "Pope's harvest rates"),
        (Simulated(platoons=3), "3 platoons"),
        (Simulated(spawning=(0, 0.5)), "spawning after the start"),
        (Simulated(settlements=((0, 0.5, 0),)), ""),
        (Simulated(settlements=((0, 0.25, 1),)), ""),
        (
            Simulated(QUARTERS, 2, ((1, 0, 0), (2, 0.1, 0), (0, 0, 1)), sexes=2, spawning=(1, 0)),
            "2 areas and 4 seasons and 3 times of settlement",
        ),
        (QUARTERS_AS_YEARS, "seasons as years, 4"),
        (Simulated((0.25,), 2, ((0, 0, 1),), mortality=0.6, oldest=26), "2 areas"),
    ],
)
def test_the_stock_file_gives_the_runs_msy(tmp_path, run, named):
    found, notices = imported(run, tmp_path)
    assert gaps(run, found) == pytest.approx((0, 0), abs=0.01)
    assert found.caveat is None
    assert named in notices


def test_an_unfished_refuge_is_only_approximated(tmp_path):
    run = Simulated(areas=3, movement=0.05)
    found, notices = imported(run, tmp_path)
    assert gaps(run, found) == pytest.approx((0, 0), abs=0.05)
    assert "catch weights at age are changed by about 40%" in notices


@settings(max_examples=8)
@given(
    st.builds(
        Simulated,
        durations=st.sampled_from([(1.0,), (0.3, 0.7)]),
        areas=st.integers(1, 2),
        spawning=st.tuples(st.just(0), st.floats(0, 0.3)),
        mortality=st.floats(0.25, 0.5),
        steepness=st.floats(0.3, 0.8),
        movement=st.floats(0.05, 0.5),
    )
)
def test_any_mix_of_them_is_within_five_percent(tmp_path_factory, run):
    found, _ = imported(run, tmp_path_factory.getbasetemp() / "mixed")
    assert found.benchmark.gap_to(found.curve.maximum()) < 0.002
    assert gaps(run, found) == pytest.approx((0, 0), abs=0.05)


def test_a_plain_run_keeps_its_schedules(tmp_path):
    run = Simulated()
    schedules = evaluate(imported(run, tmp_path)[0].stock, {})
    morph = run.morphs[0]
    np.testing.assert_allclose(schedules.natural_mortality[0, 0], run.natural(morph), 1e-5)
    np.testing.assert_allclose(schedules.selectivity[0, 1, 0], run.selectivity(1, morph, 0), 1e-4)
    np.testing.assert_allclose(schedules.catch_weight[0, 1, 0], run.weight(morph, 0, 0.5), 1e-4)
    assert schedules.share[0].tolist() == [0.3, 0.7]


def saved(found, folder):
    found.save(folder)
    return plain(read_data(read_stock(folder / "stock.toml")))


def test_seasons_catches_are_summed(tmp_path):
    found, _ = imported(Simulated(durations=QUARTERS), tmp_path)
    assert saved(found, tmp_path / "out")["catch", "Old"] == {2000 + n: 8 * n for n in range(1, 9)}


def test_quarters_as_years_become_real_years(tmp_path):
    found, _ = imported(QUARTERS_AS_YEARS, tmp_path, first_year=1950)
    tables = saved(found, tmp_path / "out")
    assert tables["catch", "Young"] == {1950: 1 + 2 + 3 + 4, 1951: 5 + 6 + 7 + 8}
    assert list(tables["index", "Survey"]) == [1950.125 + n / 4 for n in range(8)]
    assert found.benchmark.catch == pytest.approx(4 * QUARTERS_AS_YEARS.at_msy[2], 1e-5)
    mortality = evaluate(found.stock, {}).natural_mortality[0, 0, :27]
    np.testing.assert_allclose(mortality, QUARTERS_AS_YEARS.natural((0, 0, 0)), 1e-5)


def test_part_of_a_year_is_left_out_with_a_note(tmp_path):
    found, notices = imported(QUARTERS_AS_YEARS, tmp_path, first_year=1950.5)
    assert found.files["catch.csv"].splitlines()[1:] == ["1951,18.0,36.0"]
    assert "only part of year 1950, 1952" in notices


def test_quarters_that_the_run_calls_twelve_months_long(tmp_path):
    run = Simulated(mortality=0.15, oldest=26)
    found, _ = imported(run, tmp_path, steps_per_year=4)
    assert evaluate(found.stock, {}).natural_mortality[0, 0, 0] == pytest.approx(4 * 0.3)
    assert gaps(run, found) == pytest.approx((0, 0), abs=0.002)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"steps_per_year": 2}, "--steps-per-year"), ({"first_year": 1950.1}, "--first-year")],
)
def test_a_calendar_that_contradicts_the_run(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        imported(QUARTERS_AS_YEARS, tmp_path, **options)

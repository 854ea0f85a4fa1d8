import numpy as np
import pytest

from priorlab.messages import InputError, collect_notices
from priorlab.tables.series import FisheryData, Series
from priorlab.tables.steps import indices, on_steps, steps_per_year


def series(kind, name, time, value):
    time = np.array(time, dtype=float)
    return Series(kind, name, time, np.array(value, dtype=float), np.full(time.size, np.nan))


def data(*parts):
    return FisheryData(tuple(series(*part) for part in parts))


QUARTERS = 1990 + np.arange(8) / 4


def test_quarters_are_summed_to_years_with_a_notice():
    quarterly = data(("catch", "a", QUARTERS, range(8)), ("effort", "b", QUARTERS[1:], [1] * 7))
    with collect_notices(mute=True) as notices:
        steps = on_steps(quarterly, 1)
    assert steps_per_year(quarterly) == 4
    assert (steps.time.tolist(), steps.total_catch.tolist()) == ([1990, 1991], [6, 22])
    np.testing.assert_array_equal(steps.effort["a"], [np.nan, 4])
    assert "summed to years" in notices[0]


@pytest.mark.parametrize(
    "time",
    [
        np.round(1990 + np.arange(24) / 12, 2),
        np.round(1990 + np.arange(24) / 12, 3),
        1990 + (np.arange(24) + 0.5) / 12,
        1990 + (np.arange(24) + 30 / 31) / 12,
    ],
)
def test_months_fall_in_their_year_however_they_are_dated(time):
    monthly = data(("catch", "a", time, range(24)))
    assert steps_per_year(monthly) == 12
    assert on_steps(monthly, 1).total_catch.tolist() == [66, 210]
    np.testing.assert_allclose(on_steps(monthly, 12).time, 1990 + np.arange(24) / 12)


def test_a_part_year_of_catch_is_told():
    with collect_notices(mute=True) as notices:
        on_steps(data(("catch", "a", QUARTERS[:6], [1] * 6)), 1)
    assert "only part of 1991" in notices[-1]


def test_fleets_are_joined_on_year():
    steps = on_steps(
        data(
            ("catch", "a", [1990, 1991], [1, 2]),
            ("catch", "b", [1991.5, 1992.5], [10, 20]),
            ("effort", "b", [1992, 1993], [5, 6]),
        ),
        1,
    )
    assert steps.total_catch.tolist() == [1, 12, 20]
    np.testing.assert_array_equal(steps.effort["b"], [np.nan, np.nan, 5])


def test_refusals():
    with pytest.raises(InputError, match="cannot be divided among 4"):
        on_steps(data(("catch", "a", [1990, 1991], [1, 2])), 4)
    with pytest.raises(InputError, match="no catch"):
        on_steps(data(("index", "a", [1990], [1])), 1)
    with pytest.raises(InputError, match="more than the limit"):
        on_steps(data(("catch", "a", np.arange(6000) / 4, np.ones(6000))), 4)


def test_catch_over_effort_stands_in_only_where_there_is_no_index():
    years = [1990, 1991, 1992]
    parts = ("catch", "catch", years, [6, 0, 8]), ("effort", "effort", years, [2, 0, 4])
    (index,) = indices(data(*parts))
    assert (index.time.tolist(), index.value.tolist()) == ([1990, 1992], [3, 2])
    assert [one.name for one in indices(data(*parts, ("index", "s", [1990], [1])))] == ["s"]


def test_each_fleets_index_uses_its_own_catch():
    catches = ("catch", "a", [1990], [6]), ("catch", "b", [1990], [100])
    assert indices(data(*catches, ("effort", "a", [1990], [2])))[0].value.tolist() == [3]
    with pytest.raises(InputError, match="no catch of the same name"):
        indices(data(*catches, ("effort", "a", [1990], [2]), ("effort", "c", [1990], [2])))

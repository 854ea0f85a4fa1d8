from itertools import combinations, groupby

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from priorlab.analysis.diagnostics.fit_statistics import (
    mase,
    mohns_rho,
    naive_forecast,
    rmse,
    runs_test,
)


def test_runs_test_worked_by_hand():
    # Five of each sign in 3 runs. Of the C(10, 5) = 252 orders, 2 have two runs and 8 have three.
    # Normal: mean 6, variance 50 * 40 / 900, so z = -2.0125.
    found = runs_test([0.1, 0.3, -0.2, -0.1, -0.4, 0, -0.1, -0.2, 0.5, 0.1, 0.2])
    assert found.runs == 3
    assert found.p == pytest.approx(10 / 252)
    assert found.p_normal == pytest.approx(0.02209, abs=1e-5)
    assert found.least_p == pytest.approx(2 / 252)


def test_residuals_of_one_sign_are_as_likely_as_that_many_like_tosses():
    assert runs_test([0.1] * 8).p == 2 / 256
    assert runs_test([-0.1]).p == runs_test([]).p == runs_test([0, 0]).p == 1


@given(st.lists(st.booleans(), min_size=2, max_size=11).filter(lambda x: len(set(x)) == 2))
def test_runs_test_counts_every_order(signs):
    def runs(order):
        return len(list(groupby(order)))

    places = range(len(signs))
    counts = [runs(at in up for at in places) for up in combinations(places, sum(signs))]
    found = runs_test(np.where(signs, 0.2, -0.7))
    assert found.runs == runs(signs)
    assert found.p == pytest.approx(np.mean(np.array(counts) <= runs(signs)))


def test_a_long_series_has_nearly_the_normal_p():
    found = runs_test(np.random.default_rng(0).standard_normal(3000))
    assert found.p == pytest.approx(found.p_normal, abs=0.01)


def test_mohns_rho_worked_by_hand():
    # (0.2 - 0.1 + 0.5) / 3
    assert mohns_rho([120, 45, 3], [100, 50, 2]) == pytest.approx(0.2)


def test_mohns_rho_passes_over_a_year_with_no_fishing():
    assert mohns_rho([0, 1.1], [0, 1]) == pytest.approx(0.1)
    assert np.isnan(mohns_rho([0], [0]))


def test_mase_worked_by_hand():
    # Log errors of 0.1, 0.2 and 0, against naive ones of 0.4, 0.1 and 0.1.
    observed, predicted, naive = np.exp([[1, 1.1, 1], [0.9, 1.3, 1], [0.6, 1, 1.1]])
    assert mase(observed, predicted, naive) == pytest.approx(0.1 / 0.2)
    assert mase(observed, predicted, naive, floor=0.4) == pytest.approx(0.1 / 0.4)
    assert mase([2.0], [1.0], [2.0]) == np.inf


def test_rmse_worked_by_hand():
    assert rmse([0.1, -0.7]) == pytest.approx(0.5)


def test_naive_forecast_spans_gaps_keeps_the_season_and_never_sees_its_own_year():
    time, value = np.array([2000, 2001, 2001.5, 2002, 2002.5, 2005]), np.arange(6.0)
    forecasts = [naive_forecast(time, value, at) for at in time]
    np.testing.assert_array_equal(forecasts, [np.nan, 0, 0, 1, 2, 4])

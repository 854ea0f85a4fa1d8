import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares

from priorlab.priors.maury import EFFORT_PATH
from priorlab.production.continuous import fit_yield, mean_depletion


def solved(fishing, fmsy, m):
    """Mean depletion in each year, by SciPy's solver."""

    def change(_, state, f):
        log_p = state[0]
        growth = -fmsy * log_p if m == 1 else -fmsy * m / (m - 1) * np.expm1((m - 1) * log_p)
        return [growth - f, np.exp(log_p - start)]

    start, means = 0.0, []
    for f in fishing:
        run = solve_ivp(change, (0, 1), [start, 0], "DOP853", args=(f,), rtol=1e-10, atol=1e-12)
        means.append(run.y[1, -1] * np.exp(start))
        start = run.y[0, -1]
    return np.array(means)


@settings(max_examples=30)
@given(st.floats(0.02, 3), st.floats(0.05, 6))
@example(0.3, 1.0)
@example(3.0, 0.25)
@example(0.3, 1 + 1e-12)
@example(0.25, 2.0)  # r - (m - 1) F is exactly 0 in one year
def test_the_closed_form_matches_a_solver(fmsy, m):
    fishing = fmsy * np.array([0.5, 1, 0, 2, 1.2, 0.3, 0.3, 1.5])
    assert mean_depletion(fishing, fmsy, m) == pytest.approx(solved(fishing, fmsy, m), rel=1e-4)


@pytest.mark.parametrize("m", [0.5, 1, 2])
@pytest.mark.parametrize("fmsy", [0.08, 0.9])
def test_the_fit_recovers_pella_tomlinson_data(fmsy, m):
    fishing = 1.7 * fmsy * EFFORT_PATH
    yields = fishing * 5000 * solved(fishing, fmsy, m)
    starts = np.array([[0.4, 3], [2.5, 0.3], [2, 2]]) * [fmsy, m]
    fit = fit_yield(np.tile(fishing, (3, 1)), np.tile(yields, (3, 1)), *starts.T)
    assert fit.converged.all()
    assert fit.m == pytest.approx(m, rel=2e-4)
    assert fit.r / fit.m == pytest.approx(fmsy, rel=2e-4)
    assert fit.capacity == pytest.approx(5000, rel=2e-4)
    assert fit.misfit.max() < 1e-4


def test_with_noise_the_fit_is_scipys_least_squares():
    fishing = 0.4 * EFFORT_PATH
    noise = np.random.default_rng(1).normal(0, 0.1, len(fishing))
    yields = fishing * mean_depletion(fishing, 0.2, 0.8) * np.exp(noise)

    def errors(x):
        return np.log(yields / (fishing * x[2] * mean_depletion(fishing, x[0] / x[1], x[1])))

    best = least_squares(errors, [0.16, 0.8, 1], xtol=1e-12, ftol=1e-12)
    fit = fit_yield(fishing[None], yields[None], np.array([0.3]), np.array([2.0]))
    assert np.ravel([fit.r, fit.m, fit.capacity]) == pytest.approx(best.x, rel=1e-4)
    assert fit.misfit[0] == pytest.approx(np.sqrt(np.mean(best.fun**2)))


def test_series_that_fix_nothing_do_not_converge():
    fishing = np.tile(0.4 * EFFORT_PATH, (2, 1))
    yields = fishing * [[1], [np.nan]]  # biomass that never falls, and none at all
    assert not fit_yield(fishing, yields, np.full(2, 0.2), np.ones(2)).converged.any()

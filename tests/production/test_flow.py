import numpy as np
import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from priorlab.production.flow import MAX_RATE, fish, pieces, quadrature, remove, shape_excess

SHAPES = st.floats(np.log(0.02), np.log(12)).map(np.exp)
CASES = {"m": SHAPES, "fmsy": st.floats(0.03, 1), "f": st.floats(0, 3), "p": st.floats(0.02, 1.2)}


def solved(m, fmsy, f, p, c):
    """P after a year and its mean, or None if c comes to need nearly the largest rate."""

    def change(_, state):
        p = state[0]
        growth = -np.log(p) if m == 1 else -np.expm1((m - 1) * np.log(p)) / (m - 1)
        return [p * (fmsy * m * growth - f) - c, p]

    def exhausted(_, state):
        return c / state[0] - 0.6 * MAX_RATE

    exhausted.terminal = True
    found = solve_ivp(change, (0, 1), [p, 0], "LSODA", rtol=1e-9, atol=1e-13, events=exhausted)
    return None if found.status else found.y[:, -1]


@given(**CASES)
@example(m=1.0, fmsy=0.3, f=3.0, p=1.0)
@example(m=2.0, fmsy=0.5, f=1.0, p=0.5)  # r = (m - 1) F, where the solution's rate is zero
@example(m=10.0, fmsy=1.0, f=3.0, p=1.2)
@example(m=0.02, fmsy=1.0, f=3.0, p=1.2)
@example(m=2.6, fmsy=1.0, f=3.0, p=1.2)
def test_a_year_of_fishing_matches_scipy(m, fmsy, f, p):
    end, mean = solved(m, fmsy, f, p, 0)
    r, k = fmsy * m, shape_excess(m)
    times, weights = quadrature(pieces(m, r))
    assert np.exp(fish(np.log(p), f, r, k, 1.0)) == pytest.approx(end, rel=1e-5)
    path = np.exp(fish(np.log(p), f, r, k, times))
    assert (weights * path).sum() == pytest.approx(mean, rel=1e-3)


@given(**CASES, share=st.floats(0, 0.6))
@example(m=1.0, fmsy=0.3, f=3.0, p=1.0, share=0.05)
@example(m=10.0, fmsy=0.3, f=3.0, p=1.2, share=0.07)
@example(m=0.2, fmsy=0.3, f=3.0, p=0.3, share=0.1)
@example(m=2.6, fmsy=1.0, f=3.0, p=1.2, share=0.1)
def test_a_year_with_a_catch_removed_matches_scipy(m, fmsy, f, p, share):
    expected = solved(m, fmsy, f, p, share * p)
    assume(expected is not None)
    count, log_p, means = pieces(m, fmsy * m), np.log(p), []
    for _ in range(count):
        log_p, mean, taken = remove(log_p, f, share * p, fmsy * m, shape_excess(m), 1 / count)
        means.append(mean)
        assert taken == pytest.approx(share * p)
    assert [np.exp(log_p), np.mean(means)] == pytest.approx(expected, rel=1e-3)


@given(m=SHAPES, fmsy=st.floats(0.03, 1), c=st.floats(1, 100))
def test_an_impossible_catch_falls_short_and_leaves_the_stock_positive(m, fmsy, c):
    count, log_p, taken = pieces(m, fmsy * m), np.log(0.1), 0
    for _ in range(count):
        log_p, _, removed = remove(log_p, 0.0, c, fmsy * m, shape_excess(m), 1 / count)
        taken += removed / count
    assert np.isfinite(log_p)
    assert 0 < taken < 0.5

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, optimize

from priorlab.assessment.models.state_space import dynamics
from priorlab.production.algebra import bmsy_k, growth_rate, next_depletion

SEEDED = settings(derandomize=True, deadline=None)
FMSY, M, LOG_P = st.floats(0.02, 1.5), st.floats(0.3, 4), st.floats(-4, 0.3)


@pytest.mark.parametrize("m", [0.6, 1, 2])
def test_a_continuous_year_follows_the_differential_equation(m):
    def change(time, state):
        return [growth_rate(state[0], 0.2, m) - 0.35, 0.35 * np.exp(state[0])]

    end, catch = integrate.solve_ivp(change, (0, 1), [np.log(0.7), 0], rtol=1e-10).y[:, -1]
    found, f = dynamics.continuous_step(np.log(0.7), 0.2, m, 0.0, removed=catch)
    assert found == pytest.approx(end, abs=0.003)
    assert f == pytest.approx(0.35, rel=0.01)


@SEEDED
@given(FMSY, M)
def test_msy_holds_the_stock_at_bmsy(fmsy, m):
    start = np.log(bmsy_k(m))
    end, f = dynamics.continuous_step(start, fmsy, m, 0.0, removed=fmsy * bmsy_k(m))
    assert (end, f) == pytest.approx((start, fmsy))


@SEEDED
@given(FMSY, M, LOG_P, st.floats(0, 1.5), st.floats(-0.5, 0.5))
def test_a_rate_its_catch_and_its_states_agree(fmsy, m, start, f, deviation):
    end, _ = dynamics.continuous_step(start, fmsy, m, deviation, f=f)
    removed = f * np.exp((start + end) / 2)
    year = dynamics.continuous_year(start, end, fmsy, m, removed)
    assert (year.deviation, year.f) == pytest.approx((deviation, f), abs=1e-7)
    again = dynamics.continuous_step(start, fmsy, m, deviation, removed=removed)
    assert again == pytest.approx((end, f), abs=1e-6)


@SEEDED
@given(FMSY, M, LOG_P)
def test_a_catch_that_cannot_be_had_gives_the_largest_that_can(fmsy, m, start):
    rates = np.linspace(0, 12, 1201)
    ends, _ = dynamics.continuous_step(start, fmsy, m, 0.0, f=rates)
    most = (rates * np.exp((start + ends) / 2)).max()
    end, f = dynamics.continuous_step(start, fmsy, m, 0.0, removed=3 * most)
    assert f * np.exp((start + end) / 2) == pytest.approx(most, rel=0.02)


@SEEDED
@given(FMSY, M, LOG_P, LOG_P)
def test_the_weight_of_a_year_is_its_jacobian(fmsy, m, start, end):
    def causes(outcome):
        year = dynamics.continuous_year(start, outcome[0], fmsy, m, np.exp(outcome[1]))
        return np.array([year.deviation, np.log(year.f)])

    at = np.array([end, start - 2])
    jacobian = [(causes(at + h) - causes(at - h)) / 2e-6 for h in 1e-6 * np.eye(2)]
    weight = dynamics.continuous_year(start, end, fmsy, m, np.exp(at[1])).log_weight
    assert weight == pytest.approx(np.log(np.linalg.det(jacobian)), abs=1e-5)


def test_growth_is_limited_only_at_low_biomass():
    log_p = np.log(bmsy_k(0.5) * np.array([1e-6, 0.1, 0.5, 1, 3]))
    limited, _ = dynamics.limited_growth(log_p, 0.3, 0.5)
    assert limited[2:] == pytest.approx(growth_rate(log_p[2:], 0.3, 0.5))
    assert limited[:2] == pytest.approx(growth_rate(np.log(0.3 * 0.25), 0.3, 0.5))


@SEEDED
@given(st.floats(0.02, 0.5), st.floats(0.5, 2), st.floats(0.001, 0.4))
def test_the_least_depletion_is_just_under_that_which_yields_the_catch(fmsy, m, removed):
    root = optimize.brentq(lambda p: next_depletion(np.log(p), fmsy, m, removed), 1e-12, 1)
    assert (
        0.85 * root
        < dynamics.least_depletion(fmsy, m, removed)
        <= max(root, removed / 100) * (1 + 1e-6)
    )

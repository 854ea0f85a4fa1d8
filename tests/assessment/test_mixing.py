import numpy as np
import pytest
from arviz_stats.base import array_stats
from hypothesis import given
from hypothesis import strategies as st
from scipy.signal import lfilter

from priorlab.assessment.inference.mixing import ess_and_rhat


def chains(seed, rho, draws=600, quantities=2):
    noise = np.random.default_rng(seed).standard_normal((4, draws, quantities))
    return lfilter([1], [1, -rho], noise, axis=1)


@given(st.integers(0, 1000), st.floats(-0.5, 0.9), st.integers(400, 700), st.booleans())
def test_the_statistics_are_arvizs(seed, rho, length, with_ties):
    draws = np.exp(chains(seed, rho, length))
    if with_ties:
        draws[:, 1::7] = draws[:, :-1:7]
    ess, rhat = ess_and_rhat(draws)
    theirs = np.moveaxis(draws, -1, 0)
    tail = array_stats.ess(theirs, method="tail", prob=(0.05, 0.95))
    assert ess == pytest.approx(np.minimum(array_stats.ess(theirs, method="bulk"), tail), rel=0.02)
    assert rhat == pytest.approx(array_stats.rhat(theirs), abs=2e-4)


def test_constants_are_not_judged_and_overflow_fails():
    draws = chains(1, 0, quantities=3)
    draws[..., 0], draws[0, 0, 1] = 2.0, np.inf
    ess, rhat = ess_and_rhat(draws)
    assert np.isnan([ess[0], rhat[0]]).all()
    assert (ess[1], rhat[1]) == (0, np.inf)

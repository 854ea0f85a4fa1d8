import numpy as np
import pytest

from priorlab.assessment.inference.convergence import Convergence
from priorlab.assessment.inference.stuck_chains import stuck_chains
from priorlab.assessment.options import SamplerSettings

GOOD = np.random.default_rng(1).standard_normal((4, 1000))
SLOW = np.repeat(GOOD[:, :50], 20, axis=1)


def problems(reported, divergent_share=0.0, **tried):
    return Convergence.of(reported, divergent_share, SamplerSettings(**tried)).problems()


def test_each_kind_of_failure_is_named():
    assert problems({"K": GOOD}, 0.0049) == ()
    assert "diverged" in problems({"K": GOOD}, 0.005)[0]
    assert "R-hat" in problems({"K": GOOD, "m": GOOD + np.c_[[0, 0, 0, 1]]})[0]
    slow = problems({"K": GOOD, "m": SLOW})[-1]
    assert "sample size" in slow
    assert "for m" in slow


def test_advice_names_nothing_that_was_tried():
    assert "target_accept = 0.99" in problems({"K": GOOD}, 0.1, target_accept=0.95)[0]
    assert "target_accept" not in problems({"K": GOOD}, 0.1, target_accept=0.99)[0]
    assert "max_draws = 64000" in problems({"K": SLOW}, draws=16_000)[-1]
    assert "max_draws" not in problems({"K": SLOW}, draws=200_000)[-1]


@pytest.mark.parametrize(
    ("log_masses", "sds", "expected"),
    [
        ((0, 0, 0, -30), (1, 1, 1, 1), [3]),
        ((0, 0, 0, -30), (1, 1, 1, 0.01), [3]),  # The stuck chain has the highest density.
        ((0, 0, 0, 0), (1, 1, 1, 100), []),  # The lowest density, but as much probability.
        ((0, 0, -8, -30), (1, 1, 1, 1), []),  # The others do not agree.
    ],
)
def test_a_chain_is_stuck_only_where_its_normal_mode_holds_no_probability(
    log_masses, sds, expected
):
    scores = np.random.default_rng(2).standard_normal((4, 500, 10))
    positions = scores * np.reshape(sds, (4, 1, 1))
    log_density = np.c_[log_masses - 10 * np.log(sds)] - (scores**2).sum(axis=-1) / 2
    assert np.flatnonzero(stuck_chains(positions, log_density)).tolist() == expected

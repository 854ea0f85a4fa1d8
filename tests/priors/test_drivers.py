import numpy as np
import pytest

from priorlab.priors.drivers import variance_shares

Z = np.random.default_rng(1).standard_normal((8, 20_000))


def shares(inputs, outcome):
    return variance_shares(np.column_stack(inputs), outcome[:, None])[:, 0]


def test_skewed_inputs_and_effects_with_no_slope_are_seen():
    found = shares([np.exp(2 * Z[0]), *Z[1:]], Z[0] + Z[1] ** 2 + Z[2])
    assert found == pytest.approx([0.25, 0.5, 0.25, 0, 0, 0, 0, 0], abs=0.02)


@pytest.mark.parametrize("correlation", [0.8, 1.0])
@pytest.mark.parametrize("idle", [0, 6])
def test_correlated_inputs_split_what_they_share(correlation, idle):
    second = correlation * Z[0] + np.sqrt(1 - correlation**2) * Z[1]
    half = correlation**2 / 2
    found = shares([Z[0], second, *Z[2 : 2 + idle]], Z[0])
    assert found == pytest.approx([1 - half, half] + [0] * idle, abs=0.01)


def test_choices_and_constants():
    choice = np.digitize(Z[0], [-0.5, 0.5])
    effect = np.array([1.0, -1, 2])[choice]
    found = shares([choice, Z[1], np.ones(Z.shape[1])], effect / effect.std() + Z[1])
    assert found == pytest.approx([0.5, 0.5, 0], abs=0.02)


def test_interaction_is_left_unassigned():
    assert shares([Z[0], Z[1]], Z[0] + Z[0] * Z[1]) == pytest.approx([0.5, 0], abs=0.02)


def test_nothing_is_claimed_without_evidence():
    assert np.isnan(shares(list(Z[:3, :20]), Z[0, :20])).all()
    assert np.isnan(shares([Z[0]], np.ones(Z.shape[1]))).all()

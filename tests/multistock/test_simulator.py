from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

from priorlab.messages import InputError
from priorlab.multistock.biology import dome, flat_topped, stock_biology
from priorlab.multistock.observations import SampleSizes, expected_data, sample_data
from priorlab.multistock.simulator import EAST, WEST, fish_down, simulate
from priorlab.multistock.structure import LENGTHS, Structure


def test_schedules_follow_their_equations():
    growth = {"linf": 315, "k": 0.09, "t0": -1.1, "weight_a": 3e-5, "weight_b": 2.9}
    biology = stock_biology(
        np.full(25, 0.1), **growth, maturity_age=4, maturity_spread=0.2, steepness=0.5
    )
    ages = np.arange(1, 26)
    length = 315 * (1 - np.exp(-0.09 * (ages + 1.1)))
    assert_allclose(biology.mature_weight, 3e-5 * length**2.9 / (1 + np.exp((4 - ages) / 0.8)))
    assert_allclose(biology.length_key @ LENGTHS, length, rtol=0.003)
    density = norm.pdf(LENGTHS, length[:, None], 0.1 * length[:, None])
    assert_allclose(biology.length_key, density / density.sum(axis=1, keepdims=True), atol=1e-12)
    assert_allclose(flat_topped(125, 12), 1 / (1 + np.exp((125 - LENGTHS) / 12)), rtol=1e-8)
    z = 0.15 * (130 - LENGTHS)
    thompson = 9**0.1 / 0.9 * np.exp(0.1 * z) / (1 + np.exp(z))
    assert_allclose(dome(LENGTHS, 0.1, 0.15, 130), thompson)
    assert dome(130 + np.log(9) / 0.15, 0.1, 0.15, 130) == pytest.approx(1)


@pytest.mark.parametrize("seed", range(4))
def test_draws_lie_in_the_papers_ranges(seed):
    truth, data = simulate(Structure(), seed)

    def within(values, low, high):
        return np.all((np.array(low) <= values) & (values <= np.array(high)))

    assert within(truth.depletion, [0.05, 0.3], [0.25, 0.4])
    assert within(truth.parameters.unfished_recruits, [232e3, 38e3], [449e3, 75e3])
    assert within(truth.biology.steepness, 0.354, 0.65)
    assert within(truth.parameters.selectivity[:, -1], [1, 0.7], [1, 0.9901])
    assert within(LENGTHS[truth.parameters.selectivity[1].argmax()], 155, 205)
    assert within(data.lengths.sum(axis=(1, 2, 3, 4)), 2000, 5000)
    assert within(np.array([data.tags.sum(), data.origins.sum()]), 1000, 2000)
    assert_allclose(truth.parameters.recruitment.mean(axis=0), 1)
    assert data.tags[0, :, :, 0].sum() == data.tags[1, :, :, 3].sum() == 0


def test_young_adults_are_home_to_spawn_and_mix_in_the_second_season():
    numbers = simulate(Structure(), 0)[0].trajectory.numbers[0]
    share = numbers / numbers.sum(axis=1, keepdims=True)
    for stock, home in enumerate([3, 0]):
        assert share[:, home, stock, 1].min() > 0.8
        assert share[0, home, stock, 5] > 0.7
        assert share[1, 1:3, stock, 5].sum() > 0.7


def test_a_seed_repeats_and_changes_only_movement_between_forms():
    truth, data = simulate(Structure(), 5)
    for one, other in zip(data, simulate(Structure(), 5)[1], strict=True):
        assert_array_equal(one, other)
    gravity, fractional = (
        simulate(Structure(), 5, movement=f)[0] for f in ("gravity", "fractional")
    )
    assert_allclose(gravity.depletion, truth.depletion, rtol=1e-4)
    assert_array_equal(fractional.parameters.recruitment, truth.parameters.recruitment)
    assert np.ptp(fractional.parameters.movement, axis=-2).max() < 1e-12

    def is_gravity(fishery):
        # Stock 1 is never in area 0, so that row holds the attractions with no viscosity.
        logits = np.log(fishery.parameters.movement[0])
        extra = (logits - logits[..., :1, :])[..., 1:, 1:]
        extra -= extra.min(axis=-1, keepdims=True)
        return np.allclose(extra, extra[..., :1, :1] * np.eye(3))

    assert is_gravity(gravity)
    assert not is_gravity(truth)


def test_sampled_data_have_the_expected_mean_and_spread():
    structure = Structure(years=30)
    truth, _ = simulate(structure, 0)
    expected = expected_data(structure, truth.predicted, SampleSizes(3000, 1500, 1500))
    rng = np.random.default_rng(0)
    samples = [sample_data(expected, rng) for _ in range(100)]
    for name in ("catch", "cpue"):
        ratio = np.array([getattr(sample, name) for sample in samples]) / getattr(expected, name)
        assert (ratio.mean(), ratio.std()) == pytest.approx((1, 0.2), abs=0.004)
    for name in ("lengths", "origins", "tags"):
        total, mean = (
            sum(getattr(sample, name) for sample in samples),
            100 * getattr(expected, name),
        )
        squares = (total - mean)[mean > 5] ** 2 / mean[mean > 5]
        assert squares.mean() == pytest.approx(1, abs=4 * np.sqrt(2 / squares.size))


def test_the_size_that_the_paper_foresees_can_be_simulated():
    stocks = (replace(EAST, depletion=(0.2, 0.2)), replace(WEST, depletion=(0.3, 0.3)))
    truth, data = simulate(Structure(fleets=6, areas=11, seasons=4, years=55), 0, stocks=stocks)
    assert data.lengths.shape == (55, 4, 11, 6, 38)
    assert_allclose(truth.depletion, [0.2, 0.3], rtol=1e-5)


def test_a_depletion_out_of_reach_is_an_error():
    with pytest.raises(InputError, match="No spread of effort"):
        fish_down(simulate(Structure(), 0)[0], np.array([0.1, 3.0]))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Structure(years=0), "years is 0"),
        (lambda: Structure(ages=2.5), "whole number"),
        (lambda: Structure(stocks=3, areas=2), "spawning area of its own"),
        (lambda: Structure(areas=50, seasons=365), "cells"),
        (lambda: simulate(Structure(), 0, movement="gravty"), "Did you mean 'gravity'"),
        (lambda: simulate(Structure(), -1), "seed is -1"),
    ],
)
def test_bad_settings(call, message):
    with pytest.raises(InputError, match=message):
        call()

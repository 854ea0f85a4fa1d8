from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from priorlab.messages import InputError, collect_notices
from priorlab.multistock import trials
from priorlab.multistock.graph import numpy_function
from priorlab.multistock.model import WEIGHTINGS, Weights, model_data
from priorlab.multistock.movement import FORMS, movement_layout
from priorlab.multistock.observations import SampleSizes, expected_data, sample_data
from priorlab.multistock.parameters import Free, free_sizes
from priorlab.multistock.quantities import paper_quantities
from priorlab.multistock.structure import Structure
from tests.multistock.plain import own_structure, plain_predictions

SMALL = Structure(ages=10, years=20, spool_up_years=4)
ALL_ON = Weights(2, 0.5, 0.01, 0.2, 0.3, 2, 3, 4)


@pytest.fixture(scope="module")
def estimator():
    return trials.shared_estimator(SMALL)


def noisy_case(form):
    truth, free = own_structure(SMALL, form, seed=1)
    expected = expected_data(SMALL, truth.predicted, SampleSizes(3000, 1500, 1500))
    return truth, free, sample_data(expected, np.random.default_rng(1))


def load(estimator, truth, data, form, catch_error="lognormal"):
    layout = movement_layout(SMALL, form)
    estimator.load(
        model_data(SMALL, truth.biology, truth.effort, data, layout, ALL_ON, catch_error)
    )


def test_the_papers_case_has_63_parameters():
    assert free_sizes(Structure(), movement_layout(Structure(), "gravity")) == (2, 2, 5, 18, 36)


def test_simulator_and_estimator_give_the_same_trajectories(estimator):
    function = None
    for form in FORMS:
        truth, free, data = noisy_case(form)
        load(estimator, truth, data, form)
        model = estimator.model
        function = function or numpy_function(
            [model.rvs_to_values[model[name]] for name in Free._fields],
            model.replace_rvs_by_values([model["numbers"]]),
        )
        assert_allclose(function(*free)[0], truth.trajectory.numbers, rtol=1e-10)


@pytest.mark.parametrize("catch_error", ["lognormal", "normal"])
def test_the_objective_is_the_weighted_sum_written_plainly(estimator, catch_error):
    truth, free, data = noisy_case("gravity")
    data.catch[3, 1, 2, 0] = data.cpue[5, 0, 1, 1] = np.nan
    weight, vulnerable, catch = plain_predictions(truth)

    def normal(residual, sd):
        return -np.nansum(norm.logpdf(residual, 0, sd))

    def multinomial(counts, predicted):
        return -(counts * np.log(predicted / predicted.sum(-1, keepdims=True) + 1e-10)).sum()

    residual = np.log(data.catch / weight)
    if catch_error == "normal":
        residual = (data.catch - weight) / np.nanmean(data.catch, axis=(0, 1, 2))
    ratio = np.log(data.cpue / vulnerable)
    expected = (
        2 * normal(residual, 0.2)
        + 0.5 * normal(ratio - np.nanmean(ratio, axis=(0, 1, 2)), 0.2)
        + 0.01 * multinomial(data.lengths, catch.sum(axis=0))
        + 0.2 * multinomial(data.origins, np.moveaxis(catch.sum(axis=(-1, -2)), 0, -1))
        + 0.3 * multinomial(data.tags, truth.parameters.movement[:, :, ::-1])
    )
    for term, values in [(2, free.log_recruitment), (3, free.theta), (4, free.logit_selectivity)]:
        expected += term * (values**2).sum() / (2 * 2**2) + normal(0 * values, 2 / np.sqrt(term))
    load(estimator, truth, data, "gravity", catch_error)
    assert estimator.objective(free)[0] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize(("form", "catch_error"), [("gravity", "lognormal"), ("markov", "normal")])
def test_the_gradient_matches_finite_differences(estimator, form, catch_error):
    truth, free, data = noisy_case(form)
    load(estimator, truth, data, form, catch_error)
    slopes = np.split(estimator.objective(free)[1], np.cumsum([len(part) for part in free]))
    rng = np.random.default_rng(0)
    for (name, part), slope in zip(free._asdict().items(), slopes, strict=False):
        for step in rng.normal(0, 1e-5, (3, len(part))):
            up, down = (
                estimator.objective(free._replace(**{name: part + s})) for s in (step, -step)
            )
            assert (up[0] - down[0]) / 2 == pytest.approx(slope @ step, rel=1e-5)


@pytest.mark.parametrize("form", ["gravity", "fractional"])
def test_noise_free_data_are_recovered_within_one_percent(estimator, form):
    truth, _ = own_structure(SMALL, form, seed=2)
    # Noise-free counts are what unlimited samples give, and those outweigh the penalties.
    data = expected_data(SMALL, truth.predicted, SampleSizes(10**6, 10**6, 10**6))
    fit = estimator.fit(truth.biology, truth.effort, data, movement=form)
    assert fit.minimum.converged
    for name, value in paper_quantities(truth).items():
        assert_allclose(paper_quantities(fit.fishery)[name], value, rtol=0.01, err_msg=name)


def test_a_trial_sets_estimates_beside_their_truths():
    scheme = trials.Scheme("default", WEIGHTINGS["default"])
    rows = trials.run_trial(trials.Trial(SMALL, 0, "markov", "fractional", (scheme, scheme)))
    assert len(rows) == 2 * 8 * 2
    assert rows[:16] == rows[16:]
    assert all(row["converged"] for row in rows)
    assert all(0.5 < row["estimate"] / row["truth"] < 2 for row in rows)


def test_a_fit_that_stops_short_says_so(estimator, monkeypatch):
    monkeypatch.setattr("priorlab.assessment.inference.modes._NEWTON_STEPS", 0)
    truth, _, data = noisy_case("fractional")
    with collect_notices(mute=True) as notices:
        fit = estimator.fit(truth.biology, truth.effort, data, movement="fractional")
    assert not fit.minimum.converged
    assert "did not converge" in notices[0]


@pytest.mark.parametrize(
    ("name", "cell", "value", "message"),
    [
        ("catch", (1, 0, 2, 1), -1, r"catch\[1, 0, 2, 1\] is not a number of 0 or more"),
        ("catch", (1, 0, 2, 1), 0, "catch_error='normal'"),
        ("catch", (..., 1), np.nan, "never above 0"),
        ("cpue", (0, 0, 0, 0), 0, "no logarithm"),
        ("effort", (0, 0, 0, 0), np.nan, "not a number"),
        ("effort", (2, 0, 0, 0), 0, "no effort"),
        ("steepness", 0, 0.2, "steepness"),
    ],
)
def test_impossible_data_are_refused(estimator, name, cell, value, message):
    truth, _, data = noisy_case("gravity")
    {**data._asdict(), **truth.biology._asdict(), "effort": truth.effort}[name][cell] = value
    with pytest.raises(InputError, match=message):
        estimator.fit(truth.biology, truth.effort, data)


def test_cells_with_no_effort_leave_the_gradient_finite(estimator):
    truth, free, _ = noisy_case("gravity")
    truth = replace(truth, effort=truth.effort * (np.arange(20) > 5)[:, None, None, None])
    load(estimator, truth, truth.predicted, "gravity")
    assert np.isfinite(estimator.objective(free)[1]).all()


def test_bad_options_are_refused(estimator):
    truth, free, data = noisy_case("gravity")
    for options, message in [
        ({"catch_error": "Normal"}, "Did you mean 'normal'"),
        ({"movement": "markov", "start": free}, "another structure or form"),
    ]:
        with pytest.raises(InputError, match=message):
            estimator.fit(truth.biology, truth.effort, data, **options)
    with pytest.raises(InputError, match=r"effort has shape \(19, 2, 4, 2\)"):
        estimator.fit(truth.biology, truth.effort[1:], data)
    with pytest.raises(InputError, match="weight of tags"):
        Weights(tags=-1)

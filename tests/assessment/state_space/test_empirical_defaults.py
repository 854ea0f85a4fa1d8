import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import priorlab
from priorlab.assessment.assess import case_of
from priorlab.assessment.components import fishing, smooth_f
from priorlab.assessment.components.biology_error import allowing_for_error
from priorlab.assessment.components.first_depletion import first_depletion_prior
from priorlab.assessment.inference.target import Target
from priorlab.assessment.models.state_space.model import prepare
from priorlab.assessment.models.state_space.options import dynamics_of
from priorlab.messages import collect_notices
from priorlab.priors.mixture import Mixture
from priorlab.tables.series import FisheryData
from tests.assessment.stocks import PLAIN, case_for, run_for, schaefer_data, series
from tests.test_saved_formats import FORMAT_1

DATA, _ = schaefer_data(years=20)
CATCHES = st.lists(st.sampled_from([0, 1e-3, 1, 40, 100]), min_size=2, max_size=30).filter(any)


def lognormal(median, log_sd):
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}


def assert_same_density(case, names, written_out):
    """`written_out` is a density on the logs of the outputs `names`."""
    target = Target(prepare(case))

    def natural(position):
        outputs = target.outputs(position)
        return np.log(np.hstack([outputs[name] for name in names]))

    gaps = []
    for seed in range(4):
        x = target.jittered_start(np.random.default_rng(seed), 0.5)
        jacobian = [(natural(x + h) - natural(x - h)) / 2e-6 for h in 1e-6 * np.eye(x.size)]
        plain = written_out(target.outputs(x)) + np.linalg.slogdet(jacobian)[1]
        gaps.append(target.log_density(x)[0] - plain)
    assert np.ptp(gaps) < 0.01


def test_the_density_is_that_of_the_equations():
    catch = DATA.series[0].value.copy()
    catch[[12, 13]] = 0, 0.5
    data = FisheryData((series("catch", "catch", 1990 + np.arange(20), catch), *DATA.series[1:]))
    priors = PLAIN | {"m": 1.5, "initial_depletion": 0.8, "process_variance": 0.01}
    priors["index_variance"] = 0.02

    def written_out(v):
        capacity, r, rho = v["K"], v["r"], v["index_autocorrelation"]
        p = np.append(v["biomass"], v["next_biomass"]) / capacity
        total = stats.norm.logpdf(
            np.log([capacity, r, v["f_step_sd"]]), np.log([1000, 0.4, 0.2]), [0.5, 0.3, 0.5]
        ).sum()
        shape = (0.25 / 0.16**2 - 1) / 2
        total += (stats.beta.logpdf(rho, shape, shape) + np.log(rho)).sum()
        mean = np.sqrt(p[1:] * p[:-1])
        f = catch / (capacity * mean)
        errors = np.append(np.log(p[0] / 0.8), np.diff(np.log(p)) - 2 * r * (1 - mean**0.5) + f)
        lags = np.abs(np.subtract.outer(np.arange(21), np.arange(21)))
        total += stats.multivariate_normal.logpdf(errors, cov=0.01 * 0.9**lags)
        total += np.log1p(r * mean**0.5 / 2).sum()
        total += stats.logistic.logcdf(1 - f / (2 + r * mean**0.5), scale=0.08).sum()
        log_f = np.log(f[catch > 0])
        steps = v["f_step_sd"] * smooth_f.step_widths(catch)
        shares = smooth_f.pressure_weights(catch)
        expected = log_f + 0.1 * shares / shares.max() * (shares @ log_f - log_f)
        total += stats.t.logpdf(log_f[1:], 4, loc=expected[:-1], scale=steps).sum()
        pressure = shares @ log_f - np.log(r / 1.5)
        assert v["fishing_pressure"] == pytest.approx(np.exp(pressure))
        weights, means, sds = fishing.pressure_mixture(catch)
        total += np.log(weights @ stats.norm.pdf(pressure, means, sds))
        for i, index in enumerate(data.series[1:]):
            median = v["q"][i] * capacity * np.interp(index.time + 0.5, 1990 + np.arange(21), p)
            variance = np.nan_to_num(index.se[0]) ** 2 + 0.05**2 + 0.02
            covariance = variance * rho[i] ** np.abs(np.subtract.outer(index.time, index.time))
            total += stats.multivariate_normal.logpdf(np.log(index.value / median), cov=covariance)
        return total

    names = ("K", "r", "f_step_sd", "index_autocorrelation", "biomass", "next_biomass", "q")
    assert_same_density(case_for(data, priors, defaults="empirical"), names, written_out)


def test_the_coordinates_of_a_lead_in_leave_the_discrete_density_as_it_was():
    catch = DATA.series[0].value
    data = FisheryData((DATA.series[0], DATA.series[2]))
    priors = PLAIN | {"initial_depletion": 0.9, "process_variance": 0.01, "index_variance": 0.02}
    case, index = case_for(data, priors), DATA.series[2]
    assert prepare(case).data["exposed_years"].size > 3

    def written_out(v):
        p = np.append(v["biomass"], v["next_biomass"]) / v["K"]
        medians = np.append(0.9, p[:-1] + v["r"] * p[:-1] * (1 - p[:-1]) - catch / v["K"])
        fitted = v["q"] * v["K"] * p[(index.time - 1990).astype(int)]
        return (
            stats.norm.logpdf(np.log([v["K"] / 1000, v["r"] / 0.4]), 0, [0.5, 0.3]).sum()
            + stats.norm.logpdf(np.log(p / medians), 0, 0.1).sum()
            + stats.norm.logpdf(np.log(index.value / fitted), 0, 0.15).sum()
        )

    assert_same_density(case, ("K", "r", "biomass", "next_biomass", "q"), written_out)


def test_a_joint_prior_brings_every_part_and_each_can_be_switched_off(bigeye_prior):
    program = prepare(case_for(DATA, {}, bigeye_prior))
    parts = {"f_step_sd", "index_autocorrelation", "initial_depletion", "process_variance", "K"}
    assert all(program.parameters[name].is_default for name in parts)
    listed = {text.name for text in program.other_priors if text.is_default}
    assert listed >= {"fishing_pressure", "biology_error"}
    off = {"fishing_pressure": "none", "f_step_sd": "none", "index_autocorrelation": 0}
    program = prepare(case_for(DATA, off, bigeye_prior, biology_error=0))
    assert not off.keys() & {*program.parameters, *(text.name for text in program.other_priors)}
    assert program.joint is bigeye_prior.density


def test_plain_priors_can_ask_for_one_part():
    program = prepare(case_for(DATA, PLAIN | {"fishing_pressure": lognormal(0.5, 0.2)}))
    assert list(program.derived_priors) == ["fishing_pressure"]
    assert program.structure.dynamics == "discrete"
    assert "f_step_sd" not in program.parameters


def test_an_autocorrelation_of_f_that_cannot_be_used_gets_a_note():
    with collect_notices() as notices:
        program = prepare(case_for(DATA, PLAIN | {"f_autocorrelation": 0.8}))
    assert "f_autocorrelation" not in program.parameters
    assert any("f_autocorrelation is not used" in one for one in notices)


def test_with_no_index_a_tight_prior_on_pressure_sets_the_scale():
    priors = {"r": 0.4, "m": 2, "fishing_pressure": lognormal(0.2, 0.05), "initial_depletion": 0.9}
    steady = FisheryData((series("catch", "catch", np.arange(2000, 2020), 36.0),))
    sampler = {"chains": 2, "tune": 150, "draws": 200, "max_draws": 200}
    run = run_for(
        steady, priors | {"process_variance": 1e-4}, defaults="empirical", sampler=sampler
    )
    # A Schaefer stock held at F = 0.2 fmsy has B = 0.9 K, so the catch is 0.036 K.
    assert run.estimates().estimate["K"] == pytest.approx(1000, rel=0.04)


def test_a_run_saved_in_format_1_is_refitted_under_its_own_defaults():
    run = priorlab.load_assessment(next(FORMAT_1.rglob("posterior.nc")))
    case = case_of(run)
    assert case.options.defaults == "original"
    assert (dynamics_of(case), case.options.index_timing) == ("discrete", "start")


@settings(derandomize=True)
@given(CATCHES, st.sampled_from([1e-3, 1e6]))
def test_the_defaults_take_any_catches_and_ignore_their_unit(catches, unit):
    catch = np.array(catches, dtype=float)
    for rule in (smooth_f.pressure_weights, smooth_f.step_widths):
        assert (rule(catch) > 0).all()
        assert rule(unit * catch) == pytest.approx(rule(catch))
    assert 0.4 < first_depletion_prior(catch).ppf(np.array(0.5)) < 0.9


def test_a_lead_in_and_a_closure_have_little_weight_and_free_steps():
    catch = np.array([0.1, 1, 100, 100, 30, 0.1, 0, 0, 30])
    weights = smooth_f.pressure_weights(catch)
    assert weights / weights.max() == pytest.approx([0.001, 0.01, 1, 1, 1, 0.02, 1])
    assert (smooth_f.step_widths(catch) > 1.5).tolist() == [True, True, False, False, True, True]


def test_large_early_catches_mean_a_depleted_start():
    new, old = (first_depletion_prior(np.linspace(first, 100, 300)) for first in (0, 100))
    assert new.ppf(np.array(0.05)) > old.ppf(np.array(0.5))


def test_the_allowance_for_error_is_that_of_a_simulated_population():
    rng = np.random.default_rng(0)
    true_m = rng.normal(np.log(1.19), 0.5, 400_000)
    near = np.abs(true_m + rng.normal(0, 0.3, true_m.size) - np.log(0.6)) < 0.02
    point = Mixture([1.0], np.log([[0.2, 0.6]]), np.zeros((1, 2, 2)))
    density = allowing_for_error(point, 0.3)
    mean, covariance = density.moments()
    assert mean == pytest.approx([np.log(0.2), true_m[near].mean()], abs=0.01)
    assert covariance[1, 1] ** 0.5 == pytest.approx(true_m[near].std(), rel=0.03)
    assert covariance[0, 0] ** 0.5 == pytest.approx(0.45)


def test_the_allowance_slows_a_fast_stock_and_never_speeds_a_slow_one():
    built = [Mixture([1.0], np.log([[fmsy, 1]]), np.zeros((1, 2, 2))) for fmsy in (0.03, 0.8)]
    found = [np.exp(allowing_for_error(one, 0.4).moments()[0][0]) for one in built]
    assert found == pytest.approx([0.03, 0.4])


@pytest.mark.parametrize(
    ("priors", "message"),
    [
        ({"K": lognormal(0.001, 0.2)}, "K must be in the unit of the catch"),
        ({"fishing_pressure": 1}, 'give a distribution, "empirical" or "none"'),
        ({"f_step_sd": "off"}, 'a number, a distribution, "empirical" or "none"'),
        ({"index_autocorrelation": 1}, "below 1"),
    ],
)
def test_bad_priors_are_refused_before_sampling(priors, message):
    with pytest.raises(priorlab.InputError, match=message):
        prepare(case_for(DATA, PLAIN | priors))


def test_a_k_far_above_the_catch_gets_a_warning():
    with collect_notices() as notices:
        prepare(case_for(DATA, PLAIN | {"K": lognormal(1e6, 0.2)}))
    assert any(text.startswith("Warning") and "unit of the catch" in text for text in notices)

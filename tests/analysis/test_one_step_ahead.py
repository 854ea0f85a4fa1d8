import numpy as np
import pytest
from scipy import stats
from scipy.linalg import block_diag, cholesky, toeplitz
from scipy.signal import lfilter

from priorlab import diagnose
from priorlab.analysis.diagnostics.checklist import checklist_without_refits
from priorlab.analysis.diagnostics.fit_statistics import residual_tests
from priorlab.analysis.diagnostics.groups import table_of
from priorlab.analysis.diagnostics.kalman import Filter
from priorlab.analysis.diagnostics.one_step_ahead import one_step_ahead
from priorlab.analysis.diagnostics.residuals import residual_table
from priorlab.analysis.diagnostics.state_space_filter import Observations, prediction_errors
from priorlab.assessment.components.smooth_f import step_widths
from priorlab.assessment.models.state_space.dynamics import continuous_step
from priorlab.tables.series import FisheryData
from tests.analysis.advice_runs import FOX, QUICK, fox_run, hurried_run, sampled_run, with_draws
from tests.assessment.stocks import PLAIN, run_for, schaefer_data, series


def simulated(rng, stocks, years, position, *, r, rho=0.0, power=1.0, sd=0.1):
    """Schaefer stocks with K = 1 and a process SD of 0.1, and log indices at `position`.

    Each stock's truth stands for a draw from its posterior.
    """
    deviation = 0.1 * rng.standard_normal((stocks, years + 1))
    for year in range(1, years + 1):
        deviation[:, year] = rho * deviation[:, year - 1] + np.sqrt(1 - rho**2) * deviation[:, year]
    p = [0.9 * np.exp(deviation[:, 0])]
    for year in range(years):
        p.append(p[-1] * (1 + r * (1 - p[-1])) * np.exp(deviation[:, year + 1]))
    p = np.column_stack(p)
    known = {"K": 1, "fmsy": r / 2, "m": 2, "initial_depletion": 0.9, "index_power": power}
    known |= {"process_variance": 0.01, "process_autocorrelation": rho}
    draws = {name: np.full(stocks, float(value)) for name, value in known.items()}
    draws |= {"biomass": p[:, :-1], "next_biomass": p[:, -1], "process_deviation": deviation[:, 1:]}
    centre = power * np.log([np.interp(position, np.arange(years + 1), one) for one in p])
    error = sd * rng.standard_normal(centre.shape)
    return draws, centre + error, error


def observations(draws, index, position, error, sd=0.1):
    gap, ones = np.abs(np.diff(position, prepend=-1)), np.ones(error.shape)
    slope = draws["index_power"][:, None] * ones
    return Observations(index, position * 1.0, gap, error, sd * ones, slope)


def filtered(draws, *values):
    no_catch = np.zeros(draws["biomass"].shape[1])
    return prediction_errors(draws, observations(draws, *values), no_catch, continuous=False)[0]


def test_a_random_walk_gives_the_innovations_of_a_textbook_kalman_filter():
    years = np.array([0, 1, 2, 5, 6, 7, 8, 12])
    draws, logs, error = simulated(np.random.default_rng(1), 1, 12, years, r=0, sd=0.2)
    mean, variance, expected = np.log(0.9), 0.01, []
    for gap, value in zip(np.diff(years, prepend=0), logs[0], strict=True):
        variance += 0.01 * gap
        expected.append((value - mean) / np.sqrt(variance + 0.04))
        gain = variance / (variance + 0.04)
        mean, variance = mean + gain * (value - mean), (1 - gain) * variance
    np.testing.assert_allclose(
        filtered(draws, np.zeros(8, int), years, error, 0.2)[0], expected, atol=1e-9
    )


def test_two_indices_and_lasting_errors_give_the_cholesky_residuals():
    years, index = np.r_[0:8, 3:11], np.repeat([0, 1], 8)
    draws, logs, error = simulated(np.random.default_rng(2), 1, 10, years, r=0, rho=0.6, power=0.8)
    draws["index_autocorrelation"] = np.array([[0.3, 0.7]])
    errors = block_diag(*(toeplitz(rho ** np.arange(8)) for rho in (0.3, 0.7)))
    sums = np.tri(11)[years]
    lags = np.abs(np.subtract.outer(np.arange(11), np.arange(11)))
    covariance = 0.8**2 * 0.01 * sums @ 0.6**lags @ sums.T + 0.01 * errors
    order = np.argsort(years, kind="stable")
    root = np.linalg.cholesky(covariance[np.ix_(order, order)])
    expected = np.linalg.solve(root, logs[0, order] - 0.8 * np.log(0.9))
    np.testing.assert_allclose(filtered(draws, index, years, error)[0, order], expected, atol=1e-9)


def test_they_are_standard_normal_on_the_models_own_data():
    position, index = np.r_[0:30, 10.5:30], np.repeat([0, 1], [30, 20])
    rng = np.random.default_rng(3)
    draws, _, error = simulated(rng, 1000, 30, position, r=0.5, rho=0.4)
    found = filtered(draws, index, position, error)
    assert found.mean() == pytest.approx(0, abs=0.02)
    assert found.std() == pytest.approx(1, abs=0.02)
    assert np.corrcoef(found[:, :29].ravel(), found[:, 1:30].ravel())[0, 1] == pytest.approx(
        0, abs=0.02
    )
    failures = np.mean([np.less(residual_tests(one[:30]), 0.05) for one in found[:400]], axis=0)
    np.testing.assert_allclose(failures, 0.05, atol=0.035)


@pytest.mark.parametrize("continuous", [True, False])
@pytest.mark.parametrize(
    ("size", "rho", "tolerance"), [(0.2, 1.0, 0.025), (1, 1.0, 0.06), (0.2, 0.9, 0.025)]
)
def test_catches_and_indices_are_standard_normal_when_f_moves_smoothly(
    continuous, size, rho, tolerance
):
    """Linearising shifts the residuals in proportion to the `size` of all errors."""
    rng, stocks, years = np.random.default_rng(6), 2000, 20
    catch = np.where(np.arange(years) == 9, 0.0, 1.0)  # Only the widths of the steps follow it.
    fished, f = np.flatnonzero(catch), np.zeros((stocks, years))
    steps = 0.05 * size * step_widths(catch) * rng.standard_t(4, (stocks, years - 2))
    log_f = lfilter([1], [1, -rho], np.insert(steps, 0, 0, axis=1))
    # This shift puts the mean of the years at the level that they return to.
    fading = rho ** np.arange(years - 1)
    log_f -= np.outer(log_f.mean(axis=1), fading / fading.mean())
    f[:, fished] = np.minimum(0.25 * np.exp(log_f), 0.9)
    lasting = rng.standard_normal((2, stocks, years + 1)) @ cholesky(toeplitz(0.6 ** np.arange(21)))
    deviation, error = 0.08 * size * lasting[0], 0.15 * size * lasting[1]
    x = [np.log(0.7) + deviation[:, 0]]
    for rate, noise in zip(f.T, deviation.T[1:], strict=True):
        if continuous:
            x.append(continuous_step(x[-1], 0.25, 2.0, noise, f=rate)[0])
        else:
            x.append(x[-1] + np.log(1 + 0.5 * (1 - np.exp(x[-1])) - rate) + noise)
    known = {"K": 1, "fmsy": 0.25, "m": 2, "initial_depletion": 0.7, "index_power": 1}
    known |= {
        "process_variance": (0.08 * size) ** 2,
        "process_autocorrelation": 0.6,
        "f_step_sd": 0.05 * size,
        "f_autocorrelation": rho,
    }
    draws = {name: np.full(stocks, float(value)) for name, value in known.items()}
    draws |= {"biomass": np.exp(x[:-1]).T, "next_biomass": np.exp(x[-1]), "f": f}
    draws |= {
        "process_deviation": deviation[:, 1:],
        "index_autocorrelation": np.full((stocks, 1), 0.6),
    }
    seen = observations(draws, np.zeros(21, int), np.arange(21), error, 0.15 * size)
    of_index, by_year = prediction_errors(draws, seen, catch, continuous=continuous)
    assert list(by_year) == list(fished[1:])
    of_catch = np.column_stack([by_year[year] for year in range(1, 9)])
    for found in (of_index, of_catch, np.column_stack([by_year[year] for year in range(11, 20)])):
        assert found.mean() == pytest.approx(0, abs=tolerance)
        assert found.std() == pytest.approx(1, abs=0.04)
    together = np.corrcoef(np.column_stack([of_index[:, :9], of_catch]).T)
    assert np.abs(together - np.eye(17)).max() < 0.1


def test_the_default_model_has_residuals_of_its_catches(bigeye_run):
    found = one_step_ahead(bigeye_run).groupby("series")
    years = bigeye_run.tree["trajectory"]["year"].to_numpy()
    assert list(found.get_group("total catch").time) == list(years[1:])
    assert found.residual.std().between(0.5, 1.5).all()


def test_a_fitted_run_agrees_with_a_particle_filter():
    known = {"r": 0.4, "m": 2, "K": 1000, "initial_depletion": 0.95, "process_variance": 0.0016}
    known |= {"index_variance": 0.01, "q": 0.002}
    catch, early, _ = schaefer_data()[0].series
    early = series("index", "early", early.time, early.value)
    settings = {"sampler": QUICK, "index_error_floor": 0, "index_timing": "mid"}
    run = run_for(FisheryData((catch, early)), known, **settings)
    rng, count, expected = np.random.default_rng(4), 100_000, []
    biomass = 950 * rng.lognormal(0, 0.04, count)
    for taken, value in zip(catch.value, early.value, strict=False):
        after = (biomass * (1.4 - 0.0004 * biomass) - taken) * rng.lognormal(0, 0.04, count)
        z = np.log(value / (0.002 * (biomass + after) / 2)) / 0.1
        expected.append(stats.norm.ppf(stats.norm.cdf(z).mean()))
        weights = stats.norm.pdf(z)
        biomass = rng.choice(after, count, p=weights / weights.sum())
    np.testing.assert_allclose(one_step_ahead(run).residual, expected, atol=0.06)


def test_a_student_observation_matches_numerical_integration():
    states = Filter(np.array([[0.3]]), np.array([[[0.04]]]))
    found = states.observe_student(np.array([1.2]), np.ones((1, 1)), np.array([0.15]), 4)
    x = np.linspace(-2, 3, 20001)
    prior = stats.norm.pdf(x, 0.3, 0.2)
    below = np.average(stats.t.cdf(1.2, 4, x, 0.15), weights=prior)
    posterior = prior * stats.t.pdf(1.2, 4, x, 0.15)
    assert found[0] == pytest.approx(stats.norm.ppf(below), abs=1e-5)
    assert states.mean.item() == pytest.approx(np.average(x, weights=posterior), abs=1e-5)
    assert states.covariance.item() == pytest.approx(
        np.cov(x, aweights=posterior, ddof=0), rel=1e-4
    )


def test_with_no_process_error_they_are_the_standardised_residuals():
    run = fox_run(priors=FOX | {"index_variance": 0.04}, index_error_floor=0)
    observed = run.tree["observed_data"]
    sd = np.where(observed["series"] == "early", np.hypot(0.2, 0.08), 0.2)
    expected = residual_table(run).residual / sd
    np.testing.assert_allclose(one_step_ahead(run).residual, expected, atol=1e-4)


def test_each_test_finds_its_own_fault():
    scores = stats.norm.ppf((np.arange(60) + 0.5) / 60)
    normal = np.random.default_rng(5).permutation(scores)
    assert np.less(residual_tests(normal + 1), 0.001).tolist() == [True, False, False]
    assert np.less(residual_tests(scores), 0.001).tolist() == [False, True, False]
    assert np.less(residual_tests(normal**3), 0.001).tolist() == [False, False, True]
    # Alternating signs have r[k] = (-1)^k (8 - k) / 8, so Q = 80 * (7 + 6 + 5 + 4) / 64.
    assert residual_tests([1, -1] * 4)[1] == pytest.approx(stats.chi2.sf(27.5, 4))
    assert np.isnan(residual_tests(normal[:5])).all()


def results(run):
    return checklist_without_refits(run).set_index("item").result


def test_a_true_model_passes_the_whole_checklist():
    checklist = table_of(diagnose(sampled_run(), peels=2, leave_one_out=False), "checklist")
    assert list(checklist.result) == ["pass"] * 7


def test_each_item_of_the_checklist_can_fail():
    data, truth = schaefer_data()
    time = data.series[0].time
    waves = series("index", "waves", time, truth * np.exp(0.4 * np.sin(time / 2)))
    skewed = PLAIN | {"m": 0.02, "r": 0.01}
    for item, run in [
        ("convergence", hurried_run()),
        ("starting values", hurried_run()),
        ("finite variances", with_draws(sampled_run(), r=[0.4, np.inf])),
        ("one-step-ahead residuals", fox_run(FisheryData((*data.series, waves)))),
        ("production curve", run_for(data, skewed, sampler=QUICK)),
        ("uncertainty", with_draws(sampled_run(), b_bmsy=[0.1, 1.1])),
    ]:
        assert results(run)[item] == "fail", item

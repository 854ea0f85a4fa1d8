import numpy as np
import pandas as pd
import pytest
from scipy import stats

from priorlab import InputError
from priorlab.analysis.comparison.reweighting import effective_draws
from priorlab.assessment.assess import fit_case
from priorlab.assessment.results.quantities import split_reported
from priorlab.simtest.self_calibration import own_data, rank_truth, simulate_stocks, uniformity
from priorlab.tables.series import FisheryData
from tests.assessment.stocks import PLAIN, case_for, series

YEARS = np.arange(1.0, 16)
CATCH = series("catch", "catch", YEARS, (40 + 3 * YEARS) * np.exp(0.25 * np.sin(2 * YEARS)))
DATA = FisheryData((CATCH, series("index", "cpue", YEARS, 1)))
SAMPLER = {"chains": 2, "tune": 100, "draws": 150, "max_draws": 150}


def test_the_truth_ranks_uniformly_among_the_posterior_draws(bigeye_prior):
    case = case_for(DATA, {"K": PLAIN["K"]}, bigeye_prior, sampler=SAMPLER)
    ranks = pd.DataFrame([row for one in own_data(case, 30) for row in rank_truth(one)])
    found = uniformity(ranks).set_index("quantity")
    assert {"msy", "b_bmsy", "fishing_pressure", "index_autocorrelation"} <= set(found.index)
    assert "process_autocorrelation" not in found.index
    assert found["p_centred"].min() > 0.01 / len(found)


@pytest.mark.parametrize("defaults", ["original", "empirical"])
def test_the_sampler_agrees_with_importance_sampling(bigeye_prior, defaults):
    """The index is noisy enough for stocks simulated from the prior to give the posterior."""
    falling = series("index", "cpue", YEARS, np.exp(-0.04 * YEARS))
    priors = {"K": PLAIN["K"], "index_variance": 0.09, "index_autocorrelation": 0.4}
    sampler = {"chains": 2, "tune": 300, "draws": 3000, "max_draws": 3000}
    data = FisheryData((CATCH, falling))
    case = case_for(
        data, priors, bigeye_prior, sampler=sampler, defaults=defaults, index_timing="start"
    )
    stocks, weights = simulate_stocks(case, 100_000, np.random.default_rng(1))
    stocks, weights = {name: x[weights > 0] for name, x in stocks.items()}, weights[weights > 0]
    power = stocks.get("index_power", np.ones(1))[:, None]
    residuals = np.log(falling.value) - power * stocks["log_p"][:, :-1]
    precision = np.linalg.inv((0.09 + 0.05**2) * 0.4 ** np.abs(YEARS - YEARS[:, None]))
    precision -= np.outer(*[precision.sum(axis=0)] * 2) / precision.sum()  # Integrates out log q.
    weights *= np.exp(-((residuals @ precision) * residuals).sum(axis=1) / 2)
    fit = fit_case(case)
    estimates, _ = split_reported(fit.draws, fit.dims, fit.coords["time"])
    for name in ("bmsy", "msy", "b_bmsy", "f_fmsy", "process_variance"):
        sampled = np.log(estimates[name])
        error = np.sqrt(1 / fit.convergence.ess[name] + 1 / effective_draws(weights))
        assert error < 0.08
        expected = np.average(np.log(stocks[name]), weights=weights)
        assert sampled.mean() == pytest.approx(expected, abs=3.5 * error * sampled.std())


def test_uniformity_is_the_chi_square_test_and_sees_narrow_intervals():
    errors = stats.norm.ppf((np.arange(60) + 0.5) / 60, scale=2)  # Twice what the intervals allow.
    narrow = np.floor(100 * stats.norm.cdf(errors))
    ranks = pd.DataFrame(
        {"quantity": ["even"] * 100 + ["narrow"] * 60, "rank": [*range(100), *narrow]}
    )
    even, bad = uniformity(ranks).to_dict("records")
    assert (even["coverage90"], even["p_uniform"]) == (0.9, 1)
    counts = np.bincount(narrow.astype(int) // 10)
    assert bad["p_uniform"] == pytest.approx(stats.chisquare(counts).pvalue)
    assert bad["p_uniform"] < 0.001
    low = uniformity(pd.DataFrame({"quantity": "low", "rank": range(75)})).iloc[0]
    assert low["mean_rank"] == pytest.approx(0.375)
    assert low["p_centred"] == pytest.approx(2 * stats.norm.cdf(-0.125 * 30))


def test_catches_that_no_stock_can_bear_are_refused():
    with pytest.raises(InputError, match="seldom bears"):
        own_data(case_for(DATA, PLAIN | {"K": 60}), 1)

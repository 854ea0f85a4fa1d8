import numpy as np
import pandas as pd
import pytest
from scipy import stats

from priorlab import InputError
from priorlab.simtest.self_calibration import own_data, rank_truth, uniformity
from priorlab.tables.series import FisheryData
from tests.assessment.stocks import PLAIN, case_for, series

YEARS = np.arange(1.0, 16)
DATA = FisheryData((series("catch", "catch", YEARS, 7 * YEARS), series("index", "cpue", YEARS, 1)))
SAMPLER = {"chains": 2, "tune": 100, "draws": 150, "max_draws": 150}


def test_the_truth_ranks_uniformly_among_the_posterior_draws(bigeye_prior):
    priors = {"K": PLAIN["K"], "process_autocorrelation": 0.3}
    case = case_for(DATA, priors, bigeye_prior, sampler=SAMPLER)
    ranks = pd.DataFrame([row for number in range(60) for row in rank_truth((case, number))])
    found = uniformity(ranks).set_index("quantity")
    assert {"msy", "b_bmsy", "f_fmsy", "index_power", "process_variance"} <= set(found.index)
    assert "process_autocorrelation" not in found.index
    assert found["p_uniform"].min() > 0.01 / len(found)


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


def test_catches_that_no_stock_can_bear_are_refused():
    with pytest.raises(InputError, match="never bears"):
        own_data(case_for(DATA, PLAIN | {"K": 1}), np.random.default_rng(1))

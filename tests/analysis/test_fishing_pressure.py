import json

import numpy as np
import pytest
from scipy import stats

from priorlab.analysis.comparison.fishing_pressure import prior_share
from priorlab.analysis.comparison.prior_posterior import compare_prior
from priorlab.messages import collect_notices, is_warning
from priorlab.report.comparison.sections import comparison_part
from tests.analysis.made_up_runs import conjugate_run

GRID = np.linspace(-6, 6, 4001)


def heavy_tailed(u):
    return 0.7 * stats.norm.pdf(u, 0, 0.45) + 0.3 * stats.norm.pdf(u, -0.7, 1.2)


def draws_from(density, rng):
    return np.interp(rng.uniform(size=20_000), np.cumsum(density) / density.sum(), GRID)


@pytest.mark.parametrize("error", [0.1, 0.5, 100])
def test_the_share_is_how_far_the_posterior_follows_a_moved_prior(error):
    rng, likelihood = np.random.default_rng(0), stats.norm.pdf(GRID, 0.1, error)
    low, high = (np.average(GRID, weights=heavy_tailed(GRID - x) * likelihood) for x in (0, 0.01))
    prior, posterior = (draws_from(heavy_tailed(GRID) * x, rng) for x in (1, likelihood))
    share = prior_share(prior, posterior, np.log(heavy_tailed(posterior)))
    assert share == pytest.approx((high - low) / 0.01, abs=0.02)


def test_a_flat_prior_that_the_data_leave_alone_has_the_whole_share():
    prior, posterior = np.random.default_rng(0).uniform(size=(2, 5000))
    assert prior_share(prior, posterior, np.zeros(5000)) == pytest.approx(1, abs=0.05)


def run_with_share(share):
    """K is inversely proportional to the pressure, and F/FMSY in proportion to it."""
    run = conjugate_run()
    posterior = run.tree["posterior"]
    u = np.log(1000 / posterior["K"])
    sd = float(u.std()) / np.sqrt(share)
    posterior["fishing_pressure"], posterior["f_fmsy"] = np.exp(u), 0.5 * np.exp(u)
    before = np.random.default_rng(1).lognormal(0, sd, (1, 20_000))
    run.tree["prior"]["fishing_pressure"] = u.copy(data=before)
    run.tree["log_prior"]["fishing_pressure"] = -((u / sd) ** 2) / 2
    return run


@pytest.mark.parametrize(
    ("share", "words", "verdict_on_k"),
    [(0.1, "hardly depends", "data"), (0.3, "depends in part", "both"), (0.9, "rests", "both")],
)
def test_the_user_is_told_how_far_status_rests_on_the_prior(share, words, verdict_on_k):
    run = run_with_share(share)
    found = compare_prior(run)
    response = found["fishing_pressure"]["response"].sel(quantity=["f_fmsy", "K", "b_bmsy"])
    assert response.to_numpy() == pytest.approx([share, -share, 0], abs=0.04)
    assert found["table"]["decided_by"].sel(quantity="K") == verdict_on_k
    with collect_notices() as heard:
        comparison_part(run)
    (text,) = (one for one in heard if f"Status {words} on the prior on fishing pressure" in one)
    assert is_warning(text) == bool(json.loads(found.attrs["warnings"])) == (words == "rests")

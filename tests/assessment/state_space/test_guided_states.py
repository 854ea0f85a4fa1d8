import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from priorlab.assessment.definition.pymc_model import pymc_model
from priorlab.assessment.models.state_space.dynamics import greatest_inverse_depletion
from priorlab.assessment.models.state_space.model import prepare
from priorlab.production.algebra import growth_rate
from priorlab.tables.series import FisheryData
from tests.assessment.state_space.test_empirical_defaults import assert_same_density, lognormal
from tests.assessment.stocks import PLAIN, case_for, run_for, series

YEARS = np.arange(1990, 2010)
#: A stock that falls tenfold and returns, with its index starting in the fifth year.
LOG_P = -1.3 * (1 - np.cos(np.arange(20) * np.pi / 10))
CATCH = 100 * np.exp(LOG_P) * (np.arange(20) != 2)
INDEX = np.exp(LOG_P + 0.1 * np.sin(5 * YEARS))[4:]
DATA = FisheryData((series("catch", "catch", YEARS, CATCH), series("index", "i", YEARS[4:], INDEX)))
PRIORS = PLAIN | {"initial_depletion": 0.9, "process_variance": lognormal(0.1, 0.5)}


def test_the_coordinates_leave_the_density_as_it_was():
    case = case_for(DATA, PRIORS | {"index_variance": 0.02})
    assert prepare(case).structure.is_guided

    def written_out(v):
        p, variance = np.append(v["biomass"], v["next_biomass"]) / v["K"], v["process_variance"]
        medians = np.append(0.9, p[:-1] + v["r"] * p[:-1] * (1 - p[:-1]) - CATCH / v["K"])
        ratios = [v["K"] / 1000, v["r"] / 0.4, variance / 0.1]
        return (
            stats.norm.logpdf(np.log(ratios), 0, [0.5, 0.3, 0.5]).sum()
            + stats.norm.logpdf(np.log(p / medians), 0, np.sqrt(variance)).sum()
            + stats.norm.logpdf(np.log(INDEX / (v["q"] * v["K"] * p[4:-1])), 0, 0.15).sum()
        )

    names = ("K", "r", "process_variance", "biomass", "next_biomass", "q")
    assert_same_density(case, names, written_out)


def test_the_posterior_is_the_same_as_with_knots():
    # So wide a prior on one year's depletion changes nothing, but needs knots.
    wide = PRIORS | {"depletion": {"2000": lognormal(0.1, 30)}}
    assert not prepare(case_for(DATA, wide)).structure.is_guided
    guided, knots = (run_for(DATA, priors) for priors in (PRIORS, wide))
    assert guided.converged
    for name in ("K", "r", "b_bmsy", "process_variance"):
        first, second = (np.log(run.tree["posterior"][name].values) for run in (guided, knots))
        assert first.mean() == pytest.approx(second.mean(), abs=0.15 * second.std())
        assert first.std() == pytest.approx(second.std(), rel=0.12)


def test_prior_predictive_draws_follow_the_dynamics():
    import pymc as pm

    fixed = PRIORS | {"K": 5000, "r": 0.4, "process_variance": 0.01}
    model = pymc_model(prepare(case_for(DATA, fixed))).model
    deviations = pm.draw(model["process_deviation"], 200, random_seed=1, mode="FAST_COMPILE")
    assert deviations.mean() == pytest.approx(0, abs=0.006)
    assert deviations.std() == pytest.approx(0.1, rel=0.05)


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.floats(0.1, 2), st.floats(0.2, 4))
def test_no_fish_survive_the_greatest_depletion(fmsy, m):
    inverse = greatest_inverse_depletion(fmsy, m)
    if fmsy * m > 1.01 - m:
        assert growth_rate(-np.log(inverse), fmsy, m) == pytest.approx(-1, abs=1e-4)
    elif fmsy * m < 0.99 - m:
        assert inverse < 1e-20

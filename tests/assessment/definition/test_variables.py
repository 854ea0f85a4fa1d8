"""What a graph can declare, on small made-up programs, against closed forms."""

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import stats

from priorlab.assessment.contract import Fit
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Latent, Program
from priorlab.assessment.definition.pymc_model import pymc_model
from priorlab.assessment.definition.variables import add_log_prior, declare_latent
from priorlab.assessment.inference.priors import log_priors, prior_draws
from priorlab.assessment.inference.target import Target
from priorlab.assessment.results.tree import observation_groups
from priorlab.stock.distributions import distribution
from tests.assessment.stocks import series

pytestmark = pytest.mark.usefixtures("no_compiler")

RHO, SD = 0.7, 0.3
VALUES = np.array([1.2, 0.7, 0.9, 2.0, 1.4])
LEVEL = Parameter(distribution({"dist": "normal", "mean": 0.5, "sd": 0.2}))


def correlated(structure, data, unknowns):
    carry = RHO * data["follows"]
    return {
        "log_fitted": unknowns["level"] + 0 * carry,
        "fitted_sd": SD + 0 * carry,
        "residual_carry": carry,
        "innovation_sd": SD * pt.sqrt(1 - carry**2),
    }


def correlated_program(fitted):
    index = series("index", "survey", np.arange(5), VALUES)
    data, used = {"follows": np.arange(5) > 0}, np.arange(5) < fitted
    return Program(correlated, None, data, {"level": LEVEL}, (index,), used)


@pytest.mark.parametrize("fitted", [5, 3])
def test_correlated_residuals_have_the_multivariate_normal_density(fitted):
    program = correlated_program(fitted)
    target, lags = Target(program), np.abs(np.arange(fitted) - np.arange(fitted)[:, None])
    position = np.array([-1.0])
    draws = target.outputs(position[None, None])
    assert draws["level"] == pytest.approx(0.3)
    errors = stats.multivariate_normal(np.full(fitted, 0.3), SD**2 * RHO**lags)
    expected = errors.logpdf(np.log(VALUES[:fitted]))
    assert target.log_density(position)[0] == pytest.approx(expected + stats.norm.logpdf(-1))
    groups = observation_groups(Fit("sample", draws, {}, {}, program.observations, program.used))
    assert groups["log_likelihood"]["value"].sum() == pytest.approx(expected, rel=1e-5)
    np.testing.assert_allclose(groups["fitted"]["log_median"], 0.3, rtol=1e-6)
    withheld = groups["fitted"].isel(observation=slice(fitted, None))
    assert (withheld["conditional_log_median"] == withheld["log_median"]).all()


def test_correlated_residuals_are_simulated_without_the_observed_ones():
    model = pymc_model(correlated_program(5)).model
    index, level = pm.draw([model["log_index"], model["level"]], 1500, random_seed=1)
    lags = np.abs(np.arange(5) - np.arange(5)[:, None])
    residuals = index - level[:, None]
    assert residuals.mean(axis=0) == pytest.approx(0, abs=0.03)
    assert np.cov(residuals.T) == pytest.approx(SD**2 * RHO**lags, abs=0.012)


def walking(structure, data, unknowns):
    """A random walk from `level`, with a prior on the exponential of its end and one of its own."""
    level = unknowns["level"]

    def log_density(path):
        return pm.logp(pm.Normal.dist(0, SD), pt.diff(pt.concatenate([level[None], path])))

    def simulate():
        steps = pm.Normal.dist(0, SD, size=data["path/start"].shape)
        return pytensor.scan(lambda step, last: last + step, steps, level, return_updates=False)

    path = declare_latent("path", data, log_density, simulate)
    add_log_prior("smoothness", -(pt.diff(path) ** 2))
    return {"end": pt.exp(path[-1]), "log_fitted": data["used"], "fitted_sd": data["used"]}


WALK = Program(
    walking,
    None,
    {},
    {"level": LEVEL},
    (),
    np.empty(0, bool),
    latents={"path": Latent(np.zeros(3), own_density=True)},
    derived_priors={
        "end": Parameter(distribution({"dist": "lognormal", "median": 2, "log_sd": 1}))
    },
)


def test_a_graphs_own_priors_are_in_the_density_and_saved_by_name():
    target, position = Target(WALK), np.array([1.0, 0.4, 0.9, 0.2])
    saved = log_priors(WALK, target.outputs(position), target.own_priors)
    assert saved["end"] == pytest.approx(stats.norm.logpdf(0.2, np.log(2)))
    assert saved["smoothness"] == pytest.approx(-(0.5**2) - 0.7**2)
    walk = stats.norm.logpdf([-0.3, 0.5, -0.7], 0, SD).sum()
    expected = stats.norm.logpdf(1) + walk + saved["end"] + saved["smoothness"]
    assert target.log_density(position)[0] == pytest.approx(expected)
    draws = prior_draws(WALK, np.random.default_rng(1))
    assert np.median(draws["end"]) == pytest.approx(2, rel=0.05)


def test_a_latent_is_simulated_from_its_parents():
    model = pymc_model(WALK).model
    path, level = pm.draw([model["path"], model["level"]], 1500, random_seed=1)
    assert (path - level[:, None]).std(axis=0) == pytest.approx(SD * np.sqrt([1, 2, 3]), rel=0.06)


def test_a_density_that_adds_to_the_model_is_refused():
    data = {"x/start": pt.constant(np.zeros(2))}
    with pm.Model(), pytest.raises(ValueError, match="added"):
        declare_latent("x", data, lambda x: pm.Potential("lost", x), lambda: np.zeros(2))

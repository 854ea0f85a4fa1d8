"""Stated priors inside a model, and the cache of recipes."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from priorlab.assessment.accelerator.recipe_cache import recipes_for
from priorlab.assessment.definition.layout import lay_out
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Program
from priorlab.assessment.inference.target import Target
from priorlab.stock.distributions import distribution

PRIORS = [
    ({"dist": "normal", "mean": 3e5, "sd": 2e4}, stats.norm(3e5, 2e4)),
    ({"dist": "normal", "mean": 3, "sd": 2, "upper": 4}, stats.truncnorm(-np.inf, 0.5, 3, 2)),
    (
        {"dist": "normal", "mean": 3, "sd": 2, "lower": 1, "upper": 4},
        stats.truncnorm(-1, 0.5, 3, 2),
    ),
    ({"dist": "lognormal", "median": 5, "log_sd": 0.4}, stats.lognorm(0.4, scale=5)),
    ({"dist": "gamma", "shape": 3, "rate": 2}, stats.gamma(3, scale=0.5)),
    ({"dist": "inverse_gamma", "shape": 4, "scale": 0.01}, stats.invgamma(4, scale=0.01)),
    ({"dist": "beta", "alpha": 2, "beta": 5, "lower": 1, "upper": 3}, stats.beta(2, 5, 1, 2)),
    ({"dist": "uniform", "lower": -1, "upper": 3}, stats.uniform(-1, 4)),
    ({"dist": "triangular", "lower": 1, "mode": 2, "upper": 5}, stats.triang(0.25, 1, 4)),
]


def graph(structure, data, unknowns):
    return {"log_fitted": data["log_observed"], "fitted_sd": data["used"]}


def program(table):
    return Program(graph, None, {}, {"x": Parameter(distribution(table))}, (), np.empty(0, bool))


@pytest.mark.parametrize(("table", "reference"), PRIORS)
def test_a_parameter_has_the_distribution_that_was_stated(table, reference):
    parameter, target = Parameter(distribution(table)), Target(program(table))
    grid = np.linspace(-16, 16, 6401)[:, None]
    log_density = np.array([target.log_density(position)[0] for position in grid])
    x = target.outputs(grid)["x"]
    weights = np.exp(log_density - log_density.max())
    for level in (0.05, 0.5, 0.9):
        share = weights[x < reference.ppf(level)].sum() / weights.sum()
        assert share == pytest.approx(level, abs=0.004)
    middle = slice(2800, 3600)
    np.testing.assert_allclose(parameter.unconstrained(x[middle]), grid[middle, 0], atol=1e-9)
    assert np.ptp(parameter.log_density(x[middle]) - log_density[middle]) < 1e-6
    assert target.outputs(target.start)["x"] == pytest.approx(reference.median())


def test_a_cache_that_cannot_be_read_or_written_is_built_again(tmp_path, monkeypatch):
    signature = lay_out(program(PRIORS[0][0])).signature
    monkeypatch.setenv("PRIORLAB_CACHE", str(tmp_path))
    first = recipes_for.__wrapped__(signature)
    (kept,) = tmp_path.iterdir()
    whole = kept.read_text()
    kept.write_text(whole.replace("-0.5", "-0.6"))
    assert kept.read_text() != whole
    assert recipes_for.__wrapped__(signature) == first
    monkeypatch.setenv("PRIORLAB_CACHE", str(kept / "below a file"))
    assert recipes_for.__wrapped__(signature) == first


def test_a_later_process_needs_no_pymc_whatever_the_length_of_the_data():
    script = (
        "import sys\n"
        "from priorlab.assessment.inference.target import Target\n"
        "from priorlab.assessment.models.state_space.model import prepare\n"
        "from tests.assessment.stocks import case_for, schaefer_data\n"
        "Target(prepare(case_for(schaefer_data(years=YEARS)[0])))\n"
    )
    exec(script.replace("YEARS", "25"), {})
    later = script.replace("YEARS", "40") + "sys.exit('pytensor' in sys.modules)"
    root = Path(__file__).parents[3]
    assert subprocess.run([sys.executable, "-c", later], cwd=root, check=False).returncode == 0

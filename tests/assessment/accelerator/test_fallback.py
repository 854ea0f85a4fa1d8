"""Plain PyMC takes over when the accelerator cannot serve, and gives the same posterior."""

import dataclasses
from itertools import count

import numpy as np
import nutpie
import pytensor.tensor as pt
import pytest
from pymc import NUTS
from scipy import stats

from priorlab import InputError
from priorlab.assessment.accelerator import Unsupported
from priorlab.assessment.accelerator.nutpie_sampler import sample_tape
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Program
from priorlab.assessment.inference.mixing import ess_and_rhat
from priorlab.assessment.inference.nuts import run_nuts
from priorlab.assessment.inference.plain import PlainModel
from priorlab.assessment.inference.target import SETTING, Target
from priorlab.assessment.models.state_space import MODEL
from priorlab.messages import collect_notices
from priorlab.stock.distributions import distribution
from tests.assessment.stocks import PLAIN, case_for, schaefer_data, series

pytestmark = pytest.mark.usefixtures("no_compiler")

VALUES = np.array([1.2, 0.7, 0.9, 2.0])
RUN = {"chains": 2, "tune": 200, "draws": 400, "target_accept": 0.8, "seed": 1}


def constant_index(sorts, data, unknowns):
    level = pt.log(unknowns["level"]) + 0 * data["used"]
    return {"log_fitted": pt.sort(level) if sorts else level, "fitted_sd": data["used"] / 2}


def small_program(sorts=False):
    """A normal mean with a standard normal prior, from four values that each have an SD of 1/2."""
    level = Parameter(distribution({"dist": "lognormal", "median": 1, "log_sd": 1}))
    index = series("index", "survey", np.arange(4), VALUES)
    return Program(constant_index, sorts, {}, {"level": level}, (index,), np.ones(4, bool))


def test_the_setting_forces_plain_pymc_which_has_the_same_density_and_outputs(monkeypatch):
    priors = PLAIN | {"q": "flat", "m": {"dist": "gamma", "shape": 9, "rate": 4, "upper": 3}}
    program = MODEL.prepare(case_for(schaefer_data(years=20)[0], priors))
    taped = Target(program)
    monkeypatch.setenv(SETTING, "off")
    with collect_notices(mute=True) as notices:
        plain = Target(program)
    assert isinstance(plain.evaluator, PlainModel) and SETTING in notices[0]
    assert plain.own_priors == taped.own_priors == ["q"]
    positions = np.array([taped.jittered_start(np.random.default_rng(seed)) for seed in range(3)])
    for position in positions:
        found, expected = (np.hstack(one.log_density(position)) for one in (plain, taped))
        np.testing.assert_allclose(found, expected, rtol=1e-7, atol=1e-7)
    found, expected = plain.outputs(positions), taped.outputs(positions)
    assert list(found) == list(expected)
    for name in expected:
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-9, atol=1e-12)


def test_both_samplers_give_the_exact_posterior(monkeypatch):
    exact = stats.norm(4 * np.log(VALUES).sum() / 17, 17**-0.5)
    runs = []
    for version in (nutpie.__version__, "0.99.0"):
        monkeypatch.setattr(nutpie, "__version__", version)
        target = Target(small_program())
        with collect_notices(mute=True) as notices:
            runs.append(run_nuts(target, **RUN))
        assert ["does not know nutpie 0.99.0" in one for one in notices] == [True] * (len(runs) - 1)
        logs = np.log(target.outputs(runs[-1].positions)["level"])
        error = exact.std() / np.sqrt(ess_and_rhat(logs)[0])
        assert logs.mean() == pytest.approx(exact.mean(), abs=4 * error)
        assert logs.std() == pytest.approx(exact.std(), abs=4 * error)
        first = runs[-1].positions[1, 0]
        assert runs[-1].statistics["lp"][1, 0] == pytest.approx(target.log_density(first)[0])
    assert runs[0].statistics.keys() == runs[1].statistics.keys()


def test_an_operation_that_the_tape_lacks_is_left_to_pymc():
    with collect_notices(mute=True) as notices:
        target = Target(small_program(sorts=True))
    assert "plain PyMC" in notices[0] and "Sort" in notices[0]
    position = np.array([0.3])
    expected = Target(small_program()).log_density(position)[0]
    assert target.log_density(position)[0] == pytest.approx(expected)


def test_a_change_to_nutpies_class_is_noticed(monkeypatch):
    changed = dataclasses.make_dataclass("CompiledPyMCModel", ["dims", "new_field"])
    monkeypatch.setattr("nutpie.compile_pymc.CompiledPyMCModel", changed)
    with pytest.raises(Unsupported, match="new_field"):
        sample_tape(Target(small_program()).evaluator.density_tape, np.zeros, **RUN)


def test_an_interrupted_plain_run_stops_and_gives_no_draws(monkeypatch):
    calls, step = count(1), NUTS.step

    def interrupt(*arguments):
        if next(calls) == 25:
            raise KeyboardInterrupt
        return step(*arguments)

    monkeypatch.setattr(NUTS, "step", interrupt)
    monkeypatch.setenv(SETTING, "off")
    with pytest.raises(KeyboardInterrupt):
        run_nuts(Target(small_program()), **RUN)
    assert next(calls) < 30


def test_a_setting_that_is_neither_on_nor_off_is_refused(monkeypatch):
    monkeypatch.setenv(SETTING, "0")
    with pytest.raises(InputError, match="on or off"):
        Target(small_program())

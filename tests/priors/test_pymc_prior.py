import numpy as np
import pymc as pm
import pytensor
import pytest

from priorlab.priors.mixture import Mixture
from priorlab.priors.pymc_prior import add_joint_prior

DENSITY = Mixture(
    [0.3, 0.7],
    [[-2, 0.5], [-1, -0.2]],
    [[[0.04, -0.03], [-0.03, 0.09]], [[0.1, 0.02], [0.02, 0.02]]],
)


@pytest.fixture(autouse=True)
def no_compilers():
    with pytensor.config.change_flags(cxx="", mode="FAST_COMPILE"):
        yield


def test_the_prior_is_a_random_variable_with_the_mixtures_density_and_draws():
    with pm.Model() as model:
        fmsy, _ = add_joint_prior(DENSITY, "cod_")
    (variable,) = model.free_RVs
    points = np.array([[-1.5, 0.1], [-2.2, 0.9], [8.0, -9.0]])
    log_density = model.compile_logp(mode="FAST_COMPILE")
    found = [log_density({"cod_log_fmsy_m": point}) for point in points]
    assert found == pytest.approx(DENSITY.logpdf(points))
    assert model.initial_point()["cod_log_fmsy_m"] == pytest.approx(DENSITY.moments()[0])

    wanted = [variable, fmsy, model["cod_r"]]
    logs, rate, r = pm.draw(wanted, 4000, random_seed=1, mode="FAST_COMPILE")
    mean, covariance = DENSITY.moments()
    assert logs.mean(axis=0) == pytest.approx(mean, abs=0.03)
    assert np.cov(logs.T) == pytest.approx(covariance, abs=0.02)
    assert np.column_stack([rate, r / rate]) == pytest.approx(np.exp(logs))


def test_a_point_adds_constants():
    with pm.Model() as model:
        fmsy, m = add_joint_prior(Mixture([1], np.log([[0.2, 2]]), np.zeros((1, 2, 2))))
    assert not model.free_RVs
    assert [fmsy.eval(), m.eval(), model["bmsy_k"].eval()] == pytest.approx([0.2, 2, 0.5])

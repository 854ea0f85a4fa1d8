import numpy as np
import pytest

from priorlab.assessment.assess import make_case
from priorlab.assessment.models.state_space.model import prepare
from priorlab.simtest.rivals import stock_and_prior, under_rival, with_assessment
from priorlab.tables.series import FisheryData
from tests.assessment.stocks import series

PRODUCTIVITY = ("r", "fmsy", "m")


def priors_of(case):
    return {name: one.describe() for name, one in prepare(case).parameters.items()}


@pytest.mark.parametrize("name", ["schaefer", "vague", "independent"])
def test_a_rival_differs_from_the_default_in_productivity_alone(bigeye_stock, bigeye_prior, name):
    case = make_case(with_assessment(bigeye_stock, {}), bigeye_prior)
    rival = under_rival(case, name)
    others = {key: text for key, text in priors_of(rival).items() if key not in PRODUCTIVITY}
    assert others == priors_of(case)
    assert not np.allclose(rival.density.moments()[1], prepare(case).joint.moments()[1])


def test_the_vague_prior_is_neither_widened_nor_moved_by_the_fleets(bigeye_stock, bigeye_prior):
    years = np.arange(1.0, 11)
    catches = [series("catch", *one) for one in (("longline", years, 1), ("surface", years, 9))]
    case = make_case(bigeye_stock, bigeye_prior, FisheryData(tuple(catches)))
    mean, covariance = prepare(under_rival(case, "vague")).joint.moments()
    assert mean == pytest.approx([np.log(0.2), 0])
    assert covariance == pytest.approx(np.array([[1.49, -0.49], [-0.49, 0.49]]))


def test_schaefer_is_jabbas_prior_on_r(bigeye_stock, bigeye_prior):
    stated = prepare(under_rival(make_case(bigeye_stock, bigeye_prior), "schaefer")).parameters
    assert stated["m"].prior == 2
    r = 2 * stated["fmsy"].quantile([0.5, 0.841345])
    assert r == pytest.approx([0.2, 0.2 * np.exp(0.5)], rel=1e-4)


@pytest.mark.parametrize("model", ["state_space", "ifox"])
def test_jabba_has_its_own_defaults_whatever_the_stock_states(bigeye_stock, model):
    stock = with_assessment(bigeye_stock, {"model": model, "priors": {"r": 0.5, "m": 1, "K": 9e9}})
    program = prepare(under_rival(make_case(stock, None), "jabba"))
    stated, largest = program.parameters, program.data["catch"].max()
    assert stated["K"].quantile(0.5) == pytest.approx(8 * largest)
    assert (stated["m"].prior, stated["r"].quantile(0.5)) == (2, pytest.approx(0.2))
    assert not any(one.is_default and one.is_free for one in stated.values())


def test_a_method_comes_from_the_biology_even_if_r_and_m_are_stated(bigeye_stock):
    stock = with_assessment(bigeye_stock, {"priors": {"r": 0.3, "m": 2, "K": 900}})
    stock, prior = stock_and_prior(stock.override(draws=200), "maunder")
    assert stock.assessment["priors"] == {"K": 900}
    assert (prior.method, prior.timing) == ("maunder", "mean")

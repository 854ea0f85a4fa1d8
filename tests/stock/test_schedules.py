import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from priorlab.stock import forms
from priorlab.stock.inputs import draw_inputs
from priorlab.stock.schedules import evaluate, impossible
from tests.stock.stocks import lognormal, normal, stock_with

AGES = np.arange(5)
LENGTH = 100 * (1 - np.exp(-0.4 * (AGES + 0.5)))
WEIGHT = 1e-5 * LENGTH**3
ARRAYS = (
    "steepness",
    "natural_mortality",
    "length",
    "weight",
    "maturity",
    "fecundity",
    "share",
    "selectivity",
    "catch_weight",
)


@pytest.mark.parametrize(
    ("schedule", "expected"),
    [
        (0.3, [0.3] * 5),
        ([5, 4, 3, 2, 1], [5, 4, 3, 2, 1]),
        ({"values": [5, 4, 3, 2, 1], "scale": 0.1}, [0.5, 0.4, 0.3, 0.2, 0.1]),
        ({"form": "von_bertalanffy", "linf": 2, "k": math.log(2)}, [0, 1, 1.5, 1.75, 1.875]),
        ({"form": "richards", "linf": 100, "k": 0.4, "t0": -0.5, "shape": 2}, LENGTH**2 / 100),
        ({"form": "power", "of": "age", "a": 2, "b": 2}, [0, 2, 8, 18, 32]),
        ({"form": "power", "of": "weight", "a": 2, "b": 1.1}, 2 * WEIGHT**1.1),
        (
            {"form": "logistic", "of": "age", "p50": 2, "p95": 3},
            [1 / 362, 0.05, 0.5, 0.95, 361 / 362],
        ),
        (
            {"form": "logistic", "of": "length", "p50": 60, "width": 10, "scale": 0.5},
            0.5 / (1 + 19 ** ((60 - LENGTH) / 10)),
        ),
        ({"form": "knife_edge", "of": "age", "at": 2}, [0, 0, 1, 1, 1]),
        (
            {"form": "double_normal", "of": "age", "peak": 2, "left_sd": 1, "right_sd": 2},
            np.exp([-2, -0.5, 0, -0.125, -0.5]),
        ),
        ({"form": "lorenzen", "mortality": 0.3, "reference_age": 3}, 0.3 * LENGTH[3] / LENGTH),
        (
            {"form": "lorenzen", "of": "weight", "mortality": 0.3, "reference_age": 1},
            0.3 * (WEIGHT / WEIGHT[1]) ** -0.288,
        ),
    ],
)
def test_every_way_to_state_a_schedule(schedule, expected):
    schedules = evaluate(stock_with({"fleets.net.selectivity": schedule}), {})
    np.testing.assert_allclose(schedules.selectivity, [[[expected]]], rtol=1e-12)


@given(st.floats(-1e3, 1e3), st.floats(1e-3, 1e3), st.floats(-1e6, 1e6))
def test_logistic_meets_its_points_and_never_overflows(p50, width, far):
    with np.errstate(over="raise", invalid="raise"):
        values = forms.logistic(np.array([p50, p50 + width, far]), p50, p50 + width)
    assert values[:2] == pytest.approx([0.5, 0.95])
    assert 0 <= values[2] <= 1


def test_fecundity_and_catch_weight_default_to_weight():
    schedules = evaluate(stock_with({}), {})
    for array in (schedules.weight, schedules.fecundity, schedules.catch_weight):
        np.testing.assert_allclose(array.ravel(), WEIGHT)
    assert (schedules.share.tolist(), schedules.sex_ratio.tolist()) == ([[1]], [1])


TWO_SEXES = {
    "biology.natural_mortality": {
        "form": "lorenzen",
        "mortality": lognormal(0.3),
        "reference_age": 4,
    },
    "biology.length.linf": normal(100, 5),
    "biology.maturity": [0, 0, {"dist": "uniform", "lower": 0.2, "upper": 0.8}, 1, 1],
    "biology.male.recruit_share": 0.4,
    "biology.male.length": {"form": "von_bertalanffy", "linf": 70, "k": lognormal(0.6), "t0": -1},
    "fleets.line.share": lognormal(2),
    "fleets.line.selectivity": {"form": "knife_edge", "of": "age", "at": 3},
    "fleets.line.catch_weight": 7,
    "fleets.line.male.selectivity": 0.25,
}


def test_males_use_their_own_length_in_the_schedules_they_share():
    stock = stock_with(TWO_SEXES)
    values = draw_inputs(stock, 3, 1)
    schedules = evaluate(stock, values)
    assert (schedules.fleets, schedules.sex_ratio.tolist()) == (("net", "line"), [0.6, 0.4])
    for d in range(3):
        female = LENGTH * values["length.linf"][d] / 100
        male = 70 * (1 - np.exp(-values["male.length.k"][d] * (AGES + 1)))
        length = np.array([female, male])
        expected = {
            "steepness": 0.7,
            "length": length,
            "weight": 1e-5 * length**3,
            "natural_mortality": values["natural_mortality.mortality"][d] * length[:, 4:] / length,
            "maturity": [[0, 0, values["maturity.age_2"][d], 1, 1]] * 2,
            "share": [1, values["fleets.line.share"][d]],
            "selectivity": [1 / (1 + 19 ** ((50 - length) / 20)), [[0, 0, 0, 1, 1], [0.25] * 5]],
            "catch_weight": [1e-5 * length**3, np.full((2, 5), 7)],
        }
        for name, array in expected.items():
            np.testing.assert_allclose(getattr(schedules, name)[d], array, err_msg=name)


def test_other_ages_evaluate_forms_and_interpolate_lists():
    stock = stock_with({"biology.min_age": 1, "biology.maturity": [0.1, lognormal(0.3), 0.8, 0.9]})
    ages = np.array([0.5, 1.5, 2.25, 6])
    schedules = evaluate(stock, {"maturity.age_2": np.array([0.4])}, ages=ages)
    np.testing.assert_allclose(schedules.maturity.ravel(), [0.1, 0.25, 0.5, 0.9])
    np.testing.assert_allclose(schedules.length.ravel(), 100 * (1 - np.exp(-0.4 * (ages + 0.5))))


def test_impossible_draws_get_their_reason():
    stock = stock_with(
        {
            "fleets.net.selectivity.p50": normal(50, 10),
            "biology.length.t0": normal(-0.5, 0.05),
            "biology.maturity": {"form": "knife_edge", "of": "age", "at": normal(3, 1)},
        }
    )
    values = {
        "fleets.net.selectivity.p50": np.array([50, 75, 50, 50.0]),
        "length.t0": np.array([-0.5, -0.5, 0.1, -0.5]),
        "maturity.at": np.array([3, 3, 3, 4.5]),
    }
    assert impossible(evaluate(stock, values)).tolist() == [
        "",
        "fleets.net.selectivity.p95 is not above p50",
        "length.t0 is above the youngest age",
        "maturity times fecundity is 0 at every age",
    ]


def test_tensors_give_the_same_schedules_and_finite_gradients_at_length_zero():
    import pytensor
    import pytensor.tensor as pt

    stock = stock_with(
        TWO_SEXES
        | {
            "biology.length.t0": 0,
            "biology.natural_mortality": 0.2,
            "biology.weight.b": normal(3, 0.1),
        }
    )
    values = draw_inputs(stock, 2, 1)
    symbols = {name: pt.dvector() for name in values}
    symbolic = evaluate(stock, symbols, xp=pt)
    gradient = pytensor.grad(symbolic.weight.sum(), symbols["weight.b"])
    outputs = [*(getattr(symbolic, name) for name in ARRAYS), gradient]
    mode = pytensor.compile.Mode(linker="py", optimizer=None)
    *arrays, slope = pytensor.function(list(symbols.values()), outputs, mode=mode)(*values.values())
    numeric = evaluate(stock, values)
    for name, array in zip(ARRAYS, arrays, strict=True):
        np.testing.assert_allclose(array, getattr(numeric, name), rtol=1e-12, err_msg=name)
    expected = numeric.weight * np.log(np.where(numeric.length > 0, numeric.length, 1))
    np.testing.assert_allclose(slope, expected.sum(axis=(1, 2)))

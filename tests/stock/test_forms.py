"""The forms of selectivity that bend or fall, age steps, and the same schedules on tensors."""

import numpy as np
import pytest

from priorlab.messages import InputError
from priorlab.stock.inputs import central_inputs
from priorlab.stock.schedules import evaluate, impossible
from tests.stock.stocks import lognormal, normal, stock_with

FALLING = {"form": "logistic", "of": "age", "p50": 3, "descending": True}
DOUBLE = {"form": "double_logistic", "of": "age", "p50": 1, "width": 0.01, "right_p50": 3}
DOME = {"form": "double_normal", "of": "age", "peak": 2, "left_sd": 1, "right_sd": 0.01}


@pytest.mark.parametrize(
    ("curve", "expected"),
    [
        (FALLING | {"p95": 2}, [6859 / 6860, 361 / 362, 0.95, 0.5, 0.05]),
        (FALLING | {"width": 1}, [6859 / 6860, 361 / 362, 0.95, 0.5, 0.05]),
        (DOUBLE | {"right_p95": 2}, [0, 0.5 * 361 / 362, 0.95, 0.5, 0.05]),
        (DOUBLE | {"right_width": 0.01, "floor": 0.4}, [0, 0.5, 1, 0.7, 0.4]),
        (DOME | {"floor": 0.3}, [np.exp(-2), np.exp(-0.5), 1, 0.3, 0.3]),
        (DOME | {"left_sd": 0.01, "left_floor": 0.1}, [0.1, 0.1, 1, 0, 0]),
        ({"form": "interpolated", "of": "age", "at": [1, 3], "values": [0, 1]}, [0, 0, 0.5, 1, 1]),
    ],
)
def test_forms_of_selectivity(curve, expected):
    s = evaluate(stock_with({"fleets.net.selectivity": curve}), {})
    assert s.selectivity[0, 0, 0] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    ("curve", "message"),
    [
        (FALLING | {"p95": 4}, "p95: must be below p50"),
        (FALLING | {"p95": 2, "descending": False}, "add descending = true"),
        (DOUBLE, "either right_p95 or right_width"),
        (DOUBLE | {"right_p95": 4}, "right_p95: must be below right_p50"),
        (DOME | {"floor": 30}, "floor: must be .*at most 1"),
        ({"form": "interpolated", "of": "age", "at": [3, 1], "values": [0, 1]}, "at: give two"),
    ],
)
def test_muddled_forms_are_refused(curve, message):
    with pytest.raises(InputError, match=message):
        stock_with({"fleets.net.selectivity": curve})


def test_a_falling_limb_that_crosses_fails_its_draw():
    stock = stock_with({"fleets.net.selectivity": FALLING | {"p95": normal(2, 1)}})
    s = evaluate(stock, {"fleets.net.selectivity.p95": np.array([2, 4])})
    assert impossible(s).tolist() == ["", "fleets.net.selectivity.p95 is not below p50"]


def test_lists_are_by_year_or_by_step():
    by_step = [*np.linspace(1, 0.3, 8), lognormal(0.2)]
    stock = stock_with({"biology.ages_per_year": 2, "biology.natural_mortality": by_step})
    s = evaluate(stock, {"natural_mortality.step_8": np.array([0.2])})
    assert s.ages.tolist() == [0, 0.5, 1, 1.5, 2, 2.5, 3, 3.5, 4]
    assert s.natural_mortality[0, 0] == pytest.approx(np.linspace(1, 0.2, 9))
    assert s.maturity[0, 0].tolist() == [0, 0, 0, 0.25, 0.5, 0.75, 1, 1, 1]
    with pytest.raises(InputError, match=r"has 9 values. Give 5, .* or 10, one for each step"):
        stock_with(stock.to_dict() | {"biology.plus_group": False})


def test_derived_schedules_are_the_same_on_tensors():
    import pytensor.tensor as pt

    table = {"form": "interpolated", "of": "length", "at": [20, 50, 70], "values": [0, 0.8, 1]}
    stock = stock_with(
        {
            "biology.steepness": None,
            "biology.litter_size": 9,
            "biology.breeding_interval": 2,
            "biology.pup_survival": 0.7,
            "biology.natural_mortality": {"form": "from_longevity", "oldest_age": 20},
            "biology.maturity": {"form": "from_linf"},
            "biology.length.linf": lognormal(100),
            "fleets.net.selectivity": table,
            "fleets.line.selectivity": DOME | {"floor": 0.3, "of": "length", "peak": 50},
        }
    )
    values, ages = central_inputs(stock), np.arange(9) / 2
    plain = evaluate(stock, values, ages=ages)
    symbolic = evaluate(stock, {name: pt.as_tensor(x) for name, x in values.items()}, pt, ages)
    for name in ("steepness", "selectivity"):
        found = getattr(symbolic, name).eval(mode="FAST_COMPILE")
        assert found == pytest.approx(getattr(plain, name))

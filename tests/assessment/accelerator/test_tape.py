"""Tapes against PyTensor's own values, and their gradients against finite differences."""

import json

import numpy as np
import pytensor
import pytensor.tensor as pt
import pytest

from priorlab.assessment.accelerator import Unsupported
from priorlab.assessment.accelerator.recipe import Unknown, record
from priorlab.assessment.accelerator.translation import translate

PLAIN = pytensor.compile.Mode(linker="py", optimizer=None)


def loop(x, a, i):
    def step(entry, state, other, rate):
        following = pt.concatenate([pt.exp(-state[-1:] * rate), state[:-1] * entry])
        return following, other + entry, following.sum()

    histories = pytensor.scan(
        step, [x], [a[0], pt.zeros((), dtype="float64"), None], [a[1, 1]], return_updates=False
    )
    return pt.concatenate([histories[0].ravel(), histories[1], histories[2], histories[0][-1]])


GRAPHS = {
    "arithmetic": lambda x, a, i: (
        (x - 2) * a[:, 0, None] / (1 + x) - x**2 + x ** a[0, 0] + 2**x + x * 0
    ),
    "functions": lambda x, a, i: pt.stack(
        [f(x) for f in (pt.exp, pt.log, pt.expm1, pt.log1p, pt.sqrt, pt.reciprocal, pt.square)]
        + [f(x - 1) for f in (pt.sigmoid, pt.softplus, pt.arcsinh, pt.tanh, pt.abs)]
    ),
    "extremes": lambda x, a, i: pt.stack(
        [pt.maximum(x, 1), pt.minimum(x, 1), pt.clip(x, 0.8, 1.2), x * a.max(), x * a.min()]
    ),
    "conditions": lambda x, a, i: pt.stack(
        [pt.where(c, x, -x * x) for c in (x > 1, x <= 1, (x >= 0.8) & ~(x > 1.2), i[:4] > 1)]
    ),
    "unused NaN": lambda x, a, i: pt.where(x > 1, pt.sqrt(x - 1), x),
    "reductions": lambda x, a, i: pt.concatenate(
        [a.sum(0), a.prod(1), a.mean(1), a.cumsum(1).ravel(), x.cumprod(), x[:0].sum()[None]]
    ),
    "indexing": lambda x, a, i: pt.concatenate(
        [x[i], x[::-2], a[:, i[:2]].ravel(), a[i[0], 1:], a.T[i[1:3], i[:2]], x[i[None]].ravel()]
    ),
    "updates": lambda x, a, i: pt.concatenate(
        [
            x[i].inc(i * x[0]),
            x[1:3].set(a[0, :2]),
            pt.zeros(4)[i].inc(x[i]),
            a[:, i[:2]].set(x[0]).ravel(),
        ]
    ),
    "products": lambda x, a, i: pt.concatenate(
        [a @ x[:3], (a @ a.T).ravel(), (a[None] @ a).ravel()]
    ),
    "shapes": lambda x, a, i: pt.full((i.shape[0], 4), x).reshape((-1, 2)) * pt.arange(a.size)[1:3],
    "data alone": lambda x, a, i: x * pt.gammaln(i[:4] + 0.5) + (i[:4] // 2) / i.sum(),
    "scan": loop,
}


@pytest.mark.parametrize("name", GRAPHS)
def test_a_tape_gives_pytensors_values_and_the_true_gradient(name):
    inputs = [pt.dvector(), pt.dmatrix(), pt.lvector()]
    output = GRAPHS[name](*inputs)
    total = pt.sqrt(1 + (output * output).sum())
    with pytensor.config.change_flags(cxx=""):
        reference = pytensor.function(inputs, [total, output], mode=PLAIN, on_unused_input="ignore")
    recipe = json.loads(json.dumps(translate(inputs, [total, output])))
    index = np.array([2, 0, 2, 1, 2])
    tape = record(recipe, [Unknown((4,)), Unknown((3, 3)), index])

    def expected(position):
        with np.errstate(invalid="ignore"):
            return reference(position[:4], position[4:].reshape(3, 3), index)

    for position in np.random.default_rng(1).uniform(0.5, 1.5, (3, 13)):
        value, gradient = tape.value_and_gradient(position)
        assert value == pytest.approx(expected(position)[0], rel=1e-12)
        np.testing.assert_allclose(tape.evaluate(position)[1], expected(position)[1], rtol=1e-10)
        slopes = [expected(position + h)[0] - expected(position - h)[0] for h in 1e-6 * np.eye(13)]
        np.testing.assert_allclose(gradient, np.array(slopes) / 2e-6, rtol=1e-5, atol=1e-7)


def test_what_a_tape_cannot_express_is_refused():
    x = pt.dvector()
    with pytest.raises(Unsupported, match="Sort"):
        translate([x], [pt.sort(x)])
    with pytest.raises(Unsupported, match="gammaln"):
        record(translate([x], [pt.gammaln(x)]), [Unknown((2,))])

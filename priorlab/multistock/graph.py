"""How PyTensor runs the spatial model: the loop in Numba, and all else as whole-array NumPy.

Outside the loop the model is a few hundred operations on large arrays. Compiling those takes
minutes and gains little.
"""

from functools import reduce
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import Mode, get_mode
from pytensor.gradient import grad_not_implemented, grad_undefined
from pytensor.graph.basic import Apply
from pytensor.graph.op import Op
from pytensor.graph.rewriting.basic import SequentialGraphRewriter, in2out, node_rewriter
from pytensor.link.vm import VMLinker

from priorlab.multistock.dynamics import plain_loop
from priorlab.multistock.recursion import run_backward

_UFUNCS: dict[Any, Any] = {
    pt.add: np.add,
    pt.sub: np.subtract,
    pt.mul: np.multiply,
    pt.true_div: np.divide,
    pt.second: lambda model, value: np.broadcast_arrays(model, value)[1].copy(),
}


class Recursion(Op):
    """`run_forward`, with its derivative."""

    __props__ = ()

    def make_node(self, *arrays: Any) -> Any:
        inputs = [pt.as_tensor(array) for array in arrays]
        return Apply(self, inputs, [inputs[1].type()])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        outputs[0][0] = plain_loop(*inputs)

    def pullback(self, inputs: Any, outputs: Any, slopes: Any) -> list[Any]:
        return [
            *_Backward()(*outputs, *slopes, *inputs[1:]),
            grad_not_implemented(self, 5, inputs[5], "steepness is known"),
            grad_undefined(self, 6, inputs[6]),
        ]

    if not hasattr(Op, "pullback"):  # Its name before PyTensor 3.
        L_op = pullback


class _Backward(Op):
    __props__ = ()

    def make_node(self, numbers: Any, slope: Any, *arrays: Any) -> Any:
        outputs = [array.type() for array in (numbers[0, 0], *arrays[:4])]
        return Apply(self, [numbers, slope, *arrays], outputs)

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        numbers, slope, *arrays = map(np.ascontiguousarray, inputs)
        results = run_backward(numbers, slope.copy(), *arrays)
        for output, result in zip(outputs, results, strict=True):
            output[0] = result


class _Ufunc(Op):
    """An Elemwise without its checks at each call, which take longer than the arithmetic."""

    __props__ = ("elemwise",)

    def __init__(self, elemwise: Any) -> None:
        self.elemwise = elemwise
        self.ufunc = _UFUNCS[elemwise]

    def make_node(self, *arrays: Any) -> Any:
        return Apply(self, list(arrays), [self.elemwise(*arrays).type()])

    def perform(self, node: Any, inputs: Any, outputs: Any) -> None:
        outputs[0][0] = np.asarray(self.ufunc(*inputs), node.outputs[0].type.dtype)


@node_rewriter(list(_UFUNCS))
def _call_numpy(graph: Any, node: Any) -> list[Any] | None:
    if node.outputs[0].dtype != "float64":
        return None
    return [reduce(_Ufunc(node.op), node.inputs)]


def numpy_function(inputs: list[Any], outputs: list[Any]) -> Any:
    """A function that needs no compiler. Left as they are, fills and sums or products of three
    or more terms would be run by Python one element at a time."""
    rewrites = SequentialGraphRewriter(get_mode("FAST_COMPILE").optimizer, in2out(_call_numpy))
    mode = Mode(VMLinker(use_cloop=False, c_thunks=False), rewrites)
    with pytensor.config.change_flags(cxx=""):
        return pytensor.function(inputs, outputs, mode=mode)

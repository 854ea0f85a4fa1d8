"""From a PyTensor graph to a recipe. An operation that a tape cannot express is refused."""

from collections.abc import Sequence
from itertools import count
from typing import Any

import numpy as np
from pytensor.graph.basic import Constant, Variable
from pytensor.graph.traversal import toposort
from pytensor.tensor import as_tensor
from pytensor.tensor.subtensor import indices_from_subtensor

from priorlab.assessment.accelerator import Unsupported
from priorlab.assessment.accelerator.recipe import Recipe

#: An operation's name in the recipe, its settings, and its inputs.
Step = tuple[str, dict[str, Any], Sequence[Any]]

_WITHOUT_SETTINGS = {
    "Shape": "shape",
    "ARange": "arange",
    "AllocEmpty": "zeros",
    "Alloc": "broadcast",
    "Reshape": "reshape",
    "Dot": "matrix_product",
}
_UNCHANGING = {"TypeCastingOp", "ViewOp", "DeepCopyOp", "ScalarFromTensor", "TensorFromScalar"}
_CHECKS = {"SpecifyShape", "CheckAndRaise"}


def _dtype(variable: Any) -> str:
    return {"b": "bool", "f": "float64"}.get(np.dtype(variable.dtype).kind, "int64")


def _function(scalar_op: Any) -> str:
    """The name of the NumPy or SciPy function that the operation stands for."""
    specification = getattr(scalar_op, "nfunc_spec", None)
    return specification[0] if specification else type(scalar_op).__name__.lower()


def _is_slice(node: Any) -> bool:
    """Before PyTensor 3, a slice beside an array index is a variable of its own."""
    return node is not None and type(node.op).__name__ == "MakeSlice"


def _index(op: Any, inputs: Sequence[Any]) -> tuple[list[Any], list[Any]]:
    """The layout of an index, as `recipe` reads it, and the variables that it counts."""
    variables: list[Any] = []

    def entry(part: Any) -> Any:
        if isinstance(part, Constant) and isinstance(part.data, slice | None):
            part = part.data
        if part is None:
            return None
        if isinstance(part, slice):
            return [entry(end) for end in (part.start, part.stop, part.step)]
        if _is_slice(getattr(part, "owner", None)):
            return [entry(end) for end in part.owner.inputs]
        variables.append(part if isinstance(part, Variable) else as_tensor(part))
        return len(variables) - 1

    parts = indices_from_subtensor(inputs, op.idx_list) if hasattr(op, "idx_list") else inputs
    return [entry(part) for part in parts], variables


def _loop(op: Any) -> dict[str, Any]:
    counts = {"sequences": op.info.n_seqs, "states": op.info.n_sit_sot, "others": op.info.n_nit_sot}
    if op.info.as_while or len(op.inner_outputs) != counts["states"] + counts["others"]:
        raise Unsupported(
            "The accelerator takes only a scan that looks one step back and runs to its end."
        )
    return {"body": translate(op.inner_inputs, op.inner_outputs), **counts}


def _step(node: Any) -> Step:
    op, inputs, output = node.op, node.inputs, node.outputs[0]
    kind, kinds = type(op).__name__, {base.__name__ for base in type(op).__mro__}
    if kind == "Blockwise" and type(op.core_op).__name__ == "Dot":
        kind = "Dot"
    if kind in _WITHOUT_SETTINGS:
        return _WITHOUT_SETTINGS[kind], {}, inputs
    if kinds & (_UNCHANGING | _CHECKS):
        return "same", {}, inputs[:1]
    if kinds & {"Elemwise", "ScalarOp"}:
        function = _function(getattr(op, "scalar_op", op))
        if function == "identity":
            return "same", {}, inputs
        return "elementwise", {"function": function, "dtype": _dtype(output)}, inputs
    if "CAReduce" in kinds:
        axes = range(inputs[0].ndim) if op.axis is None else op.axis
        return "reduce", {"function": _function(op.scalar_op), "axes": [*map(int, axes)]}, inputs
    if "IncSubtensor" in kind:
        layout, indices = _index(op, inputs[2:])
        return "put", {"layout": layout, "add": not op.set_instead_of_inc}, [*inputs[:2], *indices]
    if "Subtensor" in kind:
        layout, indices = _index(op, inputs[1:])
        return "take", {"layout": layout}, [inputs[0], *indices]
    if "OpFromGraph" in kinds:
        return "call", {"body": translate(op.inner_inputs, op.inner_outputs)}, inputs
    match kind:
        case "DimShuffle":
            return "shuffle", {"order": [a if a == "x" else int(a) for a in op.new_order]}, inputs
        case "Shape_i":
            return "length", {"axis": int(op.i)}, inputs
        case "MakeVector":
            return "vector", {"dtype": _dtype(output)}, inputs
        case "Join" if hasattr(op, "axis"):
            return "join", {"axis": int(op.axis)}, inputs
        case "Join":  # Before PyTensor 3 the axis is an input.
            return "join", {"axis": int(inputs[0].data)}, inputs[1:]
        case "CumOp":
            function = {"add": "add", "mul": "multiply"}[op.mode]
            return "cumulative", {"function": function, "axis": int(op.axis)}, inputs
        case "Scan":
            return "loop", _loop(op), inputs
    raise Unsupported(f"The accelerator has no instruction for {op}.")


def translate(inputs: Sequence[Any], outputs: Sequence[Any]) -> Recipe:
    """The steps that lead from `inputs` to `outputs`, none of them twice."""
    numbers = {variable: number for number, variable in enumerate(inputs)}
    steps: list[tuple[str, dict[str, Any], list[int]]] = []
    fresh = count(len(inputs))
    results_of: dict[str, list[int]] = {}

    def add(operation: str, settings: dict[str, Any], used: Sequence[Any], made: list[Any]) -> None:
        if operation == "same":
            numbers[made[0]] = number_of(used[0])
            return
        step = (operation, settings, [number_of(variable) for variable in used])
        if repr(step) not in results_of:
            steps.append(step)
            results_of[repr(step)] = [next(fresh) for _ in made]
        numbers.update(zip(made, results_of[repr(step)], strict=True))

    def number_of(variable: Any) -> int:
        if variable not in numbers:
            if not isinstance(variable, Constant):
                raise Unsupported(f"The accelerator cannot read {variable}, which is not data.")
            data = np.asarray(variable.data, dtype=_dtype(variable))
            settings = {"entries": data.ravel().tolist(), "shape": data.shape}
            add("constant", settings | {"dtype": data.dtype.name}, [], [variable])
        return numbers[variable]

    # Going backwards leaves out what feeds only the checks that `_step` drops.
    needed = set(outputs)
    kept: list[tuple[Step, list[Any]]] = []
    for node in reversed(list(toposort(outputs, blockers=inputs))):
        if needed.intersection(node.outputs):
            kept.append((_step(node), node.outputs))
            needed.update(kept[-1][0][2])
    for (operation, settings, used), made in reversed(kept):
        add(operation, settings, used, made)
    results = [number_of(output) for output in outputs]
    return {"steps": steps, "outputs": results}

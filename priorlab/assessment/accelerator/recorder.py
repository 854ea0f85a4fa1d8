"""Arithmetic on arrays that may depend on the unknowns, recorded as a tape.

An array that depends on them is `Traced`: it holds the number of each entry's slot. Anything else
is worked out at once, so all that follows from the data alone is done before sampling starts.
"""

import math
from collections.abc import Callable
from functools import partial, reduce
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from priorlab.assessment.accelerator import Unsupported
from priorlab.assessment.accelerator.tape import Code, Tape


class Traced(NamedTuple):
    slots: np.ndarray


Value = Traced | np.ndarray

_PLAIN: dict[str, Callable[..., Any]] = {
    "softplus": partial(np.logaddexp, 0),
    "log1mexp": lambda a: np.log(-np.expm1(a)),
    "reciprocal": partial(np.true_divide, 1),
    "cast": np.asarray,
}
_DIRECT = {
    "true_divide": Code.DIVIDE,
    "divide": Code.DIVIDE,
    "maximum": Code.MAXIMUM,
    "bitwise_or": Code.MAXIMUM,
    "bitwise_and": Code.MULTIPLY,
    "less": Code.LESS,
    "equal": Code.EQUAL,
    "exp": Code.EXP,
    "log": Code.LOG,
    "expm1": Code.EXPM1,
    "log1p": Code.LOG1P,
    "sqrt": Code.SQRT,
    "scipy.special.expit": Code.SIGMOID,
    "softplus": Code.SOFTPLUS,
    "arcsinh": Code.ARCSINH,
}
#: The rest, in terms of others; `f` is `Recorder.apply`.
_DERIVED: dict[str, Callable[..., Value]] = {
    "cast": lambda f, a: a,
    "negative": lambda f, a: f("multiply", -1.0, a),
    "square": lambda f, a: f("multiply", a, a),
    "reciprocal": lambda f, a: f("true_divide", 1.0, a),
    "abs": lambda f, a: f("maximum", a, f("negative", a)),
    "minimum": lambda f, a, b: f("negative", f("maximum", f("negative", a), f("negative", b))),
    "clip": lambda f, a, low, high: f("minimum", f("maximum", a, low), high),
    "tanh": lambda f, a: f(
        "subtract", f("multiply", 2.0, f("scipy.special.expit", f("add", a, a))), 1.0
    ),
    "sign": lambda f, a: f("subtract", f("less", 0.0, a), f("less", a, 0.0)),
    "invert": lambda f, a: f("subtract", 1.0, a),
    "greater": lambda f, a, b: f("less", b, a),
    "less_equal": lambda f, a, b: f("bitwise_or", f("less", a, b), f("equal", a, b)),
    "greater_equal": lambda f, a, b: f("less_equal", b, a),
    "not_equal": lambda f, a, b: f("invert", f("equal", a, b)),
    "isnan": lambda f, a: f("not_equal", a, a),
    "isinf": lambda f, a: f("equal", f("abs", a), np.inf),
}


def shape_of(value: Value) -> tuple[int, ...]:
    return np.shape(value.slots if isinstance(value, Traced) else value)


def _plain_function(name: str) -> Callable[..., Any]:
    module, _, function = name.rpartition(".")
    found = _PLAIN.get(name) or getattr(import_module(module or "numpy"), function, None)
    if found is None:
        raise Unsupported(f"The accelerator has no instruction for {name}.")
    return found


def _all_equal(value: Value, number: float) -> bool:
    return not isinstance(value, Traced) and bool(np.all(value == number))


class Recorder:
    """Until `finish`, unknowns and results are numbered from 0 up, and constants from -1 down."""

    def __init__(self, unknowns: int) -> None:
        self._unknowns = self._slots = unknowns
        self._constants: list[np.ndarray] = []
        self._constant_count = 0
        self._runs: list[tuple[int, int]] = []
        self._operands: list[np.ndarray] = []

    def slots(self, value: Value) -> np.ndarray:
        if isinstance(value, Traced):
            return np.asarray(value.slots)
        numbers = np.asarray(value, dtype=float)
        self._constants.append(numbers.ravel())
        first, self._constant_count = self._constant_count, self._constant_count + numbers.size
        return np.arange(-1 - first, -1 - self._constant_count, -1).reshape(numbers.shape)

    def rearrange(self, function: Callable[..., Any], *values: Value) -> Value:
        """Apply a function that only moves entries about, such as indexing or joining."""
        if any(isinstance(value, Traced) for value in values):
            return Traced(np.asarray(function(*map(self.slots, values))))
        return np.asarray(function(*values))

    def _emit(self, code: Code, *operands: Value) -> Traced:
        slots = [self.slots(operand) for operand in operands]
        shape = np.broadcast_shapes(slots[0].shape, slots[-1].shape)
        pairs = np.empty((2, *shape), dtype=np.int32)
        pairs[0], pairs[1] = slots[0], slots[-1]
        self._operands.append(pairs.reshape(2, -1))
        self._runs.append((code, math.prod(shape)))
        first, self._slots = self._slots, self._slots + math.prod(shape)
        return Traced(np.arange(first, self._slots).reshape(shape))

    def _spread(self, value: Value, other: Value) -> Value:
        shape = np.broadcast_shapes(shape_of(value), shape_of(other))
        return self.rearrange(partial(np.broadcast_to, shape=shape), value)

    def apply(self, name: str, *values: Any) -> Value:
        """The NumPy or SciPy function of this name, entry by entry, with broadcasting."""
        if name == "second":
            return self._spread(values[1], values[0])
        if name in ("add", "multiply") and len(values) != 2:
            known_first = sorted(values, key=lambda value: isinstance(value, Traced))
            return reduce(partial(self.apply, name), known_first)
        if not any(isinstance(value, Traced) for value in values):
            with np.errstate(all="ignore"):
                return np.asarray(_plain_function(name)(*values))
        if name in _DIRECT:
            return self._emit(_DIRECT[name], *values)
        if name in _DERIVED:
            return _DERIVED[name](self.apply, *values)
        if name not in ("add", "subtract", "multiply", "power", "where"):
            raise Unsupported(f"The accelerator has no instruction for {name} of an unknown.")
        return getattr(self, f"_{name}")(*values)

    def _unless_neutral(self, code: Code, neutral: float, a: Value, b: Value) -> Value:
        return self._spread(a, b) if _all_equal(b, neutral) else self._emit(code, a, b)

    def _add(self, a: Value, b: Value) -> Value:
        return self._unless_neutral(Code.ADD, 0, *((a, b) if isinstance(a, Traced) else (b, a)))

    def _subtract(self, a: Value, b: Value) -> Value:
        return self._unless_neutral(Code.SUBTRACT, 0, a, b)

    def _multiply(self, a: Value, b: Value) -> Value:
        a, b = (a, b) if isinstance(a, Traced) else (b, a)
        if _all_equal(b, 0):  # As PyTensor has it, even where `a` is not finite.
            return self._spread(np.zeros(()), a if np.ndim(b) == 0 else self._spread(a, b))
        return self._unless_neutral(Code.MULTIPLY, 1, a, b)

    def _power(self, a: Value, b: Value) -> Value:
        if _all_equal(b, 2):
            return self._spread(self._emit(Code.MULTIPLY, a, a), b)
        return self._unless_neutral(Code.POWER, 1, a, b)

    def _where(self, condition: Value, a: Value, b: Value) -> Value:
        if not isinstance(condition, Traced):
            return self.rearrange(partial(np.where, condition), a, b)
        kept = self._emit(Code.KEEP_IF, a, condition), self._emit(Code.KEEP_UNLESS, b, condition)
        return self._emit(Code.ADD, *kept)

    def reduce(self, name: str, value: Value, axes: list[int]) -> Value:
        """Combine the entries along `axes` with a function of two, in pairs."""
        if isinstance(value, Traced) and not value.slots.size:
            value = np.zeros(value.slots.shape, dtype=bool if name.startswith("bitwise") else float)
        if not isinstance(value, Traced):
            return np.asarray(getattr(np, name).reduce(value, axis=tuple(axes)))
        slots = np.moveaxis(value.slots, axes, range(len(axes)))
        rest = slots.shape[len(axes) :]
        slots = slots.reshape(math.prod(slots.shape[: len(axes)]), *rest)
        while half := len(slots) // 2:
            pairs = self.apply(name, Traced(slots[:half]), Traced(slots[half : 2 * half]))
            slots = np.concatenate([self.slots(pairs), slots[2 * half :]])
        return Traced(slots.reshape(rest))

    def finish(self, outputs: list[Value]) -> Tape:
        wanted = [self.slots(output) for output in outputs]

        def final(slots: np.ndarray) -> np.ndarray:
            shifted = slots + self._constant_count * (slots >= self._unknowns)
            return np.where(slots < 0, self._unknowns - 1 - slots, shifted)

        constants = np.concatenate([np.empty(0), *self._constants])
        operands = final(np.hstack([np.empty((2, 0), np.int32), *self._operands]))
        runs = np.array(self._runs, dtype=int).reshape(-1, 2)
        return Tape(self._unknowns, constants, runs, operands, [*map(final, wanted)])

"""A list of scalar instructions, and the kernel that runs it forwards and differentiates it.

Values sit in numbered slots: the unknowns, then the constants, then one result per instruction.
One compiled kernel runs every tape, so a new model or new data needs no compiler.
"""

import math
from enum import IntEnum
from functools import cache
from typing import Any

import numba
import numpy as np
from numba import types

from priorlab.production.kernel import c_function, kernel

_HEADER = 6
#: Past this, exp(-a) is lost beside 1.
_SATURATED = 37
#: What nutpie takes to mean a point to step back from.
_NOT_FINITE = 4


class Code(IntEnum):
    """Operations on `a` and `b`; the later ones ignore `b`. Truth is 1 or 0."""

    ADD, SUBTRACT, MULTIPLY, DIVIDE, POWER, MAXIMUM = range(6)
    LESS, EQUAL, KEEP_IF, KEEP_UNLESS = range(6, 10)
    EXP, LOG, EXPM1, LOG1P, SQRT, SIGMOID, SOFTPLUS, ARCSINH = range(10, 18)


@kernel
def _sigmoid(a: float) -> float:
    return 1 / (1 + math.exp(-a))


@kernel
def _value(code: int, a: float, b: float) -> float:
    match code:
        case Code.ADD:
            return a + b
        case Code.SUBTRACT:
            return a - b
        case Code.MULTIPLY:
            return a * b
        case Code.DIVIDE:
            return a / b
        case Code.POWER:
            return a**b
        case Code.MAXIMUM:
            return a if a >= b or a != a else b
        case Code.LESS:
            return 1.0 if a < b else 0.0
        case Code.EQUAL:
            return 1.0 if a == b else 0.0
        case Code.KEEP_IF:
            return a if b != 0 else 0.0
        case Code.KEEP_UNLESS:
            return a if b == 0 else 0.0
        case Code.EXP:
            return math.exp(a)
        case Code.LOG:
            return math.log(a)
        case Code.EXPM1:
            return math.expm1(a)
        case Code.LOG1P:
            return math.log1p(a)
        case Code.SQRT:
            return math.sqrt(a)
        case Code.SIGMOID:
            return _sigmoid(a)
        case Code.SOFTPLUS:
            if abs(a) > _SATURATED:
                return a if a > 0 else math.exp(a)
            return math.log1p(math.exp(a))
    return math.asinh(a)


@kernel
def _slopes(code: int, a: float, b: float, result: float) -> tuple[float, float]:
    """The derivatives of `result` by `a` and by `b`."""
    match code:
        case Code.ADD:
            return 1.0, 1.0
        case Code.SUBTRACT:
            return 1.0, -1.0
        case Code.MULTIPLY:
            return b, a
        case Code.DIVIDE:
            return 1 / b, -result / b
        case Code.POWER:
            return b * a ** (b - 1), result * math.log(a) if a != 0 else 0.0
        case Code.MAXIMUM:
            return (1.0, 0.0) if a >= b else (0.0, 1.0)
        case Code.LESS | Code.EQUAL:
            return 0.0, 0.0
        case Code.KEEP_IF:
            return (1.0 if b != 0 else 0.0), 0.0
        case Code.KEEP_UNLESS:
            return (1.0 if b == 0 else 0.0), 0.0
        case Code.EXP:
            return result, 0.0
        case Code.LOG:
            return 1 / a, 0.0
        case Code.EXPM1:
            return result + 1, 0.0
        case Code.LOG1P:
            return 1 / (1 + a), 0.0
        case Code.SQRT:
            return 0.5 / result, 0.0
        case Code.SIGMOID:
            return result * (1 - result), 0.0
        case Code.SOFTPLUS:
            return ((1.0 if a > 0 else result) if abs(a) > _SATURATED else _sigmoid(a)), 0.0
    return 1 / math.sqrt(1 + a * a), 0.0


@kernel
def _unpack(memory: np.ndarray) -> tuple[np.ndarray, ...]:
    """The constants; each run's code; the runs' bounds; both operands; the outputs' slots."""
    constants, runs = np.int64(memory[1]), np.int64(memory[2])
    instructions, outputs = np.int64(memory[3]), np.int64(memory[4])
    codes = _HEADER + 2 * constants
    first = codes + 2 * runs + 1
    end = first + 2 * instructions
    return (
        memory[_HEADER:codes].view(np.float64),
        memory[codes : codes + runs],
        memory[codes + runs : first],
        memory[first : first + instructions],
        memory[first + instructions : end],
        memory[end : end + outputs],
    )


@kernel
def _forward(parts: tuple[np.ndarray, ...], x: np.ndarray, values: np.ndarray) -> None:
    """The commonest operations have loops of their own, free of the choice among all codes."""
    constants, codes, bounds, a, b, _ = parts
    for slot in range(x.size):
        values[slot] = x[slot]
    for slot in range(constants.size):
        values[x.size + slot] = constants[slot]
    results = values[x.size + constants.size :]
    for run in range(codes.size):
        code, start, end = codes[run], np.uint64(bounds[run]), np.uint64(bounds[run + 1])
        if code == Code.MULTIPLY:
            for i in range(start, end):
                results[i] = values[a[i]] * values[b[i]]
        elif code == Code.ADD:
            for i in range(start, end):
                results[i] = values[a[i]] + values[b[i]]
        elif code == Code.SUBTRACT:
            for i in range(start, end):
                results[i] = values[a[i]] - values[b[i]]
        else:
            for i in range(start, end):
                results[i] = _value(code, values[a[i]], values[b[i]])


@kernel
def _backward(parts: tuple[np.ndarray, ...], values: np.ndarray, adjoints: np.ndarray) -> None:
    """Reverse-mode differentiation. No instruction depends on another of its own run.

    A result that does not bear on the output is passed over, so a NaN in the branch that a
    `where` leaves aside cannot reach the gradient.
    """
    _, codes, bounds, a, b, _ = parts
    results, weights = values[values.size - a.size :], adjoints[values.size - a.size :]
    for run in range(codes.size - 1, -1, -1):
        code, start, end = codes[run], np.uint64(bounds[run]), np.uint64(bounds[run + 1])
        if code == Code.MULTIPLY:
            for i in range(start, end):
                weight = weights[i]
                if weight != 0:
                    adjoints[a[i]] += weight * values[b[i]]
                    adjoints[b[i]] += weight * values[a[i]]
        elif code <= Code.SUBTRACT:
            sign = 1.0 if code == Code.ADD else -1.0
            for i in range(start, end):
                weight = weights[i]
                adjoints[a[i]] += weight
                adjoints[b[i]] += weight * sign
        else:
            for i in range(start, end):
                weight = weights[i]
                if weight != 0:
                    by_a, by_b = _slopes(code, values[a[i]], values[b[i]], results[i])
                    adjoints[a[i]] += weight * by_a
                    if code < Code.LESS:
                        adjoints[b[i]] += weight * by_b


@kernel
def _value_and_gradient(memory: np.ndarray, x: np.ndarray, gradient: np.ndarray) -> float:
    parts = _unpack(memory)
    slots, output = x.size + parts[0].size + parts[3].size, parts[5][0]
    work = np.empty(2 * slots)  # Chains share a tape, so each call has its own room.
    values, adjoints = work[:slots], work[slots:]
    _forward(parts, x, values)
    for slot in range(slots):
        adjoints[slot] = 0
    adjoints[output] = 1
    _backward(parts, values, adjoints)
    for slot in range(x.size):
        gradient[slot] = adjoints[slot]
    return values[output]


@kernel
def _evaluate(memory: np.ndarray, positions: np.ndarray, results: np.ndarray) -> None:
    parts = _unpack(memory)
    values, outputs = np.empty(positions.shape[1] + parts[0].size + parts[3].size), parts[5]
    for row in range(positions.shape[0]):
        _forward(parts, positions[row], values)
        for column in range(outputs.size):
            results[row, column] = values[outputs[column]]


def _log_density(size: int, position: Any, gradient: Any, value: Any, context: Any) -> int:
    memory = numba.carray(context, numba.carray(context, 1, np.uint32)[0], np.uint32)
    value[0] = _value_and_gradient(
        memory, numba.carray(position, size), numba.carray(gradient, size)
    )
    finite = math.isfinite(value[0])
    for slot in range(size):
        finite &= math.isfinite(gradient[slot])
    return 0 if finite else _NOT_FINITE


def _copy(size: int, width: int, position: Any, out: Any, context: Any) -> int:
    for slot in range(size):
        out[slot] = position[slot]
    return 0


@cache
def c_functions() -> tuple[Any, Any]:
    """What nutpie calls, with a tape's `memory`: the log density, and a copier of each draw."""
    doubles, size = types.CPointer(types.float64), types.uint64
    return (
        c_function(types.int64(size, doubles, doubles, doubles, types.voidptr), _log_density),
        c_function(types.int64(size, size, doubles, doubles, types.voidptr), _copy),
    )


class Tape:
    """A function of one vector of `unknowns`, whose outputs have these `shapes`.

    `runs` gives the code and length of each run of instructions, and `operands` [2, instruction]
    the slots that they read.
    """

    def __init__(
        self,
        unknowns: int,
        constants: np.ndarray,
        runs: np.ndarray,
        operands: np.ndarray,
        outputs: list[np.ndarray],
    ) -> None:
        self.unknowns = unknowns
        self.shapes = [output.shape for output in outputs]
        slots = np.concatenate([output.ravel() for output in outputs])
        header = [0, constants.size, len(runs), operands.shape[1], slots.size, 0]
        bounds = np.cumsum([0, *runs[:, 1]])
        parts: list[Any] = [header, constants.view(np.uint32), runs[:, 0], bounds, *operands, slots]
        #: All of it in one block, which begins with its own length.
        self.memory = np.concatenate(parts, dtype=np.uint32, casting="unsafe")
        self.memory[0] = self.memory.size

    def value_and_gradient(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        """The first output, a scalar, and its gradient."""
        x = np.array(position, dtype=float).reshape(self.unknowns)
        gradient = np.empty(x.size)
        return _value_and_gradient(self.memory, x, gradient), gradient

    def evaluate(self, positions: np.ndarray) -> list[np.ndarray]:
        """Every output at `positions[..., unknown]`."""
        leading = positions.shape[:-1]
        rows = np.array(positions, dtype=float, order="C").reshape(
            math.prod(leading), self.unknowns
        )
        sizes = [math.prod(shape) for shape in self.shapes]
        results = np.empty((len(rows), sum(sizes)))
        _evaluate(self.memory, rows, results)
        parts = np.split(results, np.cumsum(sizes)[:-1], axis=1)
        return [
            part.reshape(leading + shape) for part, shape in zip(parts, self.shapes, strict=True)
        ]

"""A graph as plain data, and its replay on arrays of particular sizes.

A recipe is what `translation.translate` makes of a PyTensor graph. It can be kept as JSON and
replayed without PyTensor. Its values are numbered: the inputs, then each step's results in turn.
A step is [operation, settings, the numbers of its inputs].
"""

import math
from collections.abc import Sequence
from functools import partial
from itertools import accumulate
from typing import Any, NamedTuple, TypedDict

import numpy as np

from priorlab.assessment.accelerator import Unsupported
from priorlab.assessment.accelerator.recorder import Recorder, Traced, Value, shape_of
from priorlab.assessment.accelerator.tape import Tape


class Recipe(TypedDict):
    steps: list[tuple[str, dict[str, Any], list[int]]]
    outputs: list[int]


class Unknown(NamedTuple):
    """An input that is the next stretch of the position vector."""

    shape: tuple[int, ...]


def record(recipe: Recipe, inputs: Sequence[Unknown | np.ndarray]) -> Tape:
    """The recipe's outputs as a function of the unknowns, with the other inputs fixed."""
    sizes = [math.prod(one.shape) if isinstance(one, Unknown) else 0 for one in inputs]
    recorder = Recorder(sum(sizes))
    values = [
        Traced(np.arange(end - size, end).reshape(one.shape)) if isinstance(one, Unknown) else one
        for one, size, end in zip(inputs, sizes, accumulate(sizes), strict=True)
    ]
    return recorder.finish(_Replay(recorder).run(recipe, values))


def _key(layout: list[Any], indices: Sequence[Any]) -> tuple[Any, ...]:
    """An index in which each number stands for that one of `indices`, and a list for a slice."""
    if any(isinstance(index, Traced) for index in indices):
        raise Unsupported("The accelerator cannot index by an unknown.")

    def part(entry: Any) -> Any:
        if isinstance(entry, list):
            return slice(*map(part, entry))
        return None if entry is None else indices[entry][()]

    return tuple(map(part, layout))


class _Replay:
    """One method for each operation that a step can name."""

    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._apply, self._rearrange = recorder.apply, recorder.rearrange

    def run(self, recipe: Recipe, inputs: Sequence[Value]) -> list[Value]:
        values = list(inputs)
        for operation, settings, numbers in recipe["steps"]:
            result = getattr(self, operation)(*(values[number] for number in numbers), **settings)
            values += result if isinstance(result, list) else [result]
        return [values[number] for number in recipe["outputs"]]

    def constant(self, *, entries: list[Any], shape: list[int], dtype: str) -> Value:
        return np.array(entries, dtype=dtype).reshape(shape)

    def elementwise(self, *values: Value, function: str, dtype: str) -> Value:
        if dtype != "bool":
            values = tuple(one if isinstance(one, Traced) else one + 0 for one in values)
        result = self._apply(function, *values)
        if not isinstance(result, Traced):
            return result.astype(dtype)
        if dtype == "int64" and function == "cast":
            raise Unsupported("The accelerator cannot round an unknown.")
        return result

    def reduce(self, value: Value, *, function: str, axes: list[int]) -> Value:
        return self._recorder.reduce(function, value, axes)

    def cumulative(self, value: Value, *, function: str, axis: int) -> Value:
        if not shape_of(value)[axis]:
            return value
        takes = (partial(np.take, indices=i, axis=axis) for i in range(shape_of(value)[axis]))
        running = accumulate(
            (self._rearrange(take, value) for take in takes), partial(self._apply, function)
        )
        return self._rearrange(lambda *parts: np.stack(parts, axis), *running)

    def matrix_product(self, left: Value, right: Value) -> Value:
        left = self._rearrange(partial(np.expand_dims, axis=-1), left)
        right = self._rearrange(partial(np.expand_dims, axis=-3), right)
        products = self._apply("multiply", left, right)
        return self._recorder.reduce("add", products, [len(shape_of(products)) - 2])

    def shape(self, value: Value) -> Value:
        return np.array(shape_of(value), dtype=np.int64)

    def length(self, value: Value, *, axis: int) -> Value:
        return np.array(shape_of(value)[axis], dtype=np.int64)

    def arange(self, *limits: np.ndarray) -> Value:
        return np.arange(*(limit.item() for limit in limits))

    def zeros(self, *shape: np.ndarray) -> Value:
        return np.zeros([int(length) for length in shape])

    def broadcast(self, value: Value, *shape: np.ndarray) -> Value:
        return self._rearrange(partial(np.broadcast_to, shape=[*map(int, shape)]), value)

    def reshape(self, value: Value, shape: np.ndarray) -> Value:
        return self._rearrange(lambda entries: entries.reshape(shape), value)

    def shuffle(self, value: Value, *, order: list[int | str]) -> Value:
        shape = shape_of(value)
        kept = [axis for axis in order if isinstance(axis, int)]
        axes = kept + [axis for axis in range(len(shape)) if axis not in kept]
        new_shape = [shape[axis] if isinstance(axis, int) else 1 for axis in order]
        return self._rearrange(lambda entries: entries.transpose(axes).reshape(new_shape), value)

    def vector(self, *values: Value, dtype: str) -> Value:
        return (
            self._rearrange(lambda *one: np.array(one), *values) if values else np.empty(0, dtype)
        )

    def join(self, *values: Value, axis: int) -> Value:
        return self._rearrange(lambda *parts: np.concatenate(parts, axis), *values)

    def take(self, value: Value, *indices: Value, layout: list[Any]) -> Value:
        return self._rearrange(lambda entries: entries[_key(layout, indices)], value)

    def put(
        self, whole: Value, part: Value, *indices: Value, layout: list[Any], add: bool
    ) -> Value:
        """Set or add to some entries. What is added to one entry several times is summed."""
        shape = shape_of(whole)
        places = np.arange(math.prod(shape)).reshape(shape)[_key(layout, indices)]
        part = self._rearrange(lambda one: np.broadcast_to(one, np.shape(places)).ravel(), part)
        places, waiting = np.ravel(places), np.arange(np.size(places))
        while waiting.size:
            now = waiting[np.unique(places[waiting], return_index=True)[1]] if add else waiting
            new = self._rearrange(partial(np.take, indices=now), part)
            if add:
                old = self._rearrange(partial(np.take, indices=places[now]), whole)
                new = self._apply("add", old, new)
            whole = self._rearrange(partial(_replaced, places[now]), whole, new)
            waiting = np.setdiff1d(waiting, now)
        return whole

    def loop(
        self,
        steps: np.ndarray,
        *inputs: Value,
        body: Recipe,
        sequences: int,
        states: int,
        others: int,
    ) -> list[Value]:
        """PyTensor's scan, unrolled. A state's history begins with its initial value."""

        def entry(value: Value, step: int) -> Value:
            return self._rearrange(lambda entries: entries[step], value)

        fixed = inputs[sequences + states + others :]
        histories = [[entry(start, 0)] for start in inputs[sequences : sequences + states]]
        histories += [[] for _ in range(others)]
        for step in range(int(steps)):
            current = [entry(sequence, step) for sequence in inputs[:sequences]]
            current += [history[-1] for history in histories[:states]]
            for history, value in zip(histories, self.run(body, [*current, *fixed]), strict=True):
                history.append(value)
        return [self._rearrange(lambda *one: np.stack(one), *history) for history in histories]

    def call(self, *inputs: Value, body: Recipe) -> list[Value]:
        return self.run(body, inputs)


def _replaced(places: np.ndarray, whole: np.ndarray, new: np.ndarray) -> np.ndarray:
    result = np.array(whole, dtype=np.result_type(whole, new))
    result.flat[places] = new
    return result

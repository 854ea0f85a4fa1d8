"""The uncertain inputs of a stock: their names, their correlation, and draws of them."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from priorlab.messages import InputError, notice, suggest
from priorlab.stock.biology import BIOLOGY_NUMBERS, file_key, schedule_numbers, stated_schedules
from priorlab.stock.curves import Column, Number
from priorlab.stock.distributions import Distribution
from priorlab.stock.life_history import LifeHistory
from priorlab.stock.spec import KeyProblem
from priorlab.stock.truncation import special


def stated_numbers(stock: LifeHistory) -> dict[str, Number]:
    """Every number of the biology and the fleets, fixed or not, by dotted name."""
    if stock.biology is None:
        return {}
    numbers = {key: getattr(stock.biology, key) for key in BIOLOGY_NUMBERS}
    for name, schedule in stated_schedules(stock.biology, stock.fleets).items():
        numbers.update(schedule_numbers(name, schedule, stock.biology))
    for name, fleet in stock.fleets.items():
        numbers |= {f"fleets.{name}.{key}": getattr(fleet, key) for key in ("share", "catch_share")}
    return {name: x for name, x in numbers.items() if x is not None and not isinstance(x, str)}


def uncertain_inputs(stock: LifeHistory) -> dict[str, Distribution]:
    """The inputs stated as distributions."""
    return {name: x for name, x in stated_numbers(stock).items() if isinstance(x, Distribution)}


def table_inputs(stock: LifeHistory) -> dict[str, Column]:
    """The inputs taken from the table of joint draws."""
    return {name: x for name, x in stated_numbers(stock).items() if isinstance(x, Column)}


def central_inputs(stock: LifeHistory) -> dict[str, np.ndarray]:
    """One draw, in which each distribution takes a typical value."""
    return {name: np.array([x.centre()]) for name, x in uncertain_inputs(stock).items()}


def input_correlation(stock: LifeHistory) -> np.ndarray:
    """The correlation of the inputs' normal scores, in the order of `uncertain_inputs`."""
    place = {name: index for index, name in enumerate(uncertain_inputs(stock))}
    matrix = np.eye(len(place))
    for pair in stock.correlations:
        first, second = (place[name] for name in pair.between)
        matrix[first, second] = matrix[second, first] = pair.value
    return matrix


def check_correlations(stock: LifeHistory) -> None:
    """Refuse correlations of unknown or fixed inputs, and sets that cannot hold together."""
    numbers, uncertain = stated_numbers(stock), uncertain_inputs(stock)
    seen = []
    for entry, pair in enumerate(stock.correlations, start=1):
        key = f"correlations (entry {entry}).between"
        for name in pair.between:
            if name in numbers and name not in uncertain:
                raise KeyProblem(key, f"'{name}' has no distribution. Give it one, or remove this.")
            if name not in uncertain:
                raise KeyProblem(key, f"no input is called '{name}'. {suggest(name, uncertain)}")
        if set(pair.between) in seen:
            raise KeyProblem(key, "this pair is given twice. Keep one.")
        seen.append(set(pair.between))
    if not seen:
        return
    names, matrix = _correlated(stock)
    eigenvalues, vectors = np.linalg.eigh(matrix)
    if eigenvalues[0] < -1e-10:
        involved = [name for name, x in zip(names, vectors[:, 0], strict=True) if abs(x) > 1e-6]
        raise KeyProblem(
            "correlations",
            f"those among {', '.join(involved)} cannot all hold (the matrix is not positive "
            "semi-definite). A pair that is left out counts as 0: state it, or weaken the others.",
        )


def _correlated(stock: LifeHistory) -> tuple[list[str], np.ndarray]:
    """The inputs that are correlated with any other, and their matrix."""
    matrix = input_correlation(stock)
    linked = np.flatnonzero(np.count_nonzero(matrix, axis=0) > 1)
    names = list(uncertain_inputs(stock))
    return [names[index] for index in linked], matrix[np.ix_(linked, linked)]


def draw_inputs(
    stock: LifeHistory, draws: int, seed: int, table: Mapping[str, np.ndarray] | None = None
) -> dict[str, np.ndarray]:
    """`draws` values of each uncertain input; `table` holds the columns of the joint draws.

    Each input has its own random stream, so changing one leaves the draws of the others alone.
    Correlated inputs are joined by a Gaussian copula.
    """
    uncertain = uncertain_inputs(stock)
    scores = {name: _stream(seed, name).standard_normal(draws) for name in uncertain}
    names, matrix = _correlated(stock)
    if names:
        # The symmetric root does not depend on the inputs' order, and allows a correlation of 1.
        eigenvalues, vectors = np.linalg.eigh(matrix)
        root = (vectors * np.sqrt(np.where(eigenvalues > 1e-12, eigenvalues, 0))) @ vectors.T
        mixed: list[Any] = [
            sum(weight * scores[name] for weight, name in zip(row, names, strict=True) if weight)
            for row in root
        ]
        scores.update(zip(names, mixed, strict=True))
    values = {name: uncertain[name].ppf(special().ndtr(scores.pop(name))) for name in uncertain}
    values |= _draw_rows(stock, draws, seed, table)
    return {name: values[name] for name in stated_numbers(stock) if name in values}


def _stream(seed: int, name: str) -> np.random.Generator:
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=tuple(name.encode())))


def _draw_rows(
    stock: LifeHistory, draws: int, seed: int, table: Mapping[str, np.ndarray] | None
) -> dict[str, np.ndarray]:
    """Whole rows in shuffled order, none used again until all have been used."""
    columns = table_values(stock, table)
    if not columns:
        return {}
    count = len(next(iter(columns.values())))
    if count < draws:
        notice(
            f"{stock.joint_draws_path} has {count:,} rows for {draws:,} draws, so rows are used "
            "more than once."
        )
    passes = np.tile(np.arange(count), (-(-draws // count), 1))
    rows = _stream(seed, "joint_draws").permuted(passes, axis=1).ravel()[:draws]
    return {name: values[rows] for name, values in columns.items()}


def table_values(
    stock: LifeHistory, table: Mapping[str, np.ndarray] | None
) -> dict[str, np.ndarray]:
    """Every row's value of each input that comes from the joint draws, unlogged and checked."""
    values = {}
    for name, source in table_inputs(stock).items():
        path, key = stock.joint_draws_path, file_key(name)
        if table is None or source.column not in table:
            raise InputError(
                f"{stock.source}: {key}.column: {path} has no column '{source.column}'. "
                + suggest(source.column, table or ())
            )
        stored = np.asarray(table[source.column], dtype=float)
        if not stored.size:
            raise InputError(f"{path}: there are no draws below the header. Add one row a draw.")
        with np.errstate(over="ignore"):
            values[name] = np.exp(stored) if source.logged else stored
        bad = np.flatnonzero(~source.allowed.holds(values[name]))
        if bad.size:
            raise InputError(
                f"{path}: row {bad[0] + 2} (the header is row 1), column '{source.column}': "
                + _row_problem(key, source, values[name][bad[0]], bad.size)
            )
    return values


def _row_problem(key: str, source: Column, value: float, count: int) -> str:
    if np.isnan(value):
        return f"the value of {key} is missing. Fill it in, or remove the row."
    hint = (
        "remove logged = true if it does not" if source.logged else "add logged = true if it does"
    )
    return (
        f"{key} must be {source.allowed}, not {value:.6g} ({count:,} such in the column). Correct "
        f"or remove the row. Check too whether the column holds natural logs: {hint}."
    )

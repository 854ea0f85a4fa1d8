"""Finding each index's `[indices.NAME]` table, and the time of year that its values refer to."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from priorlab.assessment.contract import Case
from priorlab.messages import collect_notices, suggest
from priorlab.stock.indices import Index
from priorlab.stock.spec import KeyProblem
from priorlab.tables.origin import quoted
from priorlab.tables.series import Series
from priorlab.tables.steps import indices as indices_of


def check_index_names(case: Case, key: str, names: Iterable[str]) -> None:
    """Refuse a name, stated at `key`, that no index has."""
    with collect_notices(mute=True):
        known = [*(series.name for series in indices_of(case.data)), *case.left_out]
    for name in names:
        if name not in known:
            raise case.refuse(key, f"there is no index named '{name}'. {suggest(name, known)}")


def read_by_index(table: dict[str, Any], read: Callable[[Any], Any]) -> dict[str, Any]:
    """Apply `read` to each index's entry, naming the index in any problem."""
    by_index = {}
    for name, prior in table.items():
        try:
            by_index[name] = read(prior)
        except KeyProblem as problem:
            raise KeyProblem(f"{name}.{problem.key}", str(problem)) from None
        except ValueError as problem:
            raise KeyProblem(name, str(problem)) from None
    return by_index


def settings(case: Case, name: str) -> Index:
    """The table of the index called `name`, or an empty one."""
    return case.stock.indices.get(name) or Index()


def times(case: Case, series: Series, step: float, *, mid: bool) -> np.ndarray:
    """When the values were taken, by the index's own `timing`.

    Without that, `mid` moves a value dated at the start of a step to its middle.
    """
    timing = settings(case, series.name).timing
    if timing is None:
        on_a_start = np.abs(series.time / step - np.round(series.time / step)) < 1e-6
        return series.time + step / 2 * (mid & on_a_start)
    if (within := np.abs(series.time - np.round(series.time)) > 1e-6).any():
        raise case.refuse(
            f"indices.{series.name}.timing",
            f"{quoted(series.name)} already has times within the year, such as "
            f"{series.time[within][0]:g}. Remove this key, or date the values by whole years.",
        )
    return series.time + timing

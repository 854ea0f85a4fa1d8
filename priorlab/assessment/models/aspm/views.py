"""What each index sees of the pulse-catch stock, and when in a step.

An index is of the middle of its step, just before the catch. One whose table gives a `timing`, or
says which fish it sees, is of its own time: after the catch, if that is past the middle.
"""

from typing import Any

import numpy as np

from priorlab.assessment.components.fishery import seen
from priorlab.assessment.components.indices import Indices
from priorlab.assessment.contract import Case
from priorlab.assessment.definition.program import Tensors
from priorlab.assessment.models.aspm.dynamics import unfished_numbers, weigh
from priorlab.messages import notice
from priorlab.stock.indices import Index
from priorlab.stock.schedules import Schedules
from priorlab.tables.origin import listed

_WHICH_FISH = ("fleet", "selectivity", "catch_weight", "male", "ages", "spawners", "unit")
#: A month's start, written with two decimals, can fall this far short of its step.
_ROUNDING = 0.005


def possible_views(case: Case) -> dict[str, Index]:
    """All fleets together, under the name ""; each fleet; and each table that says what it sees.

    They do not depend on the data, so a refit without one index needs no new graph.
    """
    stated = [name for name, index in case.stock.indices.items() if index.says_what_it_sees]
    views = seen.resolve(case, case.stock, [*case.stock.fleets, *stated])
    return {"": Index()} | {
        name: Index().model_copy(update={key: getattr(index, key) for key in _WHICH_FISH})
        for name, index in views.items()
    }


def plan_views(
    case: Case, views: dict[str, Index], indices: Indices, step_starts: np.ndarray, step: float
) -> dict[str, np.ndarray]:
    """The data for `seen_by_indices`. A value after the last step sees the stock at its end."""
    if len(case.stock.fleets) > 1 and (others := [x for x in indices.names if x not in views]):
        notice(
            f"The index {listed(others)} follows the exploitable biomass of all fleets together. "
            "To choose other fish, name it after a fleet, or give it a table under [indices]."
        )
    elapsed = (indices.time - step_starts[0]) / step
    position = np.floor(elapsed + _ROUNDING / step).astype(int)
    series, fraction = indices.data["series"], np.full(len(indices.names), 0.5)
    for number, name in enumerate(indices.names):
        index = case.stock.indices.get(name)
        if index is not None and (index.says_what_it_sees or index.timing is not None):
            within = (elapsed - position)[(series == number) & indices.used]
            fraction[number] = np.median(within)
    places = list(views)
    data = {
        "view": np.array([places.index(x if x in views else "") for x in indices.names], dtype=int),
        "view_fraction": fraction,
        "step": np.clip(position, 0, step_starts.size),
    }
    after_catch = (fraction[series] > 0.5 + 1e-6) & (position >= 0) & (position < step_starts.size)
    if after_catch.any():
        data["after_catch"] = after_catch.astype(float)
        data["catch_step"] = np.clip(position, 0, step_starts.size - 1)
    return data


def seen_by_indices(
    views: dict[str, Index],
    schedules: Schedules,
    steps_per_year: int,
    numbers: Any,
    harvest: Any,
    data: Tensors,
) -> Any:
    """What each value sees, over K, of relative `numbers`[step, S, A] under `harvest` rates."""
    import pytensor.tensor as pt

    counted = pt.stack([seen.counted(name, one, schedules, pt)[0] for name, one in views.items()])
    mortality = schedules.natural_mortality[0] / steps_per_year
    alive = unfished_numbers(schedules, steps_per_year, pt)[0]
    weights = (
        counted[data["view"]] * alive * pt.exp(-mortality * data["view_fraction"][:, None, None])
    )
    present = numbers[data["step"]]
    if "after_catch" in data:
        present *= 1 - data["after_catch"][:, None, None] * harvest[data["catch_step"]]
    return weigh(present, weights[data["series"]])

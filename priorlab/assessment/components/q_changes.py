"""Stated changes in the catchability of an index: breaks, and a steady creep.

q[t] = q * (1 + q_creep)^(t - time of the first value) * product of q_ratio over breaks up to t
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from priorlab.assessment.components.index_settings import settings
from priorlab.assessment.components.production_priors import lognormal
from priorlab.assessment.contract import Case
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Tensors
from priorlab.assessment.options import smooth
from priorlab.messages import warn
from priorlab.tables.origin import quoted
from priorlab.tables.series import Series

#: The log SD of the prior on q after a break over q before it. It allows for a change of unit.
BREAK_LOG_SD = 3.0
#: The dimension of each reported quantity.
DIMS = {"q_ratio": ("q_break",), "q_creep": ("creeping_index",)}


class Changes(NamedTuple):
    """`by_quantity` holds the parameters of `q_ratio` and of `q_creep`, each by its label."""

    data: dict[str, np.ndarray]
    by_quantity: dict[str, dict[str, Parameter]]

    @property
    def parameters(self) -> dict[str, Parameter]:
        return {
            f"{quantity}_{i}": replace(parameter, group=quantity, part_of=quantity)
            for quantity, labelled in self.by_quantity.items()
            for i, parameter in enumerate(labelled.values())
        }


def _breaks(case: Case, series: Series) -> list[tuple[str, Parameter, np.ndarray]]:
    """Each break's label, its ratio of q, and which values follow it."""
    found, earlier = [], series.time[0]
    for year in settings(case, series.name).q_breaks:
        after = series.time >= year - 1e-6
        if not after.any() or series.time[after][0] <= earlier:
            warn(
                f"The break in q at {year:g} is left out: it does not divide the values of "
                f"{quoted(series.name)}, from {series.time[0]:g} to {series.time[-1]:g}, any "
                f"further. Check indices.{series.name}.q_breaks."
            )
            continue
        earlier, first = series.time[after][0], after.argmax()
        jump = series.value[first] / series.value[first - 1]
        label = f"{series.name} {year:g}"
        ratio = Parameter(
            lognormal(1, BREAK_LOG_SD),
            start=float(jump) if earlier < case.withheld_from else 1.0,
            label=f"q_ratio[{label}]",
        )
        found.append((label, ratio, after))
    return found


def _creep(case: Case, series: Series) -> list[tuple[str, Parameter, np.ndarray]]:
    """The label and rate of any creep, and the years that it has acted on each value."""
    stated = settings(case, series.name).q_creep
    if stated is None:
        return []
    try:
        rate = Parameter(smooth(stated), label=f"q_creep[{series.name}]")
    except ValueError as problem:
        raise case.refuse(f"indices.{series.name}.q_creep", str(problem)) from None
    return [(series.name, rate, series.time - series.time[0])]


def plan_changes(case: Case, indices: Sequence[Series]) -> Changes:
    """What `q_changes` needs, from each index's `q_breaks` and `q_creep`."""
    bounds = np.cumsum([0, *(series.time.size for series in indices)])
    changes = Changes({}, {})
    for quantity, find in (("q_ratio", _breaks), ("q_creep", _creep)):
        columns = []
        for series, start, end in zip(indices, bounds[:-1], bounds[1:], strict=True):
            for label, parameter, power in find(case, series):
                changes.by_quantity.setdefault(quantity, {})[label] = parameter
                columns.append(np.pad(power.astype(float), (start, bounds[-1] - end)))
        if columns:
            changes.data[f"{quantity}_power"] = np.column_stack(columns)
    return changes


def q_changes(data: Tensors, unknowns: Tensors) -> tuple[Any, dict[str, Any]]:
    """The log multiplier of q at each value, and `q_ratio` and `q_creep` where there are any."""
    import pytensor.tensor as pt

    log_multiplier, outputs = 0.0, {}
    for quantity, log in (("q_ratio", pt.log), ("q_creep", pt.log1p)):
        if quantity in unknowns:
            outputs[quantity] = unknowns[quantity]
            log_multiplier += (data[f"{quantity}_power"] * log(outputs[quantity])).sum(axis=1)
    return log_multiplier, outputs

"""What each index sees: which fish count in it, and for how much."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from priorlab.assessment.components.index_settings import settings
from priorlab.assessment.contract import Case
from priorlab.stock.file import Stock
from priorlab.stock.indices import Index, check_indices
from priorlab.stock.schedules import Schedules
from priorlab.stock.spec import KeyProblem

#: The start of the name of a fleet that stands for an index's own selectivity.
OWN_FLEET = "[indices]"


def own_fleet_name(index_name: str) -> str:
    """What an index's own selectivity is called among the fleets of `with_index_fleets`."""
    return f"{OWN_FLEET}{index_name}"


def resolve(case: Case, stock: Stock, names: Iterable[str]) -> dict[str, Index]:
    """Each index's table, checked against `stock`, and with the fleet that its name implies."""
    try:
        check_indices(case.stock.indices, stock.biology, stock.fleets)
    except KeyProblem as problem:
        raise case.refuse(
            problem.key,
            f"does not fit the prior ('{stock.name}'): {problem} If the prior is out of date, "
            "build it again with `priorlab prior`, or leave it out.",
        ) from None
    resolved = {}
    for name in names:
        index = settings(case, name)
        if not index.chosen() and name in stock.fleets and len(stock.fleets) > 1:
            index = index.model_copy(update={"fleet": name})
        resolved[name] = index
    return resolved


def with_index_fleets(stock: Stock, indices: dict[str, Index]) -> Stock:
    """`stock` with one more fleet, which takes no catch, for each index's own selectivity."""
    own = {own_fleet_name(name): index.own_fleet() for name, index in indices.items()}
    fleets = stock.fleets | {name: fleet for name, fleet in own.items() if fleet is not None}
    return stock.model_copy(update={"fleets": fleets})


def counted(name: str, index: Index, schedules: Schedules, xp: Any = np) -> Any:
    """A fish's part in the index, [draw, sex, age], under the schedules of `with_index_fleets`.

    A fleet's selectivity is scaled to a peak of 1, and so is that of all fleets together, which
    an index sees if it names nothing. An index's own selectivity is taken as stated.
    """
    in_numbers = index.unit == "numbers"
    if index.spawners:
        mature = schedules.maturity * schedules.spawner_share[:, None]
        return mature if in_numbers else schedules.spawning_weight
    if index.ages:
        inside = (schedules.ages >= index.ages[0]) & (schedules.ages < index.ages[1] + 1)
        return inside * (xp.ones_like(schedules.weight) if in_numbers else schedules.weight)
    fleet = index.fleet if index.selectivity is None else own_fleet_name(name)
    share = schedules.share if fleet is None else np.array([[x == fleet for x in schedules.fleets]])
    selected = share[:, :, None, None] * schedules.selectivity
    part = (selected if in_numbers else selected * schedules.catch_weight).sum(axis=1)
    if index.selectivity is not None:
        return part
    return part / (selected.sum(axis=1).max(axis=(1, 2))[:, None, None] + 1e-100)

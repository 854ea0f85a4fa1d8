"""Matching a stock's catch series to the fleets of its stock file, by name."""

from typing import NamedTuple

import numpy as np

from priorlab.assessment.contract import Case
from priorlab.assessment.models.aspm.life_history import plan_inputs, variable_name, varying_inputs
from priorlab.messages import collect_notices, notice, suggest
from priorlab.population.schedules import solved_schedules
from priorlab.stock.file import Stock
from priorlab.tables.origin import listed, quoted
from priorlab.tables.steps import Steps

#: Reference points and projections keep the fleets' relative harvest rates of this many years.
RECENT_YEARS = 3


class Catches(NamedTuple):
    """`by_fleet`[step, fleet]; or, if `pooled`, one column that the fleets' shares divide."""

    by_fleet: np.ndarray
    pooled: bool


def match_catches(case: Case, steps: Steps) -> Catches:
    fleets, columns = list(case.stock.fleets), list(steps.catch)
    unmatched = [name for name in columns if name not in fleets]
    if len(fleets) == 1 or unmatched == columns or not steps.total_catch.any():
        if len(fleets) > 1:
            what = "The catch is" if len(columns) == 1 else f"{listed(columns)} are summed and"
            notice(
                f"{what} divided among {listed(fleets)} by their shares of fishing mortality. "
                "To give each fleet its own catch, name a catch column after it."
            )
        elif len(columns) > 1:
            notice(f"The catches {listed(columns)} are summed, as there is one fleet.")
        return Catches(steps.total_catch[:, None], pooled=True)
    if unmatched:
        raise case.refuse(
            "fleets",
            f"the catch {quoted(unmatched[0])} has no fleet of that name, though other catches "
            f"have. Add the fleet, or rename the column. {suggest(unmatched[0], fleets)}",
        )
    if idle := [name for name in fleets if name not in columns]:
        notice(f"There is no catch column for {listed(idle)}, which is taken to catch nothing.")
    notice(
        "Each fleet takes its own catch. Reference points keep the fleets' relative harvest rates "
        f"of the last {RECENT_YEARS} years of fishing; the shares only define exploitable biomass."
    )
    nothing = np.zeros(steps.time.size)
    return Catches(np.column_stack([steps.catch.get(name, nothing) for name in fleets]), False)


def recent_steps(catch: np.ndarray, steps_per_year: int) -> np.ndarray:
    """The steps of the RECENT_YEARS that end with the last catch above zero."""
    end = 1 + np.flatnonzero(catch.any(axis=1)).max(initial=0)
    return np.arange(max(end - RECENT_YEARS * steps_per_year, 0), end)


def first_catches(catch: np.ndarray, steps_per_year: int) -> np.ndarray:
    """Each fleet's share of the catch in the RECENT_YEARS that begin with the first above zero."""
    if not catch.any():
        return np.ones(catch.shape[1])
    first = catch[catch.any(axis=1).argmax() :][: RECENT_YEARS * steps_per_year]
    return first.sum(axis=0) / first.sum()


def with_fishing_shares(stock: Stock) -> Stock:
    """`stock`, with any shares of the catch turned into shares of fishing mortality.

    They are solved for once, at the median of the inputs, since the graph cannot solve for them.
    """
    if not stock.has_catch_shares:
        return stock
    with collect_notices(mute=True):
        typical = plan_inputs(stock).typical()
    values = {name: typical[variable_name(name)] for name in varying_inputs(stock)}
    shares = dict(zip(stock.fleets, solved_schedules(stock, values).share[0].tolist(), strict=True))
    text = ", ".join(f"{name} {share:.3g}" for name, share in shares.items())
    notice(
        f"At typical values of the inputs, the shares of the catch give these shares of fishing "
        f"mortality, which the aspm model holds fixed: {text}."
    )
    fleets = {
        name: fleet.model_copy(update={"share": shares[name], "catch_share": None})
        for name, fleet in stock.fleets.items()
    }
    pairs = [one for one in stock.correlations if "catch_share" not in " ".join(one.between)]
    return stock.model_copy(update={"fleets": fleets, "correlations": pairs})

"""How a simulated stock is fished and observed."""

from collections.abc import Sequence
from typing import Any, Literal

import numpy as np
from pydantic import Field

from priorlab.limits import MAX_TIME_STEPS
from priorlab.messages import InputError, suggest
from priorlab.stock.distributions import Positive, distribution
from priorlab.stock.spec import Spec

#: Each history's corners: the share of the years gone by, and of the rise to the peak made by then.
_CORNERS: dict[str, tuple[Any, Any]] = {
    "one_way": ((0, 1), (0, 1)),
    "plateaus": (np.array([0, 1, 4, 5, 8, 9, 12, 13, 16]) / 16, np.arange(1, 10) // 2 / 4),
    "recovery": ((0, 0.5, 0.6, 0.75, 1), (0, 1, 1, 0.3, 0.3)),
}
_LATE_ARRIVAL = ((0.5, 0.75), (0, 1))


class Scenario(Spec):
    """Standard deviations are of logs.

    Attributes:
        history: "one_way" rises steadily to the peak; "plateaus" does so in four steps;
            "recovery" peaks halfway, and then falls back to 30% of its rise.
        peak_effort: as a multiple of the true stock's effort at MSY; a number or a distribution.
        late_fleets: these are idle for half of the years, and reach their share a quarter later.
        catchability_trend: the yearly rise (0.02 is 2%) that the index and effort do not show.
        catchability_sd: of each fleet's fishing mortality about its effort, year by year.
        index_sd: of the index, and of recorded effort, so that catch / effort errs alike.
        index_fleet: the fleet whose exploitable biomass the index follows; by default, all.
        index_timing: the index follows "mean" biomass, as a CPUE does, or that at the "start".
    """

    history: Literal["one_way", "plateaus", "recovery"] = "one_way"
    years: int = Field(default=40, ge=5, le=MAX_TIME_STEPS)
    peak_effort: Positive = Field(
        default_factory=lambda: distribution({"dist": "uniform", "lower": 1.0, "upper": 2.0})
    )
    late_fleets: list[str] = Field(default_factory=list)
    recruitment_sd: float = Field(default=0.4, ge=0, le=3)
    recruitment_autocorrelation: float = Field(default=0.0, gt=-1, lt=1)
    catchability_trend: float = Field(default=0.0, ge=-0.2, le=0.2)
    catchability_sd: float = Field(default=0.0, ge=0, le=3)
    index_sd: float = Field(default=0.15, ge=0, le=3)
    index_fleet: str | None = None
    index_timing: Literal["mean", "start"] = "mean"


def check_fleets(scenario: Scenario, fleets: Sequence[str]) -> None:
    """Refuse a scenario that names other fleets than these, or leaves none to open the fishery."""
    indexed = [] if scenario.index_fleet is None else [scenario.index_fleet]
    for key, names in (("late_fleets", scenario.late_fleets), ("index_fleet", indexed)):
        for name in names:
            if name not in fleets:
                raise InputError(f"{key}: there is no fleet '{name}'. {suggest(name, fleets)}")
    if set(fleets) <= set(scenario.late_fleets):
        raise InputError("late_fleets: every fleet is late. Leave one to fish from the start.")


def effort_history(
    scenario: Scenario, fleets: Sequence[str], first: float, peak: float
) -> np.ndarray:
    """Effort [year, fleet] that leaves `first` for `peak`. It multiplies each fleet's share."""
    check_fleets(scenario, fleets)
    elapsed = np.arange(1, scenario.years + 1) / scenario.years
    effort = first + (peak - first) * np.interp(elapsed, *_CORNERS[scenario.history])
    late = np.isin(fleets, scenario.late_fleets)
    return effort[:, None] * np.where(late, np.interp(elapsed, *_LATE_ARRIVAL)[:, None], 1.0)

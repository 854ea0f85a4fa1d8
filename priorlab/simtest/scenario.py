"""How a simulated stock is fished and observed."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
from pydantic import Field, model_validator

from priorlab.limits import MAX_TIME_STEPS
from priorlab.messages import InputError, suggest
from priorlab.stock.distributions import Distribution, NonNegative, Positive, distribution
from priorlab.stock.spec import KeyProblem, Spec


def _uniform(lower: float, upper: float) -> dict[str, Any]:
    return {"dist": "uniform", "lower": lower, "upper": upper}


#: The corners of each smooth history: the share of the years gone by, and of the rise to the peak.
_CORNERS: dict[str, tuple[Any, Any]] = {
    "one_way": ((0, 1), (0, 1)),
    "plateaus": (np.array([0, 1, 4, 5, 8, 9, 12, 13, 16]) / 16, np.arange(1, 10) // 2 / 4),
    "recovery": ((0, 0.5, 0.6, 0.75, 1), (0, 1, 1, 0.3, 0.3)),
}
_LATE_ARRIVAL = ((0.5, 0.75), (0, 1))

#: With this SD and the default autocorrelation, log effort changes by a median 0.28 a year. In the
#: RAM Legacy database, the median stock's log(catch / biomass) changes by 0.32, trend included.
_WANDER = {"dist": "lognormal", "median": 0.4, "log_sd": 0.5, "upper": 1.0}
_FISHED = {
    "peak_effort": _uniform(1.0, 2.5),
    "final_effort": _uniform(0.6, 1.8),
    "effort_sd": _WANDER,
}
#: The histories that resemble real fisheries, each as the defaults that it gives to other keys.
REALISTIC: dict[str, dict[str, Any]] = {
    "rebuilding": _FISHED | {"peak_effort": _uniform(1.5, 3.0), "final_effort": _uniform(0.4, 1.0)},
    "late_index": _FISHED | {"index_start": 0.5},
    "depleted_start": _FISHED | {"initial_depletion": _uniform(0.15, 0.5)},
    "fleet_change": _FISHED,
    "misstated": _FISHED | {"misstatement": 1.5},
    "light": _FISHED | {"peak_effort": _uniform(0.3, 0.8), "final_effort": _uniform(0.2, 0.8)},
}
#: In these histories effort peaks between these shares of the years, and stays for this share.
_PEAK_TIME, _PEAK_LENGTH = (0.3, 0.6), 0.15


class Scenario(Spec):
    """The settings of a simulated fishery. Standard deviations are of logs.

    Attributes
    ----------
    history
        "one_way" rises steadily to the peak; "plateaus" does so in four steps; "recovery" peaks
        halfway, and then falls back to 30% of its rise. The histories in `REALISTIC` peak at a
        random time and then move to `final_effort`. They change the defaults of other keys.
    peak_effort, final_effort
        Multiples of the true stock's effort at MSY. Under "light", no year exceeds the peak.
    effort_sd, effort_autocorrelation
        Of the AR(1) deviations of effort from its trend, which all fleets share.
    initial_depletion
        If given, it replaces the first depletion that the caller asks for.
    late_fleets
        These are idle for half of the years, and reach their share a quarter later. Under
        "fleet_change" they take over that share from the others; by default the last fleet does.
    misstatement
        True natural mortality is the drawn one times or divided by this factor, with equal chance.
        The odds of steepness, (h - 0.2) / (1 - h), change in the same direction by its square.
    catchability_trend
        The yearly rise (0.02 is 2%) that the index and effort do not show.
    catchability_sd
        Of each fleet's fishing mortality about its effort, year by year.
    index_sd, index_autocorrelation
        Of the error in the index, and in recorded effort, so that catch / effort errs alike.
    index_start
        The share of the years that pass before the index and the record of effort begin.
    index_fleet
        The fleet whose exploitable biomass the index follows; by default, all.
    index_timing
        The index follows "mean" biomass, as a CPUE does, or that at the "start" of the year.
    """

    history: Literal[
        "one_way",
        "plateaus",
        "recovery",
        "rebuilding",
        "late_index",
        "depleted_start",
        "fleet_change",
        "misstated",
        "light",
    ] = "one_way"
    years: int = Field(default=40, ge=5, le=MAX_TIME_STEPS)
    peak_effort: Positive = Field(default_factory=lambda: distribution(_uniform(1.0, 2.0)))
    final_effort: Positive | None = None
    effort_sd: NonNegative = 0.0
    effort_autocorrelation: float = Field(default=0.75, gt=-1, lt=1)
    initial_depletion: Positive | None = None
    late_fleets: list[str] = Field(default_factory=list)
    misstatement: float = Field(default=1.0, ge=1, le=5)
    recruitment_sd: float = Field(default=0.4, ge=0, le=3)
    recruitment_autocorrelation: float = Field(default=0.0, gt=-1, lt=1)
    catchability_trend: float = Field(default=0.0, ge=-0.2, le=0.2)
    catchability_sd: float = Field(default=0.0, ge=0, le=3)
    index_sd: float = Field(default=0.15, ge=0, le=3)
    index_autocorrelation: float = Field(default=0.0, gt=-1, lt=1)
    index_start: float = Field(default=0.0, ge=0, le=0.9)
    index_fleet: str | None = None
    index_timing: Literal["mean", "start"] = "mean"

    @model_validator(mode="before")
    @classmethod
    def _with_defaults_of_history(cls, stated: Any) -> Any:
        if not isinstance(stated, Mapping):
            return stated
        return REALISTIC.get(str(stated.get("history")), {}) | dict(stated)

    @model_validator(mode="after")
    def _final_effort_suits_history(self) -> "Scenario":
        if (self.final_effort is None) == (self.history in REALISTIC):
            raise KeyProblem(
                "final_effort",
                f"this goes with the histories {', '.join(REALISTIC)}, and no other. Leave it out.",
            )
        return self


def draw_number(value: float | Distribution, rng: np.random.Generator) -> float:
    """A draw from a distribution, or the number itself."""
    return float(value.ppf(rng.uniform())) if isinstance(value, Distribution) else value


def ar1(size: int, autocorrelation: float, rng: np.random.Generator) -> np.ndarray:
    """A stationary AR(1) series with mean 0 and SD 1."""
    series = rng.standard_normal(size)
    for step in range(1, size):
        series[step] *= np.sqrt(1 - autocorrelation**2)
        series[step] += autocorrelation * series[step - 1]
    return series


def late_fleets(scenario: Scenario, fleets: Sequence[str]) -> np.ndarray:
    """Which fleets arrive late. Unknown fleets are refused, and so is a fishery with none early."""
    indexed = [] if scenario.index_fleet is None else [scenario.index_fleet]
    for key, names in (("late_fleets", scenario.late_fleets), ("index_fleet", indexed)):
        for name in names:
            if name not in fleets:
                raise InputError(f"{key}: there is no fleet '{name}'. {suggest(name, fleets)}")
    if set(fleets) <= set(scenario.late_fleets):
        raise InputError("late_fleets: every fleet is late. Leave one to fish from the start.")
    if scenario.history != "fleet_change" or scenario.late_fleets:
        return np.isin(fleets, scenario.late_fleets)
    if len(fleets) < 2:
        raise InputError(
            "history: fleet_change needs two fleets or more, and the true stock has one. "
            "Add a [fleets.NAME] table, or choose another history."
        )
    return np.arange(len(fleets)) == len(fleets) - 1


def effort_history(
    scenario: Scenario, fleets: Sequence[str], first: float, peak: float
) -> np.ndarray:
    """The smooth effort [year, fleet] of "one_way", "plateaus" or "recovery".

    It leaves `first` for `peak`, and multiplies each fleet's share.
    """
    trend = first + (peak - first) * np.interp(_elapsed(scenario), *_CORNERS[scenario.history])
    return trend[:, None] * _presence(scenario, fleets)


def draw_effort(
    scenario: Scenario,
    fleets: Sequence[str],
    rng: np.random.Generator,
    *,
    first: float,
    at_msy: float,
    early_at_msy: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Effort [fleet] before the first year, and effort [year, fleet] from then on.

    Parameters
    ----------
    first
        The effort of the early fleets that holds the stock at its first depletion.
    at_msy, early_at_msy
        The effort at MSY of all fleets in their shares, and of the early fleets alone.
    """
    early = ~late_fleets(scenario, fleets)
    peak = draw_number(scenario.peak_effort, rng) * at_msy
    if scenario.final_effort is None:
        effort = effort_history(scenario, fleets, first, peak)
    else:
        presence = _presence(scenario, fleets)
        if scenario.history == "fleet_change":
            arrived = presence[:, ~early][:, :1]
            presence[:, early] = arrived + (1 - arrived) * early_at_msy / at_msy
        if scenario.history == "light":
            first = min(first, peak)
        final = min(draw_number(scenario.final_effort, rng) * at_msy, peak)
        rise = rng.uniform(*_PEAK_TIME)
        times = (0, rise, rise + _PEAK_LENGTH, rise + 2 * _PEAK_LENGTH, 1)
        levels = (first / presence[0].max(), peak, peak, final, final)
        effort = np.interp(_elapsed(scenario), times, levels)[:, None] * presence
    if sd := draw_number(scenario.effort_sd, rng):
        deviations = sd * ar1(scenario.years, scenario.effort_autocorrelation, rng)
        effort = effort * np.exp(deviations - sd**2 / 2)[:, None]
    if scenario.history == "light":
        effort = effort * peak / effort.max()
    return first * early, effort


def _elapsed(scenario: Scenario) -> np.ndarray:
    return np.arange(1, scenario.years + 1) / scenario.years


def _presence(scenario: Scenario, fleets: Sequence[str]) -> np.ndarray:
    """[year, fleet]: 0 before a fleet arrives, and 1 once it has its share."""
    arrived = np.interp(_elapsed(scenario), *_LATE_ARRIVAL)[:, None]
    return np.where(late_fleets(scenario, fleets), arrived, 1.0)

"""The largest constant catch that gives a stated probability of the green quadrant."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from math import floor, log10

from priorlab.analysis.advice.forecast import Forecast
from priorlab.analysis.advice.scenarios import ConstantCatch, Scenario

#: The search is among the catches with three significant figures, which is 900 in each decade,
_IN_A_DECADE = 900
#: and covers this many decades on each side of MSY.
_DECADES = 4
_ROUNDING = 1e-12


def probability_green(
    forecast: Forecast, interim: Sequence[Scenario], catch: float, years: int
) -> float:
    """In the last of `years` of this catch."""
    return forecast.mean(forecast.last([*interim, *[ConstantCatch(catch)] * years]).green)


def largest_catch(green: Callable[[float], float], probability: float, msy: float) -> float | None:
    """The largest catch, to three figures, at which `green` is `probability` or more.

    It is None if even zero catch falls short. `green` must not rise with the catch.
    """

    def catch_at(position: int) -> float:
        decade, step = divmod(position, _IN_A_DECADE)
        return float(f"{100 + step}e{floor(log10(msy)) - _DECADES + decade - 2}")

    def misses(catch: float) -> bool:
        return green(catch) < probability - _ROUNDING

    if misses(0.0):
        return None
    positions = range(2 * _DECADES * _IN_A_DECADE)
    first_miss = bisect_left(positions, True, key=lambda position: misses(catch_at(position)))
    return catch_at(first_miss - 1) if first_miss else 0.0

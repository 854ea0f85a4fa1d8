"""The equilibrium relations between measures of an age-structured stock, as fishing depletes it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from priorlab.population.cohorts import Cohorts
from priorlab.population.equilibrium import MAX_FISHING, equilibrium

#: The depletions at which the relations are tabulated.
_DEPLETIONS = np.linspace(0.98, 0.14, 18) ** 2
#: Apical F, scanned to find the efforts that give those depletions.
_SCAN = np.append(0.0, np.geomspace(0.004, MAX_FISHING, 40))
_LEAST_DEPLETION = 0.005


class Measure(NamedTuple):
    """A sum over sexes and ages of numbers times `counted`[draw, sex, age].

    `time` is the share of the year that has passed; 0.5 stands for the mean over the year.
    """

    counted: np.ndarray
    time: float


def log_measure(stock: Cohorts, effort: np.ndarray, measure: Measure) -> np.ndarray:
    """The log of `measure` per unfished recruit, in equilibrium at `effort`[draw, point]."""
    counting = stock._replace(counted=np.require(measure.counted, float, ["C", "W", "A"]))
    shares = {"start": 1 - 2 * measure.time, "mean": 2 * measure.time}
    with np.errstate(divide="ignore", invalid="ignore"):
        logs = [
            w * np.log(equilibrium(counting, effort, when)[1]) for when, w in shares.items() if w
        ]
        return np.sum(logs, axis=0)


def tabulate(stock: Cohorts, measures: Sequence[Measure]) -> tuple[np.ndarray, np.ndarray]:
    """Each measure as fishing takes the first of them from its unfished value to 2% of that.

    Returns the log unfished values [draw, measure], and the logs of the values over those
    [draw, measure, point]. Points that the stock does not reach are NaN.
    """
    scan = _SCAN / stock.peak[:, None]
    first = np.exp(log_measure(stock, scan, measures[0]))
    lowest = np.minimum.accumulate(np.nan_to_num(first / first[:, :1]), axis=1)
    effort = np.array(
        [
            [0.0, *np.interp(-_DEPLETIONS, -levels, efforts, right=np.nan)]
            for levels, efforts in zip(lowest, scan, strict=True)
        ]
    )
    logs = np.stack([log_measure(stock, np.nan_to_num(effort), one) for one in measures], axis=1)
    with np.errstate(invalid="ignore"):
        relative = logs[..., 1:] - logs[..., :1]
    reached = np.isfinite(effort[:, 1:]) & (relative[:, 0] > np.log(_LEAST_DEPLETION))
    return logs[..., 0], np.where(reached[:, None], relative, np.nan)

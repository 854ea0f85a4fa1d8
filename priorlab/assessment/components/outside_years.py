"""Index values from before the first catch, and from after the last.

The catch of those years is unknown, so the model's dynamics cannot reach them. There, log biomass
is a random walk away from the nearest modelled state. A late survey thereby informs the last
state. An early fall informs the first, since the stock cannot have been far above K.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from priorlab.assessment.contract import Case
from priorlab.assessment.definition.program import Latent, Tensors
from priorlab.messages import notice, warn
from priorlab.stock.distributions import Distribution
from priorlab.tables.origin import listed_times, quoted
from priorlab.tables.series import Series

#: The SD of a year's change in log biomass, when its catch is unknown.
WALK_SD = 0.15
#: The SD of the half-normal limit on log(B/K) above zero, before the first catch.
ABOVE_K_SD = 0.2
#: An index that falls below this share of its earlier level shows a stock already fished.
LARGE_FALL = 0.5

#: A stated first depletion contradicts such a fall if its median is this many times what is left.
_CONTRADICTS = 1.5
_RUN = 3
_ROUNDING = 0.05


def plan_walk(
    time: np.ndarray, start: float, end: float
) -> tuple[dict[str, np.ndarray], dict[str, Latent]]:
    """What `walk` needs for the values whose `time` is not between `start` and `end`.

    There is one unknown for each such time. Positions count from 1, and 0 is a modelled state.
    """
    beyond = np.round(time - np.clip(time, start, end), 2)
    if not beyond.any():
        return {}, {}
    stops, place = np.unique(np.append(beyond, 0.0), return_inverse=True)
    outside = np.flatnonzero(stops)
    position = np.zeros(stops.size, dtype=int)
    position[outside] = 1 + np.arange(outside.size)
    nearer = outside - np.sign(stops[outside]).astype(int)
    data = {
        "walk_of_value": position[place[:-1]],
        "walk_from": position[nearer],
        "walk_sd": WALK_SD * np.sqrt(np.abs(stops[outside] - stops[nearer])),
        "walk_passes": (stops[outside, None] / stops[outside] >= 1).astype(float),
        "walk_is_early": (stops[outside] < 0).astype(float),
    }
    return data, {"walk": Latent(np.zeros(outside.size), jitter=0.02, own_density=True)}


def walk(data: Tensors, log_first_depletion: Any) -> Any:
    """Log biomass at each value, less that of the nearest modelled state."""
    if "walk/start" not in data:
        return 0.0
    import pymc as pm
    import pytensor.tensor as pt

    from priorlab.assessment.definition.variables import declare_latent

    def path(offset: Any) -> Any:
        return pt.concatenate([pt.zeros(1), offset])

    steps = pm.Normal.dist(0, data["walk_sd"])
    offset = declare_latent(
        "walk",
        data,
        lambda value: pm.logp(steps, value - path(value)[data["walk_from"]]),
        lambda: data["walk_passes"] @ steps,
        "RandomWalk",
    )
    above_k = _ROUNDING * pt.softplus((log_first_depletion + offset) / _ROUNDING)
    pm.Potential("walk_limit", -data["walk_is_early"] * (above_k / ABOVE_K_SD) ** 2 / 2)
    return path(offset)[data["walk_of_value"]]


def _fall(series: Series, time: np.ndarray, start: float) -> float:
    """The index around the first catch over its highest earlier level, by runs of three values."""
    logs = np.log(series.value[: np.searchsorted(time, start) + 1])
    if logs.size <= _RUN:
        return 1.0
    levels = np.convolve(logs, np.ones(_RUN) / _RUN, mode="valid")
    return float(np.exp(levels[-1] - levels.max()))


def _report_early(case: Case, series: Series, time: np.ndarray, start: float) -> None:
    notice(
        f"Index {quoted(series.name)} has values before the first catch, at "
        f"{listed_times(series.time[time < start - 0.005])}. They inform the first depletion."
    )
    fall, stated = _fall(series, time, start), case.options.priors.initial_depletion
    expected = float(stated.ppf(np.array(0.5))) if isinstance(stated, Distribution) else stated
    if fall < LARGE_FALL and (expected is None or expected > _CONTRADICTS * fall):
        warn(
            f"Index {quoted(series.name)} falls by {1 - fall:.0%} before the first catch, in "
            f"{start:g}. That contradicts a first depletion much above {fall:.2g}, and the result "
            "is a compromise with the prior. Add the earlier catches, or give initial_depletion "
            "under [assessment.priors] a prior that agrees."
        )


def report_outside(
    case: Case, indices: Sequence[Series], times: Sequence[np.ndarray], start: float, end: float
) -> None:
    """Say which values lie outside the years of catch, and warn where that is a cause for doubt."""
    for series, time in zip(indices, times, strict=True):
        used = series.time < case.withheld_from
        series, time = series.where(used), time[used]
        if time[0] < start - 0.005:
            _report_early(case, series, time, start)
        if (late := time > end + 0.005).any():
            what = (
                f"Index {quoted(series.name)} has values after the last catch, at "
                f"{listed_times(series.time[late])}. They inform the last biomass"
            )
            if time[-1] <= end + 1:
                notice(f"{what}, and so status and projections.")
            else:
                warn(
                    f"{what} only loosely, because the catches between are unknown. Add those "
                    "catches, even as estimates, to get the present status."
                )

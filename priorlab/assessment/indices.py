"""Abundance indices set against a model's biomass: their timing, and their catchability."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from priorlab.assessment.engine.program import Tensors
from priorlab.assessment.model import Case
from priorlab.messages import notice
from priorlab.tables.series import Series


def usable(case: Case, indices: Sequence[Series], start: float, end: float) -> tuple[Series, ...]:
    """The values timed from `start` to `end`, of the series that have one to be fitted."""
    kept = []
    for series in indices:
        inside = (series.time >= start - 1e-9) & (series.time <= end + 1e-9)
        if not inside.all():
            times = ", ".join(f"{time:g}" for time in series.time[~inside])
            notice(f"Index '{series.name}' is not used at {times}, outside the years of catch.")
        if (series.time[inside] < case.withheld_from).any():
            kept.append(series.where(inside))
    return tuple(kept)


@dataclass(frozen=True, eq=False)
class Flat:
    """Several series laid end to end, with the position of each value's series."""

    series: np.ndarray
    time: np.ndarray
    value: np.ndarray
    se: np.ndarray

    @classmethod
    def of(cls, indices: Sequence[Series]) -> "Flat":
        def joined(field: str) -> np.ndarray:
            return np.concatenate([np.empty(0), *(getattr(one, field) for one in indices)])

        series = np.repeat(np.arange(len(indices)), [one.time.size for one in indices])
        return cls(series, joined("time"), joined("value"), joined("se"))


def stated_variance(indices: Sequence[Series], floor: float, withheld_from: float) -> np.ndarray:
    """se^2 + floor^2 for each value. A gap among a series' errors takes the largest of them."""
    variances = [np.empty(0)]
    for series in indices:
        gaps = np.isnan(series.se)
        filler = series.se[~gaps & (series.time < withheld_from)].max(initial=0.0)
        if gaps.any() and filler:
            times = ", ".join(f"{time:g}" for time in series.time[gaps])
            notice(
                f"Index '{series.name}' has no standard error at {times}; "
                f"its largest, {filler:.3g}, is used there."
            )
        variances.append(np.where(gaps, filler, series.se) ** 2 + floor**2)
    return np.concatenate(variances)


def interpolation(time: np.ndarray, step_starts: np.ndarray, step: float) -> dict[str, np.ndarray]:
    """The data for `interpolate`: each time's step, and how far through that step it lies."""
    position = np.round((time - step_starts[0]) / step, 9)
    before = np.clip(np.floor(position).astype(int), 0, len(step_starts) - 1)
    return {"step_before": before, "step_fraction": position - before}


def interpolate(biomass: Any, data: Tensors) -> Any:
    """Biomass at the observations' times, from its values at the bounds of the steps."""
    before, fraction = data["step_before"], data["step_fraction"]
    return (1 - fraction) * biomass[before] + fraction * biomass[before + 1]

"""Abundance indices set against a model's biomass: their timing and their error."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from priorlab.assessment.components.production_priors import lognormal, stated_or
from priorlab.assessment.contract import Case
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Tensors
from priorlab.messages import notice
from priorlab.tables.series import Series
from priorlab.tables.steps import indices as indices_of


def _usable(case: Case, indices: Sequence[Series], start: float, end: float) -> tuple[Series, ...]:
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


def _stated_variance(indices: Sequence[Series], floor: float, withheld_from: float) -> np.ndarray:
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


@dataclass(frozen=True, eq=False)
class Indices:
    """The series to fit; their values' times, and which are `used`; and what `index_sd` needs."""

    series: tuple[Series, ...]
    time: np.ndarray
    used: np.ndarray
    data: dict[str, np.ndarray]
    variance: Parameter

    @property
    def names(self) -> list[str]:
        return [one.name for one in self.series]


def plan_indices(case: Case, step_starts: np.ndarray, step: float, *, mid: bool) -> Indices:
    """From the options `index_error_floor` and `priors.index_variance`.

    With `mid`, a value dated at the start of a step is taken to be of its middle.
    """
    end = step_starts[-1] + step - 1e-6 * mid
    series = _usable(case, indices_of(case.data), step_starts[0], end)
    if not series:
        notice(
            "There is no index, so the result rests on the priors and the catches alone. Such a "
            "fit often fails to converge unless the priors keep the stock clear of collapse."
        )
    flat, stated = Flat.of(series), case.options.priors.index_variance
    variance = _stated_variance(series, case.options.index_error_floor, case.withheld_from)
    if stated == 0 and not variance.all():
        raise case.refuse(
            "assessment.priors.index_variance",
            "an index would have no error at all. Set index_error_floor above 0.",
        )
    on_a_start = np.abs(flat.time / step - np.round(flat.time / step)) < 1e-6
    return Indices(
        series,
        time=flat.time + step / 2 * (mid & on_a_start),
        used=flat.time < case.withheld_from,
        data={"series": flat.series, "stated_variance": variance},
        variance=stated_or(stated, lognormal(0.02, 1.5), size=len(series), start=0.03),
    )


def index_sd(data: Tensors, unknowns: Tensors) -> Any:
    """Each value's log-scale SD: sqrt(se^2 + index_error_floor^2 + index_variance)."""
    import pytensor.tensor as pt

    return pt.sqrt(data["stated_variance"] + unknowns["index_variance"][data["series"]])


def interpolation(time: np.ndarray, step_starts: np.ndarray, step: float) -> dict[str, np.ndarray]:
    """The data for `interpolate`: each time's step, and how far through that step it lies."""
    position = np.round((time - step_starts[0]) / step, 9)
    before = np.clip(np.floor(position).astype(int), 0, len(step_starts) - 1)
    return {"step_before": before, "step_fraction": position - before}


def interpolate(biomass: Any, data: Tensors) -> Any:
    """Biomass at the observations' times, from its values at the bounds of the steps."""
    before, fraction = data["step_before"], data["step_fraction"]
    return (1 - fraction) * biomass[before] + fraction * biomass[before + 1]

"""Abundance indices set against a model's biomass: their timing, error and changes in q."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from priorlab.assessment.components import index_settings, outside_years, q_changes
from priorlab.assessment.components.index_error import index_sd, index_variance, plan_errors
from priorlab.assessment.contract import Arrays, Case
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Latent, Tensors
from priorlab.messages import notice
from priorlab.tables.series import Series
from priorlab.tables.steps import indices as indices_of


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


@dataclass(frozen=True, eq=False)
class Indices:
    """The series to fit; their values' times, and which are `used`; and what the graph needs.

    `time` may lie outside the years of catch. `stacked` holds the parameters behind each reported
    vector that is not a parameter itself.
    """

    series: tuple[Series, ...]
    time: np.ndarray
    used: np.ndarray
    data: dict[str, np.ndarray]
    parameters: dict[str, Parameter]
    latents: dict[str, Latent]
    coords: dict[str, list[str]]
    stacked: dict[str, Sequence[Parameter]]

    @property
    def names(self) -> list[str]:
        return [one.name for one in self.series]

    @property
    def dims(self) -> dict[str, tuple[str, ...]]:
        """The dimensions of `q`, and of the outputs of `index_terms`."""
        return {"q": ("index",), "index_variance": ("index",), **q_changes.DIMS}

    def prior_draws(self, draws: Arrays, rng: np.random.Generator) -> Arrays:
        """Draws of the reported vectors, to set their posteriors against."""
        size = draws["K"].shape
        return {
            name: np.stack([one.quantile(rng.uniform(size=size)) for one in parameters], axis=-1)
            for name, parameters in self.stacked.items()
        }


def plan_indices(case: Case, step_starts: np.ndarray, step: float, *, mid: bool) -> Indices:
    """From `index_error_floor`, `priors.index_variance` and the `[indices.NAME]` tables.

    With `mid`, a value dated at the start of a step is taken to be of its middle, unless its index
    has a `timing` of its own.
    """
    index_settings.check_index_names(case, "indices", case.stock.indices)
    start, end = step_starts[0], step_starts[-1] + step
    series = tuple(one for one in indices_of(case.data) if (one.time < case.withheld_from).any())
    times = [index_settings.times(case, one, step, mid=mid) for one in series]
    if not series:
        notice(
            "There is no index, so the result rests on the priors and the catches alone. Such a "
            "fit often fails to converge unless the priors keep the stock clear of collapse."
        )
    outside_years.report_outside(case, series, times, start, end)
    flat, time = Flat.of(series), np.concatenate([np.empty(0), *times])
    errors, changes = plan_errors(case, series), q_changes.plan_changes(case, series)
    walk_data, latents = outside_years.plan_walk(time, start, end)
    stacked: dict[str, Sequence[Parameter]] = {
        name: list(labelled.values()) for name, labelled in changes.by_quantity.items()
    }
    return Indices(
        series,
        time=time,
        used=flat.time < case.withheld_from,
        data={"series": flat.series, **errors.data, **changes.data, **walk_data},
        parameters=errors.parameters | changes.parameters,
        latents=latents,
        coords={"index": [one.name for one in series]}
        | {q_changes.DIMS[name][0]: list(one) for name, one in changes.by_quantity.items()},
        stacked=stacked | ({"index_variance": errors.of_series} if errors.of_series else {}),
    )


def index_terms(
    data: Tensors, unknowns: Tensors, log_first_depletion: Any
) -> tuple[Any, Any, dict[str, Any]]:
    """What the indices add to a model's graph. Call it once.

    Returns, for each value, the term to add to log biomass for a time outside the years of catch,
    and the log multiplier of q; and the outputs, among them `fitted_sd`.
    """
    log_multiplier, outputs = q_changes.q_changes(data, unknowns)
    outputs |= {
        "fitted_sd": index_sd(data, unknowns),
        "index_variance": index_variance(data, unknowns),
    }
    return outside_years.walk(data, log_first_depletion), log_multiplier, outputs


def interpolation(time: np.ndarray, step_starts: np.ndarray, step: float) -> dict[str, np.ndarray]:
    """The data for `interpolate`: each time's step, and how far through that step it lies.

    A time outside the steps takes the nearest of their bounds.
    """
    position = np.round((time - step_starts[0]) / step, 9)
    before = np.clip(np.floor(position).astype(int), 0, len(step_starts) - 1)
    return {"step_before": before, "step_fraction": np.clip(position - before, 0, 1)}


def interpolate(biomass: Any, data: Tensors) -> Any:
    """Biomass at the observations' times, from its values at the bounds of the steps."""
    before, fraction = data["step_before"], data["step_fraction"]
    return (1 - fraction) * biomass[before] + fraction * biomass[before + 1]

"""A fit laid out as the groups of posterior.nc."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from priorlab.assessment.components.indices import Flat
from priorlab.assessment.contract import Arrays, Fit
from priorlab.assessment.definition.program import FITTED, Program
from priorlab.assessment.results.quantities import Dims, split_reported, years_of
from priorlab.tables.series import FisheryData, Series

INTERVAL = (0.05, 0.95)


@np.errstate(over="ignore")  # An impossible estimate may not fit in single precision.
def _dataset(
    arrays: Arrays, dims: Dims, coords: Mapping[str, Any], dtype: Any = None
) -> xr.Dataset:
    """Dimensions that `dims` does not name, such as those of a projection's state, are numbered."""
    variables = {}
    for name, values in arrays.items():
        own = dims.get(name, tuple(f"{name}_{axis}" for axis in range(values.ndim - 2)))
        own = own[: values.ndim - 2]  # The last year's status shares its name with a yearly one.
        variables[name] = (("chain", "draw", *own), np.ascontiguousarray(values, dtype=dtype))
    dataset = xr.Dataset(variables)
    return dataset.assign_coords(
        {dim: _labels(coords.get(str(dim), np.arange(size))) for dim, size in dataset.sizes.items()}
    )


def reported_draws(draws: Arrays, fit: Fit | Program) -> tuple[Arrays, Arrays]:
    """The estimates and the yearly trajectory."""
    hidden = {*FITTED, *fit.unreported}
    shown = {name: values for name, values in draws.items() if name not in hidden}
    return split_reported(shown, fit.dims, fit.coords["time"])


def _labels(labels: Any) -> np.ndarray:
    return np.asarray(labels) if len(labels) else np.array([], dtype=str)


def _estimates(fit: Fit, draws: Arrays, point: Arrays | None) -> xr.Dataset:
    """One row for each number: its median or point estimate, interval and convergence."""
    rows: list[tuple[Any, ...]] = []
    for name, values in draws.items():
        columns = values.reshape(values.shape[0] * values.shape[1], -1)
        low, centre, high = np.quantile(columns, [INTERVAL[0], 0.5, INTERVAL[1]], axis=0)
        if point is not None:
            centre = point[name].ravel()
        ess = rhat = np.full(centre.size, np.nan)
        if fit.convergence is not None:
            ess, rhat = fit.convergence.ess[name].ravel(), fit.convergence.rhat[name].ravel()
        labels = [name]
        if values.ndim > 2:
            places = pd.MultiIndex.from_product([fit.coords[dim] for dim in fit.dims[name]])
            labels = [f"{name}[{', '.join(map(str, place))}]" for place in places]
        rows += zip(labels, centre, low, high, ess, rhat, strict=True)
    quantity, *figures = zip(*rows, strict=True)
    names = ("estimate", "q05", "q95", "ess", "rhat")
    table = {name: ("quantity", list(one)) for name, one in zip(names, figures, strict=True)}
    return xr.Dataset(table, coords={"quantity": list(quantity)})


def observation_groups(fit: Fit) -> dict[str, xr.Dataset]:
    flat = Flat.of(fit.observations)
    names, kinds = (
        np.array([getattr(series, field) for series in fit.observations], dtype=str)[flat.series]
        for field in ("name", "kind")
    )
    labels = {"series": names, "kind": kinds, "time": flat.time, "used": fit.used}
    coords = {name: ("observation", values) for name, values in labels.items()}
    saved_as = ("log_median", "log_sd", "conditional_log_median", "conditional_log_sd")
    fitted = {
        key: fit.draws[name]
        for key, name in zip(saved_as, FITTED, strict=True)
        if name in fit.draws
    }
    log_fitted, sd = (fitted.get(f"conditional_{key}", fitted[key]) for key in saved_as[:2])
    with np.errstate(all="ignore"):
        residual = (np.log(flat.value) - log_fitted) / sd
        log_likelihood = -(residual**2) / 2 - np.log(sd * np.sqrt(2 * np.pi))

    def per_draw(**arrays: np.ndarray) -> xr.Dataset:
        dims = dict.fromkeys(arrays, ("observation",))
        return _dataset(arrays, dims, {"observation": np.arange(flat.time.size)}, np.float32)

    return {
        "observed_data": xr.Dataset({"value": ("observation", flat.value)}, coords=coords),
        "fitted": per_draw(**fitted),
        "log_likelihood": per_draw(value=np.where(fit.used, log_likelihood, 0)),
    }


def fit_groups(fit: Fit) -> dict[str, xr.Dataset]:
    time = fit.coords["time"]
    coords = {**fit.coords, "year": years_of(time)[0]}
    estimates, trajectory = reported_draws(fit.draws, fit)
    yearly = {
        name: tuple("year" if dim == "time" else dim for dim in fit.dims.get(name, ("time",)))
        for name in trajectory
    }
    state = {name: values for name, values in fit.draws.items() if name in fit.unreported}
    groups = {
        "posterior": _dataset(estimates, fit.dims, coords),
        "trajectory": _dataset(trajectory, yearly, coords, np.float32),
        "final_state": _dataset(state, fit.dims, coords),
        "prior": _dataset(fit.prior_draws, fit.dims, coords),
        "log_prior": _dataset(fit.log_prior, fit.dims, coords),
        "sample_stats": _dataset(fit.sample_stats, {}, coords),
        **observation_groups(fit),
        **{f"tables/{name}": table for name, table in fit.tables.items()},
    }
    point = None
    if fit.point is not None:
        point, point_trajectory = reported_draws(fit.point, fit)
        groups["point_trajectory"] = _dataset(point_trajectory, yearly, coords).squeeze(
            ("chain", "draw"), drop=True
        )
    return groups | {"estimates": _estimates(fit, estimates, point)}


def data_group(data: FisheryData) -> xr.Dataset:
    names = ("time", "kind", "name", "value", "se")
    columns = zip(names, zip(*data.rows(), strict=True), strict=True)
    return xr.Dataset({name: ("row", np.array(column)) for name, column in columns})


def data_from_group(group: xr.Dataset) -> FisheryData:
    rows = group.to_dataframe().groupby(["kind", "name"], sort=False)
    return FisheryData(
        tuple(
            Series(kind, name, *(one[column].to_numpy() for column in ("time", "value", "se")))
            for (kind, name), one in rows
        )
    )

"""The integrated Fox model's own tables: its forecasts, its tests and its bootstrap."""

from typing import Any

import numpy as np
import xarray as xr

from priorlab.assessment.models.ifox.regression import (
    Durbin,
    Pairs,
    Regression,
    fox_quantities,
    is_possible,
    rolling_coefficients,
    theil_u,
)


def _table(dimension: str, labels: Any, columns: dict[str, Any]) -> xr.Dataset:
    variables = {name: (dimension, np.asarray(values)) for name, values in columns.items()}
    return xr.Dataset(variables, coords={dimension: labels})


def forecasts(pairs: Pairs, fit: Regression) -> xr.Dataset:
    """Each year's catch rate as `fitted` on all years, and as `forecast` from earlier ones alone.

    `r`, `q` and `K` are the estimates behind each forecast. Errors are in percent.
    """
    rolling = rolling_coefficients(pairs)
    observed = np.exp(pairs.after)
    with np.errstate(over="ignore"):
        forecast = np.exp((pairs.design * rolling).sum(axis=-1))
    fitted = np.exp(pairs.predicted(fit.coefficients))
    behind = fox_quantities(rolling)
    status = np.where(is_possible(rolling), "ok", "impossible")
    columns = {
        "observed": observed,
        "fitted": fitted,
        "fitted_percent_error": 100 * np.abs(observed - fitted) / observed,
        "forecast": forecast,
        "forecast_percent_error": 100 * np.abs(observed - forecast) / observed,
        **{name: behind[name] for name in ("r", "q", "K")},
        "status": np.where(np.isnan(forecast), "too few years", status),
    }
    return _table("year", pairs.year.astype(int), columns)


def statistics(pairs: Pairs, forecast: xr.Dataset, test: Durbin, kept: np.ndarray) -> xr.Dataset:
    """`kept` says of each bootstrap replicate whether it is possible."""
    values = {
        "pairs_of_years": pairs.year.size,
        "theil_u_fitted": theil_u(pairs, forecast["fitted"].to_numpy()),
        "theil_u_forecast": theil_u(pairs, forecast["forecast"].to_numpy()),
        "residual_autocorrelation": test.autocorrelation,
        "durbin_h": test.h,
        "durbin_t": test.t,
        "durbin_p_value": test.p_value,
        "impossible_rolling_fits": int((forecast["status"] == "impossible").sum()),
        "bootstrap_replicates": kept.size,
        "impossible_replicates": int((~kept).sum()),
    }
    return _table("statistic", list(values), {"value": list(values.values())})


def regressions(fits: dict[str, Regression], used: str) -> xr.Dataset:
    """The estimates with and without the correction for autocorrelation."""
    coefficients = np.stack([fit.coefficients for fit in fits.values()])
    found = fox_quantities(coefficients)
    columns = {
        **dict(zip(("b1", "b2", "b3"), coefficients.T, strict=True)),
        "autocorrelation": [fit.autocorrelation for fit in fits.values()],
        **{name: found[name] for name in ("r", "q", "K", "msy")},
        "status": np.where(is_possible(coefficients), "ok", "impossible"),
        "reported": ["yes" if name == used else "no" for name in fits],
    }
    return _table("method", list(fits), columns)


def bootstrap(fit: Regression, replicates: np.ndarray) -> xr.Dataset:
    """The mean, standard deviation and CV of each quantity over the `replicates`' coefficients."""
    point, spread = fox_quantities(fit.coefficients), fox_quantities(replicates)
    values = np.stack(list(spread.values()))
    with np.errstate(all="ignore"):
        mean, sd = values.mean(axis=1), values.std(axis=1, ddof=1)
        columns = {"estimate": list(point.values()), "mean": mean, "sd": sd, "cv": sd / abs(mean)}
    return _table("quantity", list(point), columns)

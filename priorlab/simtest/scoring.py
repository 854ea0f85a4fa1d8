"""Estimates set against the truth: for one fit, and over many."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from priorlab.assessment.contract import Fit
from priorlab.assessment.results.quantities import split_reported

SCORES = ("replicates", "rmse", "bias", "coverage90", "width90", "failed", "unconverged")


def score_fit(fit: Fit, truth: Mapping[str, float]) -> list[dict[str, Any]]:
    """A row for each quantity in `truth`: its `estimate`, `q05`, `q95`, and the fit's health.

    The estimate is the posterior median, or the optimum of a model that is optimised.
    """
    draws, _ = split_reported(fit.draws, fit.dims, fit.coords["time"])
    point = fit.point and split_reported(fit.point, fit.dims, fit.coords["time"])[0]
    rows = []
    for quantity, true in truth.items():
        low, median, high = np.quantile(draws[quantity], [0.05, 0.5, 0.95], method="hazen")
        row = {
            "quantity": quantity,
            "truth": true,
            "estimate": point[quantity].item() if point else median,
            "q05": low,
            "q95": high,
            "converged": not fit.problems,
        }
        if fit.convergence is not None:
            row["ess"] = float(fit.convergence.ess[quantity])
            row["rhat"] = float(fit.convergence.rhat[quantity])
        rows.append(row)
    return rows


def summarise(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The `SCORES` of the rows of `score_fit`, for each value of `by` and each quantity.

    With e = log(estimate / truth), `bias` is the mean of e and `rmse` the root of the mean of e^2.
    `coverage90` is the share of intervals that hold the truth, and `width90` the median of
    log(q95 / q05). They are over the `replicates` that gave a positive estimate, converged or not;
    the others have `failed`.
    """
    groups = rows.groupby([*by, "quantity"], sort=False, dropna=False)
    return pd.DataFrame(
        [(*labels, *_scores(group)) for labels, group in groups], columns=[*by, "quantity", *SCORES]
    )


def _scores(rows: pd.DataFrame) -> tuple[float, ...]:
    estimate = rows["estimate"].astype(float)
    scored = rows[np.isfinite(estimate) & (estimate > 0)]
    truth, estimate, low, high = (
        scored[name].astype(float) for name in ("truth", "estimate", "q05", "q95")
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        error, width = np.log(estimate / truth), np.log(high / low)
    return (
        len(scored),
        np.sqrt((error**2).mean()),
        error.mean(),
        ((low <= truth) & (truth <= high)).mean(),
        width.median(),
        len(rows) - len(scored),
        int((~scored["converged"].astype(bool)).sum()),
    )

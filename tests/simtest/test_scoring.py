from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from priorlab.assessment.contract import Fit
from priorlab.simtest.scoring import score_fit, summarise


def schaefer_draws(capacity):
    capacity = np.reshape(capacity, (1, -1))
    ones = np.ones_like(capacity)
    yearly = {"biomass": ones[..., None] * [90, 25], "f": ones[..., None] * [0.1, 0.3]}
    return {"K": capacity, "fmsy": 0.2 * ones, "m": 2 * ones, **yearly}


def test_a_fit_is_scored_by_its_median_or_else_its_optimum():
    dims = dict.fromkeys(("biomass", "f"), ("time",))
    draws = schaefer_draws(np.arange(1000) + 0.5)
    fit = Fit("sample", draws, dims, {"time": np.array([1.0, 2.0])}, (), np.empty(0))
    msy, f = score_fit(fit, {"msy": 7.0, "f_fmsy": 1.0})
    assert [msy[key] for key in ("truth", "q05", "estimate", "q95")] == pytest.approx(
        [7, 5, 50, 95]
    )
    assert f["estimate"] == pytest.approx(1.5)
    optimised = replace(fit, point=schaefer_draws([100.0]), problems=("stuck",))
    (row,) = score_fit(optimised, {"b_bmsy": 1.0})
    assert (row["estimate"], row["converged"]) == (pytest.approx(0.5), False)


def test_scores_count_failures_and_keep_unconverged_fits():
    estimate = np.array([2 * np.exp(0.3), 2 * np.exp(-0.1), np.nan, -1.0, np.nan])
    rows = pd.DataFrame(
        {
            "prior": ["z", "z", "z", "z", "a"],
            "quantity": "msy",
            "truth": 2.0,
            "estimate": estimate,
            "q05": estimate * np.exp(-0.2),
            "q95": estimate * np.exp(0.2),
            "converged": [True, False, False, True, False],
        }
    )
    some, none = summarise(rows, ["prior"]).to_dict("records")
    assert some == pytest.approx(
        {"prior": "z", "quantity": "msy", "replicates": 2, "failed": 2, "unconverged": 1}
        | {"rmse": np.sqrt(0.05), "bias": 0.1, "coverage90": 0.5, "width90": 0.4}
    )
    assert (none["replicates"], none["failed"]) == (0, 1)
    assert np.isnan(none["coverage90"])

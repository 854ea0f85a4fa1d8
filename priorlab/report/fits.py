"""The table of observations beside the model's values for them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from priorlab.assessment.result_tree import INTERVAL
from priorlab.assessment.results import Assessment


def fit_table(run: Assessment) -> pd.DataFrame:
    """Each fitted observation, with the median and 90% interval of its expected value.

    `predicted_q05` and `predicted_q95` bound a new observation: the expected value of each draw
    times exp(sd * z), with z standard normal.
    """
    observed = run.tree["observed_data"]
    log_median, sd = (
        np.concatenate(run.tree["fitted"][name].to_numpy()) for name in ("log_median", "log_sd")
    )
    noise = np.random.default_rng(0).standard_normal((len(sd), 1), dtype=np.float32)
    with np.errstate(all="ignore"):
        low, centre, high = _points(log_median, [INTERVAL[0], 0.5, INTERVAL[1]])
        lowest, highest = _points(log_median + sd * noise, INTERVAL)
    return pd.DataFrame(
        {
            **{name: observed[name].to_numpy() for name in ("time", "kind", "series")},
            "observed": observed["value"].to_numpy(),
            "fitted": centre,
            "q05": low,
            "q95": high,
            "predicted_q05": lowest,
            "predicted_q95": highest,
        }
    )


def _points(logs: np.ndarray, levels: Sequence[float]) -> np.ndarray:
    return np.exp(np.quantile(np.sort(logs.T, axis=1), levels, axis=1).astype(float))

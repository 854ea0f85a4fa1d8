"""How well a run fits the series that it was fitted to."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from priorlab.analysis.diagnostics.fit_statistics import rmse, runs_test
from priorlab.assessment.results.assessment import Assessment
from priorlab.assessment.results.tree import INTERVAL

_PLOTTED_DRAWS = 400


def _fitted(run: Assessment, conditional: bool) -> list[np.ndarray]:
    """The log median and log SD of each observation, as [draw, observation].

    If `conditional`, they are given the series' previous residual, where the model correlates them.
    """
    group = run.tree["fitted"]
    given = "conditional_" if conditional and "conditional_log_sd" in group else ""
    return [np.concatenate(group[given + name].to_numpy()) for name in ("log_median", "log_sd")]


def innovations(run: Assessment) -> np.ndarray:
    """Each draw's residuals, free of any fitted autocorrelation and over their SDs."""
    centre, sd = _fitted(run, conditional=True)
    return (np.log(run.tree["observed_data"]["value"].to_numpy()) - centre) / sd


def fit_table(run: Assessment, *, conditional: bool = False) -> pd.DataFrame:
    """Each fitted observation, with the median and 90% interval of its expected value.

    `predicted_q05` and `predicted_q95` bound a new observation: the expected value of each draw
    times exp(sd * z), with z standard normal.
    """
    observed = run.tree["observed_data"]
    log_median, sd = _fitted(run, conditional)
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


def residual_table(run: Assessment, *, conditional: bool = False) -> pd.DataFrame:
    """Each observation, its `fitted` median, log `residual` and 90% predictive limits."""
    fits = fit_table(run, conditional=conditional)
    return fits[["series", "time", "observed", "fitted"]].assign(
        q05=fits.predicted_q05, q95=fits.predicted_q95, residual=np.log(fits.observed / fits.fitted)
    )


def _discrepancies(run: Assessment) -> dict[str, tuple[np.ndarray, int]]:
    """By series: each draw's sum of squared standardised residuals, and how many are summed."""
    observed = run.tree["observed_data"]
    squares = innovations(run) ** 2
    names = observed["series"].to_numpy().astype(str)
    return {
        str(name): (squares[:, names == name].sum(axis=1), int((names == name).sum()))
        for name in dict.fromkeys(names)
    }


def series_table(run: Assessment, residuals: pd.DataFrame) -> pd.DataFrame:
    """For each series: RMSE, the runs test, and the posterior predictive check.

    `predictive_p` is the chance that replicated data lie further from the fit than the real ones.
    Given a draw, their discrepancy is chi-square, so no data need be simulated. It is NaN for an
    optimised fit, whose draws are not from the posterior. Both tests allow for any autocorrelation
    that the model fits.
    """
    sampled = run.tree.attrs["method"] == "sample"
    rows, unexplained = [], residual_table(run, conditional=True).residual
    for name, (discrepancy, count) in _discrepancies(run).items():
        own = residuals[residuals.series == name]
        predictive_p = chdtrc(count, discrepancy).mean() if sampled else np.nan
        coverage = own.observed.between(own.q05, own.q95).mean()
        signs = runs_test(unexplained[own.index])
        rows.append((name, count, rmse(own.residual), *signs, predictive_p, coverage))
    runs = ["runs", "runs_p", "runs_p_normal", "runs_least_p"]
    return pd.DataFrame(rows, columns=["series", "n", "rmse", *runs, "predictive_p", "coverage"])


def discrepancy_table(run: Assessment) -> pd.DataFrame:
    """The `realised` and a `replicated` discrepancy of each series, for a few hundred draws."""
    rng = np.random.default_rng([run.tree.attrs["seed"], 3])
    rows = []
    if run.tree.attrs["method"] == "sample":
        for name, (discrepancy, count) in _discrepancies(run).items():
            kept = discrepancy[:: -(-discrepancy.size // _PLOTTED_DRAWS)]
            rows += [
                (name, *pair) for pair in zip(kept, rng.chisquare(count, kept.size), strict=True)
            ]
    return pd.DataFrame(rows, columns=["series", "realised", "replicated"])

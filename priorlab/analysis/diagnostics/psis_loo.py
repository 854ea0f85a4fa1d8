"""Leave-one-out cross-validation by Pareto-smoothed importance sampling, from ArviZ.

Vehtari, Gelman and Gabry (2017), Statistics and Computing 27: 1413-1432.
"""

import warnings

import numpy as np
import pandas as pd

from priorlab.assessment.results.arviz_data import OBSERVED, arviz_groups
from priorlab.assessment.results.assessment import Assessment

#: With fewer draws than this the tail that is smoothed is too short.
_FEWEST_DRAWS = 100


def pareto_k_limit(run: Assessment) -> float:
    """The Pareto k above which an observation's estimate is unreliable, given the run's draws."""
    sizes = run.tree["posterior"].sizes
    return min(0.7, 1 - 1 / np.log10(sizes["chain"] * sizes["draw"]))


def pointwise_loo(run: Assessment) -> pd.DataFrame | None:
    """`time`, `series`, `elpd_loo`, `p_loo` and `pareto_k` of each fitted observation.

    The density is that of the log of the observation. None for a run that was not sampled, that
    fitted nothing, or whose draws are too few or not finite.
    """
    if run.tree.attrs["method"] != "sample":
        return None
    group = arviz_groups(run.tree).get("log_likelihood")
    if group is None:
        return None
    values = group[OBSERVED].transpose("observation", "chain", "draw").to_numpy()
    if values[0].size < _FEWEST_DRAWS or not np.isfinite(values).all():
        return None
    from arviz_stats.base import array_stats

    efficiency = np.clip(np.nan_to_num(run.estimates()["ess"].mean() / values[0].size), 0.01, 1)
    found = np.zeros((3, len(values)))
    found[0] = values[:, 0, 0]
    varies = np.ptp(values, axis=(1, 2)) > 0
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # A high k is reported in the table.
        for at in np.flatnonzero(varies):
            try:
                found[:, at] = array_stats.loo(values[at], r_eff=efficiency)
            except ValueError:  # A chain that stuck leaves a tail of equal weights.
                found[:, at] = np.nan, np.inf, np.nan
    elpd, pareto_k, p_loo = found
    places = {name: group[name].to_numpy() for name in ("time", "series")}
    return pd.DataFrame({**places, "elpd_loo": elpd, "p_loo": p_loo, "pareto_k": pareto_k})


def loo_summary(points: pd.DataFrame, limit: float) -> pd.DataFrame:
    """Sums by series, then of all if there are several. `se` is the standard error of the elpd."""
    groups = list(points.groupby("series", sort=False))
    if len(groups) > 1:
        groups.append(("all series", points))
    rows = [
        {
            "series": name,
            "observations": len(rows),
            "elpd_loo": rows["elpd_loo"].sum(skipna=False),
            "se": np.sqrt(len(rows) * rows["elpd_loo"].var(ddof=0, skipna=False)),
            "p_loo": rows["p_loo"].sum(skipna=False),
            "unreliable": int((~(rows["pareto_k"] <= limit)).sum()),
        }
        for name, rows in groups
    ]
    return pd.DataFrame(rows)

"""A run's draws in the groups and the container that the installed ArviZ takes."""

from typing import Any

import numpy as np
import xarray as xr

from priorlab.assessment.definition.program import OBSERVED, observation_labels
from priorlab.assessment.libraries import load_arviz
from priorlab.messages import notice


def _observation_groups(tree: xr.DataTree, rng: np.random.Generator) -> dict[str, xr.Dataset]:
    """Only the observations that were fitted, on the log scale as the likelihood is."""
    observed = tree["observed_data"].to_dataset()
    used = observed["used"].to_numpy().astype(bool)
    if not used.any():
        return {}
    series, time = (observed[name].to_numpy()[used] for name in ("series", "time"))
    coords = {
        "observation": observation_labels(series, time),
        "series": ("observation", series),
        "time": ("observation", time),
    }
    fitted = tree["fitted"].to_dataset()

    def of_draws(values: np.ndarray) -> xr.Dataset:
        variables = {OBSERVED: (("chain", "draw", "observation"), values[..., used].astype(float))}
        return xr.Dataset(variables, coords | {dim: fitted[dim] for dim in ("chain", "draw")})

    # With correlated residuals, each value is predicted from the one before, as it is fitted.
    median, sd = (
        fitted.get(f"conditional_{name}", fitted[name]).to_numpy()
        for name in ("log_median", "log_sd")
    )
    logs = np.log(observed["value"].to_numpy()[used])
    return {
        "observed_data": xr.Dataset({OBSERVED: ("observation", logs)}, coords),
        "log_likelihood": of_draws(tree["log_likelihood"]["value"].to_numpy()),
        "posterior_predictive": of_draws(median + sd * rng.standard_normal(median.shape)),
    }


def arviz_groups(tree: xr.DataTree) -> dict[str, xr.Dataset]:
    """Quantities that are the same in every draw go to `constant_data`: they have no R-hat."""
    draws = tree["posterior"].to_dataset()
    draws = draws[[name for name, values in draws.data_vars.items() if values.size]]
    first = draws.isel(chain=0, draw=0, drop=True)
    fixed = [name for name, values in draws.data_vars.items() if (values == first[name]).all()]
    groups = {
        "posterior": draws.drop_vars(fixed),
        "constant_data": first[fixed],
        "prior": tree["prior"].to_dataset().drop_vars(fixed, errors="ignore"),
        **{name: tree[name].to_dataset() for name in ("sample_stats", "log_prior")},
        **_observation_groups(tree, np.random.default_rng(int(tree.attrs["seed"]))),
    }
    return {name: group.copy(deep=True) for name, group in groups.items() if group.data_vars}


def to_arviz(tree: xr.DataTree) -> Any:
    """An `InferenceData` for ArviZ 0.x, and a `DataTree` for ArviZ 1 and later."""
    arviz = load_arviz()
    if (method := tree.attrs["method"]) != "sample":
        source = "an approximation at the mode" if method == "map" else "a bootstrap"
        notice(
            f"These draws come from {source}, not from a sampler. R-hat, effective sample size and "
            "PSIS-LOO assume posterior draws, and do not apply."
        )
    groups = arviz_groups(tree)
    if arviz.__version__.startswith("0."):
        return arviz.InferenceData(**groups)
    return xr.DataTree.from_dict(groups)

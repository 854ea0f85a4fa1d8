"""Indices that stray from the biomass for years at a time.

Each index's residuals, over their SDs, are a stationary AR(1) process in continuous time: two of
them correlate by `index_autocorrelation` to the power of the years between.
"""

from typing import Any, NamedTuple

import numpy as np

from priorlab.assessment.components.indices import Indices
from priorlab.assessment.components.production_priors import has_empirical_defaults, stated_or
from priorlab.assessment.contract import Case
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Tensors
from priorlab.stock.distributions import distribution

STRAYING_DIMS = {"index_autocorrelation": ("index",)}
#: Values closer in time than this many years are taken to be this far apart.
_LEAST_GAP = 0.25


class Straying(NamedTuple):
    data: dict[str, np.ndarray]
    parameters: dict[str, Parameter]


def plan_straying(case: Case, indices: Indices) -> Straying:
    """From `priors.index_autocorrelation`. The plan is empty where residuals are independent."""
    stated = case.options.priors.index_autocorrelation
    if stated == 0 or not indices.series or (stated is None and not has_empirical_defaults(case)):
        return Straying({}, {})
    follows = np.diff(indices.data["series"], prepend=-1) == 0
    data = {
        "follows_last": follows.astype(float),
        "years_since_last": np.maximum(np.diff(indices.time, prepend=indices.time[0]), _LEAST_GAP),
    }
    default = distribution({"dist": "beta", "mean": 0.5, "sd": 0.16})
    prior = stated_or(stated, default, size=len(indices.series))
    return Straying(data, {"index_autocorrelation": prior})


def straying_outputs(data: Tensors, unknowns: Tensors, fitted_sd: Any) -> dict[str, Any]:
    """`residual_carry` and `innovation_sd`, from which the likelihood is built."""
    if "follows_last" not in data:
        return {}
    import pytensor.tensor as pt

    log_rho = pt.log(unknowns["index_autocorrelation"])[data["series"]]
    correlation = data["follows_last"] * pt.exp(log_rho * data["years_since_last"])
    last_sd = pt.concatenate([fitted_sd[:1], fitted_sd[:-1]])
    return {
        "residual_carry": correlation * fitted_sd / last_sd,
        "innovation_sd": fitted_sd * pt.sqrt(1 - correlation**2),
    }

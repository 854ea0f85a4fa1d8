"""The priors on how far a real stock departs from its production curve.

The empirical defaults describe the assessed stocks of the RAM Legacy database. Their departures are
in proportion to their productivity, and last for years.
"""

from typing import TYPE_CHECKING

import numpy as np

from priorlab.assessment.components.production_priors import (
    has_empirical_defaults,
    lognormal,
    stated_or,
)
from priorlab.assessment.contract import Case
from priorlab.assessment.definition.parameters import Parameter
from priorlab.stock.distributions import Distribution, distribution

if TYPE_CHECKING:
    from priorlab.priors.joint import JointPrior

#: The median SD of the process deviations over fmsy, and the largest median.
PROCESS_SD_OVER_FMSY, LARGEST_PROCESS_SD = 0.6, 0.35
PROCESS_AUTOCORRELATION = 0.9

#: For what the simulator leaves out, such as changes in growth and natural mortality.
OTHER_PROCESS_SD = 0.03
LEAST_LOG_SD = 0.7
#: The log SDs of the original default priors with a joint prior, each with a median of 1.
FACTORS = {"catch_effect": 0.1, "index_power": 0.13}


def simulated_process_variance(prior: "JointPrior") -> Distribution:
    """A lognormal through the variances that were simulated with the prior."""
    logs = np.log(prior.curves["process_variance"].values + OTHER_PROCESS_SD**2)
    figures = np.exp(logs.mean()), max(logs.std(), LEAST_LOG_SD)
    return lognormal(*(float(f"{x:.2g}") for x in figures))


def _process_variance(case: Case, fmsy: float) -> Parameter:
    stated = case.options.priors.process_variance
    if stated is not None:
        return Parameter(stated, start=0.005)
    if has_empirical_defaults(case):
        sd = min(PROCESS_SD_OVER_FMSY * fmsy, LARGEST_PROCESS_SD)
        # This is as wide as the spread among stocks, but keeps the variance away from zero.
        scale = float(f"{sd**2 * np.log(2):.2g}")
        prior = distribution({"dist": "inverse_gamma", "shape": 1, "scale": scale})
        return Parameter(prior, is_default=True)
    if case.prior is not None:
        return Parameter(simulated_process_variance(case.prior), is_default=True)
    jabba = distribution({"dist": "inverse_gamma", "shape": 4, "scale": 0.01})
    return Parameter(jabba, is_default=True, start=0.005)


def error_priors(case: Case, fmsy: float, *, relative_indices: bool) -> dict[str, Parameter]:
    """The process error's two parameters, and those of the `FACTORS` that are not 1.

    `fmsy` is a typical value under its prior. A prior on q supposes an index in proportion to
    biomass, so `index_power` has a default only if there are indices and all are relative.
    """
    priors, empirical = case.options.priors, has_empirical_defaults(case)
    parameters = {
        "process_variance": _process_variance(case, fmsy),
        "process_autocorrelation": stated_or(
            priors.process_autocorrelation, PROCESS_AUTOCORRELATION if empirical else 0.0
        ),
    }
    for name, log_sd in FACTORS.items():
        stated = getattr(priors, name)
        has_default = case.prior is not None and not empirical
        has_default &= relative_indices or name != "index_power"
        if stated != 1 and (has_default or stated is not None):
            parameters[name] = stated_or(stated, lognormal(1, log_sd))
    return parameters

"""The state-space model's allowance for not being the age-structured stock that it stands for.

A prior built from biology speaks of an age-structured stock's MSY. Without this allowance, 90%
intervals miss that truth far too often. The figures here were chosen by simulation, and
studies/calibration tests them on other stocks.
"""

from typing import TYPE_CHECKING

import numpy as np

from priorlab.assessment.components.production_priors import lognormal, stated_or
from priorlab.assessment.contract import Case
from priorlab.assessment.definition.parameters import Parameter
from priorlab.stock.distributions import Distribution, distribution

if TYPE_CHECKING:
    from priorlab.priors.joint import JointPrior

#: For what the simulator leaves out, such as changes in growth and natural mortality.
OTHER_PROCESS_SD = 0.03
LEAST_LOG_SD = 0.7
#: The log SDs of the default priors, each with a median of 1.
FACTORS = {"catch_effect": 0.1, "index_power": 0.13}


def simulated_process_variance(prior: "JointPrior") -> Distribution:
    """A lognormal through the variances that were simulated with the prior, to two digits."""
    logs = np.log(prior.curves["process_variance"].values + OTHER_PROCESS_SD**2)
    return lognormal(
        *(float(f"{x:.2g}") for x in (np.exp(logs.mean()), max(logs.std(), LEAST_LOG_SD)))
    )


def error_priors(case: Case, *, relative_indices: bool) -> dict[str, Parameter]:
    """`process_variance`, and those of the `FACTORS` that are not 1.

    Without a joint prior the defaults are JABBA's. A prior on q supposes an index in proportion to
    biomass, so `index_power` has a default only if there are indices and all are relative.
    """
    priors = case.options.priors
    if case.prior is None:
        variance = distribution({"dist": "inverse_gamma", "shape": 4, "scale": 0.01})
    else:
        variance = simulated_process_variance(case.prior)
    start = 0.005 if case.prior is None or priors.process_variance else None
    parameters = {"process_variance": stated_or(priors.process_variance, variance, start=start)}
    for name, log_sd in FACTORS.items():
        stated = getattr(priors, name)
        has_default = case.prior is not None and (relative_indices or name != "index_power")
        if stated != 1 and (has_default or stated is not None):
            parameters[name] = stated_or(stated, lognormal(1, log_sd))
    return parameters

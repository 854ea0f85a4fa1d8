"""Where a model with no yearly states looks for a K that survives the catches."""

import numpy as np

from priorlab.assessment.definition.parameters import Parameter

_LARGEST_STEP = 1.3


def rising_capacities(prior: Parameter, *, finely: bool) -> np.ndarray:
    """Values of K from its prior's median up. `finely` suits a prior that spans decades."""
    quantiles = prior.quantile(1 - 0.5 ** np.arange(1, 30))
    if not finely:
        return quantiles
    return np.minimum(quantiles[0] * _LARGEST_STEP ** np.arange(50), quantiles[-1])

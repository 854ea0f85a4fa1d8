"""The default prior on the first depletion, from how early catches compare with later ones.

Among the assessed stocks of the RAM Legacy database, those whose first catches were tiny began near
their unfished size. Those whose first catches were over a third of their largest began at about a
third of it, with a wide spread.
"""

import numpy as np

from priorlab.stock.distributions import Distribution, distribution

#: Catches are compared as means over this many years.
_RUN = 3
#: The early share of the largest catch at which a fishery counts as 63% developed.
_DEVELOPED_SHARE = 0.2
#: The beta prior's mean, and the sum of its two shapes, for a new fishery and for a developed one.
_MEAN, _CONCENTRATION = (0.85, 0.42), (8.0, 3.5)


def early_share(yearly_catch: np.ndarray) -> float:
    """The mean catch of the first years, over that of the best run of as many years."""
    runs = np.convolve(yearly_catch, np.ones(min(_RUN, yearly_catch.size)), mode="valid")
    return float(runs[0] / runs.max()) if runs.any() else 0.0


def development(yearly_catch: np.ndarray) -> float:
    """How far the fishery had developed when its series began, from 0 to 1."""
    return float(-np.expm1(-early_share(yearly_catch) / _DEVELOPED_SHARE))


def first_depletion_prior(yearly_catch: np.ndarray) -> Distribution:
    mean, concentration = (
        np.interp(development(yearly_catch), (0, 1), ends) for ends in (_MEAN, _CONCENTRATION)
    )
    sd = np.sqrt(mean * (1 - mean) / (concentration + 1))
    return distribution({"dist": "beta", "mean": round(float(mean), 2), "sd": round(float(sd), 2)})

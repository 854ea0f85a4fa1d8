"""The allowance for error in the biology behind a joint prior.

A built prior holds the uncertainty that the stock file states. It does not hold mistakes in those
statements, or the ways in which a real stock departs from a Beverton-Holt equilibrium. With e the
size of the allowance:

- log fmsy gains an error with heavy tails, so that the data can overrule it;
- the built log m is taken as a measurement, with SD e, of a stock drawn from all stocks. That
  moves it towards the usual shape.
"""

import numpy as np

from priorlab.priors.mixture import Mixture

DEFAULT_ERROR = 0.6
#: The weight of each normal error in log fmsy, and its SD over e.
_FMSY_ERRORS = ((0.75, 0.8), (0.25, 2.4))
#: The median and log SD of m among all stocks. The median is JABBA's, at which BMSY/K is 0.4.
_USUAL_M, _USUAL_M_SD = 1.19, 0.5


def allowing_for_error(built: Mixture, error: float) -> Mixture:
    """The density of the true log fmsy and log m, given the built one."""
    if not error:
        return built
    trust = _USUAL_M_SD**2 / (_USUAL_M_SD**2 + error**2)
    slope = np.array([1.0, trust])
    means = built.means * slope + [0.0, (1 - trust) * np.log(_USUAL_M)]
    shrunk = Mixture(built.weights, means, built.covariances * np.outer(slope, slope))
    parts = [shrunk.widened(error * size, error * np.sqrt(trust)) for _, size in _FMSY_ERRORS]
    return Mixture(
        np.concatenate([weight * built.weights for weight, _ in _FMSY_ERRORS]),
        np.concatenate([part.means for part in parts]),
        np.concatenate([part.covariances for part in parts]),
    )

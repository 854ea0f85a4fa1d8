"""The allowance for error in the biology behind a joint prior.

A built prior holds the uncertainty that the stock file states. It does not hold mistakes in those
statements, or the ways in which a real stock departs from a Beverton-Holt equilibrium. With e the
size of the allowance:

- log fmsy gains an error with SD 1.5 e, so that the data can overrule it;
- an fmsy above the usual one is moved towards that. A fast stock's equilibrium overstates how fast
  it responds, because it must wait for recruits. A slow stock is never made faster;
- the built log m is taken as a measurement, with SD e, of a stock drawn from all stocks. That
  moves it towards the usual shape.
"""

import numpy as np

from priorlab.priors.mixture import Mixture

DEFAULT_ERROR = 0.6
#: The SD of the error in log fmsy, over e.
_FMSY_ERROR = 1.5
#: The median and log SD of fmsy, and of m, among all stocks. At that m, BMSY/K is JABBA's 0.4.
_USUAL_FMSY, _USUAL_M = (0.2, 0.6), (1.19, 0.5)


def _trust(spread: float, error: float) -> float:
    """The weight of a measurement with SD `error`, against a population with SD `spread`."""
    return spread**2 / (spread**2 + error**2)


def allowing_for_error(built: Mixture, error: float) -> Mixture:
    """The density of the true log fmsy and log m, given the built one."""
    if not error:
        return built
    fmsy_error, m_trust = _FMSY_ERROR * error, _trust(_USUAL_M[1], error)
    excess = max(built.moments()[0][0] - np.log(_USUAL_FMSY[0]), 0)
    shift = (_trust(_USUAL_FMSY[1], fmsy_error) - 1) * excess, (1 - m_trust) * np.log(_USUAL_M[0])
    slope = np.array([1.0, m_trust])
    covariances = built.covariances * np.outer(slope, slope)
    moved = Mixture(built.weights, built.means * slope + shift, covariances)
    return moved.widened(fmsy_error, error * np.sqrt(m_trust))

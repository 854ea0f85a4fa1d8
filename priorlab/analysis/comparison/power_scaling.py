"""Power-scaling sensitivity (Kallioinen, Paananen, Bürkner and Vehtari 2023).

Raising the prior or the likelihood to a power alpha reweights each posterior draw by that
component's density to the power alpha - 1. The sensitivity is the rate at which a quantity's
marginal moves with log2(alpha), at alpha = 1, in cumulative Jensen-Shannon distance.
"""

import numpy as np

#: The authors' threshold, from which a quantity counts as sensitive.
THRESHOLD = 0.05


def sensitivity(draws: np.ndarray, log_densities: np.ndarray) -> np.ndarray:
    """The sensitivity of `draws`[draw] to each component of `log_densities`[component, draw].

    The derivative is taken exactly, so there are no importance weights to smooth. With P the
    distribution function of x, and C(x) the covariance of the log density with 1[X <= x],

        sensitivity^2 = ln 2 / 8 * integral(C^2 / P dx) / integral(P dx)

    over the range of the draws; or the same for -x, if that is larger.
    """
    order = np.argsort(draws)
    widths = np.diff(draws[order])
    centred = log_densities - log_densities.mean(axis=1, keepdims=True)
    squared = (np.cumsum(centred[:, order], axis=1)[:, :-1] / draws.size) ** 2
    below = np.arange(1, draws.size) / draws.size
    either_way = [squared @ (widths / share) / (widths @ share) for share in (below, 1 - below)]
    return np.sqrt(np.log(2) / 8 * np.maximum(*either_way))


def diagnosis(prior: float, likelihood: float) -> str:
    """The authors' reading of the two sensitivities; nothing where they are unknown."""
    if np.isnan(prior + likelihood):
        return ""
    if prior < THRESHOLD:
        return "none"
    return "possible conflict" if likelihood >= THRESHOLD else "strong prior, weak likelihood"

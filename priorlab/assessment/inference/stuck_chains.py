"""Chains that have settled in a mode which holds next to none of the posterior."""

import numpy as np

from priorlab.assessment.inference.mixing import ess_and_rhat

#: A chain is stuck if its region's log probability is this far below the best chain's.
_NEGLIGIBLE = 15.0
#: Chains whose log densities have an R-hat above this are in separate regions.
_APART = 1.2


def _log_mass(positions: np.ndarray, log_density: np.ndarray) -> float:
    """The log probability of a chain's region, up to a constant, if that region were normal."""
    return float(log_density.mean() + np.linalg.slogdet(np.cov(positions.T))[1] / 2)


def _are_apart(log_density: np.ndarray) -> bool:
    return len(log_density) > 1 and bool(ess_and_rhat(log_density[..., None])[1][0] > _APART)


def stuck_chains(positions: np.ndarray, log_density: np.ndarray) -> np.ndarray:
    """Which of the chains are stuck, from their `positions`[chain, draw, unknown].

    None is, unless the others agree: two regions that both matter must stay in the result.
    """
    chains, draws, unknowns = positions.shape
    if draws < 2 * unknowns or unknowns < 2 or not _are_apart(log_density):
        return np.zeros(chains, dtype=bool)
    mass = np.array([_log_mass(*chain) for chain in zip(positions, log_density, strict=True)])
    stuck = mass < mass.max() - _NEGLIGIBLE
    return stuck & (not _are_apart(log_density[~stuck]))

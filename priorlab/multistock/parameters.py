"""From the estimator's unbounded parameters to those of the population."""

from typing import Any, NamedTuple

import numpy as np

from priorlab.multistock.biology import dome, flat_topped
from priorlab.multistock.dynamics import Parameters
from priorlab.multistock.movement import Layout, movement_logits, transitions
from priorlab.multistock.structure import LENGTHS, Structure

_LONGEST = LENGTHS[-1]
#: The bounds of the arguments of `flat_topped` and of `dome`.
_FLAT_BOUNDS = [(0.2 * _LONGEST, 0.7 * _LONGEST), (0.02 * _LONGEST, 0.1 * _LONGEST)]
_DOME_BOUNDS = [(0.0, 0.2), (0.1, 0.25), (0.15 * _LONGEST, 0.8 * _LONGEST)]


class Free(NamedTuple):
    """The vectors that are estimated."""

    log_unfished_recruits: Any  # [stock]
    log_catchability: Any  # [fleet]
    logit_selectivity: Any  # 2 for each logistic fleet and 3 for each dome, in the fleets' order
    log_recruitment: Any  # [block * stock]
    theta: Any  # movement, as its layout says


def free_sizes(structure: Structure, layout: Layout) -> Free:
    """The length of each vector."""
    return Free(
        structure.stocks,
        structure.fleets,
        len(_selectivity_bounds(structure)),
        structure.blocks * structure.stocks,
        layout.size,
    )


def from_free(structure: Structure, layout: Layout, free: Free, xp: Any = np) -> Parameters:
    """The population's parameters. Recruitment is exp(b[block]) over its mean across years."""
    blocks = xp.exp(free.log_recruitment).reshape((structure.blocks, structure.stocks))
    recruitment = blocks[structure.recruitment_block]
    return Parameters(
        unfished_recruits=xp.exp(free.log_unfished_recruits),
        catchability=xp.exp(free.log_catchability),
        selectivity=_selectivity(structure, free.logit_selectivity, xp),
        movement=transitions(movement_logits(layout, free.theta, xp), xp),
        recruitment=recruitment / recruitment.mean(axis=0),
    )


def _selectivity_bounds(structure: Structure) -> np.ndarray:
    return np.concatenate([_DOME_BOUNDS if d else _FLAT_BOUNDS for d in structure.dome_shaped])


def _selectivity(structure: Structure, logits: Any, xp: Any) -> Any:
    low, high = _selectivity_bounds(structure).T
    bounded = low + (high - low) / (1 + xp.exp(-logits))
    values = (bounded[index] for index in range(len(low)))
    return xp.stack(
        [
            dome(LENGTHS, next(values), next(values), next(values), xp)
            if is_dome
            else flat_topped(next(values), next(values), xp)
            for is_dome in structure.dome_shaped
        ]
    )

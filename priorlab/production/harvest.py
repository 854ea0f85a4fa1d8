"""One step of a discrete production model whose stock may be unable to supply the catch."""

from collections.abc import Callable

import numpy as np


def grow_and_catch(
    biomass: np.ndarray, grow: Callable[[np.ndarray], np.ndarray], wanted: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The biomass left, the catch taken, and that catch over the biomass at the step's start.

    `grow` gives a positive biomass after its production. A stock at zero stays there, and its rate
    of fishing is infinite while any catch is wanted of it.
    """
    alive = biomass > 0
    positive = np.where(alive, biomass, 1.0)
    available = np.where(alive, np.maximum(grow(positive), 0), 0)
    taken = np.minimum(wanted, available)
    rate = np.where(alive, taken / positive, np.where(wanted > 0, np.inf, 0))
    return available - taken, taken, rate

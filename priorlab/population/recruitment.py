"""Stock-recruitment curves by steepness h: the share of R0 recruited at 20% of unfished spawning.

Every formula takes numbers, NumPy arrays and PyTensor tensors (with `xp=pytensor.tensor`, where it
has that argument), and the ones that take no curve's name compile with Numba. Fish that reach
`min_age` at the start of year t were spawned at the start of year t - `min_age`.

In all of them s is spawning output over its unfished value, and `spr` is spawning output per
recruit over its unfished value.
"""

from typing import Any

import numpy as np

# Keeps steepness 1 with no spawners at 0 recruits, where the formula reads 0 / 0.
_TINY = 1e-300


def beverton_holt(relative_spawning: Any, steepness: Any) -> Any:
    """R/R0 = 4 h s / (1 - h + (5 h - 1) s)."""
    crowding = (1 - steepness) + (5 * steepness - 1) * relative_spawning
    return 4 * steepness * relative_spawning / (crowding + _TINY)


def beverton_holt_slope(relative_spawning: Any, steepness: Any) -> Any:
    """The derivative of `beverton_holt` in s."""
    crowding = (1 - steepness) + (5 * steepness - 1) * relative_spawning
    return 4 * steepness * (1 - steepness) / crowding**2


def survivorship(relative_spawning: Any, steepness: Any, beta: Any) -> Any:
    """R/R0 = s (5 h)^((1 - s^beta) / (1 - 0.2^beta)), the curve of Taylor et al. (2013)."""
    return relative_spawning * (5 * steepness) ** ((1 - relative_spawning**beta) / (1 - 0.2**beta))


def recruits(curve: str, relative_spawning: Any, steepness: Any, beta: Any = 1.0) -> Any:
    """R/R0 on the `curve` that `biology.recruitment` names. Ricker's takes beta = 1."""
    if curve == "beverton_holt":
        return beverton_holt(relative_spawning, steepness)
    return survivorship(relative_spawning, steepness, beta)


def log_replacement(is_beverton_holt: bool, steepness: Any, beta: Any, xp: Any = np) -> Any:
    """The log of the recruits that one unfished recruit leaves when the stock is sparse."""
    if is_beverton_holt:
        return xp.log(4 * steepness) - xp.log1p(-steepness)
    return xp.log(5 * steepness) / (1 - 0.2**beta)


def beverton_holt_equilibrium(spr: Any, steepness: Any) -> Any:
    """R/R0 = (4 h - (1 - h) / spr) / (5 h - 1), which is negative where the stock dies out."""
    return (4 * steepness - (1 - steepness) / spr) / (5 * steepness - 1)


def survivorship_equilibrium(spr: Any, steepness: Any, beta: Any, xp: Any) -> Any:
    """R/R0 = s / spr, with s^beta = 1 + (1 - 0.2^beta) log(spr) / log(5 h).

    It is negative where the stock dies out.
    """
    power = 1 + (1 - 0.2**beta) * xp.log(spr) / xp.log(5 * steepness)
    return xp.sign(power) * xp.abs(power) ** (1 / beta) / spr


def equilibrium_recruits(
    curve: str, spr: Any, steepness: Any, beta: Any = 1.0, xp: Any = np
) -> Any:
    """R/R0 at which recruits replace themselves. It is negative where none can: clip it at 0."""
    spr = xp.maximum(spr, 1e-100)
    if curve == "beverton_holt":
        return beverton_holt_equilibrium(spr, steepness)
    return survivorship_equilibrium(spr, steepness, beta, xp)

"""Stock-recruitment curves by steepness h: the share of R0 recruited at 20% of unfished spawning.

Both are plain arithmetic, so they take numbers, NumPy arrays and PyTensor tensors, and compile
with Numba. Fish that reach `min_age` at the start of year t were spawned at the start of year
t - `min_age`.
"""

from typing import Any

# Keeps steepness 1 with no spawners at 0 recruits, where the formula reads 0 / 0.
_TINY = 1e-300


def beverton_holt(relative_spawning: Any, steepness: Any) -> Any:
    """R/R0 = 4 h s / (1 - h + (5 h - 1) s), with s the spawning output over its unfished value."""
    crowding = (1 - steepness) + (5 * steepness - 1) * relative_spawning
    return 4 * steepness * relative_spawning / (crowding + _TINY)


def ricker(relative_spawning: Any, steepness: Any) -> Any:
    """R/R0 = s (5 h)^(1.25 (1 - s)), with s the spawning output over its unfished value."""
    return relative_spawning * (5 * steepness) ** (1.25 * (1 - relative_spawning))

"""How priorlab compiles its numerical kernels."""

from collections.abc import Callable
from typing import Any

import numba


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, cache on disk, and release the GIL so that threads run in parallel.

    Plain threads, unlike Numba's own pools, are safe inside threaded, forked and spawned workers.
    Numba recompiles a cached kernel only when its own file changes, so keep a kernel in one file
    with the kernels that it calls.
    """
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # No folder can be written to, so compile in each process.
        return numba.njit(**options)(function)

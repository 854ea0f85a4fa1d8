"""How priorlab compiles its numerical kernels, and keeps them on disk."""

import hashlib
import pickle
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core import serialize, sigutils
from numba.core.ccallback import CFunc


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use, cache on disk, and release the GIL so that threads run in parallel.

    Plain threads, unlike Numba's own pools, are safe inside threaded, forked and spawned workers.
    Numba recompiles a cached kernel only when its own file changes, so keep a kernel in one file
    with the kernels that it calls.
    """
    compiled = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    _cache_on_disk(compiled)
    return compiled


def c_function(signature: Any, function: Callable[..., Any]) -> Any:
    """`function` compiled now as a C callback, and cached as a kernel is."""
    options = {"error_model": "numpy"}
    compiled = CFunc(function, sigutils.normalize_signature(signature), {}, options)
    _cache_on_disk(compiled)
    compiled.compile()
    return compiled


def _cache_on_disk(compiled: Any) -> None:
    # With no folder to write to, each process compiles for itself. A Numba whose cache is laid out
    # otherwise keeps that cache, unchecked.
    with suppress(RuntimeError, AttributeError):
        compiled.enable_caching()
        compiled._cache._cache_file = _CheckedFiles(compiled._cache._cache_file)


class _CheckedFiles:
    """Numba's cache files of one function, where damage means compiling again.

    Numba itself raises on a file that is cut short, and runs machine code that has been altered.
    """

    def __init__(self, files: Any) -> None:
        self._files = files
        self._source = repr((numba.__version__, files._source_stamp)).encode()

    def _checksum(self, payload: bytes) -> bytes:
        """Covers the source too: after a failed write, a new index can point to older code."""
        return hashlib.sha256(self._source + payload).digest()

    def load(self, key: Any) -> Any:
        try:
            if (saved := self._files.load(key)) is not None:
                checksum, payload = saved
                if checksum == self._checksum(payload):
                    saved_key, data = pickle.loads(payload)
                    return data if saved_key == key else None
        except Exception:  # Unpickling reports damage through nearly every type of exception.
            self.flush()
        return None

    def save(self, key: Any, data: Any) -> None:
        payload = serialize.dumps((key, data))
        with suppress(Exception):  # The disk is full, or a damaged index could not be replaced.
            self._files.save(key, (self._checksum(payload), payload))

    def flush(self) -> None:
        with suppress(OSError):
            self._files.flush()

"""Timing whole processes."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Timing(NamedTuple):
    seconds: float
    cpu_seconds: float
    megabytes: float  # the peak resident memory of the largest process
    converged: bool


def timed(command: Sequence[object], environment: Mapping[str, str] | None = None) -> Timing:
    """Run `command` once. Exit status 3, not converged, is recorded; any other failure stops."""
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            [*map(str, command)], stdout=log, stderr=log, env={**os.environ, **(environment or {})}
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode not in (0, 3):
            log.seek(0)
            sys.exit(f"{process.args} failed:\n{log.read()}")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Timing(seconds, usage.ru_utime + usage.ru_stime, megabytes, process.returncode == 0)


def median_of(repeats: int, command: Sequence[object]) -> Timing:
    return sorted(timed(command) for _ in range(repeats))[repeats // 2]


def cold(command: Sequence[object]) -> Timing:
    """As on first use: no compiled kernels, and no models."""
    with tempfile.TemporaryDirectory() as empty:
        return timed(command, {"NUMBA_CACHE_DIR": empty, "PRIORLAB_CACHE": empty})

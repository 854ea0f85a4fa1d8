"""Timing whole processes. Run as a script, it times the command that follows its name."""

import json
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


def _measure(command: Sequence[str]) -> Timing:
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=sys.stderr)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 3):
        sys.exit(f"{command} failed.")
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Timing(seconds, usage.ru_utime + usage.ru_stime, megabytes, process.returncode == 0)


def timed(command: Sequence[object], environment: Mapping[str, str] | None = None) -> Timing:
    """Run `command` once. Exit status 3, not converged, is recorded; any other failure stops.

    A small process of its own starts it, because a child's peak memory includes its parent's.
    """
    done = subprocess.run(
        [sys.executable, __file__, *map(str, command)],
        capture_output=True,
        text=True,
        env={**os.environ, **(environment or {})},
    )
    if done.returncode:
        sys.exit(done.stderr)
    return Timing(*json.loads(done.stdout))


def median_of(repeats: int, command: Sequence[object]) -> Timing:
    return sorted(timed(command) for _ in range(repeats))[repeats // 2]


def cold(command: Sequence[object]) -> Timing:
    """As on first use: no compiled kernels, and no models."""
    with tempfile.TemporaryDirectory() as empty:
        return timed(command, {"NUMBA_CACHE_DIR": empty, "PRIORLAB_CACHE": empty})


if __name__ == "__main__":
    print(json.dumps(_measure(sys.argv[1:])))

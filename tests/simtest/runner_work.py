"""Work for the runner's tests, in a light module that workers can import."""

import os
import random
import signal
import sys
import time
from pathlib import Path

from priorlab.messages import notice
from priorlab.simtest.runner import run_replicates


def make_tasks(folder, count, **special):
    """Tasks r0, r1, ...; `r3="raise"` gives one of them something else to do."""
    return {
        f"r{seed}": {"seed": seed, "folder": str(folder), "act": special.get(f"r{seed}")}
        for seed in range(count)
    }


def expected_rows(count):
    return [[{"seed": seed, "value": random.Random(seed).random()}] for seed in range(count)]


def calls(folder):
    """The seed and the process of each call so far."""
    log = Path(folder) / "calls"
    lines = log.read_text().splitlines() if log.exists() else []
    return [tuple(map(int, line.split())) for line in lines]


def wait_until(condition):
    deadline = time.monotonic() + 180
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)


def work(task):
    folder, seed, act = Path(task["folder"]), task["seed"], task["act"]
    is_first_call = seed not in dict(calls(folder))
    with (folder / "calls").open("a") as log:
        log.write(f"{seed} {os.getpid()}\n")
    if act == "raise":
        notice("about to fail")
        raise ArithmeticError("no fish")
    if act == "die" or (act == "die once" and is_first_call):
        os.kill(os.getpid(), signal.SIGKILL)
    if act == "wait":
        wait_until((folder / "go").exists)
    return [{"seed": seed, "value": random.Random(seed).random()}]


def threads(task):
    return [{"threads": os.environ.get("NUMBA_NUM_THREADS")}]


if __name__ == "__main__":
    from tests.simtest.runner_work import work as importable_work

    folder, scheduler = Path(sys.argv[1]), sys.argv[2] or None
    run_replicates(
        importable_work,
        make_tasks(folder, 8, r5="wait"),
        folder / "journal",
        settings={},
        workers=None if scheduler else 2,
        scheduler=scheduler,
    )

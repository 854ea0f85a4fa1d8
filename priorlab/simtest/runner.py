"""Run many replicates, on local cores or a cluster, so that a killed run can resume."""

import os
from collections import Counter
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from typing import Any

from priorlab.messages import InputError, notice, progress
from priorlab.simtest.journal import Replicate, open_journal
from priorlab.simtest.workers import Finished, Work, in_local_processes, in_this_process, on_cluster


def run_replicates(
    work: Work,
    tasks: Mapping[str, Any],
    journal: str | Path,
    *,
    settings: Mapping[str, Any],
    workers: int | None = None,
    scheduler: str | None = None,
    label: str = "Replicates",
) -> list[Replicate]:
    """Call `work(task)` for each task not yet in `journal`; return all, in the order of `tasks`.

    `work` is an importable function that returns rows, each a dict of JSON-safe values. Its
    result must depend on the task alone, so each task carries its own seed. Workers last for the
    whole run: whatever `work` caches, such as a compiled model, is made once in each.

    `tasks` maps stable keys to anything that can be pickled. `settings` holds, JSON-safe, all
    that decides what a key gives; a journal made with other settings is refused. Leave the
    number of replicates out of it, and a finished run can be extended.

    The tasks run in `workers` processes (by default one per core; 1 means this process), or on
    the Dask cluster at the address `scheduler`. A replicate that raises is kept, with its reason
    as `failure`, and counted in a notice. Progress is reported under `label`.
    """
    _check(tasks, workers, scheduler)
    with open_journal(Path(journal), settings) as book:
        remaining = {key: task for key, task in tasks.items() if key not in book.finished}
        done = len(tasks) - len(remaining)
        if done:
            notice(f"{done} of {len(tasks)} replicates were already finished in {journal}.")
        progress(label, done, len(tasks))
        with closing(_start(work, remaining, workers, scheduler)) as finished:
            for replicate in finished:
                book.append(replicate)
                done += 1
                progress(label, done, len(tasks))
    replicates = [book.finished[key] for key in tasks]
    _report_failures(replicates, journal)
    return replicates


def _check(tasks: Mapping[str, Any], workers: int | None, scheduler: str | None) -> None:
    if not all(isinstance(key, str) for key in tasks):
        raise InputError("The keys of the tasks must be text.")
    if workers is not None and workers < 1:
        raise InputError(f"workers is {workers}. Give 1 or more, or leave it out for all cores.")
    if workers is not None and scheduler is not None:
        raise InputError("Give workers or a scheduler, not both: a cluster has its own workers.")


def _start(
    work: Work, tasks: Mapping[str, Any], workers: int | None, scheduler: str | None
) -> Finished:
    if tasks and scheduler is not None:
        return on_cluster(work, tasks, scheduler)
    workers = workers or _cores()
    if workers == 1:
        return in_this_process(work, tasks)
    return in_local_processes(work, tasks, workers)


def _cores() -> int:
    """The cores that this process may use, which under a batch system is not all of them."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _report_failures(replicates: list[Replicate], journal: str | Path) -> None:
    reasons = Counter(replicate.failure for replicate in replicates if replicate.failure)
    if reasons:
        reason, count = reasons.most_common(1)[0]
        notice(
            f"{reasons.total()} of {len(replicates)} replicates failed; {journal} has every "
            f"reason. The commonest ({count}): {reason}"
        )

"""Where replicates run: in this process, in local processes, or on a Dask cluster.

Each of the three yields replicates as they finish, and stops its work when it is closed.
"""

import multiprocessing
import os
import pickle
import signal
import threading
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing.connection import wait
from typing import Any

from threadpoolctl import threadpool_limits

from priorlab.messages import InputError, collect_notices, notice
from priorlab.simtest.journal import Replicate, as_json

Work = Callable[[Any], Iterable[Mapping[str, Any]]]
Finished = Generator[Replicate, None, None]

#: A task is given up once this many workers have died under it.
MAX_DEATHS = 3
WORKER_DIED = "its worker died each time that it was tried (out of memory?)"
CONNECT_SECONDS = 15
THREAD_VARIABLES = (
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "RAYON_NUM_THREADS",
)

# Compiled models are kept per process and hold their data, so threads must take turns.
_one_at_a_time = threading.RLock()


def attempt(work: Work, key: str, task: Any) -> Replicate:
    """Run one task on one thread. An exception becomes the replicate's reason for failing."""
    with _one_at_a_time, threadpool_limits(1), collect_notices(mute=True) as notices:
        try:
            return Replicate(key, as_json([{**row} for row in work(task)]), None, notices)
        except Exception as error:
            return Replicate(key, [], f"{type(error).__name__}: {error}", notices)


def in_this_process(work: Work, tasks: Mapping[str, Any]) -> Finished:
    """Run the tasks here, in order."""
    for key, task in tasks.items():
        yield attempt(work, key, task)


def in_local_processes(work: Work, tasks: Mapping[str, Any], workers: int) -> Finished:
    """Run the tasks in processes that last for the whole run. One that dies is replaced."""
    waiting = deque(tasks)
    deaths: Counter[str] = Counter()
    pool: dict[Any, _Worker] = {}
    try:
        while waiting or pool:
            while len(pool) < workers and waiting:
                worker = _Worker(work, waiting.popleft())
                pool[worker.connection] = worker
            for connection in wait(list(pool)):
                worker = pool[connection]
                try:
                    finished = worker.connection.recv()
                except (EOFError, OSError):
                    pool.pop(connection).stop()
                    deaths[worker.key] += 1
                    if deaths[worker.key] < MAX_DEATHS:
                        waiting.appendleft(worker.key)
                    elif worker.has_started:
                        yield Replicate(worker.key, failure=WORKER_DIED)
                    else:
                        raise _cannot_start() from None
                    continue
                if finished is not None:
                    yield finished
                    if not waiting:
                        pool.pop(connection).stop()
                        continue
                    worker.key = waiting.popleft()
                worker.begin(tasks[worker.key])
    finally:
        for worker in pool.values():
            worker.stop()


class _Worker:
    """A spawned process, and the key of the one task that it holds."""

    def __init__(self, work: Work, key: str) -> None:
        context = multiprocessing.get_context("spawn")
        self.key = key
        self.has_started = False
        self.connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, work))
        try:
            with theirs, _single_threaded_children():
                self._process.start()
        except (pickle.PicklingError, AttributeError):
            raise _cannot_start() from None

    def begin(self, task: Any) -> None:
        self.has_started = True
        with suppress(ConnectionError):  # A death shows when the answer is read.
            self.connection.send((self.key, task))

    def stop(self) -> None:
        self.connection.close()
        self._process.join(timeout=2)
        self._process.kill()
        self._process.join()


def _serve(connection: Any, work: Work) -> None:
    """A worker's life: say that it is ready, then answer tasks until the driver has gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    with suppress(EOFError, ConnectionError):
        connection.send(None)
        while True:
            connection.send(attempt(work, *connection.recv()))


def _cannot_start() -> InputError:
    return InputError(
        "The worker processes could not start. Define the work at the top level of a module, "
        "start the run under `if __name__ == '__main__':`, or use one worker."
    )


@contextmanager
def _single_threaded_children() -> Iterator[None]:
    before = {name: os.environ[name] for name in THREAD_VARIABLES if name in os.environ}
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    try:
        yield
    finally:
        for name in THREAD_VARIABLES:
            del os.environ[name]
        os.environ.update(before)


def on_cluster(work: Work, tasks: Mapping[str, Any], scheduler: str) -> Finished:
    """Run the tasks on the Dask cluster at `scheduler`, which reassigns a dead worker's."""
    with _connect(scheduler) as client:
        from distributed import KilledWorker, as_completed

        if not client.nthreads():
            notice(f"The cluster at {scheduler} has no workers yet. Waiting for one.")
        # Inside a partial, a task is safe from Dask's rewriting of lists and tuples.
        keys = {
            client.submit(partial(attempt, work, key, task), pure=False): key
            for key, task in tasks.items()
        }
        for future in as_completed(keys, loop=client.loop):
            try:
                finished = future.result()
            except KilledWorker:
                finished = Replicate(keys[future], failure=WORKER_DIED)
            except (Exception, CancelledError) as error:
                raise InputError(
                    f"The cluster at {scheduler} could not go on ({type(error).__name__}: {error})"
                    ". Check that it is up and has this version of priorlab on every machine, "
                    "then run again: finished replicates are kept."
                ) from error
            yield finished
            future.release()


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            'Running on a cluster needs Dask. In the checkout, run: pip install ".[cluster]"'
        ) from None
    try:
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at '{scheduler}' ({error}). Give the address that "
            "`dask scheduler` prints, or leave it out to use this machine's cores."
        ) from None

"""Rendering a page's figures, shared with a forked process where that is safe."""

import multiprocessing
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from multiprocessing.connection import Connection

from priorlab.report.sections import Plot

#: A plot, and a warning to stamp on it or "".
Job = tuple[Plot, str]
Images = dict[str, bytes]


def _render(plot: Plot, stamp: str) -> bytes:
    from priorlab.report.theme import RED, png, theme

    with theme():
        figure = plot.draw()
        if stamp:
            place = 1 - 0.06 / figure.get_size_inches()
            figure.text(*place, stamp, color=RED, fontweight="bold", ha="right", va="top")
    return png(figure)


def _may_fork() -> bool:
    """Only Linux forks safely, and only if no other thread may be holding one of Python's locks."""
    return (
        sys.platform == "linux"
        and len(os.sched_getaffinity(0)) > 1
        and threading.active_count() == 1
        and not multiprocessing.current_process().daemon
    )


def _help(take: Callable[[], Images], results: Connection) -> None:
    """After any failure here the parent draws the figure itself, and so meets the real error."""
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    with suppress(BaseException):
        results.send(take())


@contextmanager
def drawing(jobs: Sequence[Job]) -> Iterator[Images]:
    """PNG images by name, complete when the block ends. Drawing may go on while the block runs."""
    images: Images = {}
    with _helper(jobs) as finish:
        yield images
        images |= finish()
    images |= {plot.name: _render(plot, stamp) for plot, stamp in jobs if plot.name not in images}


@contextmanager
def _helper(jobs: Sequence[Job]) -> Iterator[Callable[[], Images]]:
    """Start a second process on the jobs. Gives a function that joins in and collects them all."""
    if not jobs or not _may_fork():
        yield dict
        return
    context = multiprocessing.get_context("fork")
    # The queue is a pipe of job numbers, a byte each: reading one is atomic and needs no lock.
    queue, filling = os.pipe()
    os.write(filling, bytes(range(min(len(jobs), 256))))
    os.close(filling)

    def take() -> Images:
        taken = (jobs[number[0]] for number in iter(lambda: os.read(queue, 1), b""))
        return {plot.name: _render(plot, stamp) for plot, stamp in taken}

    def finish() -> Images:
        images = take()
        with suppress(EOFError, OSError):
            images |= receiver.recv()
        return images

    def work() -> None:
        receiver.close()  # So that sending fails, and this process ends, if the parent has died.
        _help(take, sender)

    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=work, daemon=True)
    try:
        with sender, suppress(OSError), warnings.catch_warnings():
            # Python counts the idle threads of BLAS and the sampler, which hold no lock.
            warnings.filterwarnings("ignore", ".*fork", DeprecationWarning)
            process.start()
        yield finish
    finally:
        if process.pid is not None:
            process.kill()
            process.join()
        receiver.close()
        os.close(queue)

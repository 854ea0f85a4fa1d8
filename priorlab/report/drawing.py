"""Rendering a page's figures. The command shares them with a forked process, where that is safe."""

import os
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

from priorlab.messages import collect_notices, notice

if TYPE_CHECKING:
    from priorlab.report.sections import Plot

#: A plot, and a warning to stamp on it or "".
Job = tuple["Plot", str]
Images = dict[str, bytes]
#: Seconds to wait for the second process to finish its last figure.
_PATIENCE = 30
_fork_allowed = False


def allow_fork() -> None:
    """For a program that owns its process. A library leaves its user's process alone."""
    global _fork_allowed
    _fork_allowed = True


def _render(plot: "Plot", stamp: str) -> bytes:
    from priorlab.report.theme import RED, png, theme

    with theme():
        figure = plot.draw()
        if stamp:
            width, height = figure.get_size_inches()
            figure.text(
                1 - 0.05 / width, 0.04 / height, stamp, color=RED, weight="bold", ha="right"
            )
    return png(figure)


def _may_fork() -> bool:
    """Only Linux forks safely, and only if no other thread may be holding one of Python's locks."""
    return (
        _fork_allowed
        and sys.platform == "linux"
        and len(os.sched_getaffinity(0)) > 1
        and threading.active_count() == 1
    )


@contextmanager
def drawing(jobs: Sequence[Job]) -> Iterator[Images]:
    """PNG images by name, complete when the block ends. Drawing may go on while the block runs."""
    images: Images = {}
    with _helper(jobs) as finish:
        yield images
        images |= finish()
    for plot, stamp in jobs:
        try:
            if plot.name not in images:
                images[plot.name] = _render(plot, stamp)
        except (ValueError, ArithmeticError) as error:
            if not stamp:
                raise
            # A fit that went wrong may have nothing finite to draw. Its files are still wanted.
            notice(f"The figure '{plot.name}' could not be drawn from this fit ({error}).")


@contextmanager
def _helper(jobs: Sequence[Job]) -> Iterator[Callable[[], Images]]:
    """Start a second process on the jobs. Gives a function that joins in and collects them all."""
    if not jobs or not _may_fork():
        yield dict
        return
    import multiprocessing

    context = multiprocessing.get_context("fork")
    # The queue is a pipe of job numbers, a byte each: reading one is atomic and needs no lock.
    queue, filling = os.pipe()
    os.write(filling, bytes(range(min(len(jobs), 256))))
    os.close(filling)

    def take() -> Images:
        images = {}
        while number := os.read(queue, 1):
            plot, stamp = jobs[number[0]]
            with suppress(Exception):  # What is missing is tried again, and its error met then.
                images[plot.name] = _render(plot, stamp)
        return images

    def finish() -> Images:
        images = take()
        with suppress(EOFError, OSError):
            if len(images) < len(jobs) and receiver.poll(_PATIENCE):
                theirs, notices = receiver.recv()
                images |= theirs
                for text in notices:
                    notice(text)
        return images

    def work() -> None:
        receiver.close()  # So that sending fails, and this process ends, if the parent has died.
        with suppress(BaseException), collect_notices(mute=True) as notices:
            sender.send((take(), notices))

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

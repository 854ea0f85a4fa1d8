"""How priorlab speaks to its user: one error type, notices, and progress."""

import difflib
import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

logger = logging.getLogger("priorlab")

#: How a notice begins when it puts the result in doubt.
WARNING = "Warning: "

_collectors: ContextVar[tuple[list[str], ...]] = ContextVar("collectors", default=())
_muted: ContextVar[bool] = ContextVar("muted", default=False)

#: Called with a task's name, how much of it is done, and its total (None where unknown).
ProgressListener = Callable[[str, int, int | None], None]
_listener: ContextVar[ProgressListener | None] = ContextVar("listener", default=None)


class InputError(ValueError):
    """Bad input. The message names the file, the key or row, and the remedy."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence offering the nearest of `choices`, or listing them all."""
    names = list(choices)
    lowered = {name.lower(): name for name in names}
    near = difflib.get_close_matches(word.lower(), lowered, n=1, cutoff=0.6)
    if near:
        return f"Did you mean '{lowered[near[0]]}'?"
    return f"Choose from: {', '.join(names)}." if names else "Remove it."


def notice(text: str) -> None:
    """Tell the user something, through the `priorlab` logger and to any open collector."""
    for collected in _collectors.get():
        if text not in collected:
            collected.append(text)
    if not _muted.get():
        logger.warning("%s", text)


def warn(text: str) -> None:
    """Give a notice that puts the result in doubt."""
    notice(WARNING + text)


def is_warning(text: str) -> bool:
    return text.startswith(WARNING)


@contextmanager
def collect_notices(*, mute: bool = False) -> Iterator[list[str]]:
    """Gather the notices given inside the block; with `mute`, nobody else hears them."""
    collected: list[str] = []
    outer = () if mute else _collectors.get()
    collectors = _collectors.set((*outer, collected))
    muted = _muted.set(mute or _muted.get())
    try:
        yield collected
    finally:
        _muted.reset(muted)
        _collectors.reset(collectors)


def progress(task: str, done: int, total: int | None) -> None:
    """Report progress to whoever listens. A task ends when `done` reaches `total`."""
    listener = _listener.get()
    if listener is not None and not _muted.get():
        listener(task, done, total)


@contextmanager
def listen_to_progress(listener: ProgressListener) -> Iterator[None]:
    """Send the progress reported inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)

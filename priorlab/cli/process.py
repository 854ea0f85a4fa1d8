"""What the command does to a process that is its own: streams, signals, caches and warnings.

None of this happens when priorlab is used as a library. This module must stay quick to import.
"""

import _thread
import atexit
import gc
import io
import os
import signal
import stat
import sys
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO


class OutputError(Exception):
    """Standard output cannot be written. Not an OSError, which would be taken for a file's."""

    def __init__(self, cause: OSError) -> None:
        super().__init__(cause.strerror)
        self.closed_by_reader = isinstance(cause, BrokenPipeError)


class _Stream:
    """A standard stream. If it is not `needed`, a failure to write is ignored."""

    def __init__(self, stream: TextIO, *, needed: bool) -> None:
        self._stream, self._needed = stream, needed
        self._failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextmanager
    def _guard(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            # What is still buffered would fail again as Python exits.
            with suppress(OSError):
                os.dup2(os.open(os.devnull, os.O_WRONLY), self._stream.fileno())
            self._failure = error
        if self._failure is not None and self._needed:
            raise OutputError(self._failure)

    def write(self, text: str) -> int:
        with self._guard():
            self._stream.write(text)
        return len(text)

    def writelines(self, lines: Any) -> None:
        with self._guard():
            self._stream.writelines(lines)

    def flush(self) -> None:
        with self._guard():
            self._stream.flush()


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Inside the block, standard output fails only with `OutputError`, and standard error never."""
    before = sys.stdout, sys.stderr
    output, errors = (stream or io.StringIO() for stream in before)  # None if it was closed.
    if isinstance(output, io.TextIOWrapper):
        # A redirected stock file or table is UTF-8. A terminal shows what it can.
        encoding = output.encoding if output.isatty() else "utf-8"
        output.reconfigure(encoding=encoding, errors="backslashreplace")
    sys.stdout, sys.stderr = _Stream(output, needed=True), _Stream(errors, needed=False)  # type: ignore[assignment]
    try:
        yield
    finally:
        sys.stdout, sys.stderr = before


@contextmanager
def stopping_on_signals() -> Iterator[list[int]]:
    """Raise on Ctrl-C or a request to stop, so that half-written results are cleared away.

    Gives the list of the signals received. A library that is interrupted while it loads may raise
    some other exception in the place of ours.
    """
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        received.append(number)
        raise KeyboardInterrupt

    def raise_again(lost: Any) -> None:
        """Python discards an exception from a destructor or a callback, and carries on."""
        if received and isinstance(lost.exc_value, KeyboardInterrupt):
            timer = threading.Timer(0.05, _thread.interrupt_main, [received[0]])
            timer.daemon = True
            timer.start()
        elif not received:
            hook(lost)

    numbers = [signal.SIGINT, signal.SIGTERM]
    if threading.current_thread() is not threading.main_thread():
        numbers = []
    heeded = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]
    handlers = {number: signal.signal(number, stop) for number in heeded}
    hook, sys.unraisablehook = sys.unraisablehook, raise_again
    try:
        yield received
    finally:
        sys.unraisablehook = hook
        for number, handler in handlers.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def take_over() -> None:
    """Set up a process that runs one command and ends."""
    from priorlab.report import drawing

    gc.set_threshold(200_000, 50, 100)  # Imports make many objects and no garbage.
    atexit.register(gc.freeze)  # With the line above, this spares over a second.
    drawing.allow_fork()
    if not sys.warnoptions:  # A library's plans are no news for our users. Workers inherit this.
        warnings.simplefilter("ignore", FutureWarning)
        os.environ["PYTHONWARNINGS"] = "ignore::FutureWarning"
    _find_room_for_caches()


def _can_write_in(folder: Path) -> bool:
    """Whether files can be made in `folder`, once it has itself been made."""
    nearest = next(one for one in (folder, *folder.parents) if os.path.exists(one))  # noqa: PTH110
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        return False
    return os.geteuid() == 0 or os.statvfs(nearest).f_bavail > 0


def _find_room_for_caches() -> None:
    """Matplotlib, PyTensor and ArviZ complain or fail if the home folder is read-only or full."""
    if os.name != "posix":
        return
    home = Path(os.path.expanduser("~")).absolute()  # noqa: PTH111 (Path.home can raise.)
    cache = Path(os.environ.get("XDG_CACHE_HOME") or home / ".cache").absolute()
    config = Path(os.environ.get("XDG_CONFIG_HOME") or home / ".config").absolute()
    settings = {}
    if not _can_write_in(cache):
        settings["XDG_CACHE_HOME"] = "{}"
    if not os.environ.get("MPLCONFIGDIR") and not all(
        _can_write_in(parent / "matplotlib") for parent in (cache, config)
    ):
        settings["MPLCONFIGDIR"] = "{}/matplotlib"
    flags = os.environ.get("PYTENSOR_FLAGS", "")
    if "compiledir" not in flags and not _can_write_in(home / ".pytensor"):
        settings["PYTENSOR_FLAGS"] = "base_compiledir={}/pytensor"
    if settings and (spare := _private_folder()):
        os.environ.update({name: value.format(spare) for name, value in settings.items()})
        if flags and "PYTENSOR_FLAGS" in settings:
            os.environ["PYTENSOR_FLAGS"] += f",{flags}"


def _private_folder() -> Path | None:
    """A temporary folder that lasts between runs, if none but this user can put code in it."""
    import shutil
    import tempfile

    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"priorlab-cache-{os.geteuid()}")
        with suppress(FileExistsError):
            folder.mkdir(mode=0o700)
        found = folder.lstat()
        if (
            stat.S_ISDIR(found.st_mode)
            and found.st_uid == os.geteuid()
            and not found.st_mode & 0o77
        ):
            return folder
        folder = Path(tempfile.mkdtemp(prefix="priorlab-cache-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return folder
    return None

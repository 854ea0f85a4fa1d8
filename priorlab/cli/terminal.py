"""Notices and progress on standard error, and tables on standard output."""

import logging
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from priorlab.messages import is_warning, listen_to_progress, logger

if TYPE_CHECKING:
    import pandas as pd

#: The exit status of a command that wrote all its files, from a fit that did not converge.
NOT_CONVERGED = 3


class _Notices(logging.Handler):
    """Prints each notice once."""

    def __init__(self) -> None:
        super().__init__()
        self._given: set[str] = set()
        #: The warnings that have yet to be repeated beside the result.
        self.warnings: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        text = record.getMessage()
        if text not in self._given:
            self._given.add(text)
            print(text if is_warning(text) else f"Note: {text}", file=sys.stderr)
            if is_warning(text):
                self.warnings.append(text)


class _Bars:
    """A bar for each running task in a terminal; elsewhere, a line as each task begins."""

    def __init__(self) -> None:
        self._tasks: dict[str, Any] = {}
        self._display: Any = None

    def __call__(self, task: str, done: int, total: int | None) -> None:
        finished = total is not None and done >= total
        if task not in self._tasks and not finished:
            self._tasks[task] = self._begin(task)
        if self._display is not None and task in self._tasks:
            self._display.update(self._tasks[task], completed=done, total=total)
        if finished and task in self._tasks:
            bar = self._tasks.pop(task)
            if self._display is not None:
                self._display.remove_task(bar)
            if not self._tasks:
                self.close()

    def _begin(self, task: str) -> Any:
        if not sys.stderr.isatty():
            print(f"{task}...", file=sys.stderr)
            return None
        from rich import progress
        from rich.console import Console

        if self._display is None:
            self._display = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.TaskProgressColumn(),
                progress.TimeElapsedColumn(),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._display.start()
        return self._display.add_task(task, total=None)

    def close(self) -> None:
        if self._display is not None:
            self._display.stop()
            self._display = None


@contextmanager
def talking_to_user() -> Iterator[None]:
    notices, bars = _Notices(), _Bars()
    logger.addHandler(notices)
    propagates, logger.propagate = logger.propagate, False
    try:
        with listen_to_progress(bars):
            yield
    except SystemExit as stop:
        # Where standard output is a file's contents, as in `check`, the warnings cannot join it.
        if not stop.code and sys.stdout.isatty():
            for text in notices.warnings:
                print(f"\n{text}", file=sys.stderr)
        raise
    finally:
        bars.close()
        logger.removeHandler(notices)
        logger.propagate = propagates


def print_closing(page: Path, notices: Iterable[str] = ()) -> None:
    """End a command's output: its warnings again, and then where the results are.

    `notices` are those that a saved run or prior carries. Their warnings are shown too.
    """
    warnings = list(filter(is_warning, notices))
    for handler in logger.handlers:
        if isinstance(handler, _Notices):
            warnings += handler.warnings
            handler.warnings.clear()
    for text in dict.fromkeys(warnings):
        print(f"\n{text}")
    print(f"\nThe results are in {page.parent}. Open {page}")


def print_table(table: "pd.DataFrame", title: str) -> None:
    """Show the columns of `table`, not its index, with numbers rounded for reading."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from priorlab.report.numbers import readable

    shown = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for name, column in table.items():
        numeric = column.dtype.kind in "fiu"
        shown.add_column(Text(str(name)), justify="right" if numeric else "left", overflow="fold")
    for row in table.itertuples(index=False):
        shown.add_row(*(Text(readable(value)) for value in row))
    print(f"\n{title}")
    Console(width=None if sys.stdout.isatty() else 200).print(shown)

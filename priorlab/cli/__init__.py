"""The `priorlab` command: one thin file per subcommand, over the public interface."""

import atexit
import gc
import os
import signal
import sys
from importlib import import_module
from typing import Annotated

import typer

import priorlab
from priorlab.cli.terminal import talking_to_user
from priorlab.messages import InputError

BAD_INPUT = 2
COMMANDS = (
    "example",
    "check",
    "prior",
    "assess",
    "compare",
    "diagnose",
    "project",
    "export",
    "import_ss3",
    "simtest",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"priorlab {priorlab.__version__}")
        raise typer.Exit


def _overview(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Derive a joint prior for a production model from life history, and assess a stock with it.

    To start: priorlab example bigeye demo, then priorlab assess demo/stock.toml --out demo/run

    Exit status: 0 done; 2 bad input; 3 finished but not converged, with all files written.
    """


def application() -> typer.Typer:
    # Help is plain text: Rich would take the stock file's [tables] for markup, and is slow to load.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_overview)
    for name in COMMANDS:
        app.command()(getattr(import_module(f"{__name__}.{name}"), name))
    return app


def _tune_process() -> None:
    """Spare a process that runs one command over a second of start-up and shut-down."""
    gc.set_threshold(200_000, 50, 100)  # Imports make many objects and no garbage.
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and exit with its status."""
    if arguments is None:
        _tune_process()
    # As an exception, a request to stop lets half-written results be cleared away.
    before = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        with talking_to_user():
            application()(arguments, prog_name="priorlab")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(BAD_INPUT)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    finally:
        signal.signal(signal.SIGTERM, before)

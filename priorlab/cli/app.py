"""The command line: its subcommands, help and version."""

from collections.abc import Iterable
from importlib import import_module
from typing import Annotated

import typer

import priorlab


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


def build(commands: Iterable[str]) -> typer.Typer:
    # Help is plain text: Rich would take the stock file's [tables] for markup, and is slow to load.
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_overview)
    for name in commands:
        app.command()(getattr(import_module(f"{__package__}.{name}"), name))
    return app

"""The `priorlab` command: one thin file per subcommand, over the public interface.

All that is slow to import is imported inside `main`, where Ctrl-C gives no traceback.
"""

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import typer

BAD_INPUT = 2
COMMANDS = (
    "example",
    "check",
    "prior",
    "assess",
    "compare",
    "diagnose",
    "project",
    "advise",
    "export",
    "import_ss3",
    "simtest",
)


def application() -> "typer.Typer":
    from priorlab.cli.app import build

    return build(COMMANDS)


def main(arguments: list[str] | None = None) -> None:
    """Run one command, and exit with its status.

    With no `arguments` they come from the command line, and the process is taken to be ours.
    """
    try:
        from priorlab.cli.process import guarded_streams

        with guarded_streams():
            status = _run(arguments)
    except KeyboardInterrupt:
        status = 130
    sys.exit(status)


def _run(arguments: list[str] | None) -> int | str | None:
    from priorlab.cli.process import OutputError, stopping_on_signals, take_over
    from priorlab.messages import InputError

    status: int | str | None = 0
    with stopping_on_signals() as signals:
        try:
            if arguments is None:
                take_over()
            status = _dispatch(arguments)
            sys.stdout.flush()
        except BaseException as error:
            if signals:
                pass
            elif isinstance(error, OutputError) and error.closed_by_reader:
                status = 1
            elif isinstance(error, InputError | OutputError | OSError | MemoryError):
                print(f"Error: {_explain(error)}", file=sys.stderr)
                status = BAD_INPUT
            else:
                raise
        if signals:
            print("Stopped.", file=sys.stderr)
            return 128 + signals[0]
    return status


def _dispatch(arguments: list[str] | None) -> int | str | None:
    from priorlab.cli.terminal import talking_to_user

    try:
        with talking_to_user():
            application()(arguments, prog_name="priorlab")
    except SystemExit as stop:
        return stop.code
    return 0


def _explain(error: Exception) -> str:
    from priorlab.cli.process import OutputError

    if isinstance(error, OutputError):
        return (
            f"standard output cannot be written ({error}), so what it holds is incomplete. Free "
            "some space, or send it elsewhere. Any folder of results is whole."
        )
    if isinstance(error, MemoryError):
        return "not enough memory. Ask for fewer draws, or close other programs."
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return (
            f"{place}{error.strerror or error}. Check that the disk has room, and that the "
            "working, home and temporary folders can be written to."
        )
    return str(error)

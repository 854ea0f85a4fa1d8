"""`priorlab example`: copy a shipped stock to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def example(
    name: Annotated[str, typer.Argument(metavar="NAME", help="bigeye or yellowfin.")],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to copy it into.")],
) -> None:
    """Copy an example stock file and its data into a folder."""
    from priorlab.stock.examples import copy_example

    path = copy_example(name, folder)
    command = shlex.join(["priorlab", "assess", str(path), "--out", str(folder / "run")])
    typer.echo(f"Wrote {path} and its data. To assess the stock:\n  {command}")

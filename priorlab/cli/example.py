"""`priorlab example`: copy a shipped stock to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer


def example(
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="bigeye, yellowfin, shark or data_limited.")
    ],
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to copy it into.")],
) -> None:
    """Copy an example stock file and its data into a folder."""
    import tomllib

    from priorlab.stock.examples import copy_example

    path = copy_example(name, folder)
    if "data" in tomllib.loads(path.read_text(encoding="utf-8")):
        said, command, out = f"Wrote {path} and its data. To assess the stock:", "assess", "run"
    else:
        said, command, out = f"Wrote {path}. To build its prior:", "prior", "prior"
    line = shlex.join(["priorlab", command, str(path), "--out", str(folder / out)])
    typer.echo(f"{said}\n  {line}")

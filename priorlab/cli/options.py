"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

StockFile = Annotated[Path, typer.Argument(metavar="STOCK", help="The stock file (TOML).")]
Out = Annotated[
    Path,
    typer.Option(
        "--out",
        metavar="DIR",
        help="The folder for the results. An earlier run of this command is replaced; anything "
        "else in the way is set aside.",
    ),
]
Method = Annotated[
    str | None,
    typer.Option("--method", metavar="NAME", help="maury or maunder, in place of prior.method."),
]
Biomass = Annotated[
    str | None,
    typer.Option(
        "--biomass",
        metavar="KIND",
        help="exploitable, total or spawning, in place of prior.biomass.",
    ),
]
Draws = Annotated[
    int | None,
    typer.Option(
        "--draws", metavar="N", help="Draws of the life history, in place of prior.draws."
    ),
]
Seed = Annotated[
    int | None,
    typer.Option("--seed", metavar="N", help="The random seed, in place of prior.seed."),
]

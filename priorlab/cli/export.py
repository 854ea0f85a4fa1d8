"""`priorlab export`: the joint prior as code for other software."""

from pathlib import Path
from typing import Annotated

import typer


def export(
    folder: Annotated[
        Path,
        typer.Argument(metavar="DIR", help="The results of prior or assess, or a prior.nc file."),
    ],
    to: Annotated[str, typer.Option(metavar="SOFTWARE", help="jabba, spict or stan.")],
) -> None:
    """Print the joint prior as code for JABBA, SPiCT or Stan."""
    from priorlab.priors.export import export_prior
    from priorlab.priors.joint import load_prior

    typer.echo(export_prior(load_prior(folder), to.lower()), nl=False)

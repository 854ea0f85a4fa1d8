"""`priorlab import-ss3`: a stock file from Stock Synthesis output."""

import shlex
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from priorlab.messages import notice

if TYPE_CHECKING:
    from priorlab.tables.ss3.importing import Imported

_AGREEMENT = 0.005


def import_ss3(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="The folder that holds Report.sso.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write stock.toml, catch.csv and index.csv here."),
    ] = None,
) -> None:
    """Print a stock file made from the output of a Stock Synthesis run."""
    from priorlab.tables.ss3.importing import STOCK_FILE, import_run

    imported = import_run(folder, with_data=out is not None)
    _compare_with_run(imported)
    if out is not None:
        imported.save(out)
        _tell_scale(imported)
    print(imported.files[STOCK_FILE], end="")
    if out is not None:
        command = shlex.join(
            ["priorlab", "assess", str(out / STOCK_FILE), "--out", str(out / "run")]
        )
        typer.echo(f"Wrote {', '.join(imported.files)} in {out}. Next:\n  {command}", err=True)


def _tell_scale(imported: "Imported") -> None:
    """Give the run's own K, which catch and indices alone often cannot find."""
    from priorlab.population.equilibrium import reference_points
    from priorlab.stock.schedules import evaluate

    if imported.recruits is not None:
        points = reference_points(evaluate(imported.stock, {}), "exploitable", "start")
        notice(
            "Size and age data are not imported, and a run often takes its scale from them. Its "
            f"unfished exploitable biomass is {points.unfished[0] * imported.recruits:,.0f}: "
            "compare the assessment's K with that."
        )


def _compare_with_run(imported: "Imported") -> None:
    """Say whether the stock file gives the run's own spawning output at MSY over unfished."""
    if imported.spawning_ratio is None:
        notice("The run has no MSY benchmarks, so the import cannot be checked against them.")
        return
    from priorlab.population.equilibrium import reference_points
    from priorlab.stock.schedules import evaluate

    schedules = evaluate(imported.stock, {})
    points = reference_points(replace(schedules, weight=schedules.fecundity), "spawning", "start")
    ours, theirs = points.bmsy_k[0], imported.spawning_ratio
    found = f"{ours:.4f}" if points.status[0] == "ok" else f"undefined ({points.status[0]})"
    told = f"SSB at MSY over unfished is {found} from this stock file, and {theirs:.4f} in the run."
    if not abs(ours / theirs - 1) <= _AGREEMENT:
        told += (
            " They DIFFER. The run may use a proxy for MSY, count only retained catch, hold a "
            "bycatch fleet's F fixed, or spawn or settle later than January."
        )
    notice(told)

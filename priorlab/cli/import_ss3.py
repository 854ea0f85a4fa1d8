"""`priorlab import-ss3`: a stock file from Stock Synthesis output."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from priorlab.messages import notice, warn

if TYPE_CHECKING:
    from priorlab.tables.ss3.importing import Imported


def import_ss3(
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="The folder that holds Report.sso or its .gz.")
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Also write stock.toml, catch.csv and index.csv here."),
    ] = None,
    first_year: Annotated[
        float | None,
        typer.Option(metavar="YEAR", help="When a run with seasons as years starts, as in 1950."),
    ] = None,
    steps_per_year: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=52,
            help="How many of the run's years make a real one, if the run does not say.",
        ),
    ] = None,
) -> None:
    """Print a stock file made from the output of a Stock Synthesis run."""
    from priorlab.tables.ss3.importing import STOCK_FILE, import_run

    imported = import_run(
        folder, with_data=out is not None, first_year=first_year, steps_per_year=steps_per_year
    )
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
    """Say whether the stock file gives the run's own MSY and SSB at MSY, and if not, why."""
    from priorlab.population.equilibrium import reference_points
    from priorlab.priors.plausibility import HIGHEST_STEEPNESS
    from priorlab.stock.schedules import evaluate
    from priorlab.tables.ss3.benchmarks import ROUNDING, TOLERANCE

    points = reference_points(evaluate(imported.stock, {}), "spawning", "start")
    ratio, msy, theirs = float(points.bmsy_k[0]), float(points.msy[0]), imported.benchmark
    found = f"{ratio:.4f}" if points.status[0] == "ok" else f"undefined ({points.status[0]})"
    if theirs is None:
        notice("The run has no MSY benchmarks, so the import cannot be checked against them.")
    elif theirs.proxy:
        notice(
            f"{imported.caveat} SSB over unfished is {theirs.spawning_ratio:.4f} there, and "
            f"{found} at this stock file's MSY. So B/BMSY is not the status that the run reports."
        )
        _compare_at_proxy(imported)
    else:
        told = (
            f"SSB at MSY over unfished is {found} from this stock file, and "
            f"{theirs.spawning_ratio:.4f} in the run."
        )
        if theirs.catch and theirs.recruits and points.status[0] == "ok":
            ours = msy * theirs.recruits
            both = f"{ours:,.6g} from this stock file, and {theirs.catch:,.6g} in the run"
            told = f"MSY is {both}. {told}"
        gap = theirs.gap(ratio, msy)
        if gap > TOLERANCE:
            warn(f"{told} They DIFFER. {_cause(imported)}")
        else:
            notice(f"{told} {_cause(imported)}" if gap > 2 * ROUNDING else told)
    recruitment = imported.curve.recruitment
    if recruitment.form == "beverton_holt" and recruitment.steepness > HIGHEST_STEEPNESS:
        warn(
            f"The run's steepness is {recruitment.steepness:g}, so recruitment holds up however "
            f"few fish spawn, and SSB at MSY over unfished is {found}. B/BMSY from this stock file "
            "can be far too high, and F/FMSY far too low. State a steepness that the stock could "
            "have: the file has a line to start from."
        )


def _cause(imported: "Imported") -> str:
    if imported.caveat:
        return imported.caveat
    if imported.pooled:
        return f"One pooled stock only approximates the run's {' and '.join(imported.pooled)}."
    return "The cause was not found."


def _compare_at_proxy(imported: "Imported") -> None:
    """A proxy is still a point of the yield curve, so the run's tables can be checked there."""
    from priorlab.tables.ss3.benchmarks import TOLERANCE

    theirs = imported.benchmark
    if theirs and theirs.spr and theirs.catch and theirs.recruits:
        point = imported.curve.at_spr(theirs.spr)
        told = (
            f"The catch at the proxy is {point.catch * theirs.recruits:,.6g} from the imported "
            f"schedules, and {theirs.catch:,.6g} in the run."
        )
        if theirs.gap_to(point) > TOLERANCE:
            warn(f"{told} They DIFFER, so the import may be wrong.")
        else:
            notice(told)

"""`priorlab diagnose`: residual tests, retrospectives and hindcasts of a saved run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from priorlab.cli.terminal import NOT_CONVERGED, print_closing, print_table
from priorlab.messages import InputError, notice, warn

if TYPE_CHECKING:
    import xarray as xr

    from priorlab.assessment.results.assessment import Assessment

RunFolder = Annotated[Path, typer.Argument(metavar="DIR", help="The folder that assess wrote.")]


def open_run(path: Path) -> tuple["Assessment", Path]:
    """The saved run and its folder, once it is known that more results can go there."""
    from priorlab.assessment.results.assessment import FILE_NAME, load_assessment
    from priorlab.report.destination import check_writable

    folder = path.parent if path.name == FILE_NAME and path.is_file() else path
    if not folder.is_dir():
        found = "is a file" if folder.exists() else "no such folder"
        raise InputError(f"{folder}: {found}. Give the folder that `priorlab assess --out` wrote.")
    run = load_assessment(folder)
    check_writable(folder)
    return run, folder


def diagnose(
    path: RunFolder,
    peels: Annotated[
        int, typer.Option(metavar="N", help="Years to peel and to hindcast; 0 for none.")
    ] = 5,
    leave_one_out: Annotated[bool, typer.Option(help="Refit without each index in turn.")] = True,
    full_refits: Annotated[
        bool,
        typer.Option("--full-refits", help="Sample each refit as long as the run. It is slower."),
    ] = False,
) -> None:
    """Test a run: residuals, peels, hindcasts, leaving out each index, ICES's checklist.

    A failed check does not change the exit status. It is 3 if the run or a refit did not converge.
    """
    from priorlab.analysis.diagnostics import diagnose as diagnostics
    from priorlab.analysis.diagnostics.groups import table_of
    from priorlab.report.diagnostics.sections import diagnostics_part, summary_of
    from priorlab.report.folder import add_part

    run, folder = open_run(path)
    result = diagnostics.diagnose(
        run, peels=peels, leave_one_out=leave_one_out, full_refits=full_refits
    )
    page = add_part(folder, run, "diagnostics", diagnostics_part(result))
    _update_advice(folder, run, result)
    checks = table_of(result, "checks")
    title = "Diagnostics" if result.attrs["converged"] else "Diagnostics: NOT CONVERGED"
    print_table(checks[["test", "subject", "value", "threshold", "result"]], title)
    print_table(table_of(result, "checklist"), "ICES's acceptance checklist")
    print(f"\n{summary_of(checks)}")
    print_closing(page, run.notices)
    if not result.attrs["converged"]:
        raise typer.Exit(NOT_CONVERGED)


def _update_advice(folder: Path, run: "Assessment", diagnostics: "xr.DataTree") -> None:
    """Advice that is already in the folder must show the new checklist beside its numbers."""
    if not (path := folder / "advice.nc").is_file():
        return
    from priorlab.analysis.advice.acceptance import verdict_of, with_diagnostics
    from priorlab.report.advice.advice import advice_part
    from priorlab.report.folder import add_part
    from priorlab.storage import load_tree

    try:
        advice = with_diagnostics(load_tree(path, "advice"), run, diagnostics)
    except InputError as error:
        warn(f"The advice in {folder} does not show these diagnostics. {error}")
        return
    add_part(folder, run, "advice", advice_part(advice))
    verdict = verdict_of(advice)
    (warn if verdict.doubtful else notice)(f"The advice in {folder} now says: {verdict.sentence}")

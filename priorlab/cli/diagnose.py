"""`priorlab diagnose`: residual tests, retrospectives and hindcasts of a saved run."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from priorlab.cli.terminal import NOT_CONVERGED, print_table
from priorlab.messages import InputError

if TYPE_CHECKING:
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
) -> None:
    """Test a run: residuals, retrospective peels, hindcasts, and leaving out each index.

    A failed check does not change the exit status. It is 3 if the run or a refit did not converge.
    """
    from priorlab.analysis.diagnostics import diagnose as diagnostics
    from priorlab.report.diagnostics.sections import diagnostics_part, summary_of
    from priorlab.report.folder import add_part

    run, folder = open_run(path)
    result = diagnostics.diagnose(run, peels=peels, leave_one_out=leave_one_out)
    page = add_part(folder, run, "diagnostics", diagnostics_part(result))
    checks = diagnostics.table_of(result, "checks")
    title = "Diagnostics" if result.attrs["converged"] else "Diagnostics: NOT CONVERGED"
    print_table(checks[["test", "subject", "value", "threshold", "result"]], title)
    print(f"\n{summary_of(checks)}\n\nThe results are in {folder}. Open {page}")
    if not result.attrs["converged"]:
        raise typer.Exit(NOT_CONVERGED)

"""`priorlab compare`: one run's prior against its posterior, or several runs side by side."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from priorlab.cli.terminal import NOT_CONVERGED, print_closing, print_table
from priorlab.messages import WARNING, InputError, warn

if TYPE_CHECKING:
    from priorlab.report.sections import Section


def compare(
    runs: Annotated[
        list[Path], typer.Argument(metavar="DIR...", help="Folders that `priorlab assess` wrote.")
    ],
    weights: Annotated[
        str | None,
        typer.Option(
            "--weights",
            metavar="A,B,...",
            help="Each run's weight in the ensemble. By default, equal among those that converged.",
        ),
    ] = None,
    out: Annotated[
        Path,
        typer.Option("--out", metavar="DIR", help="The folder for the tables, plots and page."),
    ] = Path("compare"),
) -> None:
    """Set one run's prior against its posterior, or several runs side by side with an ensemble."""
    shares = read_weights(weights, len(runs))

    from priorlab.analysis.comparison.ensemble import compare_runs
    from priorlab.assessment.results.assessment import load_assessment
    from priorlab.report.comparison.compare_page import one_run_part, save_comparison
    from priorlab.report.comparison.runs import runs_part

    if len(runs) == 1:
        run = load_assessment(runs[0])
        title, part, converged = run.stock.name, one_run_part(run), run.converged
        notices = run.notices
    else:
        comparison = compare_runs(runs, shares)
        title, part = f"Comparison of {len(runs)} runs", runs_part(comparison)
        converged = bool(comparison["status"]["converged"].all())
        notices = ()
    page = save_comparison(out, title, part)
    _show(part.sections[0])
    print_closing(page, notices)
    if not converged:
        raise typer.Exit(NOT_CONVERGED)


def read_weights(text: str | None, runs: int) -> list[float] | None:
    if text is None:
        return None
    if runs == 1:
        raise InputError("--weights: applies to an ensemble. Give several runs, or remove it.")
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(
            f"--weights: {text!r} is not a list of numbers. Give one for each run, as in 2,1,1."
        ) from None


def _show(section: "Section") -> None:
    """Print the section's words and main tables, and give its alerts as warnings."""
    from priorlab.report.sections import Alert, Bullets, Table

    for block in section.blocks:
        match block:
            case Alert():
                warn(block.text.removeprefix(WARNING))
            case str():
                print(f"\n{block}")
            case Bullets():
                print("", *(f"- {item}" for item in block.items), sep="\n")
            case Table(folded=False):
                print_table(block.frame, block.caption)
    if section.summary:
        print(f"\n{section.summary}")

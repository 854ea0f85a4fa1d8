"""`priorlab project`: the future of a saved run under catches, fishing rates or rules."""

import re
from typing import Annotated

import typer

from priorlab.cli.diagnose import RunFolder, open_run
from priorlab.cli.terminal import NOT_CONVERGED, print_table
from priorlab.messages import InputError, notice

_COLUMNS_IN_TERMINAL = 8


def _numbers(flag: str, texts: list[str] | None) -> list[float]:
    """The numbers in each use of a flag. "10,000" is refused, not read as 10 and 0."""
    numbers = []
    for text in texts or ():
        for word in text.split(","):
            try:
                numbers.append(float(word))
                if re.fullmatch(r"0\d\d", word):
                    raise ValueError
            except ValueError:
                raise InputError(
                    f"{flag}: cannot read {text!r}. Give numbers with commas between them, and no "
                    "units or thousands separators."
                ) from None
    return numbers


def project(
    path: RunFolder,
    catch: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Constant yearly catches, in the unit of the data."),
    ] = None,
    f_fmsy: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="Constant fishing rates, as multiples of FMSY."),
    ] = None,
    hockey_stick: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TARGET,TRIGGER,LIMIT",
            help="A rule: F/FMSY is TARGET from B/BMSY = TRIGGER up, and falls to 0 at LIMIT. "
            "Repeat the flag for more rules.",
        ),
    ] = None,
    years: Annotated[
        int, typer.Option(metavar="N", help="Years of each scenario, after any interim years.")
    ] = 15,
    interim: Annotated[
        list[str] | None,
        typer.Option(metavar="A,B", help="The catch of each year between the data and scenarios."),
    ] = None,
    process_error: Annotated[bool, typer.Option(help="Draw the model's process error.")] = True,
    seed: Annotated[
        int | None, typer.Option(metavar="N", help="For the process error; by default the run's.")
    ] = None,
) -> None:
    """Project a run under constant catches, constant F or a hockey-stick rule.

    With no scenario, nine catches from 0 to 1.3 times MSY are tried.
    """
    catches, rates = _numbers("--catch", catch), _numbers("--f-fmsy", f_fmsy)
    rules = [_numbers("--hockey-stick", [text]) for text in hockey_stick or ()]
    before = _numbers("--interim", interim)

    from priorlab.analysis.advice import projections
    from priorlab.report.advice import projections as report
    from priorlab.report.folder import add_part

    run, folder = open_run(path)
    result = projections.project(
        run,
        catch=catches,
        f_fmsy=rates,
        hockey_stick=rules,
        years=years,
        interim=before,
        process_error=process_error,
        seed=seed,
    )
    page = add_part(folder, run, "projections", report.projections_part(result))
    for warning in report.warnings_of(result):
        notice(warning)
    title = "Probability of the green quadrant, %" + ("" if run.converged else ": NOT CONVERGED")
    print_table(report.percent_matrix(result, most_years=_COLUMNS_IN_TERMINAL), title)
    print(f"\n{report.summary_of(result)}\n\nThe results are in {folder}. Open {page}")
    if not run.converged:
        raise typer.Exit(NOT_CONVERGED)

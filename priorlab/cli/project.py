"""`priorlab project`: the future of a saved run under catches, fishing rates or rules."""

from typing import Annotated

import typer

from priorlab.cli import forecasts
from priorlab.cli.forecasts import numbers
from priorlab.cli.terminal import NOT_CONVERGED, print_closing, print_table
from priorlab.messages import warn

_COLUMNS_IN_TERMINAL = 8


def project(
    paths: forecasts.RunFolders,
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
    interim: forecasts.Interim = None,
    process_error: Annotated[bool, typer.Option(help="Draw the model's process error.")] = True,
    weights: forecasts.Weights = None,
    out: forecasts.EnsembleOut = None,
    seed: forecasts.ForecastSeed = None,
) -> None:
    """Project a run, or an ensemble, under constant catches, constant F or a hockey-stick rule.

    With no scenario, nine catches from 0 to 1.3 times MSY are tried.
    """
    catches, rates = numbers("--catch", catch), numbers("--f-fmsy", f_fmsy)
    rules = [numbers("--hockey-stick", [text]) for text in hockey_stick or ()]
    before = forecasts.interim_years(interim)
    opened = forecasts.open_runs(paths, weights, out)

    from priorlab.analysis.advice import projections
    from priorlab.report.advice import projections as report

    result = projections.project(
        opened.runs,
        catch=catches,
        f_fmsy=rates,
        hockey_stick=rules,
        years=years,
        interim=before,
        process_error=process_error,
        weights=opened.weights,
        seed=seed,
    )
    page = opened.save("projections", report.projections_part(result))
    for warning in report.shortfalls(result):
        warn(warning)
    converged = result.attrs["converged"]
    title = "Probability of the green quadrant, %" + ("" if converged else ": NOT CONVERGED")
    print_table(report.percent_matrix(result, most_years=_COLUMNS_IN_TERMINAL), title)
    print(f"\n{report.summary_of(result)}")
    print_closing(page, opened.notices)
    if not converged:
        raise typer.Exit(NOT_CONVERGED)

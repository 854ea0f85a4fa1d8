"""`priorlab advise`: next year's catch under a rule, and the table of catch options."""

from typing import Annotated

import typer

from priorlab.cli import forecasts
from priorlab.cli.terminal import NOT_CONVERGED, print_closing, print_table


def advise(
    paths: forecasts.RunFolders,
    trigger: Annotated[
        float, typer.Option(metavar="B", help="The B/BMSY below which F is reduced.")
    ] = 0.5,
    limit: Annotated[
        float, typer.Option(metavar="B", help="The B/BMSY below which the advice is zero catch.")
    ] = 0.3,
    fractile: Annotated[
        float, typer.Option(metavar="P", help="The quantile of the predicted catch to advise.")
    ] = 0.35,
    year: Annotated[
        int | None,
        typer.Option(
            "--year",
            metavar="YEAR",
            help="The advice year; by default the first after the data and the interim years. "
            "Years before it with no stated catch take status-quo F.",
        ),
    ] = None,
    interim: forecasts.Interim = None,
    green: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="Add the largest constant catch with this probability of the green quadrant.",
        ),
    ] = None,
    by: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The year in which --green must be met.")
    ] = None,
    weights: forecasts.Weights = None,
    out: forecasts.EnsembleOut = None,
    seed: forecasts.ForecastSeed = None,
) -> None:
    """Give next year's catch under ICES's rule, with the table of catch options.

    The advice says whether the run passes ICES's checklist. Run diagnose for the whole of it.
    """
    before = forecasts.interim_years(interim)
    opened = forecasts.open_runs(paths, weights, out)

    from priorlab.analysis.advice import catch_advice
    from priorlab.analysis.advice.acceptance import saved_diagnostics, verdict_of
    from priorlab.report.advice import advice as report

    result = catch_advice.advise(
        opened.runs,
        trigger=trigger,
        limit=limit,
        fractile=fractile,
        year=year,
        interim=before,
        green=green,
        by=by,
        weights=opened.weights,
        diagnostics=[]
        if opened.single is None
        else saved_diagnostics(opened.folder, opened.single),
        seed=seed,
    )
    page = opened.save("advice", report.advice_part(result))
    verdict = verdict_of(result)
    title = "Catch options" + (f" (checklist: {verdict.brief})" if verdict.doubtful else "")
    print_table(report.options_table(result), title)
    print("", *(f"- {item}" for item in report.basis(result)[:2]), sep="\n")
    print(f"\n{report.headline(result)}")
    if not verdict.doubtful:  # Otherwise it is among the warnings that follow.
        print(verdict.sentence)
    print_closing(page, opened.notices)
    if not result.attrs["converged"]:
        raise typer.Exit(NOT_CONVERGED)

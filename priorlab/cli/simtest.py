"""`priorlab simtest`: test a stock's assessment on data simulated from its own biology."""

from pathlib import Path
from typing import Annotated, Any

import typer

from priorlab.cli.options import Seed, StockFile
from priorlab.cli.terminal import print_table

JOURNAL = "simtest_journal.jsonl"


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def simtest(
    path: StockFile,
    out: Annotated[Path, _option("DIR", "The folder for the results. A run in it is resumed.")],
    replicates: Annotated[int, _option("N", "True stocks to draw.")] = 100,
    priors: Annotated[
        str | None,
        _option(
            "A,B",
            "Any of default, schaefer, vague, maunder, maury, independent and jabba. "
            "[default: default,schaefer]",
        ),
    ] = None,
    model: Annotated[str | None, _option("NAME", "In place of assessment.model.")] = None,
    truth: Annotated[
        Path | None, _option("STOCK", "Draw the true stocks from this other stock file.")
    ] = None,
    history: Annotated[
        str,
        _option(
            "NAME",
            "Like real fisheries: rebuilding, late_index, depleted_start, fleet_change, misstated "
            "or light. With smooth effort: one_way, plateaus or recovery.",
        ),
    ] = "one_way",
    years: Annotated[int, _option("N", "Years of data.")] = 40,
    late_fleet: Annotated[
        list[str] | None, _option("NAME", "A fleet that arrives halfway. Repeat it for more.")
    ] = None,
    recruitment_sd: Annotated[float, _option("SD", "Of log recruitment.")] = 0.4,
    recruitment_autocorrelation: Annotated[float, _option("RHO", "From year to year.")] = 0.0,
    index_sd: Annotated[float, _option("SD", "Of the log index.")] = 0.15,
    catchability_trend: Annotated[
        float, _option("RATE", "A hidden yearly rise in catchability: 0.02 is 2%.")
    ] = 0.0,
    seed: Seed = None,
    workers: Annotated[int | None, _option("N", "Local processes. [default: all cores]")] = None,
    scheduler: Annotated[str | None, _option("ADDRESS", "Run on this Dask cluster.")] = None,
) -> None:
    """Simulate stocks from the biology, assess each, and score the results against the truth."""
    from priorlab.assessment.registry import load_stock
    from priorlab.report.destination import refuse_overwriting

    stock = load_stock(path)
    true_stock = stock if truth is None else load_stock(truth)

    from priorlab.report.folder import save_page
    from priorlab.report.simulation import FILES, headline_scores, simulation_part
    from priorlab.simtest.stock_trials import simulation_test

    for one in (stock, true_stock):
        refuse_overwriting(out, FILES, one)
    tree = simulation_test(
        stock,
        replicates=replicates,
        priors=None if priors is None else priors.replace(",", " ").split(),
        truth=true_stock,
        model=model,
        seed=seed,
        journal=out / JOURNAL,
        workers=workers,
        scheduler=scheduler,
        history=history,
        years=years,
        late_fleets=late_fleet or [],
        recruitment_sd=recruitment_sd,
        recruitment_autocorrelation=recruitment_autocorrelation,
        index_sd=index_sd,
        catchability_trend=catchability_trend,
    )
    page = save_page(out, f"Simulation test: {stock.name}", simulation_part(tree), "simtest.html")
    print_table(headline_scores(tree), "Errors of the logs, and coverage of 90% intervals")
    print(f"\nThe results are in {out}. Open {page}")

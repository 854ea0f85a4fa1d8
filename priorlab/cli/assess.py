"""`priorlab assess`: fit a stock's model, and write the results with their report."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from priorlab.cli.options import Biomass, Draws, Method, Out, Seed, StockFile
from priorlab.cli.terminal import NOT_CONVERGED, print_closing, print_table
from priorlab.messages import InputError, notice

if TYPE_CHECKING:
    from priorlab.assessment.results.assessment import Assessment


def assess(
    path: StockFile,
    out: Out,
    prior: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A saved prior.nc, or its folder, to use as it is."),
    ] = None,
    model: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="state_space, procean, fox, aspm or ifox, in place of assessment.model.",
        ),
    ] = None,
    method: Method = None,
    biomass: Biomass = None,
    draws: Draws = None,
    seed: Seed = None,
    sensitivity: Annotated[
        bool,
        typer.Option(
            "--sensitivity",
            help="Also refit under other priors on productivity, fishing and the first depletion.",
        ),
    ] = False,
) -> None:
    """Build the joint prior, fit the model, and compare prior with posterior."""
    from priorlab.assessment.registry import find_model, model_name, read_options
    from priorlab.report.destination import check_writable
    from priorlab.stock.file import read_stock

    building = {"--method": method, "--biomass": biomass, "--draws": draws}
    flags = " and ".join(flag for flag, value in building.items() if value is not None)
    if prior is not None and flags:
        raise InputError(
            f"--prior gives a prior that is already built, which {flags} cannot change. Leave out "
            "one or the other."
        )
    stock = read_stock(path).override(
        method=method, biomass=biomass, draws=draws, seed=seed, model=model
    )
    read_options(stock)
    check_writable(out, stock)
    kept_in_out = prior is not None and out.resolve() in (prior.resolve(), prior.resolve().parent)
    if kept_in_out and not find_model(model_name(stock)).suits:
        raise InputError(
            f"{prior}: the {model_name(stock)} model takes no joint prior, and its results would "
            "replace this one. Leave out --prior, and give another --out."
        )

    from priorlab.assessment import assess as fitting
    from priorlab.priors.joint import load_prior
    from priorlab.report.folder import save_results

    run = fitting.assess(stock, None if prior is None else load_prior(prior))
    if flags and run.prior is None:
        notice(f"This run builds no joint prior, so {flags} changed nothing.")
    page = save_results(run, out, sensitivity=sensitivity)
    _summarise(run)
    print_closing(page, run.notices)
    if not run.converged:
        raise typer.Exit(NOT_CONVERGED)


def _summarise(run: "Assessment") -> None:
    from priorlab.assessment.results.quantities import HEADLINE
    from priorlab.report.fit.cover import status_in_words

    estimates = run.estimates().filter(HEADLINE, axis=0).dropna(axis=1, how="all")
    if "rhat" in estimates:  # Three digits would round a failure to the limit.
        estimates["rhat"] = estimates["rhat"].map("{:.3f}".format).replace("nan", "")
    state = "converged" if run.converged else "NOT CONVERGED"
    print_table(
        estimates.rename_axis("quantity").reset_index(), f"{run.tree.attrs['title']}: {state}"
    )
    print(f"\n{status_in_words(run)}")

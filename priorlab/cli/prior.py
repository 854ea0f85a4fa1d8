"""`priorlab prior`: the joint prior of a stock, with its tables and plots."""

from priorlab.cli.options import Biomass, Draws, Method, Out, Seed, StockFile
from priorlab.cli.terminal import print_closing, print_table


def prior(
    path: StockFile,
    out: Out,
    method: Method = None,
    biomass: Biomass = None,
    draws: Draws = None,
    seed: Seed = None,
) -> None:
    """Build the joint prior for fmsy and m from life history and selectivity."""
    from priorlab import load_stock
    from priorlab.report.destination import check_writable

    stock = load_stock(path).override(method=method, biomass=biomass, draws=draws, seed=seed)
    check_writable(out, stock)

    from priorlab.priors.build import build_prior
    from priorlab.report.folder import save_results
    from priorlab.report.prior.sections import describe_prior

    built = build_prior(stock)
    page = save_results(built, out)
    print_table(built.summary(), describe_prior(built))
    print_closing(page)

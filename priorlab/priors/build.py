"""Building a joint prior from a stock."""

from collections import Counter
from pathlib import Path

import numpy as np
import xarray as xr

from priorlab.messages import InputError, collect_notices, notice
from priorlab.population.equilibrium import OK
from priorlab.priors.accuracy import CORRELATION_TOLERANCE, QUANTILE_TOLERANCE, mismatch
from priorlab.priors.curves import fleets_alone, sample_curves
from priorlab.priors.density import MAX_POINTS, fit_density
from priorlab.priors.draws import solve_draws
from priorlab.priors.joint import JointPrior, parameters
from priorlab.priors.mixture import Mixture
from priorlab.priors.process_error import process_variances
from priorlab.stock.file import Stock, read_stock
from priorlab.stock.inputs import draw_inputs
from priorlab.tables.data import read_columns

_WARNING_SHARE, _ERROR_SHARE = 0.05, 0.5
_CHECKED_DRAWS = 200_000
_REMEDIES = {
    "yield has no maximum": (
        "Yield has no maximum when fishing spares enough spawners at any effort: check that "
        "selectivity does not start long after maturity, and that steepness stays below 1."
    ),
    "no sustainable yield": "Check that steepness stays clear of 0.2.",
    "BMSY is not between 0 and K": (
        "This biomass does not fall with fishing: try another kind of biomass, and check the "
        "selectivities."
    ),
    "fitted yield has no maximum": 'Try method = "maunder", or another kind of biomass.',
    "fit did not converge": 'Try method = "maunder", or another kind of biomass.',
}


def build_prior(
    stock: Stock | str | Path,
    *,
    method: str | None = None,
    biomass: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
) -> JointPrior:
    """The joint prior for fmsy and m that a stock's life history and selectivity imply.

    `stock` is a `Stock` or the path of a stock file, and the other arguments replace the keys of
    its `[prior]` table. A stock with no uncertain input gives one draw, and a point. Draws that
    fail are kept with their reason and left out of the density; if more than half fail, that is
    an `InputError`.
    """
    if not isinstance(stock, Stock):
        stock = read_stock(stock)
    stock = stock.override(method=method, biomass=biomass, draws=draws, seed=seed)
    if stock.biology is None:
        raise InputError(
            f"{stock.source}: biology: this table is missing, and a joint prior is built from it. "
            "Add [biology] and at least one [fleets.NAME]."
        )
    with collect_notices() as notices:
        names, inputs = _draw_inputs(stock)
        values = dict(zip(names, inputs, strict=True))
        found = solve_draws(stock, values, f"{stock.prior.method.capitalize()}'s method")
        usable = found["status"] == OK
        _report_failures(stock, found["status"][~usable], len(usable))
        _report_extrapolation(found["extrapolated"][usable].mean())
        logs = np.log(np.column_stack([found["fmsy"][usable], found["m"][usable]]))
        density = fit_density(logs)
        _report_density(density, logs, bool(names))
        curves = sample_curves(stock, values, usable).assign(fleets_alone(stock, values))
        variances = process_variances(stock, values, found["fmsy"], found["m"])
        curves["process_variance"] = "process_draw", variances
    columns = {
        "status": found["status"],
        **parameters(found["fmsy"], found["m"]),
        "misfit": found["misfit"],
    }
    dataset = xr.Dataset(
        {name: xr.Variable("draw", column, fastpath=True) for name, column in columns.items()},
        {"draw": np.arange(len(usable)), "input": np.array(names, dtype=str)},
    )
    dataset["inputs"] = ("draw", "input"), inputs.T
    return JointPrior(stock, dataset, density, curves, tuple(notices))


def _draw_inputs(stock: Stock) -> tuple[list[str], np.ndarray]:
    """The uncertain inputs' names, and their values [input, draw]."""
    table = None if stock.joint_draws_path is None else read_columns(stock.joint_draws_path)
    values = draw_inputs(stock, stock.prior.draws, stock.prior.seed, table)
    names = list(values)
    inputs = np.empty((len(names), stock.prior.draws if names else 1))
    for row, name in zip(inputs, names, strict=True):
        row[:] = values.pop(name)
    return names, inputs


def _report_failures(stock: Stock, failures: np.ndarray, total: int) -> None:
    if not len(failures):
        return
    counts = Counter(failures).most_common()
    share = len(failures) / total
    reasons = "; ".join(f"{reason} ({count:,})" for reason, count in counts)
    what = f"{len(failures):,} of {total:,} draws ({100 * share:.3g}%) failed: {reasons}."
    if total == 1:
        what = f"{counts[0][0]}."
    remedy = _REMEDIES.get(counts[0][0], "Narrow or bound the distributions of those inputs.")
    if share > _ERROR_SHARE:
        raise InputError(f"{stock.source}: no prior can be built: {what} {remedy}")
    if share > _WARNING_SHARE:
        notice(f"Warning: {what} The prior leaves them out, which may bias it. {remedy}")
    else:
        notice(f"{what} The prior leaves them out.")


def _report_extrapolation(share: float) -> None:
    if share > _WARNING_SHARE:
        notice(
            f"In {share:.0%} of the draws the stock is so slow that Maury's century of fishing "
            "does not bring it down to BMSY, so their fmsy and m are extrapolated. "
            'Compare with method = "maunder".'
        )


def _report_density(density: Mixture, logs: np.ndarray, uncertain: bool) -> None:
    if density.is_point:
        fmsy, m = np.exp(density.means[0])
        why = "Every usable draw gives the same result" if uncertain else "No input is uncertain"
        notice(
            f"{why}, so the prior is a point: fmsy = {fmsy:.4g}, m = {m:.4g}. "
            "An assessment that uses it holds both fixed."
        )
        return
    worst = mismatch(density, logs[:_CHECKED_DRAWS])
    misses = []
    if worst.quantile_error > QUANTILE_TOLERANCE:
        misses.append(f"{worst.where} by {worst.quantile_error:.1%}")
    if worst.correlation_error > CORRELATION_TOLERANCE:
        misses.append(f"the rank correlation of fmsy and m by {worst.correlation_error:.3f}")
    if misses:
        remedy = (
            "Use more draws."
            if len(logs) < MAX_POINTS / 4
            else "Sharp edges, gaps and long tails are smoothed: look at the draws before using it."
        )
        notice(
            f"Warning: the prior's density misses its own draws: {' and '.join(misses)}. " + remedy
        )

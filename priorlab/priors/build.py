"""Building a joint prior from a stock."""

from collections import Counter
from pathlib import Path

import numpy as np
import xarray as xr

from priorlab.messages import InputError, collect_notices, is_warning, notice, warn
from priorlab.population.cohorts import cohorts
from priorlab.population.equilibrium import OK
from priorlab.population.schedules import UNREACHABLE, solved_schedules
from priorlab.priors.accuracy import CORRELATION_TOLERANCE, QUANTILE_TOLERANCE, mismatch
from priorlab.priors.complete import complete_stock, joint_draws
from priorlab.priors.curves import compare_methods, disagree, fleets_alone, sample_curves
from priorlab.priors.density import MAX_POINTS, fit_density
from priorlab.priors.draws import solve_draws, take
from priorlab.priors.joint import JointPrior, parameters
from priorlab.priors.maury import EFFORT_PATH, needs_scaling
from priorlab.priors.mixture import Mixture
from priorlab.priors.plausibility import implausible_productivity
from priorlab.priors.process_error import process_variances
from priorlab.production.algebra import bmsy_k
from priorlab.stock.file import Stock, read_stock
from priorlab.stock.inputs import draw_inputs
from priorlab.stock.schedules import CANNOT_REPLACE, impossible

Columns = dict[str, np.ndarray] | None

_WARNING_SHARE, _ERROR_SHARE = 0.05, 0.5
_CHECKED_DRAWS = 200_000
_TRIAL_DRAWS = 100
_REMEDIES = {
    "yield has no maximum": (
        "Yield has no maximum when fishing spares enough spawners at any effort: check that "
        "selectivity does not start long after maturity, and that steepness stays below 1."
    ),
    CANNOT_REPLACE: (
        "In those draws a female leaves one daughter or fewer even with no fishing: check "
        "litter_size, breeding_interval, the survival of pups, natural_mortality and maturity."
    ),
    UNREACHABLE: "Check the selectivities, or give each fleet a share in place of catch_share.",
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

    A stock with no uncertain input gives one draw, and a point. Draws that fail are kept with
    their reason and left out of the density; if more than half fail, that is an `InputError`.

    Parameters
    ----------
    stock
        A `Stock`, or the path of a stock file.
    method
        "maury" or "maunder". Like the arguments below, it replaces that key of `[prior]`.
    biomass
        What fmsy and m refer to: "exploitable", "total" or "spawning".
    draws
        The number of draws of the uncertain inputs.
    seed
        The seed of those draws.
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
        stock = complete_stock(stock)
        table = joint_draws(stock)
        names, inputs = _draw_inputs(stock, table)
        values = dict(zip(names, inputs, strict=True))
        chosen = _with_series(stock, table)
        found = solve_draws(chosen, values, f"{stock.prior.method.capitalize()}'s method")
        usable = found["status"] == OK
        _report_failures(stock, found["status"][~usable], len(usable))
        _report_extrapolation(chosen, found["extrapolated"][usable].mean())
        logs = np.log(np.column_stack([found["fmsy"][usable], found["m"][usable]]))
        density = fit_density(logs)
        _report_density(density, logs, bool(names))
        curves = sample_curves(chosen, values, usable).assign(fleets_alone(chosen, values, found))
        _report_methods(chosen, curves)
        if not any(map(is_warning, notices)):
            _report_productivity(stock, take(values, np.flatnonzero(usable)[:1]), logs)
        _report_shares(stock, found, usable)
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
    if stock.biology is not None and stock.biology.steepness is None:
        dataset["steepness"] = "draw", found["steepness"]
    if stock.has_catch_shares:
        dataset["fishing_share"] = ("draw", "fleet"), found["share"]
        dataset = dataset.assign_coords(fleet=list(stock.fleets))
    return JointPrior(stock, dataset, density, curves, tuple(notices))


def _with_series(stock: Stock, table: Columns) -> Stock:
    """The stock with `prior.series` settled, by trial draws that no seed changes."""
    if stock.prior.series is not None:
        return stock
    with collect_notices(mute=True), np.errstate(all="ignore"):
        trial = solved_schedules(stock, draw_inputs(stock, _TRIAL_DRAWS, 0, table))
        possible = trial.take(np.flatnonzero(impossible(trial) == ""))
        scaled = bool(possible.steepness.size) and needs_scaling(
            cohorts(possible, stock.prior.biomass)
        )
    prior = stock.prior.model_copy(update={"series": "scaled" if scaled else "century"})
    return stock.model_copy(update={"prior": prior})


def _draw_inputs(stock: Stock, table: Columns) -> tuple[list[str], np.ndarray]:
    """The uncertain inputs' names, and their values [input, draw]."""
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
        warn(f"{what} The prior leaves them out, which may bias it. {remedy}")
    else:
        notice(f"{what} The prior leaves them out.")


def _report_extrapolation(stock: Stock, share: float) -> None:
    if share > _WARNING_SHARE:
        remedy = 'series = "scaled"' if stock.prior.series == "century" else 'method = "maunder"'
        warn(
            f"In {share:.0%} of the draws Maury's series of fishing does not bring the stock down "
            f"to BMSY, so their fmsy and m are extrapolated. Compare with prior.{remedy}."
        )


def _report_methods(stock: Stock, curves: xr.Dataset) -> None:
    years = float(np.median(curves["series_years"]))
    if stock.prior.method == "maury" and years != len(EFFORT_PATH):
        notice(
            "Maury's series is scaled to each draw's generation time. Its median length is "
            f"{years:,.0f} years, in place of a century."
        )
    medians = compare_methods(curves)
    if not medians:
        notice("Maury's fit fails in most draws of this stock, so the methods cannot be compared.")
    wide = [
        f"{name} is {maunder:.3g} by Maunder's and {maury:.3g} by Maury's"
        for name, (maunder, maury) in medians.items()
        if disagree(maunder, maury)
    ]
    if wide:
        warn(
            f"The two methods disagree widely: in mean biomass, the median {'; '.join(wide)}. No "
            "one production curve follows this stock well. Look at the yield curves, and assess "
            "with both methods."
        )


def _report_productivity(stock: Stock, draw: dict[str, np.ndarray], logs: np.ndarray) -> None:
    fmsy, m = np.exp(np.median(logs, axis=0))
    schedules = solved_schedules(stock, draw)
    if problem := implausible_productivity(stock, schedules, fmsy, float(bmsy_k(m))):
        warn(f"{stock.source}: at the prior's median, {problem}")


def _report_shares(stock: Stock, found: dict[str, np.ndarray], usable: np.ndarray) -> None:
    if stock.has_catch_shares and len(stock.fleets) > 1:
        medians = np.median(found["share"][usable], axis=0)
        told = ", ".join(f"{name} {x:.3g}" for name, x in zip(stock.fleets, medians, strict=True))
        notice(f"The shares of F that give the shares of the catch at MSY have medians: {told}.")


def _report_density(density: Mixture, logs: np.ndarray, uncertain: bool) -> None:
    if density.is_point:
        fmsy, m = np.exp(density.means[0])
        why = "Every usable draw gives the same result" if uncertain else "No input is uncertain"
        notice(
            f"{why}, so the prior is a point: fmsy = {fmsy:.4g}, m = {m:.4g}. "
            "An assessment adds only its general allowance for error in the biology, if it has one."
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
        warn(f"the prior's density misses its own draws: {' and '.join(misses)}. " + remedy)

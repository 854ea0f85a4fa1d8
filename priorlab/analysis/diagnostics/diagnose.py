"""The diagnostics that a working group asks of an assessment."""

from typing import Any

import pandas as pd
import xarray as xr

from priorlab.analysis.advice.ensemble import require_dynamics
from priorlab.analysis.advice.scenarios import whole_number
from priorlab.analysis.advice.status import last_year
from priorlab.analysis.diagnostics import refit_tables, refits
from priorlab.analysis.diagnostics.checklist import checklist_table, fit_checks, peel_checks
from priorlab.analysis.diagnostics.checks import usual_checks, verdicts
from priorlab.analysis.diagnostics.groups import as_group, run_identity
from priorlab.analysis.diagnostics.one_step_ahead import one_step_ahead
from priorlab.analysis.diagnostics.refits import Refit
from priorlab.analysis.diagnostics.residuals import discrepancy_table, residual_table, series_table
from priorlab.assessment.contract import Case
from priorlab.assessment.results.assessment import Assessment
from priorlab.messages import notice, progress, warn

#: The years of catch that the shortest peel must keep.
LEAST_YEARS = 5
PEEL, HINDCAST, LEAVE_ONE_OUT = "peel", "hindcast", "leave one out"


def diagnose(
    run: Assessment, *, peels: int = 5, leave_one_out: bool = True, full_refits: bool = False
) -> xr.DataTree:
    """Test the residuals of a run, refit it to parts of its data, and go through ICES's checklist.

    Parameters
    ----------
    run
        The assessment.
    peels
        This many last years are dropped one by one for Mohn's rho, and forecast for MASE.
    leave_one_out
        Whether to refit without each index in turn.
    full_refits
        Whether to sample each refit as long as the run itself. By default the chains are shorter,
        as the checks use only their medians.

    Returns
    -------
    xarray.DataTree
        Each group is a table. `checks` gives every test with its threshold and verdict,
        `checklist` the seven items of ICES, and `refits` says which refits converged. The
        attribute `converged` is 1 if all fits did.
    """
    require_dynamics(run, "diagnose")
    most = max(0, run.tree["trajectory"].sizes["year"] - LEAST_YEARS)
    peels = whole_number(f"peels (each must keep {LEAST_YEARS} years of catch)", peels, 0, most)
    if not run.converged:
        warn("The assessment did not converge, and every test rests on it.")
    residuals, first_year = residual_table(run), last_year(run) - peels + 1
    fits = _fit_all(_cases(run, residuals, peels, leave_one_out), full_refits)

    retrospective = refit_tables.retrospective_table(run, fits[PEEL])
    hindcast = refit_tables.hindcast_table(residuals, fits[HINDCAST])
    trajectory = run.trajectory()
    tables = {
        "refits": _refit_table(fits),
        "residuals": residuals,
        "one_step_ahead": one_step_ahead(run),
        "series": series_table(run, residuals),
        "discrepancies": discrepancy_table(run),
        "process_deviations": trajectory[trajectory.quantity.str.match(r"\w*deviation")],
        "retrospective": retrospective,
        "mohns_rho": refit_tables.rho_table(retrospective),
        "hindcast": hindcast,
        "mase": refit_tables.mase_table(hindcast, residuals),
        "leave_one_out": refit_tables.leave_one_out_table(fits[LEAVE_ONE_OUT]),
        "influence": refit_tables.influence_table(run, fits[LEAVE_ONE_OUT]),
    }
    found = [
        *usual_checks(run, tables, peels, first_year),
        *peel_checks(run, retrospective),
        *fit_checks(run, tables["one_step_ahead"]),
    ]
    checks = verdicts(found, run, tables["refits"])
    tables = {"checks": checks, "checklist": checklist_table(checks), **tables}
    failed = tables["refits"][tables["refits"].problem != ""]
    for kind, name, _, problem in failed.itertuples(index=False):
        warn(f"The refit for {kind} '{name}' did not converge. {problem}")
    attributes = {
        "model": run.model,
        "run": run_identity(run),
        "seed": run.tree.attrs["seed"],
        "peels": peels,
        "converged": int(run.converged and failed.empty),
    }
    groups = {name: as_group(table) for name, table in tables.items()}
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=attributes), **groups})


def _cases(
    run: Assessment, residuals: pd.DataFrame, peels: int, leave_one_out: bool
) -> dict[str, dict[Any, Case]]:
    """The refits of each kind: by the years dropped, the year forecast, or the series left out."""
    case, end = refits.whole_case(run), last_year(run)
    if dropped := [year for year in refits.dated_priors(case) if peels and int(year) > end - peels]:
        notice(f"The prior on depletion in {', '.join(dropped)} is dropped with that year's data.")
    names = list(dict.fromkeys(residuals.series)) if leave_one_out else []
    years = refit_tables.hindcast_years(residuals, end - peels + 1, end)
    return {
        PEEL: {peel: refits.peeled(case, end - peel) for peel in range(1, peels + 1)},
        HINDCAST: {year: refits.withheld(case, year) for year in years},
        LEAVE_ONE_OUT: {name: refits.without(case, name) for name in names if len(names) > 1},
    }


def _fit_all(cases: dict[str, dict[Any, Case]], full: bool) -> dict[str, dict[Any, Refit]]:
    queue = [(kind, key, case) for kind, own in cases.items() for key, case in own.items()]
    task = f"Refitting {len(queue)} times"
    fits: dict[str, dict[Any, Refit]] = {kind: {} for kind in cases}
    for done, (kind, key, case) in enumerate(queue):
        progress(task, done, len(queue))
        fits[kind][key] = refits.refit(case, full=full)
    progress(task, len(queue), len(queue))
    return fits


def _refit_table(fits: dict[str, dict[Any, Refit]]) -> pd.DataFrame:
    rows = [
        (kind, str(key), one.converged, one.problem)
        for kind, own in fits.items()
        for key, one in own.items()
    ]
    return pd.DataFrame(rows, columns=["kind", "name", "converged", "problem"])

"""The diagnostics that a working group asks of an assessment."""

from typing import Any

import pandas as pd
import xarray as xr

from priorlab.analysis.advice.projections import require_dynamics, whole_number
from priorlab.analysis.advice.status import last_year
from priorlab.analysis.diagnostics import refit_tables, refits
from priorlab.analysis.diagnostics.checks import check_table
from priorlab.analysis.diagnostics.refits import Refit
from priorlab.analysis.diagnostics.residuals import discrepancy_table, residual_table, series_table
from priorlab.assessment.contract import Case
from priorlab.assessment.results.assessment import Assessment
from priorlab.messages import notice, progress

#: The years of catch that the shortest peel must keep.
LEAST_YEARS = 5
PEEL, HINDCAST, LEAVE_ONE_OUT = "peel", "hindcast", "leave one out"


def diagnose(run: Assessment, *, peels: int = 5, leave_one_out: bool = True) -> xr.DataTree:
    """Test the residuals of `run`, and refit it to parts of its data.

    The last `peels` years are dropped one by one for Mohn's rho, and forecast one by one for MASE.
    With `leave_one_out`, it is also refitted without each index in turn.

    Each group of the result is a table. `checks` gives every test with its threshold and verdict,
    and `refits` says which refits converged. The attribute `converged` is 1 if all fits did.
    """
    require_dynamics(run, "diagnose")
    most = max(0, run.tree["trajectory"].sizes["year"] - LEAST_YEARS)
    peels = whole_number(f"peels (each must keep {LEAST_YEARS} years of catch)", peels, 0, most)
    if not run.converged:
        notice("Not to be trusted. The assessment did not converge, and every test rests on it.")
    residuals, first_year = residual_table(run), last_year(run) - peels + 1
    fits = _fit_all(_cases(run, residuals, peels, leave_one_out))

    retrospective = refit_tables.retrospective_table(run, fits[PEEL])
    hindcast = refit_tables.hindcast_table(residuals, fits[HINDCAST])
    trajectory = run.trajectory()
    tables = {
        "refits": _refit_table(fits),
        "residuals": residuals,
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
    tables = {"checks": check_table(run, tables, peels, first_year), **tables}
    failed = tables["refits"][tables["refits"].problem != ""]
    for kind, name, _, problem in failed.itertuples(index=False):
        notice(f"The refit for {kind} '{name}' is not to be trusted. {problem}")
    attributes = {
        "model": run.model,
        "seed": run.tree.attrs["seed"],
        "peels": peels,
        "converged": int(run.converged and failed.empty),
    }
    groups = {name: _as_group(table) for name, table in tables.items()}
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


def _fit_all(cases: dict[str, dict[Any, Case]]) -> dict[str, dict[Any, Refit]]:
    queue = [(kind, key, case) for kind, own in cases.items() for key, case in own.items()]
    task = f"Refitting {len(queue)} times"
    fits: dict[str, dict[Any, Refit]] = {kind: {} for kind in cases}
    for done, (kind, key, case) in enumerate(queue):
        progress(task, done, len(queue))
        fits[kind][key] = refits.refit(case)
    progress(task, len(queue), len(queue))
    return fits


def _refit_table(fits: dict[str, dict[Any, Refit]]) -> pd.DataFrame:
    rows = [
        (kind, str(key), one.converged, one.problem)
        for kind, own in fits.items()
        for key, one in own.items()
    ]
    return pd.DataFrame(rows, columns=["kind", "name", "converged", "problem"])


def _as_group(table: pd.DataFrame) -> xr.Dataset:
    columns = {name: column.to_numpy() for name, column in table.items()}
    return xr.Dataset(
        {
            name: ("row", values.astype(str) if values.dtype == object else values)
            for name, values in columns.items()
        }
    )


def table_of(result: xr.DataTree, name: str) -> pd.DataFrame:
    """One group of `diagnose`'s result."""
    return result[name].to_dataset().to_dataframe().reset_index(drop=True)

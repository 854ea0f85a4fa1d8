"""One-step-ahead residuals: each observation against its prediction from the earlier ones.

Residuals about a fitted state-space model are too small, and correlated, because the states have
followed the data. Prediction errors are independent and standard normal if the model is right.
Each posterior draw gives its own, and the residual reported is their median.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

from priorlab.analysis.advice.status import yearly_catch
from priorlab.analysis.diagnostics.residuals import innovations
from priorlab.analysis.diagnostics.state_space_filter import (
    Observations,
    log_depletion,
    prediction_errors,
)
from priorlab.assessment.assess import case_of
from priorlab.assessment.components import q_changes
from priorlab.assessment.components.indices import interpolation, plan_indices
from priorlab.assessment.components.straying import plan_straying
from priorlab.assessment.contract import Arrays
from priorlab.assessment.models.state_space.options import dynamics_of
from priorlab.assessment.results.assessment import Assessment, flat_draws
from priorlab.messages import collect_notices

#: The number of posterior draws that are filtered.
DRAWS = 500
CATCH = "total catch"
COLUMNS = ["series", "time", "residual"]
#: Draws that show random effects for which there is no filter, and what those are.
_NOT_FILTERED = {
    "recruitment_deviation": "recruitment deviations",
    "k_walk_sd": "a random walk in K",
    "q_walk_sd": "a random walk in catchability",
    "effort_sd": "errors in effort",
}
_LEAST_FOR_SLOPE = 3


def why_not(run: Assessment) -> str:
    """Why the run has no one-step-ahead residuals, or nothing if it has them."""
    if not run.tree["observed_data"].sizes.get("observation"):
        return "The run has no index."
    for name, what in _NOT_FILTERED.items():
        for group in (run.tree["posterior"], run.tree["trajectory"]):
            if name in group and group[name].any():
                return f"One-step-ahead residuals are not available for a model with {what}."
    return ""


@np.errstate(all="ignore")
def one_step_ahead(run: Assessment) -> pd.DataFrame:
    """The `residual` of each `series` at each `time`; empty if `why_not` gives a reason."""
    if why_not(run):
        return pd.DataFrame(columns=COLUMNS).astype({"time": float, "residual": float})
    observed = run.tree["observed_data"]
    names, times = (
        list(observed["series"].to_numpy().astype(str)),
        list(observed["time"].to_numpy()),
    )
    if "process_deviation" not in run.tree["trajectory"]:
        errors = innovations(run)  # The parameters alone predict the biomass.
    else:
        errors, by_year = _filtered(run)
        errors = np.column_stack([errors, *by_year.values()])
        names += [CATCH if CATCH not in names else f"{CATCH} (removals)"] * len(by_year)
        times += list(run.tree["trajectory"]["year"].to_numpy()[list(by_year)].astype(float))
    return pd.DataFrame(dict(zip(COLUMNS, (names, times, np.median(errors, axis=0)), strict=True)))


def _filtered(run: Assessment) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    case, draws = case_of(run), flat_draws(run)
    count, years = draws["K"].size, run.tree["trajectory"]["year"].to_numpy().astype(float)
    kept = np.linspace(0, count - 1, min(count, DRAWS)).round().astype(int)
    draws = {name: values[kept] for name, values in draws.items()}
    centre, sd = (
        np.concatenate(run.tree["fitted"][name].to_numpy())[kept].astype(float)
        for name in ("log_median", "log_sd")
    )
    with collect_notices(mute=True):
        mid = case.options.index_timing == "mid"
        indices = plan_indices(case, years, 1.0, mid=mid)
    observed = run.tree["observed_data"]
    # Runs saved by earlier versions did not fit the values outside the years of catch.
    fitted = set(zip(observed["series"].to_numpy(), observed["time"].to_numpy(), strict=True))
    used = np.array([(one.name, at) in fitted for one in indices.series for at in one.time])
    place = interpolation(indices.time[used], years, 1.0)
    seen = Observations(
        series=pd.factorize(observed["series"].to_numpy())[0],
        position=place["step_before"] + place["step_fraction"],
        gap=plan_straying(case, indices).data.get("years_since_last", np.ones(used.size))[used],
        residual=np.log(observed["value"].to_numpy()) - centre,
        sd=sd,
        slope=draws.get("index_power", np.ones(kept.size))[:, None] * np.ones(sd.shape),
    )
    if "state_scores" in draws and not draws.keys() & q_changes.DIMS.keys():
        inside = (years[0] <= indices.time[used]) & (indices.time[used] <= years[-1] + 1)
        seen = _with_fitted_slopes(seen, draws, centre, inside)
    catch = yearly_catch(run).to_numpy()
    return prediction_errors(draws, seen, catch, continuous=dynamics_of(case) == "continuous")


def _with_fitted_slopes(
    seen: Observations, draws: Arrays, log_fitted: np.ndarray, inside: np.ndarray
) -> Observations:
    """An index that sees only part of the stock takes the mean slope of its fitted values."""
    p, slope = np.exp(log_depletion(draws)), seen.slope.copy()
    log_p = np.log([np.interp(seen.position, np.arange(one.size), one) for one in p])
    for index in np.unique(seen.series):
        if (own := (seen.series == index) & inside).sum() >= _LEAST_FOR_SLOPE:
            x = log_p[:, own] - log_p[:, own].mean(axis=1, keepdims=True)
            found = (x * log_fitted[:, own]).sum(axis=1) / (x**2).sum(axis=1)
            slope[:, seen.series == index] = found[:, None]
    return replace(seen, slope=slope)

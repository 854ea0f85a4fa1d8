"""One-step-ahead residuals: each observation against its prediction from the earlier ones.

Residuals about a fitted state-space model are too small, and correlated, because the states have
followed the data. Prediction errors are independent and standard normal if the model is right.
For each of some posterior draws, a Kalman filter takes the parameters as
known and the yearly biomass as unknown. It is linearised about the biomass of that draw. The
residual reported is the median over the draws.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from priorlab.analysis.diagnostics.kalman import Filter
from priorlab.assessment.assess import case_of
from priorlab.assessment.components.indices import interpolation, plan_indices
from priorlab.assessment.contract import Arrays
from priorlab.assessment.results.assessment import Assessment, flat_draws
from priorlab.messages import collect_notices
from priorlab.production.algebra import growth_rate

DRAWS = 500
COLUMNS = ["series", "time", "residual"]
#: Draws that show random effects for which there is no filter, and what those are.
_NOT_FILTERED = {
    "recruitment_deviation": "recruitment deviations",
    "k_walk_sd": "a random walk in K",
    "q_walk_sd": "a random walk in catchability",
    "effort_sd": "errors in effort",
}
#: The filter's states. Biomass is the log of its ratio to the draw's. Each index's standardised
#: error follows these three.
_EARLIER, _BIOMASS, _DEVIATION, _ERRORS = range(4)


@dataclass(frozen=True, eq=False)
class Observations:
    """`position` is in years from the first state. `residual` and `sd` are [draw, observation]."""

    series: np.ndarray
    position: np.ndarray
    residual: np.ndarray
    sd: np.ndarray


def why_not(run: Assessment) -> str:
    """Why the run has no one-step-ahead residuals, or nothing if it has them."""
    if not run.tree["observed_data"].sizes.get("observation"):
        return "The run has no index."
    for name, what in _NOT_FILTERED.items():
        for group in (run.tree["posterior"], run.tree["trajectory"]):
            if name in group and group[name].any():
                return f"One-step-ahead residuals are not available for a model with {what}."
    return ""


def one_step_ahead(run: Assessment) -> pd.DataFrame:
    """The `residual` of each `series` at each `time`; empty if `why_not` gives a reason."""
    if why_not(run):
        return pd.DataFrame(columns=COLUMNS).astype({"time": float, "residual": float})
    observed, draws = run.tree["observed_data"], flat_draws(run)
    count, has_states = draws["K"].size, "process_deviation" in draws
    kept = np.linspace(0, count - 1, min(count, DRAWS) if has_states else count).round().astype(int)
    draws = {name: values[kept] for name, values in draws.items()}
    centre, sd = (
        np.concatenate(run.tree["fitted"][name].to_numpy())[kept].astype(float)
        for name in ("log_median", "log_sd")
    )
    residual, names = np.log(observed["value"].to_numpy()) - centre, observed["series"].to_numpy()
    with np.errstate(all="ignore"):
        if has_states:
            seen = Observations(pd.factorize(names)[0], _positions(run), residual, sd)
            standardised = filtered(draws, seen)
        else:  # With no process error, the parameters alone predict every observation.
            standardised = residual / sd
    values = names.astype(str), observed["time"].to_numpy(), np.median(standardised, axis=0)
    return pd.DataFrame(dict(zip(COLUMNS, values, strict=True)))


def _positions(run: Assessment) -> np.ndarray:
    case, years = case_of(run), run.tree["trajectory"]["year"].to_numpy().astype(float)
    with collect_notices(mute=True):
        time = plan_indices(case, years, 1.0, mid=case.options.index_timing == "mid").time
    place = interpolation(time, years, 1.0)
    return place["step_before"] + place["step_fraction"]


def filtered(draws: Arrays, seen: Observations) -> np.ndarray:
    """The state-space model's standardised prediction errors, as [draw, observation]."""
    count, indices = len(draws["K"]), seen.series.max() + 1
    log_p = np.log(np.column_stack([draws["biomass"], draws["next_biomass"]]) / draws["K"][:, None])
    first = log_p[:, 0] - np.log(draws["initial_depletion"])
    deviation = np.column_stack([first, draws["process_deviation"]])
    slope = _slope(draws, log_p, deviation)
    rho, process_sd = draws["process_autocorrelation"], np.sqrt(draws["process_variance"])
    power = draws.get("index_power", np.ones(count))
    index_rho = np.zeros((count, indices))

    states = Filter(
        np.zeros((count, _ERRORS + indices)), np.tile(np.eye(_ERRORS + indices), (count, 1, 1))
    )
    found, last_seen = np.empty(seen.residual.shape), np.full(indices, -np.inf)
    order = np.argsort(seen.position, kind="stable")
    for year in range(log_p.shape[1]):
        matrix, shift, noise = np.zeros((count, 3, 3)), np.zeros((count, 3)), np.zeros((count, 3))
        shift[:, _BIOMASS] = -deviation[:, year]
        noise[:, _BIOMASS:] = (process_sd * np.sqrt(1 - rho**2 if year else 1))[:, None]
        if year:
            matrix[:, _EARLIER, _BIOMASS] = 1
            matrix[:, _BIOMASS, _BIOMASS] = slope[:, year - 1]
            matrix[:, _BIOMASS:, _DEVIATION] = rho[:, None]
        states.predict(matrix, shift, noise)

        for at in order[np.ceil(seen.position[order]) == year]:
            index, to_go = seen.series[at], year - seen.position[at]
            gap, last_seen[index] = seen.position[at] - last_seen[index], seen.position[at]
            states.decay(_ERRORS + index, index_rho[:, index] ** gap)
            earlier = to_go * np.exp(log_p[:, year - 1] - log_p[:, year])
            share = earlier / (earlier + 1 - to_go)
            loading = np.zeros(states.mean.shape)
            loading[:, _EARLIER], loading[:, _BIOMASS] = power * share, power * (1 - share)
            loading[:, _ERRORS + index] = seen.sd[:, at]
            found[:, at] = states.observe(seen.residual[:, at], loading)
    return found


def _slope(draws: Arrays, log_p: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """The derivative of next year's median log biomass in this year's, under the same catch."""
    fmsy, m, now = draws["fmsy"][:, None], draws["m"][:, None], log_p[:, :-1]
    natural = 1 + growth_rate(now, fmsy, m) - fmsy * m * np.exp((m - 1) * now)
    return natural * np.exp(now - (log_p - deviation)[:, 1:])

"""The pass or fail table: each diagnostic against its threshold, with where that comes from."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from priorlab.analysis.diagnostics.fit_statistics import rmse
from priorlab.analysis.diagnostics.refit_tables import QUANTITIES, skill
from priorlab.assessment.results.assessment import Assessment

PASS, FAIL, NOT_TESTED, UNRELIABLE = "pass", "fail", "not tested", "unreliable"
ALL_SERIES = "all series"
RUNS_LEVEL = 0.05
MAX_RMSE = 0.3
PREDICTIVE_RANGE = (0.05, 0.95)
RHO_RANGE = (-0.15, 0.20)
LEAST_FORECASTS = 2

#: The threshold of each test, and its source.
RULES = {
    "convergence": ("every fit converges", "priorlab's rule for any fit"),
    "runs test": (f"p at least {RUNS_LEVEL}", "JABBA (jbrunstest) and ss3diags"),
    "RMSE": (f"at most {MAX_RMSE}", "a working rule of thumb, with no formal basis"),
    "posterior predictive": (
        "p from {} to {}".format(*PREDICTIVE_RANGE),
        "discrepancy as in JABBA (jbplot_PPC); the limits are priorlab's",
    ),
    "Mohn's rho": (
        "{:.2f} to {:.2f}".format(*RHO_RANGE),
        "Hurtado-Ferro et al. (2015) for long-lived species, as given by ss3diags",
    ),
    "MASE": ("below 1", "Carvalho et al. (2021), as given by ss3diags"),
    "leave one out": ("status inside the full fit's 90% intervals", "priorlab's own rule"),
}


class Check(NamedTuple):
    """`passed` is None where the test cannot be made, and then `note` says why."""

    test: str
    subject: str
    value: float
    passed: bool | None
    note: str = ""


def _convergence(run: Assessment, refits: pd.DataFrame) -> Iterator[Check]:
    yield Check("convergence", "assessment", np.nan, run.converged, " ".join(run.problems))
    if len(refits):
        failed = int((~refits.converged).sum())
        note = f"{failed} of {len(refits)} refits did not converge."
        yield Check("convergence", "refits", failed, not failed, note if failed else "")


def _residuals(series: pd.DataFrame, residuals: pd.DataFrame) -> Iterator[Check]:
    if series.empty:
        yield Check("RMSE", ALL_SERIES, np.nan, None, "The run has no index.")
        return
    error = rmse(residuals.residual)
    yield Check("RMSE", ALL_SERIES, error, error <= MAX_RMSE)
    for one in series.itertuples():
        if one.runs_least_p < RUNS_LEVEL:
            yield Check("runs test", one.series, one.runs_p, one.runs_p >= RUNS_LEVEL)
        else:
            note = "Too few residuals of each sign: no order of them could fail."
            yield Check("runs test", one.series, one.runs_p, None, note)
    low, high = PREDICTIVE_RANGE
    for name, p in zip(series.series, series.predictive_p, strict=True):
        if np.isnan(p):
            yield Check("posterior predictive", name, p, None, "It needs a sampled fit.")
        else:
            note = f"The series scatters {'more' if p < low else 'less'} than its errors allow."
            passed = low <= p <= high
            yield Check("posterior predictive", name, p, passed, "" if passed else note)


def _retrospective(rho: pd.DataFrame, peels: int) -> Iterator[Check]:
    for quantity, value, count in rho.itertuples(index=False):
        passed = RHO_RANGE[0] <= value <= RHO_RANGE[1] if count else None
        note = f"Only {count} of {peels} peels give a relative error." if count < peels else ""
        yield Check("Mohn's rho", QUANTITIES[quantity], value, passed, note)


def _hindcast(scores: pd.DataFrame, hindcast: pd.DataFrame, first_year: int) -> Iterator[Check]:
    rows = list(scores[["series", "last_year", "n", "mase"]].itertuples(index=False))
    if (scores.n > 0).sum() > 1:
        rows.append((ALL_SERIES, first_year, *skill(hindcast)[:2]))
    for name, last_year, count, value in rows:
        if last_year < first_year:
            note = f"It ends in {last_year}, before the hindcasts begin in {first_year}."
            yield Check("MASE", name, value, None, note)
        elif count < LEAST_FORECASTS:
            note = f"It needs {LEAST_FORECASTS} forecasts, and has {count}."
            yield Check("MASE", name, value, None, note)
        else:
            yield Check("MASE", name, value, value < 1, f"From {count} forecasts.")


def _influence(run: Assessment, influence: pd.DataFrame) -> Iterator[Check]:
    full = run.estimates()
    for _, row in influence.iloc[1:].iterrows():
        moved = [
            f"{QUANTITIES[name]} moves from {full.estimate[name]:.2f} to {row[name]:.2f}."
            for name in ("b_bmsy", "f_fmsy")
            if not full.q05[name] <= row[name] <= full.q95[name]
        ]
        yield Check("leave one out", row.left_out, row.b_bmsy, not moved, " ".join(moved))


def _doubt(check: Check, run: Assessment, refits: pd.DataFrame) -> str:
    """Why the fits behind a check cannot be trusted, or nothing."""
    if check.test == "convergence":
        return ""
    if not run.converged:
        return "The assessment did not converge."
    kind = {"Mohn's rho": "peel", "MASE": "hindcast"}.get(check.test, check.test)
    own = refits[refits.kind == kind]
    if kind == "leave one out":
        own = own[own.name == check.subject]
    failed = len(own) - own.converged.sum()
    return f"{failed} of its {len(own)} refits did not converge." if failed else ""


def check_table(
    run: Assessment, tables: Mapping[str, pd.DataFrame], peels: int, first_year: int
) -> pd.DataFrame:
    """diagnostics.csv. A verdict that rests on a fit that did not converge is "unreliable"."""
    checks = [
        *_convergence(run, tables["refits"]),
        *_residuals(tables["series"], tables["residuals"]),
    ]
    if peels:
        checks += _retrospective(tables["mohns_rho"], peels)
        checks += _hindcast(tables["mase"], tables["hindcast"], first_year)
    checks += _influence(run, tables["influence"])
    rows = []
    for check in checks:
        result, note = NOT_TESTED, check.note
        if check.passed is not None:
            result = PASS if check.passed else FAIL
            if doubt := _doubt(check, run, tables["refits"]):
                result, note = UNRELIABLE, doubt
        threshold, source = RULES[check.test]
        rows.append((check.test, check.subject, check.value, threshold, result, note, source))
    columns = ["test", "subject", "value", "threshold", "result", "note", "source"]
    return pd.DataFrame(rows, columns=columns)

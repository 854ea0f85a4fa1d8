"""The pass or fail table: each diagnostic against its threshold, with where that comes from."""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from priorlab.analysis.diagnostics.fit_statistics import LAGS, rmse
from priorlab.analysis.diagnostics.refit_tables import QUANTITIES, skill
from priorlab.assessment.results.assessment import Assessment

PASS, FAIL, NOT_TESTED, UNRELIABLE = "pass", "fail", "not tested", "unreliable"
ALL_SERIES = "all series"
LEVEL = 0.05
MAX_RMSE = 0.3
PREDICTIVE_RANGE = (0.05, 0.95)
RHO_RANGE = (-0.15, 0.20)
LEAST_FORECASTS = 2
BMSY_K_RANGE = (0.1, 0.9)
MAX_SPAN = 10
MAX_ERROR_SD = 1
_SPICT = "the SPiCT guidelines, for ICES"

#: The threshold of each test, and its source.
RULES = {
    "convergence": ("every fit converges", "priorlab's rules for a fit and for a refit"),
    "runs test": (f"p at least {LEVEL}", "JABBA (jbrunstest) and ss3diags"),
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
    "finite variances": ("every draw is finite", _SPICT),
    "OSA bias": (f"p at least {LEVEL}", f"{_SPICT}: a t test"),
    "OSA autocorrelation": (f"p at least {LEVEL}", f"{_SPICT}: a Ljung-Box test of {LAGS} lags"),
    "OSA normality": (f"p at least {LEVEL}", f"{_SPICT}: a Shapiro-Wilk test"),
    "peels in interval": ("no peel leaves the 95% interval", _SPICT),
    "production curve": ("{} to {}".format(*BMSY_K_RANGE), _SPICT),
    "interval width": (f"a factor of at most {MAX_SPAN}", _SPICT),
    "error SD": (f"at most {MAX_ERROR_SD}", f"{_SPICT}; the limit is priorlab's"),
    "starting values": ("all starts agree", _SPICT),
}
#: The kind of refit that each test rests on.
_REFITS = {
    "Mohn's rho": "peel",
    "peels in interval": "peel",
    "MASE": "hindcast",
    "leave one out": "leave one out",
}
#: These can fail on a run that did not converge, as they test the fitting itself.
_OF_THE_FITTING = ("finite variances", "starting values")


class Check(NamedTuple):
    """`passed` is None where the test cannot be made, and then `note` says why."""

    test: str
    subject: str
    value: float
    passed: bool | None
    note: str = ""


def run_convergence(run: Assessment) -> Check:
    return Check("convergence", "assessment", np.nan, run.converged, " ".join(run.problems))


def _refit_convergence(refits: pd.DataFrame) -> Iterator[Check]:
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
        if one.runs_least_p < LEVEL:
            yield Check("runs test", one.series, one.runs_p, one.runs_p >= LEVEL)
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


def _doubt(check: Check, run: Assessment, refits: pd.DataFrame | None) -> str:
    """Why the fits behind a check cannot be trusted, or nothing."""
    if check.test == "convergence" or (check.test in _OF_THE_FITTING and not check.passed):
        return ""
    if not run.converged:
        return "The assessment did not converge."
    if refits is None:
        return ""
    own = refits[refits.kind == _REFITS.get(check.test)]
    if check.test == "leave one out":
        own = own[own.name == check.subject]
    failed = len(own) - own.converged.sum()
    return f"{failed} of its {len(own)} refits did not converge." if failed else ""


def usual_checks(
    run: Assessment, tables: Mapping[str, pd.DataFrame], peels: int, first_year: int
) -> list[Check]:
    """The checks that users of JABBA and Stock Synthesis make."""
    checks = [
        run_convergence(run),
        *_refit_convergence(tables["refits"]),
        *_residuals(tables["series"], tables["residuals"]),
    ]
    if peels:
        checks += _retrospective(tables["mohns_rho"], peels)
        checks += _hindcast(tables["mase"], tables["hindcast"], first_year)
    return [*checks, *_influence(run, tables["influence"])]


def verdicts(
    checks: Iterable[Check], run: Assessment, refits: pd.DataFrame | None = None
) -> pd.DataFrame:
    """diagnostics.csv. A verdict that rests on a fit that did not converge is "unreliable"."""
    rows = []
    for check in checks:
        result, note = NOT_TESTED, check.note
        if check.passed is not None:
            result = PASS if check.passed else FAIL
            if doubt := _doubt(check, run, refits):
                result, note = UNRELIABLE, doubt
        threshold, source = RULES[check.test]
        rows.append((check.test, check.subject, check.value, threshold, result, note, source))
    columns = ["test", "subject", "value", "threshold", "result", "note", "source"]
    return pd.DataFrame(rows, columns=columns)

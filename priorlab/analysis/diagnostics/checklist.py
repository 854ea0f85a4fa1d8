"""ICES's checklist for accepting a production model, from the SPiCT guidelines."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from priorlab.analysis.advice.status import scalar_draws
from priorlab.analysis.diagnostics.checks import (
    BMSY_K_RANGE,
    FAIL,
    LEVEL,
    MAX_ERROR_SD,
    MAX_SPAN,
    NOT_TESTED,
    PASS,
    UNRELIABLE,
    Check,
    run_convergence,
    verdicts,
)
from priorlab.analysis.diagnostics.fit_statistics import LEAST_RESIDUALS, residual_tests
from priorlab.analysis.diagnostics.one_step_ahead import one_step_ahead, why_not
from priorlab.analysis.diagnostics.refit_tables import QUANTITIES
from priorlab.assessment.inference.convergence import MAX_RHAT
from priorlab.assessment.results.assessment import Assessment

CONVERGENCE, RESIDUALS, RETROSPECTIVE = (
    "convergence",
    "one-step-ahead residuals",
    "retrospective pattern",
)
RESIDUAL_TESTS = ("OSA bias", "OSA autocorrelation", "OSA normality")
#: The guidelines' seven items, in their order, and the tests that decide each.
ITEMS = {
    CONVERGENCE: ("convergence",),
    "finite variances": ("finite variances",),
    RESIDUALS: RESIDUAL_TESTS,
    RETROSPECTIVE: ("Mohn's rho", "peels in interval"),
    "production curve": ("production curve",),
    "uncertainty": ("interval width", "error SD"),
    "starting values": ("starting values",),
}
_STATUS = ("b_bmsy", "f_fmsy")
#: Rows of those tests that the guidelines do not ask about.
_OTHER_ROWS = {("convergence", "refits"), ("Mohn's rho", "Biomass"), ("Mohn's rho", "F")}
_INTERVAL = (0.025, 0.975)


def _finite(run: Assessment) -> Check:
    names = [
        str(name)
        for name, draws in run.tree["posterior"].data_vars.items()
        if not np.isfinite(draws.to_numpy()).all()
    ]
    note = f"Some draws of {', '.join(names)} are not finite." if names else ""
    return Check("finite variances", "all estimates", len(names), not names, note)


def _residuals(run: Assessment, residuals: pd.DataFrame) -> Iterator[Check]:
    if residuals.empty:
        yield from (
            Check(test, "all series", np.nan, None, why_not(run)) for test in RESIDUAL_TESTS
        )
        return
    found = {
        str(name): residual_tests(own.residual)
        for name, own in residuals.groupby("series", sort=False)
    }
    for position, test in enumerate(RESIDUAL_TESTS):
        for name, p_values in found.items():
            if np.isnan(p := p_values[position]):
                note = f"It needs {LEAST_RESIDUALS} residuals that are finite and not all equal."
                yield Check(test, name, p, None, note)
            else:
                yield Check(test, name, p, p >= LEVEL)


def _uncertainty(run: Assessment) -> Iterator[Check]:
    for name in _STATUS:
        low, high = np.quantile(scalar_draws(run, name), _INTERVAL)
        if high == 0:
            yield Check("interval width", QUANTITIES[name], np.nan, None, "It is 0 in every draw.")
            continue
        span = high / low if low > 0 else np.inf
        note = f"The 95% interval in the last year is {low:.3g} to {high:.3g}."
        yield Check("interval width", QUANTITIES[name], span, span <= MAX_SPAN, note)
    errors = {}
    if "process_variance" in run.tree["posterior"]:
        errors["process error"] = np.sqrt(np.median(scalar_draws(run, "process_variance")))
    names = run.tree["observed_data"]["series"].to_numpy()
    sd = run.tree["fitted"]["log_sd"].to_numpy()
    errors |= {str(name): np.median(sd[..., names == name]) for name in dict.fromkeys(names)}
    if errors:
        largest = max(errors, key=errors.__getitem__)
        value = float(errors[largest])
        yield Check("error SD", "largest", value, value <= MAX_ERROR_SD, f"It is of {largest}.")


def _starting_values(run: Assessment) -> Check:
    if run.tree.attrs["method"] != "sample":
        note = "It is the optimiser's own test, which is part of convergence."
        return Check("starting values", "scattered starts", np.nan, run.converged or None, note)
    rhat = float(run.estimates().rhat.max())
    return Check("starting values", "chains", rhat, not rhat > MAX_RHAT, "The largest R-hat.")


def fit_checks(run: Assessment, residuals: pd.DataFrame) -> list[Check]:
    """The checklist's tests that need no refit, but for convergence."""
    shape = float(run.estimates().estimate["bmsy_k"])
    return [
        _finite(run),
        *_residuals(run, residuals),
        Check("production curve", "BMSY/K", shape, BMSY_K_RANGE[0] <= shape <= BMSY_K_RANGE[1]),
        *_uncertainty(run),
        _starting_values(run),
    ]


def peel_checks(run: Assessment, retrospective: pd.DataFrame) -> Iterator[Check]:
    """How many peels leave the full fit's 95% interval, in any year."""
    for name in _STATUS:
        peels = retrospective[(retrospective.peel > 0) & (retrospective.quantity == name)]
        if peels.empty:
            continue
        draws = run.tree["trajectory"][name].sel(year=np.unique(peels.year))
        limits = np.quantile(draws.to_numpy(), _INTERVAL, axis=(0, 1))
        low, high = limits[:, np.searchsorted(draws["year"].to_numpy(), peels.year)]
        rounding = 1e-5 * high  # The trajectory is saved in single precision.
        inside = peels.estimate.between(low - rounding, high + rounding)
        ends = sorted(set(peels.last_year[~inside]))
        note = f"Outside: the peels to {', '.join(map(str, ends))}." if ends else ""
        yield Check("peels in interval", QUANTITIES[name], len(ends), not ends, note)


def _named(rows: pd.DataFrame) -> str:
    return "; ".join(
        f"{test} ({', '.join(own.subject)})" for test, own in rows.groupby("test", sort=False)
    )


def _item(item: str, rows: pd.DataFrame) -> tuple[str, str]:
    """The worst result among an item's tests, and a note on it."""
    if rows.empty:
        return NOT_TESTED, "It needs `priorlab diagnose`, with at least one peel."
    for result in (FAIL, UNRELIABLE):
        if len(own := rows[rows.result == result]):
            if item == CONVERGENCE or result == UNRELIABLE:
                return result, own.note.iloc[0]
            note = f"Failed: {_named(own)}."
            tests = int((rows.result != NOT_TESTED).sum())
            if item == RESIDUALS and own.value.min() >= LEVEL / tests:
                note += f" This is slight: among {tests} tests, chance alone often gives such a p."
            return result, note
    untested = rows[rows.result == NOT_TESTED]
    if len(untested) == len(rows):
        return NOT_TESTED, rows.note.iloc[0]
    return PASS, f"Not tested: {_named(untested)}." if len(untested) else ""


def checklist_table(checks: pd.DataFrame) -> pd.DataFrame:
    """checklist.csv: the `result` of each `item`, from the table of checks."""
    asked = checks[
        [row not in _OTHER_ROWS for row in zip(checks.test, checks.subject, strict=True)]
    ]
    rows = [(item, *_item(item, asked[asked.test.isin(tests)])) for item, tests in ITEMS.items()]
    return pd.DataFrame(rows, columns=["item", "result", "note"])


def checklist_without_refits(run: Assessment) -> pd.DataFrame:
    checks = [run_convergence(run), *fit_checks(run, one_step_ahead(run))]
    return checklist_table(verdicts(checks, run))

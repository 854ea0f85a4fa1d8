"""The diagnostics' sections of the page, and their files."""

from collections.abc import Mapping
from functools import partial

import pandas as pd
import xarray as xr

from priorlab.analysis.diagnostics.checks import FAIL
from priorlab.analysis.diagnostics.groups import table_of
from priorlab.analysis.diagnostics.refit_tables import MASE_FLOOR, QUANTITIES
from priorlab.report.diagnostics import plots
from priorlab.report.diagnostics.checklist import TONES, checklist_block, verdict_table
from priorlab.report.labels import label
from priorlab.report.sections import Alert, Block, Part, Plot, Section, Table

Tables = Mapping[str, pd.DataFrame]

_SAVED = (
    "checklist",
    "one_step_ahead",
    "residuals",
    "process_deviations",
    "retrospective",
    "hindcast",
    "leave_one_out",
)


def diagnostics_part(result: xr.DataTree) -> Part:
    tables = {name: table_of(result, name) for name in result.children}
    sections = [
        Section("Diagnostics", _verdicts(tables), summary_of(tables["checks"])),
        Section("Residuals", _residuals(tables)),
        Section("One-step-ahead residuals", _one_step_ahead(tables)),
        Section("Process deviations", _deviations(tables)),
        Section("Retrospective analysis", _retrospective(tables)),
        Section("Hindcasts", _hindcasts(tables) if result.attrs["peels"] else []),
        Section("Leaving out one index", _leave_one_out(tables)),
    ]
    files = {
        "diagnostics.csv": tables["checks"],
        **{f"{name}.csv": tables[name] for name in _SAVED},
        "diagnostics.nc": result,
    }
    return Part([section for section in sections if section.blocks], files)


def summary_of(checks: pd.DataFrame) -> str:
    counts = checks.result.value_counts()
    tally = ", ".join(f"{counts[result]} {result}" for result in TONES if result in counts)
    failed = checks[checks.result == FAIL].groupby("test", sort=False).subject
    which = "; ".join(f"{test} ({_some(list(subjects))})" for test, subjects in failed)
    return f"Of {len(checks)} checks: {tally}." + (f" Failed: {which}." if which else "")


def _headed(table: pd.DataFrame, **headers: str) -> pd.DataFrame:
    """With these headers, and labels or capitals for the rest."""

    def header(name: str) -> str:
        return headers.get(name, name.capitalize() if label(name) == name != "K" else label(name))

    return table.rename(columns=header)


def _some(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def _verdicts(tables: Tables) -> list[Block]:
    checks, refits = tables["checks"], tables["refits"]
    blocks: list[Block] = []
    if len(failed := refits[refits.problem != ""]):
        blocks += [
            Alert(
                f"{len(failed)} of {len(refits)} refits did not converge. The checks that rest on "
                "them are marked unreliable."
            ),
            Table(_headed(failed.drop(columns="converged")), "The refits that did not converge."),
        ]
    rules = checks[["test", "threshold", "source"]].drop_duplicates()
    return [
        *blocks,
        checklist_block(tables["checklist"]),
        "A failed check is a reason to look closer, not to reject the model: among many checks, "
        "some fail by chance.",
        verdict_table(checks.drop(columns="source"), "Every check. OSA is one step ahead."),
        Table(_headed(rules), "Where each threshold comes from.", folded=True),
    ]


def _residuals(tables: Tables) -> list[Block]:
    residuals, series, checks = tables["residuals"], tables["series"], tables["checks"]
    if residuals.empty:
        return ["There is no index, so there are no residuals."]
    caption = "Long runs on one side of zero mean that the model misses a trend in the series. "
    caption += "The test allows for any autocorrelation that the model fits."
    if len(series) > plots.MOST_SERIES:
        caption += f" Figures show the first {plots.MOST_SERIES} series, and tables all of them."
    blocks: list[Block] = [
        Plot("residuals", partial(plots.residual_figure, residuals, checks), caption)
    ]
    if len(series) > 1:
        caption = "A wide spread within a year is a conflict between series. A mean that stays on "
        caption += "one side of zero is a trend that they share and the model misses."
        draw = partial(plots.joint_residual_figure, residuals)
        blocks.append(Plot("residuals_joint", draw, caption))
    if len(tables["discrepancies"]):
        caption = (
            "Posterior predictive check, a dot for each of some draws. Discrepancy is the sum "
        )
        caption += "of squared standardised residuals, and p the chance of lying above the line. "
        caption += "Near 0, the errors of the series are understated; near 1, overstated."
        draw = partial(plots.predictive_figure, tables["discrepancies"], checks)
        blocks.append(Plot("predictive_check", draw, caption))
    headers = {
        "n": "Values",
        "runs_p": "Runs p, exact",
        "runs_p_normal": "Runs p, as in JABBA",
        "predictive_p": "Predictive p",
        "coverage": "Share in the 90% predictive interval",
    }
    table = _headed(series.drop(columns="runs_least_p"), **headers)
    return [*blocks, Table(table, "The fit to each series, on the log scale.")]


def _one_step_ahead(tables: Tables) -> list[Block]:
    if (residuals := tables["one_step_ahead"]).empty:
        return []
    return [
        Plot(
            "one_step_ahead",
            partial(plots.one_step_ahead_figure, residuals, tables["checks"]),
            "Each residual compares an observation with its prediction from all earlier ones. If "
            "the model is right, they are independent and standard normal. The titles give the p "
            "of each test, in red where it fails. Dashed lines bound the autocorrelations that "
            f"chance gives 95% of the time. At most {plots.MOST_ROWS} series are drawn.",
        )
    ]


def _deviations(tables: Tables) -> list[Block]:
    deviations = tables["process_deviations"]
    if deviations.empty:
        return []
    clear = deviations[(deviations.q05 > 0) | (deviations.q95 < 0)].year.unique()
    caption = "How far each year departs from the model's dynamics, on the log scale, with its 90% "
    caption += "interval. A run of one sign, above all in the last years, suggests a change in "
    caption += "productivity that projections will not carry on. The interval excludes zero in "
    caption += f"{', '.join(map(str, sorted(clear))) or 'no year'}."
    return [Plot("process_deviations", partial(plots.deviation_figure, deviations), caption)]


def _retrospective(tables: Tables) -> list[Block]:
    paths = tables["retrospective"]
    ends = paths[(paths.peel > 0) & (paths.year == paths.last_year)]
    if ends.empty:
        return []
    errors = ends.pivot(index="year", columns="quantity", values="relative_error")
    errors = errors[list(QUANTITIES)]
    errors["converged"] = ends.groupby("year").converged.all()
    return [
        Plot(
            "retrospective",
            partial(plots.retrospective_figure, paths, tables["mohns_rho"]),
            "Each peel is fitted to the catches and indices up to its last year, with default "
            "priors worked out from those alone. The band is the full fit's 90% interval. A "
            "positive rho means that later data have revised the estimates down.",
        ),
        Table(
            _headed(errors.sort_index(ascending=False).reset_index()),
            "Each peel's last estimate, relative to the full fit's for that year. Mohn's rho is "
            "the mean of a column.",
        ),
    ]


def _hindcasts(tables: Tables) -> list[Block]:
    hindcast = tables["hindcast"]
    if hindcast.empty:
        return ["No index could be forecast in the years of the peels, so skill is not tested."]
    headers = {"last_year": "Ends", "n": "Forecasts", "mase": "MASE", "mase_adjusted": "Adjusted"}
    return [
        Plot(
            "hindcast",
            partial(plots.hindcast_figure, hindcast, tables["residuals"], tables["checks"]),
            "Dots are observed, and the grey line is the full fit. Each diamond is a forecast, in "
            "its 90% interval, from a fit that knew that year's catch but no index value from that "
            "year on. A cross marks a fit that did not converge.",
        ),
        Table(
            _headed(tables["mase"], **headers),
            "MASE below 1 means that the forecasts beat repeating the last value seen. The "
            f"adjusted MASE takes that naive error as at least {MASE_FLOOR}, which spares a nearly "
            "flat index.",
        ),
    ]


def _leave_one_out(tables: Tables) -> list[Block]:
    if tables["leave_one_out"].empty:
        return []
    headers = {"left_out": "Left out", "p_green": "P(green)"}
    influence = tables["influence"].replace({"left_out": {"": "(nothing)"}})
    return [
        Plot(
            "leave_one_out",
            partial(plots.leave_one_out_figure, tables["leave_one_out"], tables["retrospective"]),
            "The fit without each index in turn, over the full fit and its 90% interval.",
        ),
        Table(_headed(influence, **headers), "Status in the last year, and the stock's size."),
    ]

"""The dimensions and fleets of a Stock Synthesis model, and what cannot be imported."""

import operator
import re
from collections import Counter
from dataclasses import dataclass

from priorlab.limits import MAX_AGES, MAX_FLEETS, MAX_TIME_STEPS
from priorlab.tables.cells import clean
from priorlab.tables.ss3.report import Record, Report
from priorlab.tables.words import key

_OLDEST_VERSION = (3, 30, 12)
_ONE_ONLY = {
    "N_areas:": "areas",
    "N_seasons:": "seasons",
    "N_bio_patterns:": "growth patterns",
    "N_platoons:": "platoons",
}
_RICKER, _BEVERTON_HOLT = 2, 3
_OTHER_RECRUITMENT = {
    4: "recruitment unrelated to spawners (SCAA)",
    5: "hockey-stick recruitment",
    6: "flat-topped Beverton-Holt recruitment",
    7: "survivorship recruitment",
    8: "Shepherd recruitment",
    9: "Ricker-power recruitment",
}
_SURVEY, _PREDATOR = 3, 4


@dataclass(frozen=True)
class Fleet:
    """A fishery or a survey, with Stock Synthesis's codes for its index."""

    number: int
    name: str
    fishes: bool
    index_units: int
    index_error: int


@dataclass(frozen=True)
class Structure:
    version: str
    start_year: int
    end_year: int
    sexes: int
    is_ricker: bool
    fleets: tuple[Fleet, ...]


def read_structure(report: Report) -> Structure:
    """The model's structure, if it is one that a stock file can state."""
    version = _version(report)
    function = report.search(r"^SPAWN_RECRUIT.*Function:\s*(\d+)|^ *(\d+)\s+#\s+SR_Function")
    recruitment = int(function[1] or function[2]) if function else None
    fleets = report.required_table("list of fleets", "Fleet", "fleet_type", "survey_units")
    unsupported = _unsupported(report)
    if any(fleet.number("fleet_type") == _PREDATOR for fleet in fleets):
        unsupported.append("a predator fleet")
    if recruitment not in (None, _RICKER, _BEVERTON_HOLT):
        other = f"stock-recruitment function {recruitment}"
        unsupported.append(_OTHER_RECRUITMENT.get(recruitment or 0, other))
    if unsupported:
        raise report.origin.error(
            f"this model has {' and '.join(unsupported)}, which cannot be imported. Import a run "
            "with one area, one season and one growth pattern, and Beverton-Holt or Ricker "
            "recruitment; or write the stock file by hand."
        )
    if recruitment is None:
        raise report.lacks("SPAWN_RECRUIT table")
    start = int(report.required("Start_year:"))
    end = int(min(report.required("End_year:"), report.required("Retro_year:")))
    sizes = (report.required("Max_age:") + 1, len(fleets), end - start + 1)
    if any(map(operator.gt, sizes, (MAX_AGES, MAX_FLEETS, MAX_TIME_STEPS))):
        raise report.origin.error(
            f"is past the limit of {MAX_AGES} ages, {MAX_FLEETS} fleets or {MAX_TIME_STEPS:,} "
            "years. Import a smaller model."
        )
    sexes = 2 if report.required("N_sexes:") == 2 else 1
    return Structure(version, start, end, sexes, recruitment == _RICKER, _fleets(fleets))


def _fleets(rows: list[Record]) -> tuple[Fleet, ...]:
    names = [clean(row.cells[-1]) for row in rows]
    counts = Counter(map(key, names))
    return tuple(
        Fleet(
            number,
            name if counts[key(name)] == 1 else f"{name}_{number}",
            row.number("fleet_type") < _SURVEY,
            int(row.number("survey_units")),
            int(row.number("survey_error")),
        )
        for number, (name, row) in enumerate(zip(names, rows, strict=True), 1)
    )


def _version(report: Report) -> str:
    found = re.match(
        r"\s*#V(\d{1,3})\.(\d{1,3})(?:\.(\d{1,3}))?[\w.]*", "\n".join(report.lines[:5])
    )
    if not found:
        raise report.origin.error(
            "does not start with a Stock Synthesis version. Give the Report.sso that a run wrote."
        )
    version = found[0].strip().removeprefix("#V")
    if tuple(int(part or 0) for part in found.groups()) < _OLDEST_VERSION:
        raise report.origin.error(
            f"is from Stock Synthesis {version}, which cannot be imported. Run the model with "
            f"version {'.'.join(map(str, _OLDEST_VERSION))} or later."
        )
    return version


def _unsupported(report: Report) -> list[str]:
    counts = {what: report.required(label) for label, what in _ONE_ONLY.items()}
    found = [f"{count:g} {what}" for what, count in counts.items() if count != 1]
    duration = report.required("Season_Durations:")
    if counts["seasons"] == 1 and abs(duration - 1) > 0.001:
        found.append(f"seasons as years (each {duration:g} of a year)")
    if len(settlements := report.table("Settle#", "Settle_Month")) > 1 and not found:
        found.append(f"{len(settlements)} settlements of recruits a year")
    if report.search(r"^ *\d+\s+Herm_Infl"):
        found.append("hermaphroditism")
    return found

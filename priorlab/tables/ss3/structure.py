"""The dimensions and fleets of a Stock Synthesis model, and what cannot be imported."""

import operator
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from priorlab.limits import MAX_AGES, MAX_FLEETS, MAX_TIME_STEPS
from priorlab.tables.cells import clean
from priorlab.tables.ss3.recruitment import function_number, unsupported_function
from priorlab.tables.ss3.report import Floats, Record, Report
from priorlab.tables.words import key

_OLDEST_VERSION = (3, 30, 12)
_BYCATCH, _SURVEY, _PREDATOR = 2, 3, 4
#: The most areas, and the most seasons.
_MAX_PARTS = 60


@dataclass(frozen=True)
class Fleet:
    """A fishery or a survey, with Stock Synthesis's codes for its index. Areas count from 0."""

    number: int
    name: str
    area: int
    fishes: bool
    is_bycatch: bool
    index_units: int
    index_error: int


@dataclass(frozen=True)
class Structure:
    """Years and ages are the run's own, and are seasons where it takes seasons as years."""

    version: str
    start_year: int
    end_year: int
    #: Of each season, in the unit of time of the run's rates.
    durations: Floats
    areas: int
    sexes: int
    ages: int
    uses_pope: bool
    fleets: tuple[Fleet, ...]

    @property
    def seasons(self) -> int:
        return self.durations.size

    @property
    def benchmark_year(self) -> int:
        """Where the report's tables store the averages over the benchmark years."""
        return self.start_year - 3


def read_structure(report: Report) -> Structure:
    """The model's structure, if it is one that a stock file can state."""
    version = _version(report)
    fleets = report.required_table("list of fleets", "Fleet", "fleet_type", "survey_units")
    _refuse_unsupported(report, fleets)
    start = int(report.required("Start_year:"))
    end = int(min(report.required("End_year:"), report.required("Retro_year:")))
    ages, areas = int(report.required("Max_age:")) + 1, int(report.required("N_areas:"))
    durations = _durations(report)
    sizes = (ages, len(fleets), end - start + 1, max(areas, durations.size))
    if any(map(operator.gt, sizes, (MAX_AGES, MAX_FLEETS, MAX_TIME_STEPS, _MAX_PARTS))):
        raise report.origin.error(
            f"is past the limit of {MAX_AGES} ages, {MAX_FLEETS} fleets, {MAX_TIME_STEPS:,} "
            f"years, or {_MAX_PARTS} areas or seasons. Import a smaller model."
        )
    if ages < 2 or areas < 1 or end < start:
        raise report.lacks("ages, areas or years in DEFINITIONS")
    return Structure(
        version,
        start,
        end,
        durations,
        areas,
        sexes=2 if report.required("N_sexes:") == 2 else 1,
        ages=ages,
        uses_pope=bool(report.search(r"F_Method:[= ]*1\b")),
        fleets=_fleets(fleets, areas),
    )


def _durations(report: Report) -> Floats:
    seasons = report.required("N_seasons:")
    for row in report.starting("Season_Durations:"):
        durations = np.array([row.parse(cell) for cell in row.cells])
        if 0 < durations.size == seasons and durations.min() > 0 and durations.max() <= 1:
            return durations
    raise report.lacks(f"Season_Durations for its {seasons:g} seasons")


def _fleets(rows: list[Record], areas: int) -> tuple[Fleet, ...]:
    names = [clean(row.cells[-1]) for row in rows]
    counts = Counter(map(key, names))
    return tuple(
        Fleet(
            number,
            name if counts[key(name)] == 1 else f"{name}_{number}",
            # A survey of the spawners of all areas has area 0.
            area=row.position("area", areas) if row.number("area") else 0,
            fishes=row.number("fleet_type") < _SURVEY,
            is_bycatch=row.number("fleet_type") == _BYCATCH,
            index_units=int(row.number("survey_units")),
            index_error=int(row.number("survey_error")),
        )
        for number, (name, row) in enumerate(zip(names, rows, strict=True), 1)
    )


def _version(report: Report) -> str:
    """A build from source has letters for its release, as in 3.30.xx.yy, and is taken as recent."""
    found = re.match(
        r"\s*#V(\d{1,3})\.(\d{1,3})(?:\.(\d{1,3}))?[\w.]*", "\n".join(report.lines[:5])
    )
    if not found:
        raise report.origin.error(
            "does not start with a Stock Synthesis version. Give the Report.sso that a run wrote."
        )
    version = found[0].strip().removeprefix("#V")
    numbers = tuple(int(part) for part in found.groups() if part)
    if numbers < _OLDEST_VERSION[: len(numbers)]:
        raise report.origin.error(
            f"is from Stock Synthesis {version}, which cannot be imported. Run the model with "
            f"version {'.'.join(map(str, _OLDEST_VERSION))} or later."
        )
    return version


def _refuse_unsupported(report: Report, fleets: list[Record]) -> None:
    found = []
    if report.parameter("Herm_Infl.*"):
        found.append("hermaphroditism")
    if any(fleet.number("fleet_type") == _PREDATOR for fleet in fleets):
        found.append("a predator fleet")
    if function := unsupported_function(function_number(report)):
        found.append(function)
    if found:
        raise report.origin.error(
            f"this model has {' and '.join(found)}, which a stock file cannot state. Import a "
            "run without that, or write the stock file by hand."
        )

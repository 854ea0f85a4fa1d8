"""From a run's own "years", which may be seasons, to real ones."""

import math
from dataclasses import dataclass

import numpy as np

from priorlab.messages import InputError, warn
from priorlab.tables.ss3.report import Floats, Report
from priorlab.tables.ss3.structure import Structure

_CALENDAR_YEARS = range(1500, 2200)


@dataclass(frozen=True)
class Calendar:
    """The run's year `start` begins at the real time `first`; `steps` of them make a year."""

    start: int
    first: float
    steps: int

    def time(self, run_time: Floats) -> Floats:
        return np.round(self.first + (run_time - self.start) / self.steps, 6)


def read_calendar(
    report: Report, model: Structure, first_year: float | None, steps_per_year: int | None
) -> Calendar:
    """The calendar that the run implies, or that the user states."""
    duration = float(model.durations.sum())
    steps = round(1 / max(duration, 1e-3))
    if abs(steps * duration - 1) > 0.02:
        raise report.origin.error(
            f"this model has seasons as years, each {duration:g} of a year, which cannot be "
            "imported. A whole number of them must make a year."
        )
    if steps_per_year is not None:
        if steps_per_year < 1 or steps not in (1, steps_per_year):
            raise InputError(
                f"--steps-per-year: cannot be {steps_per_year}. Leave it out for the run's {steps}."
            )
        steps = steps_per_year
    elif steps == 1 and not all(y in _CALENDAR_YEARS for y in (model.start_year, model.end_year)):
        warn(
            f"{report.origin}: its years, {model.start_year} to {model.end_year}, are not calendar "
            "years, and are taken to be 12 months long. If they are quarters, give "
            "--steps-per-year 4."
        )
    if first_year is None:
        first_year = model.start_year if steps == 1 or model.start_year in _CALENDAR_YEARS else 1
    elif not (0 <= first_year < 10_000 and _is_whole(first_year * steps, 0.05)):
        raise InputError(
            f"--first-year: {first_year:g} is not the start of one of the run's steps. Give a year "
            "such as 1950, or 1950.25 for a quarterly run that starts in April."
        )
    return Calendar(model.start_year, round(first_year * steps) / steps, steps)


def _is_whole(number: float, tolerance: float) -> bool:
    return math.isclose(number, round(number), abs_tol=tolerance, rel_tol=0)

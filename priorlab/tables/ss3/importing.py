"""From a folder of Stock Synthesis output to a stock file and its tables."""

import io
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from priorlab.messages import InputError
from priorlab.stock.file import Stock
from priorlab.storage import staged, write_csv
from priorlab.tables.cells import clean
from priorlab.tables.origin import toml_value
from priorlab.tables.series import Series
from priorlab.tables.ss3 import stock_text
from priorlab.tables.ss3.age_selex import AgeSelex
from priorlab.tables.ss3.benchmarks import (
    Benchmark,
    pooled_features,
    read_benchmark,
    why_not_the_peak,
)
from priorlab.tables.ss3.catches import read_catches, read_start
from priorlab.tables.ss3.indices import read_indices
from priorlab.tables.ss3.per_recruit import YieldCurve
from priorlab.tables.ss3.pooling import Pooled, pool
from priorlab.tables.ss3.population import Run, read_morphs, read_population
from priorlab.tables.ss3.recruitment import read_recruitment
from priorlab.tables.ss3.report import Report, find_file
from priorlab.tables.ss3.structure import read_structure
from priorlab.tables.ss3.years import Calendar, read_calendar

STOCK_FILE = "stock.toml"


@dataclass(frozen=True)
class Imported:
    """Each file's text by name, the stock they state, and what to check it against."""

    files: dict[str, str]
    stock: Stock
    benchmark: Benchmark | None
    #: The run's unfished recruits in a year.
    recruits: float | None
    #: The run's own population, before pooling.
    curve: YieldCurve
    #: Why the run's MSY is not the peak of `curve`, if it is not.
    caveat: str | None
    pooled: list[str]

    def save(self, out: Path) -> None:
        """Write the files together. Files of the same names, perhaps edited, are not replaced."""
        for name, text in self.files.items():
            if (path := out / name).is_file() and path.read_bytes() not in (b"", text.encode()):
                raise InputError(f"{path}: exists already. Remove it, or choose another --out.")
        with staged(out) as folder:
            for name, text in self.files.items():
                (folder / name).write_bytes(text.encode())


def import_run(
    path: Path,
    *,
    with_data: bool,
    first_year: float | None = None,
    steps_per_year: int | None = None,
) -> Imported:
    """Import a Stock Synthesis run.

    Parameters
    ----------
    path
        The run's folder, or its Report.sso, which may be gzipped.
    with_data
        Whether to add the catch, the indices and the priors that an assessment needs.
    first_year
        The calendar time at which a run with seasons as years starts.
    steps_per_year
        How many of the run's years make a real one, where the run does not say.
    """
    report = Report(_report_path(path))
    try:
        with np.errstate(over="raise", divide="raise", invalid="raise"):
            return _import(report, with_data, first_year, steps_per_year)
    except (ArithmeticError, np.linalg.LinAlgError):
        raise report.origin.error(
            "has numbers from which no population can be worked out. Check that the run converged."
        ) from None


def _import(
    report: Report, with_data: bool, first_year: float | None, steps_per_year: int | None
) -> Imported:
    run = _read_run(report)
    calendar = read_calendar(report, run.model, first_year, steps_per_year)
    catches = read_catches(report, run.model, calendar)
    names = [one.name for one in catches]
    population = read_population(run, [fleet for fleet in run.model.fleets if fleet.name in names])
    curve = YieldCurve(population, read_recruitment(report, run.forecast))
    pooled, features = pool(curve), pooled_features(run, curve)
    benchmark = read_benchmark(report, calendar.steps)
    caveat = why_not_the_peak(run, curve, benchmark) if benchmark else None
    notes = list(_notes(run, calendar, pooled, features, first_year is None))
    for note in notes:
        report.origin.notice(note[0].lower() + note[1:])
    ages = stock_text.Ages.of(pooled, calendar.steps)
    lines = [
        *_heading(run, benchmark, [*filter(None, [caveat]), *notes]),
        *stock_text.biology_lines(pooled, curve.recruitment, ages),
        *stock_text.fleet_lines(pooled, names, ages),
    ]
    tables = {}
    if with_data:
        indices = read_indices(run, population, calendar)
        tables = _tables(catches, [one.series for one in indices])
        start = read_start(report, run.model, calendar, catches)
        lines += stock_text.index_lines(indices, ages)
        lines += stock_text.data_lines(catches, indices, start)
    text = "\n".join(lines) + "\n"
    source = f"{report.origin}: cannot be stated as a stock file"
    stock = Stock.from_dict(tomllib.loads(text), source=source)
    each_step = report.positive("Recr_unfished") or report.positive("Recr_Virgin")
    recruits = each_step and each_step * calendar.steps
    return Imported(
        {STOCK_FILE: text, **tables}, stock, benchmark, recruits, curve, caveat, features
    )


def _read_run(report: Report) -> Run:
    model = read_structure(report)
    path = find_file(report.origin.path.parent, "Forecast-report.sso")
    forecast = Report(path) if path else None
    return Run(report, forecast, model, AgeSelex(report, model), read_morphs(report, model))


def _report_path(path: Path) -> Path:
    if not path.is_dir():
        return path
    if found := find_file(path, "Report.sso"):
        return found
    inside = sorted(path.glob("*/Report.sso*"))[:1]
    hint = f", such as {inside[0].parent}" if inside else ""
    raise InputError(f"{path}: holds no Report.sso. Give the folder of a finished run{hint}.")


def _notes(
    run: Run, calendar: Calendar, pooled: Pooled, features: list[str], guessed_year: bool
) -> Iterator[str]:
    """What the import changed, for the terminal and for the head of the stock file."""
    if features:
        told = (
            f"The run has {' and '.join(features)}. The stock file has one pooled stock with "
            "continuous F, whose schedules give the run's numbers and catch at MSY."
        )
        if pooled.tilt >= 0.01:
            told += (
                f" To keep MSY at the run's SSB, catch weights at age are changed by about "
                f"{pooled.tilt:.0%}."
            )
        if run.model.areas > 1:
            told += " An index of one area is taken to follow the whole stock."
        yield told
    if calendar.steps > 1:
        yield (
            f"The run takes seasons as years, {calendar.steps} to a real year. Catch, M and MSY "
            f"are made yearly, and its first step starts at {calendar.first:g}."
            + " To date it, give --first-year."
            * guessed_year
        )


def _heading(run: Run, benchmark: Benchmark | None, notes: list[str]) -> Iterator[str]:
    report, end = run.report, run.model.end_year
    told = (
        f"Imported from Stock Synthesis {run.model.version}, with the schedules of its benchmarks."
    )
    if benchmark and benchmark.catch:
        catch, at = ("catch at its proxy", "the proxy") if benchmark.proxy else ("MSY", "MSY")
        told += (
            f" Its own results: {catch} {benchmark.catch:.6g}; SSB at {at} over unfished "
            f"{benchmark.spawning_ratio:.4g}"
        )
        last, at_msy = report.value(f"SSB_{end}"), report.required("SSB_MSY")
        told += f"; SSB over SSB at {at} {last / at_msy:.3g} in {end}." if last else "."
    yield from map(stock_text.comment, (told, *notes))
    name = report.origin.path.resolve().parent.name.encode(errors="replace").decode()
    yield f"name = {toml_value(clean(name) or 'Imported stock')}\n"


def _tables(catches: list[Series], indices: list[Series]) -> dict[str, str]:
    catch, index = io.StringIO(), io.StringIO()
    years = catches[0].time.astype(int)
    header = ["year", *(one.name for one in catches)]
    write_csv(catch, header, zip(years, *(one.value for one in catches), strict=True))
    rows = (
        (time, one.name, value, se)
        for one in indices
        for time, value, se in zip(one.time, one.value, one.se, strict=True)
    )
    write_csv(index, ["time", "name", "index", "se"], rows)
    return {"catch.csv": catch.getvalue(), **({"index.csv": index.getvalue()} if indices else {})}

"""From a folder of Stock Synthesis output to a stock file and its tables."""

import io
import textwrap
import tomllib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from priorlab.messages import InputError
from priorlab.stock.file import Stock
from priorlab.storage import staged, write_csv
from priorlab.tables.cells import clean
from priorlab.tables.origin import toml_value
from priorlab.tables.series import Series
from priorlab.tables.ss3.life_history import read_life_history
from priorlab.tables.ss3.observations import initial_depletion, read_catches, read_indices
from priorlab.tables.ss3.report import Report, find_file
from priorlab.tables.ss3.stock_text import life_history_lines
from priorlab.tables.ss3.structure import Structure, read_structure

STOCK_FILE = "stock.toml"


@dataclass(frozen=True)
class Imported:
    """Each file's text by name, the stock they state, and the run's own SSB_MSY / SSB0 and R0."""

    files: dict[str, str]
    stock: Stock
    spawning_ratio: float | None
    recruits: float | None

    def save(self, out: Path) -> None:
        """Write the files together. Files of the same names, perhaps edited, are not replaced."""
        for name, text in self.files.items():
            if (path := out / name).is_file() and path.read_bytes() not in (b"", text.encode()):
                raise InputError(f"{path}: exists already. Remove it, or choose another --out.")
        with staged(out) as folder:
            for name, text in self.files.items():
                (folder / name).write_bytes(text.encode())


def import_run(path: Path, *, with_data: bool) -> Imported:
    """Import the run in a folder, or of one Report.sso; `with_data` adds catch and indices."""
    report = Report(_report_path(path))
    model = read_structure(report)
    catches = read_catches(report, model)
    fishing = [fleet for fleet in model.fleets if any(c.name == fleet.name for c in catches)]
    life = read_life_history(report, model, fishing)
    ratio = _spawning_ratio(report)
    lines = [*_heading(report, model, ratio), *life_history_lines(life, model.is_ricker)]
    tables = {}
    if with_data:
        indices = read_indices(report, model)
        tables = _tables(catches, indices)
        lines += _data_lines(catches, indices, initial_depletion(report, model))
    text = "\n".join(lines) + "\n"
    source = f"{report.origin}: cannot be stated as a stock file"
    stock = Stock.from_dict(tomllib.loads(text), source=source)
    return Imported({STOCK_FILE: text, **tables}, stock, ratio, report.value("Recr_unfished"))


def _report_path(path: Path) -> Path:
    if not path.is_dir():
        return path
    if found := find_file(path, "Report.sso"):
        return found
    inside = sorted(path.glob("*/Report.sso"))[:1]
    hint = f", such as {inside[0].parent}" if inside else ""
    raise InputError(f"{path}: holds no Report.sso. Give the folder of a finished run{hint}.")


def _spawning_ratio(report: Report) -> float | None:
    at_msy, unfished = report.value("SSB_MSY"), report.value("SSB_unfished")
    return at_msy / unfished if at_msy and unfished else None


def _heading(report: Report, model: Structure, ratio: float | None) -> Iterator[str]:
    told = f"Imported from Stock Synthesis {model.version}, with the schedules of its benchmarks."
    msy, at_msy = report.value("Dead_Catch_MSY"), report.value("SSB_MSY")
    if msy and at_msy and ratio:
        told += f" Its own results: MSY {msy:.6g}; SSB at MSY over unfished {ratio:.4g}"
        last = report.value(f"SSB_{model.end_year}")
        told += f"; SSB over SSB at MSY {last / at_msy:.3g} in {model.end_year}." if last else "."
    yield textwrap.fill(told, 100, initial_indent="# ", subsequent_indent="# ")
    name = report.origin.path.resolve().parent.name.encode(errors="replace").decode()
    yield f"name = {toml_value(clean(name) or 'Imported stock')}\n"


def _data_lines(catches: list[Series], indices: list[Series], depletion: float) -> Iterator[str]:
    catch = {"file": "catch.csv", "columns": [one.name for one in catches], "sum": True}
    yield "\n[data]"
    yield f"catch = {toml_value(catch)}"
    if indices:
        yield "# To use only some of the indices, add columns = [...] with their names."
        yield f"index = {toml_value({'file': 'index.csv', 'by': 'name'})}"
    yield "\n[assessment.priors]"
    yield "# The median is the run's total biomass in its first year, over unfished."
    prior = {"dist": "lognormal", "median": float(f"{depletion:.3g}"), "log_sd": 0.2}
    yield f"initial_depletion = {toml_value(prior)}"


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

"""The catches and abundance indices of a Stock Synthesis run."""

import numpy as np

from priorlab.tables.origin import listed, quoted
from priorlab.tables.series import Series
from priorlab.tables.ss3.life_history import AgeSelex, catch_rows
from priorlab.tables.ss3.report import Record, Report
from priorlab.tables.ss3.structure import Fleet, Structure

_NUMBERS, _BIOMASS, _SPAWNING_BIOMASS = 0, 1, 30
_NORMAL_ERROR = -1


def read_catches(report: Report, model: Structure) -> list[Series]:
    """The dead catch in weight of each fleet that has any, whatever units it was given in."""
    years = np.arange(model.start_year, model.end_year + 1.0)
    dead = {
        (row.text("Fleet"), row.text("Yr")): row.number("dead_bio", "kill_bio")
        for row in catch_rows(report)
    }
    catches = []
    for fleet in model.fleets:
        keys = [(str(fleet.number), f"{year:.0f}") for year in years]
        if fleet.fishes and not all(key in dead for key in keys):
            raise report.lacks(f"CATCH row for each year of {quoted(fleet.name)}")
        if fleet.fishes and any(values := [dead[key] for key in keys]):
            no_errors = np.full(years.size, np.nan)
            catches.append(Series("catch", fleet.name, years, np.array(values), no_errors))
    if not catches:
        raise report.origin.error("has no catch in any year. Import a run with a fishery.")
    return catches


def read_indices(report: Report, model: Structure) -> list[Series]:
    """The observations that the run fitted, of each index that measures abundance."""
    rows = report.table("Fleet", "Vuln_bio", "Obs", "Use")
    weights = next((row for row in report.starting("Surv_lambda:")), None)
    selex = AgeSelex(report, model)
    indices, in_numbers = [], []
    for fleet in model.fleets:
        used = [row for row in rows if row.text("Fleet") == str(fleet.number) and _is_used(row)]
        name = quoted(fleet.name)
        if not used:
            continue
        if weights and weights.cells[fleet.number : fleet.number + 1] == ["0"]:
            report.origin.notice(f"index {name} has no weight in the run, and is left out.")
        elif fleet.index_units not in (_NUMBERS, _BIOMASS, _SPAWNING_BIOMASS):
            report.origin.notice(
                f"index {name} does not measure abundance (its units are {fleet.index_units}), "
                "and is left out."
            )
        else:
            indices.append(_index(fleet, used))
            in_numbers += [fleet.name] if fleet.index_units == _NUMBERS else []
            selectivity = selex.benchmark("Asel2", fleet.number, 1)
            if selectivity[2:].max(initial=0) < 0.01 * selectivity.max():
                report.origin.notice(
                    f"index {name} sees only recruits, which a production model cannot follow. "
                    "Consider leaving it out."
                )
    if in_numbers:
        report.origin.notice(f"these indices count fish, not biomass: {listed(in_numbers)}.")
    return indices


def _is_used(row: Record) -> bool:
    return row.parse(row.cells[-1]) > 0 and row.number("Obs") > 0


def _index(fleet: Fleet, rows: list[Record]) -> Series:
    """The errors are those given to the run, without the extra variance that it estimated."""
    time, value, se = np.array(
        sorted(
            (r.number("Time", "Yr.frac"), r.number("Obs"), r.number("SE_input", "SE")) for r in rows
        )
    ).T
    if fleet.index_error == _NORMAL_ERROR:
        se = np.sqrt(np.log1p((se / value) ** 2))
    return Series("index", fleet.name, time, value, se)


def initial_depletion(report: Report, model: Structure) -> float:
    """Total biomass in the first year, over its unfished level."""
    rows = report.required_table("TIME_SERIES table", "Area", "Yr", "Era", "Bio_all")
    biomass = {row.text("Yr"): row.number("Bio_all") for row in rows}
    first, unfished = (biomass.get(str(model.start_year - back), 0) for back in (0, 2))
    if min(first, unfished) <= 0:
        raise report.lacks("unfished and first-year biomass in TIME_SERIES")
    return first / unfished

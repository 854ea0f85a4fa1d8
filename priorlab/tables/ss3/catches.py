"""The catches of a Stock Synthesis run, and what it assumes of the years before them."""

import math
from dataclasses import dataclass

import numpy as np

from priorlab.tables.origin import listed_times, quoted
from priorlab.tables.series import Series
from priorlab.tables.ss3.report import Record, Report
from priorlab.tables.ss3.structure import Structure
from priorlab.tables.ss3.years import Calendar


@dataclass(frozen=True)
class Start:
    """A prior for `initial_depletion`, or None to leave the model's default, and the reason."""

    prior: dict[str, str | float] | None
    reason: str


def catch_rows(report: Report) -> list[Record]:
    return report.required_table("CATCH table", "Fleet", "Yr", "Obs", "ret_bio")


def read_catches(report: Report, model: Structure, calendar: Calendar) -> list[Series]:
    """The yearly dead catch in weight of each fleet that has any, whatever its units in the run."""
    own_years = np.arange(model.start_year, model.end_year + 1.0)
    dead = {
        (row.text("Fleet"), row.text("Yr"), row.text("Seas")): row.number("dead_bio", "kill_bio")
        for row in catch_rows(report)
    }
    years, year_of, steps = np.unique(
        np.floor(calendar.time(own_years)), return_inverse=True, return_counts=True
    )
    whole = steps == calendar.steps
    catches = []
    for fleet in (fleet for fleet in model.fleets if fleet.fishes):
        try:
            by_step = [
                sum(
                    dead[str(fleet.number), f"{year:.0f}", str(s + 1)] for s in range(model.seasons)
                )
                for year in own_years
            ]
        except KeyError:
            raise report.lacks(f"CATCH row for each year of {quoted(fleet.name)}") from None
        yearly = np.array([float(f"{x:.8g}") for x in np.bincount(year_of, by_step)[whole]])
        if yearly.any():
            no_errors = np.full(yearly.size, np.nan)
            catches.append(Series("catch", fleet.name, years[whole], yearly, no_errors))
    if not catches:
        raise report.origin.error("has no catch in any whole year. Import a run with a fishery.")
    if not whole.all():
        report.origin.notice(
            f"the run covers only part of year {listed_times(years[~whole])}, whose catch is left "
            "out. If its first step is not the start of a year, give --first-year, as in 1950.25."
        )
    return catches


def read_start(
    report: Report, model: Structure, calendar: Calendar, catches: list[Series]
) -> Start:
    """From what the run was told about the years before its first, never from its estimates."""
    before = ("INIT", "init", str(model.start_year - 1))
    rows = [row for row in catch_rows(report) if row.text("Yr") in before and row.number("F") > 0]
    if not rows and not report.parameter("InitF.*"):
        if report.parameter(rf"(Early|Main)_InitAge.*|SR_regime_BLK.*_{model.start_year - 1}"):
            return Start(
                _lognormal(1, 0.2),
                "The run has no fishing before its first year, but lets recruitment vary then.",
            )
        return Start(_lognormal(1, 0.1), "The run starts unfished: it has no equilibrium catch.")
    if not rows or not all(_is_fitted(report, row) for row in rows):
        return Start(
            None,
            "The run starts from a fished stock, but is given no equilibrium catch to say how hard "
            "it was fished. So initial_depletion is left to its default. State it if you can.",
        )
    catch = calendar.steps * sum(map(_stated_weight, rows))
    total = np.sum([one.value for one in catches], axis=0)
    typical = float(total[total > 0].mean()) if (total > 0).any() else math.inf
    share = min(catch / typical, 1.0)
    return Start(
        _lognormal(_fox_depletion(share), 0.15 + 0.35 * share),
        f"The run starts under an equilibrium catch of {catch:.4g}, which is {catch / typical:.0%} "
        "of the later mean catch. The median is the depletion at which a Fox curve yields that "
        "share of MSY, or BMSY/K for a larger catch. The larger the share, the wider the prior.",
    )


def _is_fitted(report: Report, row: Record) -> bool:
    """Whether the run has an equilibrium catch for this fleet, and gives it any weight."""
    fleet = int(row.number("Fleet"))
    for weights in report.starting("Init_equ_lambda:"):
        if weights.cells[fleet : fleet + 1] == ["0"]:
            return False
    for weights in report.starting("Equil_catch"):
        if weights.cells[1:2] == ["0"]:
            return False
    return row.number("Obs") > 0


def _stated_weight(row: Record) -> float:
    """The observed catch, which may be in numbers or be landings, as dead weight."""
    dead = row.number("dead_bio", "kill_bio")
    fitted = row.number("Exp*Mult") if row.has("Exp*Mult") else 0
    return max(dead * row.number("Obs") / fitted if fitted > 0 else dead, 0)


def _fox_depletion(share_of_msy: float) -> float:
    """The root above BMSY/K = 1/e of -e P log(P) = `share_of_msy`."""
    depletion = np.linspace(1, 1 / math.e, 1000)
    return float(np.interp(share_of_msy, -math.e * depletion * np.log(depletion), depletion))


def _lognormal(median: float, log_sd: float) -> dict[str, str | float]:
    return {"dist": "lognormal", "median": round(median, 2), "log_sd": round(log_sd, 2)}

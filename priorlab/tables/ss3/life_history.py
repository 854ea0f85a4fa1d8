"""Schedules at age, as Stock Synthesis used them for its own reference points."""

import math
from dataclasses import dataclass

import numpy as np

from priorlab.tables.ss3.report import Floats, Record, Report, find_file
from priorlab.tables.ss3.structure import Fleet, Structure


@dataclass(frozen=True)
class Gear:
    """A fleet's relative F, and its dead catch at age for each sex."""

    share: float
    selectivity: list[Floats]
    catch_weight: list[Floats]


@dataclass(frozen=True)
class LifeHistory:
    """Arrays start at age 0; lists hold females, then males. `fecundity` is None if weight."""

    min_age: int
    steepness: float
    male_share: float
    natural_mortality: list[Floats]
    weight: list[Floats]
    maturity: Floats
    fecundity: Floats | None
    fleets: dict[str, Gear]


def read_life_history(report: Report, model: Structure, fishing: list[Fleet]) -> LifeHistory:
    """The biology, and the selectivity and relative F of the fleets in `fishing`."""
    sexes = range(1, model.sexes + 1)
    biology = report.required_table("Biology_at_age table", "Seas", "Morph", "Wt_Beg", "int_Age")
    by_sex = [[row for row in biology if row.number("Sex") == sex] for sex in sexes]
    selex = AgeSelex(report, model)
    output = selex.benchmark("Fecund", "NA", 1)
    if any(len(rows) != output.size for rows in by_sex):
        raise report.lacks("Biology_at_age row for each age")
    weight = [_weight(report, model, rows) for rows in by_sex]
    min_age, male_share = _recruits(report, model)
    shares = _shares(report, model, fishing)
    if report.required("Spawn_month:") != 1:
        report.origin.notice("spawning is later than January, and is moved to the year's start.")
    return LifeHistory(
        min_age,
        _steepness(report, model),
        male_share,
        [_mortality(report, rows) for rows in by_sex],
        weight,
        *_maturity_and_fecundity(report, by_sex[0], weight[0], output),
        {fleet.name: _gear(selex, fleet, shares[fleet.number], sexes) for fleet in fishing},
    )


class AgeSelex:
    """The AGE_SELEX table, in which the benchmark's averages are stored at start year - 3."""

    def __init__(self, report: Report, model: Structure) -> None:
        self._report, self._model = report, model
        self._rows: dict[tuple[str, str, str], dict[float, Record]] = {}
        for row in report.required_table("AGE_SELEX table", "Factor", "Yr", "Morph", "Label"):
            key = row.text("Factor"), row.text("Fleet"), row.text("Sex")
            self._rows.setdefault(key, {})[row.number("Yr")] = row

    def benchmark(self, factor: str, fleet: int | str, sex: int) -> Floats:
        """The benchmark's values; the last year's for a run that made no benchmarks."""
        years = self._rows.get((factor, str(fleet), str(sex)), {})
        wanted = (self._model.start_year - 3, self._model.end_year)
        found = [years[year].at_age() for year in wanted if year in years]
        if not found:
            raise self._report.lacks(f"{factor} rows in AGE_SELEX")
        return next((values for values in found if values.any()), found[0])

    def latest(self, factor: str, fleet: int, sex: int) -> Floats | None:
        years = self._rows.get((factor, str(fleet), str(sex)))
        return years[max(years)].at_age() if years else None


def _gear(selex: AgeSelex, fleet: Fleet, share: float, sexes: range) -> Gear:
    selectivity = [selex.benchmark("Asel2", fleet.number, sex) for sex in sexes]
    weight = [selex.benchmark("bodywt", fleet.number, sex) for sex in sexes]
    for at, sex in enumerate(sexes):
        met, dead, biomass = (
            selex.latest(factor, fleet.number, sex)
            for factor in ("sel_nums", "dead_nums", "dead*wt")
        )
        if met is None or dead is None or biomass is None or np.allclose(met, dead, rtol=1e-4):
            continue
        # Fish that survive being discarded are no part of the catch.
        selectivity[at] = selectivity[at] * _ratio(dead, met)
        weight[at] = np.where(dead > 0, _ratio(biomass, dead), weight[at])
    return Gear(share, selectivity, weight)


def _ratio(top: Floats, bottom: Floats) -> Floats:
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom > 0)


def _column(rows: list[Record], name: str) -> Floats:
    return np.array([row.number(name) for row in rows])


def _first_filled(candidates: list[Record], otherwise: Floats) -> Floats:
    found = (row.at_age() for row in candidates)
    return next((one for one in found if one.any() and one.size == otherwise.size), otherwise)


def _weight(report: Report, model: Structure, ages: list[Record]) -> Floats:
    morph = ages[0].text("Morph")
    rows = [
        row
        for row in report.table("Morph", "Yr", "Seas", "0")
        if row.text("Morph") == morph and row.number("Yr") == model.start_year - 3
    ]
    return _first_filled(rows, _column(ages, "Wt_Beg"))


def _mortality(report: Report, ages: list[Record]) -> Floats:
    rows = [
        row
        for row in report.table("Area", "Era", "0", section="Natural_Mortality")
        if row.text("Era") == "BENCH" and row.text("Sex") == ages[0].text("Sex")
    ]
    return _first_filled(rows, _column(ages, "M"))


def _maturity_and_fecundity(
    report: Report, females: list[Record], weight: Floats, output: Floats
) -> tuple[Floats, Floats | None]:
    """Split the output per female, so that maturity is the mature share of an age's biomass."""
    eggs, mature_weight = _column(females, "Mat*Fecund"), _column(females, "Mat_F_wtatage")
    relative = _ratio(output, weight)
    if np.allclose(eggs[eggs > 0], mature_weight[eggs > 0], rtol=1e-3) and relative.max() < 1.001:
        return np.minimum(relative, 1), None
    maturity = np.minimum(_ratio(mature_weight, _column(females, "Wt_Beg")), 1)
    if not (maturity[output > 0] > 0).all():
        maturity = relative / (relative.max() or 1)
    report.origin.notice(
        "spawning output is not mature weight at the start of the year, so "
        'biomass = "spawning" is not quite what Stock Synthesis calls SSB.'
    )
    return maturity, _ratio(output, maturity)


def _recruits(report: Report, model: Structure) -> tuple[int, float]:
    """The age of recruits, and the share of them that is male."""
    rows = report.table("Area", "Era", "Beg/Mid", "0", section="NUMBERS_AT_AGE")
    unfished = [
        row.at_age() for row in rows if (row.text("Era"), row.text("Beg/Mid")) == ("VIRG", "B")
    ]
    if len(unfished) != model.sexes or not unfished[0].any():
        raise report.lacks("unfished NUMBERS_AT_AGE for each sex")
    age = int(np.flatnonzero(unfished[0])[0])
    return age, float(unfished[-1][age] / sum(numbers[age] for numbers in unfished))


def _steepness(report: Report, model: Structure) -> float:
    """Ricker's R = R0 s exp(beta (1 - s)) has steepness 0.2 exp(0.8 beta)."""
    label = "SR_Ricker" if model.is_ricker else "SR_BH_steep"
    for row in report.table("Num", "Label", "Value"):
        if row.text("Label").startswith(label):
            value = row.number("Value")
            return 0.2 * math.exp(0.8 * min(value, 100)) if model.is_ricker else value
    raise report.lacks(f"parameter {label}")


def _shares(report: Report, model: Structure, fishing: list[Fleet]) -> dict[int, float]:
    """Each fleet's part of F: the benchmark's, or else the last year's."""
    path = find_file(report.origin.path.parent, "Forecast-report.sso")
    forecast = Report(path) if path else None
    for at, line in enumerate(forecast.lines[:-1] if forecast else []):
        if forecast and line.startswith("Bmark_relF"):
            row = Record(forecast.origin, at + 2, [], forecast.lines[at + 1].split())
            shares = dict(enumerate(map(row.parse, row.cells), 1))
            if len(shares) == len(model.fleets) and any(shares[one.number] for one in fishing):
                return shares
    report.origin.notice(
        "no Forecast-report.sso beside it gives the fleets' relative F, so each fleet's share is "
        f"its F in {model.end_year}."
    )
    last = [row for row in catch_rows(report) if row.text("Yr") == str(model.end_year)]
    rates = {int(row.number("Fleet")): row.number("F") for row in last}
    total = sum(rates.values()) or 1.0
    return {fleet.number: rates.get(fleet.number, 0.0) / total for fleet in fishing}


def catch_rows(report: Report) -> list[Record]:
    return report.required_table("CATCH table", "Fleet", "Yr", "Obs", "ret_bio")

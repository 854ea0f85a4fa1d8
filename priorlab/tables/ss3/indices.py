"""The abundance indices of a Stock Synthesis run, and what each of them sees."""

import math
import re
from dataclasses import dataclass

import numpy as np

from priorlab.messages import warn
from priorlab.tables.origin import listed, listed_times, quoted
from priorlab.tables.series import Series
from priorlab.tables.ss3.age_selex import ratio
from priorlab.tables.ss3.per_recruit import Population, equilibrium
from priorlab.tables.ss3.pooling import by_sex
from priorlab.tables.ss3.population import Run
from priorlab.tables.ss3.report import Floats, Record
from priorlab.tables.ss3.structure import Fleet
from priorlab.tables.ss3.years import Calendar
from priorlab.tables.words import key

_NUMBERS, _BIOMASS, _SPAWNING_BIOMASS = 0, 1, 30
_OTHER_UNITS = {
    2: "fishing effort",
    **dict.fromkeys((31, 32, 33, 36), "recruitment"),
    34: "depletion",
    35: "the environment",
}
_NORMAL_ERROR = -1
_SIMPLE_LINK, _MIRRORED_LINK = 1, 2
#: Runs give an index a weight this small to see its fit without fitting it.
_TOKEN_WEIGHT = 0.01
#: A change of selectivity counts as one of catchability when it changes the catch rate this much.
_SELECTIVITY_STEP = 1.2
#: A catchability that varies yearly is warned of when its range is wider than this.
_DRIFT = 1.1


@dataclass(frozen=True)
class Index:
    """One series with one catchability. Schedules are [sex, age], and None for the spawners."""

    series: Series
    fleet: Fleet
    selectivity: Floats | None
    #: Of the fish that it sees; None for an index in numbers.
    weight: Floats | None
    #: The fleet whose catchability the run gives it, which is its own unless mirrored.
    q_fleet: int | None
    #: The median and log SD of a catchability that the run was told.
    q_prior: tuple[float, float] | None


def read_indices(run: Run, population: Population, calendar: Calendar) -> list[Index]:
    """The observations that the run fitted, of each index that measures abundance."""
    table = run.report.table("Fleet", "Vuln_bio", "Obs", "Use")
    unfished = equilibrium(population, 0.0).numbers
    taken = {key(fleet.name) for fleet in run.model.fleets}
    indices, unweighted = [], []
    for fleet in run.model.fleets:
        own = (row for row in table if row.text("Fleet") == str(fleet.number))
        rows = sorted((row for row in own if row.parse(row.cells[-1]) > 0), key=_time)
        if not rows:
            continue
        if (weight := _weight_in_run(run, fleet)) <= _TOKEN_WEIGHT:
            unweighted.append(fleet.name)
        elif fleet.index_units not in (_NUMBERS, _BIOMASS, _SPAWNING_BIOMASS):
            what = _OTHER_UNITS.get(fleet.index_units, f"units {fleet.index_units}")
            run.report.origin.notice(
                f"index {quoted(fleet.name)} does not measure abundance, but {what}, and is "
                "left out."
            )
        elif rows := _positive(run, fleet, rows, calendar):
            reader = _Reader(run, population, unfished, calendar, fleet, weight)
            indices += reader.indices(rows, taken)
    if unweighted:
        has, is_ = ("has", "is") if len(unweighted) == 1 else ("have", "are")
        run.report.origin.notice(
            f"{listed(unweighted)} {has} no weight in the run (a lambda of at most "
            f"{_TOKEN_WEIGHT}), and {is_} left out of the indices."
        )
    if not indices:
        warn(
            f"{run.report.origin}: has no index of abundance in use, so an assessment of this "
            "import will rest on the catches and the priors."
        )
    return indices


def sharing_catchability(indices: list[Index]) -> list[list[str]]:
    """The indices to which the run gives one catchability, and which see the same fish."""
    groups: list[list[Index]] = []
    for index in (one for one in indices if one.q_fleet is not None):
        group = next((group for group in groups if _alike(group[0], index)), None)
        if group is None:
            groups.append([index])
        else:
            group.append(index)
    return [[one.series.name for one in group] for group in groups if len(group) > 1]


def _alike(one: Index, other: Index) -> bool:
    if (one.q_fleet, one.fleet.index_units) != (other.q_fleet, other.fleet.index_units):
        return False
    if one.selectivity is None or other.selectivity is None:
        return True
    return np.allclose(one.selectivity, other.selectivity, atol=0.02 * one.selectivity.max())


def _time(row: Record) -> float:
    return row.number("Time", "Yr.frac")


def _weight_in_run(run: Run, fleet: Fleet) -> float:
    for weights in run.report.starting("Surv_lambda:"):
        if len(weights.cells) > fleet.number:
            return weights.parse(weights.cells[fleet.number])
    return 1.0


def _positive(run: Run, fleet: Fleet, rows: list[Record], calendar: Calendar) -> list[Record]:
    if others := [_time(row) for row in rows if row.number("Obs") <= 0]:
        run.report.origin.notice(
            f"index {quoted(fleet.name)} is not above 0 at "
            f"{listed_times(calendar.time(np.array(others)))}, and is left out there."
        )
    return [row for row in rows if row.number("Obs") > 0]


@dataclass(frozen=True)
class _Reader:
    """Reads the index of one fleet."""

    run: Run
    population: Population
    unfished: Floats
    calendar: Calendar
    fleet: Fleet
    weight: float

    def indices(self, rows: list[Record], taken: set[str]) -> list[Index]:
        """One index for each level of catchability. New names are added to `taken`."""
        self._warn_of_power()
        by_q, is_steady = self._catchability_blocks(rows)
        blocks = [part for block in by_q for part in self._selectivity_blocks(block)]
        blocks.sort(key=lambda block: _time(block[0]))
        if len(blocks) == 1:
            link = self._link() if is_steady and self.run.model.areas == 1 else None
            return [self._index(self.fleet.name, rows, link)]
        names = []
        for block in blocks:
            name = f"{self.fleet.name}_{math.floor(self._times(block)[0])}"
            while key(name) in taken:
                name += "b"
            taken.add(key(name))
            names.append(name)
        what = "catchability" if len(by_q) > 1 else "selectivity"
        self.run.report.origin.notice(
            f"index {quoted(self.fleet.name)} is split into {listed(names)}, because its {what} "
            "steps in the run."
        )
        return [self._index(name, block, None) for name, block in zip(names, blocks, strict=True)]

    def _times(self, rows: list[Record]) -> Floats:
        return self.calendar.time(np.array([_time(row) for row in rows]))

    def _index(self, name: str, rows: list[Record], link: Record | None) -> Index:
        """The errors are those given to the run, without the extra variance that it estimated."""
        value, se = np.array([(row.number("Obs"), row.number("SE_input", "SE")) for row in rows]).T
        if self.fleet.index_error == _NORMAL_ERROR:
            se = np.sqrt(np.log1p(np.minimum(se / value, 1e100) ** 2))
        series = Series("index", name, self._times(rows), value, se / math.sqrt(self.weight))
        selectivity = weight = None
        if self.fleet.index_units != _SPAWNING_BIOMASS:
            selectivity, weight = self._sees(rows)
            if selectivity[:, 2:].max(initial=0) < 0.01 * selectivity.max():
                self.run.report.origin.notice(
                    f"index {quoted(name)} sees only recruits, whose yearly changes a production "
                    "model cannot follow. Consider leaving it out."
                )
        return Index(
            series,
            self.fleet,
            selectivity,
            weight if self.fleet.index_units == _BIOMASS else None,
            q_fleet=None if link is None else self._q_fleet(link),
            q_prior=None if link is None else self._q_prior(link),
        )

    def _catchability_blocks(self, rows: list[Record]) -> tuple[list[list[Record]], bool]:
        """The rows at each level of the run's catchability, and whether it is constant."""
        q = np.array([abs(row.number("Calc_Q")) if row.has("Calc_Q") else 1.0 for row in rows])
        if q.min() <= 0 or q.max() <= q.min() * 1.001:
            return [rows], True
        if blocks := _blocks(rows, q):
            return blocks, False
        if q.max() > q.min() * _DRIFT:
            warn(
                f"{self.run.report.origin}: the run lets the catchability of index "
                f"{quoted(self.fleet.name)} change from year to year, by a factor of "
                f"{q.max() / q.min():.3g} in all, and {q[-1] / q[0]:.3g} from first to last. The "
                "values are imported as observed. Give the index a q_creep, or leave it out."
            )
        return [rows], False

    def _selectivity_blocks(self, rows: list[Record]) -> list[list[Record]]:
        """Split where a block of selectivity changes how much of an unfished stock is seen."""
        if self.fleet.index_units == _SPAWNING_BIOMASS:
            return [rows]
        seasons = sorted({row.position("Seas", self.run.model.seasons) for row in rows})
        fish = self.unfished[seasons, self.fleet.area]
        if self.fleet.index_units == _BIOMASS:
            fish = fish * [self._at_age("bodywt", season, None) for season in seasons]
        years = {row.number("Yr") for row in rows}
        seen = {
            year: float((fish * [self._at_age("Asel2", s, year) for s in seasons]).sum())
            for year in years
        }
        if max(seen.values()) <= _SELECTIVITY_STEP * min(seen.values()):
            return [rows]
        if blocks := _blocks(rows, np.array([seen[row.number("Yr")] for row in rows])):
            return blocks
        self.run.report.origin.notice(
            f"the selectivity of index {quoted(self.fleet.name)} changes from year to year in the "
            "run. Its mean is imported."
        )
        return [rows]

    def _at_age(self, factor: str, season: int, year: float | None) -> Floats:
        """[G, A], in the benchmarks where the year is None or is not listed."""
        selex, values = self.run.selex, []
        for morph in self.run.morphs:
            place = factor, self.fleet.number, season, morph.number
            own = None if year is None else selex.in_year(*place, year)
            values.append(selex.benchmark(*place) if own is None or not own.any() else own)
        return np.array(values)

    def _retained(self, season: int) -> Floats:
        """[G, A]: a fishery's index counts the fish that it keeps."""
        shares = np.ones(self.population.output.shape)
        for at, morph in enumerate(self.run.morphs):
            met, kept = (
                self.run.selex.in_year(factor, self.fleet.number, season, morph.number, None)
                for factor in ("sel_nums", "sel*ret_nums")
            )
            if met is not None and kept is not None and kept.any():
                shares[at] = np.where(met > 0, ratio(kept, met), 1)
        return shares

    def _sees(self, rows: list[Record]) -> tuple[Floats, Floats]:
        """The share of each age that it sees, and their weight: means over its observations."""
        shares, weights = [], []
        for row in rows:
            season, year = row.position("Seas", self.run.model.seasons), row.number("Yr")
            seen = self.unfished[season, self.fleet.area] * self._at_age("Asel2", season, year)
            seen *= self._retained(season)
            everywhere = by_sex(self.population, self.unfished[season].sum(axis=0))
            shares.append(ratio(by_sex(self.population, seen), everywhere))
            seen *= self._at_age("bodywt", season, year)
            weights.append(ratio(by_sex(self.population, seen), everywhere))
        selectivity = np.mean(shares, axis=0)
        if not selectivity.any():
            raise self.run.report.lacks(f"selectivity for index {quoted(self.fleet.name)}")
        return selectivity, ratio(np.mean(weights, axis=0), selectivity)

    def _parameter(self, name: str) -> Record | None:
        return self.run.report.parameter(rf"{name}_.*{re.escape(f'({self.fleet.number})')}")

    def _warn_of_power(self) -> None:
        if (row := self._parameter("Q_power")) and abs(power := row.number("Value")) > 0.01:
            warn(
                f"{self.run.report.origin}: in the run, index {quoted(self.fleet.name)} follows "
                f"abundance to the power {1 + power:.3g}. It is imported as proportional to it."
            )

    def _link(self) -> Record | None:
        rows = self.run.report.table("Fleet", "Link", "Link+", "Float")
        return next((row for row in rows if row.text("Fleet") == str(self.fleet.number)), None)

    def _q_fleet(self, link: Record) -> int:
        mirrored = link.number("Link") == _MIRRORED_LINK
        return int(link.number("Link+")) if mirrored else self.fleet.number

    def _q_prior(self, link: Record) -> tuple[float, float] | None:
        """A catchability that the run fixes, or gives a normal prior on the log scale."""
        row = self._parameter("LnQ_base")
        is_plain = link.number("Link") == _SIMPLE_LINK and not link.number("Float")
        if row is None or not is_plain or self.fleet.index_units != _BIOMASS:
            return None
        if row.number("Phase") < 0:
            mean, sd = row.number("Value"), 0.0
        elif "Normal" in row.cells[:-2]:
            mean, sd = map(row.parse, row.cells[row.cells.index("Normal") + 1 :][:2])
        else:
            return None
        return (math.exp(mean), sd) if abs(mean) < 100 and 0 <= sd <= 1 else None


def _blocks(rows: list[Record], values: Floats) -> list[list[Record]]:
    """The rows that share each value, or nothing if several values last only a year."""
    blocks = [[rows[at] for at in np.flatnonzero(values == level)] for level in np.unique(values)]
    years = [len({row.text("Yr") for row in block}) for block in blocks]
    return blocks if years.count(1) <= 1 else []

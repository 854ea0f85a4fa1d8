"""Reading the population on which a run worked out its benchmarks."""

from dataclasses import dataclass

import numpy as np

from priorlab.tables.ss3.age_selex import AgeSelex, at_each_age, ratio
from priorlab.tables.ss3.catches import catch_rows
from priorlab.tables.ss3.per_recruit import Population
from priorlab.tables.ss3.report import Floats, Record, Report
from priorlab.tables.ss3.structure import Fleet, Structure

_MORPH_KEYS = ("Bio_Pattern", "Sex", "Settlement")
_MAX_CELLS = 10_000_000


@dataclass(frozen=True)
class Morph:
    """The rows of Biology_at_age for one morph, by season and age."""

    number: str
    sex: int
    rows: list[list[Record]]

    def column(self, name: str, season: int) -> Floats:
        return np.array([row.number(name) for row in self.rows[season]])

    def matches(self, row: Record) -> bool:
        """Whether a row that is not by platoon is of this morph."""
        own = self.rows[0][0]
        return all(row.text(key) == own.text(key) for key in _MORPH_KEYS if own.has(key))


@dataclass(frozen=True)
class Run:
    """A run's output files, and the tables that several readers need."""

    report: Report
    forecast: Report | None
    model: Structure
    selex: AgeSelex
    morphs: list[Morph]


def read_morphs(report: Report, model: Structure) -> list[Morph]:
    table = report.required_table("Biology_at_age table", "Seas", "Morph", "Wt_Beg", "int_Age")
    found: dict[str, list[list[Record]]] = {}
    for row in table:
        seasons = found.setdefault(row.text("Morph"), [[] for _ in range(model.seasons)])
        seasons[row.position("Seas", model.seasons)].append(row)
    if any(len(rows) != model.ages for seasons in found.values() for rows in seasons):
        raise report.lacks("Biology_at_age row for each season and age")
    morphs = [Morph(n, rows[0][0].position("Sex", model.sexes), rows) for n, rows in found.items()]
    patterns, platoons = report.required("N_bio_patterns:"), report.required("N_platoons:")
    if len({one.sex for one in morphs}) < model.sexes or len(morphs) % (
        model.sexes * platoons or 1
    ):
        raise report.lacks(f"Biology_at_age rows for {model.sexes} sexes and {platoons:g} platoons")
    if len(morphs) < model.sexes * patterns:
        raise report.lacks(f"Biology_at_age rows for {patterns:g} growth patterns")
    if len(morphs) * model.seasons * model.areas**2 * model.ages > _MAX_CELLS:
        raise report.origin.error("has too many morphs, seasons and areas. Import a smaller model.")
    return morphs


def read_population(run: Run, fishing: list[Fleet]) -> Population:
    """The benchmark's biology, with the selectivity and relative F of the fleets in `fishing`."""
    report, model, morphs = run.report, run.model, run.morphs
    seasons = range(model.seasons)
    spawning_season, delay = _spawning_time(report, model)
    output = [
        np.zeros(model.ages)
        if morph.sex
        else run.selex.benchmark("Fecund", "NA", spawning_season, morph.number)
        for morph in morphs
    ]
    dead = np.array(
        [
            [[run.selex.dead(fleet.number, s, morph.number) for morph in morphs] for s in seasons]
            for fleet in fishing
        ]
    )
    rates, active = _rates(run, fishing)
    mortality = _mortality(run)
    population = Population(
        sex=np.array([morph.sex for morph in morphs]),
        recruits=_recruits(run, mortality),
        mortality=mortality * model.durations[:, None, None],
        movement=_movement(run),
        weight=_weight(run),
        output=np.array(output),
        spawning_season=spawning_season,
        spawning_delay=delay,
        area=np.array([fleet.area for fleet in fishing]),
        rates=rates if model.uses_pope else rates * model.durations,
        active=active,
        selectivity=dead[..., 0, :],
        catch_weight=dead[..., 1, :],
        uses_pope=model.uses_pope,
    )
    if not population.fishing().max() > 1e-100:
        raise report.lacks("fleet that catches any fish in the benchmark years")
    return population


def _spawning_time(report: Report, model: Structure) -> tuple[int, float]:
    """The run multiplies its timing by the yearly Z, however long the season is."""
    season = int(np.clip(report.value("Spawn_seas:") or 1, 1, model.seasons)) - 1
    found = report.search(r"^\s*(?:Spawn_timing_in_season|spawntiming as frac\. of year):\s*(\S+)")
    if found:
        timing = Record(report.origin, 0, [], []).parse(found[1])
    else:
        timing = (report.required("Spawn_month:") - 1) / 12 - model.durations[:season].sum()
    return season, float(np.clip(timing, 0, 1) / model.durations[season])


def _weight(run: Run) -> Floats:
    model = run.model
    weight = np.array(
        [[one.column("Wt_Beg", s) for one in run.morphs] for s in range(model.seasons)]
    )
    position = {morph.number: at for at, morph in enumerate(run.morphs)}
    for row in run.report.table("Morph", "Yr", "Seas", "0"):
        if row.has("SubSeas") or row.number("Yr") != model.benchmark_year:
            continue
        if row.text("Morph") in position and (values := at_each_age(row, model)).any():
            weight[row.position("Seas", model.seasons), position[row.text("Morph")]] = values
    return np.maximum(weight, 0)


def _mortality(run: Run) -> Floats:
    """Versions differ in where they give the benchmark's; the last year's stands in for it."""
    report, model = run.report, run.model
    mortality = np.array([[one.column("M", s) for one in run.morphs] for s in range(model.seasons)])
    rows = report.table("Bio_Pattern", "Settlement", "0", section="Natural_Mortality_Bmark") or [
        row
        for row in report.table("Area", "Era", "0", section="Natural_Mortality")
        if row.text("Era") == "BENCH"
    ]
    for row in rows:
        if (values := at_each_age(row, model)).any():
            morphs = [morph.matches(row) for morph in run.morphs]
            mortality[row.position("Seas", model.seasons), morphs] = values
    if mortality.min() < 0 or mortality.max() > 100 or mortality[..., -1].min() < 1e-6:
        raise report.lacks("possible natural mortality at each age")
    # Fish have no mortality before they settle.
    return np.maximum(mortality, 1e-9)


def _recruits(run: Run, mortality: Floats) -> Floats:
    """Each morph's first numbers in the virgin population, in the benchmark's proportions."""
    report, model = run.report, run.model
    virgin = np.zeros((model.seasons, model.areas, len(run.morphs), model.ages))
    for row in report.table("Area", "Era", "Beg/Mid", "0", section="NUMBERS_AT_AGE"):
        if (row.text("Era"), row.text("Beg/Mid")) == ("VIRG", "B"):
            morphs = [one.number == row.text("Morph", "Sex") for one in run.morphs]
            place = row.position("Seas", model.seasons), row.position("Area", model.areas)
            virgin[(*place, morphs)] = at_each_age(row, model)
    recruits = np.zeros_like(virgin)
    for at in range(len(run.morphs)):
        for age, season in np.argwhere(virgin[:, :, at, :-1].sum(axis=1).T)[:1]:
            recruits[season, :, at, age] = virgin[season, :, at, age]
    by_morph = recruits.sum(axis=(0, 1, 3))
    if len({one.sex for one, n in zip(run.morphs, by_morph, strict=True) if n}) < model.sexes:
        raise report.lacks("unfished NUMBERS_AT_AGE for each sex")
    if model.areas > 1 and not recruits.any(axis=(0, 2, 3)).all() and not _movement_rows(report):
        raise report.lacks(f"recruits or MOVEMENT for each of its {model.areas} areas")
    recruits /= report.positive("Recr_Virgin") or recruits.sum()
    return recruits * _change_of_distribution(run, recruits, mortality)[:, :, None]


def _change_of_distribution(run: Run, virgin: Floats, mortality: Floats) -> Floats:
    """[P, G]: the benchmark's share of recruits over the virgin population's.

    The run counts recruits that settle within a season as more of them at its start.
    """
    rows = run.report.table("Settle#", "Settle_Month", section="RECRUITMENT_DIST_Bmark")
    old, new = np.zeros((2, *virgin.shape[1:3]))
    for row in rows if len(rows) > 1 else []:
        area = row.position("Area", run.model.areas)
        morphs = [
            (one.rows[0][0].text("Bio_Pattern"), one.rows[0][0].text("Settlement"))
            == (row.text("G_pattern"), row.text("settle_timing#"))
            for one in run.morphs
        ]
        settled = virgin[:, area] * np.exp(-mortality * row.number("Time_w/in_seas"))
        old[area, morphs] = settled.sum(axis=(0, 2))[morphs]
        share = max(row.number("Frac/sex", "recr_dist_F"), 0)
        new[area, morphs] = ratio(share * old[area, morphs], old[area, morphs].sum())
    return ratio(new * old.sum() / new.sum(), old) if new.any() else np.ones_like(old)


def _movement_rows(report: Report) -> list[Record]:
    return report.table("Seas", "GP", "Source_area", "Dest_area", "0")


def _movement(run: Run) -> Floats:
    """The last year's rates. Fish that do not move stay."""
    model = run.model
    movement = np.zeros((model.seasons, len(run.morphs), model.ages, model.areas, model.areas))
    for row in _movement_rows(run.report):
        source, target = (row.position(name, model.areas) for name in ("Source_area", "Dest_area"))
        for at, morph in enumerate(run.morphs):
            if source != target and morph.rows[0][0].text("Bio_Pattern") == row.text("GP"):
                season = row.position("Seas", model.seasons)
                movement[season, at, :, target, source] = at_each_age(row, model)
    movement /= np.maximum(movement.sum(axis=-2, keepdims=True), 1)
    return movement + np.eye(model.areas) * (1 - movement.sum(axis=-2, keepdims=True))


def _rates(run: Run, fishing: list[Fleet]) -> tuple[Floats, np.ndarray]:
    """Relative F by fleet and season, and which fleets have any in the benchmarks."""
    rates = benchmark_rates(run, fishing)
    history = _past_rates(run, fishing)
    if rates is None:
        last = int(np.flatnonzero(history.any(axis=(1, 2))).max(initial=0))
        rates = history[last]
        run.report.origin.notice(
            "neither it nor a Forecast-report.sso beside it gives the fleets' relative F in the "
            f"benchmarks, so each fleet's share is its F in {run.model.start_year + last}."
        )
    active = rates.max(axis=1) > 0
    usual = history.mean(axis=0)
    usual[~usual.any(axis=1)] = 1
    return np.where(active[:, None], rates / (rates.sum() or 1), usual), active


def benchmark_rates(run: Run, fishing: list[Fleet]) -> Floats | None:
    """From Forecast-report.sso, or from AGE_SELEX, which alone has a bycatch fleet's fixed F."""
    seasons = range(run.model.seasons)
    listed = _listed_rates(run)[[fleet.number - 1 for fleet in fishing]]
    applied = np.array(
        [
            [
                max(run.selex.benchmark_rate(fleet.number, s, one.number) for one in run.morphs)
                for s in seasons
            ]
            for fleet in fishing
        ]
    )
    has_bycatch = any(fleet.is_bycatch for fleet in fishing)
    choices = (applied, listed) if has_bycatch else (listed, applied)
    return next((rates for rates in choices if rates.any()), None)


def _listed_rates(run: Run) -> Floats:
    shape = (len(run.model.fleets), run.model.seasons)
    lines = run.forecast.lines if run.forecast else []
    for at, line in enumerate(lines):
        if run.forecast and line.lstrip().startswith("Bmark_relF"):
            rows = [text.split() for text in lines[at + 1 : at + 200] if text.strip()][: shape[1]]
            if [len(cells) for cells in rows] == [shape[0]] * shape[1]:
                parse = Record(run.forecast.origin, at + 2, [], []).parse
                return np.maximum([[parse(cell) for cell in cells] for cells in rows], 0).T
    return np.zeros(shape)


def _past_rates(run: Run, fishing: list[Fleet]) -> Floats:
    """F by year, fleet and season."""
    position = {str(fleet.number): at for at, fleet in enumerate(fishing)}
    span = range(run.model.start_year, run.model.end_year + 1)
    years = {str(year): at for at, year in enumerate(span)}
    rates = np.zeros((len(years), len(fishing), run.model.seasons))
    for row in catch_rows(run.report):
        if row.text("Yr") in years and row.text("Fleet") in position:
            season = row.position("Seas", run.model.seasons)
            rates[years[row.text("Yr")], position[row.text("Fleet")], season] = max(
                row.number("F"), 0
            )
    return rates

"""Made-up runs with seasons, areas and morphs, whose MSY comes from following each cohort."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar

R0, START, YEARS = 1000.0, 2001, 8


@dataclass(frozen=True)
class Simulated:
    """Fleet 1 takes young fish in the first area, fleet 2 old ones in the last; 3 is a survey."""

    durations: tuple[float, ...] = (1.0,)
    areas: int = 1
    #: The season, the time into it, and the age of each settlement.
    settlements: tuple[tuple[int, float, int], ...] = ((0, 0.0, 0),)
    platoons: int = 1
    sexes: int = 1
    spawning: tuple[int, float] = (0, 0.0)
    pope: bool = False
    mortality: float = 0.3
    steepness: float = 0.7
    movement: float = 0.2
    oldest: int = 10

    @property
    def seasons(self):
        return range(len(self.durations))

    @property
    def morphs(self):
        sizes = (self.sexes, len(self.settlements), self.platoons)
        return list(itertools.product(*map(range, sizes)))

    def years_old(self, morph, season, within):
        born, delay, _ = self.settlements[morph[1]]
        since = sum(self.durations[:season]) + within * self.durations[season]
        since -= sum(self.durations[:born]) + delay
        return np.maximum(np.arange(self.oldest + 1) * sum(self.durations) + since, 0)

    def length(self, morph, season, within):
        size = (1 - 0.15 * morph[0]) * (1 + 0.1 * (morph[2] - (self.platoons - 1) / 2))
        return size * (1 - np.exp(-0.35 * (self.years_old(morph, season, within) + 0.5)))

    def weight(self, morph, season, within=0.0):
        return 10 * self.length(morph, season, within) ** 3

    def selectivity(self, fleet, morph, season):
        return 1 / (1 + np.exp(-15 * (self.length(morph, season, 0.5) - (0.45, 0.7, 0.6)[fleet])))

    def output(self, morph):
        mature = 1 / (1 + np.exp(-20 * (self.length(morph, self.spawning[0], 0) - 0.7)))
        return mature * self.weight(morph, self.spawning[0]) * (morph[0] == 0)

    def natural(self, morph):
        return self.mortality * (1 + 0.2 * morph[0]) * (1 + 1 / (1 + np.arange(self.oldest + 1)))

    def area(self, fleet):
        return (0, self.areas - 1, 0)[fleet]

    def rate(self, fleet, season):
        return (0.3 / (1 + season), 0.7 * (1 + season), 0)[fleet]

    def share_of_recruits(self, area):
        return (area + 1) / sum(range(1, self.areas + 1)) / len(self.settlements) / self.sexes

    def follow(self, multiplier):
        """Spawning output, catch and numbers by (morph, season, age), for one recruit a year."""
        spawning, catch, numbers = 0.0, 0.0, {}
        for morph in self.morphs:
            born, delay, first = self.settlements[morph[1]]
            natural, output, alive = self.natural(morph), self.output(morph), np.zeros(self.areas)
            fishing, landed = np.zeros((2, len(self.durations), self.areas, self.oldest + 1))
            for fleet, s in itertools.product((0, 1), self.seasons):
                f = multiplier * self.rate(fleet, s) * self.selectivity(fleet, morph, s)
                fishing[s, self.area(fleet)] += f
                landed[s, self.area(fleet)] += f * self.weight(morph, s, 0.5)
            for year, s in itertools.product(range(3000), self.seasons):
                age, duration = min(year, self.oldest), self.durations[s]
                if (year, s) == (first, born):
                    shares = np.array([self.share_of_recruits(p) for p in range(self.areas)])
                    alive = shares / self.platoons * math.exp(natural[age] * delay)
                if year > self.oldest and alive.sum() < 1e-7:
                    break
                numbers[morph, s, age] = numbers.get((morph, s, age), 0) + alive
                f, m = fishing[s, :, age], natural[age]
                z = m - np.log(1 - f) / duration if self.pope else m + f
                dying = math.exp(-m * duration / 2) if self.pope else -np.expm1(-z * duration) / z
                catch += (alive * dying) @ landed[s, :, age]
                if s == self.spawning[0]:
                    spawning += alive @ np.exp(-z * self.spawning[1]) * output[age]
                alive = alive * np.exp(-z * duration)
                alive = alive + self.movement * (np.roll(alive, 1) - alive)
        return spawning, catch, numbers

    @cached_property
    def virgin(self):
        return self.follow(0)

    def equilibrium(self, multiplier):
        spawning, catch, _ = self.follow(multiplier)
        spr, h = spawning / self.virgin[0], self.steepness
        recruits = R0 * (4 * h * spr - 1 + h) / ((5 * h - 1) * spr)
        return spr, recruits * spawning, recruits * catch

    @cached_property
    def at_msy(self):
        """The SPR, SSB and catch in one of the run's years."""
        most = (
            0.9 / max(self.rate(0, s) + self.rate(1, s) for s in self.seasons) if self.pope else 4
        )
        found = minimize_scalar(
            lambda x: -self.equilibrium(x)[2], bounds=(0, most), options={"xatol": 1e-4}
        )
        return self.equilibrium(found.x)

    def write(self, folder):
        folder.mkdir(exist_ok=True)
        lines = [*self._definitions(), *self._data(), *self._schedules(), "END", ""]
        (folder / "Report.sso").write_text("\n".join(lines))
        rates = (row(*(self.rate(fleet, s) for fleet in range(3))) for s in self.seasons)
        (folder / "Forecast-report.sso").write_text("\n".join(["Bmark_relF", *rates, ""]))
        return folder

    def _definitions(self):
        spr, spawning, catch = self.at_msy
        yield "#V3.30.22.00"
        values = {
            "N_seasons:": len(self.durations),
            "Season_Durations:": row(*self.durations),
            "Spawn_seas:": self.spawning[0] + 1,
            "Spawn_timing_in_season:": self.spawning[1],
            "N_areas:": self.areas,
            "Start_year:": START,
            "End_year:": START + YEARS - 1,
            "Retro_year:": START + YEARS - 1,
            "N_sexes:": self.sexes,
            "Max_age:": self.oldest,
            "N_bio_patterns:": 1,
            "N_platoons:": self.platoons,
            "Info:": f"F_Method:={1 if self.pope else 3};",
            "Recr_Virgin": R0,
            "Recr_unfished": R0,
            "SSB_unfished": R0 * self.virgin[0],
            "SSB_MSY": spawning,
            "SPR_MSY": spr,
            "Dead_Catch_MSY": catch,
            "SPAWN_RECRUIT": "Function: 3",
        }
        yield from itertools.starmap(row, values.items())
        yield f"Num Label Value Phase\n1 SR_BH_steep {self.steepness} -1"
        yield "Fleet fleet_type area survey_units survey_error Fleet_name"
        for fleet, name in enumerate(("Young", "Old", "Survey")):
            yield row(fleet + 1, 3 if fleet == 2 else 1, self.area(fleet) + 1, 1, 0, name)
        yield "RECRUITMENT_DIST_Bmark"
        yield "Settle# settle_timing# G_pattern Area Settle_Month Time_w/in_seas Frac/sex"
        for at, p in itertools.product(range(len(self.settlements)), range(self.areas)):
            yield row(1, at + 1, 1, p + 1, 1, self.settlements[at][1], self.share_of_recruits(p))

    def _data(self):
        yield "Fleet Yr Seas Obs F dead_bio ret_bio"
        for fleet, year, s in itertools.product((1, 2), range(YEARS), self.seasons):
            yield row(fleet, START + year, s + 1, 1, 0.1, fleet * (year + 1), 1)
        yield "Fleet Yr Seas Time Vuln_bio Obs SE Use"
        for year in range(START, START + YEARS):
            yield row(
                3, year, 1, year + 0.5 * self.durations[0] / sum(self.durations), 1, 5, 0.2, 1
            )

    def _schedules(self):
        ages, morphs = range(self.oldest + 1), list(enumerate(self.morphs, 1))
        yield row("Seas GP Source_area Dest_area minage maxage", *ages)
        for s, p in itertools.product(self.seasons, range(self.areas * (self.areas > 1))):
            yield row(s + 1, 1, p + 1, (p + 1) % self.areas + 1, 0, 0, *[self.movement] * len(ages))
        yield row("Factor Fleet Yr Seas Sex Morph Label", *ages)
        for (number, morph), s in itertools.product(morphs, self.seasons):
            place = (START - 3, s + 1, morph[0] + 1, number, "x")
            yield row("Fecund NA", *place, *self.output(morph))
            for fleet in range(3):
                yield row("Asel2", fleet + 1, *place, *self.selectivity(fleet, morph, s))
                yield row("bodywt", fleet + 1, *place, *self.weight(morph, s, 0.5))
        yield row("NUMBERS_AT_AGE\nArea Morph Seas Beg/Mid Era", *ages)
        for (number, morph), s, p in itertools.product(morphs, self.seasons, range(self.areas)):
            numbers = (R0 * self.virgin[2][morph, s, age][p] for age in ages)
            yield row(p + 1, number, s + 1, "B VIRG", *numbers)
        yield "Seas Morph Bio_Pattern Sex Settlement Platoon int_Age M Wt_Beg"
        for (number, morph), s, age in itertools.product(morphs, self.seasons, ages):
            values = self.natural(morph)[age], self.weight(morph, s)[age]
            yield row(s + 1, number, 1, *(part + 1 for part in morph), age, *values)


def row(*cells):
    return " ".join(f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in cells)

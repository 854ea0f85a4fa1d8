"""A slow, plain age-structured stock with pulse catches, in numbers and loops.

It shares no code with the aspm model. `Truth.table()` is the same stock as a stock file states it.
"""

import math
from dataclasses import dataclass

import numpy as np

from priorlab.tables.series import FisheryData
from tests.assessment.stocks import series


@dataclass
class Truth:
    capacity: float = 1000.0
    mortality: float = 0.35
    steepness: float = 0.75
    per_year: int = 1
    min_age: int = 0
    max_age: int = 8
    plus_group: bool = True
    recruitment: str = "beverton_holt"
    male_mortality: float | None = None

    def table(self, **biology):
        male = {"male": {"natural_mortality": self.male_mortality, "recruit_share": 0.4}}
        keys = ("steepness", "min_age", "max_age", "plus_group", "recruitment")
        dome = {"form": "double_normal", "of": "age", "peak": 2, "left_sd": 1, "right_sd": 1.5}
        return {
            "biology": {
                **{key: getattr(self, key) for key in keys},
                "natural_mortality": self.mortality,
                "length": {"form": "von_bertalanffy", "linf": 100, "k": 0.3, "t0": -0.5},
                "weight": {"form": "power", "a": 1e-5, "b": 3},
                "maturity": {"form": "logistic", "of": "age", "p50": 3, "p95": 4},
                **(male if self.male_mortality else {}),
                **biology,
            },
            "fleets": {
                "hooks": {
                    "share": 0.7,
                    "selectivity": {"form": "logistic", "of": "age", "p50": 3.5, "p95": 5},
                },
                "nets": {"share": 0.4, "selectivity": dome},
            },
        }

    def run(self, harvest, strength=None):
        """Fish at `harvest`[step, fleet], with recruits of later steps times `strength`[step]."""
        step, last = 1 / self.per_year, self.max_age + (0 if self.plus_group else 0.99)
        ages = np.arange(self.min_age, last + 1e-6, step)
        weight = 1e-5 * (100 * (1 - np.exp(-0.3 * (ages + 0.5)))) ** 3
        mature = 1 / (1 + 19.0 ** (3 - ages))
        hooks = 1 / (1 + 19.0 ** ((3.5 - ages) / 1.5))
        nets = np.exp(-0.5 * ((ages - 2) / np.where(ages < 2, 1, 1.5)) ** 2)
        selectivity, together = np.array([hooks, nets]), 0.7 * hooks + 0.4 * nets
        sexes = [(1.0, self.mortality)]
        if self.male_mortality:
            sexes = [(0.6, self.mortality), (0.4, self.male_mortality)]
        born = np.array([share for share, _ in sexes])
        half = np.array([[math.exp(-mortality * step / 2)] for _, mortality in sexes])
        numbers = born[:, None] * half ** (2 * np.arange(ages.size))
        if self.plus_group:
            numbers[:, -1] /= 1 - half[:, 0] ** 2
        counted = weight * together / together.max()
        recruits = self.capacity / (numbers * counted).sum()
        numbers *= recruits
        unfished = (numbers[0] * weight * mature).sum()
        lag = self.min_age * self.per_year
        parents, rows = [1.0] * lag, []
        for t, rates in enumerate(harvest):
            parents.append((numbers[0] * weight * mature).sum() / unfished)
            middle = numbers * half
            vulnerable = np.array([(middle * weight * one).sum() for one in selectivity])
            spawning = (numbers * weight * mature).sum()
            rows.append([(numbers * counted).sum(), spawning, *vulnerable, *(rates * vulnerable)])
            left = middle * (1 - rates @ selectivity) * half
            numbers[:, 1:] = left[:, :-1]
            numbers[:, -1] += left[:, -1] * self.plus_group
            s = parents[-lag] if lag else (numbers[0] * weight * mature).sum() / unfished
            h = self.steepness
            mean = s / (1 - (5 * h - 1) / (4 * h) * (1 - s))
            if self.recruitment == "ricker":
                mean = s * math.exp(math.log(5 * h) / 0.8 * (1 - s))
            numbers[:, 0] = born * recruits * mean * (1 if strength is None else strength[t])
        rows = np.array(rows)
        names = {"biomass": 0, "spawning": 1, "vulnerable": slice(2, 4), "catch": slice(4, 6)}
        return {name: rows[:, columns] for name, columns in names.items()}

    def history(self, years=30):
        """Harvest rates that rise, and then ease."""
        share = np.linspace(0, 1, years * self.per_year)
        rise = np.interp(share, [0, 0.65, 1], [0.02, 0.36, 0.1]) / self.per_year
        return np.column_stack([rise, 0.4 * rise * share])

    def observe(self, run, rng=None, sd=0.0, catchability=1.0):
        """Each fleet's catch, and an index of the first's vulnerable biomass with q = 0.01."""
        time = 1980 + np.arange(len(run["catch"])) / self.per_year
        errors = rng.lognormal(0, sd, time.size) if rng else 1.0
        index = 0.01 * catchability * run["vulnerable"][:, 0] * errors
        catches = zip(("hooks", "nets"), run["catch"].T, strict=True)
        found = [series("catch", name, time, catch) for name, catch in catches]
        return FisheryData((*found, series("index", "hooks", time, index)))


def strengths(rng, steps, sd, autocorrelation):
    deviations = [rng.normal(0, sd)]
    for _ in range(steps - 1):
        shock = rng.normal(0, sd * math.sqrt(1 - autocorrelation**2))
        deviations.append(autocorrelation * deviations[-1] + shock)
    return np.exp(np.array(deviations) - sd**2 / 2)

"""A run's population at equilibrium, with all its seasons, areas and morphs.

A morph is one sex, growth pattern, time of settlement and platoon. Everything is per unfished
recruit, and fishing is a multiple of the fleets' benchmark rates.
"""

from dataclasses import dataclass

import numpy as np

from priorlab.tables.ss3.recruitment import Recruitment
from priorlab.tables.ss3.report import Floats

#: The largest harvest rate of a season under Pope's approximation.
_MAX_HARVEST = 0.99
#: The search for MSY ends where the most selected fish have this F.
_MAX_FISHING = 20.0


@dataclass(frozen=True)
class Population:
    """Arrays over fishing fleets F, seasons S, areas P, morphs G and ages A.

    Rates are for a whole season, not for a year.
    """

    sex: np.ndarray  # [G], 0 for females
    recruits: Floats  # [S, P, G, A]: those that settle, as counted at the start of the season
    mortality: Floats  # [S, G, A]
    movement: Floats  # [S, G, A, to P, from P], at the end of the season
    weight: Floats  # [S, G, A], at the start of the season
    output: Floats  # [G, A]: spawning output of one fish
    spawning_season: int
    spawning_delay: float  # the part of that season's mortality that comes before spawning
    area: np.ndarray  # [F]
    #: [F, S]. A fleet that does not fish in the benchmarks has its historical rates here.
    rates: Floats
    active: np.ndarray  # [F]: whether it fishes in the benchmarks
    selectivity: Floats  # [F, S, G, A], of the fish that die
    catch_weight: Floats  # [F, S, G, A]
    uses_pope: bool

    def fishing(self) -> Floats:
        """[S, P, G, A]: all fleets' F, or harvest rate, at a multiplier of 1."""
        in_area = np.equal.outer(self.area, np.arange(self.recruits.shape[1]))
        rates = self.rates * self.active[:, None]
        return np.einsum("fp,fs,fsga->spga", in_area, rates, self.selectivity, optimize=True)


@dataclass(frozen=True)
class Equilibrium:
    multiplier: float
    numbers: Floats  # [S, P, G, A], at the start of each season
    survivors: Floats  # [G, A], at the end of the year
    output: Floats  # [G, A]
    #: [F, G, A]: dead fish and their weight, over `multiplier`.
    caught: Floats
    caught_weight: Floats
    catch: float

    @property
    def spawning(self) -> float:
        return float(self.output.sum())


def equilibrium(population: Population, multiplier: float) -> Equilibrium:
    """Numbers, spawning and catch per recruit under constant fishing."""
    natural, fishing = population.mortality[:, None], multiplier * population.fishing()
    if population.uses_pope:
        harvest = np.minimum(fishing, _MAX_HARVEST)
        total = natural - np.log1p(-harvest)
        exposed = np.exp(-natural / 2) * _MAX_HARVEST / np.maximum(fishing, _MAX_HARVEST)
    else:
        total = natural + fishing
        exposed = -np.expm1(-total) / total
    survival = np.exp(-total)
    numbers = _numbers(population, survival)
    before_spawning = np.exp(-population.spawning_delay * total)
    spawners = (numbers * before_spawning)[population.spawning_season].sum(axis=0)
    available = (numbers * exposed)[:, population.area].swapaxes(0, 1)
    caught = population.rates[:, :, None, None] * population.selectivity * available
    caught_weight = (caught * population.catch_weight).sum(axis=1)
    return Equilibrium(
        multiplier,
        numbers,
        survivors=(numbers * survival)[-1].sum(axis=0),
        output=spawners * population.output,
        caught=caught.sum(axis=1),
        caught_weight=caught_weight,
        catch=multiplier * float(caught_weight[population.active].sum()),
    )


def _numbers(population: Population, survival: Floats) -> Floats:
    """Follow a cohort through the seasons. The plus group is the sum of a geometric series."""
    seasons, areas, morphs, ages = survival.shape
    # [S, A, G, to P, from P], and recruits as columns [S, A, G, P, 1].
    step = population.movement.swapaxes(1, 2) * survival.transpose(0, 3, 2, 1)[:, :, :, None]
    settling = population.recruits.transpose(0, 3, 2, 1)[..., None]
    numbers = np.empty_like(settling)
    alive: np.ndarray = np.zeros((morphs, areas, 1))
    for age in range(ages):
        if age == ages - 1:
            year = np.eye(areas)
            for season in range(seasons):
                year = step[season, age] @ year
            alive = np.linalg.solve(np.eye(areas) - year, alive)
        for season in range(seasons):
            numbers[season, age] = alive + settling[season, age]
            alive = step[season, age] @ numbers[season, age]
    return numbers[..., 0].transpose(0, 3, 2, 1)


@dataclass(frozen=True)
class Point:
    """A point of the yield curve: SSB over unfished, and the catch per unfished recruit."""

    multiplier: float
    spr: float
    spawning_ratio: float
    catch: float


class YieldCurve:
    """Equilibrium catch and spawning output under a stock-recruitment curve."""

    def __init__(self, population: Population, recruitment: Recruitment) -> None:
        self.population, self.recruitment = population, recruitment
        self._unfished = equilibrium(population, 0.0).spawning
        highest = _MAX_HARVEST if population.uses_pope else _MAX_FISHING
        self._limit = highest / float(population.fishing().max())

    def at(self, multiplier: float) -> Point:
        fished = equilibrium(self.population, multiplier)
        spr = fished.spawning / self._unfished
        recruits = self.recruitment.recruits(spr)
        return Point(multiplier, spr, recruits * spr, recruits * fished.catch)

    def at_spr(self, spr: float) -> Point:
        """Where spawning per recruit is `spr` of unfished, or as near as fishing can bring it."""
        from scipy.optimize import brentq

        if (hardest := self.at(self._limit)).spr >= spr:
            return hardest
        return self.at(brentq(lambda x: self.at(x).spr - spr, 0, self._limit, rtol=1e-8))

    def maximum(self) -> Point | None:
        """MSY, unless the catch rises as far as fishing can."""
        from scipy.optimize import minimize_scalar

        grid = np.append(0, self._limit * np.geomspace(1e-4, 1, 25))
        best = int(np.argmax([self.at(x).catch for x in grid]))
        if best == 0:
            return None
        low, high = grid[best - 1], grid[min(best + 1, grid.size - 1)]
        found = minimize_scalar(
            lambda x: -self.at(x).catch, bounds=(low, high), options={"xatol": 1e-5 * high}
        )
        return self.at(float(found.x)) if found.x < 0.999 * self._limit else None

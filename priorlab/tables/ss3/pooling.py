"""Seasons, areas and morphs pooled into the schedules at age that a stock file states.

The pooled stock has the run's numbers at age, spawning output and catch by fleet and age, both
when unfished and at MSY. Its yield curve also has the run's slope there.
"""

from dataclasses import dataclass, replace

import numpy as np

from priorlab.tables.ss3.age_selex import ratio
from priorlab.tables.ss3.per_recruit import Equilibrium, Population, YieldCurve, equilibrium
from priorlab.tables.ss3.report import Floats

#: Where MSY needs a lower spawning potential ratio, or there is none, the stocks are matched here.
_LEAST_SPR = 0.15
#: The most that catch weights are tilted, as the root mean square of the log of the factor.
_MAX_TILT = 0.4


@dataclass(frozen=True)
class Pooled:
    """Arrays over fleets F, sexes S and the run's ages A, from 0. Rates are for one age step."""

    first_age: int
    sex_ratio: Floats  # [S]
    mortality: Floats  # [S, A]
    weight: Floats  # [S, A]
    output: Floats  # [A]: spawning output of one female
    share: Floats  # [F]
    selectivity: Floats  # [F, S, A]
    catch_weight: Floats  # [F, S, A]
    #: How far the catch weights were tilted, as the root mean square of the log of the factor.
    tilt: float = 0.0

    def as_population(self) -> Population:
        """The same stock, in the form whose equilibrium can be worked out."""
        sexes, ages = self.mortality.shape
        recruits = np.zeros((1, 1, sexes, ages))
        recruits[0, 0, :, self.first_age] = self.sex_ratio
        return Population(
            sex=np.arange(sexes),
            recruits=recruits,
            mortality=self.mortality[None],
            movement=np.ones((1, sexes, ages, 1, 1)),
            weight=self.weight[None],
            output=np.outer(np.arange(sexes) == 0, self.output),
            spawning_season=0,
            spawning_delay=0.0,
            area=np.zeros(self.share.size, dtype=int),
            rates=self.share[:, None],
            active=self.share > 0,
            selectivity=self.selectivity[:, None],
            catch_weight=self.catch_weight[:, None],
            uses_pope=False,
        )


def by_sex(population: Population, values: Floats) -> Floats:
    """Sum [..., G, A] over the morphs of each sex."""
    sexes = np.arange(population.sex.max() + 1)
    return np.equal.outer(sexes, population.sex).astype(float) @ values


def pool(curve: YieldCurve) -> Pooled:
    """The schedules of a stock with one season, area and morph of each sex, and the same MSY."""
    point = curve.maximum()
    if point is None or point.spr < _LEAST_SPR:
        point = curve.at_spr(_LEAST_SPR)
    pooled = _match_numbers(curve.population, point.multiplier)
    multiplier = YieldCurve(pooled.as_population(), curve.recruitment).at_spr(point.spr).multiplier
    # Fishing leaves more of the slow growers. So where morphs differ, equal numbers do not spawn
    # quite equally, and the catch has to be made equal again at the same spawning output.
    catch = equilibrium(curve.population, point.multiplier).catch
    scale = catch / equilibrium(pooled.as_population(), multiplier).catch
    if abs(scale - 1) > 1e-5:
        pooled = replace(pooled, catch_weight=pooled.catch_weight * scale)
    return _match_slope(pooled, multiplier, _slope(curve.population, point.multiplier))


def _match_numbers(population: Population, multiplier: float) -> Pooled:
    """The schedules that give its numbers and catch at age, at 0 and at `multiplier`."""
    unfished, fished = equilibrium(population, 0.0), equilibrium(population, multiplier)
    first_age = int(np.flatnonzero(population.recruits.sum(axis=(0, 1, 2)))[0])
    virgin, mortality = _cohort(population, unfished, first_age)
    numbers, total = _cohort(population, fished, first_age)
    caught = by_sex(population, fished.caught)
    mean_numbers = numbers * -np.expm1(-total) / total
    fishing = ratio(caught, mean_numbers)
    # A catch taken early or late in the year is not quite Baranov's. Survival is kept, and the
    # weight of a caught fish makes up the difference.
    combined = multiplier * fishing[population.active].sum(axis=0)
    correction = np.where(combined > 1e-7, ratio(total - mortality, combined), 1)
    fishing *= np.clip(correction, 0.2, 5)
    weight = ratio(by_sex(population, (unfished.numbers[0] * population.weight[0]).sum(0)), virgin)
    catch_weight = ratio(by_sex(population, fished.caught_weight), fishing * mean_numbers)
    in_area = unfished.numbers.sum(axis=(0, 2, 3))
    rate = population.rates.sum(axis=1) * in_area[population.area] / in_area.sum()
    share = rate * population.active
    output = _spawning_output(population, (unfished, virgin), (fished, numbers), total - mortality)
    return Pooled(
        first_age,
        sex_ratio=virgin[:, first_age],
        mortality=mortality,
        weight=weight,
        output=output,
        share=share / share.sum(),
        selectivity=ratio(fishing, rate[:, None, None]),
        catch_weight=np.where(fishing > 0, catch_weight, weight),
    )


def _either_side(population: Population, multiplier: float) -> tuple[Equilibrium, Equilibrium]:
    return equilibrium(population, multiplier * 0.999), equilibrium(population, multiplier * 1.001)


def _slope(population: Population, multiplier: float) -> float:
    """The change in log yield per recruit for a change in log spawning per recruit."""
    below, above = _either_side(population, multiplier)
    with np.errstate(all="ignore"):
        return float(
            np.log(np.divide(above.catch, below.catch))
            / np.log(np.divide(above.spawning, below.spawning))
        )


def _match_slope(pooled: Pooled, multiplier: float, slope: float) -> Pooled:
    """Tilt the catch weights at age until the yield curve has `slope`, keeping each fleet's catch.

    In the run, F at age is not in proportion to effort where fish have a refuge in another area,
    or under Pope's approximation. So equal catches do not put the peak in the same place. The
    smallest change that does is in proportion to how fast each age's catch grows with effort.
    """
    from scipy.optimize import brentq

    population = pooled.as_population()
    below, above = (one.caught_weight for one in _either_side(population, multiplier))
    part = ratio(below, below.sum(axis=(1, 2), keepdims=True))
    growth = ratio(above - below, below)
    growth -= (part * growth).sum(axis=(1, 2), keepdims=True)
    spread = np.sqrt(
        ratio(below * growth**2, below[population.active].sum())[population.active].sum()
    )
    if not spread > 0 or not abs(_slope(population, multiplier) - slope) > 1e-3:
        return pooled
    # Ages that hardly appear in the catch would otherwise get the largest changes.
    direction = np.clip(growth / spread, -2, 2) * population.active[:, None, None]

    def tilted(tilt: float) -> Pooled:
        factor = np.exp(tilt * direction)
        mean = (part * factor).sum(axis=(1, 2), keepdims=True)
        weight = pooled.catch_weight * np.where(mean > 0, ratio(factor, mean), 1)
        return replace(pooled, catch_weight=weight, tilt=abs(tilt))

    def gap(tilt: float) -> float:
        return _slope(tilted(tilt).as_population(), multiplier) - slope

    if gap(-_MAX_TILT) * gap(_MAX_TILT) < 0:
        return tilted(brentq(gap, -_MAX_TILT, _MAX_TILT, xtol=1e-6))
    return tilted(min((0.0, -_MAX_TILT, _MAX_TILT), key=lambda tilt: abs(gap(tilt))))


def _cohort(population: Population, state: Equilibrium, first_age: int) -> tuple[Floats, Floats]:
    """Numbers at the start of each age, and total mortality, by sex.

    Fish that settle later in the year, or at a later age, count from the start and do not die
    until then. The first age holds exactly one recruit.
    """
    settling = by_sex(population, population.recruits.sum(axis=1))
    each_age = settling.sum(axis=0)
    waiting = each_age[:, ::-1].cumsum(axis=1)[:, ::-1] - each_age
    start = by_sex(population, state.numbers[0].sum(axis=0)) + settling[1:].sum(axis=0) + waiting
    start[:, :first_age] = 0
    start[:, first_age] /= start[:, first_age].sum()
    survival = ratio(by_sex(population, state.survivors) + waiting, start)
    survival[:, :first_age] = 1
    return start, -np.log(np.clip(survival, 1e-100, 1 - 1e-6))


def _spawning_output(
    population: Population,
    unfished: tuple[Equilibrium, Floats],
    fished: tuple[Equilibrium, Floats],
    fishing: Floats,
) -> Floats:
    """Output per female at the start of each age.

    Where fish spawn later in the year, part of an age's output is moved to the next age, so that
    the fishing before spawning takes its toll.
    """
    output, females = unfished[0].output.sum(axis=0), unfished[1][0]
    if population.spawning_season or population.spawning_delay:
        before = ratio(output, females)
        lost = before - ratio(fished[0].output.sum(axis=0), fished[1][0])
        moved = output * np.clip(ratio(lost, before * -np.expm1(-fishing[0])), 0, 1)
        output = output - moved + np.append(0, moved[:-1])
        output[-1] += moved[-1]
    return ratio(output, females)

"""Schedules at age for many draws of the inputs at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any

import numpy as np

from priorlab.messages import InputError
from priorlab.stock import curves, forms
from priorlab.stock.biology import Biology, file_key, schedule_numbers, stated_schedules
from priorlab.stock.forms import Array
from priorlab.stock.inputs import stated_numbers
from priorlab.stock.life_history import LifeHistory

_ALLOWED = {"natural_mortality": curves.POSITIVE, "maturity": curves.PROPORTION}
_FORMS: dict[type, Any] = {
    curves.VonBertalanffy: forms.von_bertalanffy,
    curves.Richards: forms.richards,
    curves.Power: forms.power,
    curves.Logistic: forms.logistic,
    curves.KnifeEdge: forms.knife_edge,
    curves.DoubleNormal: forms.double_normal,
}


@dataclass(frozen=True)
class Schedules:
    """Arrays over draws D, fleets F, sexes S (females first) and ages A. Some are read-only views.

    Fishing mortality at age is a multiplier times `share` times `selectivity`. Spawning output is
    numbers times `maturity` times `fecundity` of the first sex.
    """

    ages: np.ndarray  # [A]
    plus_group: bool
    recruitment: str
    fleets: tuple[str, ...]
    steepness: Array  # [D]
    sex_ratio: np.ndarray  # [S]: each sex's share of recruits
    natural_mortality: Array  # [D, S, A]
    weight: Array  # [D, S, A]
    maturity: Array  # [D, S, A]
    fecundity: Array  # [D, S, A]
    length: Array | None  # [D, S, A]
    share: Array  # [D, F]
    selectivity: Array  # [D, F, S, A]
    catch_weight: Array  # [D, F, S, A]
    #: By reason, the draws [D] in which a schedule is impossible. Empty for symbolic inputs.
    faults: Mapping[str, np.ndarray] = field(default_factory=dict)


def evaluate(
    stock: LifeHistory, values: Mapping[str, Array], xp: ModuleType = np, ages: Array | None = None
) -> Schedules:
    """The schedules for `values`, an array [D] for each uncertain input (D is 1 without any).

    `ages` replaces the stock's whole years: forms are evaluated there, and lists interpolated
    linearly and held level beyond their ends.
    """
    biology = stock.biology
    if biology is None:
        raise InputError(f"{stock.source}: biology: this table is missing. Add it, and a fleet.")
    ages = biology.ages if ages is None else np.asarray(ages, dtype=float)
    maker = _Maker(stock, biology, values, xp, ages)
    sexes = ("",) if biology.male is None else ("", "male.")
    males = 0.0 if biology.male is None else biology.male.recruit_share
    fleets = [f"fleets.{name}." for name in stock.fleets]
    draws = maker.number(next(iter(maker.varying), "steepness")).shape[0]

    def stack(arrays: list[Array]) -> Array:
        return xp.stack(xp.broadcast_arrays(*arrays), axis=1)

    def full(array: Array, *shape: int) -> Array:
        return xp.broadcast_to(array, (draws, *shape))

    def at_age(kind: str) -> Array:
        return full(stack([maker.schedule(kind, sex) for sex in sexes]), len(sexes), ages.size)

    def by_fleet(kind: str) -> Array:
        each = [stack([maker.schedule(kind, sex, fleet) for sex in sexes]) for fleet in fleets]
        return full(stack(each), len(fleets), len(sexes), ages.size)

    with np.errstate(all="ignore"):
        return Schedules(
            ages=ages,
            plus_group=biology.plus_group,
            recruitment=biology.recruitment,
            fleets=tuple(stock.fleets),
            steepness=full(maker.number("steepness")[:, 0]),
            sex_ratio=np.array([1 - males, males][: len(sexes)]),
            length=None if biology.length is None else at_age("length"),
            weight=at_age("weight"),
            natural_mortality=at_age("natural_mortality"),
            maturity=at_age("maturity"),
            fecundity=at_age("fecundity"),
            share=full(stack([maker.number(f"{x}share")[:, 0] for x in fleets]), len(fleets)),
            selectivity=by_fleet("selectivity"),
            catch_weight=by_fleet("catch_weight"),
            faults={reason: full(bad) for reason, bad in maker.faults.items()},
        )


class _Maker:
    """Evaluates each schedule once, as an array [D, A], or [1, A] where nothing in it varies."""

    def __init__(
        self,
        stock: LifeHistory,
        biology: Biology,
        values: Mapping[str, Array],
        xp: ModuleType,
        ages: np.ndarray,
    ) -> None:
        self.stock, self.biology, self.values, self.xp, self.ages = stock, biology, values, xp, ages
        self.stated = stated_schedules(biology, stock.fleets)
        self.numbers = stated_numbers(stock)
        self.varying = [name for name, x in self.numbers.items() if not isinstance(x, float)]
        self.made: dict[tuple[str, str], Array] = {}
        self.faults: dict[str, np.ndarray] = {}
        for name in self.varying:
            if name not in values:
                raise InputError(
                    f"{stock.source}: {file_key(name)}: this job has no draws of it. State it as "
                    "a number or a distribution."
                )

    def number(self, name: str) -> Array:
        """A column [D, 1], or [1, 1] for a fixed number."""
        stated = self.numbers[name]
        value = np.float64(stated) if isinstance(stated, float) else self.values[name]
        return self.xp.atleast_1d(value)[:, None]

    def schedule(self, kind: str, sex: str, fleet: str = "") -> Array:
        """Males fall back on the females' schedule; fecundity and catch weight on weight."""
        name = next((x for x in (fleet + sex + kind, fleet + kind) if x in self.stated), None)
        if name is None:
            return self.schedule("weight", sex)
        if (name, sex) not in self.made:
            array = self.made[name, sex] = self._curve(name, sex)
            if self.xp is np:
                allowed = _ALLOWED.get(kind, curves.NON_NEGATIVE)
                self._fault(f"{name} is not finite", ~np.isfinite(array))
                self._fault(f"{name} is not {allowed}", ~allowed.holds(array))
        return self.made[name, sex]

    def _fault(self, reason: str, bad: Array) -> None:
        if self.xp is np and bad.any():
            self.faults[reason] = self.faults.get(reason, False) | bad.any(axis=1)

    def _curve(self, name: str, sex: str) -> Array:
        stated = self.stated[name]
        if not isinstance(stated, curves.Curve):
            return self.number(name) * np.ones((1, self.ages.size))
        names = [key for key, _ in schedule_numbers(name, stated, self.biology.min_age)]
        numbers = {key.rpartition(".")[2]: key for key in names}
        scale = self.number(numbers.pop("scale"))
        if isinstance(stated, curves.Values):
            return scale * self._listed(list(numbers.values()))
        parameters = {key: self.number(full_name) for key, full_name in numbers.items()}
        return scale * self._form(name, stated, sex, parameters)

    def _listed(self, names: list[str]) -> Array:
        entries = [self.numbers[name] for name in names]
        stated_ages = self.biology.ages
        fixed = [x if isinstance(x, float) else 0.0 for x in entries]
        array = np.interp(self.ages, stated_ages, fixed)[None]
        for age, name, entry in zip(stated_ages, names, entries, strict=True):
            if not isinstance(entry, float):
                reach = np.interp(self.ages, stated_ages, stated_ages == age)
                array = self.number(name) * reach[None] + array
        return array

    def _form(self, name: str, stated: curves.Curve, sex: str, given: dict[str, Array]) -> Array:
        of = getattr(stated, "of", "age")
        x = self.ages[None] if of == "age" else self.schedule(of, sex)
        if isinstance(stated, curves.Lorenzen):
            there = np.array([stated.reference_age])
            maker = _Maker(self.stock, self.biology, self.values, self.xp, there)
            return forms.lorenzen(x, given["mortality"], maker.schedule(of, sex), given["exponent"])
        if "width" in given:
            given["p95"] = given["p50"] + given.pop("width")
        if "p95" in given:
            self._fault(f"{name}.p95 is not above p50", given["p95"] <= given["p50"])
        if "t0" in given:
            self._fault(f"{name}.t0 is above the youngest age", given["t0"] > self.ages[0])
        return _FORMS[type(stated)](x, **given, xp=self.xp)


def impossible(schedules: Schedules) -> np.ndarray:
    """For each draw, "" or the first reason why it cannot be used."""
    with np.errstate(all="ignore"):
        output = np.einsum("da,da->d", schedules.maturity[:, 0], schedules.fecundity[:, 0])
        caught = np.einsum(
            "df,dfsa,dfsa->d", schedules.share, schedules.selectivity, schedules.catch_weight
        )
        weight = schedules.weight.sum(axis=(1, 2))
    faults = {
        **schedules.faults,
        "steepness is not above 0.2": ~(schedules.steepness > 0.2),
        "weight is 0 at every age": ~(weight > 0),
        "maturity times fecundity is 0 at every age": ~(output > 0),
        "fleets catch nothing at any age": ~(caught > 0),
    }
    reasons = np.full(schedules.steepness.shape, "", dtype=object)
    for reason, bad in reversed(faults.items()):
        reasons[bad] = reason
    return reasons

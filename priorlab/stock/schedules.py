"""Schedules at age for many draws of the inputs at once."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from types import ModuleType
from typing import Any

import numpy as np

from priorlab.messages import InputError
from priorlab.stock import curves, forms
from priorlab.stock.biology import Biology, file_key, schedule_numbers, stated_schedules
from priorlab.stock.forms import Array
from priorlab.stock.inputs import stated_numbers
from priorlab.stock.life_history import LifeHistory
from priorlab.stock.steepness import lifetime_total, steepness_from_replacement

#: Why a draw fails in which a female leaves one daughter or fewer, even in a sparse stock.
CANNOT_REPLACE = "litters cannot replace the stock"

_FORMS: dict[type, Any] = {
    curves.VonBertalanffy: forms.von_bertalanffy,
    curves.Richards: forms.richards,
    curves.Power: forms.power,
    curves.Logistic: forms.logistic,
    curves.DoubleLogistic: forms.double_logistic,
    curves.KnifeEdge: forms.knife_edge,
    curves.DoubleNormal: forms.double_normal,
}


@dataclass(frozen=True)
class Schedules:
    """Arrays over draws D, fleets F, sexes S (females first) and ages A. Some are read-only views.

    Fishing mortality at age is a multiplier times `share` times `selectivity`. Spawning output is
    numbers times `maturity` times `fecundity` of the first sex. Rates are per year, however many
    `ages_per_year` there are.
    """

    ages: np.ndarray  # [A]
    ages_per_year: int
    plus_group: bool
    recruitment: str
    fleets: tuple[str, ...]
    steepness: Array  # [D]
    survivorship_beta: Array  # [D]: 1 unless recruitment is "survivorship"
    sex_ratio: np.ndarray  # [S]: each sex's share of recruits
    spawner_share: np.ndarray  # [S]: the share of each sex's mature fish in the spawning biomass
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

    @property
    def spawning_weight(self) -> Array:
        """One fish's part in the spawning biomass [D, S, A]."""
        return self.weight * self.maturity * self.spawner_share[:, None]

    def take(self, draws: Array) -> "Schedules":
        """The draws at these places."""
        changes: dict[str, Any] = {
            name: value[draws]
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray) and name not in ("ages", "sex_ratio", "spawner_share")
        }
        faults = {reason: bad[draws] for reason, bad in self.faults.items()}
        return replace(self, **changes, faults=faults)


def evaluate(
    stock: LifeHistory, values: Mapping[str, Array], xp: ModuleType = np, ages: Array | None = None
) -> Schedules:
    """The schedules for `values`, an array [D] for each uncertain input (D is 1 without any).

    `ages` replaces the stock's own: forms are evaluated there, and lists interpolated linearly and
    held level beyond their ends. Shares of the catch are refused, since they must be solved for
    shares of fishing mortality, as `population.schedules.solved_schedules` does.
    """
    if stock.has_catch_shares:
        raise InputError(
            f"{stock.source}: fleets.{next(iter(stock.fleets))}.catch_share: this job needs each "
            "fleet's share of fishing mortality. Give share in its place; `priorlab prior` "
            "reports the values."
        )
    return evaluate_as_stated(stock, values, xp, ages)


def evaluate_as_stated(
    stock: LifeHistory, values: Mapping[str, Array], xp: ModuleType = np, ages: Array | None = None
) -> Schedules:
    """As `evaluate`, but `share` holds the shares of the catch where the fleets state those."""
    biology = stock.biology
    if biology is None:
        raise InputError(f"{stock.source}: biology: this table is missing. Add it, and a fleet.")
    ages = biology.ages if ages is None else np.asarray(ages, dtype=float)
    maker = _Maker(stock, biology, values, xp, ages)
    sexes = ("",) if biology.male is None else ("", "male.")
    males = 0.0 if biology.male is None else biology.male.recruit_share
    fleets = [f"fleets.{name}." for name in stock.fleets]
    draws = maker.number(next(iter(maker.varying), "steepness"), 1.0).shape[0]
    share = "catch_share" if stock.has_catch_shares else "share"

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
            ages_per_year=biology.steps,
            plus_group=biology.plus_group,
            recruitment=biology.recruitment,
            fleets=tuple(stock.fleets),
            steepness=full(maker.steepness()),
            survivorship_beta=full(maker.number("survivorship_beta", 1.0)[:, 0]),
            sex_ratio=np.array([1 - males, males][: len(sexes)]),
            spawner_share=_spawner_share(biology),
            length=None if biology.length is None else at_age("length"),
            weight=at_age("weight"),
            natural_mortality=at_age("natural_mortality"),
            maturity=at_age("maturity"),
            fecundity=at_age("fecundity"),
            share=full(stack([maker.number(x + share, 1.0)[:, 0] for x in fleets]), len(fleets)),
            selectivity=by_fleet("selectivity"),
            catch_weight=by_fleet("catch_weight"),
            faults={reason: full(bad) for reason, bad in maker.faults.items()},
        )


def _spawner_share(biology: Biology) -> np.ndarray:
    females_only = biology.spawning_biomass == "female"
    if biology.male is None:
        return np.array([biology.female_share if females_only else 1.0])
    return np.array([1.0, 0.0 if females_only else 1.0])


def daughters_per_female(stock: LifeHistory, values: Mapping[str, Array], age: int) -> np.ndarray:
    """The female pups [D] that an unfished female of `age` bears in the rest of her life."""
    assert stock.biology is not None
    return _Maker(stock, stock.biology, values, np, stock.biology.ages).daughters(age)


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

    def number(self, name: str, default: float | None = None) -> Array:
        """A column [D, 1], or [1, 1] for a fixed number."""
        stated = self.numbers.get(name, default)
        value = np.float64(stated) if isinstance(stated, float) else self.values[name]
        return self.xp.atleast_1d(value)[:, None]

    def steepness(self) -> Array:
        """As stated, or from the recruits that one recruit leaves when the stock is sparse."""
        if "steepness" in self.numbers:
            return self.number("steepness")[:, 0]
        if "z_frac" in self.numbers:
            alpha = self.daughters(0) ** self.number("z_frac")[:, 0]
        else:
            alpha = self.daughters(1) * self.number("pup_survival")[:, 0]
        if self.xp is np:
            self._fault(CANNOT_REPLACE, alpha[:, None] <= 1)
        beta = self.number("survivorship_beta", 1.0)[:, 0]
        return steepness_from_replacement(alpha, self.biology.recruitment, beta)

    def daughters(self, age: int) -> Array:
        """`daughters_per_female`, on the stock's own ages whichever ones are being evaluated."""
        biology = self.biology
        own = self._at(biology.ages)
        first = max(age - biology.min_age, 0) * biology.steps
        pups = own.schedule("maturity", "") * own.schedule("fecundity", "")
        mortality = own.schedule("natural_mortality", "")
        return biology.female_share * lifetime_total(
            pups[:, first:], mortality[:, first:], biology.steps, biology.plus_group, self.xp
        )

    def _at(self, ages: np.ndarray) -> "_Maker":
        if np.array_equal(ages, self.ages):
            return self
        return _Maker(self.stock, self.biology, self.values, self.xp, ages)

    def schedule(self, kind: str, sex: str, fleet: str = "") -> Array:
        """Males fall back on the females' schedule; fecundity and catch weight on weight.

        Where there are litters, fecundity is the pups that a mature female bears in a year.
        """
        if kind == "fecundity" and "litter_size" in self.stated:
            return self.schedule("litter_size", "") / self.number("breeding_interval")
        name = next((x for x in (fleet + sex + kind, fleet + kind) if x in self.stated), None)
        if name is None:
            return self.schedule("weight", sex)
        if (name, sex) not in self.made:
            array = self.made[name, sex] = self._curve(name, sex)
            if self.xp is np:
                allowed = curves.SCHEDULE_LIMITS.get(kind, curves.NON_NEGATIVE)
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
        if isinstance(stated, curves.TableColumn):
            raise InputError(
                f"{self.stock.source}: {file_key(name)}.file: this job does not read schedules "
                "from tables. Give the schedule as a list or a curve."
            )
        names = [key for key, _ in schedule_numbers(name, stated, self.biology)]
        numbers = {key.rpartition(".")[2]: key for key in names}
        scale = self.number(numbers.pop("scale"))
        if isinstance(stated, curves.Values):
            return scale * self._listed(list(numbers.values()), self.biology.listed_ages(stated))
        parameters = {key: self.number(full_name) for key, full_name in numbers.items()}
        if isinstance(stated, curves.Relation):
            return scale * self._related(stated, sex, parameters)
        return scale * self._form(name, stated, sex, parameters)

    def _listed(self, names: list[str], stated_ages: np.ndarray) -> Array:
        entries = [self.numbers[name] for name in names]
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
            maker = self._at(np.array([stated.reference_age]))
            return forms.lorenzen(x, given["mortality"], maker.schedule(of, sex), given["exponent"])
        if isinstance(stated, curves.Interpolated):
            return forms.interpolated(x, stated.at, stated.values, self.xp)
        if "p50" in given:
            self._limb(name, given, "", descending=bool(getattr(stated, "descending", False)))
        if "right_p50" in given:
            self._limb(name, given, "right_", descending=True)
        if "t0" in given:
            self._fault(f"{name}.t0 is above the youngest age", given["t0"] > self.ages[0])
        return _FORMS[type(stated)](x, **given, xp=self.xp)

    def _limb(self, name: str, given: dict[str, Array], side: str, descending: bool) -> None:
        """Turn the width of one limb of a logistic into its p95, and check their order."""
        p50, p95, width = (side + key for key in ("p50", "p95", "width"))
        if width in given:
            given[p95] = given[p50] + (-given.pop(width) if descending else given.pop(width))
        if descending:
            self._fault(f"{name}.{p95} is not below {p50}", given[p95] >= given[p50])
        else:
            self._fault(f"{name}.{p95} is not above {p50}", given[p95] <= given[p50])

    def _related(self, stated: curves.Relation, sex: str, given: dict[str, Array]) -> Array:
        """A schedule from a published relation, with this sex's own growth."""
        growth = f"{sex}length" if f"{sex}length" in self.stated else "length"
        if isinstance(stated, curves.FromLinf):
            linf = self.number(f"{growth}.linf") * self.number(f"{growth}.scale")
            median = forms.maturity_length_from_linf(linf * stated.centimetres) / stated.centimetres
            p50 = self.xp.minimum(median * given["error"], stated.largest * linf)
            p95 = p50 * (1 + given["relative_width"])
            return forms.logistic(self.schedule("length", sex), p50, p95, self.xp)
        if isinstance(stated, curves.FromLongevity):
            median = forms.mortality_from_longevity(given["oldest_age"])
        else:
            median = forms.mortality_from_growth(self.number(f"{growth}.k"))
        return median * given["error"] * np.ones((1, self.ages.size))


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

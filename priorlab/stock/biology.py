"""The `[biology]` and `[fleets]` tables of the stock file."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from priorlab.limits import MAX_AGES
from priorlab.stock.curves import (
    NON_NEGATIVE,
    Curve,
    FromGrowth,
    FromLinf,
    Lorenzen,
    NonNegativeNumber,
    NonNegativeSchedule,
    Number,
    PositiveNumber,
    PositiveSchedule,
    ProportionSchedule,
    Relation,
    Richards,
    Schedule,
    SurvivalNumber,
    Values,
    VonBertalanffy,
    read_number,
)
from priorlab.stock.distributions import Allowed, AsStated, Distribution
from priorlab.stock.spec import KeyProblem, Spec
from priorlab.stock.steepness import read_steepness
from priorlab.stock.truncation import NEGLIGIBLE
from priorlab.stock.validation import show

BIOLOGY_SCHEDULES = (
    "natural_mortality",
    "length",
    "weight",
    "maturity",
    "fecundity",
    "litter_size",
)
FLEET_SCHEDULES = ("selectivity", "catch_weight")
#: The keys of `[biology]` that hold one number, which may be uncertain.
BIOLOGY_NUMBERS = ("steepness", "survivorship_beta", "z_frac", "breeding_interval", "pup_survival")
#: The `catch_share` of a fleet whose share is read from the data.
RECENT = "recent"

MAX_AGES_PER_YEAR = 365
MAX_AGE_CLASSES = 2_000


def _read_steepness(value: Any, info: ValidationInfo) -> Number:
    return read_steepness(value, info.data.get("recruitment"))


def _read_catch_share(value: Any) -> Number | str:
    if isinstance(value, str) and value != RECENT:
        raise ValueError(f'must be a number, a distribution or "{RECENT}", not {show(value)}.')
    return value if isinstance(value, str) else read_number(value, NON_NEGATIVE)


class MaleBiology(Spec):
    """The schedules in which males differ; they share the others with females, draw by draw."""

    recruit_share: float = Field(0.5, gt=0, lt=1)
    natural_mortality: PositiveSchedule | None = None
    length: NonNegativeSchedule | None = None
    weight: NonNegativeSchedule | None = None
    maturity: ProportionSchedule | None = None


class Biology(Spec):
    """Life history: of both sexes together, or of females where `male` is given."""

    min_age: int = Field(0, ge=0, le=MAX_AGES - 2)
    max_age: int = Field(ge=1, le=MAX_AGES - 1)
    ages_per_year: int | None = Field(None, ge=1, le=MAX_AGES_PER_YEAR)
    plus_group: bool = True
    recruitment: Literal["beverton_holt", "ricker", "survivorship"] = "beverton_holt"
    steepness: Annotated[Number, PlainValidator(_read_steepness), AsStated] | None = None
    survivorship_beta: PositiveNumber | None = None
    z_frac: SurvivalNumber | None = None
    litter_size: NonNegativeSchedule | None = None
    breeding_interval: PositiveNumber | None = None
    pup_survival: SurvivalNumber | None = None
    natural_mortality: PositiveSchedule
    length: NonNegativeSchedule | None = None
    weight: NonNegativeSchedule
    maturity: ProportionSchedule
    fecundity: NonNegativeSchedule | None = None
    spawning_biomass: Literal["both_sexes", "female"] = "both_sexes"
    male: MaleBiology | None = None

    @model_validator(mode="after")
    def _check_ages(self) -> Self:
        if self.max_age <= self.min_age:
            raise KeyProblem("max_age", f"must be above min_age, which is {self.min_age}.")
        if self.ages.size > MAX_AGE_CLASSES:
            raise KeyProblem(
                "ages_per_year",
                f"gives {self.ages.size:,} age classes, and the limit is {MAX_AGE_CLASSES:,}. "
                "Lower it. min_age and max_age are in years.",
            )
        return self

    @model_validator(mode="after")
    def _check_recruitment(self) -> Self:
        survivorship = self.recruitment == "survivorship"
        for key in ("survivorship_beta", "z_frac"):
            if getattr(self, key) is not None and not survivorship:
                raise KeyProblem(key, 'needs recruitment = "survivorship". Add it, or remove this.')
        if survivorship and self.survivorship_beta is None:
            raise KeyProblem(
                "survivorship_beta",
                "this key is missing. Add the curve's shape, as in survivorship_beta = 2.",
            )
        given = [x for x in ("steepness", "pup_survival", "z_frac") if getattr(self, x) is not None]
        if len(given) > 1:
            raise KeyProblem(
                given[0],
                f"{given[1]} and the litters already set steepness. Remove one of the two.",
            )
        if not given and self.litter_size is not None:
            raise KeyProblem(
                "pup_survival",
                "this key is missing. Add the share of pups that reach age 1 when the stock is "
                "sparse, as in pup_survival = 0.7, or give steepness.",
            )
        if not given:
            raise KeyProblem(
                "steepness",
                'this key is missing. Add it, as in steepness = 0.8 or { family = "Gadidae" }. For '
                "a shark or a ray, give litter_size, breeding_interval and pup_survival.",
            )
        return self

    @model_validator(mode="after")
    def _check_litters(self) -> Self:
        keys = ("pup_survival", "z_frac", "litter_size", "breeding_interval")
        given = [key for key in keys if getattr(self, key) is not None]
        meanings = {
            "litter_size": "the pups of both sexes in a litter",
            "breeding_interval": "the years between a female's litters",
        }
        for key, meaning in meanings.items():
            if given and key not in given:
                raise KeyProblem(
                    key, f"this key is missing, and {given[0]} needs it. Add {meaning}."
                )
        for key, oldest in (("pup_survival", 1), ("z_frac", 0)):
            if key in given and self.min_age > oldest:
                raise KeyProblem(
                    "min_age",
                    f"{key} needs natural mortality from age {oldest}. Set it to {oldest}.",
                )
        return self

    @property
    def steps(self) -> int:
        """Age classes in a year."""
        return self.ages_per_year or 1

    @property
    def whole_ages(self) -> np.ndarray:
        return np.arange(self.min_age, self.max_age + 1, dtype=float)

    @property
    def ages(self) -> np.ndarray:
        """Where each class begins. With no plus group, fish live out all of their last year."""
        count = (self.max_age - self.min_age) * self.steps + (1 if self.plus_group else self.steps)
        return self.min_age + np.arange(count) / self.steps

    @property
    def female_share(self) -> float:
        """The females' share of recruits."""
        return 0.5 if self.male is None else 1 - self.male.recruit_share

    def listed_ages(self, schedule: Values) -> np.ndarray:
        """The ages of a list, which has one value for each year or one for each class."""
        return self.whole_ages if len(schedule.values) == self.whole_ages.size else self.ages


class MaleFleet(Spec):
    """How a fleet catches males, where that differs."""

    selectivity: NonNegativeSchedule | None = None
    catch_weight: NonNegativeSchedule | None = None


class Fleet(Spec):
    """Fishing mortality at age is in proportion to `share` times `selectivity`.

    With a `catch_share` it has no `share`, which is then solved for.
    """

    share: NonNegativeNumber | None = None
    catch_share: Annotated[Number | str, PlainValidator(_read_catch_share), AsStated] | None = None
    selectivity: NonNegativeSchedule
    catch_weight: NonNegativeSchedule | None = None
    male: MaleFleet | None = None

    @model_validator(mode="before")
    @classmethod
    def _one_share(cls, table: Any) -> Any:
        if not isinstance(table, dict):
            return table
        if {"share", "catch_share"} <= table.keys():
            raise KeyProblem("share", "catch_share already sets it. Remove one of the two.")
        return table if "catch_share" in table else {"share": 1.0, **table}


def stated_schedules(biology: Biology, fleets: Mapping[str, Fleet]) -> dict[str, Schedule]:
    """Every schedule that the file states, by dotted name."""
    tables: list[tuple[str, Biology | Fleet, tuple[str, ...]]] = [("", biology, BIOLOGY_SCHEDULES)]
    tables += [(f"fleets.{name}.", fleet, FLEET_SCHEDULES) for name, fleet in fleets.items()]
    return {
        prefix + sex + key: schedule
        for prefix, table, keys in tables
        for sex, part in (("", table), ("male.", table.male))
        for key in keys
        if (schedule := getattr(part, key, None)) is not None
    }


def schedule_numbers(
    name: str, schedule: Schedule, biology: Biology
) -> Iterator[tuple[str, Number]]:
    """The numbers that make up a schedule, each with its dotted name."""
    if not isinstance(schedule, Curve):
        yield name, schedule
        return
    if isinstance(schedule, Values):
        yearly = len(schedule.values) == biology.whole_ages.size
        for place, number in enumerate(schedule.values, start=biology.min_age if yearly else 0):
            yield f"{name}.{'age' if yearly else 'step'}_{place}", number
    for key, number in schedule:
        if isinstance(number, Number):
            yield f"{name}.{key}", number


def file_key(name: str) -> str:
    """Where the stock file states the input or schedule called `name`."""
    return name if name.startswith("fleets") else f"biology.{name}"


def check_schedules(biology: Biology, fleets: Mapping[str, Fleet]) -> None:
    """Refuse schedules that do not fit the ages, the sexes or each other."""
    for name, fleet in fleets.items():
        if fleet.male is not None and biology.male is None:
            raise KeyProblem(
                f"fleets.{name}.male",
                "the stock has one sex. Add a [biology.male] table, which may be empty.",
            )
    for name, schedule in stated_schedules(biology, fleets).items():
        key = file_key(name)
        _check_argument(key, schedule, biology)
        if isinstance(schedule, Values):
            _check_count(key, len(schedule.values), biology)
        if isinstance(schedule, Relation):
            _check_relation(key, schedule, biology)
        if isinstance(schedule, VonBertalanffy | Richards):
            _check_t0(f"{key}.t0", schedule.t0, biology.min_age)
        if isinstance(schedule, Lorenzen):
            ages = Allowed(biology.min_age, biology.max_age)
            if not ages.holds(schedule.reference_age):
                raise KeyProblem(f"{key}.reference_age", f"must be {ages}, like the stock's ages.")


def check_catch_shares(fleets: Mapping[str, Fleet]) -> None:
    """Refuse shares of the catch that only some fleets have, or that only some read from data."""
    shares = {name: fleet.catch_share for name, fleet in fleets.items()}
    for name, share in shares.items():
        key = f"fleets.{name}.catch_share"
        if share is None and any(other is not None for other in shares.values()):
            raise KeyProblem(key, "another fleet has one. Give every fleet a catch_share, or none.")
        if share != RECENT and RECENT in shares.values():
            raise KeyProblem(key, f'another fleet has "{RECENT}". Give that to all, or to none.')


def _check_count(key: str, count: int, biology: Biology) -> None:
    years, classes = biology.whole_ages.size, biology.ages.size
    if count not in (years, classes):
        by_class = f", or {classes}, one for each step of age" if classes != years else ""
        raise KeyProblem(
            key,
            f"has {count} values. Give {years}, one for each age from min_age {biology.min_age} "
            f"to max_age {biology.max_age}{by_class}.",
        )


def _check_relation(key: str, relation: Relation, biology: Biology) -> None:
    if key.rpartition(".")[2] != relation.gives:
        raise KeyProblem(f"{key}.form", f"this form gives {relation.gives}. Choose another.")
    lengths = [biology.length]
    if biology.male is not None and biology.male.length is not None:
        is_male, shared = ".male." in key, getattr(biology.male, relation.gives) is None
        lengths = [biology.length] * (not is_male) + [biology.male.length] * (is_male or shared)
    needs_growth = isinstance(relation, FromGrowth | FromLinf)
    if needs_growth and not all(isinstance(length, VonBertalanffy) for length in lengths):
        raise KeyProblem(key, 'needs a growth curve. Give length with form = "von_bertalanffy".')


def _check_argument(key: str, schedule: Schedule, biology: Biology) -> None:
    """Length follows from age, weight from either, and the others from any of the three."""
    of, kind = getattr(schedule, "of", "age"), key.rpartition(".")[2]
    if of == kind or (kind, of) == ("length", "weight"):
        raise KeyProblem(f"{key}.of", f'{kind} cannot be a function of {of}. Set of = "age".')
    if kind == "length" and biology.length is None:
        raise KeyProblem(key, "females have no length. Add length to [biology] too.")
    if of == "length" and biology.length is None:
        raise KeyProblem(
            key, 'is a function of length. Add length to [biology], or set of = "age".'
        )


def _check_t0(key: str, t0: Number, min_age: int) -> None:
    problem = f"above the youngest age, {min_age}, where it gives a negative size. Raise min_age"
    if isinstance(t0, float) and t0 > min_age:
        raise KeyProblem(key, f"is {problem}, or give the schedule as a list.")
    if isinstance(t0, Distribution) and 1 - t0.cdf(min_age) > NEGLIGIBLE:
        raise KeyProblem(key, f"can be {problem}, or add upper = {min_age}.")

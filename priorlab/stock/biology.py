"""The `[biology]` and `[fleets]` tables of the stock file."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, PlainValidator, ValidationInfo, model_validator

from priorlab.limits import MAX_AGES
from priorlab.stock.curves import (
    Curve,
    Lorenzen,
    NonNegativeNumber,
    NonNegativeSchedule,
    Number,
    PositiveSchedule,
    ProportionSchedule,
    Richards,
    Schedule,
    Values,
    VonBertalanffy,
    read_number,
)
from priorlab.stock.distributions import Allowed, AsStated, Distribution
from priorlab.stock.spec import KeyProblem, Spec
from priorlab.stock.truncation import NEGLIGIBLE

BIOLOGY_SCHEDULES = ("natural_mortality", "length", "weight", "maturity", "fecundity")
FLEET_SCHEDULES = ("selectivity", "catch_weight")


def _read_steepness(value: Any, info: ValidationInfo) -> Number:
    """A beta lies on 0.2 to 1 unless told otherwise. Only Ricker's steepness can pass 1."""
    if isinstance(value, dict) and value.get("dist") == "beta":
        value = {"lower": 0.2, "upper": 1.0, **value}
    highest = math.inf if info.data.get("recruitment") == "ricker" else 1.0
    return read_number(value, Allowed(0.2, highest, open_low=True))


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
    plus_group: bool = True
    recruitment: Literal["beverton_holt", "ricker"] = "beverton_holt"
    steepness: Annotated[Number, PlainValidator(_read_steepness), AsStated]
    natural_mortality: PositiveSchedule
    length: NonNegativeSchedule | None = None
    weight: NonNegativeSchedule
    maturity: ProportionSchedule
    fecundity: NonNegativeSchedule | None = None
    male: MaleBiology | None = None

    @model_validator(mode="after")
    def _check_ages(self) -> Self:
        if self.max_age <= self.min_age:
            raise KeyProblem("max_age", f"must be above min_age, which is {self.min_age}.")
        return self

    @property
    def ages(self) -> np.ndarray:
        return np.arange(self.min_age, self.max_age + 1, dtype=float)


class MaleFleet(Spec):
    """How a fleet catches males, where that differs."""

    selectivity: NonNegativeSchedule | None = None
    catch_weight: NonNegativeSchedule | None = None


class Fleet(Spec):
    """Fishing mortality at age is in proportion to `share` times `selectivity`."""

    share: NonNegativeNumber = 1.0
    selectivity: NonNegativeSchedule
    catch_weight: NonNegativeSchedule | None = None
    male: MaleFleet | None = None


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


def schedule_numbers(name: str, schedule: Schedule, min_age: int) -> Iterator[tuple[str, Number]]:
    """The numbers that make up a schedule, each with its dotted name."""
    if not isinstance(schedule, Curve):
        yield name, schedule
        return
    if isinstance(schedule, Values):
        for age, number in enumerate(schedule.values, start=min_age):
            yield f"{name}.age_{age}", number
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
        if isinstance(schedule, Values) and len(schedule.values) != biology.ages.size:
            raise KeyProblem(
                key,
                f"has {len(schedule.values)} values. Give {biology.ages.size}, one for each age "
                f"from min_age {biology.min_age} to max_age {biology.max_age}.",
            )
        if isinstance(schedule, VonBertalanffy | Richards):
            _check_t0(f"{key}.t0", schedule.t0, biology.min_age)
        if isinstance(schedule, Lorenzen):
            ages = Allowed(biology.min_age, biology.max_age)
            if not ages.holds(schedule.reference_age):
                raise KeyProblem(f"{key}.reference_age", f"must be {ages}, like the stock's ages.")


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

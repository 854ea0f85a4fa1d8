"""The `[indices.NAME]` tables of the stock file: what each index sees, its timing and its error."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from priorlab.messages import suggest
from priorlab.stock.biology import Biology, Fleet, MaleFleet, check_schedules
from priorlab.stock.curves import NonNegativeSchedule
from priorlab.stock.distributions import AsStated, Distribution, NonNegative, bounded
from priorlab.stock.spec import KeyProblem, Spec
from priorlab.stock.validation import plain, show

#: A yearly creep beyond this is more likely a percentage than a proportion.
MAX_CREEP = 0.25
_TIMINGS = {"start": 0.0, "mid": 0.5, "end": 1.0}


class Index(Spec):
    """One index. It sees a `fleet`, a `selectivity`, a range of `ages`, or the `spawners`.

    With none of those it sees the fleet that has its name, or else the biomass of the prior.
    """

    fleet: str | None = None
    selectivity: NonNegativeSchedule | None = None
    catch_weight: NonNegativeSchedule | None = None
    male: MaleFleet | None = None
    ages: list[int] | None = None
    spawners: bool | None = None
    unit: Literal["weight", "numbers"] = "weight"

    timing: float | None = Field(default=None, ge=0, le=1)
    error_floor: float | None = Field(default=None, ge=0)
    variance: NonNegative | None = None
    variance_group: str | None = None
    q_breaks: list[float] = Field(default_factory=list)
    q_creep: Annotated[float | Distribution, bounded(-MAX_CREEP, MAX_CREEP), AsStated] | None = None

    @property
    def says_what_it_sees(self) -> bool:
        return bool(self.chosen()) or self.unit == "numbers"

    def own_fleet(self) -> Fleet | None:
        """Its own selectivity, as a fleet that takes no catch."""
        if self.selectivity is None:
            return None
        stated = {key: getattr(self, key) for key in ("selectivity", "catch_weight", "male")}
        return Fleet.model_validate(plain(stated) | {"share": 0.0})

    def chosen(self) -> list[str]:
        """The keys that choose which fish it sees."""
        keys = [key for key in ("fleet", "selectivity", "ages") if getattr(self, key) is not None]
        return keys + ["spawners"] * bool(self.spawners)

    @field_validator("timing", mode="before")
    @classmethod
    def _named_timing(cls, timing: Any) -> Any:
        if isinstance(timing, str) and timing not in _TIMINGS:
            raise ValueError(
                f'{show(timing)} is not known. Give "start", "mid", "end" or a share of the year, '
                "such as 0.25 for the first of April."
            )
        return _TIMINGS[timing] if isinstance(timing, str) else timing

    @field_validator("ages")
    @classmethod
    def _first_and_last(cls, ages: list[int] | None) -> list[int] | None:
        if ages is not None and not (len(ages) == 2 and 0 <= ages[0] <= ages[1]):
            raise ValueError("give the first and the last age, as in [1, 3], or [1, 1] for one.")
        return ages

    @field_validator("q_breaks", mode="before")
    @classmethod
    def _one_or_more(cls, years: Any) -> Any:
        return [years] if isinstance(years, int | float) else years

    @field_validator("q_breaks")
    @classmethod
    def _in_order(cls, years: list[float]) -> list[float]:
        if years != sorted(set(years)):
            raise ValueError("give each year once, the earliest first.")
        return years

    @field_validator("q_creep", mode="before")
    @classmethod
    def _a_proportion(cls, creep: Any) -> Any:
        if isinstance(creep, int | float) and abs(creep) > MAX_CREEP:
            raise ValueError(
                f"must be between -{MAX_CREEP} and {MAX_CREEP}, not {show(creep)}. It is a "
                "proportion: write 0.02 for 2% a year."
            )
        return creep

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(seen := self.chosen()) > 1:
            raise KeyProblem(seen[1], f"{seen[0]} already says what this index sees. Keep one.")
        for key in ("catch_weight", "male"):
            if getattr(self, key) is not None and self.selectivity is None:
                raise KeyProblem(key, "goes with the index's own selectivity. Add selectivity.")
        weights = [self.catch_weight, self.male and self.male.catch_weight]
        if self.unit == "numbers" and any(weight is not None for weight in weights):
            raise KeyProblem("catch_weight", "an index in numbers has no weight. Remove it.")
        return self


def _named_tables(tables: Any) -> Any:
    is_table = isinstance(tables, dict) and all(
        isinstance(one, dict | Index) for one in tables.values()
    )
    if not is_table:
        raise ValueError(
            "give each index its own named table, such as [indices.survey]. The file of index "
            'values goes under [data], as index = "index.csv".'
        )
    return tables


#: The type of `Stock.indices`.
IndexTables = Annotated[dict[str, Index], BeforeValidator(_named_tables)]


def check_indices(
    indices: Mapping[str, Index], biology: Biology | None, fleets: Mapping[str, Fleet]
) -> None:
    """Refuse indices that do not fit the biology or the fleets.

    Without a biology there is nothing to check yet: a saved prior may bring one.
    """
    if biology is None:
        return
    for name, index in indices.items():
        if index.fleet is not None and index.fleet not in fleets:
            raise KeyProblem(
                f"indices.{name}.fleet",
                f"there is no fleet named {show(index.fleet)}. {suggest(index.fleet, fleets)}",
            )
        if index.ages and (index.ages[0] > biology.max_age or index.ages[1] < biology.min_age):
            raise KeyProblem(
                f"indices.{name}.ages",
                f"the stock has only ages {biology.min_age} to {biology.max_age}. Give some of "
                "those, or change min_age or max_age under [biology].",
            )
        if (own := index.own_fleet()) is not None:
            try:
                check_schedules(biology, {name: own})
            except KeyProblem as problem:
                raise KeyProblem(
                    problem.key.replace("fleets.", "indices.", 1), str(problem)
                ) from None

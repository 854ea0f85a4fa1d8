"""How the stock file states a number of the biology, and a schedule at age."""

from functools import cache, partial
from itertools import pairwise
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import PlainValidator, PrivateAttr, TypeAdapter, model_validator

from priorlab.messages import suggest
from priorlab.stock.distributions import Allowed, AsStated, Distribution
from priorlab.stock.spec import KeyProblem, Spec
from priorlab.stock.validation import pick, plain, show

FINITE = Allowed()
POSITIVE = Allowed(0, open_low=True)
NON_NEGATIVE = Allowed(0)
PROPORTION = Allowed(0, 1)
#: The schedules whose values must be more than `NON_NEGATIVE`.
SCHEDULE_LIMITS = {"natural_mortality": POSITIVE, "maturity": PROPORTION}


class Column(Spec):
    """A number taken from the table of joint draws; `logged` if that holds its natural log."""

    column: str
    logged: bool = False
    _allowed: Allowed = PrivateAttr(FINITE)

    @property
    def allowed(self) -> Allowed:
        return self._allowed


Number = float | Distribution | Column


def read_number(value: Any, allowed: Allowed) -> Number:
    """A number, a distribution or a column, each held to `allowed`."""
    if isinstance(value, Column) or (isinstance(value, dict) and "column" in value):
        column = Column.model_validate(plain(value))
        column._allowed = allowed
        return column
    return allowed.read(value)


def _number_check(allowed: Allowed) -> PlainValidator:
    return PlainValidator(partial(read_number, allowed=allowed))


AnyNumber = Annotated[Number, _number_check(FINITE), AsStated]
PositiveNumber = Annotated[Number, _number_check(POSITIVE), AsStated]
NonNegativeNumber = Annotated[Number, _number_check(NON_NEGATIVE), AsStated]
ProportionNumber = Annotated[Number, _number_check(PROPORTION), AsStated]
SurvivalNumber = Annotated[Number, _number_check(Allowed(0, 1, open_low=True)), AsStated]


class Curve(Spec):
    """A schedule stated as a table. `scale` multiplies it at every age."""

    scale: PositiveNumber = 1.0


class Values(Curve):
    """One number per age, which `read_schedule` holds to the schedule's own limits."""

    values: list[Any]


class VonBertalanffy(Curve):
    form: Literal["von_bertalanffy"]
    linf: PositiveNumber
    k: PositiveNumber
    t0: AnyNumber = 0.0


class Richards(Curve):
    form: Literal["richards"]
    linf: PositiveNumber
    k: PositiveNumber
    t0: AnyNumber = 0.0
    shape: PositiveNumber


class Power(Curve):
    form: Literal["power"]
    of: Literal["age", "length", "weight"] = "length"
    a: PositiveNumber
    b: AnyNumber


def _check_limb(curve: Curve, side: str, descending: bool, remedy: str = "") -> None:
    """One limb of a logistic, whose keys begin with `side`, has a p95 or a width."""
    p50, p95, width = (getattr(curve, side + key) for key in ("p50", "p95", "width"))
    if (p95 is None) == (width is None):
        raise KeyProblem(
            f"{side}p95",
            f"give either {side}p95 or {side}width, the distance between {side}p50 and {side}p95.",
        )
    fixed = isinstance(p50, float) and isinstance(p95, float)
    if fixed and (p95 >= p50 if descending else p95 <= p50):
        where = "below" if descending else "above"
        raise KeyProblem(
            f"{side}p95", f"must be {where} {side}p50, {show(p50)}, not {show(p95)}.{remedy}"
        )


class Logistic(Curve):
    """`width` is the distance from p50 to p95, which keeps them in order when p50 is uncertain."""

    form: Literal["logistic"]
    of: Literal["age", "length", "weight"]
    p50: AnyNumber
    p95: AnyNumber | None = None
    width: PositiveNumber | None = None
    descending: bool | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        remedy = "" if self.descending else " For a curve that falls, add descending = true."
        _check_limb(self, "", bool(self.descending), remedy)
        return self


class DoubleLogistic(Curve):
    form: Literal["double_logistic"]
    of: Literal["age", "length", "weight"]
    p50: AnyNumber
    p95: AnyNumber | None = None
    width: PositiveNumber | None = None
    right_p50: AnyNumber
    right_p95: AnyNumber | None = None
    right_width: PositiveNumber | None = None
    floor: ProportionNumber | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_limb(self, "", descending=False)
        _check_limb(self, "right_", descending=True, remedy=" The right side falls.")
        return self


class KnifeEdge(Curve):
    form: Literal["knife_edge"]
    of: Literal["age", "length", "weight"]
    at: AnyNumber


class DoubleNormal(Curve):
    form: Literal["double_normal"]
    of: Literal["age", "length", "weight"]
    peak: AnyNumber
    left_sd: PositiveNumber
    right_sd: PositiveNumber
    floor: ProportionNumber | None = None
    left_floor: ProportionNumber | None = None


class Lorenzen(Curve):
    """The exponent defaults to Lorenzen's: -1 of length, or -0.288 of weight."""

    form: Literal["lorenzen"]
    of: Literal["length", "weight"] = "length"
    mortality: PositiveNumber
    reference_age: float
    exponent: AnyNumber

    @model_validator(mode="before")
    @classmethod
    def _default_exponent(cls, table: dict[str, Any]) -> dict[str, Any]:
        return {"exponent": -0.288 if table.get("of") == "weight" else -1.0, **table}


class Interpolated(Curve):
    """Straight lines between `values` at the points `at`. `source` says where they came from."""

    form: Literal["interpolated"]
    of: Literal["age", "length", "weight"]
    at: list[float]
    values: list[float]
    source: str | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if len(self.at) < 2 or any(later <= point for point, later in pairwise(self.at)):
            raise KeyProblem("at", "give two points or more, each above the one before.")
        if len(self.values) != len(self.at):
            raise KeyProblem(
                "values", f"has {len(self.values)} entries. Give {len(self.at)}, as at has."
            )
        return self


class TableColumn(Curve):
    """A column of a table, by age or by length. Once read, it becomes `Interpolated`."""

    file: str
    column: str
    of: Literal["age", "length"] | None = None
    by: str | None = None
    sheet: str | None = None
    where: dict[str, str | int | float] | None = None
    decimal: Literal[".", ","] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.file.strip() or "\0" in self.file:
            raise KeyProblem("file", 'must be a path, as in file = "biology.csv".')
        return self


class Relation(Curve):
    """A published relation between species. `error` multiplies its median."""

    error: PositiveNumber

    #: The schedule that it gives, and the published standard deviation of its log.
    gives: ClassVar[str]
    log_sd: ClassVar[float]

    @model_validator(mode="before")
    @classmethod
    def _published_error(cls, table: dict[str, Any]) -> dict[str, Any]:
        return {"error": {"dist": "lognormal", "median": 1.0, "log_sd": cls.log_sd}, **table}


class FromLongevity(Relation):
    form: Literal["from_longevity"]
    oldest_age: PositiveNumber
    gives = "natural_mortality"
    log_sd = 0.31


class FromGrowth(Relation):
    form: Literal["from_growth"]
    gives = "natural_mortality"
    log_sd = 0.85


class FromLinf(Relation):
    """A logistic in length. `relative_width` is (p95 - p50) / p50, which the relation lacks."""

    form: Literal["from_linf"]
    unit: Literal["cm", "mm", "m"] = "cm"
    relative_width: PositiveNumber = 0.15
    gives = "maturity"
    log_sd = 0.28

    #: The length at maturity is held at or below this share of Linf, so that fish reach it.
    largest: ClassVar[float] = 0.9

    @property
    def centimetres(self) -> float:
        return {"cm": 1.0, "mm": 0.1, "m": 100.0}[self.unit]


FORMS: dict[str, type[Curve]] = {
    "von_bertalanffy": VonBertalanffy,
    "richards": Richards,
    "power": Power,
    "logistic": Logistic,
    "double_logistic": DoubleLogistic,
    "knife_edge": KnifeEdge,
    "double_normal": DoubleNormal,
    "lorenzen": Lorenzen,
    "interpolated": Interpolated,
    "from_longevity": FromLongevity,
    "from_growth": FromGrowth,
    "from_linf": FromLinf,
}

Schedule = Number | Curve


def read_schedule(value: Any, allowed: Allowed) -> Schedule:
    """One number for all ages, a list, `{ values = ... }`, `{ form = ... }` or `{ file = ... }`."""
    value = plain(value)
    if isinstance(value, list):
        return Values(values=_read_list(value, allowed))
    if isinstance(value, str | bool):
        raise ValueError(
            "must be a number, a list with one value per age, or a table such as "
            f"{{ form = ... }}, not {show(value)}."
        )
    if isinstance(value, dict) and "file" in value:
        return TableColumn.model_validate(value)
    if not isinstance(value, dict) or "dist" in value or "column" in value:
        return read_number(value, allowed)
    if "form" in value:
        return pick(value, "form", FORMS).model_validate(value)
    if "values" not in value:
        raise _no_kind(value)
    if not isinstance(value["values"], list):
        raise KeyProblem("values", "must be a list in square brackets, with one value per age.")
    # With a scale, only the product has an upper limit.
    allowed = Allowed(allowed.low, open_low=allowed.open_low) if "scale" in value else allowed
    return Values.model_validate({**value, "values": _read_list(value["values"], allowed)})


def _read_list(entries: list[Any], allowed: Allowed) -> list[Number]:
    return _list_reader(allowed).validate_python(entries)


@cache
def _list_reader(allowed: Allowed) -> TypeAdapter:
    return TypeAdapter(list[Annotated[Any, _number_check(allowed)]])


def _no_kind(table: dict[str, Any]) -> ValueError:
    for key in table:
        if (offer := suggest(key, ("form", "values", "dist", "column", "file"))).startswith("Did"):
            return KeyProblem(key, f"unknown key. {offer}")
    return ValueError(
        "this table needs one of the keys form, values, dist, column or file. The forms are: "
        f"{', '.join(FORMS)}."
    )


def _schedule_check(allowed: Allowed) -> PlainValidator:
    return PlainValidator(partial(read_schedule, allowed=allowed))


PositiveSchedule = Annotated[Schedule, _schedule_check(POSITIVE), AsStated]
NonNegativeSchedule = Annotated[Schedule, _schedule_check(NON_NEGATIVE), AsStated]
ProportionSchedule = Annotated[Schedule, _schedule_check(PROPORTION), AsStated]

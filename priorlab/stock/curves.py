"""How the stock file states a number of the biology, and a schedule at age."""

from functools import cache, partial
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, PrivateAttr, TypeAdapter, model_validator

from priorlab.messages import suggest
from priorlab.stock.distributions import Allowed, AsStated, Distribution
from priorlab.stock.spec import KeyProblem, Spec
from priorlab.stock.validation import pick, plain, show

FINITE = Allowed()
POSITIVE = Allowed(0, open_low=True)
NON_NEGATIVE = Allowed(0)
PROPORTION = Allowed(0, 1)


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


class Logistic(Curve):
    """`width` is p95 - p50, which keeps the two in order when p50 is uncertain."""

    form: Literal["logistic"]
    of: Literal["age", "length", "weight"]
    p50: AnyNumber
    p95: AnyNumber | None = None
    width: PositiveNumber | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.p95 is None) == (self.width is None):
            raise KeyProblem("p95", "give either p95 or width, which is p95 - p50.")
        if isinstance(self.p50, float) and isinstance(self.p95, float) and self.p95 <= self.p50:
            raise KeyProblem("p95", f"must be above p50, {show(self.p50)}, not {show(self.p95)}.")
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


FORMS: dict[str, type[Curve]] = {
    "von_bertalanffy": VonBertalanffy,
    "richards": Richards,
    "power": Power,
    "logistic": Logistic,
    "knife_edge": KnifeEdge,
    "double_normal": DoubleNormal,
    "lorenzen": Lorenzen,
}

Schedule = Number | Curve


def read_schedule(value: Any, allowed: Allowed) -> Schedule:
    """One number for all ages, a list, `{ values = [...] }` or `{ form = ... }`."""
    value = plain(value)
    if isinstance(value, list):
        return Values(values=_read_list(value, allowed))
    if isinstance(value, str | bool):
        raise ValueError(
            "must be a number, a list with one value per age, or a table such as "
            f"{{ form = ... }}, not {show(value)}."
        )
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
        if (offer := suggest(key, ("form", "values", "dist", "column"))).startswith("Did"):
            return KeyProblem(key, f"unknown key. {offer}")
    return ValueError(
        "this table needs one of the keys form, values, dist or column. The forms are: "
        f"{', '.join(FORMS)}."
    )


def _schedule_check(allowed: Allowed) -> PlainValidator:
    return PlainValidator(partial(read_schedule, allowed=allowed))


PositiveSchedule = Annotated[Schedule, _schedule_check(POSITIVE), AsStated]
NonNegativeSchedule = Annotated[Schedule, _schedule_check(NON_NEGATIVE), AsStated]
ProportionSchedule = Annotated[Schedule, _schedule_check(PROPORTION), AsStated]

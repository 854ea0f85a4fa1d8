"""Numbers that may be uncertain: field types that take a number or a `{ dist = ... }` table."""

import math
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainSerializer, PlainValidator, ValidationError

from priorlab.messages import InputError
from priorlab.stock.families import FAMILIES, Choice
from priorlab.stock.spec import KeyProblem
from priorlab.stock.truncation import NEGLIGIBLE, Distribution
from priorlab.stock.validation import explain, pick, plain, show

__all__ = [
    "Allowed",
    "Distribution",
    "NonNegative",
    "Positive",
    "Uncertain",
    "bounded",
    "distribution",
]


def distribution(table: dict[str, Any]) -> Distribution:
    """The distribution that a `{ dist = ... }` table states."""
    try:
        return _distribution(table)
    except ValidationError as failure:
        raise explain(failure, source="") from None
    except KeyProblem as problem:
        raise InputError(f"{problem.key}: {problem}") from None


def _distribution(table: dict[str, Any]) -> Distribution:
    if "dist" not in table:
        raise KeyProblem("dist", f"this key is missing. Add one of: {', '.join(FAMILIES)}.")
    return pick(table, "dist", FAMILIES).model_validate(table)


@dataclass(frozen=True)
class Allowed:
    """The values that a number can take: from `low` (or just above, if `open_low`) to `high`."""

    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False

    def __str__(self) -> str:
        limits = []
        if self.low > -math.inf:
            limits.append(f"{'above' if self.open_low else 'at least'} {self.low:g}")
        if self.high < math.inf:
            limits.append(f"at most {self.high:g}")
        return " and ".join(limits) or "finite"

    def holds(self, x: Any) -> Any:
        """Whether `x`, or each element of it, is finite and allowed."""
        above = x > self.low if self.open_low else x >= self.low
        return above & (x <= self.high) & (abs(x) < math.inf)

    def read(self, value: Any) -> float | Distribution:
        """`value` as an allowed number, or as a distribution that reaches no other."""
        if isinstance(value, Distribution):
            return self.confine(value)
        if isinstance(value, dict):
            return self.confine(_distribution(value))
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise ValueError(f"must be a number or a {{ dist = ... }} table, not {show(value)}.")
        if not abs(value) < 1e300:
            raise ValueError(f"must be a finite number, not {show(value)}.")
        if not self.holds(value):
            raise ValueError(f"must be {self}, not {show(value)}.")
        return float(value)

    def confine(self, stated: Distribution) -> Distribution:
        """Refuse real probability on impossible values, and cut off a negligible tail."""
        low, high = stated.support()
        if isinstance(stated, Choice):
            for value in (low, high):
                if not self.holds(value):
                    raise KeyProblem("values", f"each must be {self}, not {show(value)}.")
            return stated
        cuts = {"lower": float(self.low)} if low < self.low else {}
        cuts |= {"upper": float(self.high)} if high > self.high else {}
        if not cuts:
            return stated
        if stated.stretched:
            key, limit = cuts.popitem()
            found = show(getattr(stated, key))
            raise KeyProblem(
                key, f"is {found}, but the number must be {self}. Set it to {limit:g}."
            )
        outside = 1 - float(stated.cdf(self.high) - stated.cdf(self.low))
        if outside > NEGLIGIBLE:
            bounds = ", ".join(f"{key} = {limit:g}" for key, limit in cuts.items())
            raise ValueError(
                f"must be {self}, but {100 * outside:.3g}% of this {stated.dist} distribution is "
                f"not. Add {bounds} to cut it there, or choose another distribution."
            )
        return stated.model_copy(update=cuts)


def bounded(low: float = -math.inf, high: float = math.inf, *, open_low: bool = False) -> Any:
    """The check for a field typed `Annotated[float | Distribution, bounded(0, 1)]`."""
    return PlainValidator(Allowed(low, high, open_low).read, json_schema_input_type=Any)


AsStated = PlainSerializer(plain)
Uncertain = Annotated[float | Distribution, bounded(), AsStated]
Positive = Annotated[float | Distribution, bounded(0, open_low=True), AsStated]
NonNegative = Annotated[float | Distribution, bounded(0), AsStated]

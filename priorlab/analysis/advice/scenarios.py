"""How a projected stock is fished: a constant catch or F, status-quo F, or a hockey-stick rule."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import numpy as np

from priorlab.messages import InputError, warn

MAX_SCENARIOS = 100
MAX_YEARS = 500
STATUS_QUO = "status_quo"


def number_text(value: float) -> str:
    return f"{value:.12g}"


@dataclass(frozen=True)
class ConstantCatch:
    catch: float

    @property
    def name(self) -> str:
        return f"catch {number_text(self.catch)}"


@dataclass(frozen=True)
class HarvestRule:
    """F/FMSY is `target` from B/BMSY = `trigger` up, and falls in a line to 0 at `limit`.

    With the trigger at 0 it is a constant F.
    """

    target: float
    trigger: float = 0.0
    limit: float = 0.0

    @property
    def name(self) -> str:
        if not self.trigger:
            return f"F/FMSY {number_text(self.target)}"
        return f"rule {', '.join(map(number_text, (self.target, self.trigger, self.limit)))}"

    def f_fmsy(self, b_bmsy: np.ndarray) -> np.ndarray:
        if self.trigger == self.limit:
            return self.target * (b_bmsy >= self.trigger)
        return self.target * np.clip((b_bmsy - self.limit) / (self.trigger - self.limit), 0, 1)


@dataclass(frozen=True)
class StatusQuo:
    """Each draw keeps the F that it had in the last year of catch."""

    name = "status-quo F"


Scenario = ConstantCatch | HarvestRule | StatusQuo


def whole_number(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name}: {value} is not allowed. Give a whole number, {low} to {high}.")
    return int(value)


def _listed(values: Any) -> list[Any]:
    return list(values) if np.iterable(values) and not isinstance(values, str) else [values]


def amounts(name: str, values: Any) -> list[float]:
    """One number or several, each finite and not negative."""
    for value in (listed := _listed(values)):
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not (is_number and 0 <= value < math.inf):
            shown = number_text(value) if is_number else repr(value)
            raise InputError(f"{name}: {shown} is not allowed. Give numbers from 0 up.")
    return [float(value) + 0.0 for value in listed]


def _hockey_stick(values: Any) -> HarvestRule:
    numbers = amounts("hockey stick", values)
    if len(numbers) != 3 or numbers[2] > numbers[1]:
        raise InputError(
            "hockey stick: give three numbers, such as 0.8,1,0.4: the target F/FMSY, the B/BMSY "
            "below which F is cut, and the B/BMSY, no higher, at which F reaches 0."
        )
    return HarvestRule(*numbers)


def read_scenarios(catch: Any, f_fmsy: Any, hockey_stick: Iterable[Any]) -> list[Scenario]:
    """The checked scenarios, each once. `hockey_stick` is one rule's three numbers, or several."""
    rules = _listed(hockey_stick)
    if rules and not np.iterable(rules[0]):
        rules = [rules]
    scenarios: list[Scenario] = [
        *map(ConstantCatch, amounts("catch", catch)),
        *map(HarvestRule, amounts("F/FMSY", f_fmsy)),
        *map(_hockey_stick, rules),
    ]
    if len(scenarios) > MAX_SCENARIOS:
        raise InputError(f"{len(scenarios)} scenarios are too many. Give at most {MAX_SCENARIOS}.")
    return list({scenario.name: scenario for scenario in scenarios}.values())


def read_interim(values: Any) -> list[Scenario]:
    """For each year between the data and the scenarios, a catch or "status_quo"."""
    plan: list[Scenario] = []
    for value in _listed(values):
        if not isinstance(value, str):
            plan.append(ConstantCatch(*amounts("interim", [value])))
        elif value == STATUS_QUO:
            plan.append(StatusQuo())
        else:
            raise InputError(
                f"interim: {value!r} is not allowed. Give a catch or '{STATUS_QUO}' for each year."
            )
    if len(plan) > MAX_YEARS:
        raise InputError(f"interim: give at most {MAX_YEARS} catches, one a year.")
    return plan


def interim_text(plan: Sequence[Scenario]) -> str:
    return ", ".join(
        number_text(one.catch) if isinstance(one, ConstantCatch) else one.name for one in plan
    )


def warn_of_odd_catches(scenarios: Sequence[Scenario], msy: float) -> None:
    catches = [one.catch for one in scenarios if isinstance(one, ConstantCatch) and one.catch]
    if odd := [catch for catch in catches if not msy / 50 < catch < msy * 50]:
        warn(
            f"A catch of {', '.join(map(number_text, odd))} is far from MSY, {msy:.4g}. Catches "
            "are in the unit of the data, and are written without thousands separators."
        )

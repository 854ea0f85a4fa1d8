"""Checking a table against its specification, with one message for whatever is wrong."""

import json
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from priorlab.messages import InputError, suggest
from priorlab.stock.spec import KeyProblem

SpecType = TypeVar("SpecType", bound=BaseModel)

_EXPECTED = {
    "bool_type": "true or false, without quotes",
    "int_type": "a whole number, without quotes or a decimal point",
    "float_type": "a number, without quotes",
    "finite_number": "a finite number",
    "string_type": "text in quotes",
    "list_type": "a list in square brackets",
    "dict_type": "a table",
    "model_type": "a table",
}
_COMPARISONS = {
    "greater_than": "above",
    "greater_than_equal": "at least",
    "less_than": "below",
    "less_than_equal": "at most",
}
_EXAMPLES = {
    "max_age": "20",
    "steepness": "0.8",
    "natural_mortality": "0.2",
    "weight": '{ form = "power", a = 1e-5, b = 3 }',
    "maturity": '{ form = "logistic", of = "age", p50 = 3, p95 = 5 }',
    "selectivity": '{ form = "logistic", of = "age", p50 = 2, p95 = 4 }',
    "of": '"age" or of = "length"',
}


def validate(spec: type[SpecType], table: Any, *, source: str, at: str = "") -> SpecType:
    """`table` as a `spec`, or an InputError naming `source`, the key below `at`, and the remedy."""
    try:
        return spec.model_validate(table)
    except ValidationError as failure:
        raise explain(failure, source=source, at=at) from None


def explain(failure: ValidationError, *, source: str, at: str = "") -> InputError:
    """The first fault in `failure`, in the user's terms."""
    error: Mapping[str, Any] = failure.errors()[0]
    cause = error.get("ctx", {}).get("error")
    key = at
    for part in (*error["loc"], *([cause.key] if isinstance(cause, KeyProblem) else [])):
        key += f" (entry {part + 1})" if isinstance(part, int) else f".{part}"
    places = [place for place in (source, key.strip(".")) if place]
    return InputError(": ".join([*places, _problem(error)]))


def _problem(error: Mapping[str, Any]) -> str:
    kind, context, given = error["type"], error.get("ctx", {}), error["input"]
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        key = error["loc"][-1]
        example = f", as in {key} = {_EXAMPLES[key]}" if key in _EXAMPLES else ""
        return f"this key is missing. Add it{example}."
    if kind == "literal_error":
        choices = [
            part.strip("'") for part in context["expected"].replace(" or ", ", ").split(", ")
        ]
        return f"{show(given)} is not known. {suggest(str(given), choices)}"
    if kind in _COMPARISONS:
        (limit,) = context.values()
        return f"must be {_COMPARISONS[kind]} {show(limit)}, not {show(given)}."
    if kind in _EXPECTED:
        return f"must be {_EXPECTED[kind]}, not {show(given)}."
    return f"{error['msg']}; found {show(given)}."


def show(value: Any) -> str:
    """A short rendering of a value for a message, much as the stock file has it."""
    if isinstance(value, dict | list):
        return "a table" if isinstance(value, dict) else "a list"
    if isinstance(value, float):
        return f"{value:.10g}"
    text = json.dumps(value, default=str, ensure_ascii=False)
    return text if len(text) <= 60 else text[:57] + "..."


def pick(table: Mapping[str, Any], key: str, choices: Mapping[str, Any]) -> Any:
    """The entry of `choices` that `table[key]` names."""
    name = table[key]
    if not isinstance(name, str) or name not in choices:
        raise KeyProblem(key, f"{show(name)} is not known. {suggest(str(name), choices)}")
    return choices[name]


def plain(value: Any) -> Any:
    """A copy of `value` in dictionaries, lists, numbers and text, without its unset keys."""
    if isinstance(value, BaseModel):
        value = {key: getattr(value, key) for key in type(value).model_fields}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items() if item is not None}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, PurePath):
        return str(value)
    return value.tolist() if hasattr(value, "tolist") else value

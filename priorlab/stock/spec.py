"""The base of every table in the stock file."""

from typing import Any

from pydantic import BaseModel, ConfigDict, model_validator

from priorlab.messages import suggest


class KeyProblem(ValueError):
    """A fault in one key (or a dotted path of keys) below the table being checked."""

    def __init__(self, key: str, problem: str) -> None:
        super().__init__(problem)
        self.key = key


class Spec(BaseModel):
    """A frozen table that refuses unknown keys with a suggestion, and converts no types.

    Strict mode takes a TOML array only as a `list`, so declare arrays as lists.
    """

    model_config = ConfigDict(frozen=True, strict=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, table: Any) -> Any:
        if isinstance(table, dict):
            for key in table:
                if key not in cls.model_fields:
                    raise KeyProblem(key, f"unknown key. {suggest(key, cls.model_fields)}")
        return table

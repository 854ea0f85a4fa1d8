"""The `[data]` table of the stock file: where the series are, and how to read them."""

import codecs
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, field_validator, model_validator

from priorlab.stock.spec import KeyProblem, Spec

#: The keys of `[data]` that name the source of one kind of column.
ROLES = ("catch", "effort", "index", "se", "cv")


def _is_cell(value: Any) -> bool:
    return isinstance(value, str | int | float) and not isinstance(value, bool)


def _as_cells(value: Any) -> list[Any]:
    cells = value if isinstance(value, list) else [value]
    if not cells or not all(map(_is_cell, cells)):
        raise ValueError("must be text in quotes, a number, or a list of them")
    return cells


def _as_column(value: Any) -> Any:
    if not (isinstance(value, str) or (type(value) is int and value >= 1)):
        raise ValueError("must be a column's header in quotes, or its position counted from 1")
    return value


def _as_columns(value: Any) -> list[Any]:
    return [_as_column(column) for column in _as_cells(value)]


Cells = Annotated[list[str | int | float], BeforeValidator(_as_cells)]
Columns = Annotated[list[str | int], BeforeValidator(_as_columns)]


class Source(Spec):
    """A file, with whatever settles doubts about it. A bare path stands for `{ file = path }`."""

    file: str | None = None
    sheet: str | None = None
    columns: Columns | None = None
    time: Columns | None = None
    by: Columns | None = None
    where: dict[str, Cells] | None = None
    missing: Cells | None = None
    sum: bool | None = None
    jumps: bool | None = None
    scale: Literal["log", "natural", "percent"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        if name is not None:
            try:
                "".encode(codecs.lookup(name).name)
            except (LookupError, ValueError):
                raise ValueError('is not a text encoding. Try "utf-8" or "cp1252"') from None
        return name

    @field_validator("time")
    @classmethod
    def _year_and_season(cls, columns: list[str | int] | None) -> list[str | int] | None:
        if columns is not None and len(columns) > 2:
            raise ValueError("takes one column, or two: the year, then the quarter or month")
        return columns

    def within(self, outer: "Source") -> "Source":
        """This source, with what it leaves unsaid taken from `outer`, apart from `columns`."""
        stated = {key: value for key, value in self if value is not None}
        return outer.model_copy(update={"columns": None, **stated})


def _as_source(value: Any) -> Any:
    if isinstance(value, str):
        return {"file": value}
    if not isinstance(value, dict | Source):
        raise ValueError('must be a path in quotes, or a table such as { file = "table.csv" }')
    return value


def _as_sources(value: Any) -> Any:
    if not isinstance(value, list):
        return [Source.model_validate(_as_source(value))]
    if not value:
        raise ValueError("is an empty list. Name a file, or remove the key")
    return [_as_source(one) for one in value]


Sources = Annotated[list[Source], BeforeValidator(_as_sources)]


class DataSpec(Spec):
    """One table with everything (`file`), a source for each kind of series, or both.

    A kind that has its own source is not looked for in `file`. A source that names no file
    reads `file`, with its settings.
    """

    file: Annotated[Source, BeforeValidator(_as_source)] | None = None
    catch: Sources | None = None
    effort: Sources | None = None
    index: Sources | None = None
    se: Sources | None = None
    cv: Sources | None = None

    @model_validator(mode="before")
    @classmethod
    def _redirect_misplaced_keys(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if key == "cpue":
                raise KeyProblem(key, "unknown key. Did you mean 'index'?")
            if key != "file" and key in Source.model_fields:
                example = f'file = {{ file = "table.csv", {key} = ... }}'
                raise KeyProblem(key, f"belongs inside a source, as in {example}")
        return table

    @model_validator(mode="after")
    def _every_source_has_a_file(self) -> "DataSpec":
        if self.file is None and self.catch is None:
            raise KeyProblem("catch", 'is missing. Add catch = "catch.csv", or file = "table.csv"')
        if self.file is not None and not self.file.file:
            raise KeyProblem("file.file", 'is missing. Write file = { file = "table.csv", ... }')
        for role in ROLES:
            for source in self.sources(role):
                if not source.file:
                    example = f'{role} = {{ file = "{role}.csv", ... }}'
                    raise KeyProblem(f"{role}.file", f"is missing. Write {example}")
            if role != "catch" and any(source.sum for source in getattr(self, role) or ()):
                raise KeyProblem(f"{role}.sum", "applies to catch only. Remove it")
        return self

    def sources(self, role: str) -> list[Source]:
        """The sources stated for `role`, each completed from `file` where it names no file."""
        return [
            source.within(self.file) if source.file is None and self.file else source
            for source in getattr(self, role) or ()
        ]

"""The stock file: reading it, checking it as a whole, and giving it back as plain data."""

import codecs
import json
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from priorlab.limits import MAX_DRAWS, MAX_STOCK_FILE_BYTES
from priorlab.messages import InputError, notice
from priorlab.stock.biology import check_catch_shares, check_schedules, file_key, stated_schedules
from priorlab.stock.curves import TableColumn
from priorlab.stock.data_spec import DataSpec
from priorlab.stock.indices import IndexTables, check_indices
from priorlab.stock.inputs import central_inputs, check_correlations, table_inputs
from priorlab.stock.life_history import LifeHistory
from priorlab.stock.schedules import CANNOT_REPLACE, evaluate_as_stated, impossible
from priorlab.stock.spec import KeyProblem, Spec
from priorlab.stock.validation import plain, validate

__all__ = ["PriorSpec", "Stock", "read_stock", "validate"]


class PriorSpec(Spec):
    """The `[prior]` table: how to turn the biology into a joint prior."""

    method: Literal["maury", "maunder"] = "maury"
    biomass: Literal["exploitable", "total", "spawning"] = "exploitable"
    timing: Literal["start", "mean"] = "start"
    series: Literal["century", "scaled"] | None = None
    draws: int = Field(default=10_000, ge=1, le=MAX_DRAWS)
    seed: int = Field(default=1, ge=0, le=2**32 - 1)

    @property
    def used_timing(self) -> str:
        """Maury's method fits a continuous model, so it always uses the mean."""
        return "mean" if self.method == "maury" else self.timing


class Stock(LifeHistory):
    """All that a stock file states, checked."""

    indices: IndexTables = Field(default_factory=dict)
    prior: PriorSpec = Field(default_factory=PriorSpec)
    data: DataSpec | None = None
    assessment: dict[str, Any] = Field(default_factory=dict)

    @classmethod
    def from_dict(
        cls, table: Mapping[str, Any], *, folder: str | Path = ".", source: str = "stock"
    ) -> Self:
        """The stock that `table` states.

        Parameters
        ----------
        table
            The contents of a stock file, as dictionaries, lists, numbers and text.
        folder
            Where the paths in it start.
        source
            What messages call it.
        """
        stock = validate(cls, plain(table), source=source)
        stock._source, stock._folder = source, Path(folder).absolute()
        return stock

    def to_dict(self) -> dict[str, Any]:
        """The stock as plain data with its defaults filled in, which `from_dict` reads back."""
        return plain(self)

    def override(
        self,
        *,
        method: str | None = None,
        biomass: str | None = None,
        draws: int | None = None,
        seed: int | None = None,
        model: str | None = None,
    ) -> Self:
        """A copy in which the settings that are given replace the file's.

        Parameters
        ----------
        method, biomass, draws, seed
            The keys of `[prior]`.
        model
            The key of `[assessment]`.
        """
        given = plain({"method": method, "biomass": biomass, "draws": draws, "seed": seed})
        prior = validate(PriorSpec, plain(self.prior) | given, source="")
        assessment = plain(self.assessment) | plain({"model": model})
        return self.model_copy(update={"prior": prior, "assessment": assessment})

    def __eq__(self, other: object) -> bool:
        """Stocks are equal if they state the same, wherever they were read from."""
        return isinstance(other, Stock) and self.to_dict() == other.to_dict()

    @field_validator("assessment")
    @classmethod
    def _check_plain(cls, table: dict[str, Any]) -> dict[str, Any]:
        """The model checks this table's keys. Here it only has to be fit to save."""
        for key, value in table.items():
            try:
                if isinstance(value, dict):
                    cls._check_plain(value)
                json.dumps(value, allow_nan=False)
            except KeyProblem as problem:
                raise KeyProblem(f"{key}.{problem.key}", str(problem)) from None
            except (TypeError, ValueError):
                raise KeyProblem(key, f"must be a finite number or text, not {value}.") from None
        return table

    @model_validator(mode="after")
    def _check_whole(self) -> Self:
        if self.biology is not None:
            if not self.fleets:
                raise KeyProblem("fleets", "none is given. Add [fleets.NAME] with a selectivity.")
            check_schedules(self.biology, self.fleets)
            check_catch_shares(self.fleets)
        elif self.fleets:
            raise KeyProblem("biology", "this table is missing. Add it, or remove [fleets].")
        elif self.data is None and not self.assessment:
            raise ValueError("there is neither [biology] nor [data]. Add one or both.")
        check_indices(self.indices, self.biology, self.fleets)
        check_correlations(self)
        self._check_joint_draws()
        if self.biology is not None and self.joint_draws is None:
            schedules = stated_schedules(self.biology, self.fleets).values()
            if not any(isinstance(one, TableColumn) for one in schedules):
                self._check_typical_draw()
        return self

    def _check_joint_draws(self) -> None:
        columns = table_inputs(self)
        if columns and self.joint_draws is None:
            raise KeyProblem(
                f"{file_key(next(iter(columns)))}.column",
                'there is no table to take it from. Add [joint_draws] with file = "draws.csv".',
            )
        if self.joint_draws is not None and not columns:
            raise KeyProblem(
                "joint_draws", 'no input uses it. State one as { column = "NAME" }, or remove it.'
            )

    def _check_typical_draw(self) -> None:
        values = central_inputs(self)
        reason = impossible(evaluate_as_stated(self, values))[0]
        if reason == CANNOT_REPLACE:
            raise KeyProblem(
                "biology.litter_size",
                "at typical values of the inputs a female leaves less than one daughter, so the "
                "stock would die out with no fishing. Check litter_size, breeding_interval, the "
                "survival of pups, natural_mortality and maturity.",
            )
        if reason:
            when = ", with every distribution at its centre" if values else ""
            hint = "Check its values and their units."
            if reason.endswith("natural_mortality is not finite"):
                hint = "A size of 0 gives infinite mortality: raise min_age, or lower t0."
            raise ValueError(f"{file_key(reason)}{when}. {hint}")


def read_stock(path: str | Path) -> Stock:
    """Read and check a stock file."""
    path = Path(path)
    text = _read_text(path)
    try:
        stock = Stock.from_dict(tomllib.loads(text), folder=path.parent, source=str(path))
    except InputError:
        raise
    except RecursionError:
        raise InputError(f"{path}: tables or lists are nested too deeply. Flatten them.") from None
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {_syntax_problem(error, text)}") from None
    prior = stock.prior
    if "timing" in prior.model_fields_set and (prior.method, prior.timing) == ("maury", "start"):
        notice(f"{path}: prior.timing applies to Maunder's method; Maury's uses mean biomass.")
    return stock


def _read_text(path: Path) -> str:
    """The file's text, from UTF-8 or UTF-16 with any kind of line end."""
    if path.is_dir():
        raise InputError(f"{path}: this is a folder. Name the stock file: {path / 'stock.toml'}?")
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_STOCK_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(raw) > MAX_STOCK_FILE_BYTES:
        raise InputError(
            f"{path}: a stock file may have {MAX_STOCK_FILE_BYTES:,} bytes at most. Keep data and "
            "joint draws in tables of their own."
        )
    encoding = "utf-8-sig"
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        return re.sub(r"\r\n?", "\n", raw.decode(encoding))
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"{path}: line {line} is not UTF-8 text. A stock file is TOML: save it as UTF-8."
        ) from None


def _syntax_problem(error: ValueError, text: str) -> str:
    """The parser's complaint, the line that it is about, and the likeliest remedy."""
    found = re.search(r"at line (\d+)", str(error))
    lines = text.rstrip("\n").split("\n")
    line = lines[min(int(found[1]), len(lines)) - 1 if found else -1].strip()
    if "\\" in line:
        remedy = "Write paths with / in place of \\."
    elif line.count("{") != line.count("}"):
        remedy = "A { ... } table must open and close on one line."
    elif "overwrite" in str(error) or "twice" in str(error):
        remedy = "Give each key and each [table] once."
    else:
        remedy = 'Write key = value, with text in "straight quotes" and decimals as 0.5.'
    return f"{error}: {line[:80]!r}. {remedy}"

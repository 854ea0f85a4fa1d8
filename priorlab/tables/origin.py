"""Where a table comes from, for messages that name the place and show the line to add."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from priorlab.messages import InputError, notice, warn
from priorlab.stock.data_spec import Source


@dataclass(frozen=True)
class Origin:
    """A file, and the key of `[data]` that names it (None where no stock file line can help)."""

    path: Path
    source: Source
    key: str | None = "file"
    sheet: str | None = None
    line_word: str = "row"

    def __str__(self) -> str:
        return f"{self.path}, sheet {quoted(self.sheet)}" if self.sheet else str(self.path)

    @property
    def title(self) -> str:
        """The name of the sheet or, where that is a default such as 'Sheet1', of the file."""
        is_default = re.fullmatch(r"(?i)(?:sheet|feuil|hoja|planilha|data)? ?\d*", self.sheet or "")
        return self.path.stem if is_default else self.sheet or ""

    def error(self, problem: str, row: int | None = None) -> InputError:
        return InputError(f"{self}{f', {self.line_word} {row}' if row else ''}: {problem}")

    def turned(self) -> "Origin":
        """The same place, for a table whose years are in columns."""
        return replace(self, line_word="column")

    def notice(self, text: str) -> None:
        notice(f"{self}: {text}")

    def warn(self, text: str) -> None:
        warn(f"{self}: {text}")

    def line(self, key: str | None = None, /, **settings: Any) -> str:
        """The line of `[data]` that states this source with `settings` added, under `key`."""
        if self.key is None:
            return ""
        stated = {**self.source.model_dump(exclude_none=True), **settings}
        if key is not None and key != self.key and self.key == "file":
            stated = settings
        return f"\n    {key or self.key} = {toml_value(stated)}"

    def remedy(self, key: str | None = None, /, **settings: Any) -> str:
        """The end of a sentence that shows the line to add."""
        if self.key is None:
            return "save it again as a plain CSV file, in UTF-8 and with decimal points."
        return f"write under [data] in the stock file:{self.line(key, **settings)}"


def toml_value(value: Any) -> str:
    """Text, a number, a list or a table, in TOML's inline syntax."""
    if isinstance(value, dict):
        pairs = (f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items())
        return "{ " + ", ".join(pairs) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else toml_value(key)


def quoted(text: str) -> str:
    """A user's text, cut short and safe to show in a terminal."""
    shown = "".join(letter if letter.isprintable() else "?" for letter in text[:60])
    return f"'{shown}{'...' if len(text) > 60 else ''}'"


def listed(names: Iterable[str]) -> str:
    """The first dozen of `names`, in quotes."""
    return _first([quoted(name) for name in names])


def listed_times(times: Iterable[float]) -> str:
    """Times in a few words, with runs of years as ranges."""
    runs: list[list[float]] = []
    for time in times:
        if runs and time == runs[-1][-1] + 1:
            runs[-1].append(time)
        else:
            runs.append([time])
    return _first([f"{run[0]:g}" + (f" to {run[-1]:g}" if run[1:] else "") for run in runs], 30)


def _first(items: list[str], most: int = 12) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if items[most:] else "")

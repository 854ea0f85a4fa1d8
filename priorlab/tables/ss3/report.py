"""Looking things up in Stock Synthesis's Report.sso."""

import gzip
import io
import math
import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from priorlab.limits import MAX_FILE_BYTES
from priorlab.stock.data_spec import Source
from priorlab.tables.origin import Origin, quoted
from priorlab.tables.text import decode, read_bytes

Floats = NDArray[np.float64]

_RERUN = "Check that the run finished, with detailed output switched on in starter.ss."


@dataclass(frozen=True)
class Record:
    """One row of one of the report's tables."""

    origin: Origin
    line: int
    header: list[str]
    cells: list[str]

    def has(self, name: str) -> bool:
        return name in self.header

    def text(self, *names: str) -> str:
        """The cell under the first of `names` that this version's header has."""
        at = next((self.header.index(name) for name in names if self.has(name)), len(self.cells))
        if at >= len(self.cells):
            raise self.origin.error(f"has no {names[0]}. {_RERUN}", self.line)
        return self.cells[at]

    def number(self, *names: str) -> float:
        return self.parse(self.text(*names))

    def position(self, name: str, size: int) -> int:
        """A season, area or sex, counted from 0. One that the table does not list is the first."""
        number = self.number(name) if self.has(name) else 1
        if number not in range(1, size + 1):
            raise self.origin.error(f"has {name} {number:g}, of {size}. {_RERUN}", self.line)
        return int(number) - 1

    def at_age(self, undefined: int = 0) -> Floats:
        """The cells under the headers 0, 1, 2 and so on. NaN is 0 in the first `undefined`."""
        if len(self.cells) != len(self.header) or not self.has("0"):
            raise self.origin.error(f"does not have one value for each age. {_RERUN}", self.line)
        cells = enumerate(self.cells[self.header.index("0") :])
        return np.array(
            [0.0 if age < undefined and _is_nan(cell) else self.parse(cell) for age, cell in cells]
        )

    def parse(self, cell: str) -> float:
        try:
            if math.isfinite(value := float(cell)):
                return value
        except ValueError:
            pass
        raise self.origin.error(
            f"has {quoted(cell)} in place of a number. Check that the run converged, and that "
            "the file has not been saved from a spreadsheet.",
            self.line,
        )


def _is_nan(cell: str) -> bool:
    """C++ libraries spell it nan, -nan, -nan(ind), 1.#IND or 1.#QNAN."""
    return bool(re.search(r"nan|#ind", cell, re.IGNORECASE))


class Report:
    """The lines of an output file, found by the words that they start with."""

    def __init__(self, path: Path) -> None:
        self.origin = Origin(path, Source(), key=None, line_word="line")
        self.lines = decode(_unpacked(self.origin), self.origin).split("\n")
        self._tables: dict[int, list[Record]] = {}
        self._starts: dict[str, list[int]] = {}
        for at, line in enumerate(self.lines):
            for word in line[:200].split(maxsplit=1)[:1]:
                self._starts.setdefault(word, []).append(at)

    def starting(self, *words: str) -> Iterator[Record]:
        """Each line that starts with `words`, with those words taken off."""
        for at in self._starts.get(words[0], []):
            cells = self.lines[at].split()
            if tuple(cells[: len(words)]) == words:
                yield Record(self.origin, at + 1, [], cells[len(words) :])

    def search(self, pattern: str) -> re.Match[str] | None:
        """The first line in which `pattern` is found."""
        return next(filter(None, map(re.compile(pattern).search, self.lines)), None)

    def value(self, *labels: str) -> float | None:
        """The number after the first of `labels` that starts a line."""
        for label in labels:
            for record in self.starting(label):
                if record.cells:
                    return record.parse(record.cells[0])
        return None

    def positive(self, label: str) -> float | None:
        """A result that a run may leave out, or give as -1 or NaN."""
        record = next(self.starting(label), None)
        if record is None or not record.cells or _is_nan(record.cells[0]):
            return None
        return value if (value := record.parse(record.cells[0])) > 0 else None

    def required(self, label: str) -> float:
        if (value := self.value(label)) is None:
            raise self.lacks(label.rstrip(":"))
        return value

    def parameter(self, pattern: str) -> Record | None:
        """The first row of PARAMETERS whose whole label matches `pattern`."""
        rows = self.table("Num", "Label", "Value")
        return next((row for row in rows if re.fullmatch(pattern, row.text("Label"))), None)

    def table(self, first: str, *others: str, section: str = "") -> list[Record]:
        """The rows under the first header that starts with `first` and holds all of `others`."""
        if section and section not in self._starts:
            return []
        after = self._starts[section][-1] if section else 0
        for start in self._starts.get(first, []):
            header = self.lines[start].split()
            if start > after and set(others) <= set(header):
                if start not in self._tables:
                    self._tables[start] = list(self._rows(start + 1, header))
                return self._tables[start]
        return []

    def _rows(self, start: int, header: list[str]) -> Iterator[Record]:
        """Every row starts with a number, but in AGE_SELEX, where the year is its first."""
        numbered = header.index("Yr") if header[0] == "Factor" else 0
        for at in range(start, len(self.lines) - 1):
            cells = self.lines[at].split()
            if cells and not "".join(cells[numbered : numbered + 1]).lstrip("-").isdigit():
                return
            if cells:
                yield Record(self.origin, at + 1, header, cells)
        raise self.origin.error(f"ends in the middle of a table. {_RERUN}")

    def required_table(
        self, what: str, first: str, *others: str, section: str = ""
    ) -> list[Record]:
        if rows := self.table(first, *others, section=section):
            return rows
        raise self.lacks(what)

    def lacks(self, what: str) -> Exception:
        return self.origin.error(f"has no {what}. {_RERUN}")


def _unpacked(origin: Origin) -> bytes:
    """The file's content, which may be gzipped whatever its name."""
    content = read_bytes(origin)
    if not content.startswith(b"\x1f\x8b"):
        return content
    try:
        with gzip.open(io.BytesIO(content)) as stream:
            content = stream.read(MAX_FILE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise origin.error("is a damaged or incomplete gzip file. Copy it again.") from None
    if len(content) > MAX_FILE_BYTES:
        raise origin.error(
            f"unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB. Run the model "
            "with a shorter forecast, or without the tables of compositions."
        )
    return content


def find_file(folder: Path, name: str) -> Path | None:
    """The file of this name in any letter case, or else a gzipped one."""
    names = (name.lower(), f"{name.lower()}.gz")
    matches = (path for path in folder.glob("*.[sS][sS][oO]*") if path.name.lower() in names)
    return min(matches, key=lambda path: (len(path.name), path.name != name), default=None)

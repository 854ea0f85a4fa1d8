"""From rows of cells to a table: its header, its body, and the numbers in its columns."""

import math
import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from priorlab.messages import suggest
from priorlab.tables import words
from priorlab.tables.cells import Row, clean, folded, is_missing, is_plain_number, readings
from priorlab.tables.origin import Origin, listed, quoted
from priorlab.tables.workbook import UNCALCULATED

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of equal width under a header. `separator` is empty for a workbook.

    Where the header has several rows, `header` joins them, and `names` holds each column's
    shorter names, its usual one first.
    """

    origin: Origin
    header: list[str]
    rows: list[Row]
    separator: str
    parent: "Table | None" = field(default=None, repr=False)
    names: list[list[str]] = field(default_factory=list)
    known_times: dict[tuple[int, int | None], Floats] = field(default_factory=dict, init=False)
    _cells: dict[int, list[str]] = field(default_factory=dict, init=False)
    _distinct: dict[int, set[str]] = field(default_factory=dict, init=False)
    _numbers: dict[tuple[int, bool], Floats] = field(default_factory=dict, init=False)

    def name(self, column: int) -> str:
        usual = self.names[column][0] if self.names else self.header[column]
        return usual or f"column {column + 1}"

    def cells(self, column: int) -> list[str]:
        """The cells of a column, with every missing value blank."""
        if column not in self._cells:
            cells = (row.cells[column] for row in self.rows)
            self._cells[column] = ["" if self.is_blank(cell) else cell for cell in cells]
        return self._cells[column]

    def distinct(self, column: int) -> set[str]:
        """The different cells of a column, without the missing ones."""
        if column not in self._distinct:
            self._distinct[column] = set(self.cells(column)) - {""}
        return self._distinct[column]

    def is_blank(self, cell: str) -> bool:
        if is_missing(cell):
            return True
        texts, numbers = self._missing_codes
        if cell.lower() in texts:
            return True
        values = set(readings(cell).values()) if numbers else set()
        return bool(values) and values <= numbers

    @cached_property
    def _missing_codes(self) -> tuple[set[str], set[float]]:
        codes = self.origin.source.missing or []
        texts = {clean(str(code)).lower() for code in codes}
        return texts, {readings(text)["."] for text in texts if "." in readings(text)}

    def find(self, wanted: str | int) -> list[int]:
        """The columns with this header, or at this position counted from 1."""
        if isinstance(wanted, int):
            return [wanted - 1] if wanted <= len(self.header) else []
        columns = range(len(self.header))
        exact = [at for at in columns if self.name(at) == clean(wanted)]
        key = words.key(wanted)
        alike = exact or [at for at in columns if words.key(self.name(at)) == key]
        return alike or [at for at, names in enumerate(self.names) if key in map(words.key, names)]

    def column(self, wanted: str | int) -> int:
        found = self.find(wanted)
        if len(found) > 1:
            raise self.origin.error(
                f"has several columns {quoted(str(wanted))}. Give its position, counted from 1."
            )
        if not found:
            names = map(self.name, range(len(self.header)))
            raise self.origin.error(
                f"has no column {quoted(str(wanted))}. {suggest(str(wanted), names)}"
            )
        return found[0]

    def only(self, rows: list[Row]) -> "Table":
        """Some of the rows, whose numbers are still read as the whole table's are."""
        return replace(self, rows=rows, parent=self.parent or self)

    def filtered(self) -> "Table":
        """The rows that pass the source's `where`."""
        table = self
        for name, allowed in (self.origin.source.where or {}).items():
            column = self.column(name)
            wanted = {_comparable(clean(str(value))) for value in allowed}
            present = dict.fromkeys(row.cells[column] for row in table.rows)
            for value in allowed:
                if _comparable(clean(str(value))) not in set(map(_comparable, present)):
                    raise self.origin.error(
                        f"no row has {quoted(str(value))} in column {quoted(name)}. "
                        f"Choose from: {listed(present)}."
                    )
            table = table.only([r for r in table.rows if _comparable(r.cells[column]) in wanted])
        return table

    def numbers(self, column: int, *, percent: bool = False) -> Floats:
        """The values of a column, NaN where missing; with `percent`, 20% is 0.2."""
        if (column, percent) not in self._numbers:
            self._numbers[column, percent] = self._read_numbers(column, percent)
        return self._numbers[column, percent].copy()

    def _read_numbers(self, column: int, percent: bool) -> Floats:
        cells = self.cells(column)
        if self.origin.source.decimal != "," and all(map(is_plain_number, filter(None, cells))):
            return np.array([float(cell or "nan") for cell in cells])
        hundredths = [percent and cell.endswith("%") for cell in cells]
        found = [
            readings(cell[:-1].strip() if cut else cell) if cell else dict.fromkeys(".,", math.nan)
            for cell, cut in zip(cells, hundredths, strict=True)
        ]
        for row, options in zip(self.rows, found, strict=True):
            if not options:
                raise self._not_a_number(row, column)
        mark = self.origin.source.decimal or self._decimal_mark(column, found)
        for row, options in zip(self.rows, found, strict=True):
            if mark not in options:
                raise self.origin.error(
                    f"{quoted(row.cells[column])} in column {quoted(self.name(column))} does not "
                    f"use '{mark}' as its decimal mark, as the others do. Write them alike.",
                    row.number,
                )
        return np.array([options[mark] for options in found]) / np.where(hundredths, 100, 1)

    def _not_a_number(self, row: Row, column: int) -> Exception:
        cell, name = row.cells[column], quoted(self.name(column))
        if cell == UNCALCULATED:
            problem = f"the formula in column {name} has no saved result. Open the workbook in a "
            return self.origin.error(problem + "spreadsheet program and save it.", row.number)
        problem = f"{quoted(cell)} in column {name} is not a number. Correct it"
        if self.origin.key is None or (re.search("[0-9]", cell) and not cell.startswith("#")):
            return self.origin.error(problem + ".", row.number)
        codes = [*(self.origin.source.missing or []), cell]
        remedy = self.origin.remedy(missing=codes)
        return self.origin.error(f"{problem} or, if it means missing, {remedy}", row.number)

    def _decimal_mark(self, column: int, found: list[dict[str, float]]) -> str:
        """The mark that the column, or else the table, shows to be decimal."""
        shown = Counter(next(iter(options)) for options in found if len(options) == 1)
        doubtful = [
            at for at, one in enumerate(found) if len(one) == 2 and abs(one["."] - one[","]) > 0
        ]
        if not doubtful:
            return shown.most_common(1)[0][0] if shown else "."
        row = self.rows[doubtful[0]]
        marks = set(shown) or (self.parent or self)._marks_shown
        cell, name = quoted(row.cells[column]), quoted(self.name(column))
        # Those who write 1.250 for 1250 do not separate their cells with commas or spaces.
        by_separator = not marks and self.separator in (",", " ") and "." in row.cells[column]
        mark = "." if by_separator else min(marks) if len(marks) == 1 else ""
        if mark and _is_plausible(found, doubtful, mark, bool(shown)):
            told = f"{cell} in column {name} is read as {found[doubtful[0]][mark]:.10g}"
            if mark not in row.cells[column]:
                self.origin.notice(f"{told}, with a thousands separator.")
            elif by_separator and self.origin.key:
                remedy = self.origin.remedy(decimal=",")
                self.origin.notice(f"{told}. If its point is a thousands separator, {remedy}")
            return mark
        options = found[doubtful[0]]
        other = f"\nor, for {options[',']:.10g}:{self.origin.line(decimal=',')}"
        raise self.origin.error(
            f"{cell} in column {name} may have a decimal mark or a thousands separator. "
            f"For {options['.']:.10g}, "
            f"{self.origin.remedy(decimal='.')}{other if self.origin.key else ''}",
            row.number,
        )

    @cached_property
    def _marks_shown(self) -> set[str]:
        cells = {cell for row in self.rows for cell in row.cells if "." in cell or "," in cell}
        return {next(iter(found)) for found in map(readings, cells) if len(found) == 1}


def _is_plausible(
    found: list[dict[str, float]], doubtful: list[int], mark: str, shown: bool
) -> bool:
    """Whether reading the doubtful cells with `mark` leaves them near the column's other values.

    One '1,234' among values near 1.2 is a slip; '1.234' after 850 and 990 is in the thousands.
    """
    unsure = set(doubtful)
    rest = [abs(one[mark]) for at, one in enumerate(found) if at not in unsure and mark in one]
    rest = [value for value in rest if value > 0 and not is_missing_code(-value)]
    if not rest:
        return True
    values = [abs(found[at][mark]) for at in doubtful]
    if any(abs(found[at][mark]) == max(map(abs, found[at].values())) for at in doubtful):
        return min(values) < 100 * max(rest) or not shown
    return shown or max(rest) >= 1000 or max(rest) < 30 * min(values)


def is_missing_code(value: float) -> bool:
    """Whether `value` is -9, -99, -999, -99.9 or the like."""
    return value <= -9 and set(f"{-value:.10g}") <= {"9", "."}


def _comparable(cell: str) -> str | float:
    return readings(cell).get(".", folded(cell))

"""The chosen series side by side, to be compared by their numbers before any is read."""

from dataclasses import dataclass, field, replace

import numpy as np

from priorlab.messages import InputError
from priorlab.tables import words
from priorlab.tables.candidates import Candidate
from priorlab.tables.origin import listed
from priorlab.tables.relations import MOST_COLUMNS, Floats
from priorlab.tables.table import is_missing_code
from priorlab.tables.times import read_times

_MOST_CELLS = 2_000_000


@dataclass(eq=False)
class Column:
    """A candidate, the role that it has so far, and its values on the common times."""

    cells: Candidate
    role: str
    values: Floats
    is_doubted: bool = False

    @property
    def name(self) -> str:
        return self.cells.name

    @property
    def is_stated(self) -> bool:
        """Whether the stock file lists it, or the format of its file leaves no doubt."""
        return bool(self.cells.origin.source.columns) or self.cells.is_fleet

    @property
    def is_unnamed(self) -> bool:
        """Whether neither its header nor the stock file says what it is."""
        return self.cells.kind is None and not self.is_stated

    @property
    def given(self) -> Floats:
        return self.values[np.isfinite(self.values)]

    def take_as(self, role: str) -> None:
        self.role, self.cells = role, replace(self.cells, is_guess=False)


@dataclass
class Columns:
    """The columns still to be read, in the order of their tables, and the times of their rows."""

    time: Floats
    kept: list[Column]
    left_out: list[Column] = field(default_factory=list)

    @classmethod
    def of(cls, picks: list[tuple[str, Candidate]]) -> "Columns":
        read = [_values(one) for _, one in picks]
        time = np.unique(np.concatenate([np.empty(0), *(times for times, _ in read)]))
        time = time[: _MOST_CELLS // max(len(picks), 1)]
        columns = []
        for (role, one), (times, values) in zip(picks, read, strict=True):
            placed, inside = np.full(time.size, np.nan), times <= time.max(initial=-1)
            placed[np.searchsorted(time, times[inside])] = values[inside]
            columns.append(Column(one, role, placed))
        return cls(time, columns)

    def of_role(self, role: str) -> list[Column]:
        return [one for one in self.kept if one.role == role]

    def beside(self, column: Column, count: int = MOST_COLUMNS) -> list[Column]:
        """The nearest other columns of the same table, in their order."""
        at, place = self.kept.index(column), str(column.cells.origin)
        start = max(min(at - count // 2, len(self.kept) - count - 1), 0)
        near = self.kept[start : start + count + 1]
        return [one for one in near if one is not column and str(one.cells.origin) == place]

    def before(self, column: Column) -> Column | None:
        """The column that is kept next to the left of `column`, in the same rows."""
        earlier = self.kept[: self.kept.index(column)][-1:]
        return next((one for one in earlier if one.cells.table is column.cells.table), None)

    def stacked(self, columns: list[Column]) -> Floats:
        return np.array([one.values for one in columns]).reshape(len(columns), self.time.size)

    def leave_out(self, columns: list[Column], reason: str, *, doubt: bool = False) -> None:
        """Say why, and if that is in `doubt`, warn with the lines that settle it either way."""
        origin, role = columns[0].cells.origin, columns[0].role
        names = listed(one.name for one in columns)
        with_them = self.line(columns[0])
        for one in columns:
            self._hand_over_error(one)
            self.kept.remove(one)
        self.left_out += columns
        if not doubt:
            origin.notice(f"not read: {names} ({reason}).")
            return
        it = "them" if columns[1:] else "it"
        origin.warn(
            f"not read: {names} ({reason}). If that is right, write under [data] in the stock "
            f"file:{self.line(columns[0])}\nor, to read {it} as {role}:{with_them}"
        )

    def doubt(self, columns: list[Column], text: str) -> None:
        """Warn of columns that are read, with the lines that settle it either way."""
        origin, it = columns[0].cells.origin, "them" if columns[1:] else "it"
        without = self.line(columns[0], columns)
        origin.warn(
            f"{text} If that is right, write under [data] in the stock file:{self.line(columns[0])}"
            + (f"\nor, to leave {it} out:{without}" if without else "")
        )
        for one in columns:
            one.cells, one.is_doubted = replace(one.cells, is_guess=False), True

    def line(self, like: Column, without: list[Column] | None = None) -> str:
        """The line of `[data]` that lists the columns of the same source and role as `like`."""
        origin = like.cells.origin
        own = [
            one for one in self.kept if one.cells.origin == origin and one not in (without or ())
        ]
        alike = [one.cells.selector for one in own if one.role == like.role]
        if alike:
            summed = {"sum": True} if like.role == "catch" and alike[1:] else {}
            return origin.line(like.role, columns=alike, **summed)
        if own and origin.key == "file":
            return origin.line(columns=list(dict.fromkeys(one.cells.selector for one in own)))
        return ""

    def _hand_over_error(self, column: Column) -> None:
        """In 'CPUE, n, CV', the CV that seemed to be the middle column's is the index's."""
        error, table = column.cells.error, column.cells.table
        if error is None or column.role != "index":
            return
        before = self.before(column)
        is_bare = (words.error_of(table.header[error[0]]) or ("", "named"))[1] == ""
        if before and is_bare and before.role == "index" and before.cells.error is None:
            before.cells = replace(before.cells, error=error)
        else:
            table.origin.notice(f"not read: {listed([table.name(error[0])])}.")


def _values(one: Candidate) -> tuple[Floats, Floats]:
    """Times and values. A column that cannot be read has none here, and is refused later."""
    try:
        time, value = read_times(one.table, one.time, one.season), one.table.numbers(one.column)
    except InputError:
        return np.empty(0), np.empty(0)
    codes = [code for code in np.unique(value[value < 0]) if is_missing_code(code) or code == -1]
    given = np.isfinite(time) & (np.abs(value) < 1e30) & ~np.isin(value, codes)
    return time[given], value[given]

"""Which column of a table is what: times, labels, values and their errors."""

import math
import re
from dataclasses import dataclass, field

from priorlab.tables import words
from priorlab.tables.cells import is_number, readings
from priorlab.tables.origin import listed, quoted
from priorlab.tables.quantities import COUNT, OTHER, PERCENTAGE, may_be_a_fleet, other_quantity
from priorlab.tables.table import Table
from priorlab.tables.times import is_calendar_time, season_number

_LARGEST_LIKELY_ERROR = 1.5
_ROW_NUMBERS = "it numbers the rows"


@dataclass
class Layout:
    """Columns by position. `errors` maps a value column to its error column and 'se' or 'cv'.

    `ignored` maps a column that is left out to what it holds, or to an empty text.
    """

    times: list[int]
    season: int | None = None
    labels: list[int] = field(default_factory=list)
    values: list[int] = field(default_factory=list)
    errors: dict[int, tuple[int, str]] = field(default_factory=dict)
    ignored: dict[int, str] = field(default_factory=dict)


def lay_out(table: Table, stated: set[int], *, errors_only: bool = False) -> Layout:
    """Sort the columns of `table`. Those in `stated` hold values, whatever their headers say."""
    filled = [at for at in range(len(table.header)) if any(table.cells(at))]
    layout = _time_columns(table, [at for at in filled if at not in stated])
    source = table.origin.source
    chosen_by = {table.column(name) for name in (*(source.by or ()), *(source.where or ()))}
    for column, header in enumerate(table.header):
        if column in (*layout.times, layout.season):
            continue
        if column in stated:
            layout.values.append(column)
        elif column not in filled:
            layout.values += [column] if header and not _describes_rows(header) else []
        elif _is_remarks(table, column):
            continue
        elif _is_row_count(table, column, layout):
            layout.ignored |= {column: _ROW_NUMBERS} if header else {}
        elif column in chosen_by or _is_label(table, column):
            layout.labels.append(column)
        elif words.seasons_in_year(header) is not None:
            layout.ignored[column] = ""
        elif source.time and words.is_time(header) and _holds_times(table, column):
            continue
        else:
            layout.values.append(column)
    others = _other_quantities(table, layout, stated)
    # An error that follows a count or a limit is its index's; one that follows a price is not.
    layout.values = [at for at in layout.values if others.get(at, OTHER) == OTHER]
    if not (errors_only or (source.columns and table.origin.key in ("catch", "effort"))):
        _attach_errors(table, layout, stated, set(others))
    layout.values = [at for at in layout.values if at not in others]
    layout.ignored |= others
    layout.ignored |= {layout.errors.pop(at)[0]: "" for at in others if at in layout.errors}
    if not source.columns:
        _refuse_doubtful_columns(table, layout, stated)
    return layout


def _other_quantities(table: Table, layout: Layout, stated: set[int]) -> dict[int, str]:
    """The columns whose headers or cells name something other than catch, effort or abundance."""
    found = {}
    for column in set(layout.values) - stated:
        header, cells = table.header[column], table.distinct(column)
        quantity = None if words.error_of(header) else other_quantity(header)
        if quantity == COUNT and not _is_count(table, column):
            continue
        if cells and all(cell.endswith("%") for cell in cells) and not words.kind_of(header):
            quantity = None if _error_header(table, column, layout.values) else PERCENTAGE
        if quantity:
            found[column] = quantity
    origin = table.origin
    if len(found) < len(layout.values) or origin.key == "file" or origin.source.columns:
        return found
    if set(found.values()) == {COUNT}:  # Effort is counted in boats or sets, and fish are counted.
        return {}
    if len(found) != 1 or origin.key != "index":
        return found
    column, quantity = found.popitem()
    origin.warn(
        f"{quoted(table.name(column))} is read as an index, but seems to be {quantity}. If it is "
        f"an index, {origin.remedy(columns=[table.name(column)])}"
    )
    return {}


def _is_count(table: Table, column: int) -> bool:
    """Under a header such as 'vessels'. 'UK vessels' is a fleet, unless there is a column 'UK'."""
    header, origin = table.header[column], table.origin
    if origin.key == "catch" and origin.source.sum and may_be_a_fleet(header):
        names = set(words.tokens(header))
        subjects = (set(words.tokens(words.subject(other))) for other in table.header)
        if len(words.key(header)) > 2 and not any(one and one < names for one in subjects):
            return False
    return _holds_whole_numbers(table, column)


def _holds_whole_numbers(table: Table, column: int) -> bool:
    found = map(readings, table.distinct(column))
    return all(any(value.is_integer() for value in one.values()) for one in found)


def _refuse_doubtful_columns(table: Table, layout: Layout, stated: set[int]) -> None:
    origin = table.origin
    for column in layout.values:
        if any(table.header) and not table.header[column] and column not in stated:
            raise origin.error(
                f"column {column + 1} has values but no header. Name it or remove it, and check "
                "that no number has been split at a comma."
            )
        if (
            words.is_logged(table.header[column])
            and origin.key in ("file", "index")
            and column not in stated
        ):
            name = table.name(column)
            raise origin.error(
                f"column {quoted(name)} seems to hold logarithms. Give the values themselves or, "
                f"if it does not, {origin.remedy('index', columns=[name])}"
            )
    set_aside = [*layout.ignored, *(column for column, _ in layout.errors.values())]
    for column in set_aside if origin.key == "catch" and origin.source.sum else ():
        header, quantity = table.header[column], layout.ignored.get(column)
        is_plain = quantity in (PERCENTAGE, _ROW_NUMBERS) or (
            quantity == COUNT and len(words.key(header)) > 2
        )
        if not (is_plain or words.kind_of(header)) and may_be_a_fleet(header):
            fleets = [table.name(at) for at in sorted([*layout.values, column])]
            raise origin.error(
                f"column {quoted(table.name(column))} may or may not be a fleet's catch. To list "
                f"the columns to sum, {origin.remedy(columns=fleets)}"
            )


def _describes_rows(header: str) -> bool:
    tests = (words.is_note, words.is_label, words.is_stock, other_quantity, words.is_time)
    return any(test(header) for test in tests)


def _is_remarks(table: Table, column: int) -> bool:
    """'Catch notes' holds remarks, but 'Catch per unit effort' does not."""
    header, cells = table.header[column], [cell for cell in table.cells(column) if cell]
    has_numbers = 2 * sum(map(is_number, cells)) >= len(cells)
    return words.is_note(header) and not (has_numbers and len(words.tokens(header)) > 1)


def _holds_times(table: Table, column: int) -> bool:
    cells = [cell for cell in table.cells(column) if cell]
    dated = set(filter(is_calendar_time, table.distinct(column)))
    return 2 * sum(cell in dated for cell in cells) > len(cells)


def _time_columns(table: Table, columns: list[int]) -> Layout:
    if stated := table.origin.source.time:
        year, *season = map(table.column, stated)
        return Layout([year], season[0] if season else None)
    named = [at for at in columns if words.is_time(table.header[at])]
    dated = [at for at in named if _holds_times(table, at)]
    times = dated or [at for at in named if not words.kind_of(table.header[at])]
    times = times or _unnamed_time(table, columns)
    seasons = [
        at
        for at in columns
        if at not in times
        and words.seasons_in_year(table.header[at]) is not None
        and not _names_seasons(table, at)
    ]
    years = [cell for cell in table.cells(times[0]) if cell]
    whole = all(re.fullmatch(r"[0-9]+(?:[.,]0+)?", cell) for cell in years)
    if len(times) == 1 and seasons and whole and len(set(years)) < len(years):
        return Layout(times, max(seasons, key=lambda at: len(set(table.cells(at)))))
    return Layout(times)


def _names_seasons(table: Table, column: int) -> bool:
    """Whether a column holds only names, such as 'Spring', which say nothing exact of the time."""
    return all(
        cell.isalpha() and math.isnan(season_number(cell)) for cell in table.distinct(column)
    )


def _unnamed_time(table: Table, columns: list[int]) -> list[int]:
    unnamed = [at for at in columns if not words.kind_of(table.header[at])]
    dated = [at for at in unnamed if _holds_times(table, at)]
    hinted = [at for at in dated or unnamed if words.may_be_time(table.header[at])]
    if found := (hinted or dated)[:1]:
        table.origin.notice(f"the time is read from {quoted(table.name(found[0]))}.")
        return found
    names = [table.name(at) for at in range(len(table.header))]
    raise table.origin.error(
        f"has no column of years among {listed(names)}. Head it 'year', or "
        + table.origin.remedy(time=table.header[0] or 1)
    )


def _is_row_count(table: Table, column: int, layout: Layout) -> bool:
    """Whether this is the column of row numbers that R and pandas put first."""
    unnamed = re.fullmatch(r"|#|X|X\.[0-9]|\.\.\.1|Unnamed: ?0|V1|index", table.header[column])
    if not unnamed or column > layout.times[0]:
        return False
    cells = table.cells(column)
    if not all(cell.isascii() and cell.isdigit() for cell in cells):
        return False
    counts = list(map(int, cells))
    if table.header[column] == "index":
        return counts == list(range(counts[0], counts[0] + len(counts)))
    return not table.header[column] or len(set(counts)) == len(counts)


def _is_label(table: Table, column: int) -> bool:
    header = table.header[column]
    cells = [cell for cell in table.cells(column) if cell]
    if words.is_stock(header) or words.is_label(header):
        return not any(is_number(cell) and not cell.isdigit() for cell in cells)
    if any(re.match(r"[-+<>~(=$]? ?[.,]?[0-9]|[=#]", cell) or is_number(cell) for cell in cells):
        return False
    if words.kind_of(header) == "index":  # 'survey' may name the series of 'value' or 'cpue'.
        others = [other for other in table.header if other != header]
        return any(words.is_generic(one) or words.kind_of(one) == "index" for one in others)
    return words.kind_of(header) is None


def _attach_errors(table: Table, layout: Layout, stated: set[int], others: set[int]) -> None:
    """Move the error columns out of the values, each to the column it is named after or follows."""
    unstated = [at for at in layout.values if at not in stated]
    guessed = {at: _error_header(table, at, layout.values) for at in unstated}
    errors = {at: found for at, found in guessed.items() if found}
    layout.values = [at for at in layout.values if at not in errors]
    named = {at: _named_owner(table, at, rest, layout.values) for at, (_, rest) in errors.items()}
    errors_lead = any(owner is not None and owner > at for at, owner in named.items())
    for column, (measure, rest) in errors.items():
        if (owner := named[column]) is None:
            if errors_lead:
                raise _unclear_error(table, column)
            series = [at for at in layout.values if at not in others or at == column - 1]
            if (
                not rest
                and column - 2 in stated - errors.keys()
                and _may_count(table, column - 1, stated)
            ):
                series = [at for at in series if at != column - 1]
            owner = _owner_by_place(table, column, rest, series, errors)
        if owner in layout.errors:
            # A standard error beside a CV is most often on the natural scale: the CV is safer.
            if layout.errors[owner][1] == measure:
                raise _unclear_error(table, column)
            spare = column if measure == "se" else layout.errors[owner][0]
            layout.ignored[spare] = "the CV is read instead"
            if spare == column:
                continue
        layout.errors[owner] = (column, measure)


def _may_count(table: Table, column: int, stated: set[int]) -> bool:
    """Whether a column that the stock file passes over holds the sample sizes of the one before."""
    is_unnamed = column not in stated and not words.kind_of(table.header[column])
    is_index = words.kind_of(table.header[column - 1]) not in ("catch", "effort")
    whole = [_holds_whole_numbers(table, at) for at in (column - 1, column)]
    return is_unnamed and is_index and whole == [False, True]


def _error_header(table: Table, column: int, values: list[int]) -> tuple[str, str] | None:
    """What `words.error_of` says, also for headers run together such as 'secpue' or 'ses'."""
    header = table.header[column]
    others = {words.key(table.header[at]) for at in values if at != column}
    if found := words.error_of(header):
        compass = {word for at in values for word in words.tokens(table.header[at])}
        if "se" in words.tokens(header) and {"ne", "nw", "sw"} & compass and found[1] not in others:
            raise _unclear_error(table, column)
        return found
    key = words.key(header)
    for measure, rest in ((key[:2], key[2:]), (key[-2:], key[:-2])):
        if measure in ("se", "cv") and rest in others and rest:
            return measure, rest
    if key[:2] not in ("se", "cv") or len(key) > 6 or column - 1 not in values:
        return None
    numbers = [min(read.values()) for read in map(readings, table.cells(column)) if read]
    if not numbers or max(numbers) > _LARGEST_LIKELY_ERROR:
        return None
    if len(set(numbers)) == 1 or key[:2] == "cv":
        return key[:2], ""
    if _abbreviates(key[2:], table.header[column - 1]):
        if header.isupper():
            raise _unclear_error(table, column)
        return key[:2], ""
    return None


def _abbreviates(short: str, header: str) -> bool:
    key = words.key(header)
    starts = (key, *words.tokens(header), re.sub("^(?:survey|cpue|index)", "", key))
    return any(start.startswith(short) for start in starts)


def _named_owner(table: Table, column: int, rest: str, values: list[int]) -> int | None:
    def names(at: int) -> set[str]:
        key = words.key(bare := re.sub(r"\(.*\)", "", table.header[at]))
        short = "".join(word for word in words.tokens(bare) if not words.kind_of(word))
        number = key.lstrip("iu") if key[1:].isdigit() else ""
        return {key, words.key(table.header[at]), key.removeprefix("obs"), short, number}

    owners = [at for at in values if rest and rest in names(at)]
    if not owners and len(rest) > 1 and not rest.isdigit():
        owners = [at for at in values if rest in words.tokens(table.header[at])]
    indices = [at for at in owners if words.kind_of(table.header[at]) not in ("catch", "effort")]
    owners = indices or owners
    return owners[0] if len(owners) == 1 else column - 1 if column - 1 in owners else None


def _owner_by_place(
    table: Table, column: int, rest: str, values: list[int], errors: dict[int, tuple[str, str]]
) -> int:
    indices = [at for at in values if words.kind_of(table.header[at]) not in ("catch", "effort")]
    before = [at for at in values if at < column]
    if len(indices) == len(errors) == 1 and before[-1:] != indices and not rest:
        told = f"{quoted(table.name(column))} is taken as the error of "
        table.origin.notice(f"{told}{quoted(table.name(indices[0]))}, the only index.")
        return indices[0]
    if len(indices) == 1 and before[-1:] == indices:
        return indices[0]
    if not before:
        raise _unclear_error(table, column)
    between = [errors[at][0] for at in range(before[-1] + 1, column) if at in errors]
    if errors[column][0] in between or (rest and not _may_name(rest, table.header[before[-1]])):
        raise _unclear_error(table, column)
    return before[-1]


def _may_name(rest: str, header: str) -> bool:
    """Whether what is left of an error's header is a count, or a part of this value's header."""
    if rest.isdigit() or words.kind_of(rest) == "index" or rest in ("i", "obs"):
        return True
    letters = iter(words.key(header))
    return all(letter in letters for letter in rest)


def _unclear_error(table: Table, column: int) -> Exception:
    name, origin = table.name(column), table.origin
    stated = {"file": origin.source.file} if origin.key != "file" else {}
    return origin.error(
        f"cannot tell whether column {quoted(name)} holds errors, or of which index. Head an "
        "error column 'se_' or 'cv_' and its index's name, or list the indices and their errors "
        "in the same order under [data] in the stock file:"
        f"{origin.line('index', **stated, columns=['...'])}"
        f"{origin.line('se', **stated, columns=[name])}"
    )

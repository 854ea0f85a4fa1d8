"""From a source in `[data]` to the candidates that it names."""

from collections.abc import Collection
from dataclasses import replace

from priorlab.messages import InputError, collect_notices, suggest
from priorlab.tables import words
from priorlab.tables.aspic import aspic_candidates, is_aspic
from priorlab.tables.candidates import Candidate, candidates
from priorlab.tables.cells import Row
from priorlab.tables.delimited import split_rows
from priorlab.tables.origin import Origin, listed, quoted
from priorlab.tables.shape import find_table
from priorlab.tables.table import Table
from priorlab.tables.text import decode, read_bytes
from priorlab.tables.workbook import is_workbook, read_sheets


def open_table(origin: Origin) -> Table:
    """The one table of a text file or a workbook."""
    return _table(read_bytes(origin), origin)


def _table(content: bytes, origin: Origin) -> Table:
    if not is_workbook(content):
        return _text_table(decode(content, origin), origin)
    sheets = _sheets_with_tables(content, origin)
    if len(sheets) > 1:
        named = [title for title in sheets if sheet_role(title) == origin.key]
        if len(named) != 1:
            raise origin.error(
                f"has several sheets with tables: {listed(sheets)}. To choose one, "
                + origin.remedy(sheet=next(iter(sheets)))
            )
        origin.notice(f"{origin.key} is read from sheet {quoted(named[0])}.")
        sheets = {named[0]: sheets[named[0]]}
    title, rows = sheets.popitem()
    if not any(row.cells[1:] for row in rows):  # CSV that was pasted into one column.
        lines = {row.number: row.cells[0] for row in rows}
        text = "\n".join(lines.get(number, "") for number in range(1, rows[-1].number + 1))
        return find_table(*split_rows(text, origin), replace(origin, sheet=title)).filtered()
    return find_table(rows, "", replace(origin, sheet=title)).filtered()


def _text_table(text: str, origin: Origin) -> Table:
    if origin.source.sheet is not None:
        raise origin.error("is not a workbook, so it has no sheets. Remove 'sheet' from [data].")
    if text.lstrip()[:1] in ("<", "{"):
        raise origin.error("is HTML, XML or JSON. Save the table as CSV or .xlsx.")
    if text.startswith("#V3."):
        raise origin.error("is a Stock Synthesis file. Give its folder to `priorlab import-ss3`.")
    return find_table(*split_rows(text, origin), origin).filtered()


def _sheets_with_tables(content: bytes, origin: Origin) -> dict[str, list[Row]]:
    sheets = read_sheets(content, origin)
    if not sheets:
        raise origin.error("is empty. Give a table with a header and one row for each year.")
    tables = {title: rows for title, rows in sheets.items() if _holds_table(rows, origin)}
    return tables or dict([next(iter(sheets.items()))])


def _holds_table(rows: list[Row], origin: Origin) -> bool:
    """Whether a sheet is more than a cover page or notes."""
    with collect_notices(mute=True):
        try:
            table = find_table(rows, "", origin)
        except InputError:
            return False
    return len(table.header) > 1 and (len(table.rows) > 2 or any(map(words.is_time, table.header)))


def sheet_role(title: str) -> str | None:
    """The key of `[data]` that a sheet's title names."""
    error = words.error_of(title)
    return error[0] if error else words.kind_of(title)


def sheet_roles(origin: Origin) -> list[Origin]:
    """For a workbook with a sheet for each kind, such as 'Catch' and 'CPUE', a source for each."""
    if (
        origin.source.sheet
        or origin.source.columns
        or not is_workbook(content := read_bytes(origin))
    ):
        return []
    roles = {title: sheet_role(title) for title in _sheets_with_tables(content, origin)}
    if len(roles) < 2 or None in roles.values() or len(set(roles.values())) < len(roles):
        return []
    told = ", ".join(f"{role} from sheet {quoted(title)}" for title, role in roles.items())
    origin.notice(f"{told}.")
    return [
        replace(origin, key=role, source=origin.source.model_copy(update={"sheet": title}))
        for title, role in roles.items()
    ]


def offered(
    origin: Origin, taken: set[tuple[str, int, int]], names: Collection[str]
) -> list[Candidate]:
    """The candidates of a source: those in its `columns`, or all that no other source took.

    A column whose header has one of the keys in `names` holds a series, whatever it seems to say.
    """
    content = read_bytes(origin)
    wanted = origin.source.columns or []
    if is_workbook(content):
        table = _table(content, origin)
    elif is_aspic(text := decode(content, origin)):
        found = [one for one in aspic_candidates(text, origin) if origin.key in ("file", one.kind)]
        return [one for name in wanted for one in _named(found, name, origin)] or found
    else:
        table = _text_table(text, origin)
    stated = {column for name in wanted for column in table.find(name)}
    stated |= {at for at, header in enumerate(table.header) if words.key(header) in names}
    if origin.key == "file":
        stated = {column for column in stated if not words.error_of(table.header[column])}
    stated |= {column for place, column, _ in taken if place == str(table.origin)}
    found = candidates(table, stated, errors_only=origin.key in ("se", "cv"))
    if not wanted:
        return [one for one in found if one.place not in taken]
    chosen = dict.fromkeys(one for name in wanted for one in _named(found, name, origin, table))
    if origin.key in ("file", "index"):
        _notice_errors_passed_over(found, chosen.keys())
    return list(chosen)


def _notice_errors_passed_over(found: list[Candidate], chosen: Collection[Candidate]) -> None:
    """In 'CPUE, a, b, CV', the CV is taken for b's, and is lost when only CPUE is listed."""
    index = None
    for one in found:
        if one in chosen or one.kind:
            is_bare = one in chosen and not one.error and one.kind in ("index", None)
            index = one if is_bare else None
        elif index and one.error and one.table is index.table:
            column, measure = one.error
            one.origin.notice(
                f"not read: {quoted(one.table.name(column))}, which follows {quoted(one.name)}. If "
                f"it is the error of {quoted(index.name)}, "
                + one.origin.remedy(measure, columns=[column + 1])
            )
            index = None


def _named(
    found: list[Candidate], name: str | int, origin: Origin, table: Table | None = None
) -> list[Candidate]:
    """The candidates with this header, position or, in a long table, label."""
    columns = table.find(name) if table else []
    if table and columns:
        column = table.column(name)
        return [one for one in found if one.column == column]
    key = words.key(str(name))
    matches = [one for one in found if key in (words.key(one.name), words.key(one.label))]
    if not matches:
        names = dict.fromkeys(one.name for one in found)
        raise origin.error(f"has no column {quoted(str(name))}. {suggest(str(name), names)}")
    return matches

"""Which candidates are catch, which effort, which indices and which their errors."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import groupby

from priorlab.stock.data_spec import ROLES
from priorlab.tables import words
from priorlab.tables.candidates import Candidate
from priorlab.tables.columns import Columns
from priorlab.tables.derived import leave_out_derived
from priorlab.tables.guesses import settle_guesses
from priorlab.tables.origin import Origin, listed
from priorlab.tables.sources import offered, sheet_role, sheet_roles
from priorlab.tables.totals import settle_totals

_ERRORS = ("se", "cv")
_PLAIN_HEADERS = {"year", "time", "catch", "effort", "cpue", "index", "se"}


def choose(
    origins: list[Origin], fleets: Sequence[str], indices: Sequence[str], *, needs_catch: bool
) -> dict[str, list[Candidate]]:
    """The candidates for each role, by the stock file, by their headers and by their numbers.

    `fleets` and `indices` are the names that the stock file gives them.
    """
    picks = _pick(origins, fleets, indices)
    columns = Columns.of([pick for pick in picks if pick[0] not in _ERRORS])
    leave_out_derived(columns)
    settle_totals(columns, set(map(words.key, fleets)))
    settle_guesses(columns, set(map(words.key, (*fleets, *indices))), needs_catch=needs_catch)
    kept = [(one.role, one.cells) for one in columns.kept]
    _notice_reading([pick for pick in kept if pick[1].origin.key == "file"])
    _notice_unnamed_indices(columns)
    gone = {words.key(one.name) for one in columns.left_out} - {words.key(c.name) for _, c in kept}
    kept += [
        (role, one) for role, one in picks if role in _ERRORS and words.key(one.name) not in gone
    ]
    return {role: [one for own, one in kept if own == role] for role in ROLES}


def _pick(
    origins: list[Origin], fleets: Sequence[str], indices: Sequence[str]
) -> list[tuple[str, Candidate]]:
    """Each candidate's role before its numbers are seen. Sources that list columns choose first."""
    roles = {origin.key for origin in origins}
    if origins[-1].key == "file" and (sheets := sheet_roles(origins[-1])):
        origins = origins[:-1] + [origin for origin in sheets if origin.key not in roles]
    picks: list[tuple[str, Candidate]] = []
    taken: set[tuple[str, int, int]] = set()
    seen: dict[tuple[str, int, int], Candidate] = {}
    for origin in sorted(origins, key=lambda one: (one.key == "file", not one.source.columns)):
        found = _offered(origin, taken, fleets, indices)
        seen |= {one.place: one for one in found}
        if origin.key == "file":
            own = [pick for pick in _by_header(found, roles, fleets) if pick[0] not in roles]
            is_mixed = any(role != "index" for role, _ in own) or any(
                words.kind_of_title(one.origin.title) != "index" for one in found[:1]
            )
        else:
            is_mixed = _is_shared(found, origin, origins)
            own = [(str(origin.key), one) for one in _for_role(found, origin, is_mixed)]
            is_mixed = is_mixed or any(one.kind in ("catch", "effort") for one in found)
        for role, one in own:
            picks.append((role, replace(one, is_guess=is_mixed and _is_guess(role, one))))
            taken.add(one.place)
    unread = [one for place, one in seen.items() if place not in taken]
    for _, group in groupby(unread, key=lambda one: one.place[0]):
        together = list(group)
        together[0].origin.notice(f"not read: {listed(one.name for one in together)}.")
    return picks


def _offered(
    origin: Origin, taken: set[tuple[str, int, int]], fleets: Sequence[str], indices: Sequence[str]
) -> list[Candidate]:
    """A source's candidates. In a file of catches, a fleet's name is a catch, even 'Survey'."""
    if origin.key != "catch":
        names = () if origin.key in _ERRORS else (*fleets, *indices)
        return offered(origin, taken, {words.key(name) for name in names} - set(_ERRORS))
    keys = set(map(words.key, fleets))
    found = offered(origin, taken, keys)
    return [replace(one, kind=None) if words.key(one.name) in keys else one for one in found]


def _is_guess(role: str, one: Candidate) -> bool:
    """Whether a series of a table that holds several kinds is an index only for want of a clue."""
    if role != "index" or one.kind or one.origin.source.columns:
        return False
    header = one.table.header[one.column]
    namers = {words.key(one.table.header[at]) for at in one.by}
    is_listed = words.is_generic(header) and namers & {"source", "series", "survey", "index"}
    return not is_listed and words.letter_kind(header) != "index"


def _is_shared(found: list[Candidate], origin: Origin, origins: list[Origin]) -> bool:
    """Whether another source reads the same table."""
    if any(sheet_role(one.table.origin.sheet or "") == origin.key for one in found[:1]):
        return False
    return sum((o.path, o.source.sheet) == (origin.path, origin.source.sheet) for o in origins) > 1


def _for_role(found: list[Candidate], origin: Origin, shared: bool) -> list[Candidate]:
    """The candidates of a source for one role, less those whose headers name another kind."""
    if origin.source.columns:
        picks = found
    elif origin.key in ("se", "cv"):
        marked = [one for one in found if words.error_of(one.name)]
        picks = marked if shared or len(marked) >= len(found) / 2 else found
    else:
        picks = [one for one in found if one.kind in (origin.key, None)]
        named = [one for one in picks if (one.kind or words.letter_kind(one.name)) == origin.key]
        if shared and origin.key != "index":
            picks = named or picks
    others = [one.name for one in found if one not in picks]
    if not picks:
        but = f", only {listed(others)}" if others else ""
        remedy = origin.remedy(columns=others[:1] or ["its header"])
        raise origin.error(f"has no {origin.key} column{but}. To name one, {remedy}")
    return picks


def _by_header(
    found: list[Candidate], roles: set[str | None], fleets: Sequence[str]
) -> list[tuple[str, Candidate]]:
    """The kind of each series in a table that holds everything. Unknown headers are indices."""
    kinds = {one: one.kind for one in found}
    has_catch = "catch" in roles or "catch" in kinds.values()
    names = {words.key(name) for name in fleets}
    for one in found:
        if one.kind is None and (not has_catch or words.is_total(one.name)):
            is_fleet = words.key(one.name) in names
            kinds[one] = "catch" if is_fleet else words.letter_kind(one.name)
    if found and not any(found[0].table.header) and "index" not in roles:
        origin = found[0].table.origin
        free = [role for role in ("catch", "index") if role not in roles]
        lines = (origin.line(r, columns=[c.column + 1]) for r, c in zip(free, found, strict=False))
        raise origin.error(
            "has no header, so its columns could be anything. Add a first row such as "
            f"'year,catch,cpue', or number them under [data] in the stock file:{''.join(lines)}"
        )
    return [(kind or "index", one) for one, kind in kinds.items() if kind or not _is_code(one)]


def _is_code(one: Candidate) -> bool:
    """Whether every row has the same whole number, as for the number of an area."""
    cells = one.table.cells(one.column)
    return len(cells) > 2 and len(set(cells)) == 1 and cells[0].isdigit() and not one.error


def _notice_unnamed_indices(columns: Columns) -> None:
    """Say so where a file of indices has some columns headed as indices and some that are not."""
    own = [one for one in columns.kept if one.cells.origin.key == "index" and not one.is_stated]
    for _, group in groupby(own, key=lambda one: str(one.cells.origin)):
        indices = list(group)
        if len({one.is_unnamed for one in indices}) > 1:
            indices[0].cells.origin.notice(f"index from {listed(one.name for one in indices)}.")


def _notice_reading(picks: list[tuple[str, Candidate]]) -> None:
    """Say how a table was understood, unless its headers leave no doubt."""
    if not picks or picks[0][1].is_fleet:
        return
    table = picks[0][1].table
    read = {"time": list(dict.fromkeys(table.name(one.time) for _, one in picks))}
    for kind, one in picks:
        read.setdefault(kind, []).append(one.name)
        if one.error and kind == "index":
            read.setdefault(one.error[1], []).append(table.name(one.error[0]))
    if any(words.key(name) not in _PLAIN_HEADERS for names in read.values() for name in names):
        told = "; ".join(f"{kind} from {listed(dict.fromkeys(n))}" for kind, n in read.items())
        table.origin.notice(f"{told}.")

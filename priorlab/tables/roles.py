"""Which candidates are catch, which effort, which indices and which their errors."""

from collections.abc import Sequence
from itertools import groupby

from priorlab.stock.data_spec import ROLES
from priorlab.tables import words
from priorlab.tables.candidates import Candidate
from priorlab.tables.origin import Origin, listed
from priorlab.tables.sources import offered, sheet_role, sheet_roles

_PLAIN_HEADERS = {"year", "time", "catch", "effort", "cpue", "index", "se"}


def choose(origins: list[Origin], fleets: Sequence[str]) -> dict[str, list[Candidate]]:
    """The candidates for each role. Sources that list their columns choose first."""
    roles = {origin.key for origin in origins}
    if origins[-1].key == "file" and (sheets := sheet_roles(origins[-1])):
        origins = origins[:-1] + [origin for origin in sheets if origin.key not in roles]
    chosen: dict[str, list[Candidate]] = {role: [] for role in ROLES}
    taken: set[tuple[str, int, int]] = set()
    seen: dict[tuple[str, int, int], Candidate] = {}
    for origin in sorted(origins, key=lambda one: (one.key == "file", not one.source.columns)):
        found = offered(origin, taken)
        seen |= {one.place: one for one in found}
        if origin.key == "file":
            picks = [pick for pick in _by_header(found, roles, fleets) if pick[0] not in roles]
            _notice_reading(picks)
        else:
            own = _for_role(found, origin, _is_shared(found, origin, origins))
            picks = [(str(origin.key), one) for one in own]
        for role, one in picks:
            chosen[role].append(one)
            taken.add(one.place)
    unread = [one for place, one in seen.items() if place not in taken]
    for _, group in groupby(unread, key=lambda one: one.place[0]):
        together = list(group)
        together[0].table.origin.notice(f"not read: {listed(one.name for one in together)}.")
    return chosen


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

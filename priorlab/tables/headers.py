"""Headers of several rows: names over 'mean' and 'CV', kinds over fleets, and rows of units."""

import re
from collections import Counter
from dataclasses import dataclass

from priorlab.tables import units, words
from priorlab.tables.cells import Row, is_missing, is_number
from priorlab.tables.origin import Origin, listed
from priorlab.tables.quantities import other_quantity

_ROWS_OF_DESCRIPTION = 30


@dataclass
class Heading:
    """What stands over one column: its own cell, the groups above that, and its unit."""

    parts: list[str]
    unit: str = ""

    @property
    def text(self) -> str:
        """All of it as one header, with the part that names a kind first."""
        parts = sorted(self.parts, key=lambda part: words.kind_of(part) is None)
        return " ".join([*parts, self.unit]).strip()


def read_header(
    above: list[Row], main: Row, below: list[Row], origin: Origin
) -> tuple[list[str], list[list[str]]]:
    """Each column's whole header, and the names that it answers to, its usual one first.

    `main` is the row that names the time. `above` may hold titles; `below` holds no numbers.
    """
    if above and (moved := _time_moved_up(above[-1], main)):
        above, main, below = above[:-1], moved, [main, *below]
    merged = [row for row in above[-1:] if not row.cells[0]]
    width = max(len(row.cells) for row in (*merged, main, *below))
    headings = [Heading([cell] if cell else []) for cell in _cells(main, width)]
    times = [at for at, cell in enumerate(main.cells) if words.is_time(cell)]
    times = times or ([0] if origin.key else [])
    for row in below:
        _add_row_below(headings, _cells(row, width), times)
        if any(re.search(r"\w", cell) and not is_missing(cell) for cell in row.cells):
            origin.notice(f"row {row.number} has no numbers, and is taken as part of the header.")
    if times:
        _add_rows_above(headings, above[-_ROWS_OF_DESCRIPTION:], times, origin)
    return [one.text for one in headings], _names(headings)


def _time_moved_up(upper: Row, main: Row) -> Row | None:
    """The row above as the header, where 'Year' stands alone or among units in the row below."""
    time, *rest = main.cells
    filled = [cell for cell in rest if cell]
    if upper.cells[0] or len(upper.cells) < len(main.cells) or not words.is_time(time):
        return None
    in_units = [units.is_unit(cell) for cell in filled]
    if filled and not (in_units[0] and sum(in_units) > len(set(filled)) - 1):
        return None
    return Row(upper.number, [time, *upper.cells[1:]]) if all(upper.cells[1:]) else None


def _cells(row: Row, width: int) -> list[str]:
    """The cells of a row of the header, less what pandas and R write for an empty one."""
    cells = (row.cells + [""] * width)[:width]
    return ["" if re.fullmatch(r"Unnamed: \d+_level_\d+", cell) else cell for cell in cells]


def _bracketed(unit: str) -> str:
    return unit if unit.startswith(("(", "[")) else f"({unit})"


def _says_what(text: str) -> bool:
    """Whether `text` says what its columns hold, and is not a title such as 'Catch and CPUE'."""
    several = len({words.kind_of(part) for part in re.split(r",|&| (?:and|et|y|e) ", text)}) > 1
    named = words.kind_of(text) or words.error_of(text) or other_quantity(text)
    return bool(named) and not several and not re.match(r"(?i)tab(?:le|la|ela|leau)\b", text)


def _add_row_below(headings: list[Heading], cells: list[str], times: list[int]) -> None:
    """A cell above that is followed by blanks was merged over the cells of this row."""
    cells = ["" if is_missing(cell) or not re.search(r"[\w%]", cell) else cell for cell in cells]
    group: list[str] = []
    own = [list(one.parts) for one in headings]
    repeats = Counter(map(tuple, own))
    for at, (heading, cell) in enumerate(zip(headings, cells, strict=True)):
        is_merged = not own[at] or repeats[tuple(own[at])] > 1
        is_merged = is_merged or (not any(own[at + 1 : at + 2]) and any(cells[at + 1 : at + 2]))
        group = [] if at in times or not cell else own[at] or group
        if at in times or not cell:
            continue
        heading.parts = list(group)
        if group and units.is_unit(cell) and not (is_merged and other_quantity(cell)):
            heading.unit = _bracketed(cell)
        elif is_merged or words.error_of(cell) or (_says_what(cell) and not _says_what(group[-1])):
            heading.parts.append(cell)
        else:
            heading.unit = _bracketed(cell)


def _add_rows_above(
    headings: list[Heading], rows: list[Row], times: list[int], origin: Origin
) -> None:
    """Use the rows that tell equal headers apart, or say what unnamed columns hold."""
    headed = [at for at, one in enumerate(headings) if one.parts and at not in times]
    columns = [at for at in headed if at > times[0]] or headed
    stub = slice(0, times[0] + 1) if columns and columns[0] > times[0] else slice(times[0], None)
    keyed = [
        (_cells(row, len(headings)), row) for row in rows if not any(row.cells[len(headings) :])
    ]
    # A row headed 'series' or 'fleet' comes first, then rows with no heading, nearest first.
    keyed.sort(key=lambda one: _rank(" ".join(one[0][stub]), one[1].number))
    for cells, row in keyed if columns else ():
        key = " ".join(cells[stub]).strip()
        labels = _spread(cells, columns, headings)
        is_nearest = row is rows[-1] or any(len(one.parts) > 1 for one in headings)
        if not labels or any(map(is_number, labels.values())):
            continue
        if all(map(units.is_unit, labels.values())) and (row is rows[-1] or words.is_unit(key)):
            for at, label in labels.items():
                if cells[at] or not _says_what(headings[at].text):
                    headings[at].unit = headings[at].unit or _bracketed(label)
            continue
        if re.match(r"(?i)used? (?:in|for)\b", key):
            _notice_unused(headings, labels, origin)
        elif _tells_apart(headings, labels) or (
            not key and is_nearest and (labels := _kinds(headings, labels))
        ):
            for at, label in labels.items():
                headings[at].parts.insert(0, label)
            for heading, cell in list(zip(headings, cells, strict=True))[columns[0] :]:
                heading.parts = heading.parts or [cell][: bool(cell)]  # Merged down over both rows.
            origin.notice(f"row {row.number} is taken as part of the header.")


def _rank(key: str, number: int) -> tuple[int, int]:
    names = {"series", "serie", "name", "index", "survey", "fleet", "cpue", "indice", "flota"}
    if words.tokens(key) and names.issuperset(words.tokens(key)):
        return 0, number
    return (2, number) if key.strip() else (1, -number)


def _spread(cells: list[str], columns: list[int], headings: list[Heading]) -> dict[int, str]:
    """Each column's label, where a merged cell has left its text over only one of its columns."""
    texts = [headings[at].text for at in columns]
    period = texts.index(texts[0], 1) if texts[0] in texts[1:] else len(texts)
    if period < len(texts) and texts == texts[:period] * (len(texts) // period):
        blocks = [columns[start : start + period] for start in range(0, len(columns), period)]
        found = [{cells[at] for at in block} - {""} for block in blocks]
        if all(len(one) == 1 for one in found):
            return {at: min(one) for block, one in zip(blocks, found, strict=True) for at in block}
    labels, label = {}, ""
    for at in range(columns[0], columns[-1] + 1):
        label = cells[at] or (label if at in columns else "")
        if label and at in columns:
            labels[at] = label
    return labels


def _tells_apart(headings: list[Heading], labels: dict[int, str]) -> bool:
    texts = enumerate(" ".join(one.parts) for one in headings)
    series = [(at, text) for at, text in texts if not words.error_of(text)]
    labelled = {(text, labels.get(at)) for at, text in series if text and not words.is_time(text)}
    return len(labelled) > len({text for text, _ in labelled})


def _kinds(headings: list[Heading], labels: dict[int, str]) -> dict[int, str]:
    """The labels that say what a column holds, up to a column that says so itself."""
    is_lone, ended, found = len(set(labels.values())) == 1, set(), {}
    for at, label in labels.items():
        kind = words.kind_of(headings[at].text)
        if kind and (is_lone or kind != words.kind_of(label)):
            ended.add(label)
        if label not in ended and _says_what(label) and not words.error_of(headings[at].text):
            found[at] = label
    return found


def _notice_unused(headings: list[Heading], labels: dict[int, str], origin: Origin) -> None:
    names = _names(headings)
    series = [at for at in labels if not words.error_of(headings[at].text)]
    unused = [at for at in series if labels[at].lower() in ("no", "n", "non", "não")]
    used = [names[at][0] for at in series if at not in unused]
    if unused and used and not origin.source.columns:
        origin.notice(
            f"the header marks {listed(names[at][0] for at in unused)} as not used, but all "
            f"series are read. To read only the others, {origin.remedy('index', columns=used)}"
        )


def _names(headings: list[Heading]) -> list[list[str]]:
    """A column's usual name is the one part of its heading that no other series shares."""
    series = [one for one in headings if not words.error_of(one.text)]
    shared = Counter(part for one in series for part in set(one.parts))
    whole = Counter(" ".join(one.parts) for one in headings)
    found = []
    for one in headings:
        joined = " ".join(one.parts)
        own = [p for p in reversed(one.parts) if shared[p] == 1 and not words.is_generic(p)]
        if any(not (words.kind_of(part) or words.is_generic(part)) for part in one.parts):
            own = [part for part in own if not words.kind_of(part)]
        if words.error_of(one.text) or other_quantity(one.text):
            own = []
        usual = own[:1] or [joined if whole[joined] == 1 else f"{joined} {one.unit}".strip()]
        found.append(list(dict.fromkeys([*usual, joined, one.text, *one.parts])))
    return found

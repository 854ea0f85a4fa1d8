"""Putting catches into one unit, and warning where a series seems to change its unit."""

from dataclasses import replace

import numpy as np

from priorlab.tables import relations, units, words
from priorlab.tables.candidates import Candidate
from priorlab.tables.fleets import Reading
from priorlab.tables.origin import listed, quoted
from priorlab.tables.times import read_times
from priorlab.tables.units import Unit

_TONNE = Unit("t", 1.0, True)


def in_one_unit(catches: list[Reading]) -> list[Reading]:
    """Catches whose stated units differ, converted to tonnes or to single fish."""
    stated = [_units(one) for one in catches]
    known = {unit for own in stated for unit in own if unit}
    if not known:
        return catches
    if len({unit.is_weight for unit in known}) > 1:
        raise _unlike(catches, stated, "numbers and weights cannot be summed")
    is_weight = min(known).is_weight
    if not is_weight:
        catches[0].cells.origin.notice(
            "the catch is in numbers of fish, so biomass and MSY are too."
        )
    if len({unit.size for unit in known}) == 1:
        _doubt_unstated(catches, stated, min(known))
        return catches
    if not all(map(all, stated)):
        raise _unlike(catches, stated, "not all are stated")
    converted = []
    for one, own in zip(catches, stated, strict=True):
        if others := sorted({unit.text for unit in own if unit and unit.size != 1}):
            one.cells.origin.notice(
                f"{quoted(one.cells.name)} is converted from {listed(others)} to "
                f"{'tonnes' if is_weight else 'single fish'}, the unit of the whole catch."
            )
        sizes = np.array([(unit or _TONNE).size for unit in own])
        value = np.array([float(f"{each:.15g}") for each in one.series.value * sizes])
        converted.append(Reading(replace(one.series, value=value), one.cells))
    return converted


def _unit_cells(one: Reading) -> list[str]:
    """What a column of units says beside each value; nothing if the table has no such column."""
    table = one.cells.table
    named = [at for at, header in enumerate(table.header) if words.is_unit(header)]
    columns = [at for at in named if len(words.tokens(table.header[at])) < 4]
    columns = [
        at for at in columns if not words.is_ratio(table.header[at]) and at != one.cells.column
    ]
    after = [at for at in columns if at > one.cells.column]
    if not columns:
        return []
    times = read_times(table, one.cells.time, one.cells.season)
    rows = zip(
        times, table.cells((after or columns)[0]), table.cells(one.cells.column), strict=True
    )
    by_time = {time: unit for time, unit, value in rows if value}
    return [by_time.get(time, "") for time in one.series.time]


def _units(one: Reading) -> list[Unit | None]:
    """The unit of each value, or one for them all."""
    header = units.unit_of(one.cells.heading) or units.unit_of(one.cells.label)
    cells = _unit_cells(one)
    parsed = {cell: units.parse(cell) for cell in set(cells)}
    if header or not any(parsed.values()):
        return [header]
    if len(given := parsed.keys() - {""}) == 1:
        return [parsed[given.pop()]]
    return [parsed[cell] for cell in cells]


def _unlike(catches: list[Reading], stated: list[list[Unit | None]], problem: str) -> Exception:
    told = ", ".join(
        f"{quoted(one.cells.name)} in {listed(sorted({u.text if u else '?' for u in own}))}"
        for one, own in list(zip(catches, stated, strict=True))[:12]
    )
    origin = catches[0].cells.origin
    return origin.error(
        f"the catches have different units, and {problem}: {told}. Give each a unit of weight, as "
        "in 'Longline (t)', or choose those that are alike with `columns`."
    )


def _doubt_unstated(catches: list[Reading], stated: list[list[Unit | None]], unit: Unit) -> None:
    """Beside a catch in kilograms or pounds, one with no unit may well be in tonnes."""
    bare = [one.cells for one, own in zip(catches, stated, strict=True) if not any(own)]
    if bare and (unit.size != 1 or not unit.is_weight):
        bare[0].origin.warn(
            f"no unit is given for {listed(one.name for one in bare)}, so it is taken to be "
            f"{quoted(unit.text)}, as for the other catches. To settle it, add the unit to the "
            f"header, as in {quoted(f'{bare[0].name} (t)')}."
        )


def doubt_changes_of_unit(readings: list[Reading]) -> None:
    """Warn where a series jumps a thousandfold, or an index or effort states several units."""
    for one in readings:
        series, cells = one
        if cells.origin.source.jumps:
            continue
        stated = {} if series.kind == "catch" else {words.key(c): c for c in _unit_cells(one) if c}
        positive = series.where(series.value > 0)
        jumps = relations.thousandfold_jumps(positive.value)
        if len(stated) > 1:
            _warn(cells, f"has several units, {listed(stated.values())}, and is not converted.")
        elif jumps.size and not (series.kind != "index" and _is_trace(positive.value, jumps[0])):
            before, after = positive.value[jumps[0] - 1 : jumps[0] + 1]
            _warn(
                cells,
                f"jumps from {before:.6g} to {after:.6g} in {positive.time[jumps[0]]:g}, "
                "as if its unit had changed.",
            )


def _is_trace(values: relations.Floats, jump: int) -> bool:
    """Whether the smaller side of a jump is a few tonnes before a fishery opens or after it closes.

    A figure in a unit a thousand times too large keeps its digits; a trace has only one.
    """
    level = np.sqrt(values[jump - 1] * values[jump])
    small = values[values < level]
    has_one_digit = all(float(f"{value:.0e}") == value for value in small[:200])
    return has_one_digit and small.size < values.size - small.size and small.max() < 10


def _warn(cells: Candidate, problem: str) -> None:
    cells.origin.warn(
        f"{quoted(cells.name)} {problem} Give it in one unit or, if its values are right, "
        + cells.origin.remedy(jumps=True)
    )

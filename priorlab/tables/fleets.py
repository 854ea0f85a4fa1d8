"""Deciding whether several catch columns are fleets, and giving series their names."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from priorlab.limits import MAX_FLEETS
from priorlab.tables import words
from priorlab.tables.candidates import Candidate
from priorlab.tables.origin import listed, listed_times, quoted
from priorlab.tables.series import Series


class Reading(NamedTuple):
    """A series, and the cells that it was read from."""

    series: Series
    cells: Candidate

    def named(self, name: str) -> "Reading":
        return Reading(replace(self.series, name=name), self.cells)


def as_fleets(
    catches: list[Reading], efforts: list[Reading], fleets: Sequence[str]
) -> tuple[list[Reading], list[Reading]]:
    """Catch and effort under their fleets' names. Several catches must be known to be fleets."""
    if len(catches) > MAX_FLEETS:
        origin = catches[0].cells.table.origin
        raise origin.error(f"has more catch series than the limit of {MAX_FLEETS}. Sum some.")
    if len(catches) > 1:
        _refuse_unless_fleets(catches, efforts, fleets)
        _refuse_total(catches)
        if catches[0].cells.origin.source.sum and not catches[0].cells.origin.source.columns:
            names = listed(one.series.name for one in catches)
            catches[0].cells.origin.notice(f"the catch is the sum of {names}.")
    known = {words.key(name): name for name in fleets}
    spelling = {_fleet_key(one): _fleet_name(one) for one in (*efforts, *catches)}
    alone = len(catches) <= 1 and len(efforts) <= 1

    def renamed(one: Reading) -> Reading:
        fleet = known.get(words.key(one.series.name)) or known.get(_fleet_key(one))
        return one.named(fleet or (one.series.kind if alone else spelling[_fleet_key(one)]))

    catches = distinct([renamed(one) for one in catches])
    efforts = distinct([renamed(one) for one in efforts])
    return catches, [_without_false_zeros(one, catches, alone) for one in efforts]


def _fleet_name(one: Reading) -> str:
    return words.subject(one.series.name) or one.series.name


def _fleet_key(one: Reading) -> str:
    return words.key(_fleet_name(one))


def distinct(readings: list[Reading]) -> list[Reading]:
    """Series of one name told apart by their sheets or files, or else by numbers."""
    counts = Counter(one.series.name for one in readings)
    names = [one.series.name for one in readings]
    places = [o.sheet or o.path.stem for o in (one.cells.table.origin for one in readings)]
    for at, name in enumerate(names):
        others = {
            place
            for other, place in zip(readings, places, strict=True)
            if other.series.name == name
        }
        if 1 < counts[name] == len(others):
            names[at] = places[at]
    seen: set[str] = set()
    for at, name in enumerate(names):
        count = 1
        while names[at] in seen:
            count += 1
            names[at] = f"{name} {count}"
        seen.add(names[at])
    return [one.named(name) for one, name in zip(readings, names, strict=True)]


def _refuse_unless_fleets(
    catches: list[Reading], efforts: list[Reading], fleets: Sequence[str]
) -> None:
    sums = [one.cells.table.origin.source.sum for one in catches]
    if any(sums) or all(one.cells.is_fleet for one in catches):
        return
    known = {*map(_fleet_key, efforts), *map(words.key, fleets)}
    whole = [words.key(one.series.name) for one in catches]
    keys = whole if set(map(words.key, fleets)).issuperset(whole) else [*map(_fleet_key, catches)]
    if False not in sums and known.issuperset(keys) and len(set(keys)) == len(keys):
        return
    totals = [one for one in catches if words.is_total(one.series.name)]
    example = (totals or catches)[0].cells
    origin = example.table.origin
    is_unnamed = origin.key == "file" and not all(one.cells.kind for one in catches)
    fleets_only = {"columns": [one.cells.selector for one in catches]} if is_unnamed else {}
    raise origin.error(
        f"has several catch columns: {listed(one.series.name for one in catches)}. "
        f"If they are fleets to sum, {origin.remedy('catch', **fleets_only, sum=True)}\n"
        f"If they are alternatives, choose one:{origin.line('catch', columns=[example.selector])}"
    )


def _refuse_total(catches: list[Reading]) -> None:
    """A total that is still here is not the sum of the others, and may count the catch twice."""
    totals = [one for one in catches if words.is_total(one.series.name)]
    if len(totals) != 1 or totals[0].cells.origin.source.columns or totals[0].cells.is_fleet:
        return
    origin, parts = totals[0].cells.origin, [one for one in catches if one is not totals[0]]
    raise origin.error(
        f"{quoted(totals[0].series.name)} looks like a total, but is not the sum of the other "
        "catch columns. To say which to sum, "
        + origin.remedy("catch", columns=[one.cells.selector for one in parts], sum=True)
    )


def _without_false_zeros(effort: Reading, catches: list[Reading], alone: bool) -> Reading:
    """Nothing is caught without effort, so a zero beside a catch means that it is unknown."""
    series = effort.series
    own = [one.series for one in catches if alone or one.series.name == series.name]
    if not own:
        return effort
    false = (series.value == 0) & np.isin(series.time, own[0].time[own[0].value > 0])
    if false.any():
        effort.cells.table.origin.notice(
            f"zero effort {quoted(effort.cells.name)} beside a catch is read as missing: "
            f"{listed_times(series.time[false])}."
        )
    return Reading(series.where(~false), effort.cells)

"""Settling what the columns are that neither a header nor the stock file explains."""

from collections.abc import Collection
from dataclasses import replace
from itertools import groupby

import numpy as np

from priorlab.tables import relations, units, words
from priorlab.tables.columns import Column, Columns
from priorlab.tables.origin import listed, quoted
from priorlab.tables.quantities import COUNT, other_quantity

#: Whole numbers that are usually larger than this are more often a survey's than a count.
_LARGEST_LIKELY_COUNT = 10_000


def settle_guesses(columns: Columns, names: Collection[str], *, needs_catch: bool) -> None:
    """Leave out or warn of each. `names` are the keys of the stock file's fleets and indices."""
    _leave_out_nominal(columns)
    _doubt_other_treatments(columns)
    _leave_out_catch_in_numbers(columns)
    _find_effort(columns)
    if not columns.of_role("catch"):
        _find_catch(columns, needs_catch)
    for one in columns.of_role("index"):
        if one.is_unnamed and (words.key(one.name) in names or _has_own_error(columns, one)):
            one.take_as("index")
        elif one.is_unnamed or _extends_an_index(columns, one):
            _settle_count(columns, one)
            _doubt_owner_of_error(columns, one)
    _leave_out_likely_fleets(columns)
    for one in [one for one in columns.kept if one.is_unnamed and words.key(one.name) not in names]:
        if one.role == "catch" and one.cells.origin.source.sum:
            _doubt_fleet(columns, one)
        elif one.cells.origin.key == "effort":
            _doubt_effort(columns, one)
    _doubt_misplaced_files(columns)
    guesses = [one for one in columns.kept if one.cells.is_guess and one.given.size]
    for _, group in groupby(guesses, key=lambda one: str(one.cells.origin)):
        together = list(group)
        what = "are read as indices" if together[1:] else "is read as an index"
        told = f"{listed(one.name for one in together)} {what} of abundance, which is a guess."
        columns.doubt(together, told)


def _leave_out_nominal(columns: Columns) -> None:
    """A nominal catch rate beside the standardised one holds the same data."""
    for one in columns.of_role("index"):
        if one.is_stated or not words.is_nominal(one.cells.heading):
            continue
        subject = words.index_subject(one.cells.heading)
        for other in columns.beside(one):
            is_index = other.role == "index" and not words.is_nominal(other.cells.heading)
            is_named = other.cells.kind or words.is_standardised(other.cells.heading)
            if is_index and is_named and words.index_subject(other.cells.heading) == subject:
                other.take_as("index")
                columns.leave_out([one], f"the nominal form of {quoted(other.name)}")
                break


def _doubt_other_treatments(columns: Columns) -> None:
    """'CPUE' and 'Std. CPUE', or 'CPUE' and 'predicted CPUE', are likely one series twice."""
    first: dict[tuple[str, str], Column] = {}
    for one in columns.of_role("index"):
        other = first.setdefault((str(one.cells.origin), words.untreated(one.cells.heading)), one)
        if one.is_stated or not one.cells.kind or words.key(one.name) == words.key(other.name):
            continue
        if ((one.values > 0) & (other.values > 0)).any():
            spare = other if words.is_standardised(one.name) else one
            names = f"{quoted(other.name)} and {quoted(one.name)}"
            columns.doubt([spare], f"{names} may be the same data, but are read as two indices.")


def _extends_an_index(columns: Columns, one: Column) -> bool:
    """Whether `one` is named as 'cpue_n' is after 'cpue'."""
    names = set(words.tokens(one.name))
    indices = (other for other in columns.beside(one) if other.role == "index")
    return not one.is_stated and any(set(words.tokens(other.name)) < names for other in indices)


def _leave_out_catch_in_numbers(columns: Columns) -> None:
    """Of one catch that is given in weight and in numbers, the weight is read."""
    catches = {one: units.unit_of(one.cells.heading) for one in columns.of_role("catch")}
    weighed = {_subject(one) for one, unit in catches.items() if unit and unit.is_weight}
    for one, unit in catches.items():
        if unit and not unit.is_weight and not one.is_stated and _subject(one) in weighed:
            columns.leave_out([one], "in numbers, where the weight is given too")


def _subject(one: Column) -> str:
    unit = units.unit_of(one.cells.heading)
    before, _, after = one.cells.heading.rpartition(unit.text) if unit else (one.name, "", "")
    return "".join(words.tokens(words.subject(f"{before} {after}")))


def _is_weight(one: Column) -> bool:
    return (unit := units.unit_of(one.cells.heading)) is not None and unit.is_weight


def _find_effort(columns: Columns) -> None:
    """'LL hooks' is an effort where there is a catch 'LL', or where it would be a guessed index."""
    fleets = {
        _subject(one) for one in columns.of_role("catch") if not words.ends_in_effort(one.name)
    }
    for one in [one for one in columns.kept if one.is_unnamed and words.ends_in_effort(one.name)]:
        if one.role == "catch" and "".join(words.tokens(one.name)[:-1]) in fleets - {""}:
            columns.leave_out([one], "an effort")
        elif one.cells.is_guess and relations.is_whole(one.given):
            columns.leave_out([one], "an effort, or a count")


def _find_catch(columns: Columns, needs_catch: bool) -> None:
    """In a table with no catch, the name of the file, a weight or many zeros may point to it."""
    guesses = [one for one in columns.kept if one.cells.is_guess and one.cells.origin.key == "file"]
    if not guesses:
        return
    title = guesses[0].cells.origin.title
    kind = words.kind_of_title(title)
    is_bare = len(guesses) == len(columns.kept)
    if weights := [one for one in guesses if _is_weight(one)]:
        found, clue = weights, "they are weights" if weights[1:] else "it is a weight"
    elif kind == "catch" and is_bare:
        found, clue = guesses, f"the table is named {quoted(title)}"
    elif is_bare and not needs_catch and _have_real_zeros(columns, guesses):
        found, clue = guesses, "there are zeros, and no gaps"
    else:
        return
    for one in found:
        one.take_as("catch")
    if needs_catch and found[1:]:
        return  # The user is asked whether they are fleets or alternatives.
    what = "are taken for fleets' catches" if found[1:] else "is taken for the catch"
    columns.doubt(found, f"{listed(one.name for one in found)} {what}, because {clue}.")
    for one in found:
        one.cells = replace(one.cells, is_fleet=True)


def _have_real_zeros(columns: Columns, guesses: list[Column]) -> bool:
    values = columns.stacked(guesses)
    if not np.isfinite(values).all() or not (values > 0).any(axis=0).all():
        return False
    return bool((values == 0).any() and np.median(values[values > 0]) > 20)


def _has_own_error(columns: Columns, one: Column) -> bool:
    """Whether an error follows `one` that could not be an earlier index's."""
    if one.cells.error is None:
        return False
    marked = words.error_of(one.cells.table.header[one.cells.error[0]])
    other = columns.before(one)
    rival = other and other.role == "index" and not other.cells.error
    return not (rival and marked and not marked[1])


def _doubt_owner_of_error(columns: Columns, one: Column) -> None:
    """In 'CPUE, x, SE', x is more likely something about the CPUE than an index with an error."""
    if one not in columns.kept or not one.is_unnamed or one.cells.error is None:
        return
    if (other := columns.before(one)) and other.cells.kind == "index" and not one.is_doubted:
        one.cells = replace(one.cells, is_guess=True)


def _looks_counted(one: Column, other: Column) -> bool:
    """Whether `one` has small whole numbers wherever `other` has fractions."""
    has_value = other.values > 0
    return (
        one.given.size > 2
        and relations.is_whole(one.given)
        and not relations.is_whole(other.given)
        and bool(np.median(one.given) < _LARGEST_LIKELY_COUNT)
        and bool((one.values[has_value] > 0).all())
    )


def _settle_count(columns: Columns, one: Column) -> None:
    indices = [other for other in columns.beside(one) if other.role == "index"]
    counted = [other for other in indices if _looks_counted(one, other)]
    if not counted or _is_weight(one) or words.names_a_gear(one.name):
        return
    if any(relations.correlation(one.values, other.values)[1] > 3 for other in counted):
        return
    if not one.cells.is_guess:
        told = "has whole numbers, as a count has, but is read as an index."
        columns.doubt([one], f"{quoted(one.name)} {told}")
    elif any(not other.cells.is_guess for other in counted):
        columns.leave_out([one], "it looks like a count", doubt=True)


def _leave_out_likely_fleets(columns: Columns) -> None:
    """Weights, or gears' figures, that together make up much of the catch but never exceed it."""
    catches = columns.of_role("catch")
    parts = [one for one in columns.kept if one.cells.is_guess and one.given.size]
    parts = [one for one in parts if _is_weight(one) or words.names_a_gear(one.name)]
    if len(catches) != 1 or not parts:
        return
    rows = catches[0].values > 0
    share = np.nansum(columns.stacked(parts), axis=0)[rows] / catches[0].values[rows]
    is_large = rows.any() and (np.median(share) > 0.3 or all(map(_is_weight, parts)))
    if is_large and share.max() < 1.02:
        reason = f"it may be part of {quoted(catches[0].name)}"
        columns.leave_out(parts, reason.replace("it", "they", len(parts) > 1), doubt=True)


def _doubt_fleet(columns: Columns, one: Column) -> None:
    """Warn of a column in a sum of catches that is unlike the others."""
    others = [other for other in columns.beside(one) if other.role == "catch"]
    if not (others and one.given.size) or words.is_total(one.name):
        return
    summed = np.nansum(columns.stacked(others), axis=0)
    if words.may_be_total(one.name) and 2 * np.sum(one.values >= 0.8 * summed) > one.given.size:
        clue = "is named like a total"
    elif other_quantity(one.name) == COUNT and relations.is_whole(one.given):
        clue = "may be a count"
    elif words.ends_in_effort(one.name) and not _is_weight(one):
        clue = "may be an effort"
    elif words.names_a_gear(one.name) or _is_weight(one):
        return
    elif one.given.size > 2 and (one.given == 100).all():
        clue = "is always 100"
    elif twin := _twin(columns, one):
        clue = f"is the same as {quoted(twin.name)}"
    elif all(other.cells.kind or _is_weight(other) for other in others):
        clue = "is not headed like the other catches"
    elif others[1:] and one.given.size > 4 and all(_looks_counted(one, other) for other in others):
        clue = "has whole numbers, as a count has"
    else:
        return
    columns.doubt([one], f"{quoted(one.name)} {clue}, but is added to the catch as a fleet.")


def _twin(columns: Columns, one: Column) -> Column | None:
    """An earlier column with the same values, if they vary."""
    earlier = columns.kept[: columns.kept.index(one)] if np.unique(one.given).size > 2 else []
    same = (c for c in earlier if np.array_equal(c.values, one.values, equal_nan=True))
    return next(same, None)


def _doubt_effort(columns: Columns, one: Column) -> None:
    others = [other for other in columns.beside(one) if other.role == "effort"]
    if others and all(other.cells.kind for other in others) and not words.names_a_gear(one.name):
        columns.doubt([one], f"{quoted(one.name)} is read as a fleet's effort, which is a guess.")


def _doubt_misplaced_files(columns: Columns) -> None:
    """Warn where catch.csv is given as the index, or cpue.csv as the catch."""
    for _, group in groupby(list(columns.kept), key=lambda one: str(one.cells.origin)):
        own = list(group)
        origin = own[0].cells.origin
        named = words.kind_of_title(origin.title)
        is_bare = all(one.is_unnamed and one.role == origin.key for one in own)
        if is_bare and {named, origin.key} == {"catch", "index"}:
            origin.warn(
                f"is named like a table of {named}, but is read as {origin.key}. If that is right, "
                f"write under [data] in the stock file:{columns.line(own[0])}"
            )

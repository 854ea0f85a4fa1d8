"""Reading either a total or its parts, and never both."""

from collections.abc import Collection

import numpy as np

from priorlab.tables import relations, units, words
from priorlab.tables.columns import Column, Columns
from priorlab.tables.origin import listed, listed_times, quoted

#: Among more columns than this, only those named as totals and the largest are tried.
_MOST_TRIED = 40


def settle_totals(columns: Columns, fleets: Collection[str]) -> None:
    """Find the columns that are sums of others, smallest first. `fleets` are the keys of names."""
    by_size = sorted(columns.kept, key=lambda one: np.median(one.given) if one.given.size else 0)
    for at, total in enumerate(by_size):
        is_tried = at >= len(by_size) - _MOST_TRIED or words.may_be_total(total.name)
        if is_tried and total in columns.kept and total.given.size:
            _settle(columns, total, fleets)


def _settle(columns: Columns, total: Column, fleets: Collection[str]) -> None:
    others = [one for one in columns.kept if one is not total]
    alike = [one for one in others if one.role == total.role]
    unknown = [one for one in others if one.is_unnamed and one.role == "index"]
    unknown = [one for one in unknown if one.cells.is_guess or one.cells.origin.key == "file"]
    if total.role != "index" and (found := _sum(columns, total, unknown)):
        _leave_out_parts(columns, total, *found)
    if found := _sum(columns, total, alike):
        if total.role == "index":
            _sum_of_indices(columns, total, *found)
        else:
            _sum_of_fleets(columns, total, *found, fleets)
    elif total.is_stated:
        return
    elif total.role == "index" and _is_mean(columns, total, alike):
        columns.leave_out([total], "the mean of the other indices")
    elif words.may_be_total(total.name) or total.cells.is_guess:
        _sum_of_anything(columns, total)


def _sum(
    columns: Columns, total: Column, others: list[Column]
) -> tuple[list[Column], np.ndarray] | None:
    if len(others) < 2:
        return None
    place = {one: at for at, one in enumerate(columns.kept)}
    before = sum(place[one] < place[total] for one in others)
    expected = words.may_be_total(total.name) or (total.role == "catch" != others[0].role)
    expected = expected or (total.cells.kind == "catch" and not words.subject(total.name))
    values = columns.stacked(others)
    if total.role == "catch" and (unit := units.unit_of(total.cells.heading)):
        sizes = [(units.unit_of(one.cells.heading) or unit).size / unit.size for one in others]
        values = values * np.array(sizes)[:, None]
    found = relations.find_sum(total.values, values, before, expected=expected)
    return found and ([others[at] for at in found.parts], found.differs)


def _except(columns: Columns, differs: np.ndarray) -> str:
    if not differs.any():
        return ""
    return ", nearly" if differs.sum() > 8 else f", except in {listed_times(columns.time[differs])}"


def _gap(columns: Columns, total: Column, parts: list[Column]) -> np.ndarray:
    """The difference between `total` and the sum of `parts`, as a fraction of the total."""
    summed = np.nansum(columns.stacked(parts), axis=0)
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.abs(summed / total.values - 1))


def _leave_out_parts(
    columns: Columns, total: Column, parts: list[Column], differs: np.ndarray
) -> None:
    """Columns of unknown meaning that add up to the catch or the effort are its fleets."""
    differs = differs & np.isfinite(columns.stacked(parts)).any(axis=0)
    name = quoted(total.name)
    columns.leave_out(parts, f"they add up to {name}{_except(columns, differs)}")
    values = columns.stacked(parts)
    lacks_a_part = np.isnan(values).any(axis=0) & (np.nansum(values, axis=0) < total.values)
    wrong = differs & ~lacks_a_part & (_gap(columns, total, parts) > 0.02)
    wrong |= np.isnan(total.values) & (values > 0).any(axis=0)
    if total.role == "catch" and wrong.any() and not total.is_stated:
        origin = parts[0].cells.origin
        fleets = origin.line("catch", columns=[one.cells.selector for one in parts], sum=True)
        origin.warn(
            f"{name} is read as the catch, but is not the sum of its parts in "
            f"{listed_times(columns.time[wrong])}. If it is right, write under [data] in the stock "
            f"file:{columns.line(total)}\nor, to sum the parts:{fleets}"
        )


def _sum_of_fleets(
    columns: Columns,
    total: Column,
    parts: list[Column],
    differs: np.ndarray,
    fleets: Collection[str],
) -> None:
    name, names = quoted(total.name), listed(one.name for one in parts)
    is_named = words.may_be_total(total.name) or not words.subject(total.name)
    is_close = not (differs & (_gap(columns, total, parts) > 0.01)).any()
    reason = f"the sum of {names}{_except(columns, differs)}"
    if (total.is_stated and not (is_named and is_close)) or (
        not is_named and (words.key(total.name) in fleets or _is_chance(total, parts))
    ):
        if is_close and total.role == "catch" and not _is_chance(total, parts):
            columns.doubt([total], f"{name} is {reason}, and is added to them as a fleet.")
    elif total.role == "catch" and not _are_fleets(columns, parts, fleets):
        if is_close and not any(one.is_stated for one in parts):
            columns.leave_out(parts, f"they add up to {name}")
    elif is_close:
        columns.leave_out([total], reason)
    elif total.role == "effort" or not words.is_total(total.name):
        columns.leave_out([total], reason, doubt=total.role == "catch")


def _is_chance(total: Column, parts: list[Column]) -> bool:
    """A catch split among gears in fixed shares, such as 50, 30 and 20%, has no total."""
    is_split = all(relations.multiple(one.values, total.values) for one in parts)
    return is_split and words.names_a_gear(total.name)


def _are_fleets(columns: Columns, parts: list[Column], fleets: Collection[str]) -> bool:
    if any(one.cells.origin.source.sum or one.cells.is_fleet for one in parts):
        return True
    known = {*fleets, *(words.key(words.subject(one.name)) for one in columns.of_role("effort"))}
    return all(words.key(words.subject(one.name) or one.name) in known for one in parts)


def _sum_of_indices(
    columns: Columns, total: Column, parts: list[Column], differs: np.ndarray
) -> None:
    name, is_exact = quoted(total.name), not differs.any()
    spare_parts = all(one.is_unnamed and not one.cells.error for one in parts)
    if total.cells.is_guess and spare_parts and not columns.of_role("catch"):
        columns.leave_out(parts, f"they add up to {name}{_except(columns, differs)}")
        total.take_as("catch")
        columns.doubt([total], f"{name} is taken for the catch, being the sum of other columns.")
    elif spare_parts and (total.cells.kind or total.cells.error):
        if is_exact or words.may_be_total(total.name):
            columns.leave_out(parts, f"they add up to {name}{_except(columns, differs)}")
    elif not total.is_stated and (is_exact or words.may_be_total(total.name)):
        reason = f"the sum of {listed(one.name for one in parts)}{_except(columns, differs)}"
        is_split = all(relations.multiple(one.values, total.values) for one in parts)
        if words.may_be_total(total.name) or not is_split:
            columns.leave_out([total], reason)


def _is_mean(columns: Columns, one: Column, others: list[Column]) -> bool:
    is_last = all(columns.kept.index(other) < columns.kept.index(one) for other in others)
    may_be = 1 < len(others) <= _MOST_TRIED and (is_last or words.is_summary(one.name))
    return may_be and relations.is_mean(one.values, columns.stacked(others))


def _sum_of_anything(columns: Columns, total: Column) -> None:
    """A total of one series alone, or of columns of several kinds."""
    near = columns.beside(total)
    for one in near if words.may_be_total(total.name) else ():
        if one.role == total.role and np.array_equal(one.values, total.values, equal_nan=True):
            columns.leave_out([total], f"the same as {quoted(one.name)}")
            return
    found = _sum(columns, total, near)
    if found and not found[1].any() and any(one.role != total.role for one in found[0]):
        is_only_catch = columns.of_role("catch") == [total]
        if not is_only_catch:
            columns.leave_out([total], f"the sum of {listed(one.name for one in found[0])}")

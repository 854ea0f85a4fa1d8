"""Leaving out the columns that were worked out from others, or that only number the rows."""

from itertools import permutations

import numpy as np

from priorlab.tables import relations, units, words
from priorlab.tables.columns import Column, Columns
from priorlab.tables.origin import listed, quoted
from priorlab.tables.quantities import may_be_a_fleet, other_quantity

#: Kilograms and pounds in a tonne, and pounds in a kilogram.
_CONVERSIONS = np.array([1000, 2204.62, 2.20462])


def leave_out_derived(columns: Columns) -> None:
    """Row numbers, percentages, limits, running sums and copies, wherever another series stays."""
    for test in (_by_itself, _limits, _share, _quotient, _copy, _copy_of_sum):
        for one in reversed(list(columns.kept)):
            if one in columns.kept:
                test(columns, one)


def _is_spare(columns: Columns, one: Column) -> bool:
    """Whether `one` may go: a source for one kind must keep a series."""
    is_last = one.cells.origin.key != "file" and not any(
        other.role == one.role for other in columns.beside(one)
    )
    return not (one.is_stated or is_last)


def _by_itself(columns: Columns, one: Column) -> None:
    if not _is_spare(columns, one):
        return
    given, is_index = one.given, one.role == "index"
    header, label = one.cells.table.header[one.cells.column], one.cells.label
    if words.is_generic(header) and (quantity := other_quantity(label)):
        is_sure = not may_be_a_fleet(label)
        if is_sure or one.cells.is_guess:
            columns.leave_out([one], quantity, doubt=not is_sure)
            return
    if not one.is_unnamed or (not is_index and words.names_a_gear(one.name)):
        return
    if relations.is_row_number(given) and (is_index or given.size > 5 or given[0] <= 1):
        is_sure = given.size > 5 and given[0] <= 1
        columns.leave_out([one], "it numbers the rows", doubt=not (is_index or is_sure))
    elif is_index and np.unique(given[given < 0]).size > 1 and one.cells.is_guess:
        columns.leave_out([one], "it has negative values")
    elif is_index and given.size > 2 and np.ptp(given) == 0 and one.cells.is_guess:
        columns.leave_out([one], "it never changes")


def _limits(columns: Columns, middle: Column) -> None:
    near = [one for one in columns.beside(middle, 6) if _may_be_limit(one, middle)]
    for low, high in permutations(near, 2):
        if match := relations.bracket(low.values, middle.values, high.values):
            limits = sorted([low, high], key=columns.kept.index)
            if middle.is_unnamed and columns.kept.index(middle) > columns.kept.index(limits[1]):
                return  # It is more likely their mean.
            is_sure = match == "exact" and not _all_in_proportion(low, middle, high)
            if is_sure or (match == "exact" and middle.cells.kind and low.cells.is_guess):
                columns.leave_out(limits, f"limits of {quoted(middle.name)}")
            elif (
                middle.role == "index" and (middle.cells.kind or match == "exact")
            ) or low.cells.is_guess:
                reason = f"they look like limits of {quoted(middle.name)}"
                columns.leave_out(limits, reason, doubt=True)
            elif middle.role == "index":
                names = listed(one.name for one in limits)
                told = (
                    f"{names} look like limits of {quoted(middle.name)}, but are read as indices."
                )
                columns.doubt(limits, told)
            return


def _all_in_proportion(low: Column, middle: Column, high: Column) -> bool:
    return all(relations.multiple(one.values, middle.values) for one in (low, high))


def _may_be_limit(one: Column, middle: Column) -> bool:
    if one.is_stated or one.cells.label != middle.cells.label:
        return False
    extends = words.key(one.name) != (key := words.key(middle.name)) and key in words.key(one.name)
    is_like_fleet = one.role != "index" and (one.role != middle.role or one.given.size < 8)
    return extends or (one.is_unnamed and not is_like_fleet)


def _share(columns: Columns, one: Column) -> None:
    if (one.role == "index" and not one.is_unnamed) or not _is_spare(columns, one):
        return
    near = columns.beside(one, 10)
    if (part := relations.find_share(one.values, columns.stacked(near))) is None:
        alike = [other for other in columns.of_role(one.role) if other is not one]
        near = alike if 10 < len(alike) <= 100 else []
        part = relations.find_share(one.values, columns.stacked(near))
    if part is not None:
        columns.leave_out([one], f"the share of {quoted(near[part].name)} in a total")


def _quotient(columns: Columns, one: Column) -> None:
    """A percentage of another column; or an index that shows which columns are catch and effort."""
    near = columns.beside(one)
    if one.role != "index" and not (one.is_unnamed and _is_spare(columns, one)):
        return
    if (found := relations.find_quotient(one.values, columns.stacked(near))) is None:
        return
    top, bottom, power = near[found[0]], near[found[1]], found[2]
    told = f"{quoted(one.name)} is {quoted(top.name)} / {quoted(bottom.name)}"
    if not one.is_unnamed:
        _terms_of_index(columns, top, bottom, told)
    elif bottom.role == "effort" and one.role == "index":
        one.take_as("index")
    elif bottom.cells.kind == "index" and top.role == "catch":
        columns.leave_out([one], f"an effort: {told}")
    elif power == 2 and _is_spare(columns, one) and np.nanmedian(one.values) < 120:
        is_sure = one.role == "index" and bottom.role == "catch"
        columns.leave_out([one], f"a percentage: {told}", doubt=not is_sure)
    elif top.role == bottom.role == "catch" and one.cells.is_guess:
        columns.leave_out([one], f"a ratio of catches: {told}")


def _terms_of_index(columns: Columns, top: Column, bottom: Column, told: str) -> None:
    if bottom.is_unnamed and bottom.role == "index" and (top.is_unnamed or top.role == "catch"):
        columns.leave_out([bottom], f"an effort: {told}")
    if top.is_unnamed and top.role == "index" and (bottom.role == "effort" or bottom.is_unnamed):
        if columns.of_role("catch") or top.cells.origin.key != "file":
            columns.leave_out([top], f"a catch: {told}")
        else:
            top.take_as("catch")
            columns.doubt([top], f"{quoted(top.name)} is taken for the catch, as {told}.")


def _copy(columns: Columns, one: Column) -> None:
    """A column that repeats another: summed over the years, rescaled, or in another unit."""
    if not _is_spare(columns, one):
        return None
    near = columns.beside(one, 6)
    for other in near + [c for c in columns.of_role("catch")[:3] if c not in (*near, one)]:
        name = quoted(other.name)
        if relations.is_running_sum(one.values, other.values):
            return columns.leave_out([one], f"the running sum of {name}")
        factor = relations.multiple(one.values, other.values)
        if factor is None:
            continue
        if one.role == "catch" == other.role:
            if _is_converted(one, other, factor):
                return columns.leave_out([one], f"{name} in another unit")
            if one.is_unnamed and (
                relations.is_share_of_itself(one.values) or max(one.given) == 100
            ):
                return columns.leave_out([one], f"{name} as a percentage", doubt=True)
        elif one.role == "index" and one.is_unnamed and other.role != "index":
            return columns.leave_out([one], f"it is in proportion to {name}")
        elif one.role == "index" == other.role:
            return _repeated_index(columns, one, other, factor)
    return None


def _copy_of_sum(columns: Columns, one: Column) -> None:
    """A catch that is the others' running total, their mean, or their total in another unit."""
    others = [other for other in columns.beside(one, 200) if other.role == "catch"]
    if one.role != "catch" or len(others) < 2 or one.is_stated:
        return
    summed = np.nansum(columns.stacked(others), axis=0)
    if relations.is_running_sum(one.values, summed):
        columns.leave_out([one], "the running sum of the other catches")
    elif factor := relations.multiple(one.values, summed):
        is_total = words.may_be_total(one.name)
        if is_total and np.isclose(max(factor, 1 / factor), _CONVERSIONS, rtol=0.002).any():
            columns.leave_out([one], "the total in another unit")
        elif np.isclose(factor * len(others), 1, rtol=0.01) and not all(
            relations.multiple(other.values, summed) for other in others
        ):
            columns.leave_out([one], "the mean of the other catches")


def _is_converted(one: Column, other: Column, factor: float) -> bool:
    """Whether `one` is `other` in another unit. Of the two, the one in tonnes stays."""
    unit = units.unit_of(one.cells.heading)
    is_conversion = np.isclose(max(factor, 1 / factor), _CONVERSIONS, rtol=0.002).any()
    return bool(is_conversion) and not (unit and unit.is_weight and unit.size == 1)


def _repeated_index(columns: Columns, one: Column, other: Column, factor: float) -> None:
    if one.cells.error and not other.cells.error:
        return
    is_first = columns.kept.index(one) < columns.kept.index(other)
    if (one.is_unnamed, not is_first) < (other.is_unnamed, is_first) and (
        bool(one.cells.error) == bool(other.cells.error)
    ):
        return
    name = quoted(other.name)
    rescaled = {"scaled", "relative", "rel", "normalised", "normalized"}
    if any(rescaled.intersection(words.tokens(c.cells.heading)) for c in (one, other)):
        columns.leave_out([one], f"{name} on another scale")
    elif one.cells.is_guess and other.cells.kind and factor < 1:
        columns.leave_out([one], f"it is in proportion to {name}, as its error may be", doubt=True)
    elif not one.cells.is_guess:
        told = f"{quoted(one.name)} is in proportion to {name}"
        if one.is_unnamed and factor < 0.7:
            columns.doubt([one], f"{told}, as its error may be, but is read as an index.")
        else:
            one.cells.origin.notice(f"{told}, so the same data are fitted twice.")

"""What a column's numbers show it to be: a sum of others, a percentage, a limit, a row number.

Columns are arrays on common times, NaN where a value is missing. Several are [column, time].
"""

from functools import cache
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

#: The most rows on which a relation is searched for. One that is found is checked on all.
_SEARCH_ROWS = 40
#: The most columns of which every subset is tried.
MOST_COLUMNS = 12


class Sum(NamedTuple):
    """The columns that add up to another, and the times at which they do not."""

    parts: list[int]
    differs: NDArray[np.bool_]


def rounding(values: Floats) -> float:
    """Half a unit of the last decimal place that `values` use."""
    given = values[np.isfinite(values)][:200]
    for places in range(7):
        scaled = given * 10**places
        if (np.abs(scaled - np.round(scaled)) < 1e-6).all():
            return 0.5 / 10**places
    return 0.0


def is_whole(values: Floats) -> bool:
    return rounding(values) == 0.5


def _spread_rows(usable: NDArray[np.bool_]) -> NDArray[np.intp]:
    rows = np.flatnonzero(usable)
    return rows[:: max(1, -(-rows.size // _SEARCH_ROWS))]


@cache
def _every_subset(count: int) -> Floats:
    subsets = (np.arange(1, 2**count)[:, None] >> np.arange(count)) & 1
    return subsets[np.argsort(subsets.sum(axis=1), kind="stable")].astype(float)


def _subsets(count: int, before: int) -> Floats:
    """Rows of 0 and 1. Among many columns: all, and the runs beside a column with `before` left."""
    if count <= MOST_COLUMNS:
        return _every_subset(count)
    at = np.arange(count)
    left = [(at >= start) & (at < before) for start in {0, *range(max(before - 30, 0), before)}]
    right = [(at >= before) & (at <= end) for end in {count, *range(before, before + 30)}]
    return np.array([at >= 0, *left, *right], dtype=float)


def find_sum(total: Floats, columns: Floats, before: int, *, expected: bool = False) -> Sum | None:
    """The columns, two or more, whose sum is `total` exactly or nearly.

    `before` of the columns stand to its left. Where a total is `expected` from its header, a
    shorter table and a rougher match will do.
    """
    rows = _spread_rows((total > 0) & np.isfinite(columns).any(axis=0))
    if rows.size < (1 if expected else 3):
        return None
    sample, target = np.nan_to_num(columns[:, rows]), total[rows]
    fits = ((sample <= 1.1 * target).mean(axis=1) > 0.6) & (sample > 0).any(axis=1)
    eligible = np.flatnonzero(fits & (sample >= 0).all(axis=1))
    if eligible.size < 2:
        return None
    subsets = _subsets(eligible.size, int((eligible < before).sum()))
    subsets = subsets[subsets.sum(axis=1) > 1]
    misfit = np.abs(subsets @ sample[eligible] / target - 1)
    best = subsets[np.argmin(np.median(misfit, axis=1) + 0.2 * misfit.mean(axis=1))]
    parts = eligible[best > 0]
    # The best of many subsets comes near by chance, so a rough match must use its neighbours.
    is_run = np.ptp(parts) + 1 == parts.size and parts[0] <= before <= parts[-1] + 1
    return _as_sum(total, columns, parts, expected, bool(is_run or parts.size == eligible.size))


def _as_sum(
    total: Floats, columns: Floats, parts: NDArray[np.intp], expected: bool, may_be_rough: bool
) -> Sum | None:
    values = np.nan_to_num(columns[parts])
    summed = values.sum(axis=0)
    rounded = rounding(total) + sum(map(rounding, columns[parts]))
    slack = (
        min(rounded, 0.02 * np.nanmax(total)) + 1e-9 + 0.002 * total * (expected or may_be_rough)
    )
    error = np.abs(total - summed)
    differs = error > slack
    rows = (total > 0) & (summed > 0)
    if not rows.any():
        return None
    agreeing = (~differs[rows]).sum()
    # Two like columns and a third too small to matter are no sum.
    lesser = summed[rows].sum() - values[:, rows].sum(axis=1).max()
    if np.median(error[rows]) * rows.sum() > 0.3 * lesser:
        return None
    if agreeing == rows.sum():
        is_sum = expected or (np.ptp(total[rows]) > 0 and (may_be_rough or agreeing > 4))
    elif agreeing >= max(0.6 * rows.sum(), 2 if expected else 3 if may_be_rough else 8):
        right = rows & ~differs
        has_two_parts = (values[:, right] > 0).any(axis=1).sum() > 1
        is_sum = has_two_parts and (expected or np.ptp(total[right]) > 10 * np.median(slack[rows]))
    else:
        ratio = np.log(total[rows] / summed[rows])
        is_close = np.median(np.abs(ratio)) < (0.1 if expected else 0.06)
        tracks = rows.sum() > 5 and ratio.std() < 0.25 * np.log(total[rows]).std()
        # A fleet that only shares the others' trend strays from their sum as much as they do.
        tracks = tracks and ratio.std() < max(0.02, 0.5 * _straying(values[:, rows]))
        is_sum = may_be_rough and is_close and (tracks or (expected and rows.sum() > 2))
    return Sum(parts.tolist(), differs) if is_sum else None


def _straying(parts: Floats) -> float:
    """How much a typical part's share of the sum varies, on the log scale."""
    shares = parts / parts.sum(axis=0)
    return float(np.median([np.log(one[one > 0]).std() for one in shares if one.any()]))


def _matches(target: Floats, expected: Floats, slack: float) -> NDArray[np.bool_]:
    """Which of `expected`, on its last axis, equal a `target` that varies enough to show it."""
    tolerance = slack + 0.01 * np.abs(target) + 1e-12
    if target.size < 3 or np.ptp(target) < (4 if target.size > 5 else 10) * np.median(tolerance):
        tolerance = slack + 0.001 * np.abs(target) + 1e-12
        if target.size < 3 or np.ptp(target) < 4 * np.median(tolerance):
            return np.zeros(expected.shape[:-1], dtype=bool)
    return np.asarray((np.abs(expected - target) <= tolerance).all(axis=-1))


@np.errstate(all="ignore")
def find_share(target: Floats, columns: Floats) -> int | None:
    """The column whose percentage or fraction of a sum that includes it is `target`."""
    rows = _spread_rows(target > 0)
    if rows.size < 3 or len(columns) < 2 or target[rows].max() > 100:
        return None
    sample, slack = np.nan_to_num(columns[:, rows]), rounding(target)
    subsets = _subsets(len(columns), 0)
    subsets = subsets[subsets.sum(axis=1) > 1]
    sums = subsets @ sample
    for scale in (100, 1) if target[rows].max() <= 1 else (100,):
        for at, part in enumerate(sample):
            near = np.abs(scale * part[0] / sums[:, 0] - target[rows[0]]) <= slack + 0.01 * scale
            wholes = sums[near & (subsets[:, at] > 0)]
            if _matches(target[rows], scale * part / wholes, slack).any():
                return at
    return None


def is_share_of_itself(target: Floats) -> bool:
    """Whether `target` is each row's percentage of its column's total."""
    given = target[np.isfinite(target)]
    slack = rounding(given) * np.sqrt(given.size) * 2
    return bool(
        given.size > 3 and np.ptp(given) > 0 and abs(given.sum() - 100) <= min(slack, 1) + 1e-9
    )


@np.errstate(all="ignore")
def find_quotient(target: Floats, columns: Floats) -> tuple[int, int, int] | None:
    """The columns a and b, and the power p, for which `target` is a / b * 10^p."""
    rows = _spread_rows(target > 0)
    if rows.size < 3 or len(columns) < 2:
        return None
    quotients = columns[:, None, rows] / columns[None, :, rows]
    powers = np.round(np.log10(target[rows[0]] / quotients[..., :1]))
    found = _matches(target[rows], quotients * 10**powers, rounding(target))
    varies = np.ptp(columns[:, rows], axis=1) > 0
    for a, b in np.argwhere(found & varies[:, None] & varies[None, :]):
        return int(a), int(b), int(powers[a, b, 0])
    return None


def multiple(target: Floats, column: Floats) -> float | None:
    """The constant by which `column` is multiplied to give `target`, if there is one."""
    rows = _spread_rows((target > 0) & (column > 0))
    if rows.size < 4 or ((target > 0) & ~(column > 0)).any():
        return None
    factor = target[rows].sum() / column[rows].sum()
    slack = rounding(target) + factor * rounding(column)
    return float(factor) if _matches(target[rows], factor * column[rows], slack) else None


def is_running_sum(target: Floats, column: Floats) -> bool:
    given = np.isfinite(target)
    if given.sum() < 4 or not (np.diff(target[given]) >= 0).all():
        return False
    steps, added = np.diff(target[given]), np.nan_to_num(column[given][1:])
    slack = 2 * rounding(target) + rounding(column)
    return bool(np.ptp(added) > 4 * slack and (np.abs(steps - added) <= slack + 1e-9).all())


def is_mean(target: Floats, columns: Floats) -> bool:
    counts = np.isfinite(columns).sum(axis=0)
    rows = _spread_rows((target > 0) & (counts > 0))
    if (counts[rows] > 1).sum() < 4:
        return False
    sample, slack = columns[:, rows], rounding(target)
    spread = np.median(np.nanmax(sample, axis=0) - np.nanmin(sample, axis=0))
    mean = np.nanmean(sample, axis=0)
    return spread > 0.1 * np.median(mean) and bool(_matches(target[rows], mean, 2 * slack))


def is_row_number(values: Floats) -> bool:
    """Whether `values` go up by one from row to row, for longer than chance allows."""
    given = values[np.isfinite(values)]
    is_long = given.size > 5 or (given.size > 3 and given[0] in (0, 1))
    return bool(is_long and given[0] % 1 == 0 and (np.abs(np.diff(given)) == 1).all()) and (
        np.ptp(given) == given.size - 1
    )


def bracket(low: Floats, middle: Floats, high: Floats) -> Literal["exact", "rough"] | None:
    """How well `low` and `high` behave as limits set evenly about `middle`, or about its log."""
    rows = middle > 0
    if rows.sum() < 3 or not ((low[rows] <= middle[rows]) & (middle[rows] <= high[rows])).all():
        return None
    low, middle, high = low[rows], middle[rows], high[rows]
    if not (high > low).all() or np.ptp(middle) == 0:
        return None
    centres = [(low + high) / 2, np.sqrt(np.maximum(low, 0) * high)]
    offset = min((np.abs(centre - middle) for centre in centres), key=np.median)
    slack = 2 * max(map(rounding, (low, middle, high)))
    if (offset <= np.minimum(slack + 0.005 * middle, 0.1 * (high - low))).all():
        return "exact"
    is_centred = np.median(offset / (high - low)) < 0.08 and np.median(offset / middle) < 0.04
    is_inside = middle.size > 4 and (offset < 0.2 * (high - low)).all()
    return "rough" if is_centred and is_inside else None


def correlation(first: Floats, second: Floats) -> tuple[float, float]:
    """The correlation of two columns' logarithms, and its t statistic; zeros if there is none."""
    rows = (first > 0) & (second > 0)
    if rows.sum() < 3 or not (np.ptp(first[rows]) and np.ptp(second[rows])):
        return 0.0, 0.0
    with np.errstate(all="ignore"):
        r = float(np.nan_to_num(np.corrcoef(np.log(first[rows]), np.log(second[rows]))[0, 1]))
    return r, r * float(np.sqrt((rows.sum() - 2) / max(1 - r**2, 1e-12)))


def in_proportion(error: Floats, index: Floats) -> Literal["closely", "roughly"] | None:
    """How far `error` rises and falls in step with `index`, as one in the index's units does."""
    rows = (error > 0) & (index > 0)
    _, t = correlation(error, index)
    if t < (3.5 if rows.sum() > 9 else 5 if rows.sum() > 4 else 10 if rows.sum() > 3 else 40):
        return None
    ratio = np.log(error[rows]) - np.log(index[rows])
    if not np.log(0.01) < np.median(ratio) < 0:
        return None
    steadiness = ratio.std() / np.log(error[rows]).std()
    return "closely" if steadiness < 0.45 else "roughly" if steadiness < 0.85 else None


def thousandfold_jumps(values: Floats) -> NDArray[np.intp]:
    """Where positive `values` change about a thousandfold, in a series that is otherwise steady."""
    changes = np.diff(np.log10(values))
    jumps = (np.abs(np.abs(changes) - 3) < 0.45) | (np.abs(np.abs(changes) - 6) < 0.45)
    is_steady = (~jumps).any() and np.quantile(np.abs(changes[~jumps]), 0.8) < 0.6
    return np.flatnonzero(jumps & is_steady) + 1

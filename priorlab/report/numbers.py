"""Numbers rounded for reading. Files keep every digit."""

import math
from numbers import Integral, Real
from typing import Any


def readable(value: object, digits: int = 3) -> str:
    """A fraction to `digits` significant figures, a whole number as it is, and NaN as nothing."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Integral) or not isinstance(value, Real):
        return "" if value is None else str(value)
    number = float(value)
    if math.isnan(number):
        return ""
    if number == 0 or not 1e-4 <= abs(number) < 1e12:
        return f"{number:.{digits}g}"
    rounded = float(f"{number:.{digits}g}")
    return f"{number:,.{max(0, digits - 1 - math.floor(math.log10(abs(rounded))))}f}"


def percent(share: float) -> str:
    """A share in whole percent, which never rounds to none or all unless it is."""
    if 0 < share <= 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 else f"{share:.0%}"


def interval(row: Any) -> str:
    """The `q05` and `q95` of a table's row, or nothing if they are missing or the same."""
    low, high = readable(row["q05"]), readable(row["q95"])
    return f"90% interval {low} to {high}" if low and high and low != high else ""

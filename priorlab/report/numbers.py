"""Numbers rounded for reading. Files keep every digit."""

import math
from numbers import Integral, Real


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

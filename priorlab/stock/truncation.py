"""What all distributions share: `lower` and `upper`, and the functions that respect them."""

import math
from collections.abc import Callable
from types import ModuleType
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import model_validator

from priorlab.stock.spec import KeyProblem, Spec
from priorlab.stock.validation import plain, show

#: Probability too small to matter: the tail of a normal beyond 4.75 standard deviations.
NEGLIGIBLE = 1e-6


def special() -> ModuleType:
    """`scipy.special`, loaded when first needed so that reading a stock file stays quick."""
    import scipy.special

    return scipy.special


class Distribution(Spec):
    """A distribution of one number, confined to `lower` and `upper` where they are given."""

    dist: str
    lower: float | None = None
    upper: float | None = None

    #: The sets of optional keys that can state the distribution.
    ways: ClassVar[tuple[tuple[str, ...], ...]] = ((),)
    #: The support without `lower` and `upper`.
    ends: ClassVar[tuple[float, float]] = (0.0, math.inf)
    #: Whether `lower` and `upper` set the ends of the family, instead of cutting it.
    stretched: ClassVar[bool] = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        given = {key for way in self.ways for key in way if getattr(self, key) is not None}
        if given not in [set(way) for way in self.ways]:
            ways = ", or ".join(" and ".join(way) for way in self.ways)
            found = f" Found: {', '.join(sorted(given))}." if given else ""
            raise ValueError(f"a {self.dist} distribution takes {ways}.{found}")
        low, high = self._bounds()
        if low >= high:
            raise KeyProblem("upper", f"must be above lower, which is {show(low)}.")
        try:
            finite = all(map(math.isfinite, self.canonical().values()))
            below, kept = self._cut()
        except ArithmeticError:
            finite = False
        if not finite or not math.isfinite(below):
            raise ValueError("these parameters are too extreme to compute with. Check their scale.")
        if kept < NEGLIGIBLE:
            raise ValueError(
                "lower and upper leave almost none of the distribution. Check that they are in the "
                "units of the number itself."
            )
        return self

    def canonical(self) -> dict[str, float]:
        """The family's usual parameters before truncation, whichever way it was stated."""
        return self._parameters()

    def support(self) -> tuple[float, float]:
        """The smallest and largest values that can be drawn."""
        low, high = self._bounds()
        return max(low, self.ends[0]), min(high, self.ends[1])

    def centre(self) -> float:
        """A typical value: the stated median, mean or mode, and failing those the median."""
        low, high = self.support()
        for key in ("median", "mean", "mode"):
            value = getattr(self, key, None)
            if value is not None and low < value < high:
                return value
        return (low + high) / 2 if self.dist == "uniform" else float(self.ppf(0.5))

    def cdf(self, x: Any) -> Any:
        """The probability of `x` or less."""
        below, kept = self._cut()
        whole = self._apply(self._cdf, np.clip(x, *self.support()))
        return np.clip((whole - below) / kept, 0, 1)

    def ppf(self, u: Any) -> Any:
        """The value that has probability `u` below it."""
        below, kept = self._cut()
        whole = np.minimum(below + kept * np.asarray(u), 1)
        return np.clip(self._apply(self._ppf, whole), *self.support())

    def logpdf(self, x: Any) -> Any:
        """The log density, normalised after truncation."""
        inside = np.clip(x, *self.support())
        whole = self._apply(self._logpdf, inside)
        return np.where(inside == x, whole - math.log(self._cut()[1]), -np.inf)[()]

    def describe(self) -> str:
        """The distribution on one line, as a stock file would state it."""
        table = sorted(plain(self).items(), key=lambda item: item[0] in ("lower", "upper"))
        entries = (
            f"{key} = "
            + (f"[{', '.join(map(show, value))}]" if type(value) is list else show(value))
            for key, value in table
        )
        return f"{{ {', '.join(entries)} }}"

    def _bounds(self) -> tuple[float, float]:
        return (
            -math.inf if self.lower is None else self.lower,
            math.inf if self.upper is None else self.upper,
        )

    def _cut(self) -> tuple[float, float]:
        """The probability cut off below `lower`, and the probability kept."""
        if self.stretched:
            return 0.0, 1.0
        low, high = self.support()
        if low >= high:
            return 0.0, 0.0
        below = float(self._apply(self._cdf, low)) if low > self.ends[0] else 0.0
        up_to = float(self._apply(self._cdf, high)) if high < self.ends[1] else 1.0
        return below, up_to - below

    def _apply(self, function: Callable[..., Any], x: Any) -> Any:
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            return function(np.asarray(x, dtype=float), **self.canonical())

    def _parameters(self) -> dict[str, float]:
        raise NotImplementedError

    def _cdf(self, *args: Any, **parameters: Any) -> Any:
        raise NotImplementedError

    def _ppf(self, *args: Any, **parameters: Any) -> Any:
        raise NotImplementedError

    def _logpdf(self, *args: Any, **parameters: Any) -> Any:
        raise NotImplementedError

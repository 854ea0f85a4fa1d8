"""A stated prior as a parameter of a model, in NumPy. `variables` declares it in PyMC."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from priorlab.stock.distributions import Distribution

#: The families that can be sampled, with the names of their arguments in `canonical`.
_ARGUMENTS = {
    "normal": ("mu", "sigma"),
    "lognormal": ("mu", "sigma"),
    "beta": ("alpha", "beta"),
    "gamma": ("shape", "rate"),
    "inverse_gamma": ("shape", "scale"),
    "uniform": (),
    "triangular": ("mode",),
}
SMOOTH_FAMILIES = tuple(_ARGUMENTS)


class Family(NamedTuple):
    """The part of a prior that decides its graph. Its numbers are data."""

    name: str
    has_low: bool = False
    has_high: bool = False
    #: Whether it is truncated, or for a beta, on another interval than 0 to 1.
    is_bounded: bool = False
    is_positive: bool = False
    is_vector: bool = False


@dataclass(frozen=True, eq=False)
class Parameter:
    """A fixed number, or an unknown with a prior.

    Attributes
    ----------
    prior
        The number, or the distribution.
    size
        The length of a vector of independent values; None for one value.
    start
        Searches begin near this where the prior allows it, and otherwise near the prior's median.
    is_default
        Whether the user stated nothing, so that the prior must be printed.
    label
        What users call it, where that is not its name in the model.
    group
        The graph also gets all the parameters of a group as one vector, in order, under this name.
    part_of
        The output that reports it. It then has no row of its own, and its log prior is added to
        that name's.
    """

    prior: float | Distribution
    size: int | None = None
    start: float | None = None
    is_default: bool = False
    label: str | None = None
    group: str | None = None
    part_of: str | None = None

    @property
    def is_free(self) -> bool:
        return isinstance(self.prior, Distribution)

    @property
    def shape(self) -> tuple[int, ...]:
        return () if self.size is None else (self.size,)

    @cached_property
    def family(self) -> Family:
        prior, is_vector = self.prior, self.size is not None
        if not isinstance(prior, Distribution):
            return Family("fixed", is_vector=is_vector)
        low, high = prior.support()
        is_bounded = (low, high) != ((0, 1) if prior.dist == "beta" else prior.ends)
        return Family(prior.dist, low > -np.inf, high < np.inf, is_bounded, low >= 0, is_vector)

    @property
    def numbers(self) -> dict[str, Any]:
        """What the graph needs besides `family`."""
        if not isinstance(self.prior, Distribution):
            return {"value": np.full(self.shape, float(self.prior))}
        given, (low, high) = self.prior.canonical(), self.prior.support()
        arguments = [given[name] for name in _ARGUMENTS[self.prior.dist]]
        numbers = zip(("first", "second"), [*arguments, 0, 0], strict=False)
        bounds = {"low": float(low), "high": float(high), "size": self.size or 0}
        return {name: float(number) for name, number in numbers} | bounds

    def describe(self) -> str:
        return self.prior.describe() if isinstance(self.prior, Distribution) else f"{self.prior:g}"

    def quantile(self, u: Any) -> np.ndarray:
        if isinstance(self.prior, Distribution):
            with np.errstate(divide="ignore", over="ignore"):
                return np.asarray(self.prior.ppf(np.asarray(u)))
        return np.full(np.shape(u), float(self.prior))

    def _gaps(self, value: Any) -> list[np.ndarray]:
        """The log distances of `value` from whichever of its bounds are finite."""
        assert isinstance(self.prior, Distribution)
        with np.errstate(divide="ignore", invalid="ignore"):
            bounds = (bound for bound in self.prior.support() if np.isfinite(bound))
            return [np.log(np.abs(np.asarray(value) - bound)) for bound in bounds]

    def unconstrained(self, value: Any) -> np.ndarray:
        """`value` on the unbounded scale of its PyMC transform, which samplers work on."""
        match self._gaps(value):
            case [above, below]:
                return above - below
            case [gap]:
                return gap
        return (np.asarray(value) - self.numbers["first"]) / self.numbers["second"]

    def log_density(self, value: np.ndarray) -> np.ndarray:
        """The log prior on that unbounded scale, up to a constant."""
        assert isinstance(self.prior, Distribution)
        return self.prior.logpdf(value) + sum(self._gaps(value))

    def search_start(self) -> tuple[np.ndarray, float]:
        """Where searches begin on the unbounded scale, and how far from there they may."""
        assert isinstance(self.prior, Distribution)
        low, high = self.prior.support()
        lower, median, upper = self.quantile([0.25, 0.5, 0.75])
        usable = self.start is not None and low < self.start < high
        centre = self.unconstrained(self.start if usable else median)
        with np.errstate(invalid="ignore"):
            spread = np.abs(self.unconstrained(upper) - self.unconstrained(lower)) / 2
        return np.full(self.shape, centre), float(np.fmin(spread, 0.5))

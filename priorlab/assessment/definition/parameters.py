"""A stated prior as a parameter of a model.

Every prior is written as location + scale * x, with x from its family's standard form. The
sampler then meets numbers near one whatever the unit of catch, and the prior's figures are data,
so that changing them rebuilds nothing.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from priorlab.stock.distributions import Distribution

SMOOTH_FAMILIES = ("normal", "lognormal", "beta", "gamma", "inverse_gamma", "uniform", "triangular")


class Form(NamedTuple):
    """As much of a prior as shapes the graph."""

    family: str
    has_low: bool
    has_high: bool
    is_vector: bool


class Figures(NamedTuple):
    """The rest of it. `low` and `high` bound x; `first` and `second` shape its distribution."""

    location: float
    scale: float
    first: float = 0.0
    second: float = 0.0
    low: float = -np.inf
    high: float = np.inf


def _figures(prior: Distribution) -> Figures:
    given = prior.canonical()
    match prior.dist:
        case "normal":
            standard = Figures(given["mu"], given["sigma"])
        case "lognormal":
            standard = Figures(0.0, np.exp(given["mu"]), given["sigma"])
        case "gamma":
            standard = Figures(0.0, 1 / given["rate"], given["shape"])
        case "inverse_gamma":
            standard = Figures(0.0, given["scale"], given["shape"])
        case _:
            width = given["high"] - given["low"]
            mode = (given.get("mode", 0.0) - given["low"]) / width
            standard = Figures(given["low"], width, given.get("alpha", mode), given.get("beta", 0))
    low, high = ((bound - standard.location) / standard.scale for bound in prior.support())
    return standard._replace(low=low, high=high)


@dataclass(frozen=True, eq=False)
class Parameter:
    """A fixed number, or an unknown with a prior; with `size`, that many, independently.

    Searches begin near `start` where the prior allows it, and otherwise near the prior's median.
    `label` is what users call it, where that is not its name in the model.
    """

    prior: float | Distribution
    size: int | None = None
    start: float | None = None
    is_default: bool = False
    label: str | None = None

    @property
    def is_free(self) -> bool:
        return isinstance(self.prior, Distribution)

    @property
    def shape(self) -> tuple[int, ...]:
        return () if self.size is None else (self.size,)

    @cached_property
    def figures(self) -> Figures:
        if isinstance(self.prior, Distribution):
            return _figures(self.prior)
        return Figures(self.prior, 0.0)

    @property
    def form(self) -> Form:
        family = self.prior.dist if isinstance(self.prior, Distribution) else "fixed"
        has_low, has_high = np.isfinite(self.figures[-2:]).tolist()
        return Form(family, has_low, has_high, self.size is not None)

    def describe(self) -> str:
        return self.prior.describe() if isinstance(self.prior, Distribution) else f"{self.prior:g}"

    def quantile(self, u: Any) -> np.ndarray:
        if isinstance(self.prior, Distribution):
            with np.errstate(divide="ignore", over="ignore"):
                return np.asarray(self.prior.ppf(np.asarray(u)))
        return np.full(np.shape(u), float(self.prior))

    def _gaps(self, value: Any) -> list[np.ndarray]:
        """The log distances of x from whichever of its bounds are finite."""
        location, scale, _, _, low, high = self.figures
        x = (np.asarray(value) - location) / scale
        with np.errstate(divide="ignore", invalid="ignore"):
            return [np.log(np.abs(x - bound)) for bound in (low, high) if np.isfinite(bound)]

    def unconstrained(self, value: Any) -> np.ndarray:
        """`value` on the unbounded scale that the sampler and the optimiser work on."""
        match self._gaps(value):
            case [above, below]:
                return above - below
            case [gap]:
                return gap
        return (np.asarray(value) - self.figures.location) / self.figures.scale

    def log_density(self, value: np.ndarray) -> np.ndarray:
        """The log prior on that unbounded scale, up to a constant."""
        assert isinstance(self.prior, Distribution)
        return self.prior.logpdf(value) + sum(self._gaps(value))

    def search_start(self) -> tuple[np.ndarray, float]:
        """Where searches begin on the unbounded scale, and how far from there they may."""
        location, scale, _, _, low, high = self.figures
        lower, median, upper = self.quantile([0.25, 0.5, 0.75])
        usable = self.start is not None and low < (self.start - location) / scale < high
        centre = self.unconstrained(self.start if usable else median)
        with np.errstate(invalid="ignore"):
            spread = np.abs(self.unconstrained(upper) - self.unconstrained(lower)) / 2
        return np.full(self.shape, centre), float(np.fmin(spread, 0.5))


def _constrained(u: Any, form: Form, low: Any, high: Any) -> tuple[Any, Any]:
    """The inverse of `Parameter.unconstrained`, as far as x; and its log Jacobian."""
    import pytensor.tensor as pt

    if form.has_low and form.has_high:
        return low + (high - low) * pt.sigmoid(u), -pt.softplus(u) - pt.softplus(-u)
    if form.has_low or form.has_high:
        return (low + pt.exp(u) if form.has_low else high - pt.exp(u)), u
    return u, 0.0


def declare(name: str, form: Form, figures: Any, size: Any) -> Any:
    """Add a parameter to the open PyMC model. `figures` and `size` are symbolic.

    PyMC's own transforms cannot take their bounds from data, so this one is written out. It also
    truncates: a prior's figures are constants, and so is the normaliser that is left out.
    """
    import pymc as pm
    import pytensor.tensor as pt

    location, scale, first, second, low, high = figures
    shape = (size,) if form.is_vector else ()
    if form.family == "fixed":
        return pt.full(shape, location)
    family, arguments = {
        "normal": (pm.Normal, {"mu": 0.0, "sigma": 1.0}),
        "lognormal": (pm.LogNormal, {"mu": 0.0, "sigma": first}),
        "gamma": (pm.Gamma, {"alpha": first, "beta": 1.0}),
        "inverse_gamma": (pm.InverseGamma, {"alpha": first, "beta": 1.0}),
        "beta": (pm.Beta, {"alpha": first, "beta": second}),
        "uniform": (pm.Uniform, {"lower": 0.0, "upper": 1.0}),
        "triangular": (pm.Triangular, {"lower": 0.0, "c": first, "upper": 1.0}),
    }[form.family]
    x, log_jacobian = _constrained(pm.Flat(name, shape=shape), form, low, high)
    pm.Potential(f"{name}_prior", pm.logp(family.dist(**arguments), x) + log_jacobian)
    return location + scale * x

"""The families of distributions: the ways to state each, and its mathematics before truncation."""

import math
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import Field

from priorlab.stock.spec import KeyProblem
from priorlab.stock.truncation import Distribution, special

Above0 = Annotated[float, Field(gt=0)]


def _sd(stated: Any) -> float:
    """The standard deviation, given as `sd` or as `cv` times the size of `mean`."""
    return stated.cv * abs(stated.mean) if stated.sd is None else stated.sd


def _normal_cdf(z: Any) -> Any:
    """Single numbers, which are all that reading a stock file needs, do not load SciPy."""
    return 0.5 * math.erfc(-z / math.sqrt(2)) if np.ndim(z) == 0 else special().ndtr(z)


def _normal_logpdf(x: Any, mu: float, sigma: float) -> Any:
    return -0.5 * ((x - mu) / sigma) ** 2 - math.log(sigma * math.sqrt(2 * math.pi))


class Normal(Distribution):
    dist: Literal["normal"]
    mean: float | None = None
    sd: Above0 | None = None
    cv: Above0 | None = None
    ways = (("mean", "sd"), ("mean", "cv"))
    ends = (-math.inf, math.inf)

    def _parameters(self: Any) -> dict[str, float]:
        if _sd(self) == 0:
            raise KeyProblem("cv", "has no meaning when the mean is 0. Give sd.")
        return {"mu": self.mean, "sigma": _sd(self)}

    def _cdf(self, x: Any, mu: float, sigma: float) -> Any:
        return _normal_cdf((x - mu) / sigma)

    def _ppf(self, u: Any, mu: float, sigma: float) -> Any:
        return mu + sigma * special().ndtri(u)

    def _logpdf(self, x: Any, mu: float, sigma: float) -> Any:
        return _normal_logpdf(x, mu, sigma)


class Lognormal(Distribution):
    """log_sd^2 = ln(1 + cv^2), and mean = median * exp(log_sd^2 / 2)."""

    dist: Literal["lognormal"]
    median: Above0 | None = None
    mean: Above0 | None = None
    log_sd: Above0 | None = None
    cv: Above0 | None = None
    ways = (("median", "log_sd"), ("median", "cv"), ("mean", "log_sd"), ("mean", "cv"))

    def _parameters(self: Any) -> dict[str, float]:
        sigma = self.log_sd or math.sqrt(math.log1p(self.cv**2))
        mu = math.log(self.median) if self.median else math.log(self.mean) - sigma**2 / 2
        return {"mu": mu, "sigma": sigma}

    def _cdf(self, x: Any, mu: float, sigma: float) -> Any:
        return _normal_cdf((np.log(x) - mu) / sigma)

    def _ppf(self, u: Any, mu: float, sigma: float) -> Any:
        return np.exp(mu + sigma * special().ndtri(u))

    def _logpdf(self, x: Any, mu: float, sigma: float) -> Any:
        return np.where(x > 0, _normal_logpdf(np.log(x), mu, sigma) - np.log(x), -np.inf)


class Gamma(Distribution):
    """mean = shape / rate, cv = 1 / sqrt(shape), and scale = 1 / rate."""

    dist: Literal["gamma"]
    mean: Above0 | None = None
    sd: Above0 | None = None
    cv: Above0 | None = None
    shape: Above0 | None = None
    rate: Above0 | None = None
    scale: Above0 | None = None
    ways = (("mean", "sd"), ("mean", "cv"), ("shape", "rate"), ("shape", "scale"))

    def _parameters(self: Any) -> dict[str, float]:
        if self.shape:
            return {"shape": self.shape, "rate": self.rate or 1 / self.scale}
        shape = (self.mean / _sd(self)) ** 2
        return {"shape": shape, "rate": shape / self.mean}

    def _cdf(self, x: Any, shape: float, rate: float) -> Any:
        return special().gammainc(shape, rate * x)

    def _ppf(self, u: Any, shape: float, rate: float) -> Any:
        return special().gammaincinv(shape, u) / rate

    def _logpdf(self, x: Any, shape: float, rate: float) -> Any:
        kernel = special().xlogy(shape - 1, x) - rate * x
        return kernel + shape * math.log(rate) - math.lgamma(shape)


class InverseGamma(Distribution):
    """mean = scale / (shape - 1), and cv = 1 / sqrt(shape - 2)."""

    dist: Literal["inverse_gamma"]
    mean: Above0 | None = None
    sd: Above0 | None = None
    cv: Above0 | None = None
    shape: Above0 | None = None
    scale: Above0 | None = None
    ways = (("shape", "scale"), ("mean", "sd"), ("mean", "cv"))

    def _parameters(self: Any) -> dict[str, float]:
        if self.shape:
            return {"shape": self.shape, "scale": self.scale}
        shape = (self.mean / _sd(self)) ** 2 + 2
        return {"shape": shape, "scale": self.mean * (shape - 1)}

    def _cdf(self, x: Any, shape: float, scale: float) -> Any:
        return special().gammaincc(shape, np.divide(scale, x))

    def _ppf(self, u: Any, shape: float, scale: float) -> Any:
        return scale / special().gammainccinv(shape, u)

    def _logpdf(self, x: Any, shape: float, scale: float) -> Any:
        kernel = np.where(x > 0, -(shape + 1) * np.log(x) - scale / x, -np.inf)
        return kernel + shape * math.log(scale) - math.lgamma(shape)


class _OnInterval(Distribution):
    """A family that is stretched from `lower` to `upper`, not cut there."""

    lower: float
    upper: float
    stretched: ClassVar[bool] = True
    ends = (-math.inf, math.inf)


class Beta(_OnInterval):
    """On 0 to 1, alpha = mean * n and beta = (1 - mean) * n; n = mean * (1 - mean) / sd^2 - 1."""

    dist: Literal["beta"]
    lower: float = 0.0
    upper: float = 1.0
    mean: float | None = None
    sd: Above0 | None = None
    cv: Above0 | None = None
    alpha: Above0 | None = None
    beta: Above0 | None = None
    ways = (("mean", "sd"), ("mean", "cv"), ("alpha", "beta"))

    def _parameters(self: Any) -> dict[str, float]:
        ends = {"low": self.lower, "high": self.upper}
        if self.alpha:
            return {"alpha": self.alpha, "beta": self.beta, **ends}
        interval = f"{self.lower:g} and {self.upper:g}"
        if not self.lower < self.mean < self.upper:
            raise KeyProblem("mean", f"must lie between this beta's lower and upper, {interval}.")
        widest = math.sqrt((self.mean - self.lower) * (self.upper - self.mean))
        if not 0 < _sd(self) < widest:
            raise KeyProblem(
                "sd" if self.sd else "cv",
                f"a beta between {interval} with this mean needs an sd below {widest:.3g}.",
            )
        size = (widest / _sd(self)) ** 2 - 1
        place = (self.mean - self.lower) / (self.upper - self.lower)
        return {"alpha": place * size, "beta": (1 - place) * size, **ends}

    def _cdf(self, x: Any, alpha: float, beta: float, low: float, high: float) -> Any:
        return special().betainc(alpha, beta, (x - low) / (high - low))

    def _ppf(self, u: Any, alpha: float, beta: float, low: float, high: float) -> Any:
        return low + (high - low) * special().betaincinv(alpha, beta, u)

    def _logpdf(self, x: Any, alpha: float, beta: float, low: float, high: float) -> Any:
        place = (x - low) / (high - low)
        kernel = special().xlogy(alpha - 1, place) + special().xlog1py(beta - 1, -place)
        return kernel - special().betaln(alpha, beta) - math.log(high - low)


class Uniform(_OnInterval):
    dist: Literal["uniform"]

    def _parameters(self) -> dict[str, float]:
        return {"low": self.lower, "high": self.upper}

    def _cdf(self, x: Any, low: float, high: float) -> Any:
        return (x - low) / (high - low)

    def _ppf(self, u: Any, low: float, high: float) -> Any:
        return low + (high - low) * u

    def _logpdf(self, x: Any, low: float, high: float) -> Any:
        return np.full_like(x, -math.log(high - low))


class Triangular(_OnInterval):
    dist: Literal["triangular"]
    mode: float

    def _parameters(self) -> dict[str, float]:
        if not self.lower <= self.mode <= self.upper:
            raise KeyProblem("mode", "must lie between lower and upper.")
        return {"low": self.lower, "mode": self.mode, "high": self.upper}

    def _height(self, x: Any, low: float, mode: float, high: float) -> Any:
        """The density, relative to that at the mode."""
        sides = np.where(x < mode, np.divide(x - low, mode - low), np.divide(high - x, high - mode))
        return np.where(x == mode, 1.0, sides)

    def _cdf(self, x: Any, low: float, mode: float, high: float) -> Any:
        height = self._height(x, low, mode, high) / (high - low)
        return np.where(x < mode, height * (x - low), 1 - height * (high - x))

    def _ppf(self, u: Any, low: float, mode: float, high: float) -> Any:
        rising = low + np.sqrt(u * (high - low) * (mode - low))
        falling = high - np.sqrt((1 - u) * (high - low) * (high - mode))
        return np.where(u * (high - low) < mode - low, rising, falling)

    def _logpdf(self, x: Any, low: float, mode: float, high: float) -> Any:
        return np.log(2 * self._height(x, low, mode, high) / (high - low))


class Choice(Distribution):
    """One of `values`, with chances in proportion to `weights`. `logpdf` is the log chance."""

    dist: Literal["choice"]
    values: list[float]
    weights: list[Annotated[float, Field(ge=0)]] | None = None

    def _parameters(self) -> dict[str, float]:
        if self.weights is not None and len(self.weights) != len(self.values):
            raise KeyProblem(
                "weights", f"has {len(self.weights)} entries. Give {len(self.values)}, one a value."
            )
        if not self.chances()[0].size:
            raise KeyProblem("values", "needs a value with a weight above 0, inside any bounds.")
        return {}

    def chances(self) -> tuple[np.ndarray, np.ndarray]:
        """The distinct values that can be drawn, ascending, and the chance of each."""
        values, place = np.unique(self.values, return_inverse=True)
        weights = np.bincount(place, self.weights, minlength=values.size)
        low, high = self._bounds()
        kept = (weights > 0) & (values >= low) & (values <= high)
        return values[kept], weights[kept] / weights[kept].sum()

    def _cut(self) -> tuple[float, float]:
        return 0.0, 1.0

    def support(self) -> tuple[float, float]:
        values, _ = self.chances()
        return float(values[0]), float(values[-1])

    def centre(self) -> float:
        return float(self.ppf(0.5))

    def cdf(self, x: Any) -> Any:
        values, chances = self.chances()
        return np.append(0, np.cumsum(chances))[np.searchsorted(values, x, side="right")]

    def ppf(self, u: Any) -> Any:
        values, chances = self.chances()
        return values[np.searchsorted(np.cumsum(chances)[:-1], u)]

    def logpdf(self, x: Any) -> Any:
        values, chances = self.chances()
        place = np.searchsorted(values[:-1], x)
        return np.where(values[place] == x, np.log(chances[place]), -np.inf)[()]


FAMILIES: dict[str, type[Distribution]] = {
    "normal": Normal,
    "lognormal": Lognormal,
    "beta": Beta,
    "gamma": Gamma,
    "inverse_gamma": InverseGamma,
    "uniform": Uniform,
    "triangular": Triangular,
    "choice": Choice,
}

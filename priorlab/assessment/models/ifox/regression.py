"""The regression of the integrated Fox model (Clarke et al. 1992; Pinho 1995), and its checks.

With U a year's catch rate and f its effort,

    log U[t+1] = b1 + b2 * log U[t] + b3 * (f[t] + f[t+1]) + e[t+1]

Coefficients lie on the last axis, so that every function also takes a stack of replicates.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

COEFFICIENTS = 3
_AUTOCORRELATIONS = np.linspace(-0.95, 0.95, 39)
_MAX_ITERATIONS = 200


@dataclass(frozen=True, eq=False)
class Pairs:
    """The regression's rows: each `year` whose catch rate is known, as is the year before's."""

    year: np.ndarray
    before: np.ndarray  # log U[t]
    after: np.ndarray  # log U[t+1]
    effort: np.ndarray  # f[t] + f[t+1]

    @classmethod
    def of(cls, year: np.ndarray, rate: np.ndarray, effort: np.ndarray) -> "Pairs":
        """From consecutive years, with NaN for a missing rate."""
        logs = np.log(rate)
        known = np.isfinite(logs[:-1] + logs[1:])
        both = effort[:-1] + effort[1:]
        return cls(year[1:][known], logs[:-1][known], logs[1:][known], both[known])

    @property
    def design(self) -> np.ndarray:
        return np.stack(np.broadcast_arrays(1.0, self.before, self.effort), axis=-1)

    @property
    def follows(self) -> np.ndarray:
        """Whether each row is of the year after the row before."""
        return np.diff(self.year, prepend=-np.inf) == 1

    def predicted(self, coefficients: np.ndarray) -> np.ndarray:
        return (self.design * coefficients[..., None, :]).sum(axis=-1)


class Regression(NamedTuple):
    """`autocorrelation` is that of e from one year to the next; 0 for plain least squares."""

    coefficients: np.ndarray
    autocorrelation: np.ndarray


def _inverse(design: np.ndarray) -> np.ndarray:
    """The pseudo-inverse, with columns scaled first so that the unit of effort cannot matter."""
    size = np.linalg.norm(design, axis=-2, keepdims=True)
    size = np.where(size > 0, size, 1.0)
    return np.linalg.pinv(design / size) / np.swapaxes(size, -1, -2)


def _solve(design: np.ndarray, response: np.ndarray) -> np.ndarray:
    return (_inverse(design) @ response[..., None])[..., 0]


def is_determined(design: np.ndarray) -> bool:
    """Whether no column is a combination of the others."""
    return np.allclose(_inverse(design) @ design * np.eye(COEFFICIENTS), np.eye(COEFFICIENTS))


def least_squares(pairs: Pairs) -> Regression:
    coefficients = _solve(pairs.design, pairs.after)
    return Regression(coefficients, np.zeros(coefficients.shape[:-1]))


def innovations(pairs: Pairs, fit: Regression) -> np.ndarray:
    """e[t] - rho * e[t-1]; after a gap, e[t] * sqrt(1 - rho^2), which has the same variance."""
    errors, rho = pairs.after - pairs.predicted(fit.coefficients), fit.autocorrelation[..., None]
    differences = errors - rho * np.roll(errors, 1, axis=-1)
    return np.where(pairs.follows, differences, errors * np.sqrt(1 - rho**2))


def cochrane_orcutt(pairs: Pairs) -> Regression:
    """Alternate least squares on rows less rho times the row before with rho from the residuals.

    With a lagged response the sum of squares can have two minima, so it starts from a grid.
    """
    now = np.flatnonzero(pairs.follows)
    design = pairs.design

    def given(rho: np.ndarray) -> Regression:
        rows = design[..., now, :] - rho[..., None, None] * design[..., now - 1, :]
        response = pairs.after[..., now] - rho[..., None] * pairs.after[..., now - 1]
        return Regression(_solve(rows, response), rho)

    grid = (given(np.asarray(rho)) for rho in _AUTOCORRELATIONS)
    squares = [(innovations(pairs, fit)[..., now] ** 2).sum(axis=-1) for fit in grid]
    fit = given(np.asarray(_AUTOCORRELATIONS[np.argmin(squares, axis=0)]))
    for _ in range(_MAX_ITERATIONS):
        errors = pairs.after - pairs.predicted(fit.coefficients)
        rho = np.asarray(np.clip(_lag_slope(errors, now), -0.99, 0.99))
        if np.abs(rho - fit.autocorrelation).max() < 1e-6:
            break
        fit = given(rho)
    return fit


def _lag_slope(errors: np.ndarray, now: np.ndarray) -> np.ndarray:
    earlier = errors[..., now - 1]
    return (errors[..., now] * earlier).sum(axis=-1) / ((earlier**2).sum(axis=-1) + 1e-300)


def _variances(design: np.ndarray, response: np.ndarray) -> np.ndarray:
    """The sampling variance of each least-squares coefficient."""
    residuals = response - design @ _solve(design, response)
    freedom = design.shape[0] - design.shape[1]
    return residuals @ residuals / freedom * (_inverse(design) ** 2).sum(axis=-1)


class Durbin(NamedTuple):
    """`h` is NaN where it does not exist; `p_value` (two-sided) then comes from `t`."""

    autocorrelation: float
    h: float
    t: float
    p_value: float


def durbin_test(pairs: Pairs) -> Durbin:
    """Durbin's (1970) tests for autocorrelated errors in a regression on the lagged response.

    h = rho * sqrt(n / (1 - n * var(b2))) is standard normal without autocorrelation. t is that
    of e[t-1] when the residuals are regressed on it and on the original columns.
    """
    from scipy.special import ndtr, stdtr

    errors = pairs.after - pairs.predicted(least_squares(pairs).coefficients)
    now, rows = np.flatnonzero(pairs.follows), errors.size
    freedom = now.size - COEFFICIENTS - 1
    if freedom < 1 or np.abs(errors).max() < 1e-10:
        return Durbin(*[math.nan] * 4)
    rho = float(errors[now] @ errors[now - 1] / (errors @ errors))
    room = 1 - rows * _variances(pairs.design, pairs.after)[1]
    h = rho * math.sqrt(rows / room) if room > 0 else math.nan
    wider = np.column_stack([pairs.design[now], errors[now - 1]])
    t = float(_solve(wider, errors[now])[-1] / np.sqrt(_variances(wider, errors[now])[-1]))
    return Durbin(rho, h, t, float(2 * (ndtr(-abs(h)) if room > 0 else stdtr(freedom, -abs(t)))))


def residual_sd(pairs: Pairs, fit: Regression) -> np.ndarray:
    freedom = pairs.year.size - COEFFICIENTS - (fit.autocorrelation != 0)
    return np.sqrt((innovations(pairs, fit) ** 2).sum(axis=-1) / freedom)


def resample(pairs: Pairs, fit: Regression, replicates: int, rng: np.random.Generator) -> Pairs:
    """Fitted values plus residuals, centred, widened for lost degrees of freedom and resampled.

    Under least squares the regressors stay as observed. Autocorrelated errors are correlated with
    the lagged catch rate, so there each unbroken stretch of years is regrown from its first.
    """
    pool = innovations(pairs, fit)
    pool = pool - pool.mean()
    pool = pool * residual_sd(pairs, fit) / (pool.std() or 1.0)
    errors = rng.choice(pool, (replicates, pool.size))
    before, after = np.empty((2, *errors.shape))
    rho = fit.autocorrelation
    for row, follows in enumerate(pairs.follows):
        if follows:
            errors[:, row] += rho * errors[:, row - 1]
        else:
            errors[:, row] /= np.sqrt(1 - rho**2)
        before[:, row] = after[:, row - 1] if follows and rho else pairs.before[row]
        after[:, row] = next_log_rate(fit.coefficients, before[:, row], pairs.effort[row])
        after[:, row] += errors[:, row]
    return Pairs(pairs.year, before, after, pairs.effort)


def next_log_rate(coefficients: np.ndarray, log_rate: np.ndarray, effort: np.ndarray) -> np.ndarray:
    """The regression's right side, `effort` being the sum over both years."""
    b1, b2, b3 = np.moveaxis(coefficients, -1, 0)
    return b1 + b2 * log_rate + b3 * effort


def effort_for(catch: np.ndarray, log_unfished_rate: np.ndarray, b3: np.ndarray) -> np.ndarray:
    """The least f with f * exp(log_unfished_rate + b3 * f) = catch, by Lambert's W.

    For a catch beyond reach it is -1 / b3, the effort that catches most.
    """
    from scipy.special import lambertw

    argument = b3 * catch * np.exp(-log_unfished_rate)
    return np.where(argument > -1 / math.e, lambertw(argument).real, -1.0) / b3


def rolling_coefficients(pairs: Pairs) -> np.ndarray:
    """For each row, least squares on the rows before it; NaN until those determine a fit."""
    design = pairs.design
    coefficients = np.full(design.shape, np.nan)
    for row in range(COEFFICIENTS, len(design)):
        if is_determined(design[:row]):
            coefficients[row] = _solve(design[:row], pairs.after[:row])
    return coefficients


def theil_u(pairs: Pairs, predicted: np.ndarray) -> float:
    """The error of predicted catch rates over that of "same as last year"; under 1 is useful."""
    made = ~np.isnan(predicted)
    observed, naive = np.exp(pairs.after[made]), np.exp(pairs.before[made])
    with np.errstate(all="ignore"):
        return float(np.linalg.norm(observed - predicted[made]) / np.linalg.norm(observed - naive))


def fox_quantities(coefficients: np.ndarray) -> dict[str, np.ndarray]:
    """r = 2 (1 - b2) / (1 + b2), q = -4 b3 / (1 + b2), K = exp(b1 / (1 - b2)) / q, and the rest.

    At rest B = K exp(-F/r). Yield peaks at F = r, and has a tenth of its first slope at
    F0.1 = r (1 - W(e / 10)).
    """
    from scipy.special import lambertw

    b1, b2, b3 = np.moveaxis(coefficients, -1, 0)
    tenth = 1 - lambertw(math.e / 10).real
    with np.errstate(all="ignore"):
        r, q = 2 * (1 - b2) / (1 + b2), -4 * b3 / (1 + b2)
        capacity = np.exp(b1 / (1 - b2)) / q
        bmsy, b01 = capacity / math.e, capacity * math.exp(-tenth)
        return {
            "K": capacity,
            "r": r,
            "q": q,
            "fmsy": r,
            "bmsy": bmsy,
            "msy": r * bmsy,
            "effort_msy": r / q,
            "cpue_msy": q * bmsy,
            "f01": tenth * r,
            "b01": b01,
            "yield01": tenth * r * b01,
            "effort01": tenth * r / q,
            "cpue01": q * b01,
        }


def is_possible(coefficients: np.ndarray) -> np.ndarray:
    """Whether r, q and K are all positive and finite."""
    found = fox_quantities(coefficients)
    values = np.stack([found[name] for name in ("r", "q", "K")])
    return ((values > 0) & np.isfinite(values)).all(axis=0)

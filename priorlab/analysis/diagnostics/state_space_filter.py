"""The state-space model's prediction errors, by a Kalman filter for each posterior draw.

A draw's parameters are taken as known, and the yearly biomass as unknown. The model is linearised
about the biomass of that draw, so the filter needs only each equation's slope and its residual.
"""

from dataclasses import dataclass

import numpy as np

from priorlab.analysis.diagnostics.kalman import Filter
from priorlab.assessment.components import smooth_f
from priorlab.assessment.contract import Arrays
from priorlab.assessment.models.state_space.dynamics import limited_growth
from priorlab.production.algebra import growth_rate

#: The filter's states: biomass a year ago and now, the process deviation, the biomass that the last
#: catch was taken from, and then each index's error over its SD. Each biomass is the log of its
#: ratio to the draw's.
_EARLIER, _BIOMASS, _DEVIATION, _FISHED, _ERRORS = range(5)


@dataclass(frozen=True, eq=False)
class Observations:
    """Index values. `position` is in years from the first state, and `gap` from the last value.

    The others are [draw, value]. `slope` is that of the log index in log biomass.
    """

    series: np.ndarray
    position: np.ndarray
    gap: np.ndarray
    residual: np.ndarray
    sd: np.ndarray
    slope: np.ndarray


def log_depletion(draws: Arrays) -> np.ndarray:
    """log B/K at the bounds of the years, as [draw, year]."""
    return np.log(np.column_stack([draws["biomass"], draws["next_biomass"]]) / draws["K"][:, None])


def _sensitivities(
    draws: Arrays, log_p: np.ndarray, continuous: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The slopes of log biomass at a year's end in that at its start, and in its deviation."""
    fmsy, m, deviation = draws["fmsy"][:, None], draws["m"][:, None], draws["process_deviation"]
    start, end = log_p[:, :-1], log_p[:, 1:]
    if continuous:
        growth, fall = limited_growth((start + end) / 2, fmsy, m)
        f = deviation + growth - (end - start)
        half = (fall - f) / 2
        return (1 - half) / (1 + half), 1 / (1 + half)
    natural = 1 + growth_rate(start, fmsy, m) - fmsy * m * np.exp((m - 1) * start)
    return natural * np.exp(start - end + deviation), np.ones(start.shape)


class _StockFilter:
    def __init__(self, draws: Arrays, indices: int, continuous: bool) -> None:
        self.draws, self.count, self.continuous = draws, len(draws["K"]), continuous
        self.log_p = log_depletion(draws)
        self.in_biomass, self.in_deviation = _sensitivities(draws, self.log_p, continuous)
        self.index_rho = draws.get("index_autocorrelation", np.zeros((self.count, indices)))
        size = _ERRORS + indices
        self.states = Filter(
            np.zeros((self.count, size)), np.tile(np.eye(size), (self.count, 1, 1))
        )

    def advance(self, year: int) -> None:
        """Predict the states at the start of `year`."""
        matrix, (shift, noise) = np.zeros((self.count, 3, 3)), np.zeros((2, self.count, 3))
        sd, rho = np.sqrt(self.draws["process_variance"]), self.draws["process_autocorrelation"]
        if year == 0:
            shift[:, _BIOMASS] = np.log(self.draws["initial_depletion"]) - self.log_p[:, 0]
            noise[:, _BIOMASS] = noise[:, _DEVIATION] = sd
        else:
            gain = self.in_deviation[:, year - 1]
            matrix[:, _EARLIER, _BIOMASS] = 1
            matrix[:, _BIOMASS, _BIOMASS] = self.in_biomass[:, year - 1]
            matrix[:, _BIOMASS, _DEVIATION], matrix[:, _DEVIATION, _DEVIATION] = gain * rho, rho
            shift[:, _BIOMASS] = -gain * self.draws["process_deviation"][:, year - 1]
            noise[:, _DEVIATION] = sd * np.sqrt(1 - rho**2)
            noise[:, _BIOMASS] = gain * noise[:, _DEVIATION]
        self.states.predict(matrix, shift, noise)

    def _fished(self) -> np.ndarray:
        """The loading of the biomass that the past year's F refers to."""
        loading = np.zeros(self.states.mean.shape)
        loading[:, [_EARLIER, _BIOMASS]] = (0.5, 0.5) if self.continuous else (1, 0)
        return loading

    def observe_catch(self, step: np.ndarray, scale: np.ndarray, pull: np.ndarray) -> np.ndarray:
        """`step` is the draw's innovation in log F, which is less where biomass has risen more."""
        loading = self._fished()
        loading[:, _FISHED] = pull - 1
        return self.states.observe_student(step, loading, scale, smooth_f.DEGREES_OF_FREEDOM)

    def remember_fished(self) -> None:
        matrix, nothing = np.tile(np.eye(_ERRORS), (self.count, 1, 1)), np.zeros((1, _ERRORS))
        matrix[:, _FISHED] = self._fished()[:, :_ERRORS]
        self.states.predict(matrix, nothing, nothing)

    def observe_index(self, seen: Observations, at: int, year: int) -> np.ndarray:
        index, to_go = seen.series[at], year - seen.position[at]
        self.states.decay(_ERRORS + index, self.index_rho[:, index] ** seen.gap[at])
        earlier = to_go * np.exp(self.log_p[:, year - 1] - self.log_p[:, year])
        share, loading = earlier / (earlier + 1 - to_go), np.zeros(self.states.mean.shape)
        loading[:, _EARLIER] = seen.slope[:, at] * share
        loading[:, _BIOMASS] = seen.slope[:, at] * (1 - share)
        loading[:, _ERRORS + index] = seen.sd[:, at]
        return self.states.observe(seen.residual[:, at], loading)


def prediction_errors(
    draws: Arrays, seen: Observations, catch: np.ndarray, *, continuous: bool
) -> tuple[np.ndarray, dict[int, np.ndarray]]:
    """Those of the indices, as [draw, value]; and of the catches, by the position of their year.

    Catches have them only where F moves smoothly, and from the second year with a catch. The level
    that F returns to is among a draw's known parameters.
    """
    stock = _StockFilter(draws, seen.series.max(initial=-1) + 1, continuous)
    fished = np.flatnonzero(catch).tolist() if "f_step_sd" in draws else []
    if fished:
        weights, rho = smooth_f.pressure_weights(catch), draws["f_autocorrelation"][:, None]
        steps = smooth_f.innovations(np.log(draws["f"][:, fished]), weights, rho)
        scales = draws["f_step_sd"][:, None] * smooth_f.step_widths(catch)
        pulls = smooth_f.step_pulls(weights, rho)
    of_indices, of_catches = np.empty(seen.residual.shape), {}
    order = np.argsort(seen.position, kind="stable")
    for year in range(catch.size + 1):
        stock.advance(year)
        if year - 1 in fished:
            if number := fished.index(year - 1):
                of_step = (one[:, number - 1] for one in (steps, scales, pulls))
                of_catches[year - 1] = stock.observe_catch(*of_step)
            stock.remember_fished()
        for at in order[np.ceil(seen.position[order]) == year]:
            of_indices[:, at] = stock.observe_index(seen, at, year)
    return of_indices, of_catches

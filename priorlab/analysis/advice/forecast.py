"""Every draw of one run, or of an ensemble, fished year by year."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from priorlab.analysis.advice.ensemble import Ensemble
from priorlab.analysis.advice.scenarios import ConstantCatch, Scenario, StatusQuo, whole_number
from priorlab.analysis.advice.status import quadrants, scalar_draws
from priorlab.assessment.assess import case_of
from priorlab.assessment.components.fishery.spawning import spawning_at
from priorlab.assessment.contract import Arrays, Projector
from priorlab.assessment.registry import find_model
from priorlab.assessment.results.assessment import Assessment, flat_draws
from priorlab.assessment.results.tree import INTERVAL
from priorlab.messages import collect_notices

#: A stock that falls below this share of K has collapsed, whatever the model then does with it.
COLLAPSED = 1e-3
#: A catch that more than this share of the draws cannot supply gives a warning.
OFTEN_SHORT = 0.05
#: A catch within this share of the one asked for counts as taken; some models solve for it.
_TAKEN = 1 - 1e-4


@dataclass(frozen=True, eq=False)
class Year:
    """One year in every draw.

    `start` and `end` hold the measures of biomass: `b_bmsy`, and any of spawning biomass. `status`
    is the name of the one that the quadrants and the rules use.
    """

    status: str
    start: Arrays
    end: Arrays
    f_fmsy: np.ndarray
    catch: np.ndarray
    #: Whether the stock could not supply the catch, or the F, that was asked of it.
    short: np.ndarray
    #: Whether it has collapsed, in this year or an earlier one.
    collapsed: np.ndarray

    @property
    def green(self) -> np.ndarray:
        return self.quadrants["green"] & ~self.collapsed

    @property
    def quadrants(self) -> Arrays:
        return quadrants(self.start[self.status], self.f_fmsy)

    @classmethod
    def joined(cls, parts: Sequence["Year"]) -> "Year":
        def join(values: list[Any]) -> Any:
            if isinstance(values[0], dict):
                return {name: join([one[name] for one in values]) for name in values[0]}
            return values[0] if isinstance(values[0], str) else np.concatenate(values)

        return cls(**join([vars(one) for one in parts]))


class _RunForecast:
    def __init__(
        self, run: Assessment, ensemble: Ensemble, seed: int | None, process_error: bool
    ) -> None:
        self.status, self.measures = ensemble.status, ensemble.measures
        self.case, self.draws = case_of(run), flat_draws(run)
        self.projector = find_model(run.model).projector
        self.seed = int(run.tree.attrs["seed"]) if seed is None else seed
        self.process_error = process_error
        self.capacity, self.bmsy, self.fmsy, self.last_f_fmsy = (
            scalar_draws(run, name) for name in ("K", "bmsy", "fmsy", "f_fmsy")
        )

    def follow(self, plan: Sequence[Scenario]) -> Iterator[Year]:
        assert self.projector is not None
        # A stream apart from the sampler's, begun afresh so that all plans meet the same years.
        rng = np.random.default_rng([self.seed, 1]) if self.process_error else None
        with collect_notices(mute=True):
            stock = self.projector(self.case, self.draws)
        collapsed = np.zeros(self.bmsy.size, dtype=bool)
        end = self._measured(stock)
        for scenario in plan:
            start, b_bmsy = end, end[self.status]
            if isinstance(scenario, ConstantCatch):
                taken, f = stock.advance(rng, catch=np.full(b_bmsy.size, scenario.catch))
                short = ~(taken >= _TAKEN * scenario.catch)
            else:
                wanted = self.fmsy * (
                    self.last_f_fmsy if isinstance(scenario, StatusQuo) else scenario.f_fmsy(b_bmsy)
                )
                taken, f = stock.advance(rng, f=wanted)
                short = ~(f >= _TAKEN * wanted)
            end = self._measured(stock)
            collapsed = collapsed | ~(stock.biomass > COLLAPSED * self.capacity)
            yield Year(self.status, start, end, f / self.fmsy, taken, short, collapsed)

    def _measured(self, stock: Projector) -> Arrays:
        biomass = stock.biomass
        found = {"b_bmsy": biomass / self.bmsy}
        if len(self.measures) > 1:
            found |= getattr(stock, "spawning_status", None) or spawning_at(self.draws, biomass)
        return {name: found[name] for name in self.measures}


class Forecast:
    """The draws of all runs, end to end. Each run has its share, however many draws it has.

    Without `seed` each run has its own, and so meets the same random numbers as it would alone.
    """

    def __init__(
        self, ensemble: Ensemble, seed: int | None = None, process_error: bool = True
    ) -> None:
        if seed is not None:
            seed = whole_number("seed", seed, 0, 2**63 - 1)
        self._runs = [
            _RunForecast(run, ensemble, seed, process_error) for run in ensemble.runs.values()
        ]
        counts = np.array([one.bmsy.size for one in self._runs])
        self.draws, self.seed = int(counts.sum()), self._runs[0].seed
        self._weights = None
        if len(counts) > 1:
            self._weights = np.repeat(list(ensemble.shares.values()) / counts, counts)

    def follow(self, plan: Sequence[Scenario]) -> Iterator[Year]:
        """Fish as `plan` says, one entry a year, from the year after the last catch."""
        return map(Year.joined, zip(*(one.follow(plan) for one in self._runs), strict=True))

    def last(self, plan: Sequence[Scenario]) -> Year:
        for year in self.follow(plan):
            last = year
        return last

    def mean(self, values: np.ndarray) -> float:
        """The mean over draws, which is a probability if the values are true or false."""
        return float(np.average(values, weights=self._weights))

    def quantile(self, values: np.ndarray, level: float) -> float:
        """It is one of the values, as F is infinite after a collapse."""
        return float(np.quantile(values, level, method="inverted_cdf", weights=self._weights))

    def summary(self, **quantities: np.ndarray) -> dict[str, float]:
        """The median and the 90% interval of each, as `name`, `name_q05` and `name_q95`."""
        found: dict[str, float] = {}
        for name, values in quantities.items():
            points = np.quantile(
                values, [0.5, *INTERVAL], method="inverted_cdf", weights=self._weights
            )
            found |= zip((name, f"{name}_q05", f"{name}_q95"), points, strict=True)
        return found

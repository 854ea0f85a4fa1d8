"""The first draws of a joint prior, as age-structured populations again.

A prior keeps its stock and every draw of its inputs, so nothing more has to be saved with it, and
a change to an index or to the catches needs no new prior.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from priorlab.assessment.components.fishery import seen
from priorlab.assessment.contract import Case
from priorlab.population.cohorts import Cohorts, cohorts
from priorlab.population.relations import Measure
from priorlab.population.schedules import UNREACHABLE, solved_schedules, with_catch_shares
from priorlab.priors.draws import take
from priorlab.priors.joint import JointPrior
from priorlab.stock.indices import Index
from priorlab.stock.inputs import table_inputs, uncertain_inputs
from priorlab.stock.schedules import Schedules, evaluate

DRAWS = 200


@dataclass(frozen=True, eq=False)
class Population:
    """`logs`[draw, 2] holds log fmsy and log m, and `values` the inputs behind `schedules`."""

    prior: JointPrior
    logs: np.ndarray
    values: dict[str, np.ndarray]
    schedules: Schedules

    @classmethod
    def of(cls, prior: JointPrior) -> Self:
        chosen = np.flatnonzero(np.isfinite(prior.draws["m"].values))[:DRAWS]
        logs = np.log([prior.draws[name].values[chosen] for name in ("fmsy", "m")]).T
        names, inputs = prior.draws["input"].values.tolist(), prior.draws["inputs"].values[chosen]
        values = dict(zip(names, inputs.T, strict=True))
        return cls(prior, logs, values, solved_schedules(prior.stock, values))

    def take(self, draws: np.ndarray) -> Self:
        values, schedules = take(self.values, draws), self.schedules.take(draws)
        return replace(self, logs=self.logs[draws], values=values, schedules=schedules)

    def fished(self, catch_shares: np.ndarray | None = None) -> Cohorts:
        """The stock under fleets that split MSY in those shares, or else under the prior's own.

        It counts the prior's biomass, whichever fleets fish it. A draw that cannot give those
        shares has no steepness, and so no results.
        """
        own = cohorts(self.schedules, self.prior.biomass)
        if catch_shares is None:
            return own
        mixed = with_catch_shares(self.schedules, catch_shares)
        steepness = np.where(mixed.faults.get(UNREACHABLE, False), np.nan, own.steepness)
        return cohorts(mixed, self.prior.biomass)._replace(counted=own.counted, steepness=steepness)

    @property
    def biomass(self) -> Measure:
        """The biomass that the prior's fmsy and m refer to."""
        return Measure(self.fished().counted, 0.5 if self.prior.timing == "mean" else 0.0)

    @property
    def spawning(self) -> Measure:
        return Measure(self.schedules.spawning_weight, 0.0)

    def seen_by(self, case: Case, name: str, index: Index, time: float) -> Measure:
        """What an index sees. A survey does so at its `time` of year, and a fleet all year."""
        if not (index.chosen() or index.unit == "numbers"):
            return self.biomass
        schedules = self.schedules if index.selectivity is None else self._own(case, name, index)
        counted = np.broadcast_to(seen.counted(name, index, schedules), self.schedules.weight.shape)
        if not (np.isfinite(counted) & (counted >= 0)).all() or not counted.any(axis=(1, 2)).all():
            raise case.refuse(
                f"indices.{name}",
                "in some draws this index sees no fish, or its selectivity is impossible. Check "
                "the ages or sizes that it selects, and their units.",
            )
        is_survey = index.chosen() and index.fleet is None
        return Measure(counted, time if is_survey else self.biomass.time)

    def _own(self, case: Case, name: str, index: Index) -> Schedules:
        """Schedules whose one fleet is the index's own selectivity, with draws of its inputs."""
        no_fleets = self.prior.stock.model_copy(update={"fleets": {}})
        stock = seen.with_index_fleets(no_fleets, {name: index})
        if table_inputs(stock).keys() - self.values.keys():
            raise case.refuse(
                f"indices.{name}.selectivity",
                "cannot be taken from the table of joint draws. Give numbers or distributions.",
            )
        rng = np.random.default_rng([self.prior.seed, *name.encode()])
        own = {
            key: distribution.ppf(rng.uniform(size=len(self.logs)))
            for key, distribution in uncertain_inputs(stock).items()
            if key not in self.values
        }
        return evaluate(stock, self.values | own)

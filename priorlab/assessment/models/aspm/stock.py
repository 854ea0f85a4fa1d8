"""The pulse-catch stock for many draws at once: its reference points, and its projection."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from priorlab.assessment.components.fishery.seen import OWN_FLEET
from priorlab.assessment.contract import Arrays
from priorlab.assessment.models.aspm import dynamics
from priorlab.assessment.models.aspm.dynamics import Population, State, as_one_fleet, weigh
from priorlab.assessment.models.aspm.equilibrium import maximum_yield
from priorlab.assessment.models.aspm.life_history import variable_name, varying_inputs
from priorlab.production.algebra import shape_from_bmsy_k
from priorlab.stock.biology import Biology
from priorlab.stock.file import Stock
from priorlab.stock.schedules import Schedules, evaluate, impossible

#: Draws are worked on in batches of about this many numbers, which bounds the memory needed.
_BATCH = 100_000


@dataclass(frozen=True)
class PulseStock:
    """A stock with biology, and the time step that it is run on.

    The stock's last fleets may stand for the selectivities of indices, as `with_index_fleets` adds.
    """

    stock: Stock
    per_year: int

    @property
    def biology(self) -> Biology:
        assert self.stock.biology is not None
        return self.stock.biology

    @property
    def fleets(self) -> list[str]:
        """Those that fish."""
        return [name for name in self.stock.fleets if not name.startswith(OWN_FLEET)]

    @property
    def sexes(self) -> int:
        return 1 if self.biology.male is None else 2

    @property
    def ages(self) -> np.ndarray:
        return dynamics.age_classes(self.biology, self.per_year)

    @property
    def lag(self) -> int:
        """Steps from spawning to recruitment."""
        return self.biology.min_age * self.per_year

    def schedules(self, draws: Mapping[str, Any], xp: Any = np) -> Schedules:
        """`draws` holds each uncertain input, as [draw], by its `variable_name`."""
        values = {name: draws[variable_name(name)] for name in varying_inputs(self.stock)}
        return evaluate(self.stock, values, xp, self.ages)

    def population(self, draws: Mapping[str, np.ndarray]) -> Population:
        return self.fished(self.schedules(draws))

    def fished(self, schedules: Schedules, xp: Any = np) -> Population:
        """The population of `schedules`, with the fleets that fish."""
        by_fleet = ("share", "selectivity", "catch_weight")
        own = {name: getattr(schedules, name)[:, : len(self.fleets)] for name in by_fleet}
        return dynamics.population(replace(schedules, **own), self.per_year, xp)


def _optimum(pulse: PulseStock, draws: Arrays, mix: np.ndarray | None) -> Arrays:
    schedules = pulse.schedules(draws)
    stock = pulse.fished(schedules)
    stock = as_one_fleet(stock, stock.share if mix is None else mix)
    best = maximum_yield(stock, pulse.biology.recruitment)
    return {
        "msy": best.catch * pulse.per_year,
        "bmsy": weigh(best.numbers, stock.exploitable),
        "spawning_bmsy": weigh(best.numbers, stock.spawning),
        "state_msy_harvest": best.harvest,
        "state_impossible": (impossible(schedules) != "") * 1.0,
    }


def reference_points(pulse: PulseStock, draws: Arrays, mix: np.ndarray | None) -> Arrays:
    """For draws [chain, draw] of K and the inputs, fished in the proportions `mix`[..., fleet].

    Without `mix` those are the shares. `m` is the Pella-Tomlinson shape with the same BMSY / K.
    """
    capacity = draws["K"]
    inputs = {name: draws[name].ravel() for name in map(variable_name, varying_inputs(pulse.stock))}
    count = capacity.size if inputs or mix is not None else 1
    fleets = len(pulse.fleets)
    if mix is not None:
        mix = np.broadcast_to(mix, (*capacity.shape, fleets)).reshape(count, fleets)
    size = max(_BATCH // (pulse.ages.size * fleets), 1)
    batches = []
    with np.errstate(all="ignore"):
        for part in (slice(first, min(first + size, count)) for first in range(0, count, size)):
            values = {name: one[part] for name, one in inputs.items()}
            found = _optimum(pulse, values, None if mix is None else mix[part])
            batches.append(
                {n: np.broadcast_to(x, part.stop - part.start) for n, x in found.items()}
            )
        joined = {
            name: np.resize(np.concatenate([batch[name] for batch in batches]), capacity.shape)
            for name in batches[0]
        }
        ratios = {"bmsy_k": joined["bmsy"], "fmsy": joined["msy"] / joined["bmsy"]}
        ratios["m"] = shape_from_bmsy_k(joined["bmsy"])
    return joined | ratios | {n: capacity * joined[n] for n in ("msy", "bmsy", "spawning_bmsy")}


def first_state(pulse: PulseStock, depletion: Any) -> State:
    """The unfished age structure, scaled to `depletion`."""
    return State(
        depletion[..., None, None] * np.ones((pulse.sexes, pulse.ages.size)),
        depletion[..., None] * np.ones(pulse.lag + 1),
    )


def steady_run(
    pulse: PulseStock, stock: Population, start: State, catch: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """With no recruitment deviations, under `catch`[step, draw, fleet] as a share of K: each
    draw's lowest depletion, and the harvest rates [step, draw, fleet].
    """
    state, lowest, rates = start, np.inf, []
    for wanted in catch:
        survivors, rate, taken = dynamics.fish(stock, state.numbers, wanted)
        state = dynamics.grow(stock, state, survivors, 1.0, pulse.biology.recruitment)
        lowest = np.minimum(lowest, weigh(state.numbers, stock.exploitable) * (taken > 0.999))
        rates.append(rate)
    return np.asarray(lowest), np.array(rates)


@dataclass
class PulseProjector:
    """The fleets keep their relative harvest rates, and a year's catch is spread evenly."""

    pulse: PulseStock
    stock: Population
    draws: Arrays
    state: State
    deviation: np.ndarray

    @classmethod
    def of(cls, pulse: PulseStock, draws: Arrays) -> "PulseProjector":
        stock = pulse.population(draws)
        stock = as_one_fleet(stock, draws.get("state_mix", stock.share))
        state = State(draws["next_numbers"], draws["next_parents"])
        return cls(pulse, stock, draws, state, draws["next_deviation"])

    @property
    def biomass(self) -> np.ndarray:
        return self.draws["K"] * weigh(self.state.numbers, self.stock.exploitable)

    @property
    def spawning_status(self) -> Arrays:
        """At the start of the coming year."""
        spawning = weigh(self.state.numbers, self.stock.spawning)
        return {
            "spawning_b_bmsy": self.draws["K"] * spawning / self.draws["spawning_bmsy"],
            "spawning_depletion": spawning / self.stock.spawning.sum(axis=(-2, -1)),
        }

    def _strength(self, rng: np.random.Generator | None) -> np.ndarray | float:
        if rng is None:
            return 1.0
        sd, rho = self.draws["recruitment_sd"], self.draws["recruitment_autocorrelation"]
        score = rng.standard_normal(sd.size)
        self.deviation = dynamics.next_deviation(self.deviation, score, sd, rho)
        return np.exp(self.deviation - sd**2 / 2)

    def advance(
        self,
        rng: np.random.Generator | None,
        *,
        catch: np.ndarray | None = None,
        f: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        capacity, curve = self.draws["K"], self.pulse.biology.recruitment
        total, rate = np.zeros((2, capacity.size))
        for _ in range(self.pulse.per_year):
            biomass = self.biomass
            wanted = (f * biomass if catch is None else catch) / self.pulse.per_year
            survivors, _, taken = dynamics.fish(
                self.stock, self.state.numbers, (wanted / capacity)[:, None]
            )
            self.state = dynamics.grow(
                self.stock, self.state, survivors, self._strength(rng), curve
            )
            total += taken * wanted
            rate += taken * wanted / np.maximum(biomass, 1e-300)
        return total, rate

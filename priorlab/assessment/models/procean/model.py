"""PROCEAN (Maury and Chassot): continuous Pella-Tomlinson dynamics, driven by effort.

    dB/dt      = r/(m-1) B (1 - (B/K[t])^(m-1)) - sum_i F[i,t] B - undocumented catch[t]
    F[i,t]     = q[i,t] effort[i,t] exp(error[i,t]),   error ~ Student t(4, 0, effort_sd[i])
    catch[i,t] ~ lognormal(F[i,t] * mean of B over the year, se[i,t]^2 + catch_sd[i]^2)

q[i,t] and K[t] may take random walks, x[t+1] = x[t] exp(e - sd^2/2) with e ~ normal(0, sd).
`K` is then the last year's, and `q` the geometric mean over the fleet's fitted years.

Given effort, a catch has the log residual of its CPUE, so the observations are reported as CPUE.
To withhold one is to withhold the effort: its catch is removed as undocumented.
"""

from dataclasses import dataclass, replace
from typing import Annotated, Any

import numpy as np
from pydantic import Field, PlainValidator, model_validator

from priorlab.assessment.components import catchability
from priorlab.assessment.components.catchability import CatchabilityPrior, SharedCatchability
from priorlab.assessment.components.fishery.options import StatusOptions
from priorlab.assessment.components.fishery.spawning import (
    SPAWNING_DIMS,
    UNREPORTED,
    spawning_status,
)
from priorlab.assessment.components.fleets import Fleets, sort_catches
from priorlab.assessment.components.indices import Flat
from priorlab.assessment.components.production_priors import (
    fmsy_and_m,
    lognormal,
    productivity,
    scale_priors,
    stated_or,
)
from priorlab.assessment.contract import Arrays, Case, Model
from priorlab.assessment.definition.layout import JOINT
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Latent, Program
from priorlab.assessment.models.procean.graph import graph
from priorlab.assessment.options import FittedOptions, PositivePrior, ProductionPriors
from priorlab.messages import notice, suggest
from priorlab.priors.mixture import Mixture
from priorlab.production.flow import pieces, quadrature, remove, shape_excess
from priorlab.tables.origin import listed
from priorlab.tables.series import FisheryData

#: A projected stock below this share of K is gone.
COLLAPSED = 1e-3
#: The prior that each switch brings with it.
SWITCHES = {"q_walk": "q_walk_sd", "k_walk": "k_walk_sd", "effort_error": "effort_sd"}
#: With effort error and a walk, the usual first run would be too short, and wasted.
LONGER_RUN = {"tune": 600, "draws": 4000, "target_accept": 0.95}
DIMS = {
    **dict.fromkeys(("biomass", "f", "carrying_capacity", "undocumented"), ("time",)),
    **dict.fromkeys(("q", "q_change", "catch_sd", "effort_sd"), ("fleet",)),
    **dict.fromkeys(("relative_q", "catchability"), ("fleet", "time")),
    "q_walk_sd": ("drifting_fleet",),
    **SPAWNING_DIMS,
}


def _read_fleets(value: Any) -> Any:
    names = isinstance(value, list) and all(isinstance(name, str) for name in value)
    if not (names or isinstance(value, bool)):
        raise ValueError('give true, false, or the fleets whose q may drift: ["purse_seine"].')
    return value


class Priors(ProductionPriors):
    q: CatchabilityPrior | None = None
    catch_sd: PositivePrior | None = None
    q_walk_sd: PositivePrior | None = None
    k_walk_sd: PositivePrior | None = None
    effort_sd: PositivePrior | None = None


class Options(StatusOptions, FittedOptions):
    q_walk: Annotated[Any, PlainValidator(_read_fleets)] = False
    k_walk: bool = False
    effort_error: bool = False
    shared_q: SharedCatchability = False
    priors: Priors = Field(default_factory=Priors)

    @model_validator(mode="before")
    @classmethod
    def _run_longer(cls, table: Any) -> Any:
        if not (isinstance(table, dict) and isinstance(table.get("sampler", {}), dict)):
            return table
        if table.get("effort_error") and (table.get("q_walk") or table.get("k_walk")):
            return table | {"sampler": LONGER_RUN | table.get("sampler", {})}
        return table


def _drifting(case: Case[Options], fleets: Fleets) -> list[int]:
    """The positions of the fleets whose q takes a random walk."""
    wanted = case.options.q_walk
    if isinstance(wanted, bool):
        wanted = fleets.names * wanted
    for name in wanted:
        if name not in (*fleets.names, *case.left_out):
            advice = suggest(name, fleets.names)
            raise case.refuse("assessment.q_walk", f"no fleet with effort is '{name}'. {advice}")
    years = dict(zip(fleets.names, np.bincount(fleets.fleet, fleets.used), strict=True))
    if brief := [name for name in wanted if years.get(name, 0) < 2]:
        notice(f"With under two years of effort, q takes no walk for {listed(brief)}.")
    return [i for i, name in enumerate(fleets.names) if name in wanted and name not in brief]


def _errors(
    case: Case[Options], fleets: Fleets, drifting: list[int]
) -> tuple[dict[str, Parameter], dict[str, Latent]]:
    """The size of each kind of error that is switched on, and its deviations."""
    options, priors = case.options, case.options.priors
    for switch, prior in SWITCHES.items():
        if getattr(priors, prior) is not None and not getattr(options, switch):
            remedy = f"set {switch} = true under [assessment], or remove this prior."
            raise case.refuse(f"assessment.priors.{prior}", remedy)
    count, steps = len(fleets.names), fleets.years.size - 1
    # The data can hardly tell error in the catch from error in the effort, so one is fixed.
    catch_sd = 0.05 if options.effort_error else lognormal(0.15, 0.7)
    parameters = {"catch_sd": stated_or(priors.catch_sd, catch_sd, size=count)}
    latents = {}
    if drifting:
        notice(
            "A trend in q is not fishing power alone: fleets that catch different ages drift apart "
            "as a stock is fished down, and a trend that all fleets share is largely missed."
        )
        size = len(drifting)
        parameters["q_walk_sd"] = stated_or(priors.q_walk_sd, lognormal(0.04, 0.8), size=size)
        latents["q_steps"] = Latent(np.zeros((size, steps)), standard_normal=True)
    if options.k_walk:
        parameters["k_walk_sd"] = stated_or(priors.k_walk_sd, lognormal(0.02, 0.6))
        latents["k_steps"] = Latent(np.zeros(steps), standard_normal=True)
    if options.effort_error:
        notice(
            "effort_error puts all the noise between effort and F. If recruitment is what varies, "
            "fmsy can come out several times too low: compare with the state_space model."
        )
        parameters["effort_sd"] = stated_or(priors.effort_sd, lognormal(0.15, 0.6), size=count)
        latents["fishing"] = Latent(np.full(fleets.used.sum(), 0.2), own_density=True)
    return parameters, latents


def _year_weights(fleets: Fleets) -> dict[str, np.ndarray]:
    """[fleet, year] weights that give a mean, and a least-squares slope, over the fitted years."""
    fitted = np.zeros((len(fleets.names), fleets.years.size))
    fitted[fleets.fleet, fleets.year] = fleets.used
    mean = fitted / fitted.sum(axis=1, keepdims=True)
    centred = fitted * (fleets.years - mean @ fleets.years[:, None])
    squares = (centred**2).sum(axis=1, keepdims=True)
    return {"mean_weights": mean, "slope_weights": centred / np.where(squares > 0, squares, 1)}


def _integration(
    joint: Mixture | None, parameters: dict[str, Parameter], years: int
) -> dict[str, Any]:
    """Each year's pieces, fine enough for the fastest dynamics that the prior makes likely."""
    if joint is None:
        fmsy, m = fmsy_and_m({name: one.quantile(0.99) for name, one in parameters.items()})
        count = pieces(m, fmsy * m)
    else:
        fmsy, m = np.exp(joint.sample(2000, np.random.default_rng(0)).T)
        count = pieces(np.quantile(m, 0.99), np.quantile(fmsy * m, 0.99))
    times, weights = quadrature(count)
    year, piece = np.divmod(np.arange(years * count), count)
    return {
        "pieces": count,
        "piece_year": year,
        "piece_is_first": piece == 0,
        "node_times": times,
        "node_weights": weights,
    }


def prepare(case: Case[Options]) -> Program:
    fleets = sort_catches(case)
    # The options name the fleets, and may name one whose effort is all withheld.
    idle = tuple(one.name for one in case.data.of_kind("effort") if case.withheld_from < np.inf)
    case = replace(case, data=FisheryData(fleets.cpue), left_out=case.left_out + idle)
    drifting = _drifting(case, fleets)
    errors, latents = _errors(case, fleets, drifting)
    joint, parameters = productivity(case)
    parameters |= scale_priors(case, fleets.total_catch.max())
    ample = max(float(parameters["K"].quantile(0.5)), 10 * fleets.total_catch.max())
    parameters["K"] = replace(parameters["K"], start=ample)
    q = catchability.plan(case, fleets.cpue, fleets.used)
    return Program(
        graph,
        structure=bool(fleets.undocumented.any()),
        data={
            "fleet": fleets.fleet,
            "year": fleets.year,
            "fitted": np.flatnonzero(fleets.used),
            "log_effort": np.log(fleets.effort[fleets.used]),
            "undocumented": fleets.undocumented,
            "stated_variance": Flat.of(fleets.cpue).se ** 2,
            "drifting": np.array(drifting, dtype=int),
            **_year_weights(fleets),
            **_integration(joint, parameters, fleets.years.size),
            **q.data,
        },
        parameters=parameters | errors | q.parameters,
        latents=latents | q.latents,
        joint=joint,
        observations=fleets.cpue,
        used=fleets.used,
        dims=DIMS | dict.fromkeys(("depletion", "b_bmsy") * case.options.k_walk, ("time",)),
        coords={
            "time": fleets.years,
            "fleet": fleets.names,
            "drifting_fleet": [fleets.names[position] for position in drifting],
        },
        unreported=("next_biomass", "state_shortfall", *UNREPORTED),
        other_priors=q.texts,
        more_prior_draws=(q.prior_draws,),
        # A joint mode with the yearly errors can halve fmsy, so they are integrated out.
        marginal=(JOINT, *parameters, *errors) if latents else (),
    )


def derive(case: Case[Options], draws: Arrays) -> Arrays:
    """Spawning status. Where K walks, each year's follows from that year's B/K."""
    if "depletion" in draws:
        draws = draws | {"biomass": draws["depletion"] * draws["K"][..., None]}
    return spawning_status(case, draws)


@dataclass
class ProceanProjector:
    """K walks on, where it walks. `bmsy` stays that of the last fitted year."""

    draws: Arrays
    capacity: np.ndarray
    biomass: np.ndarray

    def advance(
        self,
        rng: np.random.Generator | None,
        *,
        catch: np.ndarray | None = None,
        f: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        if rng is not None and "k_walk_sd" in self.draws:
            sd = self.draws["k_walk_sd"]
            self.capacity = self.capacity * np.exp(sd * rng.standard_normal(sd.size) - sd**2 / 2)
        m, r = self.draws["m"], self.draws["fmsy"] * self.draws["m"]
        alive = self.biomass > 0
        log_p = np.log(np.where(alive, self.biomass / self.capacity, 1.0))
        rate, c = 0.0 if f is None else f, 0.0 if catch is None else catch / self.capacity
        count, k = 2 * pieces(m.max(), r.max()), shape_excess(m)
        mean, taken = np.zeros((2, m.size))
        for _ in range(count):
            log_p, p, removed = remove(log_p, rate, c, r, k, 1 / count)
            mean += p / count
            taken += (rate * p + removed) / count
        self.biomass = np.where(
            alive & (log_p > np.log(COLLAPSED)), self.capacity * np.exp(log_p), 0
        )
        lost = np.where(rate + c > 0, np.inf, 0)
        return np.where(alive, self.capacity * taken, 0), np.where(alive, taken / mean, lost)


def projector(case: Case[Options], draws: Arrays) -> ProceanProjector:
    return ProceanProjector(draws, draws["K"], draws["next_biomass"])


MODEL = Model(
    title="PROCEAN catch and effort model",
    options=Options,
    suits=("exploitable",),
    prepare=prepare,
    derive=derive,
    projector=projector,
    fits_effort=True,
)

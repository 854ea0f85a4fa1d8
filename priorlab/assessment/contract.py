"""What an assessment model is given, and what it must give back."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

import numpy as np

from priorlab.assessment.definition.program import PriorText, Program
from priorlab.assessment.inference.convergence import Convergence
from priorlab.messages import InputError
from priorlab.priors.mixture import Mixture
from priorlab.production.algebra import growth_rate
from priorlab.stock.file import Stock
from priorlab.stock.spec import Spec
from priorlab.tables.series import FisheryData, Series

if TYPE_CHECKING:
    import xarray as xr

    from priorlab.priors.joint import JointPrior

Arrays = dict[str, np.ndarray]
OptionsType = TypeVar("OptionsType", bound=Spec)


@dataclass(frozen=True, eq=False)
class Case(Generic[OptionsType]):
    """One model's options, with the stock, data and joint prior to fit it to.

    Index values from `withheld_from` on are predicted but not fitted. They must not reach the
    fit in any way, not even through a start value or a default prior.
    """

    stock: Stock
    options: OptionsType
    data: FisheryData
    prior: "JointPrior | None"
    seed: int
    withheld_from: float = np.inf
    #: Series that the options may name, though a refit has left them out of `data`.
    left_out: tuple[str, ...] = ()
    #: A prior on (log fmsy, log m) to use as it is, in place of the one that `prior` would give.
    density: Mixture | None = None

    def refuse(self, key: str, problem: str) -> InputError:
        return InputError(f"{self.stock.source}: {key}: {problem}")


@dataclass(frozen=True, eq=False)
class Fit:
    """A fitted model. `draws` are [chain, draw, ...]; `point` holds the same names, [1, 1, ...].

    Besides `log_fitted` and `fitted_sd` (see `Program`), the draws hold:

    - `K`, `fmsy` and `m`; and `bmsy` and `msy` where they do not follow from those;
    - `biomass` at the start of each step, and `f`, the yearly rate of fishing in that step that
      compares with `fmsy`, both on the dimension `time`;
    - anything else to report. Names on `time` join the trajectory, and the rest the estimates,
      except for those named in `unreported`, which are only saved, for projections.

    `method` is "sample", "map" or "bootstrap". `problems` say why the fit cannot be trusted.
    `tables` are further results, each a Dataset on one dimension, to be saved and shown.
    """

    method: str
    draws: Arrays
    dims: Mapping[str, tuple[str, ...]]
    coords: Mapping[str, Any]
    observations: tuple[Series, ...]
    used: np.ndarray
    point: Arrays | None = None
    problems: tuple[str, ...] = ()
    convergence: Convergence | None = None
    priors: tuple[PriorText, ...] = ()
    prior_draws: Arrays = field(default_factory=dict)
    log_prior: Arrays = field(default_factory=dict)
    sample_stats: Arrays = field(default_factory=dict)
    tables: Mapping[str, "xr.Dataset"] = field(default_factory=dict)
    unreported: tuple[str, ...] = ()


class Projector(Protocol):
    """A fitted stock, one copy per draw, that can be fished on year by year."""

    @property
    def biomass(self) -> np.ndarray:
        """At the start of the coming year, in the unit of `bmsy`. A collapsed stock has zero."""

    def advance(
        self,
        rng: np.random.Generator | None,
        *,
        catch: np.ndarray | None = None,
        f: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Fish for a year at `catch` or at rate `f`, with process error unless `rng` is None.

        Returns the catch really taken and the rate of fishing.
        """


def _nothing_more(case: Case, draws: Arrays) -> Arrays:
    return {}


def _pella_tomlinson(case: Case, log_p: np.ndarray, fmsy: np.ndarray, m: np.ndarray) -> np.ndarray:
    return growth_rate(log_p, fmsy, m)


@dataclass(frozen=True)
class Model:
    """A kind of assessment model. Code outside it reads these fields, and never its name.

    Attributes
    ----------
    options
        The keys that it takes under `[assessment]`.
    suits
        The kinds of biomass in which a joint prior suits it; empty if it can use none.
    prepare
        Gives a program to sample or optimise; or does the whole fit, if not `is_bayesian`.
    derive
        Adds to a program's outputs what is easier to compute outside the graph.
    projector
        From the case and the draws of every saved variable, flattened over chains. None if the
        model does not carry a stock from year to year.
    yearly_steps
        Whether production is applied once a year, whatever the spacing of the catch.
    fits_effort
        Whether it is driven by each fleet's effort, and reads no index.
    biomass_is_mean
        Whether its biomass is the mean over a year, and not that at the start.
    has_production_curve
        Whether its dynamics follow the Pella-Tomlinson curve of `fmsy`, `m` and `K`. If not, those
        only summarise its equilibrium.
    growth
        Its production per unit of biomass, from the case, log B/K, `fmsy` and `m`. By default,
        that of the Pella-Tomlinson curve.
    """

    title: str
    options: type[Spec]
    suits: tuple[str, ...]
    prepare: Callable[[Case], Program | Fit]
    derive: Callable[[Case, Arrays], Arrays] = _nothing_more
    projector: Callable[[Case, Arrays], Projector] | None = None
    is_bayesian: bool = True
    yearly_steps: bool = False
    fits_effort: bool = False
    biomass_is_mean: bool = False
    has_production_curve: bool = True
    growth: Callable[[Case, np.ndarray, np.ndarray, np.ndarray], np.ndarray] = _pella_tomlinson

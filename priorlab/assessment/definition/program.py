"""What a model hands to the engine: a graph that knows no data, and the data to run it on."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from priorlab.assessment.definition.parameters import Parameter
from priorlab.priors.mixture import Mixture
from priorlab.tables.series import Series

#: Symbolic arrays by name.
Tensors = Mapping[str, Any]
Graph = Callable[[Any, Tensors, Tensors], Tensors]


class PriorText(NamedTuple):
    """A prior as the user reads it."""

    name: str
    text: str
    is_default: bool = False


@dataclass(frozen=True, eq=False)
class Latent:
    """A vector or matrix of unknowns with no stated prior: states, or deviations.

    It is standard normal, or else flat, so that the graph can give it a density of its own.
    Searches start within `jitter` of `start`.
    """

    start: np.ndarray
    standard_normal: bool = False
    jitter: float = 0.1


@dataclass(frozen=True, eq=False)
class Program:
    """One model on one set of data.

    `graph(structure, data, unknowns)` is a top-level function, called inside a `pm.Model` only
    when no recipe for it is at hand. It sees `data` and the `parameters` and `latents` as
    symbolic arrays of unknown length, so one recipe serves every stock with the same
    `structure` (whose repr must be stable) and the same families of priors. It may add
    `pm.Potential` terms. It returns its outputs by name, among them, with one entry for each entry
    of `observations` in order:

    - `log_fitted`: the log of the observation's median;
    - `fitted_sd`: its standard deviation on the log scale.

    The engine adds that lognormal likelihood for the observations marked in `used`. It adds
    `log_observed` and `used` to the data; an observation that is not used has both at zero.

    With `joint`, the unknowns also hold `fmsy` and `m`. `dims` names the dimensions of each
    output or parameter that has any, and `coords` labels them. `other_priors` describes the
    priors that the graph applies itself. `more_prior_draws` takes prior draws of the parameters and
    a random generator, and gives those of any quantities that the model derives. At a mode, the
    unknowns named in `marginal` are estimated as variances are, with all else integrated out.
    """

    graph: Graph
    structure: Hashable
    data: Mapping[str, Any]
    parameters: Mapping[str, Parameter]
    observations: tuple[Series, ...]
    used: np.ndarray
    latents: Mapping[str, Latent] = field(default_factory=dict)
    joint: Mixture | None = None
    dims: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    coords: Mapping[str, Any] = field(default_factory=dict)
    other_priors: tuple[PriorText, ...] = ()
    more_prior_draws: Callable[..., dict[str, np.ndarray]] | None = None
    marginal: tuple[str, ...] = ()

    def observed(self) -> np.ndarray:
        return np.concatenate([np.empty(0), *(series.value for series in self.observations)])

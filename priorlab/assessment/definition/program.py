"""How a model states itself: a function that builds its PyMC graph, with its priors and data."""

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
#: The observed variable: the log of each index value or CPUE.
OBSERVED = "log_index"
#: The outputs that have one entry for each observation.
FITTED = ("log_fitted", "fitted_sd", "conditional_log_fitted", "conditional_sd")


def observation_labels(series: Any, time: Any) -> list[str]:
    return [f"{name} {when:.7g}" for name, when in zip(series, time, strict=True)]


def log_prior_key(name: str) -> str:
    """The output that holds the log density of a prior which the graph worked out."""
    return f"log prior of {name}"


class PriorText(NamedTuple):
    """A prior as the user reads it."""

    name: str
    text: str
    is_default: bool = False


@dataclass(frozen=True, eq=False)
class Latent:
    """A vector or matrix of unknowns with no stated prior: states, or deviations.

    It is `standard_normal`; or it has its `own_density`, and the graph declares it with
    `variables.declare_latent`; or else its prior is flat. Searches start within `jitter` of
    `start`.
    """

    start: np.ndarray
    standard_normal: bool = False
    jitter: float | np.ndarray = 0.1
    own_density: bool = False


@dataclass(frozen=True, eq=False)
class Program:
    """One model on one set of data.

    Attributes
    ----------
    graph
        `graph(structure, data, unknowns)` is a top-level function, called inside a `pm.Model` in
        which the `parameters` and `latents` are already declared. It must work on symbolic arrays
        of unknown length. It returns its outputs by name, which become Deterministics. These have
        one entry for each entry of `observations`, in order:

        - `log_fitted`: the log of the observation's median;
        - `fitted_sd`: its standard deviation on the log scale;
        - for correlated residuals only, `residual_carry` and `innovation_sd`. Then
          residual[i] ~ normal(residual_carry[i] * residual[i - 1], innovation_sd[i]), on the log
          scale. The carry must be 0 at the first value of each series.

        The lognormal likelihood is added afterwards, for the observations marked in `used`.
    structure
        Whatever else decides the graph. Its repr must be the same in every process.
    data
        Arrays for the graph, which also gets `log_observed` and `used`: both 0 for an observation
        that is not used. An array that has `dims` is `pm.Data`.
    joint
        A prior on (log fmsy, log m). The unknowns then hold `fmsy` and `m`.
    derived_priors
        Priors on outputs of the graph, by the output's name. Each must be a distribution, whose
        density multiplies the posterior: that of the log, if it allows no negative value.
    dims, coords
        The dimensions of each output, parameter, latent or array that has any, and their labels.
    unreported
        Outputs that are saved only for projections and checks.
    other_priors
        Descriptions of the priors that the graph applies itself.
    more_prior_draws
        Each takes prior draws of the parameters and a random generator, and gives derived ones.
    marginal
        The unknowns that `fit = "map"` estimates as variances are, with all else integrated out.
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
    more_prior_draws: tuple[Callable[..., dict[str, np.ndarray]], ...] = ()
    marginal: tuple[str, ...] = ()
    derived_priors: Mapping[str, Parameter] = field(default_factory=dict)
    unreported: tuple[str, ...] = ()

    def observed(self) -> np.ndarray:
        return np.concatenate([np.empty(0), *(series.value for series in self.observations)])

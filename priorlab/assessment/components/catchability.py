"""Catchability of each index: separate or shared, under a flat prior or a stated one."""

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainValidator

from priorlab.assessment.components.index_settings import check_index_names, read_by_index
from priorlab.assessment.components.indices import Flat
from priorlab.assessment.contract import Arrays, Case
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Latent, PriorText, Tensors
from priorlab.assessment.options import smooth
from priorlab.messages import suggest
from priorlab.stock.distributions import Allowed, AsStated
from priorlab.tables.series import Series

#: The power of q that each flat prior's density has on the log scale.
FLAT = {"log_flat": 0.0, "flat": 1.0}
DEFAULT = "log_flat"
#: A "flat" prior tails off where log q is this far above the mean of log(index / biomass).
_LARGEST_OFFSET = 5.0


def _read_prior(value: Any) -> Any:
    if not isinstance(value, str):
        return smooth(Allowed(0, open_low=True).read(value))
    if value not in FLAT:
        raise ValueError(f"'{value}' is not a prior for q. {suggest(value, FLAT)}")
    return value


def _read_priors(value: Any) -> Any:
    if not isinstance(value, dict) or "dist" in value:
        return _read_prior(value)
    return read_by_index(value, _read_prior)


def _read_sharing(value: Any) -> Any:
    if isinstance(value, bool):
        return value
    if isinstance(value, list) and all(isinstance(group, list) for group in value):
        names = [name for group in value for name in group]
        if all(isinstance(name, str) for name in names) and len(set(names)) == len(names):
            return value
    raise ValueError('give true, false, or groups that name each index once: [["early", "late"]].')


#: "log_flat", "flat", a number or a distribution; or a table of those by the name of the index.
CatchabilityPrior = Annotated[Any, PlainValidator(_read_priors), AsStated]
#: True for one q in all, or lists of the indices that share one.
SharedCatchability = Annotated[Any, PlainValidator(_read_sharing)]


class Plan(NamedTuple):
    data: dict[str, np.ndarray]
    parameters: dict[str, Parameter]
    latents: dict[str, Latent]
    texts: tuple[PriorText, ...]
    #: Each series' stated prior, or None where that is flat.
    stated: tuple[Parameter | None, ...]

    def prior_draws(self, draws: Arrays, rng: np.random.Generator) -> Arrays:
        """Draws of q, to set its posterior against. A flat prior has none, and gives NaN."""
        if not self.parameters:
            return {}
        size = draws["K"].shape
        columns = [one.quantile(rng.uniform(size=size)) if one else np.nan for one in self.stated]
        return {"q": np.stack(np.broadcast_arrays(*columns), axis=-1)}


def _groups(case: Case, names: list[str]) -> list[list[str]]:
    shared = case.options.shared_q
    if shared is True:
        return [names] if names else []
    listed = [name for group in shared or () for name in group]
    check_index_names(case, "assessment.shared_q", listed)
    groups = [[name for name in group if name in names] for group in shared or ()]
    return [group for group in groups if group] + [[name] for name in names if name not in listed]


def _prior_of(case: Case, group: list[str]) -> Any:
    stated = case.options.priors.q
    if not isinstance(stated, dict):
        return stated
    check_index_names(case, "assessment.priors.q", list(stated))
    given = [stated[name] for name in group if name in stated]
    if any(prior != given[0] for prior in given):
        problem = f"{' and '.join(group)} share one q, so give a prior for only one of them."
        raise case.refuse("assessment.priors.q", problem)
    return given[0] if given else None


def plan(case: Case, indices: Sequence[Series], used: np.ndarray) -> Plan:
    """What `log_q` needs, from the options `shared_q` and `priors.q`."""
    names = [series.name for series in indices]
    flat: list[tuple[list[str], Any]] = []
    stated: list[tuple[list[str], Any]] = []
    for group in _groups(case, names):
        prior = _prior_of(case, group)
        (flat if prior is None or isinstance(prior, str) else stated).append((group, prior))
    number = {name: i for i, (group, _) in enumerate(flat + stated) for name in group}
    group_of_series = np.array([number[name] for name in names], dtype=int)
    group = group_of_series[Flat.of(indices).series]
    counts = np.bincount(group, weights=used, minlength=len(flat + stated))
    data = {
        "q_of_series": group_of_series,
        "q_group": group,
        "q_weight": used / counts[group],
    }
    if (power := np.array([FLAT[prior or DEFAULT] for _, prior in flat])).any():
        data["q_power"] = power
    by_prior: dict[str | None, list[str]] = {}
    for members, prior in flat:
        by_prior.setdefault(prior, []).extend(members)
    texts = tuple(
        PriorText("q" if members == names else _label(members), prior or DEFAULT, prior is None)
        for prior, members in by_prior.items()
    )
    parameters = {
        f"stated_q_{i}": Parameter(prior, label=_label(members), group="stated_q", part_of="q")
        for i, (members, prior) in enumerate(stated)
    }
    of_series = tuple(parameters.get(f"stated_q_{i - len(flat)}") for i in group_of_series)
    return Plan(data, parameters, {"q_offset": Latent(np.zeros(len(flat)))}, texts, of_series)


def _label(group: list[str]) -> str:
    return f"q[{', '.join(group)}]"


def log_q_given(data: Tensors, unknowns: Tensors, log_biomass: Any) -> Any:
    """log q of each series, given log biomass at each observation. It adds nothing to the model.

    Under a flat prior the unknown is log q less the mean of log(index / biomass). That shear has
    a Jacobian of one, and frees q from its tight correlation with K and the states.
    """
    return _log_q_by_group(data, unknowns, log_biomass)[data["q_of_series"]]


def _log_q_by_group(data: Tensors, unknowns: Tensors, log_biomass: Any) -> Any:
    """The groups with flat priors come first."""
    import pytensor.tensor as pt

    shares = data["q_weight"] * (data["log_observed"] - log_biomass)
    centres = pt.zeros(data["q_of_series"].shape)[data["q_group"]].inc(shares)
    logs = centres[: data["q_offset/start"].shape[0]] + unknowns["q_offset"]
    return pt.concatenate([logs, pt.log(unknowns["stated_q"])]) if "stated_q" in unknowns else logs


def log_q(data: Tensors, unknowns: Tensors, log_biomass: Any) -> Any:
    """`log_q_given`, adding the density of any `q = "flat"` to the model. Call it once."""
    import pytensor.tensor as pt

    from priorlab.assessment.definition.variables import add_log_prior

    logs = _log_q_by_group(data, unknowns, log_biomass)
    if "q_power" in data:
        # With a vague index variance, an unbounded flat q has no proper posterior.
        beyond = pt.maximum(unknowns["q_offset"] - _LARGEST_OFFSET, 0)
        add_log_prior("q", data["q_power"] * (logs[: data["q_power"].shape[0]] - beyond**2))
    return logs[data["q_of_series"]]

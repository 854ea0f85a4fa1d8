"""The error of each index value: its standard error, a floor, and a variance to be estimated."""

from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import PlainValidator

from priorlab.assessment.components.index_settings import check_index_names, read_by_index, settings
from priorlab.assessment.components.production_priors import lognormal, stated_or
from priorlab.assessment.contract import Case
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Tensors
from priorlab.assessment.options import smooth
from priorlab.messages import notice, warn
from priorlab.stock.distributions import Allowed, AsStated
from priorlab.tables.origin import listed, listed_times, quoted
from priorlab.tables.series import Series

_KEY = "assessment.priors.index_variance"
_DISTRIBUTION_KEYS = {"median", "log_sd", "mean", "sd", "cv", "shape", "lower", "upper"}


def _read_prior(value: Any) -> Any:
    return smooth(Allowed(0).read(value))


def _read_priors(value: Any) -> Any:
    if not isinstance(value, dict) or "dist" in value or value.keys() <= _DISTRIBUTION_KEYS:
        return _read_prior(value)
    return read_by_index(value, _read_prior)


#: A number or a distribution; or a table of those by the name of the index.
IndexVariancePrior = Annotated[Any, PlainValidator(_read_priors), AsStated]


class Errors(NamedTuple):
    """What `index_sd` needs. `of_series` is each series' variance, where they have no one prior."""

    data: dict[str, np.ndarray]
    parameters: dict[str, Parameter]
    of_series: tuple[Parameter, ...] = ()


def _stated_variance(case: Case, series: Series) -> np.ndarray:
    """se^2 + floor^2 for each value. A gap among a series' errors takes the largest of them."""
    floor = settings(case, series.name).error_floor
    floor = case.options.index_error_floor if floor is None else floor
    gaps = np.isnan(series.se)
    filler = series.se[~gaps & (series.time < case.withheld_from)].max(initial=0.0)
    if gaps.any() and filler:
        notice(
            f"Index '{series.name}' has no standard error at {listed_times(series.time[gaps])}; "
            f"its largest, {filler:.3g}, is used there."
        )
    return np.where(gaps, filler, series.se) ** 2 + floor**2


def _own_priors(case: Case) -> dict[str, Any]:
    """The priors that are stated for single indices, in either place."""
    stated = case.options.priors.index_variance
    own = dict(stated) if isinstance(stated, dict) else {}
    check_index_names(case, _KEY, own)
    for name, index in case.stock.indices.items():
        if index.variance is None:
            continue
        key = f"indices.{name}.variance"
        if name in own:
            raise case.refuse(key, f"{_KEY}.{name} gives this prior too. Keep one.")
        try:
            own[name] = smooth(index.variance)
        except ValueError as problem:
            raise case.refuse(key, str(problem)) from None
    return own


def _groups(case: Case) -> list[list[str]]:
    """The indices of each `variance_group`."""
    members: dict[str, list[str]] = {}
    for name, index in case.stock.indices.items():
        if index.variance_group is not None:
            members.setdefault(index.variance_group, []).append(name)
    for label, names in members.items():
        if len(names) == 1:
            warn(
                f"Only the index {quoted(names[0])} has variance_group = {quoted(label)}, so it "
                "shares its variance with no other. Give each index of the group the same label."
            )
    return list(members.values())


def _variance(stated: Any, **details: Any) -> Parameter:
    return stated_or(stated, lognormal(0.02, 1.5), start=0.03, **details)


def _variance_by_group(case: Case, names: list[str], own: dict[str, Any]) -> list[Parameter]:
    """Each series' variance. The series of a group have the same object."""
    common = case.options.priors.index_variance
    common = None if isinstance(common, dict) else common
    found: dict[str, Parameter] = {}
    for group in [*([name] for name in names), *_groups(case)]:
        given = [own[name] for name in group if name in own]
        if any(prior != given[0] for prior in given):
            raise case.refuse(
                f"indices.{group[0]}.variance_group",
                f"{listed(group)} share one variance, so give a prior for only one of them.",
            )
        label = f"index_variance[{', '.join(group)}]"
        details = {"label": label, "group": "group_variances", "part_of": "index_variance"}
        found |= dict.fromkeys(group, _variance(given[0] if given else common, **details))
    return [found[name] for name in names]


def plan_errors(case: Case, indices: Sequence[Series]) -> Errors:
    """From `index_error_floor`, `priors.index_variance` and each index's own table."""
    names, own = [series.name for series in indices], _own_priors(case)
    stated = [_stated_variance(case, series) for series in indices]
    data = {"stated_variance": np.concatenate([np.empty(0), *stated])}
    variances = _variance_by_group(case, names, own)
    for name, variance, values in zip(names, variances, stated, strict=True):
        if variance.prior == 0 and not values.all():
            raise case.refuse(
                _KEY,
                f"the index {quoted(name)} would have no error at all. Set index_error_floor, or "
                "its own error_floor, above 0.",
            )
    distinct = list(dict.fromkeys(variances))
    if len(distinct) == len(names) and not (own and names):
        common = None if own else case.options.priors.index_variance
        if not any(settings(case, name).variance_group for name in names):
            return Errors(data, {"index_variance": _variance(common, size=len(names))})
    data["variance_of_series"] = np.array([distinct.index(one) for one in variances])
    parameters = {f"group_variance_{i}": one for i, one in enumerate(distinct)}
    return Errors(data, parameters, tuple(variances))


def index_variance(data: Tensors, unknowns: Tensors) -> Any:
    """The variance that each series has beyond its standard errors and its floor."""
    if "index_variance" in unknowns:
        return unknowns["index_variance"]
    return unknowns["group_variances"][data["variance_of_series"]]


def index_sd(data: Tensors, unknowns: Tensors) -> Any:
    """Each value's log-scale SD: sqrt(se^2 + floor^2 + index_variance)."""
    import pytensor.tensor as pt

    return pt.sqrt(data["stated_variance"] + index_variance(data, unknowns)[data["series"]])

"""Several runs side by side, and their weighted mixture."""

import json
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from numbers import Real

import numpy as np
import xarray as xr

from priorlab.analysis.advice.status import yearly_catch
from priorlab.analysis.comparison.run_tables import (
    Member,
    biomass_kind,
    status_table,
    trajectory_table,
    years_of,
)
from priorlab.analysis.comparison.verdicts import in_words
from priorlab.assessment.results.assessment import Assessment, load_assessment
from priorlab.messages import WARNING, InputError, is_warning
from priorlab.tables.origin import listed, quoted

ENSEMBLE = "ensemble"
#: Runs whose catches differ by this factor are probably in other units, or of other stocks.
OTHER_SCALE = 2.0

Source = Assessment | str | os.PathLike[str]


def compare_runs(
    runs: Mapping[str, Source] | Sequence[Source], weights: Sequence[float] | None = None
) -> xr.DataTree:
    """Set assessments side by side, with their weighted mixture.

    Parameters
    ----------
    runs
        Two or more assessments, or their saved folders. A mapping's keys name them.
    weights
        Each run's share of the mixture, on any scale, however many draws it has. By default the
        runs that converged weigh the same, and the rest nothing.

    Returns
    -------
    xarray.DataTree
        The group `status` is on `run`, in the last year that all of them cover, and `trajectory`
        is on `run`, `quantity` and `year`. The last run, "ensemble", is the mixture. The attribute
        `warnings` is a JSON list.
    """
    named = named_runs(runs)
    shares = run_shares(named, weights)
    year = _common_year(named)
    mixed = {name: run for name, run in named.items() if shares[name] > 0}
    unlike: set[str] = set()
    if len({biomass_kind(run) for run in mixed.values()}) > 1:
        unlike |= {"K", "biomass", "fmsy", "m"}
    if catch_ratio(mixed) > OTHER_SCALE:
        unlike |= {"K", "biomass", "msy"}
    members = {name: Member(((run, 1.0),)) for name, run in named.items()}
    members[ENSEMBLE] = Member(tuple((mixed[name], shares[name]) for name in mixed), unlike)
    status = status_table(members, year)
    status["weight"] = ("run", [*shares.values(), 1.0])
    first = ["model", "converged", "weight"]
    attributes = {"warnings": json.dumps(list(_warnings(named, shares, year, unlike)))}
    return xr.DataTree.from_dict(
        {
            "/": xr.Dataset(attrs=attributes),
            "status": status[first + [name for name in status.data_vars if name not in first]],
            "trajectory": trajectory_table(members),
        }
    )


def named_runs(runs: Mapping[str, Source] | Sequence[Source]) -> dict[str, Assessment]:
    sources = list(runs.values()) if isinstance(runs, Mapping) else runs
    if (
        not isinstance(sources, list | tuple)
        or len(sources) < 2
        or not all(isinstance(one, Assessment | str | os.PathLike) for one in sources)
    ):
        raise InputError(
            "compare_runs takes a list or a dict of two or more assessments, or of their folders. "
            "For one, use compare_prior."
        )
    names = [str(name) for name in runs] if isinstance(runs, Mapping) else _default_names(sources)
    if ENSEMBLE in names or len(set(names)) < len(names):
        raise InputError(f"Give each run a name of its own, and none the name '{ENSEMBLE}'.")
    loaded = (one if isinstance(one, Assessment) else load_assessment(one) for one in sources)
    return dict(zip(names, loaded, strict=True))


def _default_names(sources: Sequence[Source]) -> list[str]:
    """A folder goes by its path as given, and an assessment by its model, numbered if need be."""
    places = Counter(os.path.realpath(one) for one in sources if not isinstance(one, Assessment))
    for place, count in places.items():
        if count > 1:
            raise InputError(f"{place}: is given twice. Give it once, with a larger weight.")
    names = [one.model if isinstance(one, Assessment) else os.fspath(one) for one in sources]
    return [
        f"{name} {number}" if names.count(name) > 1 or name == ENSEMBLE else name
        for number, name in enumerate(names, start=1)
    ]


def run_shares(runs: dict[str, Assessment], weights: Sequence[float] | None) -> dict[str, float]:
    if weights is None:
        some = any(run.converged for run in runs.values())
        weights = [float(run.converged or not some) for run in runs.values()]
    if not isinstance(weights, list | tuple | np.ndarray) or len(weights) != len(runs):
        raise InputError(f"weights: give one number for each of the {len(runs)} runs, in order.")
    if not all(isinstance(one, Real) and 0 <= float(one) < np.inf for one in weights):
        raise InputError("weights: each must be a finite number, 0 or more.")
    if not any(weights):
        raise InputError("weights: all are 0. Give at least one run some weight.")
    relative = np.array(weights, dtype=float) / max(weights)
    return dict(zip(runs, (relative / relative.sum()).tolist(), strict=True))


def _common_year(runs: dict[str, Assessment]) -> int:
    if common := set.intersection(*(set(years_of(run).tolist()) for run in runs.values())):
        return max(common)
    spans = "; ".join(
        f"{quoted(name)} covers {years_of(run)[0]} to {years_of(run)[-1]}"
        for name, run in runs.items()
    )
    raise InputError(f"The runs have no year in common: {spans}. Compare runs that overlap.")


def catch_ratio(runs: dict[str, Assessment]) -> float:
    """The largest over the smallest of the runs' total catches, in the years that all have."""
    catches = [yearly_catch(run) for run in runs.values()]
    years = sorted(set.intersection(*(set(catch.index) for catch in catches)))
    totals = [float(catch.loc[years].sum()) for catch in catches]
    return max(totals) / min(totals) if min(totals) else np.inf if max(totals) else 1.0


def _grouped(values: Mapping[str, object]) -> str:
    """Each distinct value, with the runs that have it."""
    return "; ".join(
        f"{value} in {listed([name for name in values if values[name] == value])}"
        for value in dict.fromkeys(values.values())
    )


def _warnings(
    runs: dict[str, Assessment], shares: dict[str, float], year: int, unlike: set[str]
) -> Iterator[str]:
    for name, run in runs.items():
        if not run.converged:
            fate = "is left out of the ensemble"
            if shares[name]:
                fate = f"makes up {shares[name]:.0%} of the ensemble, which cannot be trusted"
            yield f"{quoted(name)} did not converge, and {fate}."
        for text in filter(is_warning, run.notices):
            yield f"{quoted(name)}: {text.removeprefix(WARNING)}"
    if len(set((ends := {name: years_of(run)[-1] for name, run in runs.items()}).values())) > 1:
        yield (
            f"The runs end in different years ({_grouped(ends)}), so status is compared in {year}, "
            "the last that all cover. The longer runs' status in that year uses their later data."
        )
    if len(set((kinds := {name: biomass_kind(run) for name, run in runs.items()}).values())) > 1:
        yield (
            f"The runs follow different kinds of biomass ({_grouped(kinds)}). Their K, FMSY, m and "
            "depletion are not the same quantities, and B/BMSY is only roughly so."
        )
    if (ratio := catch_ratio(runs)) > 1.001:
        size = f"{ratio - 1:.1%}" if ratio < OTHER_SCALE else f"a factor of {ratio:,.1f}"
        yield (
            f"The runs' catches differ, by {size} in total over the years that they share. Check "
            "that they are of one stock, in one unit."
        )
    if unlike:
        names = ", ".join(map(in_words, sorted(unlike)))
        yield f"The ensemble gives no {names}, as they mean different things in its runs."
    if len({run.tree.attrs["method"] for name, run in runs.items() if shares[name]}) > 1:
        yield (
            "The ensemble mixes draws of different kinds (from sampling, optimising or the "
            "bootstrap), so its intervals and probabilities are approximate."
        )

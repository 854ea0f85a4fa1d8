"""The runs that a forecast is made from: one, or several with weights."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from priorlab.analysis.advice.status import last_year, yearly_catch
from priorlab.analysis.comparison.ensemble import (
    OTHER_SCALE,
    Source,
    catch_ratio,
    named_runs,
    run_shares,
)
from priorlab.analysis.comparison.run_tables import Member, biomass_kind
from priorlab.analysis.headline import headline_status
from priorlab.assessment.registry import find_model
from priorlab.assessment.results.assessment import Assessment, load_assessment
from priorlab.messages import WARNING, InputError, is_warning, notice, warn
from priorlab.tables.origin import quoted

Runs = Source | Sequence[Source] | Mapping[str, Source]


def require_dynamics(run: Assessment, task: str) -> None:
    """Refuse anything but a run of a model that carries a stock from year to year."""
    if not isinstance(run, Assessment):
        raise InputError(f"{task} takes an Assessment, from assess or load_assessment.")
    if find_model(run.model).projector is None:
        raise InputError(
            f"{run.stock.source}: cannot {task} a run of {run.model}, which is a regression on "
            "catch rates, with tests and forecasts of its own in its report. Assess the stock with "
            f"--model state_space or fox, and {task} that run."
        )


@dataclass(frozen=True, eq=False)
class Ensemble:
    """Runs by name, which end in the same year, and their shares, which are positive."""

    runs: Mapping[str, Assessment]
    shares: Mapping[str, float]
    #: The paths of those that were given as paths.
    places: Mapping[str, Path] = field(default_factory=dict)
    left_out: Sequence[Assessment] = ()

    @property
    def first(self) -> Assessment:
        return next(iter(self.runs.values()))

    @property
    def last_year(self) -> int:
        return last_year(self.first)

    @property
    def converged(self) -> bool:
        return all(run.converged for run in self.runs.values())

    @property
    def status(self) -> str:
        """The measure of biomass that the quadrants and the rules use."""
        return headline_status(self.first)

    @property
    def measures(self) -> list[str]:
        """The measures of biomass that every run has."""
        return [
            name
            for name in ("b_bmsy", "spawning_b_bmsy", "spawning_depletion")
            if all(name in run.tree["trajectory"] for run in self.runs.values())
        ]

    @property
    def mixture(self) -> Member:
        return Member(tuple((run, self.shares[name]) for name, run in self.runs.items()))

    @property
    def msy(self) -> float:
        return float(self.mixture.constant("msy")[0])

    def history(self) -> xr.Dataset:
        """Status and reported catch in the years that all runs cover."""
        years = self.mixture.years
        columns: dict[str, Any] = {}
        for name in (*self.measures, "f_fmsy"):
            names = (name, f"{name}_q05", f"{name}_q95")
            columns |= dict(zip(names, self.mixture.yearly(name, years), strict=True))
        columns["catch"] = sum(
            self.shares[name] * yearly_catch(run)[years].to_numpy()
            for name, run in self.runs.items()
        )
        return xr.Dataset({name: ("year", one) for name, one in columns.items()}, {"year": years})

    def table(self) -> xr.Dataset:
        """On `run`: its `model`, its `weight`, and whether it `converged`."""
        columns = {
            "model": [run.model for run in self.runs.values()],
            "weight": list(self.shares.values()),
            "converged": [run.converged for run in self.runs.values()],
        }
        return xr.Dataset(
            {name: ("run", one) for name, one in columns.items()}, {"run": list(self.runs)}
        )

    def attributes(self) -> dict[str, Any]:
        return {
            "model": self.mixture.described(lambda run: run.model),
            "method": self.mixture.described(lambda run: run.tree.attrs["method"]),
            "converged": int(self.converged),
            "status": self.status,
        }


def _sources(runs: Runs) -> list[Any]:
    if isinstance(runs, Mapping):
        return list(runs.values())
    return list(runs) if isinstance(runs, list | tuple) else [runs]


def read_ensemble(runs: Runs, weights: Sequence[float] | None, task: str) -> Ensemble:
    """Load and check the runs. They are named and weighted as `compare_runs` does it."""
    sources = _sources(runs)
    if not sources or not all(isinstance(one, Assessment | str | os.PathLike) for one in sources):
        raise InputError(
            f"{task} takes an Assessment, from assess or load_assessment, or the folder of one. "
            "For an ensemble, give a list or a dict of them."
        )
    if len(sources) == 1:
        if weights is not None:
            raise InputError(
                "weights: they apply to an ensemble. Give several runs, or no weights."
            )
        run = sources[0] if isinstance(sources[0], Assessment) else load_assessment(sources[0])
        require_dynamics(run, task)
        return Ensemble({run.model: run}, {run.model: 1.0}, _places([run.model], sources))

    assert isinstance(runs, Mapping | list | tuple)
    named = named_runs(runs)
    shares = run_shares(named, weights)
    for name, run in named.items():
        if shares[name]:
            require_dynamics(run, task)
        elif weights is None:
            warn(f"{quoted(name)} did not converge, and is left out of the ensemble.")
        else:
            notice(f"{quoted(name)} has a weight of 0, and is left out of the ensemble.")
    used = {name: run for name, run in named.items() if shares[name]}
    _check_alike(used)
    for name, run in used.items():
        for text in filter(is_warning, run.notices):
            warn(f"In {quoted(name)}: {text.removeprefix(WARNING)}")
    places = {name: path for name, path in _places(list(named), sources).items() if name in used}
    left_out = [run for name, run in named.items() if name not in used]
    return Ensemble(used, {name: shares[name] for name in used}, places, left_out)


def _places(names: list[str], sources: list[Any]) -> dict[str, Path]:
    pairs = zip(names, sources, strict=True)
    return {name: Path(one) for name, one in pairs if not isinstance(one, Assessment)}


def _check_alike(runs: dict[str, Assessment]) -> None:
    if len({last_year(run) for run in runs.values()}) > 1:
        ends = "; ".join(f"{quoted(name)} in {last_year(run)}" for name, run in runs.items())
        raise InputError(
            f"The runs end in different years: {ends}. Give runs with the same last year of catch."
        )
    if len({headline_status(run) for run in runs.values()}) > 1:
        raise InputError(
            "Some runs give status in spawning biomass, and some do not. Give runs with the same "
            "status_biomass under [assessment]."
        )
    if (ratio := catch_ratio(runs)) > OTHER_SCALE:
        raise InputError(
            f"The runs' catches differ by a factor of {ratio:,.1f}, so one future catch cannot "
            "apply to them all. Give runs of one stock, with catches in one unit."
        )
    if not np.isclose(ratio, 1, atol=1e-3):
        warn(
            f"The runs' past catches differ by {ratio - 1:.1%} in total. The same future catch is "
            "taken from each, so check that they count the same removals."
        )
    if len({biomass_kind(run) for run in runs.values()}) > 1:
        warn("The runs follow different kinds of biomass, so their B/BMSY are only roughly alike.")
    if len({run.tree.attrs["method"] for run in runs.values()}) > 1:
        notice("Some runs are sampled and some optimised, so the probabilities are approximate.")

"""Status and trajectories in one layout, for single runs and for mixtures of runs."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np
import pandas as pd
import xarray as xr

from priorlab.analysis.advice.status import QUADRANTS, central_path, quadrants, scalar_draws
from priorlab.analysis.comparison.contrast import quantiles
from priorlab.assessment.results.assessment import Assessment
from priorlab.assessment.results.tree import INTERVAL

STATUS = ("b_bmsy", "f_fmsy", "depletion")
YEARLY = (*STATUS, "biomass")
CONSTANT = ("msy", "K", "fmsy", "m")
STATISTICS = ("estimate", "q05", "q95")


def years_of(run: Assessment) -> np.ndarray:
    return run.tree["trajectory"]["year"].to_numpy()


def biomass_kind(run: Assessment) -> str:
    """What the run's biomass, K and BMSY measure."""
    return "exploitable" if run.prior is None else run.prior.biomass


def _yearly_draws(run: Assessment, name: str, years: np.ndarray) -> np.ndarray:
    values = run.tree["trajectory"][name].sel(year=years).to_numpy()
    return values.reshape(-1, years.size).astype(float)


@dataclass(frozen=True)
class Member:
    """Runs and their shares, which sum to one. It has no figures for what is `unlike` in them.

    A lone run keeps its own estimates. A mixture's are the quantiles of all the draws together,
    each weighted by its run's share over that run's number of draws.
    """

    parts: tuple[tuple[Assessment, float], ...]
    unlike: Collection[str] = ()

    @property
    def years(self) -> np.ndarray:
        return reduce(np.intersect1d, (years_of(run) for run, _ in self.parts))

    def _pooled(self, draws_of: Callable[[Assessment], np.ndarray]) -> list[np.ndarray]:
        draws = [draws_of(run) for run, _ in self.parts]
        counts = [len(one) for one in draws]
        weights = np.repeat(np.array([share for _, share in self.parts]) / counts, counts)
        return [np.concatenate(draws), weights]

    def constant(self, name: str) -> np.ndarray:
        """The estimate, q05 and q95."""
        if name in self.unlike:
            return np.full(3, np.nan)
        if len(self.parts) == 1:
            return self.parts[0][0].estimates().loc[name, list(STATISTICS)].to_numpy(float)
        draws, weights = self._pooled(lambda run: scalar_draws(run, name))
        return quantiles(draws, np.array([0.5, *INTERVAL]), weights)

    def yearly(self, name: str, years: np.ndarray) -> np.ndarray:
        """The same three, as [3, year]."""
        if name in self.unlike:
            return np.full((3, years.size), np.nan)
        draws, weights = self._pooled(lambda run: _yearly_draws(run, name, years))
        if len(self.parts) == 1:
            run = self.parts[0][0]
            centre = central_path(run, name)[np.searchsorted(years_of(run), years)]
            return np.array([centre, *np.quantile(draws, INTERVAL, axis=0)])
        levels = np.array([0.5, *INTERVAL])
        return np.column_stack([quantiles(column, levels, weights) for column in draws.T])

    def probabilities(self, year: int) -> dict[str, float]:
        """Of each quadrant of the Kobe plot."""
        b_bmsy, weights = self._pooled(lambda run: _yearly_draws(run, "b_bmsy", np.array([year])))
        f_fmsy, _ = self._pooled(lambda run: _yearly_draws(run, "f_fmsy", np.array([year])))
        inside = quadrants(b_bmsy[:, 0], f_fmsy[:, 0])
        return {f"p_{name}": np.average(inside[name], weights=weights) for name in QUADRANTS}

    def described(self, describe: Callable[[Assessment], str]) -> str:
        """What all the runs have in common, or else "mixed"."""
        found = {describe(run) for run, _ in self.parts}
        return found.pop() if len(found) == 1 else "mixed"


def status_table(members: Mapping[str, Member], year: int) -> xr.Dataset:
    """On `run`: the status in `year`, its probabilities, and the reference points."""
    rows = []
    for member in members.values():
        row: dict[str, object] = {
            "model": member.described(lambda run: run.model),
            "converged": all(run.converged for run, _ in member.parts),
            "biomass_kind": member.described(biomass_kind),
            "year": year,
        }
        figures = {name: member.yearly(name, np.array([year]))[:, 0] for name in STATUS}
        for name, values in (figures | {name: member.constant(name) for name in CONSTANT}).items():
            row |= zip((name, f"{name}_q05", f"{name}_q95"), values, strict=True)
        rows.append(row | member.probabilities(year))
    columns = {name: ("run", [row[name] for row in rows]) for name in rows[0]}
    return xr.Dataset(columns, {"run": list(members)})


def trajectory_table(members: Mapping[str, Member]) -> xr.Dataset:
    """`estimate`, `q05` and `q95` on (run, quantity, year); NaN outside a run's years."""
    years = reduce(np.union1d, (member.years for member in members.values()))
    values = np.full((3, len(members), len(YEARLY), years.size), np.nan)
    for row, member in enumerate(members.values()):
        for column, name in enumerate(YEARLY):
            values[:, row, column, np.isin(years, member.years)] = member.yearly(name, member.years)
    coords = {"run": list(members), "quantity": list(YEARLY), "year": years}
    return xr.Dataset(
        {name: (list(coords), one) for name, one in zip(STATISTICS, values, strict=True)}, coords
    )


def as_frame(group: xr.DataTree | xr.DataArray) -> pd.DataFrame:
    """A group as a table, indexed by its dimensions, without the rows that hold nothing."""
    dataset = group.to_dataset()
    return dataset.to_dataframe(next(iter(dataset.values())).dims).dropna(how="all")

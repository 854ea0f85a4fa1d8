"""The tables of the retrospective analysis, the hindcasts and leaving out one index."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from priorlab.analysis.advice.status import kobe_table, last_year
from priorlab.analysis.diagnostics.fit_statistics import (
    mase,
    mohns_rho,
    naive_forecast,
    relative_errors,
)
from priorlab.analysis.diagnostics.refits import Refit
from priorlab.analysis.diagnostics.residuals import residual_table
from priorlab.analysis.labels import label
from priorlab.assessment.results.assessment import Assessment

#: The yearly quantities that refits are compared on, and how they are written for readers.
QUANTITIES = {name: label(name) for name in ("biomass", "f", "b_bmsy", "f_fmsy")}
#: The least naive error in the adjusted MASE, so that a nearly flat index can still be predicted.
MASE_FLOOR = 0.1
_PATH = ["year", "quantity", "estimate", "q05", "q95"]


def path_of(run: Assessment) -> pd.DataFrame:
    trajectory = run.trajectory()
    return trajectory[trajectory.quantity.isin(QUANTITIES)]


def stacked(parts: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    """The `columns` of all `parts`, one under another. There may be no parts."""
    filled = [part[columns] for part in parts if len(part)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame(columns=columns)


def retrospective_table(run: Assessment, peels: Mapping[int, Refit]) -> pd.DataFrame:
    """The trajectory of the run (peel 0) and of each peel, by how many years it dropped."""
    parts = [
        path_of(one.run).assign(peel=peel, last_year=last_year(run) - peel, converged=one.converged)
        for peel, one in {0: Refit(run, " ".join(run.problems)), **peels}.items()
        if one.run is not None
    ]
    table = stacked(parts, ["peel", "last_year", *_PATH, "converged"])
    full = table[table.peel == 0].set_index(["quantity", "year"]).estimate
    reference = full.reindex(pd.MultiIndex.from_frame(table[["quantity", "year"]]))
    table.insert(table.shape[1] - 1, "relative_error", relative_errors(table.estimate, reference))
    return table


def rho_table(retrospective: pd.DataFrame) -> pd.DataFrame:
    """Mohn's `rho` of each quantity, and the number of `peels` that it is the mean of."""
    rows = []
    for quantity, own in retrospective.groupby("quantity", sort=False):
        full = own[own.peel == 0].set_index("year").estimate
        ends = own[(own.peel > 0) & (own.year == own.last_year)]
        rho = mohns_rho(ends.estimate, full[ends.year])
        rows.append((quantity, rho, ends.relative_error.count()))
    return pd.DataFrame(rows, columns=["quantity", "rho", "peels"])


def hindcast_years(residuals: pd.DataFrame, first: int, last: int) -> list[int]:
    """The years from `first` to `last` with a value of a series that began in an earlier year."""
    year = np.floor(residuals.time).astype(int)
    follows = year > year.groupby(residuals.series).transform("min")
    return sorted({int(one) for one in year[follows] if first <= one <= last})


def _forecasts(run: Assessment, year: int) -> pd.DataFrame:
    """A series' first value in `year` is forecast with what lasts of its previous residual."""
    table = residual_table(run)
    first = table[table.time >= year].drop_duplicates("series").index
    table.loc[first] = residual_table(run, conditional=True).loc[first]
    return table.rename(columns={"fitted": "predicted"})


def hindcast_table(seen: pd.DataFrame, fits: Mapping[int, Refit]) -> pd.DataFrame:
    """Each withheld value, with the model's forecast and the naive one from the values `seen`."""
    parts = []
    for year, one in fits.items():
        if one.run is None:
            continue
        table = _forecasts(one.run, year)
        for name, own in table[np.floor(table.time) == year].groupby("series", sort=False):
            time, value = seen.loc[seen.series == name, ["time", "observed"]].to_numpy().T
            naive = [naive_forecast(time, value, at) for at in own.time]
            parts.append(own.assign(naive=naive, converged=one.converged))
    columns = ["series", "time", "observed", "predicted", "q05", "q95", "naive", "converged"]
    order = list(dict.fromkeys(seen.series))
    parts.sort(key=lambda part: order.index(part.series.iloc[0]))
    return stacked(parts, columns).dropna(subset="naive")


def skill(hindcast: pd.DataFrame) -> tuple[int, float, float]:
    """The number of forecasts, their MASE, and MASE with a floor under the naive error."""
    if hindcast.empty:
        return 0, np.nan, np.nan
    values = hindcast.observed, hindcast.predicted, hindcast.naive
    return len(hindcast), mase(*values), mase(*values, MASE_FLOOR)


def mase_table(hindcast: pd.DataFrame, seen: pd.DataFrame) -> pd.DataFrame:
    """A row for every series, whether or not it reaches the years of the hindcasts."""
    rows = [
        (name, int(own.time.max()), *skill(hindcast[hindcast.series == name]))
        for name, own in seen.groupby("series", sort=False)
    ]
    return pd.DataFrame(rows, columns=["series", "last_year", "n", "mase", "mase_adjusted"])


def leave_one_out_table(fits: Mapping[str, Refit]) -> pd.DataFrame:
    parts = [
        path_of(one.run).assign(left_out=name, converged=one.converged)
        for name, one in fits.items()
        if one.run is not None
    ]
    return stacked(parts, ["left_out", *_PATH, "converged"])


def influence_table(run: Assessment, fits: Mapping[str, Refit]) -> pd.DataFrame:
    """Status in the last year with every series (`left_out` is empty), and without each in turn."""
    names = ["b_bmsy", "f_fmsy", "msy", "K"]
    rows = [
        (
            name,
            *one.run.estimates().estimate[names],
            kobe_table(one.run).probability[0],
            one.converged,
        )
        for name, one in {"": Refit(run, " ".join(run.problems)), **fits}.items()
        if one.run is not None
    ]
    return pd.DataFrame(rows, columns=["left_out", *names, "p_green", "converged"])

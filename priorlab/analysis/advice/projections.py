"""Projections of a run, or of an ensemble, under constant catches, constant F or rules."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from priorlab.analysis.advice.ensemble import Runs, read_ensemble
from priorlab.analysis.advice.forecast import Forecast, Year
from priorlab.analysis.advice.scenarios import (
    MAX_YEARS,
    Scenario,
    interim_text,
    number_text,
    read_interim,
    read_scenarios,
    warn_of_odd_catches,
    whole_number,
)
from priorlab.messages import collect_notices, is_warning, notice, progress, warn

#: The catches tried when no scenario is given, as shares of MSY.
DEFAULT_CATCHES = (0, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3)
_FIRST_COLUMNS = ["catch", "year", "b_bmsy", "f_fmsy", "p_green", "scenario", "interim"]


def project(
    run: Runs,
    *,
    catch: float | Sequence[float] = (),
    f_fmsy: float | Sequence[float] = (),
    hockey_stick: Sequence[float] | Sequence[Sequence[float]] = (),
    years: int = 15,
    interim: float | str | Sequence[float | str] = (),
    process_error: bool = True,
    weights: Sequence[float] | None = None,
    seed: int | None = None,
) -> xr.DataTree:
    """Project every draw under each scenario, with the same random numbers in all.

    With no scenario, nine catches from 0 to 1.3 MSY are tried.

    Parameters
    ----------
    run
        An assessment or its folder; or, for an ensemble, a list or a dict of them.
    catch
        Constant yearly catches, in the unit of the data. Each is a scenario.
    f_fmsy
        Constant fishing rates, as multiples of FMSY. Each is a scenario.
    hockey_stick
        One rule or several, each as (target F/FMSY, trigger B/BMSY, limit B/BMSY).
    years
        The years of each scenario, after the interim years.
    interim
        For each year between the data and the scenarios, a catch or "status_quo" for the F of
        the last year of catch.
    process_error
        Whether to draw the model's process error.
    weights
        Each run's share of an ensemble. By default the runs that converged weigh the same.
    seed
        For the process error. By default it is the run's.

    Returns
    -------
    xarray.DataTree
        The group `projections` is on (scenario, year). As in the run's trajectory, `b_bmsy` is at
        the start of the year and `f_fmsy` is during it. `history` holds the assessed years, and
        `runs` the weights.
    """
    with collect_notices() as notices:
        ensemble = read_ensemble(run, weights, "project")
        years, before = whole_number("years", years, 1, MAX_YEARS), read_interim(interim)
        scenarios = read_scenarios(catch, f_fmsy, hockey_stick) or _default_scenarios(ensemble.msy)
        forecast = Forecast(ensemble, seed, process_error)
        warn_of_odd_catches([*before, *scenarios], ensemble.msy)
        if not ensemble.converged:
            warn("The projections rest on an assessment that did not converge. Do not use them.")

    paths = []
    for done, scenario in enumerate(scenarios):
        progress("Projecting", done, len(scenarios))
        plan = [*before, *[scenario] * years]
        paths.append([year_summary(forecast, year) for year in forecast.follow(plan)])
    progress("Projecting", len(scenarios), len(scenarios))

    attributes = ensemble.attributes() | {
        "seed": forecast.seed,
        "draws": forecast.draws,
        "process_error": int(bool(process_error)),
        "interim": interim_text(before),
        "warnings": json.dumps(list(filter(is_warning, notices))),
    }
    return xr.DataTree.from_dict(
        {
            "/": xr.Dataset(attrs=attributes),
            "projections": _dataset(paths, scenarios, ensemble.last_year + 1, len(before)),
            "history": ensemble.history(),
            "runs": ensemble.table(),
        }
    )


def _default_scenarios(msy: float) -> list[Scenario]:
    rounded = float(f"{msy:.2g}")
    catches = [float(f"{share * rounded:.3g}") for share in DEFAULT_CATCHES]
    notice(
        f"No scenario is given, so these catches are tried, from 0 to {DEFAULT_CATCHES[-1]} times "
        f"MSY: {', '.join(map(number_text, catches))}."
    )
    return read_scenarios(catches, (), ())


def year_summary(forecast: Forecast, year: Year) -> dict[str, float]:
    inside = year.quadrants
    return {
        **forecast.summary(**year.start, f_fmsy=year.f_fmsy, catch_taken=year.catch),
        "catch_taken_mean": forecast.mean(year.catch),
        "p_green": forecast.mean(year.green),
        "p_above_bmsy": forecast.mean(inside["green"] | inside["orange"]),
        "p_below_fmsy": forecast.mean((inside["green"] | inside["yellow"]) & ~year.collapsed),
        "p_collapsed": forecast.mean(year.collapsed),
        "p_shortfall": forecast.mean(year.short),
    }


def _dataset(
    paths: list[list[dict[str, float]]], scenarios: list[Scenario], first_year: int, interim: int
) -> xr.Dataset:
    elapsed = np.arange(len(paths[0]))
    return xr.Dataset(
        {
            name: (("scenario", "year"), [[year[name] for year in path] for path in paths])
            for name in paths[0][0]
        },
        coords={
            "scenario": [one.name for one in scenarios],
            "catch": ("scenario", [getattr(one, "catch", np.nan) for one in scenarios]),
            "year": first_year + elapsed,
            "interim": ("year", elapsed < interim),
        },
    )


def projection_table(result: xr.DataTree) -> pd.DataFrame:
    """projections.csv: one row for each scenario and year."""
    table = result["projections"].to_dataset().to_dataframe(["scenario", "year"]).reset_index()
    rest = [name for name in table if name not in _FIRST_COLUMNS]
    return table[_FIRST_COLUMNS + rest]


def kobe_matrix(result: xr.DataTree, name: str = "p_green") -> pd.DataFrame:
    """A probability with one row for each `scenario`, and a column for each year."""
    matrix = result["projections"][name].to_pandas().rename(columns=str)
    return matrix.rename_axis(columns=None).reset_index()

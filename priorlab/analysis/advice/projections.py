"""Fishing every draw of an assessment on into the future."""

from collections.abc import Iterator, Sequence
from numbers import Integral

import numpy as np
import pandas as pd
import xarray as xr

from priorlab.analysis.advice.scenarios import (
    ConstantCatch,
    Scenario,
    amounts,
    number_text,
    read_scenarios,
)
from priorlab.analysis.advice.status import central_path, last_year, quadrants, scalar_draws
from priorlab.assessment.assess import case_of
from priorlab.assessment.contract import Arrays, Projector
from priorlab.assessment.registry import find_model
from priorlab.assessment.results.assessment import Assessment, flat_draws
from priorlab.assessment.results.tree import INTERVAL
from priorlab.messages import InputError, collect_notices, notice, progress

MAX_YEARS = 500
#: The catches tried when no scenario is given, as shares of MSY.
DEFAULT_CATCHES = (0, 0.6, 0.7, 0.8, 0.9, 1, 1.1, 1.2, 1.3)
#: A stock that falls below this share of K has collapsed, whatever the model then does with it.
COLLAPSED = 1e-3
#: A catch within this share of the one asked for counts as taken; some models solve for it.
_TAKEN = 1 - 1e-4
_FIRST_COLUMNS = ["catch", "year", "b_bmsy", "f_fmsy", "p_green", "scenario", "interim"]


def whole_number(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not low <= int(value) <= high:
        raise InputError(f"{name}: {value} is not allowed. Give a whole number, {low} to {high}.")
    return int(value)


def require_dynamics(run: Assessment, task: str) -> None:
    """Refuse anything but a run of a model that carries a stock from year to year."""
    if not isinstance(run, Assessment):
        raise InputError(f"{task} takes an Assessment, from assess or load_assessment.")
    if run.model == "ifox" or find_model(run.model).projector is None:
        raise InputError(
            f"{run.stock.source}: cannot {task} a run of {run.model}, which is a regression on "
            "catch rates, with tests and forecasts of its own in its report. Assess the stock with "
            f"--model state_space or fox, and {task} that run."
        )


def project(
    run: Assessment,
    *,
    catch: float | Sequence[float] = (),
    f_fmsy: float | Sequence[float] = (),
    hockey_stick: Sequence[float] | Sequence[Sequence[float]] = (),
    years: int = 15,
    interim: float | Sequence[float] = (),
    process_error: bool = True,
    seed: int | None = None,
) -> xr.DataTree:
    """Project every draw of `run` under each scenario, with the same random numbers in all.

    Each `catch` and each `f_fmsy` is a scenario, as is each `hockey_stick` rule of (target F/FMSY,
    trigger B/BMSY, limit B/BMSY). With none, nine catches from 0 to 1.3 MSY are tried. The
    `interim` catches are taken in the years right after the data, and `years` of the scenario
    follow. `seed` defaults to the run's.

    The group `projections` is on (scenario, year). As in the run's trajectory, `b_bmsy` is at the
    start of the year and `f_fmsy` is during it. The group `history` holds the run's own estimates.
    """
    require_dynamics(run, "project")
    years = whole_number("years", years, 1, MAX_YEARS)
    seed = whole_number("seed", run.tree.attrs["seed"] if seed is None else seed, 0, 2**63 - 1)
    before = [ConstantCatch(one) for one in amounts("interim", interim)]
    if len(before) > MAX_YEARS:
        raise InputError(f"interim: give at most {MAX_YEARS} catches, one a year.")
    msy = float(run.estimates()["estimate"]["msy"])
    scenarios = read_scenarios(catch, f_fmsy, hockey_stick) or _default_scenarios(msy)
    _notice_odd_catches([*before, *scenarios], msy)
    if not run.converged:
        notice("Not to be trusted. The assessment did not converge, and the projections use it.")

    start, case, draws = find_model(run.model).projector, case_of(run), flat_draws(run)
    assert start is not None
    points = {name: scalar_draws(run, name) for name in ("K", "bmsy", "fmsy")}
    paths = []
    for done, scenario in enumerate(scenarios):
        progress("Projecting", done, len(scenarios))
        # A stream apart from the sampler's, begun afresh so that all scenarios meet the same years.
        rng = np.random.default_rng([seed, 1]) if process_error else None
        with collect_notices(mute=True):
            stock = start(case, draws)
        paths.append(list(_fish(stock, points, [*before, *[scenario] * years], rng)))
    progress("Projecting", len(scenarios), len(scenarios))

    past = {name: ("year", central_path(run, name)) for name in ("b_bmsy", "f_fmsy")}
    attributes = {
        "model": run.model,
        "method": run.tree.attrs["method"],
        "converged": int(run.converged),
        "seed": seed,
        "draws": points["K"].size,
        "process_error": int(bool(process_error)),
        "interim": ", ".join(number_text(one.catch) for one in before),
    }
    return xr.DataTree.from_dict(
        {
            "/": xr.Dataset(attrs=attributes),
            "projections": _dataset(paths, scenarios, last_year(run) + 1, len(before)),
            "history": xr.Dataset(past, {"year": run.tree["trajectory"]["year"].to_numpy()}),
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


def _notice_odd_catches(scenarios: Sequence[Scenario], msy: float) -> None:
    catches = [one.catch for one in scenarios if isinstance(one, ConstantCatch) and one.catch]
    if odd := [catch for catch in catches if not msy / 50 < catch < msy * 50]:
        notice(
            f"A catch of {', '.join(map(number_text, odd))} is far from MSY, {msy:.4g}. Catches "
            "are in the unit of the data, and are written without thousands separators."
        )


def _fish(
    stock: Projector,
    points: Arrays,
    plan: Sequence[Scenario],
    rng: np.random.Generator | None,
) -> Iterator[dict[str, float]]:
    """Follow `plan`, one entry a year, giving each year's summary over all the draws."""
    bmsy, fmsy = points["bmsy"], points["fmsy"]
    collapsed = np.zeros(bmsy.size, dtype=bool)
    for scenario in plan:
        b_bmsy = stock.biomass / bmsy
        if isinstance(scenario, ConstantCatch):
            taken, f = stock.advance(rng, catch=np.full(bmsy.size, scenario.catch))
            short = ~(taken >= _TAKEN * scenario.catch)
        else:
            wanted = fmsy * scenario.f_fmsy(b_bmsy)
            taken, f = stock.advance(rng, f=wanted)
            short = ~(f >= _TAKEN * wanted)
        collapsed |= ~(stock.biomass > COLLAPSED * points["K"])
        f_fmsy = f / fmsy
        inside = quadrants(b_bmsy, f_fmsy)
        yield {
            **_limits("b_bmsy", b_bmsy),
            **_limits("f_fmsy", f_fmsy),
            **_limits("catch_taken", taken),
            "catch_taken_mean": taken.mean(),
            "p_green": (inside["green"] & ~collapsed).mean(),
            "p_above_bmsy": (inside["green"] | inside["orange"]).mean(),
            "p_below_fmsy": ((inside["green"] | inside["yellow"]) & ~collapsed).mean(),
            "p_collapsed": collapsed.mean(),
            "p_shortfall": short.mean(),
        }


def _limits(name: str, values: np.ndarray) -> dict[str, float]:
    """The median and 90% limits. Each is one of the values, as F is infinite after a collapse."""
    centre, low, high = np.quantile(values, [0.5, *INTERVAL], method="inverted_cdf")
    return {name: centre, f"{name}_q05": low, f"{name}_q95": high}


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

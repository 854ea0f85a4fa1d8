"""Next year's catch under ICES's rule for production models, and the other catch options.

The rule is that of the SPiCT guidelines (Mildenberger, Kokkalis and Berg), after ICES (2025).
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from math import inf, isfinite
from numbers import Real

import numpy as np
import pandas as pd
import xarray as xr

from priorlab.analysis.advice.acceptance import checklist_group, verdict_of
from priorlab.analysis.advice.constant_catch import largest_catch, probability_green
from priorlab.analysis.advice.ensemble import Ensemble, Runs, read_ensemble
from priorlab.analysis.advice.forecast import OFTEN_SHORT, Forecast
from priorlab.analysis.advice.projections import year_summary
from priorlab.analysis.advice.scenarios import (
    MAX_YEARS,
    ConstantCatch,
    HarvestRule,
    Scenario,
    StatusQuo,
    interim_text,
    read_interim,
    warn_of_odd_catches,
    whole_number,
)
from priorlab.analysis.diagnostics.groups import run_identity
from priorlab.messages import InputError, collect_notices, is_warning, notice, warn


@dataclass(frozen=True)
class AdviceRule:
    """`trigger` and `limit` are B/BMSY, and `fractile` is of the predicted catch."""

    trigger: float
    limit: float
    fractile: float

    def f_fmsy(self, b_bmsy: float) -> float:
        """min(1, b / trigger), and 0 where b is under the limit."""
        if b_bmsy < self.limit:
            return 0.0
        return 1.0 if b_bmsy >= self.trigger else b_bmsy / self.trigger


def advise(
    run: Runs,
    *,
    trigger: float = 0.5,
    limit: float = 0.3,
    fractile: float = 0.35,
    year: int | None = None,
    interim: float | str | Sequence[float | str] = (),
    green: float | None = None,
    by: int | None = None,
    weights: Sequence[float] | None = None,
    diagnostics: xr.DataTree | Sequence[xr.DataTree] = (),
    seed: int | None = None,
) -> xr.DataTree:
    """Give the catch for the advice year under a rule, beside FMSY, status-quo F and zero catch.

    With b the median B/BMSY at the start of the advice year, the rule's F is FMSY times
    min(1, b / trigger), and zero where b is under `limit`. The defaults are those of ICES.

    Parameters
    ----------
    run
        An assessment or its folder; or, for an ensemble, a list or a dict of them.
    trigger
        The B/BMSY below which F is reduced.
    limit
        The B/BMSY below which the advice is zero catch.
    fractile
        The advice is this quantile of the catch predicted at the rule's F.
    year
        The advice year. By default it is the first after the data and the interim years.
    interim
        For each year between the data and the advice year, a catch or "status_quo" for the F of
        the last year of catch. Years that are left unstated take status-quo F.
    green, by
        A probability and a year. They add the option `constant_catch`: the largest catch that,
        taken in every year from the advice year, gives that probability of the green quadrant.
    weights
        Each run's share of an ensemble. By default the runs that converged weigh the same.
    diagnostics
        What `diagnose` returned for the run, or for each run. That of a run given as a folder is
        read from there. Without it the checklist lacks the retrospective analysis.
    seed
        For the process error. By default it is the run's.

    Returns
    -------
    xarray.DataTree
        The group `advice` is the table of options, on `scenario`. `checklist` has ICES's
        checklist for each run; `history` and `outlook` have the status by year, up to the start of
        the advice year; and `runs` has the weights.
    """
    rule = _read_rule(trigger, limit, fractile)
    with collect_notices() as notices:
        ensemble = read_ensemble(run, weights, "advise")
        before = _years_before(ensemble, read_interim(interim), year)
        year = ensemble.last_year + len(before) + 1
        target = _read_target(green, by, year)
        checklist = checklist_group(ensemble, diagnostics)
        forecast, history = Forecast(ensemble, seed), ensemble.history()

        outlook = _outlook(forecast, before, ensemble.last_year + 1)
        b_bmsy = float(outlook[ensemble.status][-1])
        catches = _catches(forecast, before, rule, b_bmsy)
        if not all(map(isfinite, [b_bmsy, *catches.values()])):
            raise InputError(
                f"{ensemble.first.stock.source}: some draws are not numbers, so no catch can be "
                "predicted. Assess the stock again, and follow the warnings of that run."
            )
        if target:
            catches |= _constant_catch(forecast, before, ensemble, *target)
        options = _options(forecast, before, rule, catches, float(history["catch"][-1]))
        if target:
            years = target[1] - year + 1
            options["p_green_by"] = [
                probability_green(forecast, before, catch, years) for catch in catches.values()
            ]
        _warn_of_shortfall(outlook, options)

    attributes = ensemble.attributes() | vars(rule)
    attributes |= {
        "stock": ensemble.mixture.described(lambda run: run.stock.name),
        "run": " ".join(map(run_identity, ensemble.runs.values())),
        "year": year,
        "b_bmsy": b_bmsy,
        "target_f_fmsy": rule.f_fmsy(b_bmsy),
        "interim": interim_text(before),
        "seed": forecast.seed,
        "draws": forecast.draws,
        "warnings": json.dumps(list(filter(is_warning, notices))),
    }
    if target:
        attributes |= dict(zip(("green", "by"), target, strict=True))
    result = xr.DataTree.from_dict(
        {
            "/": xr.Dataset(attrs=attributes),
            "advice": _by_scenario(options),
            "checklist": checklist,
            "history": history,
            "outlook": outlook,
            "runs": ensemble.table(),
        }
    )
    if (verdict := verdict_of(result)).doubtful:
        warn(verdict.sentence)
    return result


def _number(name: str, value: object, example: str, *, share: bool = False) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if 0 < number < 1 if share else 0 <= number < inf:
            return number
    wanted = "a number between 0 and 1" if share else "a B/BMSY from 0 up"
    raise InputError(f"{name}: {value!r} is not allowed. Give {wanted}, such as {example}.")


def _read_rule(trigger: object, limit: object, fractile: object) -> AdviceRule:
    rule = AdviceRule(
        _number("trigger", trigger, "0.5"),
        _number("limit", limit, "0.3"),
        _number("fractile", fractile, "0.35 for the 35th percentile", share=True),
    )
    if rule.limit > rule.trigger:
        raise InputError(
            f"The limit, {rule.limit:g}, is above the trigger, {rule.trigger:g}. Give a limit that "
            "is no higher than the trigger."
        )
    return rule


def _read_target(green: object, by: object, year: int) -> tuple[float, int] | None:
    if green is None and by is None:
        return None
    if green is None or by is None:
        raise InputError("green and by go together. Give both a probability and a year.")
    probability = _number("green", green, "0.6 for 60%", share=True)
    return probability, whole_number("by (a year)", by, year, year + MAX_YEARS)


def _years_before(ensemble: Ensemble, stated: list[Scenario], year: int | None) -> list[Scenario]:
    """How the stock is fished between the data and the advice year."""
    warn_of_odd_catches(stated, ensemble.msy)
    first = ensemble.last_year + len(stated) + 1
    if year is None:
        if not stated:
            notice(
                f"The advice is for {first}, the year after the last catch. For a later year, "
                "state that year or the interim catches."
            )
        return stated
    name = "year (it must follow the data and the interim years)"
    unstated = whole_number(name, year, first, ensemble.last_year + MAX_YEARS) - first
    if unstated:
        years = f"{first} to {year - 1}" if unstated > 1 else first
        notice(f"No catch is stated for {years}, so F stays as it was in {ensemble.last_year}.")
    return [*stated, *[StatusQuo()] * unstated]


def _outlook(forecast: Forecast, before: list[Scenario], first_year: int) -> xr.Dataset:
    """The interim years, and then the advice year, of which only the first biomass is known."""
    *interim, advice_year = forecast.follow([*before, ConstantCatch(0.0)])
    rows = [year_summary(forecast, one) for one in interim]
    rows.append(forecast.summary(**advice_year.start))
    names = list(year_summary(forecast, advice_year))
    return xr.Dataset(
        {name: ("year", [row.get(name, np.nan) for row in rows]) for name in names},
        {"year": first_year + np.arange(len(rows))},
    )


def _catches(
    forecast: Forecast, before: list[Scenario], rule: AdviceRule, b_bmsy: float
) -> dict[str, float]:
    def predicted(fishing: Scenario, level: float) -> float:
        return forecast.quantile(forecast.last([*before, fishing]).catch, level)

    return {
        "rule": predicted(HarvestRule(rule.f_fmsy(b_bmsy)), rule.fractile),
        "fmsy": predicted(HarvestRule(1.0), 0.5),
        "status_quo": predicted(StatusQuo(), 0.5),
        "zero": 0.0,
    }


def _constant_catch(
    forecast: Forecast, before: list[Scenario], ensemble: Ensemble, probability: float, by: int
) -> dict[str, float]:
    years = by - ensemble.last_year - len(before)
    green = partial(probability_green, forecast, before, years=years)
    if (catch := largest_catch(green, probability, ensemble.msy)) is not None:
        return {"constant_catch": catch}
    warn(
        f"No catch gives a probability of {probability:g} of the green quadrant in {by}: with zero "
        f"catch it is {green(0.0):.3f}. Choose a later year or a lower probability."
    )
    return {}


def _options(
    forecast: Forecast,
    before: list[Scenario],
    rule: AdviceRule,
    catches: dict[str, float],
    last_catch: float,
) -> pd.DataFrame:
    """What follows if each catch is set as the quota, and so taken from every draw alike."""
    rows = {}
    for name, catch in catches.items():
        year = forecast.last([*before, ConstantCatch(catch)])
        summary = forecast.summary(f_fmsy=year.f_fmsy, **year.end)
        levels = {"bmsy": 1.0, "trigger": rule.trigger, "limit": rule.limit}
        status = year.end[year.status]
        rows[name] = {
            "catch": catch,
            "f_fmsy": summary["f_fmsy"],
            "b_bmsy": summary["b_bmsy"],
            "catch_change": catch / last_catch - 1 if last_catch else np.nan,
            **{f"p_below_{key}": forecast.mean(status < at) for key, at in levels.items()},
            **summary,
            "p_shortfall": forecast.mean(year.short),
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def _warn_of_shortfall(outlook: xr.Dataset, options: pd.DataFrame) -> None:
    shares = {
        "the interim catches": np.nan_to_num(outlook["p_shortfall"].to_numpy()).max(),
        "the advised catch": options.p_shortfall["rule"],
    }
    for what, share in shares.items():
        if share > OFTEN_SHORT:
            warn(f"In {share:.0%} of the draws the stock cannot supply {what}.")


def _by_scenario(options: pd.DataFrame) -> xr.Dataset:
    columns = {name: ("scenario", column.to_numpy()) for name, column in options.items()}
    return xr.Dataset(columns, {"scenario": list(options.index)})


def advice_table(result: xr.DataTree) -> pd.DataFrame:
    """advice.csv: one row for each option, with the checklist's verdict beside its numbers."""
    table = result["advice"].to_dataset().to_dataframe().reset_index()
    return table.assign(year=result.attrs["year"], checklist=verdict_of(result).brief)

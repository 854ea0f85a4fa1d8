"""From finished trials to the results table."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from designs import FISHERIES, designs
from fishery import Fishery, schedules_of, total_biomass, true_history
from trials import Trial, true_values

from priorlab.population.cohorts import cohorts
from priorlab.priors.maunder import maunder
from priorlab.priors.maury import maury
from priorlab.production.algebra import bmsy_k
from priorlab.production.continuous import mean_depletion

Row = dict[str, Any]
#: The replicates of each design (a trial with seed 0). None stands for one that raised an error.
Fits = Mapping[Trial, list[Row | None]]
#: Question 2's fits are not all in one kind of biomass, so their F and status are not scored.
CATCHABILITY_QUANTITIES = ("msy", "m", "misfit")


def converged(fits: Fits, design: Trial) -> list[Row]:
    return [row for row in fits.get(design, ()) if row and row["converged"]]


def by_design(trials: list[Trial], rows: list[Row | None]) -> Fits:
    fits = defaultdict(list)
    for trial, row in zip(trials, rows, strict=True):
        fits[trial._replace(seed=0)].append(row)
    return dict(fits)


def population_catchability(fishery: Fishery) -> np.ndarray:
    """CPUE / total biomass of a fishery with one fleet, over its first year's."""
    truth = true_history(fishery)
    q = truth.population["catch"].to_numpy()[:, 0] / truth.effort[:, 0] / total_biomass(truth)
    return q / q[0]


def derived_curve(fishery: Fishery, method: str) -> Row:
    """The curve that a method gives from life history alone, as if it had been fitted."""
    kind = "total" if fishery.effort == "effective" else "exploitable"
    stock = cohorts(schedules_of(fishery.longline), kind)
    found = maunder(stock, "mean") if method == "maunder" else maury(stock)
    fmsy, m, capacity = found.fmsy.item(), found.m.item(), found.capacity.item()
    truth = true_history(fishery)
    biomass = truth.population["biomass"].sel(kind=kind, timing="mean").to_numpy()
    fishing = truth.population["catch"].to_numpy().sum(axis=1) / biomass
    errors = np.log(capacity * mean_depletion(fishing, fmsy, m) / biomass)
    true = true_values(fishery, truth)
    estimate = {
        "msy": fmsy * capacity * bmsy_k(m),
        "fmsy": fmsy,
        "m": m,
        "effort_msy": true["effort_msy"] * fmsy / true["fmsy"],
        "misfit": np.sqrt(np.mean(errors**2)),
    }
    return {"converged": found.status[0] == "ok", "truth": true, "estimate": estimate}


def derived_curves() -> Fits:
    every = product(FISHERIES, ("nominal", "effective"), ("maunder", "maury"))
    fisheries = ((Fishery(share, effort=effort), method) for share, effort, method in every)
    return {
        Trial(one, f"{method}_curve"): [derived_curve(one, method)] for one, method in fisheries
    }


def _with_catchability(design: Trial, row: Row) -> Row:
    """`q_ratio` is the last year's catchability over the first's."""
    walk = row["relative_q"][0]
    estimate = {name: row["estimate"][name] for name in CATCHABILITY_QUANTITIES}
    return {
        "truth": row["truth"] | {"q_ratio": population_catchability(design.fishery)[-1]},
        "estimate": estimate | {"q_ratio": walk[-1] / walk[0]},
    }


def _scores(design: Trial, rows: list[Row]) -> Iterator[Row]:
    estimates, truths = (pd.DataFrame(row[part] for row in rows) for part in ("estimate", "truth"))
    for name, values in estimates.items():
        levels = values.quantile([0.5, 0.1, 0.9] if len(rows) > 1 else [0.5])
        score = {"quantity": name} | dict(zip(("estimate", "q10", "q90"), levels, strict=False))
        if name in truths:
            error = np.log(values / truths[name])
            score |= {"truth": truths[name].median(), "bias": error.mean(), "sd": error.std()}
            score["rmse"] = np.sqrt((error**2).mean())
        elif name.endswith("_change"):
            score["truth"] = getattr(design.fishery, name.replace("_change", "_trend"))
        yield score


def results(fits: Fits, curves: Fits) -> pd.DataFrame:
    """Failed and unconverged fits are counted, and not scored. Errors are log(estimate / truth)."""
    every, table = {**fits, **curves}, []
    for question, design in [*designs(), *((5, design) for design in curves)]:
        if design not in every:
            continue
        good, failed = converged(every, design), every[design].count(None)
        labels = {"question": question, **design.fishery._asdict(), **design._asdict()} | {
            "replicates": len(every[design]),
            "failed": failed,
            "unconverged": len(every[design]) - failed - len(good),
        }
        if question == 2:
            good = [_with_catchability(design, row) for row in good]
        table += [labels | score for score in list(_scores(design, good)) or [{}]]
    frame = pd.DataFrame(table).drop(columns=["fishery", "seed"])
    scores = ["quantity", "truth", "estimate", "q10", "q90", "bias", "sd", "rmse"]
    frame = frame.reindex(columns=[*frame.columns.difference(scores, sort=False), *scores])
    return frame.sort_values("question", kind="stable").round(3)

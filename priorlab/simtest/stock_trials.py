"""A simulation test of a user's own stock."""

import json
import os
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from priorlab.assessment.registry import model_name, read_options
from priorlab.messages import InputError, notice
from priorlab.priors.complete import complete_stock
from priorlab.simtest.operating import draw_truth
from priorlab.simtest.rivals import (
    DEFAULT,
    check_priors,
    rivals_of,
    stock_and_prior,
    with_assessment,
)
from priorlab.simtest.scenario import Scenario
from priorlab.simtest.scoring import summarise
from priorlab.simtest.trial import Design, run_designs
from priorlab.stock.file import Stock
from priorlab.stock.validation import plain, validate

MAX_REPLICATES = 100_000


def simulation_test(
    stock: Stock,
    *,
    replicates: int = 100,
    priors: Sequence[str] | None = None,
    truth: Stock | None = None,
    model: str | None = None,
    seed: int | None = None,
    journal: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    **scenario: Any,
) -> xr.DataTree:
    """How well the stock's assessment recovers age-structured stocks drawn from its own inputs.

    Each replicate draws a stock, fishes and observes it, and fits it under each prior.

    Parameters
    ----------
    stock
        Its biology gives the true stocks, and its `[assessment]` table says how to fit them.
    replicates
        The number of true stocks.
    priors
        Any of "default", "schaefer", "vague", "maunder", "maury", "independent" and "jabba". By
        default "default" and, where the model can take it, "schaefer".
    truth
        Another stock to draw the true stocks from.
    model, seed
        In place of the stock file's.
    journal
        A file that keeps finished fits, from which a later call resumes.
    workers
        The number of processes, by default one per core. With more than one, a script must make
        this call under `if __name__ == "__main__":`.
    scheduler
        The address of a Dask cluster to run on, in place of local processes.
    **scenario
        How the stocks are fished and observed: the attributes of `Scenario`, such as `history`.

    Returns
    -------
    xarray.DataTree
        The groups `scores`[prior, quantity] and `replicates`[prior, replicate, quantity].
    """
    truth = stock if truth is None else truth
    _check(stock, truth, replicates)
    truth = complete_stock(truth)
    stock = _without_real_data(complete_stock(stock.override(model=model, seed=seed)))
    if isinstance(stock.assessment["priors"].get("fishing_pressure"), dict):
        notice(
            "The fits use your prior on fishing_pressure, but the history sets how hard the true "
            "stocks are fished. Choose a history that agrees with that prior, such as `light`."
        )
    setting = validate(Scenario, plain(scenario), source="")
    if priors is None:
        priors = [name for name in (DEFAULT, "schaefer") if name in rivals_of(stock)]
    names = check_priors(stock, priors)
    stated = getattr(read_options(stock), "priors", None)
    scale: dict[str, Any] = {
        "capacity": getattr(stated, "K", None) or 1000.0,
        "initial_depletion": getattr(stated, "initial_depletion", None) or 1.0,
    }
    draw_truth(truth, setting, np.random.default_rng(0))  # Its faults are best shown at once.
    designs: dict[tuple[str, ...], Design] = {
        (name,): Design(
            truth, setting, *stock_and_prior(stock, name), stock.prior.seed, rival=name, **scale
        )
        for name in names
    }
    with ExitStack() as stack:
        path = Path(journal or Path(stack.enter_context(TemporaryDirectory())) / "journal")
        rows = run_designs(
            designs, ["prior"], int(replicates), path, workers=workers, scheduler=scheduler
        )
    if (rows["failure"] != "").all():
        raise InputError(f"{stock.source}: no replicate could be fitted. {rows['failure'].iloc[0]}")
    return _as_tree(rows, stock, truth, setting)


def _check(stock: Stock, truth: Stock, replicates: int) -> None:
    if not isinstance(stock, Stock) or not isinstance(truth, Stock):
        raise InputError("simulation_test takes a Stock. Read the file first, with load_stock.")
    if truth.biology is None:
        raise InputError(
            f"{truth.source}: biology: this table is missing, and the true stocks are drawn from "
            "it. Add [biology] and at least one [fleets.NAME]."
        )
    if not isinstance(replicates, int | np.integer) or not 1 <= replicates <= MAX_REPLICATES:
        raise InputError(
            f"replicates: is {replicates!r}. Give a whole number from 1 to {MAX_REPLICATES:,}."
        )


def _without_real_data(stock: Stock) -> Stock:
    """The stock without the keys that speak of its real series, or of their years."""
    read_options(stock)
    table = dict(stock.assessment)
    priors = table["priors"] = dict(table.get("priors", {}))
    dropped = [key for key in ("shared_q", "steps_per_year") if table.pop(key, None)]
    tied = ["depletion"] if isinstance(priors.get("q"), str) else ["depletion", "q"]
    dropped += [f"priors.{key}" for key in tied if priors.pop(key, None)]
    for key, prior in list(priors.items()):
        if isinstance(prior, dict) and "dist" not in prior:  # One prior for each index, by name.
            dropped.append(f"priors.{key}")
            del priors[key]
    named = [f"assessment.{key}" for key in dropped] + [f"indices.{name}" for name in stock.indices]
    if named:
        keys = ", ".join(named)
        notice(f"The simulated data are yearly, with one index, so these are left out: {keys}.")
    return with_assessment(stock, table).model_copy(update={"indices": {}})


def _as_tree(rows: pd.DataFrame, stock: Stock, truth: Stock, scenario: Scenario) -> xr.DataTree:
    scores = summarise(rows, ["prior"])
    unconverged, fitted = scores[scores["quantity"] == "msy"][["unconverged", "replicates"]].sum()
    if unconverged:
        notice(f"{unconverged} of {fitted} fits did not converge. They are scored all the same.")
    about = {
        "stock": stock.name,
        "truth": truth.name,
        "model": model_name(stock),
        "seed": stock.prior.seed,
        "scenario": json.dumps(plain(scenario)),
    }
    groups = {
        "scores": _labelled(scores, ["prior", "quantity"]),
        "replicates": _labelled(rows, ["prior", "replicate", "quantity"]),
    }
    return xr.DataTree.from_dict({"/": xr.Dataset(attrs=about), **groups})


def _labelled(table: pd.DataFrame, dims: list[str]) -> xr.Dataset:
    order = {dim: table[dim].unique().tolist() for dim in dims}
    return table.set_index(dims).to_xarray().sel(order)

"""From draws of the inputs to draws of (fmsy, m), in chunks spread over the cores."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numba
import numpy as np

from priorlab.messages import progress
from priorlab.population.cohorts import cohorts
from priorlab.population.equilibrium import OK
from priorlab.population.schedules import solved_schedules
from priorlab.priors.maunder import maunder
from priorlab.priors.maury import maury
from priorlab.stock.file import Stock
from priorlab.stock.schedules import evaluate_as_stated, impossible

_CHUNK_CELLS = 200_000
_CHUNK_DRAWS = {"maunder": 4_000, "maury": 500}


def solve_draws(
    stock: Stock, values: Mapping[str, np.ndarray], task: str, fleet: str | None = None
) -> dict[str, np.ndarray]:
    """Each draw's `status`, `fmsy`, `m`, `misfit` and `extrapolated`, as in `Production`.

    Also its `steepness`, and the fleets' `share`[draw, fleet] of F where they state catch shares.

    With `fleet`, that fleet fishes alone. Chunks depend on the stock and not on the cores, so
    the results do not either.
    """
    total = max(map(len, values.values()), default=1)
    cells = evaluate_as_stated(stock, take(values, slice(1))).selectivity.size
    size = int(np.clip(_CHUNK_CELLS // cells, 1, _CHUNK_DRAWS[stock.prior.method]))
    chunks = [slice(start, min(start + size, total)) for start in range(0, total, size)]
    result = {"status": np.empty(total, dtype=object), "extrapolated": np.empty(total, bool)}
    result |= {name: np.empty(total) for name in ("fmsy", "m", "misfit", "steepness")}
    if stock.has_catch_shares:
        result["share"] = np.empty((total, len(stock.fleets)))

    def solve(chunk: slice) -> int:
        found = _solve(stock, take(values, chunk), fleet)
        for name, column in result.items():
            column[chunk] = found[name]
        return chunk.stop

    progress(task, 0, total)
    with ThreadPoolExecutor(numba.config.NUMBA_NUM_THREADS) as pool:
        for done in pool.map(solve, chunks):
            progress(task, done, total)
    return result


def take(values: Mapping[str, np.ndarray], draws: slice | np.ndarray) -> dict[str, np.ndarray]:
    """The given draws of every input."""
    return {name: column[draws] for name, column in values.items()}


def _solve(
    stock: Stock, values: Mapping[str, np.ndarray], fleet: str | None
) -> dict[str, np.ndarray]:
    if fleet is None:
        schedules = solved_schedules(stock, values)
    else:
        schedules = evaluate_as_stated(stock, values)
        alone = np.array([name == fleet for name in schedules.fleets], dtype=float)
        schedules = replace(schedules, share=np.broadcast_to(alone, schedules.share.shape))
    with np.errstate(all="ignore"):  # Impossible draws go through too, and are blanked below.
        combined = cohorts(schedules, stock.prior.biomass)
        if stock.prior.method == "maury":
            found = maury(combined, scaled=stock.prior.series == "scaled")
        else:
            found = maunder(combined, stock.prior.timing)
    reasons = impossible(schedules)
    status = np.where(reasons == "", found.status, reasons)
    fmsy, m, misfit = np.where(status == OK, [found.fmsy, found.m, found.misfit], np.nan)
    return {
        "status": status,
        "fmsy": fmsy,
        "m": m,
        "misfit": misfit,
        "extrapolated": found.extrapolated,
        "steepness": schedules.steepness,
        "share": schedules.share,
    }

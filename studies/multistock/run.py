"""Carruthers and Kell's simulation test, their 3 x 3 test of movement, and a pooled assessment."""

import argparse
import sys
from dataclasses import asdict
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from figures import bias_figure, movement_figure, pooling_figure

from priorlab.messages import InputError, listen_to_progress
from priorlab.multistock.model import WEIGHTINGS, Weights
from priorlab.multistock.movement import FORMS
from priorlab.multistock.pooling import PooledTrial, run_pooled_trial
from priorlab.multistock.structure import Structure
from priorlab.multistock.trials import Scheme, Trial, run_trial
from priorlab.report.theme import png
from priorlab.simtest.journal import Replicate
from priorlab.simtest.runner import run_replicates
from priorlab.storage import staged, write_table

PAPER = tuple(Scheme(name, weights) for name, weights in WEIGHTINGS.items())
OTHERS = (
    Scheme("normal_catch", Weights(), "normal"),
    Scheme("unweighted", Weights(lengths=1, origins=1, tags=1)),
)
GROUPS = ["test", "simulated", "fitted", "scheme", "quantity", "stock"]


class Size(NamedTuple):
    """The last four are each part's number of simulations, whose seeds run from 0."""

    structure: Structure
    forms: tuple[str, ...]
    poolings: tuple[str, ...]
    paper: int
    movement: int
    others: int
    pooling: int


FULL = Size(Structure(), FORMS, ("pooled", "by_area", "by_origin"), 64, 12, 12, 24)
TINY = Size(
    Structure(fleets=1, areas=3, seasons=1, ages=10, years=20),
    (),
    ("pooled",),
    1,
    1,
    0,
    1,
)


def spatial_trials(size: Size) -> dict[str, Trial]:
    """The paper's test is also the Markov-and-gravity cell of the 3 x 3 test."""
    trials = {
        f"paper/{seed}": Trial(size.structure, seed, "markov", "gravity", PAPER)
        for seed in range(size.paper)
    }
    for seed, simulated, fitted in product(range(size.movement), size.forms, size.forms):
        if (simulated, fitted) != ("markov", "gravity"):
            trial = Trial(size.structure, seed, simulated, fitted, PAPER[:1])
            trials[f"{simulated}-{fitted}/{seed}"] = trial
    for seed in range(size.others):
        trials[f"others/{seed}"] = Trial(size.structure, seed, "markov", "gravity", OTHERS)
    return trials


def run_all(size: Size, work: Path, **where: object) -> pd.DataFrame:
    """Every estimate beside its truth, with the test that it belongs to."""
    schemes = {s.name: {**asdict(s.weights), "catch_error": s.catch_error} for s in PAPER + OTHERS}
    settings = {"structure": asdict(size.structure)}
    fits = run_replicates(
        run_trial,
        spatial_trials(size),
        work / "fits.jsonl",
        settings=settings | {"schemes": schemes},
        label="Spatial fits",
        **where,
    )
    assessments = run_replicates(
        run_pooled_trial,
        {
            f"{seed}": PooledTrial(size.structure, seed, size.poolings)
            for seed in range(size.pooling)
        },
        work / "assessments.jsonl",
        settings=settings | {"poolings": size.poolings},
        label="Pooled assessments",
        **where,
    )
    spatial, pooled = as_table(fits), as_table(assessments)
    as_paper = spatial.query("simulated == 'markov' and fitted == 'gravity'")
    parts = {
        "paper": as_paper[as_paper.scheme.isin(WEIGHTINGS)],
        "movement": spatial[(spatial.scheme == "default") & (spatial.seed < size.movement)],
        "others": as_paper[as_paper.seed < size.others],
        "pooling": pooled.assign(simulated="markov", fitted="state_space"),
    }
    rows = pd.concat([part.assign(test=test) for test, part in parts.items()], ignore_index=True)
    return rows.assign(error=100 * (rows.estimate / rows.truth - 1), stock=rows.stock.astype(str))


def as_table(replicates: list[Replicate]) -> pd.DataFrame:
    if all(replicate.failure for replicate in replicates):
        raise InputError(f"Every replicate failed. The first: {replicates[0].failure}")
    return pd.DataFrame([row for replicate in replicates for row in replicate.rows])


def summarise(rows: pd.DataFrame, size: Size) -> pd.DataFrame:
    """Errors in percent of the truth. A fit that raised or did not converge is `failed`."""
    summary = []
    for group, fits in rows.groupby(GROUPS, sort=False):
        labels, good = dict(zip(GROUPS, group, strict=True)), fits[fits.converged]
        covered = (good.q05 <= good.truth) & (good.truth <= good.q95)
        wrong_side = (good.estimate < 1) != (good.truth < 1)
        is_status = labels["quantity"] in ("b_bmsy", "f_fmsy")
        summary.append(
            {
                **labels,
                "replicates": len(good),
                "failed": getattr(size, labels["test"]) - len(good),
                "bias": good.error.mean(),
                "bias_se": good.error.sem(),
                "p10": good.error.quantile(0.1),
                "median": good.error.median(),
                "p90": good.error.quantile(0.9),
                "rmse": np.sqrt((good.error**2).mean()),
                "coverage90": 100 * covered.mean() if labels["test"] == "pooling" else np.nan,
                "wrong_side": 100 * wrong_side.mean() if is_status else np.nan,
            }
        )
    return pd.DataFrame(summary).round(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="a few small fits, as a check")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    parser.add_argument("--workers", type=int, help="local processes (default: one per core)")
    parser.add_argument("--scheduler", help="the address of a Dask cluster")
    options = parser.parse_args()
    size = TINY if options.tiny else FULL
    workers = options.workers
    if options.tiny and workers is None and options.scheduler is None:
        workers = 1
    with listen_to_progress(lambda task, done, n: print(f"{task}: {done}/{n}", file=sys.stderr)):
        rows = run_all(size, options.out / "work", workers=workers, scheduler=options.scheduler)
    good = dict(list(rows[rows.converged].groupby("test")))
    if lacking := {"paper", "movement", "pooling"} - good.keys():
        raise InputError(f"No fit converged in {sorted(lacking)}, so there is nothing to score.")
    figures = {name: bias_figure(good["paper"], name) for name in WEIGHTINGS}
    figures["movement"] = movement_figure(good["movement"])
    figures["pooling"] = pooling_figure(good["pooling"])
    with staged(options.out) as folder:
        write_table(folder / "results.csv", summarise(rows, size))
        for name, figure in figures.items():
            (folder / f"{name}.png").write_bytes(png(figure))


if __name__ == "__main__":
    try:
        main()
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)

"""Measure what spawning status, the fleet mix and the indices' own relations gain."""

import argparse
import tempfile
from pathlib import Path

import jabba_select
import numpy as np
import pandas as pd
import survey_ages
from benchmark import benchmark
from simulation import ARMS, DESIGNS, SAMPLER, Trial, run_trial

from priorlab.simtest.journal import Replicate
from priorlab.simtest.runner import run_replicates
from priorlab.storage import write_table

PARTS = ("simulation", "real_stocks", "jabba_select", "speed")
TINY = {"chains": 2, "tune": 30, "draws": 30, "max_draws": 30}


def _rows(done: list[Replicate]) -> pd.DataFrame:
    if failed := [f"{one.key}: {one.failure}" for one in done if one.failure]:
        raise SystemExit("\n".join(failed))
    return pd.DataFrame([row for one in done for row in one.rows])


def simulation(work: Path, replicates: int, tiny: bool, workers: int | None) -> pd.DataFrame:
    """Bias is the geometric mean of estimate / truth, less 1. Every fit is scored."""
    trials = [
        Trial(design, arm, seed, TINY if tiny else SAMPLER)
        for design in (["juvenile_fleet"] if tiny else DESIGNS)
        for arm in ARMS
        for seed in range(1 if tiny else replicates)
        if (design, arm) != ("control", "without")
    ]
    tasks = {f"{one.design}/{one.arm}/{one.seed}": one for one in trials}
    journal = work / "simulation.jsonl"
    fits = _rows(
        run_replicates(run_trial, tasks, journal, settings={"tiny": tiny}, workers=workers)
    )
    fits["error"] = np.log(fits["estimate"] / fits["truth"])
    fits["inside"] = fits["truth"].between(fits["q05"], fits["q95"])
    scores = fits.groupby(["design", "arm", "quantity"], sort=False).agg(
        replicates=("error", "size"),
        bias=("error", lambda error: np.expm1(error.mean())),
        bias_se=("error", "sem"),
        rmse=("error", lambda error: np.sqrt((error**2).mean())),
        coverage=("inside", "mean"),
        rhat_above_1_05=("rhat", lambda rhat: (rhat > 1.05).sum()),
    )
    return scores.reset_index()


def real_stocks(work: Path, tiny: bool, workers: int | None) -> pd.DataFrame | None:
    if not survey_ages.SHARED.is_dir():
        print("Skipped the real stocks: they are read from ../shared/real_stocks, which is absent.")
        return None
    tasks = survey_ages.tasks(work, TINY if tiny else survey_ages.SHORT, 1 if tiny else None)
    journal, fit = work / "real_stocks.jsonl", survey_ages.fit_stock
    done = run_replicates(fit, tasks, journal, settings={"tiny": tiny}, workers=workers)
    return survey_ages.scores(_rows(done))


def run_part(part: str, work: Path, arguments: argparse.Namespace) -> pd.DataFrame | None:
    tiny = arguments.tiny
    workers = 1 if tiny else arguments.workers
    if part == "simulation":
        return simulation(work, arguments.replicates, tiny, workers)
    if part == "real_stocks":
        return real_stocks(work, tiny, workers)
    if part == "speed":
        return benchmark(1, TINY) if tiny else benchmark(4, {})
    if arguments.jabba_select is None:
        print("Skipped JABBA-Select's examples: give a copy of its repository as --jabba-select.")
        return None
    return jabba_select.compare(arguments.jabba_select)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="a quick run, to check the script")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    parser.add_argument(
        "--work", type=Path, help="keep the journals here, so that a run can resume"
    )
    parser.add_argument("--only", choices=PARTS, help="run one part")
    parser.add_argument("--jabba-select", type=Path, help="a copy of jabbamodel/JABBA-Select")
    parser.add_argument("--replicates", type=int, default=20)
    parser.add_argument("--workers", type=int, help="processes (default: one for each core)")
    arguments = parser.parse_args()
    arguments.out.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch:
        for part in [arguments.only] if arguments.only else PARTS:
            table = run_part(part, arguments.work or Path(scratch), arguments)
            if table is not None:
                write_table(arguments.out / f"{part}.csv", table.round(3))


if __name__ == "__main__":
    main()

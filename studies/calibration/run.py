"""Do priors from biology improve an assessment, and are its intervals honest?"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from designs import HELD_OUT, TUNING, design, own_data_case
from figures import ranks_figure, scores_figure

from priorlab.report.simulation import HEADLINE
from priorlab.report.theme import png
from priorlab.simtest.rivals import PRIORS
from priorlab.simtest.runner import run_replicates
from priorlab.simtest.scoring import summarise
from priorlab.simtest.self_calibration import rank_truth, uniformity
from priorlab.simtest.trial import run_designs
from priorlab.storage import write_table

COLUMNS = ["scenario", "prior", "quantity", "replicates", "rmse", "bias", "coverage90"]


def fit_all(
    name: str,
    scenarios: list[str],
    priors: tuple[str, ...],
    replicates: int,
    run: argparse.Namespace,
) -> pd.DataFrame:
    """The rows of every fit, with a journal for each prior."""
    sizes = {"prior_draws": 200, "draws": 50} if run.tiny else {"prior_draws": 4000, "draws": 250}
    rows = pd.concat(
        run_designs(
            {(scenario, prior): design(scenario, prior, **sizes) for scenario in scenarios},
            ("scenario", "prior"),
            replicates,
            run.work / f"{name}_{prior}.jsonl",
            workers=run.workers,
            scheduler=run.scheduler,
        )
        for prior in priors
    )
    rows = rows[rows["quantity"].isin(HEADLINE)]
    return pd.concat(rows[rows["scenario"] == scenario] for scenario in scenarios)


def health(rows: pd.DataFrame) -> pd.DataFrame:
    """How the short chains did. R-hat and ESS are the worst among the scored quantities."""
    fits = rows.groupby(["scenario", "prior", "replicate"], sort=False).agg(
        failure=("failure", "first"),
        converged=("converged", "first"),
        rhat=("rhat", "max"),
        ess=("ess", "min"),
    )
    table = fits.groupby(["scenario", "prior"], sort=False).agg(
        fits=("failure", "size"),
        failed=("failure", lambda failure: (failure != "").sum()),
        missed_usual_marks=("converged", lambda converged: (~converged).sum()),
        rhat_over_1_05=("rhat", lambda rhat: (rhat > 1.05).sum()),
        median_ess=("ess", lambda ess: np.round(ess.median())),
    )
    return table.reset_index()


def own_data_ranks(replicates: int, run: argparse.Namespace) -> pd.DataFrame:
    case = own_data_case(200 if run.tiny else 4000)
    finished = run_replicates(
        rank_truth,
        {str(number): (case, number) for number in range(1, replicates + 1)},
        run.work / "own_data.jsonl",
        settings=case.stock.to_dict(),
        workers=run.workers,
        scheduler=run.scheduler,
    )
    return pd.DataFrame([row for replicate in finished for row in replicate.rows])


def study(run: argparse.Namespace) -> None:
    count = 1 if run.tiny else None
    held_out = fit_all("held_out", list(HELD_OUT)[:count], PRIORS[:6], count or 200, run)
    tuning = fit_all("tuning", list(TUNING)[:count], ("default",), count or 100, run)
    ranks = own_data_ranks(count or 300, run)
    scores = summarise(held_out, ["scenario", "prior"])
    tables = {
        "results": scores[COLUMNS],
        "tuning": summarise(tuning, ["scenario", "prior"])[COLUMNS],
        "convergence": health(pd.concat([held_out, tuning])),
        "sbc": uniformity(ranks),
    }
    run.out.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        write_table(run.out / f"{name}.csv", table.round(3))
    (run.out / "scores.png").write_bytes(png(scores_figure(scores)))
    (run.out / "sbc.png").write_bytes(png(ranks_figure(ranks)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="a quick run, to check the script")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    parser.add_argument("--workers", type=int, help="local processes; by default, all cores")
    parser.add_argument("--scheduler", help="the address of a Dask cluster")
    run = parser.parse_args()
    with TemporaryDirectory() as scratch:
        run.work = Path(scratch) if run.tiny else run.out / "work"
        if run.tiny and not (run.workers or run.scheduler):
            run.workers = 1
        study(run)


if __name__ == "__main__":
    main()

"""How near does the default come to simulated stocks, and do its intervals hold them?"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from chance import adjusted_ranks
from designs import FITS, design, own_data_case
from figures import ALL, ranks_figure, scores_figure
from fisheries import RECRUITMENT

from priorlab.messages import collect_notices
from priorlab.report.simulation import HEADLINE
from priorlab.report.theme import png
from priorlab.simtest.runner import run_replicates
from priorlab.simtest.scenario import REALISTIC
from priorlab.simtest.scoring import summarise
from priorlab.simtest.self_calibration import own_data, rank_truth, uniformity
from priorlab.simtest.trial import run_designs
from priorlab.storage import write_table

#: Under each set of defaults, this many truths are drawn for the model's own data. The first of
#: them are fitted, so that a run can be extended.
OWN_DATA_TRUTHS = 1200
DEFAULTS = ("empirical", "original")
SCORES = ["quantity", "replicates", "rmse", "bias", "coverage90", "width90"]
ONE_STOCK = ["history", "life_history", "replicate"]


def fit_histories(run: argparse.Namespace) -> pd.DataFrame:
    """The rows of every fit, with a journal for each prior."""
    sizes = {"prior_draws": 200, "draws": 50} if run.tiny else {"prior_draws": 4000, "draws": 250}
    pairs = [(history, name) for history in REALISTIC for name in RECRUITMENT]
    rows = pd.concat(
        run_designs(
            {
                (*pair, fit): design(*pair, fit, **sizes)
                for pair in pairs[: 2 if run.tiny else None]
            },
            ("history", "life_history", "prior"),
            1 if run.tiny else run.replicates,
            run.work / f"{fit}.jsonl",
            workers=run.workers,
            scheduler=run.scheduler,
        )
        for fit in FITS
    )
    if run.tiny and rows["failure"].any():
        raise RuntimeError(f"A fit failed: {rows['failure'].max()}")
    return rows[rows["quantity"].isin(HEADLINE)]


def scores_by(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """The scores of all the stocks together, and then for each value of `column`."""
    both = pd.concat([rows.assign(**{column: ALL}), rows])
    return summarise(both, [column, "prior"])[[column, "prior", *SCORES]]


def paired(rows: pd.DataFrame) -> pd.DataFrame:
    """The default's RMSE over each rival's on the same stocks, with a bootstrap 90% interval."""
    rng, found = np.random.default_rng(0), []
    errors = rows.assign(square=np.log((rows["estimate"] / rows["truth"]).astype(float)) ** 2)
    for quantity, its in errors.groupby("quantity", sort=False):
        squares = its.pivot_table("square", ONE_STOCK, "prior").dropna()
        resampled = rng.integers(len(squares), size=(2000, len(squares)))
        for rival in list(FITS)[1:]:
            ours, theirs = squares["default"].to_numpy(), squares[rival].to_numpy()
            ratios = np.sqrt(ours[resampled].mean(axis=1) / theirs[resampled].mean(axis=1))
            ratio = np.sqrt(ours.mean() / theirs.mean())
            found.append((rival, quantity, ratio, *np.quantile(ratios, [0.05, 0.95])))
    return pd.DataFrame(found, columns=["rival", "quantity", "rmse_ratio", "q05", "q95"])


def convergence(rows: pd.DataFrame) -> pd.DataFrame:
    """How the short chains did. R-hat and ESS are the worst among the scored quantities."""
    fits = rows.groupby(["prior", *ONE_STOCK], sort=False).agg(
        failure=("failure", "first"), rhat=("rhat", "max"), ess=("ess", "min")
    )
    table = fits.groupby("prior", sort=False).agg(
        fits=("failure", "size"),
        failed=("failure", lambda failure: (failure != "").sum()),
        rhat_over_1_05=("rhat", lambda rhat: (rhat > 1.05).sum()),
        median_ess=("ess", lambda ess: np.round(ess.median())),
    )
    return table.reset_index()


def histories(run: argparse.Namespace) -> None:
    rows = fit_histories(run)
    tables = {
        "results": scores_by(rows, "history"),
        "life_histories": scores_by(rows, "life_history").query("life_history != @ALL"),
        "paired": paired(rows),
        "convergence": convergence(rows),
    }
    for name, table in tables.items():
        write_table(run.out / f"{name}.csv", table.round(3))
    (run.out / "scores.png").write_bytes(png(scores_figure(tables["results"])))


def own_data_ranks(defaults: str, run: argparse.Namespace) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The ranks, and their tests."""
    sizes = {"prior_draws": 200, "draws": 50} if run.tiny else {"prior_draws": 4000, "draws": 400}
    case, count = own_data_case(defaults, **sizes), 1 if run.tiny else OWN_DATA_TRUTHS
    with collect_notices(mute=True):
        replicates = own_data(case, count)[: None if run.tiny else getattr(run, defaults)]
    finished = run_replicates(
        rank_truth,
        {str(number): one for number, one in enumerate(replicates, start=1)},
        run.work / f"own_data_{defaults}.jsonl",
        settings={"stock": case.stock.to_dict(), "count": count, "truth": replicates[0][1]},
        workers=run.workers,
        scheduler=run.scheduler,
    )
    ranks = pd.DataFrame(
        row | {"truth": replicates[int(one.key) - 1][1][row["quantity"]]}
        for one in finished
        for row in one.rows
    )
    with collect_notices(mute=True):
        adjusted = adjusted_ranks(case, ranks, 20_000 if run.tiny else 1_000_000)
    return ranks, uniformity(ranks).merge(adjusted)


def calibration(run: argparse.Namespace) -> None:
    ranks, tests = {}, {}
    for defaults in DEFAULTS:
        if run.tiny or getattr(run, defaults):
            ranks[defaults], tests[defaults] = own_data_ranks(defaults, run)
    table = pd.concat(tests, names=["defaults"]).reset_index(level=0)
    write_table(run.out / "sbc.csv", table.round(3))
    (run.out / "sbc.png").write_bytes(png(ranks_figure(ranks)))


PARTS = {"histories": histories, "sbc": calibration}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="a quick run, to check the script")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    parser.add_argument("--only", choices=list(PARTS), help="run one part of the study")
    parser.add_argument("--replicates", type=int, default=2, help="of each history and stock")
    for defaults in DEFAULTS:
        about = f"fits to the model's own data, under the {defaults} defaults"
        parser.add_argument(f"--{defaults}", type=int, default=OWN_DATA_TRUTHS, help=about)
    parser.add_argument("--workers", type=int, help="local processes; by default, all cores")
    parser.add_argument("--scheduler", help="the address of a Dask cluster")
    run = parser.parse_args()
    run.out.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory() as scratch:
        run.work = Path(scratch) if run.tiny else run.out / "work"
        if run.tiny and not (run.workers or run.scheduler):
            run.workers = 1
        for name in [run.only] if run.only else PARTS:
            PARTS[name](run)


if __name__ == "__main__":
    main()

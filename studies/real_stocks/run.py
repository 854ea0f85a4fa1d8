"""Assess real stocks from biology, catch and indices alone, and score against their answers."""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from fits import PARTS, RIVALS, SHORT, Task, blind_guess, fit_stock
from ram import evidence
from real_stocks import ICES, SHARED, RealStock, ices_stocks, synthesis_stocks
from scores import against_vague, draw, scores

from priorlab.messages import collect_notices
from priorlab.report.theme import png
from priorlab.simtest.runner import run_replicates
from priorlab.storage import write_table

TINY = {"chains": 2, "tune": 50, "draws": 50, "max_draws": 50}


def spict(stocks: list[RealStock]) -> pd.DataFrame:
    """The recorded SPiCT fits of the ICES stocks."""
    answers = {(one.name, name): x for one in stocks for name, x in one.answers.items()}
    fits = pd.read_csv(SHARED / "ices" / "spict.csv")
    fits["answer"] = [answers.get(key) for key in zip(fits["stock"], fits["quantity"], strict=True)]
    return fits.dropna(subset="answer").assign(group=ICES, fit="SPiCT")


def tasks_for(
    stocks: list[RealStock], labels: list[str], work: Path, *, tiny: bool
) -> dict[str, Task]:
    tasks = {}
    for label in labels:
        sampler = TINY if tiny else {} if label == "default" else SHORT
        for stock in stocks:
            if stock.group == ICES or label not in (*PARTS, "aspm"):
                variant = (RIVALS | PARTS)[label]
                tasks[f"{stock.name}: {label}"] = Task(stock, label, variant, sampler, work)
    return tasks


def study(out: Path, labels: list[str], work: Path, *, tiny: bool, workers: int | None) -> None:
    stocks = ices_stocks()[:1] if tiny else ices_stocks() + synthesis_stocks(work)
    done = run_replicates(
        fit_stock,
        tasks_for(stocks, labels, work, tiny=tiny),
        work / "journal.jsonl",
        settings={"tiny": tiny},
        workers=workers,
    )
    if failed := [f"{one.key}: {one.failure}" for one in done if one.failure]:
        raise SystemExit("\n".join(failed))
    with collect_notices(mute=True):
        guesses = [row for stock in stocks for row in blind_guess(stock)]
    own = pd.DataFrame([row for one in done for row in one.rows])
    fits = pd.concat([own, spict(stocks), pd.DataFrame(guesses)], ignore_index=True)
    # The answers are other people's data, so only their ratios to our estimates are kept.
    ratios = own.assign(**{end: own[end] / own["answer"] for end in ("q05", "estimate", "q95")})
    out.mkdir(parents=True, exist_ok=True)
    write_table(
        out / "ratios.csv", ratios[ratios["fit"] == "default"].drop(columns=["answer", "fit"])
    )
    write_table(out / "results.csv", scores(fits))
    write_table(out / "against_vague.csv", against_vague(fits))
    write_table(out / "evidence.csv", evidence())
    (out / "status.png").write_bytes(png(draw(fits)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="a quick run, to check the script")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    parser.add_argument("--work", type=Path, help="keep the journal here, so that a run can resume")
    parser.add_argument("--workers", type=int)
    parser.add_argument("--skip", nargs="*", default=[], choices=["aspm", *PARTS])
    arguments = parser.parse_args()
    if not SHARED.is_dir():
        print("Skipped: the real stocks are read from ../shared/real_stocks, which is absent.")
        return
    with tempfile.TemporaryDirectory() as scratch:
        work, workers = arguments.work or Path(scratch), 1 if arguments.tiny else arguments.workers
        labels = [label for label in RIVALS | PARTS if label not in arguments.skip]
        study(
            arguments.out,
            labels[:2] if arguments.tiny else labels,
            work,
            tiny=arguments.tiny,
            workers=workers,
        )


if __name__ == "__main__":
    main()

"""The real stocks, each with the answer of its own age-structured assessment."""

from dataclasses import dataclass
from pathlib import Path

import pandas as pd
from synthesis_answers import synthesis_answers

import priorlab
from priorlab.messages import collect_notices
from priorlab.tables.ss3.importing import import_run

SHARED = Path(__file__).resolve().parents[3] / "shared" / "real_stocks"
ICES, SYNTHESIS = "ICES", "Stock Synthesis"
QUANTITIES = ("b_bmsy", "f_fmsy", "msy", "biomass")


@dataclass(frozen=True)
class RealStock:
    """`answers` are those of the last catch year. Their `b_bmsy` is in spawning biomass."""

    group: str
    name: str
    file: Path
    answers: dict[str, float]


def ices_stocks() -> list[RealStock]:
    answers = pd.read_csv(SHARED / "ices" / "answers.csv").set_index(["stock", "year"])
    stocks = []
    for file in sorted(SHARED.glob("ices/*/stock.toml")):
        name, year = file.parent.name, pd.read_csv(file.with_name("catch.csv")).iloc[-1, 0]
        stocks.append(RealStock(ICES, name, file, dict(answers.loc[name, year][list(QUANTITIES)])))
    return stocks


def synthesis_stocks(work: Path) -> list[RealStock]:
    """The runs that find their own MSY, imported into `work` as `priorlab import-ss3` would."""
    stocks = []
    for answer in synthesis_answers():
        if answer.finds_msy:
            file = work / "imported" / answer.name / "stock.toml"
            if not file.exists():
                with collect_notices(mute=True):
                    import_run(answer.report, with_data=True).save(file.parent)
            figures = {name: getattr(answer, name) for name in QUANTITIES[:3]}
            stocks.append(RealStock(SYNTHESIS, answer.name, file, figures))
    return stocks


def prior_of(stock: RealStock, work: Path) -> priorlab.JointPrior:
    """The stock's default joint prior, built once and kept in `work`."""
    file = work / "priors" / f"{stock.name}.nc"
    if not file.exists():
        priorlab.build_prior(priorlab.load_stock(stock.file)).save(file)
    return priorlab.load_prior(file)

"""Short lives against very fine steps, slow ones against their own MSY point, and their cost."""

import argparse
import json
import logging
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

import pandas as pd

import priorlab
from priorlab.storage import write_table

ROOT = Path(__file__).resolve().parents[2]
CASES = ROOT / "tests" / "fixtures" / "life_history"
TIMER = ROOT / "studies" / "speed" / "timing.py"

#: Variations on the shrimp: M, k, the ages of maturity and of selection, and max_age.
SHORT_LIVES = {
    "squid": (4.0, 2.0, 0.6, 0.4, 1),
    "shrimp": (1.8, 1.6, 0.6, 0.25, 2),
    "shrimp caught late": (1.8, 1.6, 0.6, 0.4, 2),
    "anchovy": (1.2, 0.9, 1.0, 0.8, 4),
    "sardine": (0.8, 0.6, 1.2, 1.0, 6),
}
SLOW_LIVES = {
    "shark": CASES / "shark.toml",
    "shark with litters": CASES / "shark_litter.toml",
    "porbeagle example": ROOT / "data" / "shark" / "stock.toml",
}
TIMED = {
    "shrimp": CASES / "shrimp.toml",
    "shark": CASES / "shark.toml",
    "bigeye example": ROOT / "data" / "bigeye" / "stock.toml",
}


def medians(table: dict, draws: int, biology: dict | None = None, **prior: str) -> dict:
    table = table | {"biology": table["biology"] | (biology or {}), "prior": prior}
    try:
        built = priorlab.build_prior(priorlab.Stock.from_dict(table), draws=draws)
    except priorlab.InputError:  # Most draws failed.
        return {}
    found = built.summary().set_index("quantity")["median"][["fmsy", "m", "r", "bmsy_k"]]
    return {"ages_per_year": built.stock.biology.steps, **found.round(4)}


def short_life(name: str, draws: int, finest: int) -> list[dict]:
    mortality, k, mature, selected, oldest = SHORT_LIVES[name]
    table = tomllib.loads((CASES / "shrimp.toml").read_text())
    biology = table["biology"]
    biology["natural_mortality"]["median"], biology["length"]["k"] = mortality, k
    biology["max_age"] = oldest
    biology["maturity"].update(p50=mature, p95=mature + 0.3)
    table["fleets"]["trawl"]["selectivity"].update(p50=selected, p95=selected + 0.35)
    settings = {"whole years": 1, "chosen": None, "very fine": finest}
    return [
        {"stock": name, "method": method, "setting": setting}
        | medians(table, draws, {"ages_per_year": steps}, method=method)
        for method in ("maury", "maunder")
        for setting, steps in settings.items()
    ]


def slow_life(name: str, draws: int) -> list[dict]:
    table = tomllib.loads(SLOW_LIVES[name].read_text())
    settings = [("maury", "century", {"series": "century"}), ("maury", "chosen", {})]
    return [
        {"stock": name, "method": method, "setting": setting}
        | medians(table, draws, method=method, **more)
        for method, setting, more in [*settings, ("maunder", "mean", {"timing": "mean"})]
    ]


def timing(name: str, draws: int) -> dict:
    """The whole `priorlab prior` command, report included."""
    with tempfile.TemporaryDirectory() as out:
        command = ["-m", "priorlab", "prior", TIMED[name], "--draws", str(draws), "--out", out]
        measured = subprocess.run(
            [sys.executable, TIMER, sys.executable, *command], capture_output=True, check=True
        )
    _, cpu_seconds, megabytes, *_ = json.loads(measured.stdout)
    return {
        "stock": name,
        "draws": draws,
        "cpu_seconds": round(cpu_seconds, 1),
        "megabytes": round(megabytes),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="a quick run, to check the script")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    arguments = parser.parse_args()
    logging.getLogger("priorlab").disabled = True
    count, draws, finest = (1, 20, 24) if arguments.tiny else (None, 200, 200)
    rows = [row for name in [*SHORT_LIVES][:count] for row in short_life(name, draws, finest)]
    rows += [row for name in [*SLOW_LIVES][:count] for row in slow_life(name, draws)]
    timings = [timing(name, 100 if arguments.tiny else 10_000) for name in [*TIMED][:count]]
    arguments.out.mkdir(parents=True, exist_ok=True)
    write_table(arguments.out / "results.csv", pd.DataFrame(rows))
    write_table(arguments.out / "timings.csv", pd.DataFrame(timings))


if __name__ == "__main__":
    main()

"""Pinho's (1995) Tables 2 and 3 beside the ifox model's results on the shipped examples."""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import priorlab
from priorlab.messages import collect_notices
from priorlab.report.theme import BLUE, INK, ORANGE, new_figure, png, theme
from priorlab.storage import write_table

NAMES = ("r", "q", "K", "msy", "bmsy", "fmsy", "cpue_msy", "effort_msy")
AT_F01 = ("yield01", "b01", "f01", "cpue01", "effort01")
#: As printed in ICCAT Collective Volume of Scientific Papers 44(2): 281-286.
TABLE_2 = {
    "yellowfin": (2.62, 0.043, 160, 154.52, 58.86, 2.63, 2.53, 61, 150.44, 73.24, 2.05, 3.15, 48),
    "bigeye": (3.59, 0.0019, 53.69, 70.85, 19.75, 3.59, 0.04, 1878, 68.98, 24.58, 2.9, 0.05, 1468),
}
TABLE_3 = {
    "yellowfin": {
        "mean": (2.84, 0.0467, 166.447, 155.43, 61.23, 2.84, 2.54, 61.63),
        "sd": (1.0817, 0.0163, 55.665, 10.116, 20.478, 1.0817, 0.1178, 7.9904),
        "cv": (0.38, 0.39, 0.33, 0.07, 0.33, 0.38, 0.07, 0.13),
    },
    "bigeye": {
        "mean": (3.93, 0.002, 56.65, 71.07, 20.84, 3.93, 0.04, 1890),
        "sd": (1.7, 0.0009, 20.99, 2.96, 7.72, 1.7, 0.0013, 132.42),
        "cv": (0.43, 0.44, 0.37, 0.04, 0.37, 0.43, 0.03, 0.07),
    },
}
THEIL_U = {"yellowfin": 0.544, "bigeye": 0.39}


def fit(name: str, replicates: int) -> dict[str, pd.DataFrame]:
    """The ifox model's tables for one example."""
    with tempfile.TemporaryDirectory() as folder, collect_notices(mute=True):
        stock = priorlab.load_stock(priorlab.copy_example(name, folder))
        settings = {"model": "ifox", "bootstrap": replicates}
        run = priorlab.assess(stock.model_copy(update={"assessment": settings}))
    return {
        key: one.to_dataset().to_dataframe() for key, one in run.tree["tables"].children.items()
    }


def compare(name: str, tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    published = {"estimate": dict(zip(NAMES + AT_F01, TABLE_2[name], strict=True))}
    published |= {key: dict(zip(NAMES, row, strict=True)) for key, row in TABLE_3[name].items()}
    rows = [
        (name, figure, quantity, value, tables["bootstrap"].loc[quantity, figure])
        for figure, values in published.items()
        for quantity, value in values.items()
    ]
    rows += [
        (name, "statistic", key, THEIL_U[name] if key == "theil_u_fitted" else np.nan, value)
        for key, value in tables["statistics"]["value"].items()
    ]
    corrected = tables["regressions"].loc["cochrane_orcutt"]
    rows += [(name, "cochrane_orcutt", key, np.nan, corrected[key]) for key in NAMES[:4]]
    frame = pd.DataFrame(rows, columns=["stock", "figure", "quantity", "published", "priorlab"])
    frame["percent_difference"] = (100 * (frame["priorlab"] / frame["published"] - 1)).round(1)
    return frame.assign(priorlab=[float(f"{value:.5g}") for value in frame["priorlab"]])


@theme()
def draw(fits: dict[str, dict[str, pd.DataFrame]], results: pd.DataFrame) -> Figure:
    figure, axes = new_figure(2, 2, panel=(3.8, 2.3), gap=(1.2, 0.85))
    for (left, right), (name, tables) in zip(axes, fits.items(), strict=True):
        years = tables["forecasts"]
        left.plot(years["observed"], "o", color=INK, markersize=3, label="Observed")
        left.plot(years["fitted"], color=BLUE, label="Fitted on all years")
        left.plot(years["forecast"], color=ORANGE, label="Forecast from earlier years")
        left.set(title=f"{name.title()}: catch rate", ylim=(0, 1.4 * years["observed"].max()))
        cv = results[(results["stock"] == name) & (results["figure"] == "cv")]
        right.plot(cv["published"], cv["quantity"], "o", color=INK, mfc="none", label="Table 3")
        right.plot(cv["priorlab"], cv["quantity"], "x", color=BLUE, label="priorlab")
        right.set(title=f"{name.title()}: bootstrap CV", xlim=(0, 0.5))
    axes[1, 0].legend(loc="upper right")
    axes[1, 1].legend(loc="upper right", frameon=True)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="a quick run, to check the script")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    arguments = parser.parse_args()
    fits = {name: fit(name, 200 if arguments.tiny else 20_000) for name in TABLE_2}
    results = pd.concat([compare(name, tables) for name, tables in fits.items()])
    arguments.out.mkdir(parents=True, exist_ok=True)
    write_table(arguments.out / "results.csv", results)
    (arguments.out / "ifox.png").write_bytes(png(draw(fits, results)))


if __name__ == "__main__":
    main()

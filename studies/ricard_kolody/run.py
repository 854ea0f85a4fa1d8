"""Ricard and Kolody's (2002) test: Fox against ASPM on quarterly yellowfin-like data."""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from trials import BIOLOGY, FISHING, FLEETS, INDEX_SD, NOISE, Trial, run_trial

from priorlab.report.theme import BLUE, INK, ORANGE, key, new_figure, png, theme
from priorlab.simtest.runner import run_replicates
from priorlab.storage import write_table

DESIGN = ["fisheries", "true_rise", "model", "trend_fitted"]
QUANTITIES = {
    "biomass": "Final biomass / truth",
    "depletion": "Final depletion / truth",
    "rise": "Estimated rise in q (%)",
}
COLOURS = {"fox": ORANGE, "aspm": BLUE}


def trials(tiny: bool, replicates: int) -> dict[str, Trial]:
    """All designs share their seeds, so that they differ only by design."""
    levels = ([1] if tiny else [1, 2], (0.0, 0.27), COLOURS, [True] if tiny else [True, False])
    every = (
        Trial(*design, 24 if tiny else 148, seed)
        for seed in range(replicates)
        for design in product(*levels)
    )
    return {"/".join(map(str, trial)): trial for trial in every}


def summarise(fits: pd.DataFrame) -> pd.DataFrame:
    """Fits that raised are `failed`. They and the unconverged are counted, and not scored."""
    rows = []
    for design, group in fits.groupby(DESIGN, sort=False):
        good = group[group["converged"]]
        row = dict(zip(DESIGN, design, strict=True)) | {
            "replicates": len(group),
            "failed": group["failed"].sum(),
            "unconverged": (~group["converged"] & ~group["failed"]).sum(),
            "true_depletion": group["true_depletion"].median(),
        }
        for name in QUANTITIES:
            levels = good[name].quantile([0.5, 0.1, 0.9])
            row |= dict(zip((name, f"{name}_q10", f"{name}_q90"), levels, strict=True))
        for name in ("biomass", "depletion"):
            row[f"{name}_rmse"] = np.sqrt((np.log(good[name]) ** 2).mean())
        rows.append(row)
    return pd.DataFrame(rows).round(3)


@theme()
def draw(fits: pd.DataFrame) -> Figure:
    """One dot for each converged fit, and a bar at the truth."""
    fits = fits[fits["converged"]]
    figure, axes = new_figure(1, 3, panel=(2.5, 4.0), left=2.9, top=0.75, gap=(0.3, 0), sharey=True)
    groups = fits.groupby(["fisheries", "true_rise", "trend_fitted"])
    labels = []
    for row, ((fisheries, rise, fitted), group) in enumerate(groups):
        what = f"{fisheries} {'fishery' if fisheries == 1 else 'fisheries'}, q +{rise:.0%}"
        labels.append(f"{what}, trend {'fitted' if fitted else 'ignored'}")
        for panel, name, truth in zip(axes[0], QUANTITIES, (1, 1, 100 * rise), strict=True):
            if group[name].notna().any():
                panel.plot([truth, truth], [row - 0.4, row + 0.4], color=INK, linewidth=1)
            for shift, (model, colour) in zip((-0.15, 0.15), COLOURS.items(), strict=True):
                values = group.loc[group["model"] == model, name]
                panel.plot(values, np.full(values.size, row + shift), ".", color=colour, alpha=0.6)
    for panel, (name, title) in zip(axes[0], QUANTITIES.items(), strict=True):
        panel.set(title=title, xscale="linear" if name == "rise" else "log")
    axes[0, 0].set_yticks(range(len(labels)), labels)
    axes[0, 0].invert_yaxis()
    above = {"loc": "lower left", "bbox_to_anchor": (0, 1.07), "ncols": 3}
    key(axes[0, 0], ["Fox", "ASPM", "Truth"], [*COLOURS.values(), INK], **above)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="a quick run, to check the script")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    parser.add_argument("--replicates", type=int, default=15)
    parser.add_argument("--workers", type=int, help="processes (default: one for each core)")
    arguments = parser.parse_args()
    tasks = trials(arguments.tiny, 1 if arguments.tiny else arguments.replicates)
    finished = run_replicates(
        run_trial,
        tasks,
        arguments.out / "work" / "fits.jsonl",
        settings={"stock": [BIOLOGY, FLEETS], "fishing": FISHING, "noise": [NOISE, INDEX_SD]},
        workers=1 if arguments.tiny else arguments.workers,
    )
    nothing = {"converged": False, "true_depletion": np.nan} | dict.fromkeys(QUANTITIES, np.nan)
    fits = pd.DataFrame(
        tasks[one.key]._asdict() | {"failed": bool(one.failure)} | (one.rows or [nothing])[0]
        for one in finished
    )
    write_table(arguments.out / "results.csv", summarise(fits))
    (arguments.out / "errors.png").write_bytes(png(draw(fits)))


if __name__ == "__main__":
    main()

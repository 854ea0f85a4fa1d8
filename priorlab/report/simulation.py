"""A simulation test as a page: its scores, a figure of its errors, and its failures."""

import json
from functools import partial

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from priorlab.analysis.labels import label
from priorlab.report.labels import labelled
from priorlab.report.sections import Alert, Block, Listing, Part, Plot, Section, Table
from priorlab.report.theme import BLUE, INK, RED, new_figure, theme

FILES = ("simtest.csv", "simtest_replicates.csv")
HEADLINE = ("msy", "b_bmsy", "f_fmsy")


def _table(tree: xr.DataTree, group: str, dims: list[str]) -> pd.DataFrame:
    return tree.children[group].to_dataset().to_dataframe(dims).reset_index()


def headline_scores(tree: xr.DataTree) -> pd.DataFrame:
    """The scores of MSY, B/BMSY and F/FMSY, labelled for reading."""
    scores = _table(tree, "scores", ["quantity", "prior"])
    return labelled(scores[scores["quantity"].isin(HEADLINE)], "quantity")


@theme()
def error_figure(rows: pd.DataFrame) -> Figure:
    """Each replicate's estimate over its truth, by prior; red where the interval missed."""
    priors = list(rows["prior"].unique())
    figure, axes = new_figure(
        1, 3, panel=(2.7, 0.5 + 0.55 * len(priors)), left=1.1, gap=(0.35, 0), sharey=True
    )
    for panel, quantity in zip(axes[0], HEADLINE, strict=True):
        panel.axvline(1, color=INK, linewidth=0.8)
        for place, prior in enumerate(priors):
            its = rows[(rows["prior"] == prior) & (rows["quantity"] == quantity)]
            its = its[its["estimate"] > 0]
            held = (its["q05"] <= its["truth"]) & (its["truth"] <= its["q95"])
            spread = place + np.linspace(-0.3, 0.3, len(its))
            colours = np.where(held, BLUE, RED)
            panel.scatter(its["estimate"] / its["truth"], spread, s=9, c=colours, linewidths=0)
        panel.set(title=label(quantity), xscale="log", xlabel="Estimate / truth")
        panel.set(yticks=range(len(priors)), yticklabels=priors, ylim=(len(priors) - 0.5, -0.5))
    return figure


def _alerts(rows: pd.DataFrame) -> list[Block]:
    fits = rows[rows["quantity"] == "msy"]
    failures = fits.loc[fits["failure"] != "", "failure"].value_counts()
    unconverged = int((~fits["converged"]).sum() - failures.sum())
    blocks: list[Block] = []
    if len(failures):
        blocks += [
            Alert(f"{failures.sum()} of {len(fits)} fits failed, and are not in the scores."),
            Table(failures.rename("fits").reset_index(), "Why fits failed", folded=True),
        ]
    if unconverged:
        blocks.append(Alert(f"{unconverged} of {len(fits)} fits did not converge, but are scored."))
    return blocks


def simulation_part(tree: xr.DataTree) -> Part:
    """The page and tables of the result of `simulation_test`."""
    rows = _table(tree, "replicates", ["prior", "replicate", "quantity"])
    count, about = rows["replicate"].nunique(), tree.attrs
    scenario = json.loads(about["scenario"]) | {"seed": int(about["seed"])}
    blocks: list[Block] = [
        f"{count} age-structured stocks were drawn from the inputs of {about['truth']}, fished for "
        f"{scenario['years']} years, and assessed with the {about['model']} model. The test says "
        "how well that works if those inputs and the scenario are right, not whether they are.",
        *_alerts(rows),
        Table(
            headline_scores(tree),
            "RMSE and bias are of log(estimate / truth); status is that of the last year. "
            "Coverage is the share of 90% intervals that held the truth, with a standard error "
            f"of about {np.sqrt(0.09 / count):.2f}. Width is their median log(q95 / q05).",
        ),
        Plot(
            "simtest_errors",
            partial(error_figure, rows),
            "One point for each replicate: blue if its 90% interval held the truth, red if not.",
        ),
        Listing("\n".join(f"{key}: {value}" for key, value in scenario.items()), "The scenario"),
    ]
    tables = _table(tree, "scores", ["prior", "quantity"]), rows
    return Part([Section("Scores", blocks)], dict(zip(FILES, tables, strict=True)))

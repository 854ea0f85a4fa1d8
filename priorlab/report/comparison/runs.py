"""The section and the tables that set several runs side by side."""

import json
from functools import partial

import pandas as pd
import xarray as xr

from priorlab.analysis.comparison.ensemble import ENSEMBLE
from priorlab.analysis.comparison.run_tables import as_frame
from priorlab.analysis.labels import label
from priorlab.report.comparison.run_plots import plot_status, plot_trajectories
from priorlab.report.comparison.sections import with_intervals
from priorlab.report.numbers import percent, readable
from priorlab.report.sections import Alert, Block, Part, Plot, Section, Table


def status_shown(status: pd.DataFrame) -> pd.DataFrame:
    """A table of status, indexed by run, cut down for reading."""
    names = [
        name if converged else f"{name} (NOT CONVERGED)"
        for name, converged in status["converged"].items()
    ]
    shown = pd.DataFrame({"run": names})
    if "weight" in status:
        shown["model"] = status["model"].to_numpy()
        shown["weight"] = [percent(share) for share in status["weight"]]
    for name in ("b_bmsy", "f_fmsy", "msy"):
        shown[label(name)] = _with_intervals(status, name)
    for quadrant in ("green", "red"):
        shown[quadrant] = [percent(share) for share in status[f"p_{quadrant}"]]
    return shown


def _with_intervals(status: pd.DataFrame, name: str) -> list[str]:
    return with_intervals(status[[name, f"{name}_q05", f"{name}_q95"]])


def status_tables(status: pd.DataFrame) -> list[Table]:
    """Status, and then the parameters behind it."""
    shown = status_shown(status)
    tones = pd.DataFrame({"run": ["" if sound else "bad" for sound in status["converged"]]})
    caption = (
        f"Status in {status['year'].iloc[0]}: estimates with 90% intervals, and the probabilities "
        "of the Kobe plot's green and red quadrants."
    )
    behind = pd.DataFrame({"run": shown["run"], "biomass": status["biomass_kind"].to_numpy()})
    for name in ("K", "fmsy", "m", "depletion"):
        behind[label(name)] = _with_intervals(status, name)
    return [Table(shown, caption, tones), Table(behind, "The parameters behind it", folded=True)]


def trajectory_plot(name: str, comparison: xr.DataTree, main: str) -> Plot:
    caption = f"Estimates by year. The black line is '{main}', and bands are 90% intervals."
    return Plot(name, partial(plot_trajectories, comparison, main), caption)


def runs_part(comparison: xr.DataTree) -> Part:
    """The section and files of `priorlab compare` over several runs."""
    status = as_frame(comparison["status"])
    blocks: list[Block] = [Alert(text) for text in json.loads(comparison.attrs["warnings"])]
    blocks += [
        "The ensemble pools the runs' draws, so that each run makes up the share given by its "
        "weight. Its intervals hold both the uncertainty within each run and the differences "
        "between them. The weights are a judgement: they are not estimated from the data.",
        *status_tables(status),
        Plot("status", partial(plot_status, comparison, ENSEMBLE), "Estimates and 90% intervals."),
        trajectory_plot("trajectories", comparison, ENSEMBLE),
    ]
    paths = as_frame(comparison["trajectory"]).reset_index()
    paths["converged"] = paths["run"].map(status["converged"])
    files = {"status.csv": status.reset_index(), "trajectories.csv": paths}
    return Part([Section("Runs side by side", blocks, _summary(status))], files)


def _summary(status: pd.DataFrame) -> str:
    whole = status.loc[ENSEMBLE]
    if not whole["converged"]:
        return "The ensemble includes a run that did not converge: do not use it."
    weighed = status.drop(ENSEMBLE).query("weight > 0")
    text = (
        f"In {whole['year']} the ensemble has B/BMSY {readable(whole['b_bmsy'])} and F/FMSY "
        f"{readable(whole['f_fmsy'])}, and its probability of green is {percent(whole['p_green'])}."
    )
    if len(weighed) > 1:
        low, high = (percent(one) for one in weighed["p_green"].agg(["min", "max"]))
        text += f" Among its {len(weighed)} runs that ranges from {low} to {high}."
    return text

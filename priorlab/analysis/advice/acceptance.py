"""Whether the runs behind a piece of advice pass ICES's checklist."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
import xarray as xr

from priorlab.analysis.advice.ensemble import Ensemble
from priorlab.analysis.diagnostics.checklist import CONVERGENCE, checklist_without_refits
from priorlab.analysis.diagnostics.checks import FAIL, NOT_TESTED, UNRELIABLE
from priorlab.analysis.diagnostics.groups import as_group, run_identity, table_of
from priorlab.assessment.results.assessment import Assessment
from priorlab.messages import InputError, notice
from priorlab.storage import load_tree
from priorlab.tables.origin import quoted


class Verdict(NamedTuple):
    """`brief` is for a cell beside the number, and `sentence` for the text."""

    brief: str
    sentence: str
    doubtful: bool


def saved_diagnostics(place: Path, run: Assessment) -> list[xr.DataTree]:
    """What `priorlab diagnose` left for `run` in its folder: one tree, or none."""
    path = (place if place.is_dir() else place.parent) / "diagnostics.nc"
    if not path.is_file():
        return []
    try:
        saved = load_tree(path, "diagnostics")
    except InputError as error:
        notice(f"The saved diagnostics are not used. {error}")
        return []
    if saved.attrs.get("run") != run_identity(run):
        notice(f"{path} has no checklist for this run. Repeat `priorlab diagnose`.")
        return []
    return [saved]


def checklist_group(ensemble: Ensemble, given: xr.DataTree | Sequence[xr.DataTree]) -> xr.Dataset:
    """Each run's checklist: from its diagnostics, or else the items that need no refit."""
    trees: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    identities = {name: run_identity(run) for name, run in ensemble.runs.items()}
    allowed = {*identities.values(), *map(run_identity, ensemble.left_out)}
    if not all(isinstance(one, xr.DataTree) and one.attrs.get("run") in allowed for one in trees):
        raise InputError("diagnostics: give what diagnose returned for these same runs.")
    for name, place in ensemble.places.items():
        trees = saved_diagnostics(place, ensemble.runs[name]) + trees
    known = {one.attrs["run"]: one for one in trees}
    tables = [
        table_of(known[identity], "checklist")
        if (identity := identities[name]) in known
        else checklist_without_refits(run)
        for name, run in ensemble.runs.items()
    ]
    joined = pd.concat(tables, keys=list(ensemble.runs), names=["run", None])
    return as_group(joined.reset_index("run"))


def with_diagnostics(advice: xr.DataTree, run: Assessment, diagnostics: xr.DataTree) -> xr.DataTree:
    """The advice from one run, with its checklist brought up to date."""
    if advice.attrs.get("run") != run_identity(run):
        raise InputError("It is from another run. Repeat `priorlab advise`.")
    updated = advice.copy()
    updated["checklist"] = checklist_group(
        Ensemble({run.model: run}, {run.model: 1.0}), diagnostics
    )
    return updated


def verdict_of(advice: xr.DataTree) -> Verdict:
    table = table_of(advice, "checklist")
    several = table.run.nunique() > 1

    def items(rows: pd.DataFrame) -> str:
        return "; ".join(
            f"{item} (in {', '.join(map(quoted, own.run))})" if several else str(item)
            for item, own in rows.groupby("item", sort=False)
        )

    subject = "The ensemble" if several else "The assessment"
    failed = table[table.result == FAIL]
    if len(stuck := failed[failed["item"] == CONVERGENCE]):
        who = ", ".join(map(quoted, stuck.run)) if several else subject
        return Verdict("NOT CONVERGED", f"{who} did not converge. Do not use this advice.", True)
    if len(failed):
        sentence = f"{subject} fails ICES's acceptance checklist on: {items(failed)}."
        return Verdict(f"fails: {items(failed)}", sentence, True)
    if len(unsure := table[table.result == UNRELIABLE]):
        sentence = f"Refits did not converge, so ICES's checklist is in doubt on: {items(unsure)}."
        return Verdict(f"unreliable: {items(unsure)}", sentence, True)
    if len(left := table[table.result == NOT_TESTED]):
        sentence = f"ICES's acceptance checklist is incomplete. Not tested: {items(left)}."
        return Verdict(f"not tested: {items(left)}", f"{sentence} The other items pass.", False)
    return Verdict("passes", f"{subject} passes ICES's acceptance checklist.", False)

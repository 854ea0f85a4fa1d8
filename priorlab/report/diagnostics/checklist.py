"""ICES's checklist as a table of the page."""

import pandas as pd

from priorlab.analysis.diagnostics.checks import FAIL, NOT_TESTED, PASS, UNRELIABLE
from priorlab.report.sections import Table

TONES = {PASS: "good", FAIL: "bad", UNRELIABLE: "fair", NOT_TESTED: ""}


def verdict_table(table: pd.DataFrame, caption: str = "") -> Table:
    """`table`, with its column `result` in colour."""
    tones = pd.DataFrame({"Result": table.result.map(TONES)})
    return Table(table.rename(columns=str.capitalize), caption, tones)


def checklist_block(checklist: pd.DataFrame) -> Table:
    if "run" in checklist and checklist.run.nunique() == 1:
        checklist = checklist.drop(columns="run")
    return verdict_table(
        checklist.assign(item=checklist["item"].str.capitalize()),
        "ICES's checklist for accepting a production model, from the SPiCT guidelines.",
    )

"""What the sections on advice and on projections share."""

import pandas as pd
import xarray as xr

from priorlab.report.labels import label
from priorlab.report.outline import NOT_CONVERGED
from priorlab.report.sections import Block, Table


def whole_percent(probability: float) -> int:
    """Rounded down, so that a table never shows a target as met when it is missed."""
    return int(100 * probability + 1e-9)


def status_names(result: xr.DataTree) -> tuple[str, str, str]:
    """The measure of biomass that the result's status is in, its label, and that of its BMSY."""
    name = result.attrs.get("status", "b_bmsy")
    return name, label(name), label(name.replace("b_bmsy", "bmsy"))


def marked(table: pd.DataFrame, result: xr.DataTree) -> pd.DataFrame:
    """`table` with a column of warning, if a run behind it did not converge."""
    return table if result.attrs["converged"] else table.assign(warning=NOT_CONVERGED)


def run_blocks(result: xr.DataTree) -> list[Block]:
    """The table of an ensemble's runs; nothing for a single run."""
    if "runs" not in result or result["runs"].sizes["run"] == 1:
        return []
    runs = result["runs"].to_dataset().to_dataframe().reset_index()
    caption = "The runs of the ensemble. Their draws are pooled, with these weights."
    return [Table(runs.rename(columns=str.capitalize), caption)]

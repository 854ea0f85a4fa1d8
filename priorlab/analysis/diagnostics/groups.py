"""Tables as the groups of a saved tree."""

import zlib

import pandas as pd
import xarray as xr

from priorlab.assessment.results.assessment import Assessment


def as_group(table: pd.DataFrame) -> xr.Dataset:
    columns = {name: column.to_numpy() for name, column in table.items()}
    return xr.Dataset(
        {
            name: ("row", values.astype(str) if values.dtype == object else values)
            for name, values in columns.items()
        }
    )


def table_of(result: xr.DataTree, name: str) -> pd.DataFrame:
    """One group that `as_group` made."""
    return result[name].to_dataset().to_dataframe().reset_index(drop=True)


def run_identity(run: Assessment) -> str:
    """Equal for a run and its saved copy. It ties saved results to the run that they are from."""
    figures = run.estimates()[["estimate", "q05", "q95"]].to_numpy(dtype="<f8")
    return f"{zlib.crc32(figures.tobytes()):08x}"

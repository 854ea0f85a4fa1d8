"""Tables with readable labels, for a page."""

import pandas as pd

from priorlab.analysis.labels import label


def labelled(frame: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """`frame` for a page: with labels as its headers, and in the cells of `columns`."""
    cells = {name: frame[name].map(label) for name in columns}
    return frame.assign(**cells).rename(columns=lambda name: label(str(name)))

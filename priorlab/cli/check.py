"""`priorlab check`: show what was understood of a stock file or a table."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from priorlab.messages import InputError, collect_notices, is_warning, notice

if TYPE_CHECKING:
    from priorlab.tables.series import FisheryData

_PLOT_FILE = Path("data.png")


def check(
    path: Annotated[
        Path,
        typer.Argument(
            metavar="PATH", help="A stock file (.toml), or one table: text, .xlsx or ASPIC input."
        ),
    ],
    picture: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help=f"Where --plot draws; {_PLOT_FILE} by default."),
    ] = None,
    plot: Annotated[bool, typer.Option("--plot", help="Draw the series too.")] = False,
) -> None:
    """Check a stock file or a table, and print its series as CSV: time,kind,name,value,se."""
    from priorlab.storage import write_csv

    if picture is not None and not plot:
        raise InputError(f"{picture}: check takes one PATH. To draw to this file, add --plot.")
    data = _read(path)
    if plot:
        from priorlab.report.fit.data_plots import save_data_figure

        save_data_figure(data, picture or _PLOT_FILE)
        notice(f"The series are drawn in {picture or _PLOT_FILE}.")
    rows = (
        (_plain(time), kind, name, _plain(value), se) for time, kind, name, value, se in data.rows()
    )
    write_csv(sys.stdout, ["time", "kind", "name", "value", "se"], rows)


def _plain(number: float) -> float:
    return int(number) if number.is_integer() and number < 1e15 else number


def _read(path: Path) -> "FisheryData":
    from priorlab.tables.data import read_data, read_table
    from priorlab.tables.series import FisheryData

    if not path.is_dir() and ".toml" not in path.name.lower():
        return read_table(path)
    from priorlab import load_stock
    from priorlab.priors.complete import complete_stock

    with collect_notices() as notices:
        stock = complete_stock(load_stock(path))
    if stock.data is None:
        verdict = "" if any(map(is_warning, notices)) else " no fault found."
        notice(f"{path}:{verdict} It has no [data], so it gives a prior but no assessment.")
        return FisheryData(())
    return read_data(stock)

"""The one reader of catch, effort and index tables."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from priorlab.messages import InputError, collect_notices
from priorlab.stock.data_spec import ROLES, DataSpec, Source
from priorlab.tables import words
from priorlab.tables.candidates import Candidate
from priorlab.tables.fleets import Reading, as_fleets, distinct
from priorlab.tables.origin import Origin, listed, quoted
from priorlab.tables.roles import choose
from priorlab.tables.scales import doubt_changes_of_unit, in_one_unit
from priorlab.tables.series import FisheryData, Kind
from priorlab.tables.sources import open_table
from priorlab.tables.steps import on_steps
from priorlab.tables.uncertainty import pair_errors, with_errors
from priorlab.tables.values import read_series

if TYPE_CHECKING:
    from priorlab.stock.file import Stock

_KINDS: tuple[Kind, ...] = ("catch", "effort", "index")


def read_data(stock: "Stock") -> FisheryData:
    """The series that the stock file's `[data]` names.

    Parameters
    ----------
    stock
        A stock with a `[data]` table, from `load_stock`.
    """
    if stock.data is None:
        raise InputError(
            f'{stock.source}: there is no [data] table. Add one, with file = "table.csv" or '
            'with catch = "catch.csv" and index = "cpue.csv".'
        )
    return read_sources(
        stock.data, Path(stock.folder), list(stock.fleets or ()), list(stock.indices)
    )


def read_table(path: Path | str) -> FisheryData:
    """The series of one table, workbook or ASPIC input file. It need not hold a catch.

    Parameters
    ----------
    path
        The file.
    """
    return _read([Origin(Path(path), Source(file=Path(path).name))], (), (), needs_catch=False)


def read_sources(
    spec: DataSpec, folder: Path, fleets: Sequence[str] = (), indices: Sequence[str] = ()
) -> FisheryData:
    """The series of a `[data]` table.

    Parameters
    ----------
    spec
        The sources.
    folder
        Where their paths start.
    fleets, indices
        The names of the stock file's `[fleets]` and `[indices]`, which columns may bear.
    """
    stated = [(role, source) for role in ROLES for source in spec.sources(role)]
    stated += [("file", spec.file)] if spec.file else []
    origins = [Origin(_path(folder, source.file or ""), source, key) for key, source in stated]
    return _read(origins, fleets, indices, needs_catch=True)


def read_columns(path: Path | str) -> dict[str, NDArray[np.float64]]:
    """The columns of a plain table of numbers, by header; NaN where a value is missing.

    Parameters
    ----------
    path
        A text file or a workbook, with a header and no need of a time column.
    """
    table = open_table(Origin(Path(path), Source(), key=None))
    header = [text and table.name(column) for column, text in enumerate(table.header)]
    names = list(filter(None, header))
    if not names:
        raise table.origin.error("has no header. Name each column in the first row.")
    for name in names:
        if names.count(name) > 1:
            raise table.origin.error(f"has two columns headed {quoted(name)}. Rename one.")
    for column, name in enumerate(header):
        if column and not name and any(table.cells(column)):
            raise table.origin.error(f"column {column + 1} has no header. Name it, or remove it.")
    return {name: table.numbers(column) for column, name in enumerate(header) if name}


def _path(folder: Path, file: str) -> Path:
    """A path as written on any system."""
    if "\0" in file:
        raise InputError(f"{quoted(file)} in [data] is not a path. Correct it.")
    return folder / (file.replace("\\", "/") if "\\" in file else file)


def _read(
    origins: list[Origin], fleets: Sequence[str], names: Sequence[str], *, needs_catch: bool
) -> FisheryData:
    chosen = choose(origins, fleets, names, needs_catch=needs_catch)
    if needs_catch and all(one.is_empty for one in chosen["catch"]):
        raise _no_catch(origins, chosen["index"])
    catches, efforts, indices = (_readings(chosen[kind], kind) for kind in _KINDS)
    catches, efforts = as_fleets(catches, efforts, fleets)
    catches = in_one_unit(catches)
    indices = _with_errors(distinct(indices), chosen)
    doubt_changes_of_unit([*catches, *efforts, *indices])
    series = tuple(one.series for one in (*catches, *efforts, *indices) if one.series.time.size)
    if not series or (needs_catch and not catches):
        raise origins[0].error("has no values. Give a column of years, and the catch beside it.")
    _refuse_gaps_between_fleets(catches)
    _notice_unshared_years(indices + efforts, catches)
    return FisheryData(series)


def _no_catch(origins: list[Origin], others: list[Candidate]) -> InputError:
    origin = next((one for one in origins if one.key == "catch"), origins[-1])
    names = [one.name for one in others if one.table.origin.path == origin.path]
    return origin.error(
        f"has no catch{f' among {listed(names)}' if names else ''}. Head its column 'catch', or "
        + origin.remedy("catch", columns=names[:1] or ["its header"])
    )


def _readings(chosen: list[Candidate], kind: Kind) -> list[Reading]:
    readings = []
    for one in chosen:
        series = read_series(one, kind)
        if not series.time.size:
            one.table.origin.notice(f"{quoted(one.name)} has no values, and is left out.")
            continue
        if one.error and kind != "index" and not one.is_fleet and not one.label:
            header = quoted(one.table.name(one.error[0]))
            one.table.origin.notice(f"not read: {header}. Only an index takes errors.")
        readings.append(Reading(series, one))
    return readings


def _with_errors(indices: list[Reading], chosen: dict[str, list[Candidate]]) -> list[Reading]:
    errors = chosen["se"] + chosen["cv"]
    paired = pair_errors([one.series for one in indices], errors) if errors else {}
    finished = []
    for at, (series, cells) in enumerate(indices):
        if (own := paired.get(at)) is not None:
            marked = words.error_of(own.table.name(own.column))
            is_cv = own in chosen["cv"] or (marked is not None and marked[0] == "cv")
            series = with_errors(series, own, own.column, "cv" if is_cv else "se")
            if cells.error:
                header = quoted(cells.table.name(cells.error[0]))
                cells.table.origin.notice(f"not read: {header}. [data] names other errors.")
        elif cells.error:
            series = with_errors(series, cells, *cells.error)
        elif errors:
            errors[0].table.origin.notice(f"has no errors for index {quoted(series.name)}.")
        finished.append(Reading(series, cells))
    return finished


def _refuse_gaps_between_fleets(catches: list[Reading]) -> None:
    if len(catches) > 1:
        try:
            with collect_notices(mute=True):
                on_steps(FisheryData(tuple(one.series for one in catches)), 1)
        except InputError as error:
            raise catches[0].cells.table.origin.error(str(error)) from None


def _notice_unshared_years(others: list[Reading], catches: list[Reading]) -> None:
    if not catches:
        return
    first = min(one.series.time[0] for one in catches)
    last = max(one.series.time[-1] for one in catches)
    for series, cells in others:
        if series.time.size and (series.time[0] > last + 1 or series.time[-1] < np.floor(first)):
            cells.table.origin.notice(
                f"{quoted(series.name)} ({series.time[0]:g} to {series.time[-1]:g}) shares no "
                f"year with the catch ({first:g} to {last:g})."
            )

"""From an .xlsx workbook to rows of cells."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from priorlab.limits import MAX_COLUMNS, MAX_FILE_BYTES, MAX_ROWS
from priorlab.messages import InputError, suggest
from priorlab.tables.cells import Exact, Row, clean
from priorlab.tables.delimited import too_many_columns, too_many_rows
from priorlab.tables.origin import Origin, quoted

#: Stands for a formula whose result was not saved, so that it is refused only where it is used.
UNCALCULATED = "=formula with no saved result"
_LAST_ROW_OF_A_SHEET = 2**20


def is_workbook(content: bytes) -> bool:
    return content.startswith(b"PK\x03\x04")


def read_sheets(content: bytes, origin: Origin) -> dict[str, list[Row]]:
    """The rows of the sheet that the source names, or else of every visible sheet with any."""
    try:
        _check_archive(content, origin)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # openpyxl warns of styles and charts that it skips.
            return _sheets(content, origin)
    except InputError:
        raise
    except Exception as error:  # A damaged archive or XML part raises nearly any type.
        raise origin.error("is a damaged workbook. Save it again as .xlsx or CSV.") from error


def _check_archive(content: bytes, origin: Origin) -> None:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise origin.error(
                "is an .ods, .xlsb or .zip file, not an .xlsx workbook. Save it as .xlsx or CSV."
            )
        if sum(part.file_size for part in archive.infolist()) > MAX_FILE_BYTES:
            raise origin.error(
                f"unpacks to more than the limit of {MAX_FILE_BYTES // 10**6} MB. "
                "Save only the sheets that are needed."
            )


def _sheets(content: bytes, origin: Origin) -> dict[str, list[Row]]:
    from openpyxl import load_workbook

    results = load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    formulas = load_workbook(io.BytesIO(content), read_only=True)
    titles = [sheet.title for sheet in results.worksheets]
    if (wanted := origin.source.sheet) is None:
        chosen = [title for title in titles if results[title].sheet_state == "visible"]
    else:
        chosen = [title for title in titles if title.strip().lower() == wanted.strip().lower()]
        if not chosen:
            raise origin.error(f"has no sheet {quoted(wanted)}. {suggest(wanted, titles)}")
    sheets = {
        title: list(_rows(results[title], formulas[title], replace(origin, sheet=title)))
        for title in chosen
    }
    return {title: rows for title, rows in sheets.items() if rows}


def _rows(results: Any, formulas: Any, origin: Origin) -> Iterator[Row]:
    results.reset_dimensions()  # Some programs record a wrong size, which would cut rows off.
    formulas.reset_dimensions()
    pairs = zip(results.iter_rows(), formulas.iter_rows(), strict=True)
    for number, (values, written) in enumerate(pairs, 1):
        cells = [_text(value, source) for value, source in zip(values, written, strict=True)]
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > MAX_COLUMNS:
            raise too_many_columns(origin)
        if number > (MAX_ROWS + 100 if cells else _LAST_ROW_OF_A_SHEET):
            raise too_many_rows(origin)
        if cells and not cells[0].startswith("# "):
            yield Row(number, cells)


def _text(result: Any, written: Any) -> str:
    value = result.value
    if value is None:
        empty_text = result.data_type == "str"
        return UNCALCULATED if written.data_type == "f" and not empty_text else ""
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return Exact(repr(value).removesuffix(".0"))
    return clean(str(value))

"""report.json: what each command put in a folder of results, and its share of the page.

With it the page is refreshed without computing or drawing anything again, and a new run knows
which files are its predecessor's and which are the user's.
"""

import json
import re
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

CONTENTS = "report.json"
PAGE = "report.html"
MARKER = "NOT_CONVERGED.txt"
#: The parts of a page, from the top.
PARTS = ("advice", "results", "diagnostics", "projections", "appendix")

_VERSION = 1
_RESULT_NAME = re.compile(r"\w+\.(csv|nc|txt)|plots/\w+\.png", re.ASCII)
#: What a saved file shows to be ours, in a folder that has lost its report.json.
_COMPANIONS = {
    "prior.nc": "prior_draws prior_drivers prior_fleets",
    "posterior.nc": "estimates trajectory fits comparison sensitivity",
    "diagnostics.nc": "diagnostics residuals process_deviations retrospective hindcast "
    "leave_one_out",
    "projections.nc": "projections kobe_matrix",
}

Contents = dict[str, Any]


def _checksum(contents: Contents) -> int:
    return zlib.crc32(json.dumps(contents).encode())


def write_contents(folder: Path, contents: Contents) -> None:
    saved = {"version": _VERSION, "checksum": _checksum(contents), "contents": contents}
    (folder / CONTENTS).write_text(json.dumps(saved), encoding="utf-8")


def read_contents(folder: Path) -> Contents | None:
    """None if the file is absent or damaged, is another version's, or names a file not ours."""
    try:
        saved = json.loads((folder / CONTENTS).read_text(encoding="utf-8"))
        contents = saved["contents"]
        sound = (saved["version"], saved["checksum"]) == (_VERSION, _checksum(contents))
        return contents if sound and all(map(_RESULT_NAME.fullmatch, files_in(contents))) else None
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None


def files_in(contents: Contents) -> set[str]:
    return {name for part in contents["parts"].values() for name in part["files"]}


def earlier_results(folder: Path) -> set[str]:
    """The names of the files that earlier commands wrote in `folder`."""
    if (contents := read_contents(folder)) is not None:
        return files_in(contents)
    saved = [name for name in _COMPANIONS if (folder / name).is_file()]
    plots = {f"plots/{path.name}" for path in folder.glob("plots/*.png") if _is_our_plot(path)}
    return usual_results(saved) | set(filter(_RESULT_NAME.fullmatch, plots)) if saved else set()


def _is_our_plot(path: Path) -> bool:
    """Whether a run drew it. The plots of `priorlab compare` belong to no run."""
    with suppress(OSError), path.open("rb") as file:
        return b"Software\0priorlab" in file.read(200) and not path.name.startswith("compare_")
    return False


def usual_results(saved: Iterable[str] = ("prior.nc", "posterior.nc")) -> set[str]:
    """The names of these saved files, and of the tables that come with them."""
    tables = {name: _COMPANIONS[name].split() for name in saved}
    return {MARKER, *tables, *(f"{table}.csv" for its in tables.values() for table in its)}

"""report.json: what each command put in a folder of results, and its share of the page.

With it the page is refreshed without computing or drawing anything again, and a new run knows
which files are its predecessor's and which are the user's.
"""

import json
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

CONTENTS = "report.json"
PAGE = "report.html"
MARKER = "NOT_CONVERGED.txt"
#: The parts of a page, from the top.
PARTS = ("results", "diagnostics", "projections", "appendix")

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


def write_contents(folder: Path, contents: Contents) -> None:
    (folder / CONTENTS).write_text(json.dumps({"version": _VERSION, **contents}), encoding="utf-8")


def read_contents(folder: Path) -> Contents | None:
    """None if the file is absent or damaged, is another version's, or names a file not ours."""
    try:
        contents = json.loads((folder / CONTENTS).read_text(encoding="utf-8"))
        names = [name for part in contents["parts"].values() for name in part["files"]]
        sound = contents["version"] == _VERSION and all(map(_RESULT_NAME.fullmatch, names))
        sound = sound and {"run", "cover"} <= contents.keys()
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None
    return contents if sound else None


def earlier_results(folder: Path) -> set[str]:
    """The names of the files that earlier commands wrote in `folder`."""
    if (contents := read_contents(folder)) is not None:
        return {name for part in contents["parts"].values() for name in part["files"]}
    return usual_results(saved for saved in _COMPANIONS if (folder / saved).is_file())


def usual_results(saved: Iterable[str] = ("prior.nc", "posterior.nc")) -> set[str]:
    """The names of these saved files, and of the tables that come with them."""
    tables = {name: _COMPANIONS[name].split() for name in saved}
    return {MARKER, *tables, *(f"{table}.csv" for its in tables.values() for table in its)}

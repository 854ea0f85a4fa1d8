"""report.json: what each command put in a folder of results, and its share of the page.

With it the page is refreshed without computing or drawing anything again, and a new run knows
which files are its predecessor's and which are the user's. Its `contents` hold:

- `run`, the fingerprint of the assessment, or "" in the folder of a prior;
- `cover`, and `parts`, each with its `sections` and the names of its `files`;
- `checksums`, of those files and of the page;
- `about`, the stock's name, the model, and digests of the prior and of the input.

Folders from priorlab 0.1.0 have neither of the last two.
"""

import json
import re
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from priorlab.report.ownership import checksum
from priorlab.storage import is_saved_tree

CONTENTS = "report.json"
PAGE = "report.html"
MARKER = "NOT_CONVERGED.txt"
#: The parts of a page, from the top.
PARTS = ("advice", "results", "diagnostics", "projections", "appendix")
#: The parts that later commands add to an assessment.
ADDED_PARTS = ("diagnostics", "projections", "advice")

_VERSION = 1
RESULT_NAME = re.compile(r"\w+\.(csv|nc|txt)|plots/\w+\.png", re.ASCII)
#: The tables that come with each saved file.
_COMPANIONS = {
    "prior.nc": "prior_draws prior_drivers prior_fleets",
    "posterior.nc": "estimates trajectory fits comparison sensitivity psis_loo",
    "diagnostics.nc": "diagnostics residuals process_deviations retrospective hindcast "
    "leave_one_out one_step_ahead checklist",
    "projections.nc": "projections kobe_matrix",
    "advice.nc": "advice",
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
        return contents if sound and all(map(RESULT_NAME.fullmatch, files_in(contents))) else None
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return None


def files_in(contents: Contents | None) -> set[str]:
    parts = contents["parts"].values() if contents else ()
    return {name for part in parts for name in part["files"]}


def recorded_in(folder: Path, contents: Contents | None) -> dict[str, str]:
    """The checksums of priorlab's own files in `folder`, whose `contents` have just been read."""
    if contents is None:
        return {}
    return {**contents.get("checksums", {}), CONTENTS: checksum(folder / CONTENTS) or ""}


def unlisted_results(folder: Path, contents: Contents | None) -> set[str]:
    """Saved results that `contents` do not list, with the tables and plots that seem to be theirs.

    These are never deleted: a table may as well be the user's.
    """
    listed = files_in(contents)
    saved = [name for name in _COMPANIONS if name not in listed and is_saved_tree(folder / name)]
    if not saved:
        return set()
    plots = {f"plots/{path.name}" for path in folder.glob("plots/*.png") if _is_plot_of_run(path)}
    names = usual_results(saved) | set(filter(RESULT_NAME.fullmatch, plots))
    return {name for name in names - listed if (folder / name).is_file()}


def _is_plot_of_run(path: Path) -> bool:
    """The plots of `priorlab compare` and `priorlab simtest` belong to no run."""
    with suppress(OSError), path.open("rb") as file:
        ours = b"Software\0priorlab" in file.read(200)
        return ours and not path.name.startswith(("compare_", "simtest_"))
    return False


def usual_results(saved: Iterable[str] = ("prior.nc", "posterior.nc")) -> set[str]:
    """The names of these saved files, and of the tables that come with them."""
    tables = {name: _COMPANIONS[name].split() for name in saved}
    return {MARKER, *tables, *(f"{table}.csv" for its in tables.values() for table in its)}

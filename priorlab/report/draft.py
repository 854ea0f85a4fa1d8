"""The files and figures of a result, written out of sight before they are moved into place."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from priorlab.assessment.results.assessment import (
    FILE_NAME,
    Assessment,
    save_assessment,
)
from priorlab.priors.joint import JointPrior
from priorlab.report.contents import (
    MARKER,
)
from priorlab.report.drawing import Images, drawing
from priorlab.report.outline import NOT_CONVERGED, Pieces
from priorlab.report.page import plain_section
from priorlab.report.sections import Part, Plot
from priorlab.storage import files_under, save_tree, staging, write_table, writing


@dataclass(frozen=True)
class Draft:
    """Files in the hidden folder `new`, with their entries for the contents, and their images."""

    new: Path
    parts: dict[str, dict[str, Any]]
    images: Images


@contextmanager
def drafting(
    folder: Path, pieces: Pieces, result: Assessment | JointPrior | None = None
) -> Iterator[Draft]:
    """Write the files and figures of `pieces`, and save any `result`, out of sight in `folder`."""
    with staging(folder) as new, writing(folder):
        with drawing(_jobs(pieces)) as images:
            if result is not None:
                _save(result, new)
            own = files_under(new)
            parts = {name: _write_part(new, its) for name, its in pieces.items()}
        if own:
            parts["results"]["files"] += own
        for name, image in images.items():
            (new / "plots").mkdir(exist_ok=True)
            (new / "plots" / f"{name}.png").write_bytes(image)
        yield Draft(new, parts, images)


def _save(result: Assessment | JointPrior, folder: Path) -> None:
    prior = result.prior if isinstance(result, Assessment) else result
    if prior is not None:
        prior.save(folder / "prior.nc")
    if isinstance(result, Assessment):
        save_assessment(result, folder / FILE_NAME)
        if not result.converged:
            lines = [f"{NOT_CONVERGED}. Do not use these results.", *result.problems, ""]
            write_text(folder / MARKER, "\n".join(lines))


def _plots(part: Part) -> list[Plot]:
    return [one for section in part.sections for one in section.blocks if isinstance(one, Plot)]


def _jobs(pieces: Pieces) -> list[tuple[Plot, str]]:
    return [
        (plot, stamp) for its in pieces.values() for part, stamp in its for plot in _plots(part)
    ]


def _write_part(folder: Path, pieces: Iterable[tuple[Part, str]]) -> dict[str, Any]:
    """Write its tables and trees, and give its entry in the folder's contents."""
    sections: list[dict[str, Any]] = []
    files: list[str] = []
    for part, stamp in pieces:
        for name, content in part.files.items():
            if isinstance(content, pd.DataFrame):
                write_table(folder / name, content.assign(warning=stamp) if stamp else content)
            else:
                save_tree(content, folder / name, Path(name).stem)
        files += [*part.files, *(f"plots/{plot.name}.png" for plot in _plots(part))]
        sections += map(plain_section, part.sections)
    return {"sections": sections, "files": files}


def write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="replace")

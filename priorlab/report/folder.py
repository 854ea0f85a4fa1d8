"""A folder of results: written whole or not at all, with a page of all that it holds."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import pandas as pd

from priorlab.assessment.results.assessment import (
    FILE_NAME,
    Assessment,
    load_assessment,
    save_assessment,
)
from priorlab.messages import InputError, notice
from priorlab.priors.joint import JointPrior
from priorlab.report.contents import (
    MARKER,
    PAGE,
    PARTS,
    Contents,
    earlier_results,
    files_in,
    read_contents,
    write_contents,
)
from priorlab.report.destination import refuse_overwriting
from priorlab.report.drawing import Images, drawing
from priorlab.report.outline import NOT_CONVERGED, Pieces, outline, stamp_of
from priorlab.report.page import page, plain_cover, plain_section
from priorlab.report.sections import Cover, Part, Plot
from priorlab.storage import save_tree, staged, write_table


def save_results(
    result: Assessment | JointPrior, folder: str | os.PathLike[str], *, sensitivity: bool = False
) -> Path:
    """Write what `priorlab assess` or `priorlab prior` would, and return the path of report.html.

    Earlier results in `folder` are replaced all at once, and the user's other files are left
    alone. `sensitivity` refits an assessment under other priors, and adds the comparison.
    """
    if not isinstance(result, Assessment | JointPrior):
        raise InputError("save_results takes the result of assess or of build_prior.")
    if sensitivity and not isinstance(result, Assessment):
        raise InputError("sensitivity applies to an assessment, not to a prior.")
    folder = Path(folder)
    cover, pieces = outline(result, sensitivity=sensitivity)
    stale = earlier_results(folder)
    _save_whole(result, folder, cover, pieces, stale)
    if FILE_NAME in stale and isinstance(result, JointPrior):
        notice(f"The earlier assessment in {folder} did not use this prior, and is removed.")
    return folder / PAGE


@contextmanager
def _staged(folder: Path, stale: set[str]) -> Iterator[Path]:
    try:
        with staged(folder, stale) as new:
            yield new
    except OSError as error:
        raise InputError(
            f"{folder}: cannot write there ({error.strerror}). Free some space, or choose another."
        ) from error


def _fingerprint(run: Assessment) -> str:
    """Equal for a run and its saved copy, and for no other run."""
    return str(pd.util.hash_pandas_object(run.estimates()).sum()) + run.stock.name


def _save_whole(
    result: Assessment | JointPrior, folder: Path, cover: Cover, pieces: Pieces, stale: set[str]
) -> Contents:
    prior = result.prior if isinstance(result, Assessment) else result
    with _staged(folder, stale) as new:
        with drawing(_jobs(pieces)) as images:
            if prior is not None:
                prior.save(new / "prior.nc")
            if isinstance(result, Assessment):
                save_assessment(result, new / FILE_NAME)
                if not result.converged:
                    lines = [f"{NOT_CONVERGED}. Do not use these results.", *result.problems, ""]
                    (new / MARKER).write_text("\n".join(lines), encoding="utf-8")
            own = sorted(path.name for path in new.iterdir())
            parts = {name: _write_part(new, its) for name, its in pieces.items()}
        parts["results"]["files"] += own
        run = _fingerprint(result) if isinstance(result, Assessment) else ""
        contents = {"run": run, "cover": plain_cover(cover), "parts": parts}
        _write_page(new, contents, images, {})
        written = {path.relative_to(new).as_posix() for path in new.rglob("*")}
        refuse_overwriting(folder, written | stale, result.stock)
    return contents


def add_part(folder: str | os.PathLike[str], run: Assessment, name: str, part: Part) -> Path:
    """Put the "advice", "diagnostics" or "projections" of `run` in its folder and on its page."""
    folder = Path(folder)
    pieces = {name: [(part, stamp_of(run))]}
    stale: set[str] = set()
    with _staged(folder, stale) as new:
        with drawing(_jobs(pieces)) as images:
            added = _write_part(new, pieces[name])
        # Read last, as another command may have added to the folder in the meantime.
        contents = _contents_of(folder, run)
        stale.update(contents["parts"].get(name, {}).get("files", ()))
        contents["parts"][name] = added
        _write_page(new, contents, images, _saved_images(folder, contents))
        refuse_overwriting(folder, added["files"], run.stock)
    return folder / PAGE


def _contents_of(folder: Path, run: Assessment) -> Contents:
    """The folder's contents, made afresh from posterior.nc if they are lost or another run's."""
    contents = read_contents(folder)
    if contents is not None and contents["run"] == _fingerprint(run):
        return contents
    if _fingerprint(load_assessment(folder)) != _fingerprint(run):
        raise InputError(
            f"{folder}: holds another run than the one these results are from. Repeat the command."
        )
    earlier = earlier_results(folder)
    # Files that nothing lists may well be this run's: they stay, until a new run replaces them.
    stale, adopted = (set(), earlier) if contents is None else (earlier, set())
    contents = _save_whole(run, folder, *outline(run), stale)
    contents["parts"]["appendix"]["files"] += sorted(adopted)
    return contents


def save_page(
    folder: str | os.PathLike[str], title: str, part: Part, page_name: str = "compare.html"
) -> Path:
    """Write `part` with a page of its own, apart from any run's."""
    pieces = {"results": [(part, "")]}
    with _staged(Path(folder), set()) as new:
        with drawing(_jobs(pieces)) as images:
            sections = _write_part(new, pieces["results"])["sections"]
        _write_images(new, images)
        _write_text(new / page_name, page(plain_cover(Cover(title)), sections, images))
    return Path(folder) / page_name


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


def _saved_images(folder: Path, contents: Contents) -> Images:
    images = {}
    for name in files_in(contents):
        with suppress(OSError):
            if name.endswith(".png") and (image := (folder / name).read_bytes())[12:16] == b"IHDR":
                images[Path(name).stem] = image
    return images


def _write_images(folder: Path, images: Images) -> None:
    for name, image in images.items():
        (folder / "plots").mkdir(exist_ok=True)
        (folder / "plots" / f"{name}.png").write_bytes(image)


def _write_text(path: Path, text: str) -> None:
    path.write_text(text, encoding="utf-8", errors="replace")


def _write_page(folder: Path, contents: Contents, images: Images, earlier: Images) -> None:
    parts = [contents["parts"][name] for name in PARTS if name in contents["parts"]]
    sections = [section for part in parts for section in part["sections"]]
    _write_images(folder, images)
    write_contents(folder, contents)
    _write_text(folder / PAGE, page(contents["cover"], sections, earlier | images))

"""A folder of results: written whole or not at all, with a page of all that it holds.

Files are written and figures drawn in a hidden folder first. Only then is the folder locked and
its contents read, so that commands which run at once act as if one had followed the other.
"""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from priorlab.assessment.results.assessment import (
    FILE_NAME,
    Assessment,
    load_assessment,
)
from priorlab.messages import InputError, notice
from priorlab.priors.joint import JointPrior
from priorlab.report.contents import (
    ADDED_PARTS,
    CONTENTS,
    PAGE,
    PARTS,
    RESULT_NAME,
    Contents,
    files_in,
    read_contents,
    recorded_in,
    unlisted_results,
    write_contents,
)
from priorlab.report.destination import refuse_overwriting
from priorlab.report.draft import Draft, drafting, write_text
from priorlab.report.drawing import Images
from priorlab.report.outline import outline, stamp_of
from priorlab.report.ownership import checksum, checksums_of, publish
from priorlab.report.page import page, plain_cover
from priorlab.report.sections import Cover, Part
from priorlab.report.succession import (
    about,
    assessment_using,
    fingerprint,
    is_repeat,
    worth_keeping,
)
from priorlab.storage import files_under, locked

#: The last line of a page that stands alone: the checksums of the rest of it, and of its files.
_RECORD = re.compile(rb"<!-- priorlab (\{.*\}) -->\n\Z")


def save_results(
    result: Assessment | JointPrior, folder: str | os.PathLike[str], *, sensitivity: bool = False
) -> Path:
    """Write what `priorlab assess` or `priorlab prior` would.

    Earlier results of the same stock and model are replaced, all at once. Anything else that is
    in the way is moved to `folder/set_aside`, with a notice. An assessment that used this very
    prior stays.

    Parameters
    ----------
    result : Assessment or JointPrior
        From `assess` or `build_prior`.
    folder : path
        Where the files go. It is made if need be.
    sensitivity : bool
        Also refit an assessment under other priors, and add the comparison.

    Returns
    -------
    Path
        The path of report.html.
    """
    if not isinstance(result, Assessment | JointPrior):
        raise InputError("save_results takes the result of assess or of build_prior.")
    if sensitivity and not isinstance(result, Assessment):
        raise InputError("sensitivity applies to an assessment, not to a prior.")
    folder = Path(folder)
    cover, pieces = outline(result, sensitivity=sensitivity)
    with drafting(folder, pieces, result) as draft:
        with locked(folder):
            run = assessment_using(result, folder) if isinstance(result, JointPrior) else None
            if run is None:
                _replace_all(folder, result, cover, draft)
        if run is not None:
            _extend(folder, run, draft)
            notice(f"The assessment in {folder} used this same prior, so it stays.")
    return folder / PAGE


def add_part(folder: str | os.PathLike[str], run: Assessment, name: str, part: Part) -> Path:
    """Put the "advice", "diagnostics" or "projections" of `run` in its folder and on its page.

    An earlier part of that name is set aside, unless its tables are the same.
    """
    folder = Path(folder)
    with drafting(folder, {name: [(part, stamp_of(run))]}) as draft:
        _extend(folder, run, draft, name)
    return folder / PAGE


def save_page(
    folder: str | os.PathLike[str],
    title: str,
    part: Part,
    page_name: str = "compare.html",
    *,
    keep_earlier: bool = False,
) -> Path:
    """Write `part` with a page of its own, in place of an earlier such page and its files.

    With `keep_earlier` those are set aside, unless their tables are the same.
    """
    folder = Path(folder)
    with drafting(folder, {"results": [(part, "")]}) as draft, locked(folder):
        text = page(plain_cover(Cover(title)), draft.parts["results"]["sections"], draft.images)
        write_text(draft.new / page_name, text + "\n")
        with (draft.new / page_name).open("r+b") as file:
            record = json.dumps(checksums_of(draft.new))
            file.seek(0, os.SEEK_END)
            file.write(f"<!-- priorlab {record} -->\n".encode())
        recorded = _recorded_in_page(folder / page_name)
        of_run = files_in(read_contents(folder))
        stale = [name for name in recorded if RESULT_NAME.fullmatch(name) and name not in of_run]
        keep_as = ""
        if keep_earlier and _tables_differ(folder, draft, stale):
            stale, keep_as = [*stale, page_name], f"the earlier {page_name} and its files"
        publish(draft.new, folder, recorded, stale, keep_as)
    return folder / page_name


def _recorded_in_page(path: Path) -> dict[str, str]:
    with suppress(OSError, ValueError, LookupError):
        text = path.read_bytes()
        if found := _RECORD.search(text):
            recorded = json.loads(found[1])
            if recorded.pop(path.name) == hashlib.sha256(text[: found.start()]).hexdigest():
                recorded[path.name] = checksum(path)
            return recorded
    return {}


def _contents(result: Assessment | JointPrior, cover: Cover, draft: Draft) -> Contents:
    run = fingerprint(result) if isinstance(result, Assessment) else ""
    return {"run": run, "about": about(result), "cover": plain_cover(cover), "parts": draft.parts}


def _replace_all(folder: Path, result: Assessment | JointPrior, cover: Cover, draft: Draft) -> None:
    """Make `result` what the locked folder holds. A repeat of its run keeps the added parts."""
    earlier, contents = read_contents(folder), _contents(result, cover, draft)
    stale = files_in(earlier) | unlisted_results(folder, earlier)
    repeat = is_repeat(earlier, contents)
    if earlier is not None and repeat:
        added = {name: part for name, part in earlier["parts"].items() if name in ADDED_PARTS}
        contents["parts"] = draft.parts | added
        stale -= files_in({"parts": added})
    stale = {name for name in stale if (folder / name).is_file()}
    fresh = files_under(draft.new)
    keep_as = worth_keeping(earlier, contents, stale, fresh) if stale else ""
    if keep_as and earlier is not None:
        stale |= {PAGE, CONTENTS}
    refuse_overwriting(folder, {*fresh, *stale}, result.stock)
    _publish(folder, contents, draft, recorded_in(folder, earlier), stale, keep_as)
    if (
        earlier
        and stale
        and not (keep_as or repeat)
        and bool(earlier["run"]) == bool(contents["run"])
    ):
        notice(f"These results replace the earlier ones in {folder}.")


def _extend(folder: Path, run: Assessment, draft: Draft, name: str | None = None) -> None:
    """Add the part `name` to the folder of `run`; or with no name, the files of its prior."""
    if not _describes(read_contents(folder), run):
        _restore(folder, run)
    with locked(folder):
        contents = read_contents(folder)
        if contents is None or not _describes(contents, run):
            raise _another_run(folder)
        recorded, fresh = recorded_in(folder, contents), files_under(draft.new)
        stale, keep_as = [], ""
        if name is not None:
            stale = contents["parts"].get(name, {}).get("files", [])
            if _tables_differ(folder, draft, stale):
                keep_as = f"the earlier {name}"
            contents["parts"][name] = draft.parts[name]
        refuse_overwriting(folder, [*fresh, *stale], run.stock)
        _publish(folder, contents, draft, recorded, stale, keep_as)


def _tables_differ(folder: Path, draft: Draft, names: Iterable[str]) -> bool:
    tables = (name for name in names if name.endswith(".csv") and (folder / name).is_file())
    return any(checksum(folder / name) != checksum(draft.new / name) for name in tables)


def _describes(contents: Contents | None, run: Assessment) -> bool:
    return contents is not None and contents["run"] == fingerprint(run)


def _another_run(folder: Path) -> InputError:
    return InputError(
        f"{folder}: holds another run than the one these results are from. Repeat the command."
    )


def _restore(folder: Path, run: Assessment) -> None:
    """Write the tables and page of posterior.nc again, as its contents are lost or another's."""
    if fingerprint(load_assessment(folder)) != fingerprint(run):
        raise _another_run(folder)
    cover, pieces = outline(run)
    with drafting(folder, pieces, run) as draft, locked(folder):
        earlier, contents = read_contents(folder), _contents(run, cover, draft)
        if _describes(earlier, run):
            return
        if fingerprint(load_assessment(folder)) != fingerprint(run):
            raise _another_run(folder)
        (draft.new / FILE_NAME).unlink()
        # Files that nothing lists may well be this run's: they stay, until a new run arrives.
        fresh = files_under(draft.new)
        unlisted = unlisted_results(folder, earlier) - {FILE_NAME, *fresh}
        contents["parts"]["appendix"]["files"] += sorted(unlisted)
        stale = files_in(earlier) - {FILE_NAME}
        refuse_overwriting(folder, [*fresh, *stale], run.stock)
        recorded = recorded_in(folder, earlier)
        _publish(folder, contents, draft, recorded, stale, "the results of another run")


def _publish(
    folder: Path,
    contents: Contents,
    draft: Draft,
    recorded: Mapping[str, str],
    stale: Iterable[str],
    keep_as: str,
) -> None:
    """Write the page and the contents, and move them into the locked folder with the draft."""
    parts = [contents["parts"][name] for name in PARTS if name in contents["parts"]]
    sections = [section for part in parts for section in part["sections"]]
    stale = set(stale)
    staying = files_in(contents) - stale
    images = _saved_images(folder, staying - set(files_under(draft.new))) | draft.images
    write_text(draft.new / PAGE, page(contents["cover"], sections, images))
    kept = {name: recorded[name] for name in sorted(staying) if name in recorded}
    write_contents(draft.new, contents | {"checksums": kept | checksums_of(draft.new)})
    publish(draft.new, folder, recorded, stale, keep_as)


def _saved_images(folder: Path, names: Iterable[str]) -> Images:
    images = {}
    for name in names:
        with suppress(OSError):
            if name.endswith(".png") and (image := (folder / name).read_bytes())[12:16] == b"IHDR":
                images[Path(name).stem] = image
    return images

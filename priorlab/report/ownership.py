"""Replacing results: only a file that priorlab recorded, and that is unchanged, is ever deleted.

Any other file that is in the way goes to a dated folder under `set_aside`, with a note.
"""

import hashlib
import itertools
import time
from collections.abc import Collection, Mapping
from pathlib import Path

from priorlab.messages import notice
from priorlab.storage import files_under, holds_file, move_in

SET_ASIDE = "set_aside"
#: The SHA-256 of each file, by its name within a folder.
Checksums = Mapping[str, str]
_MOST_NAMES = 6


def checksum(path: Path) -> str | None:
    """None for a file that cannot be read, and for a link, which priorlab never writes."""
    try:
        with path.open("rb") as file:
            return None if path.is_symlink() else hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return None


def checksums_of(folder: Path) -> dict[str, str]:
    return {name: checksum(folder / name) or "" for name in files_under(folder)}


def publish(
    new: Path, folder: Path, recorded: Checksums, stale: Collection[str] = (), keep_as: str = ""
) -> None:
    """Move the staged files of `new` into `folder`, which the caller has locked.

    Parameters
    ----------
    new, folder : Path
        From `storage.staging`, and the folder of results.
    recorded : mapping
        The checksums of the files that priorlab wrote in `folder`.
    stale : collection of str
        Earlier results, which leave the folder whether or not a new file has their name.
    keep_as : str
        If given, `stale` is set aside whole, and this is what the note calls it.
    """
    outgoing = {name for name in {*files_under(new), *stale} if holds_file(folder / name)}
    whole = outgoing.intersection(stale) if keep_as else set()
    if all(checksum(folder / name) == (checksum(new / name) or "") for name in whole):
        whole = set()
    others = sorted(
        name
        for name in outgoing - whole
        if (found := checksum(folder / name)) is None
        or (found != recorded.get(name) and found != checksum(new / name))
    )
    place = _unused_place(folder)
    move_in(new, folder, stale, {name: place / name for name in (*whole, *others)})
    if whole:
        notice(f"Set aside in {place}: {keep_as}.")
    if others:
        names = ", ".join(others)
        if len(others) > _MOST_NAMES + 1:
            names = f"{', '.join(others[:_MOST_NAMES])} and {len(others) - _MOST_NAMES} more files"
        notice(
            f"Set aside in {place}: {names}. priorlab deletes only what it recorded as its own "
            "and finds unchanged."
        )


def _unused_place(folder: Path) -> Path:
    parents = (folder / f"{SET_ASIDE}{ending}" for ending in ("", "_2", "_3"))
    parent = next((path for path in parents if path.is_dir() or not holds_file(path)), folder)
    now = time.strftime("%Y-%m-%d_%H%M%S")
    names = itertools.chain([now], (f"{now}_{number}" for number in itertools.count(2)))
    return next(parent / name for name in names if not (parent / name).exists())

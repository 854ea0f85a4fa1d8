"""The journal of a run: one line of JSON for its settings, then one for each finished replicate.

A line is on the disk before the next is begun, so a kill can tear only the last one.
"""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

from filelock import FileLock, Timeout

from priorlab import __version__
from priorlab.messages import InputError

KIND = "priorlab replicates"
START_AFRESH = "Choose another output folder, or delete this file to start afresh."


@dataclass(frozen=True)
class Replicate:
    """What one task gave: its rows, or the reason why it failed, and the notices on the way."""

    key: str
    rows: list[dict[str, Any]] = field(default_factory=list)
    failure: str | None = None
    notices: list[str] = field(default_factory=list)


def as_json(value: Any) -> Any:
    """`value` as it reads back from a journal. NumPy values become plain ones; NaN is kept."""
    return json.loads(json.dumps(value, default=_plain))


def _plain(value: Any) -> Any:
    if hasattr(value, "tolist"):
        return value.tolist()
    raise TypeError(f"a {type(value).__name__} cannot be written as JSON")


class Journal:
    """An open journal. `finished` holds its replicates by key."""

    def __init__(self, path: Path, file: BinaryIO, settings: Mapping[str, Any]) -> None:
        self._path = path
        self._file = file
        self.finished: dict[str, Replicate] = {}
        header = {"kind": KIND, "version": __version__, "settings": as_json(dict(settings))}
        file.seek(0)
        *lines, torn = file.read().split(b"\n")
        if lines:
            self._check_header(lines[0], header)
        elif not _line(header).startswith(torn):
            self._check_header(torn, header)
        for number, line in enumerate(lines[1:], start=2):
            replicate = self._parse(line, number)
            self.finished[replicate.key] = replicate
        file.truncate(file.tell() - len(torn))
        if not lines:
            self._write(header)

    def append(self, replicate: Replicate) -> None:
        """Record `replicate`, and return once it is on the disk."""
        self._write(asdict(replicate))
        self.finished[replicate.key] = replicate

    def _write(self, record: dict[str, Any]) -> None:
        self._file.write(_line(record))
        self._file.flush()
        os.fsync(self._file.fileno())

    def _check_header(self, line: bytes, header: dict[str, Any]) -> None:
        try:
            found = json.loads(line)
            kind, version, settings = found["kind"], found["version"], dict(found["settings"])
        except (ValueError, TypeError, KeyError):
            kind = None
        if kind != KIND:
            raise InputError(f"{self._path}: this is not a journal of replicates. {START_AFRESH}")
        if version != header["version"]:
            raise InputError(
                f"{self._path}: this journal was made by priorlab {version}, "
                f"and this is {header['version']}. {START_AFRESH}"
            )
        if changed := _differences(settings, header["settings"]):
            raise InputError(
                f"{self._path}: this journal was made with other settings ({', '.join(changed)}). "
                f"Restore them to resume. {START_AFRESH}"
            )

    def _parse(self, line: bytes, number: int) -> Replicate:
        try:
            return Replicate(**json.loads(line))
        except (ValueError, TypeError):
            raise InputError(
                f"{self._path}, line {number}: the line is damaged. "
                "Delete it, and its replicate will be run again."
            ) from None


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record).encode() + b"\n"


def _differences(old: dict[str, Any], new: dict[str, Any]) -> list[str]:
    """The dotted names of the settings that differ."""
    names = []
    for name in sorted(old.keys() | new.keys()):
        before, after = old.get(name), new.get(name)
        if isinstance(before, dict) and isinstance(after, dict):
            names += [f"{name}.{inner}" for inner in _differences(before, after)]
        elif json.dumps(before, sort_keys=True) != json.dumps(after, sort_keys=True):
            names.append(name)
    return names


@contextmanager
def open_journal(path: Path, settings: Mapping[str, Any]) -> Iterator[Journal]:
    """Open or start the journal at `path`, for this run alone."""
    with ExitStack() as stack:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            stack.enter_context(FileLock(f"{path}.lock", timeout=0))
            file = stack.enter_context(path.open("a+b"))
        except Timeout:
            raise InputError(
                f"{path}: another run is writing this journal. "
                "Wait for it, or choose another output folder."
            ) from None
        except OSError as error:
            raise InputError(
                f"{path}: cannot write the journal ({error.strerror}). "
                "Choose another output folder."
            ) from None
        yield Journal(path, file, settings)

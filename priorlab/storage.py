"""Writing results so that a failure loses nothing, and reading them back."""

import errno
import io
import math
import numbers
import os
import shutil
import signal
import threading
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from importlib import metadata
from itertools import takewhile
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from priorlab.messages import InputError

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

FORMAT_VERSION = 1

_LIBRARIES = ("priorlab", "numpy", "scipy", "numba", "xarray", "pymc", "pytensor", "nutpie")
_FORMULA_STARTS = ("=", "+", "-", "@")
_HIDDEN = ".priorlab-"
_ROWS_AT_ONCE = 50_000


def save_tree(tree: "xr.DataTree", path: Path | str, kind: str) -> None:
    """Save `tree` as netCDF, stamped with the format version, its `kind` and library versions."""
    stamped = tree.copy()
    stamped.attrs = {
        **tree.attrs,
        "format_version": FORMAT_VERSION,
        "kind": kind,
        "library_versions": ", ".join(library_versions()),
    }
    # HDF5 crashes the process when a write fails, as on a full disk, so it writes only to memory.
    image = io.BytesIO()
    stamped.to_netcdf(image, engine="h5netcdf", encoding=_with_checksums(stamped))
    with replacing(path) as temporary:
        temporary.write_bytes(image.getvalue())


def _with_checksums(tree: "xr.DataTree") -> dict[str, dict[Any, dict[str, bool]]]:
    """Without a checksum, damage inside an array would be read as different numbers."""
    return {
        node.path: {
            name: {"fletcher32": True}
            for name, array in node.data_vars.items()
            if array.dtype.kind in "fiu" and array.ndim and array.size
        }
        for node in tree.subtree
    }


def load_tree(path: Path | str, kind: str) -> "xr.DataTree":
    """Read into memory a file that `save_tree` wrote as `kind`."""
    import xarray as xr

    path = Path(path)
    if not path.is_file():
        found = "is a folder" if path.is_dir() else "no such file"
        raise InputError(f"{path}: {found}. Give the path of a saved {kind} (a .nc file).")
    try:
        with xr.open_datatree(path, engine="h5netcdf") as tree:
            _check_stamp(tree.attrs, path, kind)
            return tree.load()
    except InputError:
        raise
    except PermissionError:
        raise InputError(f"{path}: no permission to read it.") from None
    except Exception as error:  # HDF5 reports damage through nearly every type of exception.
        raise InputError(
            f"{path}: damaged, or not a netCDF file. Copy it again, or repeat the run that made it."
        ) from error


def is_saved_tree(path: Path) -> bool:
    """Whether `path` is a readable file with the stamp of `save_tree`."""
    import h5py

    with suppress(Exception), h5py.File(path, "r") as file:
        return {"format_version", "kind", "library_versions"} <= file.attrs.keys()
    return False


def _check_stamp(attrs: dict[Any, Any], path: Path, kind: str) -> None:
    version = attrs.get("format_version")
    if not isinstance(version, numbers.Integral) or "kind" not in attrs:
        raise InputError(f"{path}: not written by priorlab. Give the path of a saved {kind}.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path}: written by a newer priorlab (format {version}; this one reads up to "
            f"{FORMAT_VERSION}). Upgrade priorlab to read it."
        )
    if attrs["kind"] != kind:
        raise InputError(f"{path}: holds a saved {attrs['kind']}. Give the path of a saved {kind}.")


def library_versions() -> Iterator[str]:
    for name in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            yield f"{name} {metadata.version(name)}"


def write_csv(
    target: Path | str | TextIO, header: Sequence[Any], rows: Iterable[Sequence[Any]]
) -> None:
    """Write CSV. NaN is an empty cell, and text that a spreadsheet would run stays text."""
    with _text_output(target) as stream:
        stream.write(_line(map(_cell, header)))
        stream.writelines(_line(map(_cell, row)) for row in rows)


def write_table(path: Path | str | TextIO, frame: "pd.DataFrame") -> None:
    """Write the columns of `frame`, not its index, as `write_csv` would."""
    with _text_output(path) as stream:
        stream.write(_line(map(_cell, frame.columns)))
        for start in range(0, len(frame), _ROWS_AT_ONCE):
            block = frame.iloc[start : start + _ROWS_AT_ONCE]
            columns = [_cells(column) for _, column in block.items()]
            stream.writelines(map(_line, zip(*columns, strict=True)))


def _line(cells: Iterable[str]) -> str:
    return (",".join(cells) or '""') + "\n"


def _cells(column: "pd.Series") -> list[str]:
    values = column.to_numpy()
    if values.dtype.kind == "f":
        return [repr(value) if value == value else "" for value in values.tolist()]
    if values.dtype.kind in "iub":
        return list(map(str, values.tolist()))
    missing = column.isna().tolist()
    return ["" if gap else _cell(value) for value, gap in zip(values, missing, strict=True)]


def _cell(value: Any) -> str:
    if not isinstance(value, str):
        if value is None or (isinstance(value, numbers.Real) and math.isnan(value)):
            return ""
        if isinstance(value, numbers.Real):
            return str(value)
    text = str(value)
    if text.lstrip().startswith(_FORMULA_STARTS):
        text = "'" + text
    if any(mark in text for mark in ',;"\t\r\n'):
        return '"' + text.replace('"', '""') + '"'
    return text


@contextmanager
def _text_output(target: Path | str | TextIO) -> Iterator[TextIO]:
    if isinstance(target, Path | str):
        with replacing(target) as temporary, temporary.open("w", encoding="utf-8", newline="") as f:
            yield f
    else:
        yield target


@contextmanager
def replacing(path: Path | str) -> Iterator[Path]:
    """A temporary path, with the same suffix, that is renamed to `path` if the block succeeds."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give the name of a file to write.")
    temporary = path.with_name(_hidden_name() + path.suffix)
    try:
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            yield temporary
            temporary.replace(path)
    finally:
        with suppress(OSError):
            temporary.unlink()


@contextmanager
def staged(out: Path | str) -> Iterator[Path]:
    """A folder whose files appear in `out` together when the block succeeds.

    They replace any of the same names. After a failure or an interrupt `out` is as it was.
    """
    with staging(Path(out)) as new:
        yield new
        with locked(Path(out)):
            move_in(new, Path(out))


@contextmanager
def staging(out: Path) -> Iterator[Path]:
    """A hidden folder inside `out`, to fill and give to `move_in`. It is gone after the block."""
    with writing(out):
        if out.exists() and not out.is_dir():
            raise InputError(f"{out}: is a file. Give a folder for the results.")
        created = [folder for folder in (out, *out.parents) if not folder.exists()]
    work = out / _hidden_name()
    try:
        with writing(out):
            # Another command that made `out` may remove it, still empty, between our two steps.
            with suppress(FileNotFoundError):
                work.mkdir(parents=True)
            (work / "new").mkdir(parents=True)
        yield work / "new"
    finally:
        shutil.rmtree(work / "new", ignore_errors=True)
        for folder in (work, *created):
            with suppress(OSError):
                folder.rmdir()


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait until no other process or thread is changing `folder`, and keep them out meanwhile."""
    with ExitStack() as stack:
        try:
            import fcntl

            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        except (ImportError, OSError):  # Windows and some network drives can lock only a file.
            from filelock import FileLock

            with suppress(NotImplementedError), writing(folder):
                stack.enter_context(FileLock(folder / ".priorlab.lock"))
        yield


def files_under(folder: Path) -> list[str]:
    """The names of the files in `folder` and below it, with "/" between their parts."""
    files = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path.relative_to(folder).as_posix() for path in files)


def move_in(
    new: Path, out: Path, remove: Iterable[str] = (), keep: Mapping[str, Path] | None = None
) -> None:
    """Move the files of `new`, from `staging`, into `out`: all of them, or after a failure none.

    The files of `out` that they replace are deleted, with those named in `remove`, except that
    `keep` gives some of them a path to go to. Every old file goes before any new one comes in.
    """
    old, fresh, keep = new.with_name("old"), files_under(new), keep or {}
    for name in fresh:
        if (out / name).is_dir():
            raise InputError(f"{out / name}: is a folder, where a result must go. Move it away.")
    outgoing = sorted(name for name in {*fresh, *remove, *keep} if holds_file(out / name))
    moves = [(out / name, keep.get(name, old / name)) for name in outgoing]
    moves += [(new / name, out / name) for name in fresh]
    made = {folder for _, target in moves for folder in target.parents if not folder.exists()}
    done = []
    with _signals_held(), writing(out):
        try:
            for source, target in moves:
                target.parent.mkdir(parents=True, exist_ok=True)
                source.replace(target)
                done.append((source, target))
        except BaseException:
            for source, target in reversed(done):
                target.replace(source)
            for folder in sorted(made, reverse=True):
                with suppress(OSError):
                    folder.rmdir()
            raise
        shutil.rmtree(old, ignore_errors=True)


def holds_file(path: Path) -> bool:
    """Whether a file or a link, even a broken one, has this name."""
    return path.is_symlink() or path.is_file()


@contextmanager
def _signals_held() -> Iterator[None]:
    """Put off Ctrl-C and requests to terminate until the block is over."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    received: list[int] = []
    names = [name for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
    signals = [getattr(signal, name) for name in names]
    handlers = [signal.signal(one, lambda got, _: received.append(got)) for one in signals]
    try:
        yield
    finally:
        for one, handler in zip(signals, handlers, strict=True):
            signal.signal(one, handler if handler is not None else signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Turn a failure to write inside the block into a message about `path`."""
    try:
        yield
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        remedy = "Close any program that has a result open, or choose another place."
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            remedy = "Free some space, or choose another place."
        shown = Path(*takewhile(lambda part: not part.startswith(_HIDDEN), path.parts))
        raise InputError(f"{shown}: cannot write there ({cause}). {remedy}") from error


def _hidden_name() -> str:
    return f"{_HIDDEN}{uuid.uuid4().hex[:12]}"

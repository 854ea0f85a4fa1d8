"""The example stocks that ship with priorlab."""

from pathlib import Path

from priorlab.messages import InputError, suggest


def _examples() -> dict[str, Path]:
    """Their folders are inside the package in a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[1]
    root = package / "data" if (package / "data").is_dir() else package.parent / "data"
    return {path.parent.name: path.parent for path in sorted(root.glob("*/stock.toml"))}


def copy_example(name: str, folder: str | Path) -> Path:
    """Copy the example `name` into `folder`, and return the path of its stock file.

    If any of its files is there already with other contents, nothing is written.

    Parameters
    ----------
    name
        "bigeye" or "yellowfin", which have data to assess; "shark" or "data_limited", which have
        a life history only.
    folder
        Where the files go. It is made if need be.
    """
    examples, folder = _examples(), Path(folder)
    if name not in examples:
        raise InputError(f"There is no example called '{name}'. {suggest(name, examples)}")
    sources = [
        path for path in sorted(examples[name].iterdir()) if path.suffix in (".toml", ".csv")
    ]
    files = {folder / path.name: path.read_bytes() for path in sources}
    try:
        for target, contents in files.items():
            if target.exists() and target.read_bytes() != contents:
                raise InputError(
                    f"{target}: exists and differs from the example's, so nothing was written. "
                    "Choose another folder, or move that file."
                )
        folder.mkdir(parents=True, exist_ok=True)
        for target, contents in files.items():
            if not target.exists():
                target.write_bytes(contents)
    except OSError as error:
        raise InputError(
            f"{error.filename or folder}: cannot be written ({error.strerror}). "
            "Choose another folder."
        ) from None
    return folder / "stock.toml"

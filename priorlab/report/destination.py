"""Whether results may go in a folder, known before the long work."""

from collections.abc import Iterable
from pathlib import Path

from priorlab.messages import InputError
from priorlab.report.contents import CONTENTS, PAGE, usual_results
from priorlab.stock.data_spec import ROLES
from priorlab.stock.file import Stock
from priorlab.storage import staging, writing

#: Less than any command writes, so that only a disk that is already full is refused.
_TRIAL_BYTES = 50_000


def check_writable(folder: str | Path, stock: Stock | None = None) -> None:
    """Refuse a folder that cannot be made or written in, or where `stock` has an input at risk."""
    folder = Path(folder)
    with staging(folder) as new, writing(folder):  # This leaves nothing behind.
        (new / "trial").write_bytes(bytes(_TRIAL_BYTES))
    names = {PAGE, CONTENTS, *usual_results()}
    for name in sorted(names):
        if (folder / name).is_dir():
            raise InputError(f"{folder / name}: is a folder, where a result must go. Move it away.")
    if (folder / "plots").is_file():
        raise InputError(f"{folder / 'plots'}: is a file, where the plots must go. Move it away.")
    if stock is not None:
        refuse_overwriting(folder, names, stock)


def refuse_overwriting(folder: Path, names: Iterable[str], stock: Stock) -> None:
    """Refuse to replace or remove, under any of `names`, a table that `stock` reads."""
    tables = [path for path in _tables(stock) if path.is_file()]
    for path in (folder / name for name in sorted(names)):
        if path.is_file() and any(map(path.samefile, tables)):
            raise InputError(
                f"{path}: is an input of {stock.source}, and a result would replace it. Rename "
                "it, or choose another folder for the results."
            )


def _tables(stock: Stock) -> list[Path]:
    sources = []
    if stock.data is not None:
        sources = [stock.data.file, *(one for role in ROLES for one in stock.data.sources(role))]
    paths = [stock.folder / one.file.replace("\\", "/") for one in sources if one and one.file]
    return paths + ([] if stock.joint_draws_path is None else [stock.joint_draws_path])

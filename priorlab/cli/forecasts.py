"""What `priorlab advise` and `priorlab project` share: their runs, and where the results go."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from priorlab.cli.compare import read_weights
from priorlab.cli.diagnose import open_run
from priorlab.messages import InputError

if TYPE_CHECKING:
    from priorlab.analysis.advice.ensemble import Runs
    from priorlab.assessment.results.assessment import Assessment
    from priorlab.report.sections import Part

RunFolders = Annotated[
    list[Path],
    typer.Argument(
        metavar="DIR...", help="The folder that assess wrote, or several for an ensemble."
    ),
]
Interim = Annotated[
    list[str] | None,
    typer.Option(
        metavar="A,B",
        help="For each year right after the data, its catch, or status_quo for the last year's F.",
    ),
]
Weights = Annotated[
    str | None,
    typer.Option(
        metavar="A,B",
        help="Each run's weight in an ensemble. By default, equal among those that converged.",
    ),
]
EnsembleOut = Annotated[
    Path | None,
    typer.Option(
        metavar="DIR", help="The folder for an ensemble's results. By default it is 'ensemble'."
    ),
]
ForecastSeed = Annotated[
    int | None, typer.Option(metavar="N", help="For the process error; by default the run's.")
]


def _number(flag: str, word: str, text: str, other: str = "") -> float:
    """A word such as "000" is refused, so that "10,000" is not read as 10 and 0."""
    try:
        if not re.fullmatch(r"0\d\d(\.\d*)?", word):
            return float(word)
    except ValueError:
        pass
    raise InputError(
        f"{flag}: cannot read {text!r}. Give numbers{other} with commas between them, and no "
        "units or thousands separators."
    )


def numbers(flag: str, texts: list[str] | None) -> list[float]:
    """The numbers in each use of a flag."""
    return [_number(flag, word, text) for text in texts or () for word in text.split(",")]


def interim_years(texts: list[str] | None) -> list[float | str]:
    return [
        "status_quo"
        if re.fullmatch(r"status[-_ ]?quo", word.strip().lower())
        else _number("--interim", word, text, " or status_quo")
        for text in texts or ()
        for word in text.split(",")
    ]


@dataclass(frozen=True)
class Opened:
    """One run's results go in its own `folder`, and an ensemble's in another."""

    runs: "Runs"
    weights: list[float] | None
    folder: Path
    single: "Assessment | None"

    @property
    def notices(self) -> tuple[str, ...]:
        return () if self.single is None else self.single.notices

    def save(self, name: str, part: "Part") -> Path:
        """Write the part, and give the path of its page."""
        from priorlab.report.folder import add_part, save_page

        if self.single is not None:
            return add_part(self.folder, self.single, name, part)
        title = f"{name.capitalize()} from an ensemble"
        return save_page(self.folder, title, part, f"{name}.html", keep_earlier=True)


def open_runs(paths: list[Path], weights: str | None, out: Path | None) -> Opened:
    shares = read_weights(weights, len(paths))
    if len(paths) == 1:
        if out is not None:
            raise InputError("--out: applies to an ensemble. One run's results go in its folder.")
        run, folder = open_run(paths[0])
        return Opened(run, None, folder, run)
    from priorlab.assessment.results.assessment import FILE_NAME
    from priorlab.report.destination import check_writable

    out = Path("ensemble") if out is None else out
    if (out / FILE_NAME).exists():
        raise InputError(f"--out: {out} holds a run. Give the ensemble a folder of its own.")
    check_writable(out)
    return Opened(paths, shares, out, None)

"""The status and MSY that each Stock Synthesis run reports for itself."""

from dataclasses import dataclass
from pathlib import Path

from priorlab.messages import collect_notices
from priorlab.tables.ss3.benchmarks import TOLERANCE
from priorlab.tables.ss3.importing import import_run
from priorlab.tables.ss3.report import Report, find_file

RUNS = Path(__file__).resolve().parents[3] / "shared" / "reference" / "stock_synthesis"


@dataclass(frozen=True)
class Answer:
    """The last catch year's status, against whatever the run labels MSY.

    `finds_msy` says that this is within 5% of the peak of the run's own yield curve, in catch and
    in SSB. Where it is not, `caveat` says why.
    """

    name: str
    report: Path
    finds_msy: bool
    caveat: str | None
    year: int
    b_bmsy: float
    f_fmsy: float
    msy: float


def synthesis_answers(folder: Path = RUNS) -> list[Answer]:
    """One answer for each run in `folder` that has MSY benchmarks; none if the folder is absent."""
    reports = (find_file(run, "Report.sso") for run in sorted(folder.glob("*")))
    return [answer for path in reports if path and (answer := _answer(path))]


def _answer(path: Path) -> Answer | None:
    with collect_notices(mute=True):
        imported = import_run(path, with_data=False)
    benchmark, report = imported.benchmark, Report(path)
    if benchmark is None or benchmark.catch is None:
        return None
    year = int(min(report.required("End_year:"), report.required("Retro_year:")))
    return Answer(
        name=path.parent.name,
        report=path,
        finds_msy=not benchmark.proxy and benchmark.gap_to(imported.curve.maximum()) <= TOLERANCE,
        caveat=imported.caveat,
        year=year,
        b_bmsy=report.required(f"SSB_{year}") / report.required("SSB_MSY"),
        f_fmsy=_f_fmsy(report, year),
        msy=benchmark.catch,
    )


def _f_fmsy(report: Report, year: int) -> float:
    """In the run's own measure of F, which it reports as it is or over one of its benchmarks."""
    found = report.search(r"^\s*F_(?:std_)?report_basis: +(\S+)")
    if not found or ";log" in found[1]:
        raise report.lacks("plain F_report_basis")

    def benchmark(name: str) -> float:
        return report.value(f"annF_{name}") or report.required(f"Fstd_{name}")

    over = {"(Fmsy)": "MSY", "SPR)": "SPR", "(F_at_B": "Btgt"}
    scale = next((benchmark(name) for word, name in over.items() if word in found[1]), 1.0)
    return report.required(f"F_{year}") * scale / benchmark("MSY")

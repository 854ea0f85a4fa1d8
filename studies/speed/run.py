"""Time whole processes, cold and warm, beside JABBA, SPiCT and SPMpriors where R has them."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from jobs_aspm import aspm_stock
from jobs_procean import procean_stock
from jobs_scaling import scaled_stock
from ratios import ratio_figure, ratio_table
from timing import Timing, cold, median_of, timed

import priorlab
from priorlab.assessment.inference.mixing import ess_and_rhat
from priorlab.report.theme import png
from priorlab.storage import staged, write_table

HERE = Path(__file__).parent
REFERENCE = HERE.parents[2] / "shared" / "reference" / "assessment"
PRIORLAB = [sys.executable, "-m", "priorlab"]
BUILD = "import priorlab; priorlab.build_prior({!r}, method={!r}, draws={})"


class Benchmark:
    """From `commands` on, each method is one group of jobs."""

    def __init__(self, scratch: Path, tiny: bool) -> None:
        self.scratch, self.tiny, self.out = scratch, tiny, ["--out", scratch / "out"]
        self.bigeye = priorlab.copy_example("bigeye", scratch / "bigeye")
        self.rows: list[dict[str, object]] = []

    def record(self, job: str, software: str, start: str, timing: Timing, **more: float) -> None:
        self.rows.append({"job": job, "software": software, "start": start})
        self.rows[-1] |= timing._asdict() | more | {"load": os.getloadavg()[0]}
        print(
            f"{job}: {software}, {start}: {timing.cpu_seconds:.2f} CPU s, {timing.megabytes:.0f} MB"
        )

    def ours(
        self,
        job: str,
        command: Sequence[object],
        *,
        repeats: int = 1,
        first: bool = False,
        **more: float,
    ) -> None:
        """With `first`, also as on first use. Repeats let the median pass over a cold cache."""
        if first and not self.tiny:
            self.record(job, "priorlab", "cold", cold(command), **more)
        timing = median_of(1 if self.tiny else repeats, command)
        self.record(job, "priorlab", "warm", timing, **more)

    def peer(self, job: str, package: str, arguments: Sequence[object], **more: float) -> bool:
        test = ["Rscript", "-e", f"quit(status = !requireNamespace('{package}'))"]
        if not shutil.which("Rscript") or subprocess.run(test, capture_output=True).returncode:
            print(f"Skipped {package}: R does not have it.")
            return False
        self.record(job, package, "warm", timed(["Rscript", HERE / "peers.R", *arguments]), **more)
        return True

    def folder(self, name: str) -> Path:
        (self.scratch / name).mkdir()
        return self.scratch / name

    def commands(self) -> None:
        self.ours("help", [*PRIORLAB, "--help"], repeats=5)
        self.ours("check", [*PRIORLAB, "check", self.bigeye], repeats=5)
        prior = [*PRIORLAB, "prior", self.bigeye, "--method", "maunder", *self.out]
        self.ours("prior, Maunder", prior, repeats=3, first=True)
        if not self.tiny:
            self.ours("demo", [*PRIORLAB, "assess", self.bigeye, *self.out], repeats=3, first=True)

    def priors(self) -> None:
        for name, stock, method, draws in (
            ("bigeye", self.bigeye, "maunder", 10_000),
            ("bigeye", self.bigeye, "maury", 10_000),
            ("bigeye", self.bigeye, "maunder", 100_000),
            ("bigeye", self.bigeye, "maunder", 1_000_000),
            ("billfish", HERE / "billfish.toml", "maunder", 1_000_000),
            ("billfish", HERE / "billfish.toml", "maury", 100_000),
        ):
            command = [sys.executable, "-c", BUILD.format(str(stock), method, draws)]
            self.ours(f"{name}, {method.title()}, {draws} draws", command, draws=draws)
        self.peer("billfish, asem", "SPMpriors", ["asem", 1000], draws=1000)

    def assessments(self) -> None:
        if not REFERENCE.is_dir():
            print("Skipped swordfish and albacore_1989: ../shared, with their data, is absent.")
            return
        for name in ("albacore_1989", "swordfish"):
            command = [*PRIORLAB, "assess", REFERENCE / name / "stock.toml", *self.out]
            self.ours(name, command, repeats=3, first=True)
            self.rows[-1]["ess"] = pd.read_csv(self.scratch / "out" / "estimates.csv").ess.min()
        run = self.scratch / "out"
        self.ours("swordfish, 9 catches for 15 years", [*PRIORLAB, "project", run])
        # Before `diagnose`, so that it has to work out the residuals itself.
        self.ours("swordfish, advise", [*PRIORLAB, "advise", run])
        self.ours("swordfish, diagnose", [*PRIORLAB, "diagnose", run])
        no_refits = ["--peels", "0", "--no-leave-one-out"]
        self.ours("swordfish, diagnose without refits", [*PRIORLAB, "diagnose", run, *no_refits])
        self.peer("albacore_1989", "spict", ["spict", REFERENCE / "albacore_1989"])
        saved = self.scratch / "chains.csv"
        if self.peer("swordfish", "JABBA", ["jabba", REFERENCE / "swordfish", saved]):
            chains = pd.read_csv(saved).set_index("chain")
            ess, rhat = ess_and_rhat(
                chains.to_numpy().reshape(chains.index.max(), -1, chains.shape[1])
            )
            self.rows[-1] |= {
                "ess": ess.min(),
                "converged": rhat.max() <= 1.01 and ess.min() >= 400,
            }

    def plain(self) -> None:
        """albacore_1989 without the accelerator: first with nothing compiled, and then again."""
        if not REFERENCE.is_dir():
            print("Skipped plain PyMC: ../shared, with the data of albacore_1989, is absent.")
            return
        command = [*PRIORLAB, "assess", REFERENCE / "albacore_1989" / "stock.toml", *self.out]
        flags = f"base_compiledir={self.folder('pytensor')}"
        for start in ("cold", "warm"):
            timing = timed(command, {"PRIORLAB_ACCELERATOR": "off", "PYTENSOR_FLAGS": flags})
            ess = pd.read_csv(self.scratch / "out" / "estimates.csv").ess.min()
            self.record("albacore_1989, plain PyMC", "priorlab", start, timing, ess=ess)

    def parts(self) -> None:
        if not REFERENCE.is_dir():
            print("Skipped the parts of a run: ../shared, with the data of swordfish, is absent.")
            return
        for name in ("albacore_1989", "swordfish"):
            command = [sys.executable, HERE / "parts.py", REFERENCE / name / "stock.toml"]
            done = subprocess.run(command, capture_output=True, text=True, check=True)
            for part, seconds in json.loads(done.stdout).items():
                row = {"job": f"{name}: {part}", "software": "priorlab", "start": "part"}
                self.rows.append(row | {"cpu_seconds": seconds, "load": os.getloadavg()[0]})

    def scaling(self) -> None:
        for years, indices in ((40, 3), (400, 3), (40, 30)):
            stock = scaled_stock(self.folder(f"{years}-{indices}"), years, indices)
            command = [*PRIORLAB, "assess", stock, *self.out]
            self.ours(
                f"{years} years, {indices} indices",
                command,
                repeats=3 if indices * years < 200 else 1,
            )

    def models(self) -> None:
        for job, write in (("procean", procean_stock), ("quarterly aspm", aspm_stock)):
            self.ours(job, [*PRIORLAB, "assess", write(self.folder(job)), *self.out])


def main() -> None:
    groups = ["commands", "priors", "assessments", "parts", "plain", "scaling", "models"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="only the quickest commands, once")
    parser.add_argument("--only", choices=groups, nargs="+", help="keep the other groups' results")
    parser.add_argument("--out", type=Path, default=HERE)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        benchmark = Benchmark(Path(scratch), options.tiny)
        for group in options.only or (groups[:1] if options.tiny else groups):
            getattr(benchmark, group)()
    results = pd.DataFrame(benchmark.rows)
    if (options.out / "results.csv").exists():
        # A peer that R does not have keeps its earlier time. With --only, so do the other groups.
        earlier = pd.read_csv(options.out / "results.csv")
        kept = earlier if options.only else earlier[earlier.software != "priorlab"]
        results = pd.concat([kept, results])
        results = results.drop_duplicates(["job", "software", "start"], keep="last")
    ratios = ratio_table(results)
    print(ratios.to_string(index=False, float_format="{:.3g}".format))
    with staged(options.out) as folder:
        write_table(folder / "results.csv", results.round(2))
        write_table(folder / "ratios.csv", ratios.round(2))
        (folder / "speed.png").write_bytes(png(ratio_figure(ratios)))


if __name__ == "__main__":
    main()

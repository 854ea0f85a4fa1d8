"""A run's own MSY, and why it may not be the peak of the run's yield curve."""

import math
import re
from dataclasses import dataclass

from priorlab.tables.origin import listed
from priorlab.tables.ss3.per_recruit import Point, YieldCurve
from priorlab.tables.ss3.population import Run, benchmark_rates
from priorlab.tables.ss3.report import Report

#: Relative gaps: one that is only rounding, and one that puts a result in doubt.
ROUNDING, TOLERANCE = 0.005, 0.05


@dataclass(frozen=True)
class Benchmark:
    """What the run reports as MSY. `catch` is dead catch, and both it and `recruits` are yearly."""

    spawning_ratio: float
    catch: float | None
    recruits: float | None
    spr: float | None
    #: What the run put in place of the largest dead catch, if it did not look for that.
    proxy: str | None

    def gap(self, spawning_ratio: float, catch_per_recruit: float) -> float:
        """The larger relative gap, in SSB over unfished or in catch."""
        gaps = [spawning_ratio / self.spawning_ratio - 1]
        if self.catch and self.recruits:
            gaps.append(catch_per_recruit * self.recruits / self.catch - 1)
        return max(abs(gap) if math.isfinite(gap) else math.inf for gap in gaps)

    def gap_to(self, point: Point | None) -> float:
        return math.inf if point is None else self.gap(point.spawning_ratio, point.catch)


def read_benchmark(report: Report, steps_per_year: int) -> Benchmark | None:
    def yearly(label: str) -> float | None:
        return steps_per_year * (report.positive(label) or 0) or None

    at_msy, unfished = report.positive("SSB_MSY"), report.positive("SSB_unfished")
    if not (at_msy and unfished):
        return None
    spr = report.positive("SPR_MSY")
    return Benchmark(
        at_msy / unfished,
        catch=yearly("Dead_Catch_MSY"),
        recruits=yearly("Recr_unfished"),
        spr=spr if spr and spr < 1 else None,
        proxy=_proxy(report, at_msy / unfished, spr),
    )


def _proxy(report: Report, spawning_ratio: float, spr: float | None) -> str | None:
    found = report.search(r"^\s*MSY_basis:_(\S*)|with MSY units as: *(\S+)")
    basis = (found[1] or found[2] or "") if found else ""
    names = {
        "Fspr": f"F{spr:.0%}" if spr else "the F of its SPR target",
        "Fbtgt": f"the F that leaves {spawning_ratio:.0%} of unfished SSB",
        "F0.1": "F0.1",
        "Fmult": "an F that it was given",
        "profit": "the F of greatest profit",
        "retained": "the F of greatest retained catch",
    }
    name = next((name for word, name in names.items() if word in basis), None)
    if name is None or (name == names["retained"] and _keeps_all(report)):
        return None
    return f"{name} ({re.sub(r'[^A-Za-z0-9_=.]', '', basis.partition('_(')[0])})"


def _keeps_all(report: Report) -> bool:
    return report.positive("Ret_Catch_MSY") == report.positive("Dead_Catch_MSY")


def why_not_the_peak(run: Run, curve: YieldCurve, benchmark: Benchmark) -> str | None:
    """Why the run's MSY is not the peak of its own yield curve, as worked out from its tables."""
    if benchmark.proxy:
        return f"The run does not look for MSY: what it labels MSY is a proxy, {benchmark.proxy}."
    if benchmark.gap_to(curve.maximum()) <= ROUNDING:
        return None
    if _has_faulty_survivorship(curve, benchmark):
        return (
            f"Stock Synthesis {run.model.version} solves the equilibrium of the survivorship curve "
            "with a faulty formula, which was corrected in 3.30.24.2. So the run's MSY does not "
            "follow from the curve that it fitted. The stock file has that curve."
        )
    if _is_capped(run.report, curve):
        return (
            "The run stopped its search for MSY at its cap, 3 times the F of its biomass target, "
            "where the catch was still rising."
        )
    if bycatch := [fleet.name for fleet in run.model.fleets if fleet.is_bycatch]:
        return (
            f"The run treats {listed(bycatch)} as bycatch, whose F it can hold fixed and whose "
            "catch it can leave out of MSY. The stock file scales and counts every fleet."
        )
    there = curve.at_spr(benchmark.spr) if benchmark.spr else None
    if there and benchmark.gap_to(there) <= ROUNDING:
        return "The run's search for MSY ended away from the peak of its own yield curve."
    if there and abs(there.spawning_ratio / benchmark.spawning_ratio - 1) > ROUNDING:
        return (
            "The run's benchmarks have other recruitment than its stock-recruitment parameters "
            "give, as when those change over time."
        )
    return _missing_from_report(run)


def _has_faulty_survivorship(curve: YieldCurve, benchmark: Benchmark) -> bool:
    """Whether SSB/SSB0 is 1 + log(SPR) / c^(1/beta), and not (1 + log(SPR) / c)^(1/beta)."""
    recruitment = curve.recruitment
    if recruitment.form != "survivorship" or recruitment.beta == 1 or not benchmark.spr:
        return False
    faulty = 1 + math.log(benchmark.spr) / recruitment.compensation ** (1 / recruitment.beta)
    return math.isclose(faulty, benchmark.spawning_ratio, rel_tol=ROUNDING)


def _is_capped(report: Report, curve: YieldCurve) -> bool:
    at_msy, at_target = (report.positive(label) or 0 for label in ("SPR_MSY", "SPR_Btgt"))
    if curve.population.uses_pope or not 0 < at_msy < at_target < 1:
        return False
    return curve.at_spr(at_msy).multiplier > 0.98 * 3 * curve.at_spr(at_target).multiplier


def _missing_from_report(run: Run) -> str:
    """What the benchmarks used and the report does not give."""
    fishing = [fleet for fleet in run.model.fleets if fleet.fishes]
    if benchmark_rates(run, fishing) is None:
        return "The fleets' relative F in the benchmarks is missing: add Forecast-report.sso."
    suspects = []
    if not _keeps_all(run.report) and run.report.parameter("(Retain|DiscMort).*_(BLK|DEV).*"):
        suspects.append("discards, which are imported at the forecast's rates")
    if run.report.parameter("MoveParm.*_(BLK|DEV|ENV).*"):
        suspects.append("movement, which is imported at the last year's rates")
    if suspects:
        return f"The benchmarks average over years that differ in {', and '.join(suspects)}."
    return "The run's tables do not give its own MSY, and the cause was not found."


def pooled_features(run: Run, curve: YieldCurve) -> list[str]:
    """What the run has, and a stock file can only approximate."""
    population, model = curve.population, run.model
    first = [morph.rows[0][0] for morph in run.morphs]
    counts = {"areas": model.areas, "seasons": model.seasons}
    for column, what in (
        ("Bio_Pattern", "growth patterns"),
        ("Platoon", "platoons"),
        ("Settlement", "times of settlement"),
    ):
        counts[what] = len({row.text(column) for row in first if row.has(column)})
    features = [f"{count} {what}" for what, count in counts.items() if count > 1]
    if population.uses_pope:
        features.append("Pope's harvest rates (F_Method 1)")
    if population.spawning_season or population.spawning_delay:
        features.append("spawning after the start of the year")
    return features

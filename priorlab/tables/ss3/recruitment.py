"""A run's stock-recruitment curve, by steepness, and its equilibrium."""

import math
from dataclasses import dataclass

from priorlab.tables.ss3.report import Report

_RICKER, _FLAT_TOPPED, _SURVIVORSHIP, _ALPHA_BETA = 2, 6, 7, 10
_BEVERTON_HOLT = (3, _FLAT_TOPPED, _ALPHA_BETA)
_UNSUPPORTED = {
    4: "recruitment unrelated to spawners (SCAA)",
    5: "hockey-stick recruitment",
    8: "Shepherd recruitment",
    9: "Ricker-power recruitment",
}


@dataclass(frozen=True)
class Recruitment:
    """`form` is the stock file's word. Ricker's curve is the survivorship curve with `beta` 1."""

    form: str
    steepness: float
    beta: float = 1.0

    @property
    def compensation(self) -> float:
        """But for Beverton-Holt, c in R/R0 = s exp(c (1 - s^beta)), with s = SSB/SSB0."""
        return math.log(5 * self.steepness) / (1 - 0.2**self.beta)

    def recruits(self, spr: float) -> float:
        """R/R0 at which recruits replace themselves, given spawning per recruit over unfished."""
        if spr <= 0:
            return 0.0
        h = self.steepness
        if self.form == "beverton_holt":
            return max(4 * h - (1 - h) / spr, 0.0) / (5 * h - 1)
        return max(1 + math.log(spr) / self.compensation, 0.0) ** (1 / self.beta) / spr


def function_number(report: Report) -> int:
    found = report.search(r"^\s*SPAWN_RECRUIT.*Function:\s*(\d+)|^\s*(\d+)\s+#\s+SR_Function")
    if not found:
        raise report.lacks("SPAWN_RECRUIT table")
    return int(found[1] or found[2])


def unsupported_function(number: int) -> str | None:
    """The name of a function that a stock file cannot state."""
    if number in (_RICKER, _SURVIVORSHIP, *_BEVERTON_HOLT):
        return None
    return _UNSUPPORTED.get(number, f"stock-recruitment function {number}")


def read_recruitment(report: Report, forecast: Report | None) -> Recruitment:
    """The curve of the run's benchmarks."""
    number = function_number(report)
    gain = _gain_in_spawning_per_recruit(report)
    if number in _BEVERTON_HOLT:
        if number == _FLAT_TOPPED:
            report.origin.notice(
                "its flat-topped Beverton-Holt curve is imported as the plain one. They differ "
                "only above the unfished spawning biomass."
            )
        derived = report.value("steepness_derived:") if number == _ALPHA_BETA else None
        h = derived or _parameter(report, forecast, "SR_BH.*steep", 1)
        curve = Recruitment("beverton_holt", gain * h / (1 + (gain - 1) * h) if h < 1 else h)
    elif number == _RICKER:
        compensation = _parameter(report, forecast, "SR_Ricker.*", 1) + math.log(gain)
        curve = Recruitment("ricker", 0.2 * math.exp(0.8 * min(compensation, 100)))
    else:
        beta = _parameter(report, forecast, "SR_surv_Beta", 2)
        z_frac = _parameter(report, forecast, "SR_surv_[zS]frac", 1)
        pups, recruits = (
            report.positive(f"{what}_unfished") or report.positive(f"{what}_Virgin") or 0
            for what in ("SSB", "Recr")
        )
        if not (pups > recruits > 0 and 0 < beta < 100):
            raise report.origin.error(
                "has survivorship recruitment, but no more pups than recruits when unfished, or "
                "an impossible beta. Check that its spawning output is in numbers of pups."
            )
        compensation = min(z_frac * math.log(pups / recruits), 100)
        curve = Recruitment("survivorship", 0.2 * math.exp(compensation * (1 - 0.2**beta)), beta)
    if not curve.steepness > 0.2:
        raise report.origin.error(
            f"has a steepness of {curve.steepness:.3g}, at which no catch can be sustained. "
            "Import a run whose steepness is above 0.2."
        )
    return curve


def _parameter(report: Report, forecast: Report | None, label: str, position: int) -> float:
    """One that changes over time has its benchmark mean in Forecast-report.sso, at `position`."""
    row = report.parameter(label)
    if row is None:
        raise report.lacks(f"parameter {label.replace('.*', '_').replace('[zS]', 'z').strip('_')}")
    if forecast and report.parameter(f"{label}_(BLK|DEV|ENV|Trend).*"):
        for first in ("SR_parm", "SRparms"):
            for means in forecast.starting(first, "for", "benchmark:"):
                if len(means.cells) > position:
                    return means.parse(means.cells[position])
    return row.number("Value")


def _gain_in_spawning_per_recruit(report: Report) -> float:
    """Benchmark over virgin, where a run keeps recruits per spawner as its biology changes."""
    if not report.search(r"^\s*1\s+#\s+timevary_bio_4SRR"):
        return 1.0
    virgin = report.value("SSBpR0_virgin:") or 0
    benchmark = report.value("SSBpR_unfished_benchmark:") or 0
    return benchmark / virgin if min(virgin, benchmark) > 0 else 1.0

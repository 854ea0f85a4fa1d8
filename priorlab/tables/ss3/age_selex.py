"""The AGE_SELEX table: selectivity, weight in the catch and spawning output, by year and morph."""

import numpy as np

from priorlab.tables.ss3.report import Floats, Record, Report
from priorlab.tables.ss3.structure import Structure


class AgeSelex:
    """Seasons are counted from 0; fleets and morphs go by the run's numbers."""

    def __init__(self, report: Report, model: Structure) -> None:
        self._report, self._model = report, model
        self._rows: dict[tuple[str, ...], dict[float, Record]] = {}
        for row in report.required_table("AGE_SELEX table", "Factor", "Yr", "Morph", "Label"):
            key = tuple(map(row.text, ("Factor", "Fleet", "Seas", "Morph")))
            self._rows.setdefault(key, {})[row.number("Yr")] = row

    def in_year(
        self, factor: str, fleet: int | str, season: int, morph: str, year: float | None
    ) -> Floats | None:
        """The values of one year, or with None of the latest that has any."""
        years = self._rows.get((factor, str(fleet), str(season + 1), morph), {})
        row = years.get(max(years, default=0) if year is None else year)
        if row is None:
            return None
        # The mean weight of an age that the fleet never catches is 0 / 0.
        return at_each_age(row, self._model, undefined=self._model.ages * (factor == "bodywt"))

    def benchmark(self, factor: str, fleet: int | str, season: int, morph: str) -> Floats:
        """The benchmark's values; the last year's for a run that made no benchmarks."""
        years = (self._model.benchmark_year, self._model.end_year)
        rows = (self.in_year(factor, fleet, season, morph, year) for year in years)
        found = [values for values in rows if values is not None]
        if not found:
            raise self._report.lacks(f"{factor} rows in AGE_SELEX")
        return next((values for values in found if values.any()), found[0])

    def dead(self, fleet: int, season: int, morph: str) -> tuple[Floats, Floats]:
        """Selectivity and mean weight of the fish that die: live discards are taken out."""
        selectivity = self.benchmark("Asel2", fleet, season, morph)
        weight = self.benchmark("bodywt", fleet, season, morph)
        if selectivity.any() and not weight.any():
            raise self._report.lacks(f"bodywt in AGE_SELEX for fleet {fleet}")
        met, dead, biomass = (
            self.in_year(factor, fleet, season, morph, None)
            for factor in ("sel_nums", "dead_nums", "dead*wt")
        )
        if met is None or dead is None or biomass is None or np.allclose(met, dead, rtol=1e-4):
            return selectivity, weight
        return selectivity * ratio(dead, met), np.where(dead > 0, ratio(biomass, dead), weight)

    def benchmark_rate(self, fleet: int, season: int, morph: str) -> float:
        """The fleet's F in the run's last equilibrium, or 0 where the report does not give it."""
        fishing = self.in_year("F", fleet, season, morph, self._model.benchmark_year)
        selectivity = self.benchmark("Asel2", fleet, season, morph).sum()
        return float(fishing.sum() / selectivity) if fishing is not None and selectivity else 0.0


def at_each_age(row: Record, model: Structure, undefined: int = 0) -> Floats:
    """A row's values, which must be one for each age and not negative."""
    values = row.at_age(undefined)
    if values.size != model.ages or values.min() < -1e-6 or values.max() > 1e100:
        raise row.origin.error(
            f"does not have a possible value for each age from 0 to {model.ages - 1}. Check that "
            "the run converged.",
            row.line,
        )
    return np.maximum(values, 0)


def ratio(top: Floats, bottom: Floats) -> Floats:
    """`top` over `bottom`, and 0 where that is 0."""
    out = np.zeros(np.broadcast_shapes(top.shape, bottom.shape))
    return np.divide(top, bottom, out=out, where=bottom > 0)

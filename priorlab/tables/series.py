"""Catch, effort and index series, as the readers give them to the models."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Kind = Literal["catch", "effort", "index"]


@dataclass(frozen=True, eq=False)
class Series:
    """One named series. Times increase strictly, and a missing value has no entry.

    `time` is in years: 1990.0 is the start of 1990 and 1990.25 its second quarter. `se` is the
    standard error on the log scale, NaN where none was given.
    """

    kind: Kind
    name: str
    time: NDArray[np.float64]
    value: NDArray[np.float64]
    se: NDArray[np.float64]

    def where(self, keep: NDArray[np.bool_]) -> "Series":
        """The entries at which `keep` holds."""
        return replace(self, time=self.time[keep], value=self.value[keep], se=self.se[keep])


@dataclass(frozen=True, eq=False)
class FisheryData:
    """All the series of one stock. Several catch series are fleets, whose sum is the catch.

    A catch and an effort series of the same name belong to one fleet.
    """

    series: tuple[Series, ...]

    def of_kind(self, kind: Kind) -> tuple[Series, ...]:
        return tuple(one for one in self.series if one.kind == kind)

    def until(self, year: int) -> "FisheryData":
        """The data as they stood at the end of `year`; series not yet begun are left out."""
        cut = (one.where(one.time < year + 1) for one in self.series)
        return FisheryData(tuple(one for one in cut if one.time.size))

    def rows(self) -> list[tuple[float, Kind, str, float, float]]:
        """Every entry as (time, kind, name, value, se)."""
        return [
            (float(time), one.kind, one.name, float(value), float(se))
            for one in self.series
            for time, value, se in zip(one.time, one.value, one.se, strict=True)
        ]

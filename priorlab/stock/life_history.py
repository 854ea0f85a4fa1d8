"""The part of a stock file that draws and schedules are made from."""

from pathlib import Path
from typing import Any

from pydantic import Field, PrivateAttr, field_validator

from priorlab.limits import MAX_FLEETS
from priorlab.stock.biology import Biology, Fleet
from priorlab.stock.spec import Spec


class Correlation(Spec):
    """The correlation of two inputs' normal scores: for two lognormals, that of their logs."""

    between: list[str]
    value: float = Field(ge=-1, le=1)

    @field_validator("between")
    @classmethod
    def _two_inputs(cls, names: list[str]) -> list[str]:
        names = [name.removeprefix("biology.") for name in names]
        if len(names) != 2 or names[0] == names[1]:
            raise ValueError('must name two different inputs, as in ["length.linf", "length.k"].')
        return names


class JointDraws(Spec):
    """The table, one row a draw, that each `{ column = ... }` is read from."""

    file: str

    @field_validator("file")
    @classmethod
    def _is_path(cls, file: str) -> str:
        if not file.strip() or "\0" in file:
            raise ValueError('must be a path, as in file = "draws.csv".')
        return file


class LifeHistory(Spec):
    """The fish, the fleets, and how their uncertain inputs move together. `Stock` extends it."""

    name: str = "Unnamed stock"
    biology: Biology | None = None
    fleets: dict[str, Fleet] = Field(default_factory=dict)
    correlations: list[Correlation] = Field(default_factory=list)
    joint_draws: JointDraws | None = None

    _source: str = PrivateAttr("stock")
    _folder: Path = PrivateAttr(Path())

    @property
    def source(self) -> str:
        """What messages call this stock: the path of its file, as given."""
        return self._source

    @property
    def folder(self) -> Path:
        """Where relative paths start."""
        return self._folder

    @property
    def joint_draws_path(self) -> Path | None:
        if self.joint_draws is None:
            return None
        return self.folder / self.joint_draws.file.replace("\\", "/")

    @property
    def has_catch_shares(self) -> bool:
        """Whether the fleets state their shares of the catch, and not of fishing mortality."""
        return any(fleet.catch_share is not None for fleet in self.fleets.values())

    @field_validator("fleets", mode="before")
    @classmethod
    def _check_fleet_names(cls, fleets: Any) -> Any:
        if not isinstance(fleets, dict) or {"share", "catch_share", "selectivity"} & fleets.keys():
            raise ValueError("give each fleet its own named table, such as [fleets.longline].")
        if len(fleets) > MAX_FLEETS:
            raise ValueError(f"there are {len(fleets)}. Merge some: the limit is {MAX_FLEETS}.")
        for name in fleets:
            if not name.strip() or not name.isprintable() or name.endswith(".male"):
                raise ValueError(f"{name!r} cannot name a fleet. Choose another name.")
        return fleets

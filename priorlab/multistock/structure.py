"""The dimensions of a spatial fishery, and what follows from them."""

from dataclasses import asdict, dataclass

import numpy as np

from priorlab.limits import MAX_AGES, MAX_FLEETS, MAX_TIME_STEPS
from priorlab.messages import InputError

#: Midpoints of the length bins, in cm.
LENGTHS = np.arange(25.0, 400.0, 10.0)
#: The youngest age of each movement class.
CLASS_STARTS = (1, 4, 9)
#: The spool-up fishes at the mean effort of this many first years.
REPRESENTATIVE_YEARS = 5
RECRUITMENT_BLOCK_YEARS = 5

MAX_CELLS = 20_000_000
_LARGEST = {"ages": MAX_AGES, "fleets": MAX_FLEETS, "areas": 50, "stocks": 50}
_SMALLEST = {"ages": 2, "spool_up_years": 0}


@dataclass(frozen=True)
class Structure:
    """How many there are of each thing. The defaults are Carruthers and Kell's.

    Ages run from 1, and the last is a plus group. Seasons are equal, and fish spawn in the
    first. Areas lie in a row. Fleets are in turn logistic and dome-shaped.
    """

    stocks: int = 2
    fleets: int = 2
    areas: int = 4
    seasons: int = 2
    ages: int = 25
    years: int = 45
    spool_up_years: int = 20

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            low, high = _SMALLEST.get(name, 1), _LARGEST.get(name, MAX_TIME_STEPS)
            if not isinstance(value, int | np.integer) or not low <= value <= high:
                raise InputError(f"{name} is {value!r}. Give a whole number from {low} to {high}.")
        if self.areas < self.stocks:
            raise InputError(
                f"areas is {self.areas}. Give at least {self.stocks}: "
                "each stock has a spawning area of its own."
            )
        steps = (self.years + self.spool_up_years) * self.seasons
        per_area = max(self.stocks * self.ages, self.fleets * len(LENGTHS))
        cells = max(steps * self.areas * per_area, self.stocks * (self.areas * self.ages) ** 2)
        if cells > MAX_CELLS:
            raise InputError(
                f"These dimensions need arrays of {cells:,} cells. "
                f"Reduce them to {MAX_CELLS:,} or fewer."
            )

    @property
    def age_class(self) -> np.ndarray:
        """The movement class of each age, from 0."""
        return np.searchsorted(CLASS_STARTS, np.arange(1, self.ages + 1), side="right") - 1

    @property
    def classes(self) -> int:
        return int(self.age_class[-1]) + 1

    @property
    def home(self) -> np.ndarray:
        """Each stock's spawning area, from 0: the last for the first stock, and so on down."""
        return np.linspace(self.areas - 1, 0, self.stocks).round().astype(int)

    @property
    def spawning_area(self) -> np.ndarray:
        """[area, stock]: 1 where the stock spawns, else 0."""
        return np.eye(self.areas)[:, self.home]

    @property
    def permitted(self) -> np.ndarray:
        """[stock, area]: false in the other stocks' spawning areas."""
        return self.spawning_area.sum(axis=1) == self.spawning_area.T

    @property
    def dome_shaped(self) -> list[bool]:
        return [fleet % 2 == 1 for fleet in range(self.fleets)]

    @property
    def recruitment_block(self) -> np.ndarray:
        """The block of each year, from 0."""
        return np.arange(self.years) // RECRUITMENT_BLOCK_YEARS

    @property
    def blocks(self) -> int:
        return int(self.recruitment_block[-1]) + 1

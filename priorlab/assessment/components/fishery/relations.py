"""Spawning biomass, each index and each year's MSY, in terms of a production model's own state.

All are equilibrium relations of the prior's age-structured draws. Where the mix of fleets changes,
the model is that of the status mix. Its biomass in a year with another mix is the biomass that the
status mix would leave beside the same spawning biomass.
"""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from priorlab.assessment.components.fishery.mix import Mix
from priorlab.assessment.contract import Case
from priorlab.priors.mixture import Mixture


@dataclass(frozen=True, eq=False)
class Relations:
    """Arrays by draw. Slopes are those of `production.relation`.

    `logs` holds log fmsy and log m for the status mix, and `density` is their prior. `indices` is
    empty if every index sees the model's own biomass.
    """

    logs: np.ndarray
    density: Mixture
    spawning_slopes: np.ndarray  # [draw, segment]
    indices: tuple[str, ...]
    index_slopes: np.ndarray  # [draw, index, segment]
    index_levels: np.ndarray  # [draw, index]: the log of its unfished value over K
    mix: Mix | None = None
    log_catch_factor: np.ndarray | None = None  # [draw, year]: log(MSY / that year's MSY)
    slope_changes: np.ndarray | None = None  # [year, index, segment]: the mean effect of the mix


_known: WeakKeyDictionary[Case, Relations] = WeakKeyDictionary()


def relations_of(case: Case) -> Relations:
    """The relations for a case that has a joint prior, worked out once."""
    # This loads Numba, which `priorlab check` must not.
    from priorlab.assessment.components.fishery.equilibria import work_out

    if case not in _known:
        _known[case] = work_out(case)
    return _known[case]

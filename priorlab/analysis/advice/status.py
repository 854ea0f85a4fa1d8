"""Stock status: the quadrants of the Kobe plot, and the production curve."""

import numpy as np
import pandas as pd

from priorlab.analysis.headline import headline_status
from priorlab.assessment.assess import case_of
from priorlab.assessment.registry import find_model
from priorlab.assessment.results.assessment import Assessment, fishery_data
from priorlab.assessment.results.tree import INTERVAL
from priorlab.messages import collect_notices
from priorlab.tables.steps import on_steps

QUADRANTS = {
    "green": "B at or above BMSY, F at or below FMSY",
    "yellow": "B below BMSY, F at or below FMSY",
    "orange": "B at or above BMSY, F above FMSY",
    "red": "B below BMSY, F above FMSY",
}
#: Fishing at exactly FMSY must not fall on either side of the line by rounding.
_ROUNDING = 1e-9
_CURVES = 1000


def quadrants(b_bmsy: np.ndarray, f_fmsy: np.ndarray) -> dict[str, np.ndarray]:
    """Whether each draw is in each quadrant. Every draw is in one, and NaN is never green."""
    not_overfished, not_overfishing = b_bmsy >= 1 - _ROUNDING, f_fmsy <= 1 + _ROUNDING
    return {
        "green": not_overfished & not_overfishing,
        "yellow": ~not_overfished & not_overfishing,
        "orange": not_overfished & ~not_overfishing,
        "red": ~not_overfished & ~not_overfishing,
    }


def scalar_draws(run: Assessment, name: str) -> np.ndarray:
    """The draws of one estimate, chains end to end."""
    return run.tree["posterior"][name].to_numpy().ravel()


def last_year(run: Assessment) -> int:
    return int(run.tree["trajectory"]["year"].to_numpy()[-1])


def kobe_table(run: Assessment) -> pd.DataFrame:
    """The `probability` of each `quadrant` in the last year of catch, with its `meaning`."""
    inside = quadrants(scalar_draws(run, headline_status(run)), scalar_draws(run, "f_fmsy"))
    rows = [(name, meaning, inside[name].mean()) for name, meaning in QUADRANTS.items()]
    return pd.DataFrame(rows, columns=["quadrant", "meaning", "probability"])


def central_path(run: Assessment, name: str) -> np.ndarray:
    """A yearly quantity's median, or its point estimate: `estimate` in trajectory.csv."""
    if "point_trajectory" in run.tree:
        return run.tree["point_trajectory"][name].to_numpy()
    return np.median(run.tree["trajectory"][name].to_numpy().astype(float), axis=(0, 1))


def yearly_catch(run: Assessment) -> pd.Series:
    """The reported catch of all fleets, indexed by year."""
    with collect_notices(mute=True):
        steps = on_steps(fishery_data(run), 1)
    return pd.Series(steps.total_catch, steps.time.astype(int))


@np.errstate(all="ignore")  # A regression can give a negative K.
def production_curve(run: Assessment, points: int = 101) -> pd.DataFrame:
    """Surplus production by `biomass`, from 0 to K: `estimate`, `q05` and `q95` over draws.

    Draws are compared at the same B/K, and `biomass` is for the estimated K. At the same biomass,
    an uncertain K would flatten the median curve and move its peak away from BMSY and MSY.
    """
    case, growth = case_of(run), find_model(run.model).growth

    def production(depletion: np.ndarray, capacity: np.ndarray, *rates: np.ndarray) -> np.ndarray:
        return capacity * depletion * growth(case, np.log(depletion), *rates)

    estimate = run.estimates()["estimate"]
    depletion = np.linspace(1e-4, 1, points) ** 1.5
    draws = [scalar_draws(run, name) for name in ("K", "fmsy", "m")]
    kept = slice(None, None, -(-draws[0].size // _CURVES))
    low, centre, high = np.quantile(
        production(depletion[:, None], *(one[kept] for one in draws)),
        [INTERVAL[0], 0.5, INTERVAL[1]],
        axis=1,
    )
    if "point_trajectory" in run.tree:
        centre = production(depletion, estimate["K"], estimate["fmsy"], estimate["m"])
    biomass = estimate["K"] * depletion
    return pd.DataFrame({"biomass": biomass, "estimate": centre, "q05": low, "q95": high})

"""One replicate of a simulation test: simulate a fishery, fit it, and set estimate beside truth."""

from dataclasses import dataclass
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from priorlab.multistock.estimator import Estimator
from priorlab.multistock.model import Weights
from priorlab.multistock.quantities import msy_quantities, paper_quantities
from priorlab.multistock.simulator import Fishery, simulate
from priorlab.multistock.structure import Structure


class Scheme(NamedTuple):
    """A named way to weigh the data."""

    name: str
    weights: Weights
    catch_error: str = "lognormal"


@dataclass(frozen=True)
class Trial:
    """Data with `simulated` movement, fitted with `fitted` movement under each scheme in turn."""

    structure: Structure
    seed: int
    simulated: str
    fitted: str
    schemes: tuple[Scheme, ...]


#: One for each structure, so that a worker builds its model once.
shared_estimator = cache(Estimator)


def run_trial(trial: Trial) -> list[dict[str, Any]]:
    """A row for each scheme, quantity and stock. Later schemes start from the first one's fit."""
    truth, data = simulate(trial.structure, trial.seed, movement=trial.simulated)
    true_values = _quantities(truth)
    rows, start = [], None
    for scheme in trial.schemes:
        fit = shared_estimator(trial.structure).fit(
            truth.biology,
            truth.effort,
            data,
            movement=trial.fitted,
            weights=scheme.weights,
            catch_error=scheme.catch_error,
            start=start,
        )
        start = start or fit.free
        rows += [
            {
                "seed": trial.seed,
                "simulated": trial.simulated,
                "fitted": trial.fitted,
                "scheme": scheme.name,
                "converged": fit.minimum.converged,
                "quantity": quantity,
                "stock": stock + 1,
                "truth": true_values[quantity][stock],
                "estimate": estimate,
            }
            for quantity, estimates in _quantities(fit.fishery).items()
            for stock, estimate in enumerate(estimates)
        ]
    return rows


def _quantities(fishery: Fishery) -> dict[str, np.ndarray]:
    return paper_quantities(fishery) | msy_quantities(fishery)

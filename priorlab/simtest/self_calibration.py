"""Simulation-based calibration (Talts et al. 2018) of the state-space model on its own data.

If the truth is drawn from the prior and the data from the model, the truth's rank among posterior
draws is uniform. The data here are simulated from the equations, not from the model's graph, so
ranks that are not uniform show a fault in the density or in the sampler.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from priorlab.assessment.assess import fit_case
from priorlab.assessment.contract import Case
from priorlab.assessment.definition.program import Program
from priorlab.assessment.models.state_space.model import FLOOR, prepare
from priorlab.assessment.results.quantities import split_reported, with_reference_points
from priorlab.production.algebra import next_depletion
from priorlab.tables.series import FisheryData

#: The truth is ranked among this many evenly thinned draws, so a rank runs from 0 to this.
DRAWS = 99
BINS = 10
_ATTEMPTS = 1000


def own_data(case: Case, rng: np.random.Generator) -> tuple[dict[str, float], FisheryData]:
    """A truth from the priors of `case`, and its data with the index simulated afresh.

    `case` has exact catches, one index dated at the start of years, and no prior on q or on a
    year's depletion. As in the model, a truth counts only if the stock bore its catches.
    """
    program = prepare(case)
    for _ in range(_ATTEMPTS):
        truth = _from_priors(program, rng)
        if (p := _surviving_path(truth, program.data["catch"], rng)) is not None:
            break
    else:
        raise case.refuse("assessment.priors.K", "the stock never bears the catches. Raise it.")
    (index,) = program.observations
    sd = np.sqrt(program.data["stated_variance"] + truth["index_variance"])
    median = p[program.data["step_before"]] ** truth.get("index_power", 1.0)
    simulated = replace(index, value=median * rng.lognormal(0, sd))
    truth["b_bmsy"] = p[-2] / truth["bmsy_k"]
    truth["f_fmsy"] = program.data["catch"][-1] / (truth["K"] * p[-2]) / truth["fmsy"]
    return truth, FisheryData((*case.data.of_kind("catch"), simulated))


def _from_priors(program: Program, rng: np.random.Generator) -> dict[str, float]:
    drawn = {name: one.quantile(rng.uniform()) for name, one in program.parameters.items()}
    if program.joint is not None:
        drawn["fmsy"], drawn["m"] = np.exp(program.joint.sample(1, rng)[0])
    return {name: float(value) for name, value in with_reference_points(drawn).items()}


def _surviving_path(
    truth: dict[str, float], catch: np.ndarray, rng: np.random.Generator
) -> np.ndarray | None:
    """P at the start of each year and of the next, or None if the stock died."""
    sd, rho = np.sqrt(truth["process_variance"]), truth["process_autocorrelation"]
    deviation = rng.normal(0, sd)
    path = [truth["initial_depletion"] * np.exp(deviation)]
    for removed in truth.get("catch_effect", 1.0) * catch / truth["K"]:
        left = next_depletion(np.log(path[-1]), truth["fmsy"], truth["m"], removed)
        if rng.uniform() >= special.expit(left / (2 * FLOOR)):
            return None
        deviation = rho * deviation + rng.normal(0, sd * np.sqrt(1 - rho**2))
        path.append((left + np.hypot(left, 2 * FLOOR)) / 2 * np.exp(deviation))
    return np.array(path)


def rank_truth(task: tuple[Case, int]) -> list[dict[str, Any]]:
    """For one numbered replicate, the `rank` of each true `quantity` that is estimated."""
    case, number = task
    rng = np.random.default_rng([case.seed, number])
    truth, data = own_data(case, rng)
    fit = fit_case(replace(case, data=data, seed=int(rng.integers(2**32))), check_trajectory=False)
    estimates, _ = split_reported(fit.draws, fit.dims, fit.coords["time"])
    rows = []
    for quantity, true in truth.items():
        draws = estimates[quantity].ravel()
        if np.ptp(draws) > 0:
            thinned = draws[np.linspace(0, draws.size - 1, DRAWS).round().astype(int)]
            rows.append({"quantity": quantity, "rank": int((thinned < true).sum())})
    return rows


def uniformity(ranks: pd.DataFrame) -> pd.DataFrame:
    """By quantity: the share of ranks in the middle 90%, and a chi-square test over `BINS` bins."""
    rows = []
    for quantity, rank in ranks.groupby("quantity", sort=False)["rank"]:
        place = (rank.to_numpy() + 0.5) / (DRAWS + 1)
        counts, expected = np.histogram(place, BINS, (0, 1))[0], len(place) / BINS
        p_value = special.chdtrc(BINS - 1, ((counts - expected) ** 2).sum() / expected)
        rows.append((quantity, len(place), np.mean(np.abs(place - 0.5) < 0.45), p_value))
    return pd.DataFrame(rows, columns=["quantity", "replicates", "coverage90", "p_uniform"])

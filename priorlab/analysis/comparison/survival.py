"""Which draws of the prior describe a stock that could have yielded the catches."""

import numpy as np

from priorlab.assessment.registry import find_model
from priorlab.assessment.results.assessment import Assessment, fishery_data
from priorlab.messages import collect_notices
from priorlab.production.algebra import next_depletion
from priorlab.tables.steps import on_steps, steps_per_year

#: The fewest steps a year with which to follow a model that runs in continuous time.
_CONTINUOUS_STEPS = 6
_PARAMETERS = ("K", "fmsy", "m", "initial_depletion")


def survives(
    catch: np.ndarray,
    step: float,
    capacity: np.ndarray,
    fmsy: np.ndarray,
    m: np.ndarray,
    initial_depletion: np.ndarray,
) -> np.ndarray:
    """Whether P stays positive when `catch` is taken in steps of `step` years, with no noise:

    P <- P + step * r/(m-1) * P * (1 - P^(m-1)) - catch/K
    """
    alive = np.ones(capacity.shape, dtype=bool)
    depletion = initial_depletion
    with np.errstate(all="ignore"):
        for taken in catch:
            share = taken / capacity if taken else 0.0
            depletion = next_depletion(np.log(depletion), step * fmsy, m, share)
            alive &= depletion > 0
    return alive


def surviving_draws(run: Assessment) -> np.ndarray | None:
    """For each draw of the run's prior: 1, 0, or NaN where it is no possible stock at all.

    None if the priors do not make up a whole stock.
    """
    prior = run.tree["prior"].data_vars
    if not all(name in prior for name in _PARAMETERS):
        return None
    data = fishery_data(run)
    yearly = find_model(run.model).yearly_steps
    per_year = 1 if yearly else steps_per_year(data)
    parts = 1 if yearly else -(-_CONTINUOUS_STEPS // per_year)
    with collect_notices(mute=True):
        catch = np.repeat(on_steps(data, per_year).total_catch / parts, parts)
    draws = [prior[name].to_numpy().ravel() for name in _PARAMETERS]
    survived = survives(catch, 1 / (per_year * parts), *draws)
    return np.where(np.isnan(draws).any(axis=0), np.nan, survived)

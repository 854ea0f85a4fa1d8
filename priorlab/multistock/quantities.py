"""What is reported of a fishery, stock by stock, in its last spawning season."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar

from priorlab.messages import InputError
from priorlab.multistock.dynamics import (
    fishing_mortality,
    movement_at_age,
    per_recruit,
    selected_weight,
    through_year,
)
from priorlab.multistock.simulator import Fishery
from priorlab.population.recruitment import equilibrium_recruits

#: The search for MSY starts from these multiples of the last year's effort.
_LOG_MULTIPLIERS = np.linspace(-6, 6, 13)


class Equilibrium(NamedTuple):
    catch: np.ndarray  # [stock], kg a year
    numbers: np.ndarray  # [area, stock, age], in the spawning season


def paper_quantities(fishery: Fishery) -> dict[str, np.ndarray]:
    """Carruthers and Kell's five. The exploitation rate is catch / (catch + biomass)."""
    biology, trajectory = fishery.biology, fishery.trajectory
    final = trajectory.numbers[-1, 0]
    weight = (biology.length_key * biology.weight_at_length[:, None]).sum(axis=-1)
    biomass = (final * weight).sum(axis=(0, 2))
    catch = last_catch(fishery)
    return {
        "spawning_area_share": _spawning(fishery, final) / fishery.mature_biomass(final),
        "depletion": fishery.depletion,
        "biomass": biomass,
        "exploitation_rate": catch / (catch + biomass),
        "unfished_spawning_biomass": _spawning(fishery, trajectory.unfished),
    }


def msy_quantities(fishery: Fishery) -> dict[str, np.ndarray]:
    """Each stock's own MSY under the last year's spread of effort, and its status.

    `b_bmsy` is in mature biomass. `f_fmsy` is the last year's effort over that which gives MSY.
    """
    final = fishery.mature_biomass(fishery.trajectory.numbers[-1, 0])
    rows = []
    for stock, counted in enumerate(np.eye(fishery.structure.stocks)):
        multiplier = msy_multiplier(fishery, counted)
        catch, numbers = equilibrium(fishery, multiplier)
        status = final[stock] / fishery.mature_biomass(numbers)[stock]
        rows.append((catch[stock], status, 1 / multiplier))
    return dict(zip(("msy", "b_bmsy", "f_fmsy"), np.transpose(rows), strict=True))


def msy_multiplier(fishery: Fishery, counted: np.ndarray) -> float:
    """The multiple of the last year's effort that gives the most catch of the `counted` stocks
    (1 or 0 for each) at equilibrium."""

    def loss(log_multiplier: float) -> float:
        return -float(counted @ equilibrium(fishery, np.exp(log_multiplier)).catch)

    best = int(np.argmin([loss(each) for each in _LOG_MULTIPLIERS]))
    if best in (0, len(_LOG_MULTIPLIERS) - 1):
        raise InputError(
            "Equilibrium catch has no maximum within a factor of 400 of the last year's effort, "
            "so there is no MSY. Check that the last year has effort where the stock lives."
        )
    bracket = tuple(_LOG_MULTIPLIERS[best - 1 : best + 2])
    return float(np.exp(minimize_scalar(loss, bracket, tol=1e-6).x))


def equilibrium(fishery: Fishery, multiplier: float) -> Equilibrium:
    """Where the stocks settle at `multiplier` times the last year's effort."""
    structure, biology, parameters = fishery.structure, fishery.biology, fishery.parameters
    effort = multiplier * fishery.effort[-1]
    mortality = (
        fishing_mortality(biology, parameters, effort)
        + biology.natural_mortality / structure.seasons
    )
    survival, movement = np.exp(-mortality), movement_at_age(structure, parameters)
    numbers = per_recruit(structure, movement, survival) * parameters.unfished_recruits[:, None]
    ratio = _spawning(fishery, numbers) / _spawning(fishery, fishery.trajectory.unfished)
    recruits = equilibrium_recruits("beverton_holt", ratio, biology.steepness)
    numbers = numbers * np.maximum(recruits, 0)[:, None]
    seasons = np.stack(through_year(numbers, movement, survival)[:-1])
    catch = _catch(fishery, seasons * (1 - survival) / mortality, effort)
    return Equilibrium(catch, numbers)


def last_catch(fishery: Fishery) -> np.ndarray:
    """Each stock's catch in the last year, in kg."""
    return _catch(fishery, fishery.trajectory.mean_numbers[-1], fishery.effort[-1])


def _spawning(fishery: Fishery, numbers: np.ndarray) -> np.ndarray:
    return fishery.mature_biomass(numbers * fishery.structure.spawning_area[:, :, None])


def _catch(fishery: Fishery, mean_numbers: np.ndarray, effort: np.ndarray) -> np.ndarray:
    """One year's catch in weight, by stock."""
    weight = selected_weight(fishery.biology, fishery.parameters)
    rate = effort * fishery.parameters.catchability
    return np.einsum("trsa,saf,trf->s", mean_numbers, weight, rate)

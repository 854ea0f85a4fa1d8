"""The spatial model in plain loops, sharing no code with the library: the tests' reference."""

from itertools import product

import numpy as np

from priorlab.multistock.dynamics import Parameters
from priorlab.multistock.movement import movement_layout
from priorlab.multistock.parameters import Free, free_sizes, from_free
from priorlab.multistock.simulator import Fishery, simulate


def own_structure(structure, form, seed):
    """A fishery that the estimator can match exactly, and its free parameters."""
    drawn, _ = simulate(structure, seed)
    layout, rng = movement_layout(structure, form), np.random.default_rng(seed)
    free = Free(*(rng.normal(0, 0.5, size) for size in free_sizes(structure, layout)))
    free = free._replace(
        log_unfished_recruits=np.log(drawn.parameters.unfished_recruits),
        log_catchability=np.log(drawn.parameters.catchability),
        logit_selectivity=free.logit_selectivity - 1,
    )
    parameters = from_free(structure, layout, free)
    return Fishery(structure, drawn.biology, parameters, drawn.effort), free


def plain_stock(fishery, stock, unfished_years=300):
    """One stock's S0, numbers [year, season, age, area], and catch [..., area, fleet, length]."""
    structure, effort = fishery.structure, fishery.effort
    mortality, fecundity, key, _, h = (values[stock] for values in fishery.biology)
    r0, q, selectivity, movement, deviations = Parameters(*fishery.parameters)
    seasons, ages, areas = structure.seasons, structure.ages, structure.areas
    r0, home = r0[stock], structure.home[stock]

    def one_year(numbers, z, recruits, effort):
        kept, catch = [], np.zeros((seasons, areas, structure.fleets, key.shape[1]))
        for season in range(seasons):
            moved = np.zeros((ages, areas))
            for age in range(ages):
                group = (age + 1 >= 4) + (age + 1 >= 9)
                moved[age] = (numbers[age] * np.exp(-z[age])) @ movement[stock, group, season]
            numbers = moved
            if season == 0:
                numbers = np.vstack([np.zeros(areas), moved[:-1]])
                numbers[-1] += moved[-1]
                numbers[0, home] = recruits
            at_length = (q * effort[season])[:, :, None] * selectivity
            z = key @ at_length.sum(axis=1).T + mortality[:, None] / seasons
            for area, fleet in product(range(areas), range(structure.fleets)):
                mean = numbers[:, area] * (1 - np.exp(-z[:, area])) / z[:, area]
                catch[season, area, fleet] = at_length[area, fleet] * (mean @ key)
            kept.append(numbers)
        return np.array(kept), z, catch

    numbers, z = np.zeros((seasons, ages, areas)), np.zeros((ages, areas))
    for _ in range(unfished_years):
        numbers, z, _ = one_year(numbers[-1], z, r0, 0 * effort[0])
    s0 = numbers[0, :, home] @ fecundity
    spool_up = [(effort[:5].mean(axis=0), 1)] * structure.spool_up_years
    years = []
    for fishing, deviation in spool_up + list(zip(effort, deviations[:, stock], strict=True)):
        s = numbers[0, :, home] @ fecundity
        recruits = deviation * 4 * h * r0 * s / ((1 - h) * s0 + (5 * h - 1) * s)
        numbers, z, catch = one_year(numbers[-1], z, recruits, fishing)
        years.append((numbers, catch))
    return s0, *map(np.array, zip(*years[len(spool_up) :], strict=True))


def plain_predictions(fishery):
    """Catch in weight, vulnerable biomass, and catch in numbers [stock, ..., fleet, length]."""
    biology, selectivity = fishery.biology, fishery.parameters.selectivity
    stocks = [plain_stock(fishery, stock) for stock in range(fishery.structure.stocks)]
    _, numbers, catch = map(np.array, zip(*stocks, strict=True))
    weight = np.einsum("sytrfl,sl->ytrf", catch, biology.weight_at_length)
    vulnerable = np.einsum(
        "sytar,sal,fl,sl->ytrf", numbers, biology.length_key, selectivity, biology.weight_at_length
    )
    return weight, vulnerable, catch

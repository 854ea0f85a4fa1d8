"""The five kinds of data: what a population predicts, and how they are sampled."""

from typing import Any, NamedTuple

import numpy as np

from priorlab.messages import InputError
from priorlab.multistock.biology import Biology
from priorlab.multistock.dynamics import Parameters, Trajectory, leaving, selected_weight
from priorlab.multistock.structure import LENGTHS, Structure

#: Of catch and CPUE: the simulator's CV, and the SD that the estimator assumes.
OBSERVATION_ERROR = 0.2


class Observations(NamedTuple):
    """Catch and CPUE are NaN where missing. The other three are counts of fish."""

    catch: Any  # [year, season, area, fleet], kg
    cpue: Any  # [year, season, area, fleet]
    lengths: Any  # [year, season, area, fleet, length]
    origins: Any  # [year, season, area, stock]
    tags: Any  # [stock, class, season of release, from, to]


class SampleSizes(NamedTuple):
    lengths: int  # each year
    origins: int  # in all
    tags: int  # in all


def predict(
    structure: Structure,
    biology: Biology,
    parameters: Parameters,
    effort: Any,
    trajectory: Trajectory,
    xp: Any = np,
) -> Observations:
    """Catch in weight, vulnerable biomass, catch in numbers by length and by stock, and the
    chances of a tag's move.

    With D the mean numbers, the catch at length is q * effort * selectivity * sum(D * key).
    """
    rate = parameters.catchability * effort
    weight = selected_weight(biology, parameters, xp)
    at_length = xp.tensordot(trajectory.mean_numbers, biology.length_key, 2)
    return Observations(
        catch=rate * xp.tensordot(trajectory.mean_numbers, weight, 2),
        cpue=xp.tensordot(trajectory.numbers, weight, 2),
        lengths=rate[..., None] * parameters.selectivity * at_length[..., None, :],
        origins=(trajectory.mean_numbers * trajectory.fishing).sum(axis=-1),
        tags=leaving(structure, parameters.movement),
    )


def expected_data(
    structure: Structure, predicted: Observations, sizes: SampleSizes
) -> Observations:
    """Data free of noise. Tags are released evenly over stock, class, season and permitted area."""
    tags = predicted.tags * structure.permitted[:, None, None, :, None]
    yearly = predicted.lengths.sum(axis=(1, 2, 3, 4), keepdims=True)
    return predicted._replace(
        lengths=sizes.lengths * predicted.lengths / yearly,
        origins=sizes.origins * predicted.origins / predicted.origins.sum(),
        tags=sizes.tags * tags / tags.sum(),
    )


def sample_data(expected: Observations, rng: np.random.Generator) -> Observations:
    """Data with mean-one lognormal error on catch and CPUE, and multinomial counts."""

    def counts(mean: np.ndarray) -> np.ndarray:
        return rng.multinomial(round(mean.sum()), mean.ravel() / mean.sum()).reshape(mean.shape)

    log_sd = np.sqrt(np.log1p(OBSERVATION_ERROR**2))
    return Observations(
        catch=expected.catch * lognormal_noise(rng, log_sd, expected.catch.shape),
        cpue=expected.cpue * lognormal_noise(rng, log_sd, expected.cpue.shape),
        lengths=np.stack([counts(year) for year in expected.lengths]),
        origins=counts(expected.origins),
        tags=counts(expected.tags),
    )


def lognormal_noise(rng: np.random.Generator, log_sd: Any, shape: tuple[int, ...]) -> np.ndarray:
    """Multipliers with a mean of one."""
    return rng.lognormal(-(log_sd**2) / 2, log_sd, shape)


def check_data(structure: Structure, biology: Biology, effort: Any, data: Observations) -> None:
    """Refuse arrays that do not fit `structure`, or that hold impossible values."""
    cells = (structure.years, structure.seasons, structure.areas)
    by_fleet, by_age = (*cells, structure.fleets), (structure.stocks, structure.ages)
    matrices = (structure.stocks, structure.classes, structure.seasons, *[structure.areas] * 2)
    shapes = {
        "effort": by_fleet,
        "catch": by_fleet,
        "cpue": by_fleet,
        "lengths": (*by_fleet, len(LENGTHS)),
        "origins": (*cells, structure.stocks),
        "tags": matrices,
        "natural_mortality": by_age,
        "mature_weight": by_age,
        "length_key": (*by_age, len(LENGTHS)),
        "weight_at_length": (structure.stocks, len(LENGTHS)),
        "steepness": (structure.stocks,),
    }
    for name, values in {"effort": effort, **data._asdict(), **biology._asdict()}.items():
        if np.shape(values) != shapes[name]:
            raise InputError(f"{name} has shape {np.shape(values)}. Give {shapes[name]}.")
        missing = np.isnan(values) & (name in ("catch", "cpue"))
        usable = np.isfinite(values) & (values >= 0)
        refuse(name, ~usable & ~missing, "is not a number of 0 or more. Correct it")
    refuse("natural_mortality", biology.natural_mortality == 0, "is 0. Give more than 0")
    refuse("steepness", (biology.steepness <= 0.2) | (biology.steepness > 1), "is not in (0.2, 1]")
    refuse("cpue", data.cpue == 0, "is 0, which has no logarithm. Give NaN for a missing value")
    unfished = "is above 0 where there is no effort. Give the effort"
    refuse("catch", (data.catch > 0) & (effort == 0), unfished)
    refuse("lengths", (data.lengths.sum(axis=-1) > 0) & (effort == 0), unfished)
    refuse("origins", (data.origins.sum(axis=-1) > 0) & (effort.sum(axis=-1) == 0), unfished)
    for fleet in np.flatnonzero(~(data.catch > 0).any(axis=(0, 1, 2))):
        raise InputError(f"catch[:, :, :, {fleet}] is never above 0. Leave that fleet out.")


def refuse(name: str, is_bad: np.ndarray, problem: str) -> None:
    """Raise an error that names the first bad cell, if there is one."""
    if is_bad.any():
        raise InputError(f"{name}{np.argwhere(is_bad)[0].tolist()} {problem}.")

"""The estimator as a PyMC model: five weighted likelihoods and three penalties."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from priorlab.messages import InputError, suggest
from priorlab.multistock.biology import Biology
from priorlab.multistock.dynamics import project
from priorlab.multistock.graph import Recursion
from priorlab.multistock.movement import Layout
from priorlab.multistock.observations import (
    OBSERVATION_ERROR,
    Observations,
    check_data,
    predict,
    refuse,
)
from priorlab.multistock.parameters import Free, free_sizes, from_free
from priorlab.multistock.structure import Structure

CATCH_ERRORS = ("lognormal", "normal")
PENALTY_SD = 2.0
#: Added inside logarithms.
TINY = 1e-10


@dataclass(frozen=True)
class Weights:
    """The multiplier of each term of the objective. The defaults are the paper's first scheme.

    CPUE has no weight there: with F = q * effort, it repeats the catch.
    """

    catch: float = 1.0
    cpue: float = 0.0
    lengths: float = 0.001
    origins: float = 0.1
    tags: float = 0.1
    recruitment_penalty: float = 1.0
    movement_penalty: float = 1.0
    selectivity_penalty: float = 1.0

    def __post_init__(self) -> None:
        for name, value in asdict(self).items():
            needed = name == "catch" or name.endswith("penalty")
            if not 0 <= value < np.inf or (needed and value == 0):
                remedy = "above 0" if needed else "of 0 or more"
                raise InputError(f"The weight of {name} is {value}. Give a number {remedy}.")


WEIGHTINGS = {"default": Weights(), "alternative": Weights(catch=10, lengths=0.01, tags=0.01)}


def model_data(
    structure: Structure,
    biology: Biology,
    effort: np.ndarray,
    data: Observations,
    layout: Layout,
    weights: Weights,
    catch_error: str,
) -> dict[str, np.ndarray]:
    """All that the model holds in `pm.Data`, checked. Any of it can be swapped between fits.

    Normal catch error has an SD of 0.2 times the fleet's mean catch.
    """
    if catch_error not in CATCH_ERRORS:
        raise InputError(f"catch_error is '{catch_error}'. {suggest(catch_error, CATCH_ERRORS)}")
    check_data(structure, biology, effort, data)
    has_catch, has_cpue = ~np.isnan(data.catch) & (effort > 0), ~np.isnan(data.cpue)
    if catch_error == "lognormal":
        remedy = "is 0, which has no logarithm. Give NaN, or use catch_error='normal'"
        refuse("catch", has_catch & (data.catch == 0), remedy)
    catch = np.where(has_catch, data.catch, 0)
    values = {
        **biology._asdict(),
        **data._replace(catch=catch, cpue=np.where(has_cpue, data.cpue, 1))._asdict(),
        **{f"{name}_weight": value for name, value in asdict(weights).items()},
        "effort": effort,
        "has_catch": has_catch,
        "has_cpue": has_cpue,
        "mean_catch": catch.sum(axis=(0, 1, 2)) / has_catch.sum(axis=(0, 1, 2)),
        "catch_is_lognormal": catch_error == "lognormal",
        "theta_mean": np.zeros(layout.size),
    }
    return {name: np.asarray(value, float) for name, value in values.items()} | layout._asdict()


def build_model(structure: Structure, values: dict[str, np.ndarray]) -> pm.Model:
    """The model of `model_data`'s values. Its log density is minus the weighted objective, up to
    a constant: a normal penalty with weight w is a prior with an SD of 2 / sqrt(w)."""
    sizes = free_sizes(structure, Layout(values["attraction"], values["viscosity"]))
    with pm.Model() as model:
        held = {
            # Known shapes make the graph smaller. Only the number of movement parameters varies.
            name: pm.Data(name, value, shape=(None,) if name == "theta_mean" else value.shape)
            for name, value in values.items()
        }

        def penalised(name: str, term: str, mean: Any) -> Any:
            return pm.Normal(name, mean, PENALTY_SD / pt.sqrt(held[f"{term}_penalty_weight"]))

        free = Free(
            pm.Flat("log_unfished_recruits", shape=sizes.log_unfished_recruits),
            pm.Flat("log_catchability", shape=sizes.log_catchability),
            penalised("logit_selectivity", "selectivity", np.zeros(sizes.logit_selectivity)),
            penalised("log_recruitment", "recruitment", np.zeros(sizes.log_recruitment)),
            penalised("theta", "movement", held["theta_mean"]),
        )
        biology = Biology(*(held[name] for name in Biology._fields))
        parameters = from_free(structure, Layout(held["attraction"], held["viscosity"]), free, pt)
        trajectory = project(structure, biology, parameters, held["effort"], pt, Recursion())
        pm.Deterministic("numbers", trajectory.numbers)
        predicted = predict(structure, biology, parameters, held["effort"], trajectory, pt)
        for name, term in _log_likelihoods(held, predicted)._asdict().items():
            pm.Potential(f"{name}_fit", held[f"{name}_weight"] * term)
    return model


def _log_likelihoods(held: dict[str, Any], predicted: Observations) -> Observations:
    """Each fleet's CPUE catchability takes its best value: the mean of the log ratios."""
    catch_residual = pt.switch(
        held["catch_is_lognormal"],
        pt.log(held["catch"] + TINY) - pt.log(predicted.catch + TINY),
        (held["catch"] - predicted.catch) / held["mean_catch"],
    )
    has_cpue, cells = held["has_cpue"], (0, 1, 2)
    ratio = pt.log(held["cpue"]) - pt.log(predicted.cpue + TINY)
    mean_ratio = (has_cpue * ratio).sum(axis=cells) / pt.maximum(has_cpue.sum(axis=cells), 1)
    return Observations(
        catch=_normal(catch_residual, held["has_catch"]),
        cpue=_normal(ratio - mean_ratio, has_cpue),
        lengths=_multinomial(held["lengths"], predicted.lengths),
        origins=_multinomial(held["origins"], predicted.origins),
        tags=_multinomial(held["tags"], predicted.tags),
    )


def _normal(residual: Any, is_observed: Any) -> Any:
    return (is_observed * pm.logp(pm.Normal.dist(0, OBSERVATION_ERROR), residual)).sum()


def _multinomial(counts: Any, predicted: Any) -> Any:
    """sum(n * log(p)), where p is the prediction's share along the last axis."""
    share = predicted / (predicted.sum(axis=-1, keepdims=True) + TINY**2)
    return (counts * pt.log(share + TINY)).sum()

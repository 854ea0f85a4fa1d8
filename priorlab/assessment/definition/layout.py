"""A program split in two: the signature, which decides its graph, and its arrays."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from priorlab.assessment.definition.parameters import Family
from priorlab.assessment.definition.program import Graph, Program
from priorlab.priors.pymc_prior import component_table

#: The random variable of the joint prior.
JOINT = "log_fmsy_m"


@dataclass(frozen=True)
class Signature:
    """Programs with equal signatures have the same graph, whatever the length of their data."""

    graph: Graph
    structure: Hashable
    parameters: tuple[tuple[str, Family, str | None], ...]  # name, family and group
    derived_priors: tuple[tuple[str, Family], ...]
    latents: tuple[tuple[str, bool, bool], ...]  # name, `standard_normal` and `own_density`
    unknowns: tuple[str, ...]  # in the order of a position
    data: tuple[tuple[str, str, int], ...]  # name, dtype and number of dimensions


@dataclass(frozen=True, eq=False)
class Layout:
    """`starts` and `jitters` are on the unbounded scale, one for each of the unknowns."""

    signature: Signature
    data: dict[str, np.ndarray]
    starts: tuple[np.ndarray, ...]
    jitters: tuple[np.ndarray, ...]


def _as_input(value: object) -> np.ndarray:
    array = np.asarray(value)
    return np.array(array, dtype=np.int64 if array.dtype.kind in "iu" else np.float64, order="C")


def lay_out(program: Program) -> Layout:
    data = dict(program.data)
    data["used"] = program.used.astype(float)
    data["log_observed"] = np.log(np.where(program.used, program.observed(), 1.0))
    data["likelihood/positions"] = np.flatnonzero(program.used)
    data["likelihood/values"] = data["log_observed"][program.used]
    data["index_effect"] = np.zeros(program.used.size)
    searches: dict[str, tuple[np.ndarray, float | np.ndarray]] = {}
    if program.joint is not None:
        data[f"{JOINT}/components"] = component_table(program.joint)
        mean, covariance = program.joint.moments()
        searches[JOINT] = mean, np.sqrt(np.diag(covariance)) / 2
    for name, parameter in {**program.parameters, **program.derived_priors}.items():
        data |= {f"{name}/{key}": number for key, number in parameter.numbers.items()}
        if parameter.is_free and name in program.parameters:
            searches[name] = parameter.search_start()
    for name, latent in program.latents.items():
        data[f"{name}/start"] = latent.start.astype(float)
        searches[name] = latent.start, latent.jitter

    arrays = {name: _as_input(value) for name, value in data.items()}
    signature = Signature(
        program.graph,
        program.structure,
        tuple((name, one.family, one.group) for name, one in program.parameters.items()),
        tuple((name, one.family) for name, one in program.derived_priors.items()),
        tuple(
            (name, one.standard_normal, one.own_density) for name, one in program.latents.items()
        ),
        tuple(searches),
        tuple((name, array.dtype.name, array.ndim) for name, array in arrays.items()),
    )
    return Layout(
        signature,
        arrays,
        tuple(start for start, _ in searches.values()),
        tuple(np.broadcast_to(jitter, start.shape) for start, jitter in searches.values()),
    )

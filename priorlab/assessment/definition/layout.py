"""A program split in two: the signature that PyMC builds on, and the arrays that it never sees."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from priorlab.assessment.definition.parameters import Figures, Form
from priorlab.assessment.definition.program import Graph, Program
from priorlab.priors.pymc_prior import component_table

JOINT = "log_fmsy_m"


@dataclass(frozen=True)
class Signature:
    """Programs with equal signatures share one recipe."""

    graph: Graph
    structure: Hashable
    parameters: tuple[tuple[str, Form], ...]
    latents: tuple[tuple[str, bool], ...]  # name, and whether standard normal
    unknowns: tuple[tuple[str, int], ...]  # name and number of dimensions, in sampling order
    data: tuple[tuple[str, str, int], ...]  # name, dtype and number of dimensions


@dataclass(frozen=True, eq=False)
class Layout:
    signature: Signature
    data: tuple[np.ndarray, ...]
    starts: tuple[np.ndarray, ...]
    jitters: tuple[np.ndarray, ...]


def _as_input(value: object) -> np.ndarray:
    array = np.asarray(value)
    return np.array(array, dtype=np.int64 if array.dtype.kind in "iu" else np.float64, order="C")


def lay_out(program: Program) -> Layout:
    data = dict(program.data)
    data["used"] = program.used.astype(float)
    data["log_observed"] = np.log(np.where(program.used, program.observed(), 1.0))
    searches: dict[str, tuple[np.ndarray, float | np.ndarray]] = {}
    if program.joint is not None:
        data[f"{JOINT}/components"] = component_table(program.joint)
        mean, covariance = program.joint.moments()
        searches[JOINT] = mean, np.sqrt(np.diag(covariance)) / 2
    for name, parameter in program.parameters.items():
        figures = zip(Figures._fields, parameter.figures, strict=True)
        data |= {f"{name}/{field}": float(figure) for field, figure in figures}
        data[f"{name}/size"] = parameter.size or 0
        if parameter.is_free:
            searches[name] = parameter.search_start()
    for name, latent in program.latents.items():
        data[f"{name}/shape"] = latent.start.shape
        searches[name] = latent.start, latent.jitter

    arrays = {name: _as_input(value) for name, value in data.items()}
    signature = Signature(
        program.graph,
        program.structure,
        tuple((name, parameter.form) for name, parameter in program.parameters.items()),
        tuple((name, latent.standard_normal) for name, latent in program.latents.items()),
        tuple((name, start.ndim) for name, (start, _) in searches.items()),
        tuple((name, array.dtype.name, array.ndim) for name, array in arrays.items()),
    )
    return Layout(
        signature,
        tuple(arrays.values()),
        tuple(start for start, _ in searches.values()),
        tuple(np.broadcast_to(jitter, start.shape) for start, jitter in searches.values()),
    )

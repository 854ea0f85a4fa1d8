"""From a signature to a PyMC model.

Only a first run imports this module, and with it PyMC.
"""

from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt

from priorlab.assessment.definition.layout import JOINT, Signature
from priorlab.assessment.definition.parameters import Figures, declare
from priorlab.priors.pymc_prior import joint_distribution


def _declare_unknowns(signature: Signature, data: dict[str, Any]) -> dict[str, Any]:
    unknowns: dict[str, Any] = {}
    if f"{JOINT}/components" in data:
        logs = joint_distribution(JOINT, data[f"{JOINT}/components"])
        unknowns |= {"fmsy": pt.exp(logs[0]), "m": pt.exp(logs[1])}
    for name, form in signature.parameters:
        figures = [data[f"{name}/{field}"] for field in Figures._fields]
        unknowns[name] = declare(name, form, figures, data[f"{name}/size"])
    ranks = dict(signature.unknowns)
    for name, standard_normal in signature.latents:
        shape = tuple(data[f"{name}/shape"][axis] for axis in range(ranks[name]))
        unknowns[name] = (pm.Normal if standard_normal else pm.Flat)(name, shape=shape)
    return unknowns


def build_model(signature: Signature) -> tuple[pm.Model, dict[str, Any], dict[str, Any]]:
    """The model, its data and its outputs. The data are placeholders, never evaluated."""
    with pm.Model(check_bounds=False) as model:
        data = {
            name: pytensor.shared(np.ones((6,) * rank, dtype=dtype), name=f"data_{position}")
            for position, (name, dtype, rank) in enumerate(signature.data)
        }
        unknowns = _declare_unknowns(signature, data)
        outputs = dict(signature.graph(signature.structure, data, unknowns))
        error = pm.Normal.dist(outputs["log_fitted"], outputs["fitted_sd"])
        pm.Potential("likelihood", data["used"] * pm.logp(error, data["log_observed"]))
    latents = dict(signature.latents)
    stated = {name: value for name, value in unknowns.items() if name not in latents}
    return model, data, stated | outputs


def symbolic_functions(signature: Signature) -> tuple[list[Any], Any, dict[str, Any]]:
    """The inputs (unknowns, then data), the log posterior density, and the outputs by name."""
    # With no C compiler to call, PyTensor folds its few constants in Python, which is quicker.
    with pytensor.config.change_flags(cxx=""):
        model, data, outputs = build_model(signature)
        values = [model.rvs_to_values[model[name]] for name, _ in signature.unknowns]
        results = model.replace_rvs_by_values([pt.as_tensor(one) for one in outputs.values()])
        return [*values, *data.values()], model.logp(), dict(zip(outputs, results, strict=True))

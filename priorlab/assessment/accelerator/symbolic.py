"""A model's log density and outputs as functions of its unknowns and of data of any length."""

from typing import Any

import numpy as np
import pymc as pm
import pytensor

from priorlab.assessment.definition.layout import Signature
from priorlab.assessment.definition.pymc_model import define


def _log_density_terms(model: pm.Model) -> list[Any]:
    """The terms of `model.logp()`, in the random variables.

    `model.logp()` rewrites the graph first. Dynamics that a density shares with the outputs would
    then no longer be recognised as the same, and the tape would run them twice.
    """
    terms = list(model.potentials)
    for variable in model.observed_RVs:
        terms.append(pm.logp(variable, model.rvs_to_values[variable], warn_rvs=False))
    for variable in model.free_RVs:
        terms.append(pm.logp(variable, variable, warn_rvs=False))
        if (transform := model.rvs_to_transforms[variable]) is not None:
            terms.append(
                transform.log_jac_det(model.rvs_to_values[variable], *variable.owner.inputs)
            )
    return terms


def symbolic_functions(signature: Signature) -> tuple[list[Any], Any, dict[str, Any], list[str]]:
    """The inputs (unknowns, then data), the log posterior density, the outputs by name, and the
    names of the graph's own priors."""
    # With no C compiler to call, PyTensor folds its few constants in Python, which is quicker.
    with pytensor.config.change_flags(cxx=""), pm.Model(check_bounds=False) as model:
        # These values are never evaluated.
        data = {
            name: pytensor.shared(np.ones((6,) * rank, dtype=dtype), name=f"data_{position}")
            for position, (name, dtype, rank) in enumerate(signature.data)
        }
        _, outputs, own_priors = define(signature, data)
        values = [model.rvs_to_values[model[name]] for name in signature.unknowns]
        total = sum(term.sum() for term in _log_density_terms(model))
        density, *results = model.replace_rvs_by_values([total, *outputs.values()])
        inputs = [*values, *data.values()]
        return inputs, density, dict(zip(outputs, results, strict=True)), own_priors

"""From a program to its PyMC model: the one definition, which users get and every fit runs.

A fit imports this module, and with it PyMC, only when the accelerator has no recipe for the model.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from priorlab.assessment.definition import variables
from priorlab.assessment.definition.layout import JOINT, Signature, lay_out
from priorlab.assessment.definition.program import (
    FITTED,
    OBSERVED,
    Program,
    Tensors,
    log_prior_key,
    observation_labels,
)
from priorlab.priors.pymc_prior import joint_distribution
from priorlab.production.algebra import bmsy_k


class Definition(NamedTuple):
    """A model, with what a fit saves from each draw: the parameters and the graph's outputs."""

    model: pm.Model
    outputs: dict[str, Any]
    #: The priors whose log densities are among the outputs.
    own_priors: list[str]


def _numbers(data: Tensors, name: str) -> dict[str, Any]:
    keys = ("value", "first", "second", "low", "high", "size")
    return {key: data[f"{name}/{key}"] for key in keys if f"{name}/{key}" in data}


def _declare_parameters(signature: Signature, data: Tensors) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    if JOINT in signature.unknowns:
        logs = joint_distribution(JOINT, data[f"{JOINT}/components"])
        for axis, name in enumerate(("fmsy", "m")):
            parameters[name] = pm.Deterministic(name, pt.exp(logs[axis]))
    for name, family, _ in signature.parameters:
        parameters[name] = variables.declare_parameter(name, family, _numbers(data, name))
    return parameters


def _groups(signature: Signature, parameters: Tensors) -> dict[str, Any]:
    members: dict[str, list[Any]] = {}
    for name, _, group in signature.parameters:
        if group is not None:
            members.setdefault(group, []).append(parameters[name])
    return {group: pt.stack(values) for group, values in members.items()}


def _declare_latents(signature: Signature, data: Tensors) -> dict[str, Any]:
    """All but those that the graph declares."""
    latents = {}
    for name, standard_normal, own_density in signature.latents:
        start = data[f"{name}/start"]
        if standard_normal:
            latents[name] = start if 0 in start.type.shape else pm.Normal(name, shape=start.shape)
        elif not own_density:
            latents[name] = variables.declare_flat(name, data)
    return latents


def _add_derived_priors(signature: Signature, data: Tensors, outputs: Tensors) -> None:
    for name, family in signature.derived_priors:
        value = outputs[name]
        density = pm.logp(variables.stated_distribution(family, _numbers(data, name)), value)
        variables.add_log_prior(name, density + pt.log(value) if family.is_positive else density)


def _add_likelihood(data: Tensors, outputs: dict[str, Any]) -> dict[str, Any]:
    """Add the observed variable. Returns `outputs` with the fit to each observation."""
    mean = pm.Deterministic("log_fitted", outputs["log_fitted"] + data["index_effect"])
    sd = pm.Deterministic("fitted_sd", outputs["fitted_sd"])
    outputs = outputs | {"log_fitted": mean, "fitted_sd": sd}
    positions, observed = data["likelihood/positions"], data["likelihood/values"]
    if "residual_carry" in outputs:
        carry, innovation_sd = outputs.pop("residual_carry"), outputs.pop("innovation_sd")
        errors = variables.autoregressive(*(one[positions] for one in (mean, carry, innovation_sd)))
        given_last = variables.conditional_mean(data["log_observed"], mean, carry * data["used"])
        outputs["conditional_log_fitted"] = given_last
        outputs["conditional_sd"] = pt.where(data["used"], innovation_sd, sd)
    else:
        errors = pm.Normal.dist(mean[positions], sd[positions])
    if 0 not in observed.type.shape:
        pm.modelcontext(None).register_rv(errors, OBSERVED, observed=observed)
    return outputs


def define(signature: Signature, data: Tensors) -> Definition:
    """Add the program's variables to the open model."""
    model = pm.modelcontext(None)
    parameters = _declare_parameters(signature, data)
    unknowns = parameters | _groups(signature, parameters) | _declare_latents(signature, data)
    outputs = parameters | dict(signature.graph(signature.structure, data, unknowns))
    _add_derived_priors(signature, data, outputs)
    outputs = _add_likelihood(data, outputs)
    own = {one.tag.prior_name: one for one in model.potentials if hasattr(one.tag, "prior_name")}
    outputs |= {log_prior_key(name): density for name, density in own.items()}
    return Definition(model, {name: pt.as_tensor(one) for name, one in outputs.items()}, list(own))


def _coords(program: Program) -> dict[str, Any]:
    series = [one.name for one in program.observations for _ in one.time]
    time = [when for one in program.observations for when in one.time]
    coords = {**program.coords, "observation": observation_labels(series, time)}
    if program.joint is not None:
        coords["productivity"] = ["log_fmsy", "log_m"]
    return {dim: labels for dim, labels in coords.items() if len(labels)}


def _dims(program: Program) -> dict[str, tuple[str, ...]]:
    by_observation = (*FITTED, "index_effect", *[OBSERVED] * bool(program.used.all()))
    return {
        **dict.fromkeys(("depletion", "b_bmsy", "f_fmsy"), ("time",)),
        **dict.fromkeys(by_observation, ("observation",)),
        JOINT: ("productivity",),
        **program.dims,
    }


def _held_data(program: Program, arrays: Mapping[str, np.ndarray]) -> dict[str, Any]:
    """Fixed parameters and arrays that have dims are `pm.Data`. The rest are constants."""
    names = {f"{name}/value": name for name in program.parameters}
    names |= {name: name for name in _dims(program)}
    return {
        key: pm.Data(names[key], array) if key in names and array.size else pt.constant(array)
        for key, array in arrays.items()
    }


def _reference_points(outputs: Tensors) -> dict[str, Any]:
    """MSY and status, for a model whose graph has the production curve."""
    known = dict(outputs)
    if not known.keys() >= {"K", "biomass"}:
        return known
    known.setdefault("depletion", known["biomass"] / known["K"])
    if known.keys() >= {"fmsy", "m"}:
        known.setdefault("r", known["fmsy"] * known["m"])
        known.setdefault("bmsy_k", bmsy_k(known["m"], pt))
        known.setdefault("bmsy", known["K"] * known["bmsy_k"])
        known.setdefault("msy", known["fmsy"] * known["bmsy"])
        known.setdefault("b_bmsy", known["biomass"] / known["bmsy"])
        known.setdefault("f_fmsy", known["f"] / known["fmsy"])
    return known


def pymc_model(program: Program, *, deterministics: bool = True) -> Definition:
    """The model of a program, holding its data.

    It has no initial values, because `pm.do` and `pm.observe` refuse a model that has any.
    """
    layout, coords = lay_out(program), _coords(program)
    with pm.Model(coords=coords) as model:
        definition = define(layout.signature, _held_data(program, layout.data))
        for name, value in _reference_points(definition.outputs).items() if deterministics else ():
            is_new = name not in model.named_vars and value not in model.potentials
            if is_new and set(program.dims.get(name, ())) <= coords.keys():
                pm.Deterministic(name, value)
    for name, dims in _dims(program).items():
        if name in model.named_vars:
            model.named_vars_to_dims[name] = dims
    return definition

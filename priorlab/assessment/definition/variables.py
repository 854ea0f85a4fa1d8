"""The random variables and priors that a model's graph declares in PyMC.

This module imports PyMC, so import it inside a graph and not at the top of a model's file.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
from pymc.distributions.transforms import Interval, Transform
from pytensor.compile import SharedVariable
from pytensor.graph.traversal import ancestors, toposort

from priorlab.assessment.definition.parameters import Family
from priorlab.assessment.definition.program import Tensors


class Standardised(Transform):
    """A normal variable less its mean, over its SD: searches then meet numbers near 1."""

    name = "standardised"

    def forward(self, value: Any, *inputs: Any) -> Any:
        return (value - inputs[-2]) / inputs[-1]

    def backward(self, value: Any, *inputs: Any) -> Any:
        return inputs[-2] + inputs[-1] * value

    def log_jac_det(self, value: Any, *inputs: Any) -> Any:
        return pt.zeros_like(value) + pt.log(inputs[-1])


def _stretched_beta(first: Any, second: Any, low: Any, high: Any, shape: Any) -> Any:
    def draw(alpha: Any, beta: Any, low: Any, high: Any, size: Any) -> Any:
        return low + (high - low) * pm.Beta.dist(alpha, beta, size=size)

    def logp(value: Any, alpha: Any, beta: Any, low: Any, high: Any) -> Any:
        return pm.logp(pm.Beta.dist(alpha, beta), (value - low) / (high - low)) - pt.log(high - low)

    def mean(variable: Any, size: Any, alpha: Any, beta: Any, low: Any, high: Any) -> Any:
        return pt.zeros(size) + low + (high - low) * alpha / (alpha + beta)

    return pm.CustomDist.dist(
        *(first, second, low, high),
        dist=draw,
        logp=logp,
        support_point=mean,
        class_name="StretchedBeta",
        size=shape,
    )


def stated_distribution(family: Family, numbers: Tensors) -> Any:
    """The prior of a `Parameter`, from its `family` and its `numbers`."""
    first, second, low, high = (numbers[name] for name in ("first", "second", "low", "high"))
    shape = (numbers["size"],) if family.is_vector else ()
    match family.name:
        case "uniform":
            return pm.Uniform.dist(low, high, size=shape)
        case "triangular":
            return pm.Triangular.dist(lower=low, c=first, upper=high, size=shape)
        case "beta" if family.is_bounded:
            return _stretched_beta(first, second, low, high, shape)
    whole = {
        "normal": pm.Normal,
        "lognormal": pm.LogNormal,
        "beta": pm.Beta,
        "gamma": pm.Gamma,
        "inverse_gamma": pm.InverseGamma,
    }[family.name]
    if not family.is_bounded:
        return whole.dist(first, second, size=shape)
    lower, upper = low if family.has_low else None, high if family.has_high else None
    return pm.Truncated.dist(whole.dist(first, second), lower=lower, upper=upper, size=shape)


def declare_parameter(name: str, family: Family, numbers: Tensors) -> Any:
    """Add a `Parameter` to the open model. Its transform is that of `Parameter.unconstrained`."""
    if family.name == "fixed":
        return numbers["value"]
    if family.is_vector and getattr(numbers["size"], "data", None) == 0:
        return pt.zeros(0)
    transform: dict[str, Any] = {}
    if family.name == "beta" and family.is_bounded:
        transform["default_transform"] = Interval(bounds_fn=lambda *inputs: inputs[3:5])
    elif not (family.has_low or family.has_high):
        transform["default_transform"] = Standardised()
    return pm.modelcontext(None).register_rv(
        stated_distribution(family, numbers), name, **transform
    )


def add_log_prior(name: str, log_density: Any) -> None:
    """Add a prior whose log density the graph works out, as the potential `NAME_prior`.

    Its sum is saved under `name` in the `log_prior` group, where power-scaling finds it. Give the
    density on the scale that is sampled: of log x, for a positive x.
    """
    pm.Potential(f"{name}_prior", pt.sum(log_density)).tag.prior_name = name


def _parents(model: pm.Model, outputs: list[Any]) -> list[Any]:
    """The model's variables and the data that `outputs` are worked out from."""
    named = set(model.named_vars.values())
    return [
        one
        for one in ancestors(outputs, blockers=named)
        if one in named or (isinstance(one, SharedVariable) and isinstance(one.type, pt.TensorType))
    ]


def _replaced(expression: Any, replacements: dict[Any, Any]) -> Any:
    """PyTensor 2's `graph_replace` fails when one replaced variable depends on another."""
    for node in toposort([expression], blockers=list(replacements)):
        if any(one in replacements for one in node.inputs):
            inputs = [replacements.get(one, one) for one in node.inputs]
            copy = node.clone_with_new_inputs(inputs, strict=False)
            replacements = dict(zip(node.outputs, copy.outputs, strict=True)) | replacements
    return replacements.get(expression, expression)


def declare_latent(
    name: str,
    data: Tensors,
    log_density: Callable[[Any], Any],
    simulate: Callable[[], Any],
    distribution: str | None = None,
) -> Any:
    """Add a `Latent` that has `own_density` to the open model, as a random variable.

    Both functions may use any variable that is already in the model, and must not add one.

    Parameters
    ----------
    name
        Its key in `Program.latents`.
    data
        The graph's data.
    log_density
        From a value of the latent to its log density, with the Jacobian of any change of
        variables. An array is summed.
    simulate
        Gives a value drawn from the prior, for prior predictive sampling. It takes its noise from
        unnamed variables such as `pm.Normal.dist(size=...)`, made outside any `scan`. A `scan`
        must be given every variable that it uses, as a sequence or a non-sequence.
    distribution
        The distribution's name in a drawing of the model.
    """
    model, start = pm.modelcontext(None), data[f"{name}/start"]
    if 0 in start.type.shape:
        return start
    before, value = set(model.named_vars), start.type()
    density, draw = pt.sum(log_density(value)), pt.as_tensor(simulate()).astype(start.dtype)
    if added := set(model.named_vars) - before:
        raise ValueError(f"The density or the simulation of {name} added {added} to the model.")
    parents = _parents(model, [density, draw, start]) or [start]

    def given(expression: Any, new: Any, old: Any = parents) -> Any:
        return _replaced(expression, dict(zip(old, new, strict=True)))

    def axes(label: str, variable: Any) -> str:
        return f"({','.join(f'{label}_{axis}' for axis in range(variable.ndim))})"

    inputs = ",".join(axes(f"p{position}", one) for position, one in enumerate(parents))
    variable = pm.CustomDist.dist(
        *parents,
        dist=lambda *new: pt.specify_shape(given(draw, new[:-1]), given(start, new[:-1]).shape),
        logp=lambda *new: given(density, new, [value, *parents]),
        support_point=lambda variable, size, *new: given(start, new),
        signature=f"{inputs}->{axes('x', start)}",
        class_name=distribution or name.title().replace("_", ""),
    )
    return model.register_rv(variable, name)


def declare_flat(name: str, data: Tensors) -> Any:
    """A flat prior has no draws, so prior predictive sampling holds the variable at its start."""
    start = data[f"{name}/start"]
    # Without a random input, PyTensor would fold the variable into a constant.
    held = start + 0 * pm.Normal.dist()
    return declare_latent(name, data, lambda value: 0 * value, lambda: held, "Flat")


def conditional_mean(values: Any, mean: Any, carry: Any) -> Any:
    """The mean of each value, given the residual of the one before it."""
    return mean + carry * pt.concatenate([np.zeros(1), values - mean])[:-1]


def autoregressive(mean: Any, carry: Any, innovation_sd: Any) -> Any:
    """Normal values, in which residual[i] = carry[i] * residual[i - 1] + innovation[i]."""

    def draw(mean: Any, carry: Any, sd: Any, size: Any) -> Any:
        residuals = pytensor.scan(
            lambda carry, innovation, before: carry * before + innovation,
            [carry, pm.Normal.dist(0, sd)],
            [np.zeros(())],
            return_updates=False,
        )
        return mean + residuals

    def logp(value: Any, mean: Any, carry: Any, sd: Any) -> Any:
        return pm.logp(pm.Normal.dist(conditional_mean(value, mean, carry), sd), value)

    return pm.CustomDist.dist(
        *(mean, carry, innovation_sd),
        dist=draw,
        logp=logp,
        support_point=lambda variable, size, mean, *rest: mean,
        class_name="Autoregressive",
    )

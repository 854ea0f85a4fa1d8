"""The joint prior as a PyMC distribution, with a density and a sampler."""

from typing import Any

import numpy as np

from priorlab.priors.mixture import Mixture
from priorlab.production.algebra import bmsy_k


def component_table(density: Mixture) -> np.ndarray:
    """One row per component: its weight, two means, and the three entries of its Cholesky root."""
    roots = np.linalg.cholesky(density.covariances)
    return np.column_stack([density.weights, density.means, roots[:, [0, 1, 1], [0, 0, 1]]])


def _logp(value: Any, table: Any) -> Any:
    import pytensor.tensor as pt

    weight, mean_0, mean_1, root_00, root_10, root_11 = (table[..., i] for i in range(6))
    first = (value[..., 0, None] - mean_0) / root_00
    second = (value[..., 1, None] - mean_1 - root_10 * first) / root_11
    terms = pt.log(weight / (2 * np.pi * root_00 * root_11)) - (first**2 + second**2) / 2
    largest = terms.max(axis=-1)
    return largest + pt.log(pt.exp(terms - largest[..., None]).sum(axis=-1))


def _random(table: Any, size: Any) -> Any:
    import pymc as pm
    import pytensor.tensor as pt

    table = table.reshape((-1, 6))
    row = table[pm.Categorical.dist(p=table[:, 0], size=size)]
    first, second = pm.Normal.dist(size=size), pm.Normal.dist(size=size)
    log_fmsy = row[..., 1] + row[..., 3] * first
    return pt.stack([log_fmsy, row[..., 2] + row[..., 4] * first + row[..., 5] * second], axis=-1)


def _support_point(variable: Any, size: Any, table: Any) -> Any:
    import pytensor.tensor as pt

    mean = (table[..., 0, None] * table[..., 1:3]).sum(axis=-2)
    return pt.broadcast_to(mean, variable.shape)


def joint_distribution(name: str, table: Any) -> Any:
    """Add (log fmsy, log m) to the open model. `table` is a `component_table`, or symbolic."""
    import pymc as pm

    return pm.CustomDist(
        name,
        table,
        dist=_random,
        logp=_logp,
        support_point=_support_point,
        signature="(k,c)->(2)",
        class_name="GaussianMixture",
    )


def add_joint_prior(density: Mixture, prefix: str = "") -> tuple[Any, Any]:
    """Add the prior to the open `pm.Model`, and return its `fmsy` and `m`.

    The model gains the random variable `log_fmsy_m` and the deterministics `fmsy`, `m`, `r` and
    `bmsy_k`, each name behind `prefix`. A prior that is a point adds the deterministics alone.
    """
    import pymc as pm
    import pytensor.tensor as pt

    if density.is_point:
        logs = pt.as_tensor(density.means[0])
    else:
        logs = joint_distribution(f"{prefix}log_fmsy_m", component_table(density))
    fmsy = pm.Deterministic(f"{prefix}fmsy", pt.exp(logs[0]))
    m = pm.Deterministic(f"{prefix}m", pt.exp(logs[1]))
    pm.Deterministic(f"{prefix}r", fmsy * m)
    pm.Deterministic(f"{prefix}bmsy_k", bmsy_k(m, pt))
    return fmsy, m

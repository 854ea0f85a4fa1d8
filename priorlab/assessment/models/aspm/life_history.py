"""A stock's uncertain inputs as the unknowns of a model.

An input that stands alone under a smooth distribution is an ordinary parameter. The rest are
*linked*: those that are correlated, taken from the joint draws, or a choice among values. Each of
those is its quantile function at a normal score, and the scores are jointly normal.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from priorlab.assessment.components.fishery.seen import OWN_FLEET
from priorlab.assessment.definition.parameters import SMOOTH_FAMILIES, Parameter
from priorlab.assessment.definition.program import PriorText
from priorlab.messages import notice
from priorlab.stock.distributions import Distribution
from priorlab.stock.file import Stock
from priorlab.stock.inputs import (
    input_correlation,
    stated_numbers,
    table_inputs,
    table_values,
    uncertain_inputs,
)
from priorlab.tables.origin import listed

#: A quantile function is tabulated at these scores, and smoothed by logistic steps between them.
_SCORES = np.linspace(-5, 5, 81)
_STEP_WIDTH = (_SCORES[1] - _SCORES[0]) / 2


def variable_name(name: str) -> str:
    """An input's name among the results. netCDF allows no slash, which a fleet's name may have."""
    return name.replace(f"fleets.{OWN_FLEET}", "indices.").replace("/", "|")


def varying_inputs(stock: Stock) -> list[str]:
    return [name for name, x in stated_numbers(stock).items() if not isinstance(x, float)]


def linked_values(independent: Any, root: Any, quantiles: Any, xp: Any = np) -> Any:
    """The linked inputs [..., input] at independent standard normal scores of the same shape."""
    scores = (root * independent[..., None, :]).sum(axis=-1)
    steps = (scores[..., None] - (_SCORES[1:] + _SCORES[:-1]) / 2) / _STEP_WIDTH
    rises = quantiles[:, 1:] - quantiles[:, :-1]
    return quantiles[:, 0] + (rises * (1 + xp.tanh(steps / 2)) / 2).sum(axis=-1)


@dataclass(frozen=True, eq=False)
class Inputs:
    """`root` is the square root of the `linked` inputs' correlation, and `quantiles` [input, score]
    their tabulated quantile functions. All names here are those of `variable_name`.
    """

    parameters: dict[str, Parameter]
    linked: tuple[str, ...]
    root: np.ndarray
    quantiles: np.ndarray
    texts: tuple[PriorText, ...]

    def at(self, independent: np.ndarray) -> dict[str, np.ndarray]:
        """The linked inputs by name, at scores [..., input]."""
        values = linked_values(independent, self.root, self.quantiles)
        return dict(zip(self.linked, np.moveaxis(values, -1, 0), strict=True))

    def typical(self) -> dict[str, np.ndarray]:
        """One draw, of every input's median."""
        medians = {name: one.quantile([0.5]) for name, one in self.parameters.items()}
        return medians | self.at(np.zeros((1, len(self.linked))))


def _between(values: np.ndarray, chances: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Quantiles that run straight between ascending values, each in the middle of its chance."""
    return np.interp(levels, np.cumsum(chances) - chances / 2, values)


def _quantiles(prior: Distribution, levels: np.ndarray) -> np.ndarray:
    if prior.dist in SMOOTH_FAMILIES:
        return prior.ppf(levels)
    values, chances = prior.chances()  # type: ignore[attr-defined]
    return _between(values, chances, levels)


def _score_correlation(columns: list[np.ndarray]) -> np.ndarray:
    from scipy.special import ndtri
    from scipy.stats import rankdata

    scores = ndtri((rankdata(columns, axis=1) - 0.5) / columns[0].size)
    scores -= scores.mean(axis=1, keepdims=True)
    scores /= np.maximum(np.linalg.norm(scores, axis=1, keepdims=True), 1e-12)
    return np.where(np.eye(len(columns)), 1.0, scores @ scores.T)


def _joint_draws(stock: Stock) -> dict[str, np.ndarray]:
    if stock.joint_draws_path is None or not table_inputs(stock):
        return {}
    from priorlab.tables.data import read_columns

    columns = table_values(stock, read_columns(stock.joint_draws_path))
    notice(
        f"The joint draws of {listed(columns)} become a smooth prior, with each column's "
        "distribution and their rank correlations. Any other dependence among them is lost."
    )
    return columns


def plan_inputs(stock: Stock) -> Inputs:
    from scipy.special import ndtr

    stated, correlation = uncertain_inputs(stock), input_correlation(stock)
    choices = [name for name, prior in stated.items() if prior.dist not in SMOOTH_FAMILIES]
    if choices:
        notice(
            f"A choice cannot be estimated as it stands, so {listed(choices)} may take any value "
            "between those listed. Or run once for each value, and use `priorlab compare`."
        )
    correlated = np.count_nonzero(correlation, axis=0) > 1
    is_linked = correlated | np.isin(list(stated), choices)
    levels = ndtr(_SCORES)
    parameters, quantiles, texts = {}, {}, []
    for (name, prior), linked, joined in zip(stated.items(), is_linked, correlated, strict=True):
        if linked:
            quantiles[variable_name(name)] = _quantiles(prior, levels)
            remarks = ", made continuous" * (name in choices) + ", correlated" * bool(joined)
            texts.append(PriorText(variable_name(name), prior.describe() + remarks))
        else:
            parameters[variable_name(name)] = Parameter(prior)

    columns, first = _joint_draws(stock), len(quantiles)
    matrix = np.eye(first + len(columns))
    matrix[:first, :first] = correlation[np.ix_(is_linked, is_linked)]
    if columns:
        matrix[first:, first:] = _score_correlation(list(columns.values()))
    for name, column in columns.items():
        chances = np.full(column.size, 1 / column.size)
        quantiles[variable_name(name)] = _between(np.sort(column), chances, levels)
        texts.append(PriorText(variable_name(name), f"{column.size:,} joint draws, smoothed"))
    eigenvalues, vectors = np.linalg.eigh(matrix)
    root = (vectors * np.sqrt(np.maximum(eigenvalues, 0))) @ vectors.T
    table = np.reshape(list(quantiles.values()), (len(quantiles), _SCORES.size))
    return Inputs(parameters, tuple(quantiles), root, table, tuple(texts))

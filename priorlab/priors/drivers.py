"""Sharing the variance of an outcome among inputs that may be correlated and act nonlinearly."""

import itertools
import math

import numpy as np
from scipy.special import ndtri

from priorlab.priors.accuracy import ranks

_DEGREE = 5
_DRAWS_PER_TERM = 10
_ORDERS = 720


def variance_shares(inputs: np.ndarray, outcomes: np.ndarray) -> np.ndarray:
    """Shapley shares [input, outcome] of the variance of `outcomes`[n, outcome].

    The model is a sum of one polynomial in each input's normal score. An input's share is the
    adjusted R^2 that it adds, averaged over the orders in which the inputs could be added, so
    correlated inputs split what they have in common. The shares sum to the model's R^2, and the
    rest is interaction. They are NaN for a constant outcome, or with too few draws to tell.
    """
    draws, count = inputs.shape
    degree = min(_DEGREE, draws // (_DRAWS_PER_TERM * max(count, 1)))
    shares = np.full((count, outcomes.shape[1]), np.nan)
    varies = np.ptp(outcomes, axis=0) > 1e-6
    if degree == 0 or count == 0 or not varies.any():
        return shares

    blocks = [_basis(column, degree) for column in inputs.T]
    owner = np.repeat(np.arange(count), [block.shape[1] for block in blocks])
    centred = outcomes[:, varies] - outcomes[:, varies].mean(axis=0)
    design = np.hstack([*blocks, centred / np.linalg.norm(centred, axis=0)])
    gram = design.T @ design + 1e-9 * np.eye(design.shape[1])

    terms = len(owner)
    orders = _orders(count)
    added = np.zeros((terms, centred.shape[1]))
    for order in orders:
        columns = np.argsort(order[owner], kind="stable")
        rows = np.concatenate([columns, np.arange(terms, len(gram))])
        # The outcomes' rows of the Cholesky factor hold what each term adds to those before it.
        added[columns] += np.linalg.cholesky(gram[np.ix_(rows, rows)])[terms:, :terms].T ** 2
    added /= len(orders)
    added -= (1 - added.sum(axis=0)) / (draws - terms - 1)
    shares[:, varies] = np.maximum((owner == np.arange(count)[:, None]) @ added, 0)
    return shares


def _basis(values: np.ndarray, degree: int) -> np.ndarray:
    """Centred orthonormal columns; an input with k distinct values gets at most k - 1."""
    powers = np.vander(ndtri(ranks(values)), degree + 1, increasing=True)[:, 1:]
    columns, sizes, _ = np.linalg.svd(powers - powers.mean(axis=0), full_matrices=False)
    return columns[:, sizes > 1e-6]


def _orders(count: int) -> np.ndarray:
    """Every order of a few inputs; for more, a fixed random set and their reverses."""
    if math.factorial(count) <= _ORDERS:
        return np.array(list(itertools.permutations(range(count))))
    pairs = max(5, min(_ORDERS // 4, 50_000 // count**2))
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(count), (pairs, 1)), axis=1)
    return np.vstack([orders, count - 1 - orders])

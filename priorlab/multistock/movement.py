"""Movement between areas, in Markov, gravity and fractional form.

On entering a season, a fish in area i goes to j with chance exp(G[i,j]) / sum_j exp(G[i,j]):

    markov      G[i,j] is free
    gravity     G[i,j] = g[j] + (i == j) * exp(v) / 3
    fractional  G[i,j] = g[j]

for each stock, age class and season. The first permitted destination has G or g = 0.
"""

from itertools import count, product
from typing import Any, NamedTuple

import numpy as np

from priorlab.messages import InputError, suggest
from priorlab.multistock.structure import Structure

FORMS = ("markov", "gravity", "fractional")
#: G of a destination that is closed to a stock.
FORBIDDEN = -10.0

# Each table of values starts with these two fixed entries; the parameters follow.
_ZERO, _CLOSED, _FIXED = 0, 1, 2


class Layout(NamedTuple):
    """Where each cell [stock, class, season, from, to] of G finds its two terms.

    A form is thus only data, and one compiled model fits all three.
    """

    attraction: Any
    viscosity: Any

    @property
    def size(self) -> int:
        """The number of parameters."""
        return int(max(self.attraction.max(), self.viscosity.max(), _CLOSED)) + 1 - _FIXED


def check_form(form: str) -> None:
    if form not in FORMS:
        raise InputError(f"movement is '{form}', which is not a form. {suggest(form, FORMS)}")


def movement_layout(structure: Structure, form: str) -> Layout:
    """The layout of `form`. Markov rows for areas closed to the stock have no parameters."""
    check_form(form)
    shape = (structure.stocks, structure.classes, structure.seasons, *[structure.areas] * 2)
    attraction, viscosity = np.full(shape, _CLOSED), np.full(shape, _ZERO)
    slots = count(_FIXED)
    for matrix in product(*map(range, shape[:3])):
        permitted = np.flatnonzero(structure.permitted[matrix[0]])
        attraction[matrix][:, permitted] = _ZERO
        for origin in permitted if form == "markov" else [slice(None)]:
            for destination in permitted[1:]:
                attraction[matrix][origin, destination] = next(slots)
        if form == "gravity" and len(permitted) > 1:
            viscosity[matrix][permitted, permitted] = next(slots)
    return Layout(attraction, viscosity)


def movement_logits(layout: Layout, theta: Any, xp: Any = np) -> Any:
    """G[stock, class, season, from, to] from the vector of movement parameters."""
    attraction = xp.concatenate([np.array([0.0, FORBIDDEN]), theta])
    viscosity = xp.concatenate([np.zeros(_FIXED), xp.exp(theta) / 3])
    return attraction[layout.attraction] + viscosity[layout.viscosity]


def transitions(logits: Any, xp: Any = np) -> Any:
    """The chances of moving: the softmax of G over its last axis."""
    odds = xp.exp(logits - logits.max(axis=-1, keepdims=True))
    return odds / odds.sum(axis=-1, keepdims=True)

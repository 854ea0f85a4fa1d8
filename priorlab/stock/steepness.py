"""Steepness as the stock file states it, by family or from litters."""

import math
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from priorlab.stock.curves import Number, read_number
from priorlab.stock.distributions import Allowed
from priorlab.stock.families import Beta
from priorlab.stock.forms import Array
from priorlab.stock.spec import KeyProblem
from priorlab.stock.validation import plain, show


class Family(NamedTuple):
    """Published `points` of steepness (20%, 50% and 80%, or the median alone), and their beta."""

    populations: int
    points: tuple[float, ...]
    alpha: float
    beta: float


# Myers, Bowen and Barrowman (1999), as transcribed in the repository fishnets/fishnets. Each beta
# lies on 0.2 to 1, and is the least-squares fit to three points. docs/life-history.md says how the
# outer two are found for a family that has only a median, and all three for "unknown".
FAMILIES = {
    "Anoplopomatidae": Family(1, (0.28,), 0.92, 5.55),
    "Carangidae": Family(3, (0.50,), 1.34, 2.01),
    "Clupeidae": Family(34, (0.49, 0.71, 0.86), 1.88, 1.26),
    "Esocidae": Family(2, (0.57, 0.60, 0.64), 46.71, 45.95),
    "Gadidae": Family(49, (0.67, 0.79, 0.87), 6.36, 2.56),
    "Lophiidae": Family(1, (0.64,), 1.75, 1.50),
    "Lutjanidae": Family(1, (0.95,), 8.35, 0.87),
    "Percichthyidae": Family(1, (0.82,), 2.92, 1.09),
    "Percidae": Family(2, (0.57, 0.67, 0.76), 7.15, 5.15),
    "Plecoglossidae": Family(1, (0.97,), 13.30, 0.84),
    "Pleuronectidae": Family(14, (0.71, 0.80, 0.87), 9.87, 3.54),
    "Salmonidae": Family(106, (0.80, 0.85, 0.89), 27.58, 6.67),
    "Sciaenidae": Family(1, (0.87,), 3.74, 1.00),
    "Scombridae": Family(8, (0.30, 0.52, 0.72), 1.03, 1.51),
    "Scorpaenidae": Family(5, (0.31, 0.39, 0.48), 2.85, 8.59),
    "Soleidae": Family(7, (0.72, 0.84, 0.91), 6.29, 1.89),
    "Sparidae": Family(3, (0.95,), 8.35, 0.87),
    "Synodontidae": Family(1, (0.34,), 1.02, 3.53),
    "Xiphiidae": Family(1, (0.88,), 3.99, 0.98),
    "unknown": Family(0, (), 1.22, 0.75),
}
#: Families of today whose species Myers et al. list under another name.
_SPLIT_FROM = {
    "Merlucciidae": "Gadidae",
    "Moronidae": "Percichthyidae",
    "Sebastidae": "Scorpaenidae",
}


class FamilySteepness(Beta):
    """The beta distribution of a taxonomic family, which keeps that family's name."""

    family: str


def read_steepness(value: Any, recruitment: str | None) -> Number:
    """A beta lies on 0.2 to 1 unless told otherwise. Only Beverton-Holt's cannot pass 1."""
    if isinstance(value, FamilySteepness) or (isinstance(value, dict) and "family" in value):
        if recruitment != "beverton_holt":
            raise KeyProblem(
                "family", "its figures hold for Beverton-Holt recruitment only. Remove recruitment."
            )
        return _of_family(plain(value))
    if isinstance(value, dict) and value.get("dist") == "beta":
        value = {"lower": 0.2, "upper": 1.0, **value}
    highest = 1.0 if recruitment == "beverton_holt" else math.inf
    return read_number(value, Allowed(0.2, highest, open_low=True))


def _of_family(table: dict[str, Any]) -> FamilySteepness:
    names = {name.lower(): name for name in (*FAMILIES, *_SPLIT_FROM)}
    name = names.get(str(table["family"]).strip().lower())
    if name is None:
        raise KeyProblem(
            "family",
            f"there are no figures for {show(table['family'])}. Choose from: "
            f"{', '.join(sorted(names.values()))}. The last suits any other bony fish; for a "
            "shark or a ray give litter_size, breeding_interval and pup_survival.",
        )
    name = _SPLIT_FROM.get(name, name)
    alpha, beta = FAMILIES[name].alpha, FAMILIES[name].beta
    place = alpha / (alpha + beta)
    stated = {
        "dist": "beta",
        "lower": 0.2,
        "upper": 1.0,
        "mean": round(0.2 + 0.8 * place, 4),
        "sd": round(0.8 * math.sqrt(place * (1 - place) / (alpha + beta + 1)), 4),
    }
    # A saved stock holds the whole distribution beside the family's name.
    for key, value in table.items():
        if key != "family" and stated.get(key) != value:
            raise KeyProblem(key, "the family sets the whole distribution. Remove one of the two.")
    return FamilySteepness.model_validate(stated | {"family": name})


def lifetime_total(
    at_age: Array, mortality: Array, steps: int, plus_group: bool, xp: ModuleType = np
) -> Array:
    """The yearly amounts `at_age`[D, A], summed over the unfished life of one fish: [D]."""
    step_mortality = mortality / steps
    parts = at_age * xp.exp(step_mortality - xp.cumsum(step_mortality, axis=-1)) / steps
    older = parts[:, -1] / xp.expm1(step_mortality[:, -1]) if plus_group else 0.0
    return parts.sum(axis=-1) + older


def steepness_from_replacement(alpha: Array, recruitment: str, beta: Array) -> Array:
    """The steepness at which one recruit leaves `alpha` recruits when the stock is sparse.

    That is alpha / (4 + alpha) for Beverton-Holt (Brooks et al. 2010), and
    0.2 alpha^(1 - 0.2^beta) for the survivorship curve, of which Ricker's has beta = 1.
    """
    if recruitment == "beverton_holt":
        return alpha / (4 + alpha)
    return 0.2 * alpha ** (1 - 0.2**beta)

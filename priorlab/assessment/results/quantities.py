"""The quantities that managers use, derived in the same way from every model's outputs."""

from collections.abc import Mapping

import numpy as np

from priorlab.assessment.contract import Arrays
from priorlab.production.algebra import bmsy_k

_STATUS = ("b_bmsy", "f_fmsy", "depletion", "spawning_b_bmsy", "spawning_depletion")
HEADLINE = ("K", "r", "m", "fmsy", "bmsy", "msy", "bmsy_k", *_STATUS)
TRAJECTORY = ("biomass", "depletion", "b_bmsy", "f", "f_fmsy")
#: The ratio of a 90% interval's ends past which K and MSY count as not estimated.
WIDEST_SPAN = 4
Dims = Mapping[str, tuple[str, ...]]


def with_reference_points(draws: Arrays) -> Arrays:
    """`draws` with whichever of fmsy, r, bmsy_k, bmsy and msy follow from them and are absent."""
    known = dict(draws)
    if "m" not in known or not known.keys() & {"r", "fmsy"}:
        return known
    with np.errstate(all="ignore"):
        if "fmsy" not in known:
            known["fmsy"] = known["r"] / known["m"]
        known.setdefault("r", known["fmsy"] * known["m"])
        known.setdefault("bmsy_k", bmsy_k(known["m"]))
        if "K" in known:
            known.setdefault("bmsy", known["K"] * known["bmsy_k"])
            known.setdefault("msy", known["fmsy"] * known["bmsy"])
    return known


def scale_warning(draws: Arrays) -> str | None:
    """A fit can converge and yet have taken the size of the stock from its prior."""
    known = with_reference_points(draws)
    with np.errstate(all="ignore"):
        spans = [np.divide(*np.nanquantile(known[name], [0.95, 0.05])) for name in ("msy", "K")]
    if not min(spans) > WIDEST_SPAN:
        return None
    scale = "fishing pressure" if "fishing_pressure" in draws else "K"
    return (
        f"The data say little about the size of the stock: the 90% interval of MSY spans a factor "
        f"of {spans[0]:.1f}. MSY and status then depend on the prior on {scale}, however sure the "
        "status looks. Try other priors on it, or add a prior on depletion or a longer index."
    )


def _first(order: tuple[str, ...], arrays: Arrays) -> Arrays:
    return {name: arrays[name] for name in order if name in arrays} | arrays


def years_of(time: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The calendar years that the steps fall in, and the first step of each."""
    return np.unique(np.floor(np.asarray(time) + 1e-9).astype(int), return_index=True)


def _yearly(name: str, values: np.ndarray, axis: int, first_steps: np.ndarray) -> np.ndarray:
    """Rates of fishing are averaged over a year's steps; all else is taken at its start."""
    if len(first_steps) == values.shape[axis]:
        return values
    if name not in ("f", "f_fmsy"):
        return values.take(first_steps, axis=axis)
    steps = np.diff(first_steps, append=values.shape[axis])
    return np.add.reduceat(values, first_steps, axis=axis) / steps


def split_reported(draws: Arrays, dims: Dims, time: np.ndarray) -> tuple[Arrays, Arrays]:
    """The estimates, with the last year's status, and the yearly trajectory."""
    draws = with_reference_points(draws)
    by_step = {name: values for name, values in draws.items() if "time" in dims.get(name, ())}
    with np.errstate(all="ignore"):
        by_step.setdefault("depletion", draws["biomass"] / draws["K"][..., None])
        by_step.setdefault("b_bmsy", draws["biomass"] / draws["bmsy"][..., None])
        by_step.setdefault("f_fmsy", draws["f"] / draws["fmsy"][..., None])
    _, first_steps = years_of(time)
    trajectory = {
        name: _yearly(name, values, 2 + dims.get(name, ("time",)).index("time"), first_steps)
        for name, values in by_step.items()
    }
    estimates = {name: values for name, values in draws.items() if name not in by_step}
    estimates |= {name: trajectory[name][..., -1] for name in _STATUS if name in trajectory}
    return _first(HEADLINE, estimates), _first(TRAJECTORY, trajectory)

"""The priors that a stock's own can be tested against."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from priorlab.assessment.assess import make_case
from priorlab.assessment.registry import find_model, model_name, read_options
from priorlab.messages import InputError, suggest
from priorlab.priors.build import build_prior
from priorlab.priors.joint import JointPrior
from priorlab.stock.file import Stock
from priorlab.tables.series import FisheryData

DEFAULT = "default"
PRIORS = (DEFAULT, "schaefer", "vague", "maunder", "maury", "independent")

_PLAIN: dict[str, dict[str, Any]] = {
    "schaefer": {"r": {"dist": "lognormal", "median": 0.2, "log_sd": 0.5}, "m": 2.0},
    "vague": {
        "r": {"dist": "lognormal", "median": 0.3, "log_sd": 1.0},
        "m": {"dist": "lognormal", "median": 1.0, "log_sd": 0.75},
    },
}
_JABBA_ERRORS = {
    "process_variance": {"dist": "inverse_gamma", "shape": 4, "scale": 0.01},
    "catch_effect": 1.0,
    "index_power": 1.0,
}


def with_assessment(stock: Stock, table: dict[str, Any]) -> Stock:
    """The stock with another `[assessment]` table."""
    return stock.model_copy(update={"assessment": table})


def rivals_of(stock: Stock) -> list[str]:
    """The `PRIORS` that the stock's model can take."""
    takes_shape = hasattr(getattr(read_options(stock), "priors", None), "m")
    takes_joint = bool(find_model(model_name(stock)).suits)
    rivals = [name for name in PRIORS[1:] if takes_joint and (takes_shape or name not in _PLAIN)]
    return [DEFAULT, *rivals]


def check_priors(stock: Stock, names: Sequence[str]) -> list[str]:
    """`names` without repeats, if the stock's model can take them all."""
    names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    if not names:
        raise InputError(f"priors: none is given. Choose from: {', '.join(PRIORS)}.")
    possible = rivals_of(stock)
    for name in names:
        if name not in PRIORS:
            raise InputError(f"priors: there is no prior '{name}'. {suggest(str(name), PRIORS)}")
        if name not in possible:
            raise InputError(
                f"priors: the {model_name(stock)} model cannot take '{name}'. "
                f"Choose from: {', '.join(possible)}."
            )
    return names


def under_prior(stock: Stock, name: str) -> tuple[Stock, JointPrior | None]:
    """The stock and joint prior that put the named prior into effect.

    "default" is what `assess` would do. The others differ from each other in productivity alone:
    their other defaults are those of the plain model, as in JABBA. "maunder" is in mean biomass,
    like "maury" and a CPUE; "independent" is "maury" without the correlation of fmsy and m.
    """
    if name == DEFAULT:
        return stock, make_case(stock, None, FisheryData(())).prior
    stated = stock.assessment.get("priors", {})
    kept = {key: value for key, value in stated.items() if key not in ("r", "fmsy", "m")}
    priors = _JABBA_ERRORS | kept | _PLAIN.get(name, {})
    stock = with_assessment(stock, stock.assessment | {"priors": priors})
    if name in _PLAIN:
        return stock, None
    settings = {"method": "maunder" if name == "maunder" else "maury", "timing": "mean"}
    joint = build_prior(stock.model_copy(update={"prior": stock.prior.model_copy(update=settings)}))
    if name == "independent":
        joint = replace(joint, density=joint.density.independent())
    return stock, joint

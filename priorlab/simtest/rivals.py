"""The priors that a stock's own can be tested against."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from priorlab.analysis.comparison import other_priors
from priorlab.assessment.assess import make_case
from priorlab.assessment.contract import Case
from priorlab.assessment.registry import find_model, model_name, read_options
from priorlab.messages import InputError, suggest
from priorlab.priors.build import build_prior
from priorlab.priors.joint import JointPrior
from priorlab.stock.file import Stock
from priorlab.tables.series import FisheryData

DEFAULT = "default"
PRIORS = (DEFAULT, "schaefer", "vague", "maunder", "maury", "independent", "jabba")
_METHODS = ("maunder", "maury")


def _independent(case: Case) -> Case:
    with suppress(other_priors.DoesNotApply):  # With m fixed, r is independent of it already.
        return other_priors.under_independence(case)
    return case


_CHANGES: dict[str, Callable[[Case], Case]] = {
    "schaefer": other_priors.under_schaefer,
    "vague": other_priors.under_vagueness,
    "independent": _independent,
    "jabba": other_priors.under_jabba_defaults,
}


def with_assessment(stock: Stock, table: dict[str, Any]) -> Stock:
    """The stock with another `[assessment]` table."""
    return stock.model_copy(update={"assessment": table})


def rivals_of(stock: Stock) -> list[str]:
    """The `PRIORS` that the stock's model can take."""
    if not find_model(model_name(stock)).suits:
        return [DEFAULT, "jabba"]
    takes_shape = hasattr(getattr(read_options(stock), "priors", None), "m")
    return [name for name in PRIORS if takes_shape or name != "schaefer"]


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


def stock_and_prior(stock: Stock, name: str) -> tuple[Stock, JointPrior | None]:
    """The stock and joint prior from which each replicate's case is made, for the named prior.

    "maunder", "maury" and "independent" come from the biology even if the stock file states r and
    m. The first two are in mean biomass, as a CPUE is.
    """
    if name in (*_METHODS, "independent"):
        stated = stock.assessment.get("priors", {})
        kept = {key: value for key, value in stated.items() if key not in ("r", "fmsy", "m")}
        stock = with_assessment(stock, stock.assessment | {"priors": kept})
    if name in _METHODS:
        settings = stock.prior.model_copy(update={"method": name, "timing": "mean"})
        return stock, build_prior(stock.model_copy(update={"prior": settings}))
    return stock, make_case(stock, None, FisheryData(())).prior


def under_rival(case: Case, name: str) -> Case:
    """A case made from `stock_and_prior`, with the named prior put into effect."""
    return _CHANGES[name](case) if name in _CHANGES else case

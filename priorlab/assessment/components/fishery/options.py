"""The keys of `[assessment]` for the fleet mix, and for the biomass that status is given in."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainValidator

from priorlab.stock.distributions import Allowed, AsStated
from priorlab.stock.spec import KeyProblem, Spec
from priorlab.stock.validation import show

RECENT_YEARS = 3


def _read_mix(value: Any) -> Any:
    if value in ("recent", "fixed"):
        return value
    if not isinstance(value, dict):
        raise ValueError(
            f'{show(value)} is not known. Give "recent", "fixed", or each fleet\'s share of the '
            "catch, as in { longline = 0.6, purse_seine = 0.4 }."
        )
    for name, share in value.items():
        if isinstance(share, bool) or not isinstance(share, int | float):
            raise KeyProblem(name, f"must be a number, not {show(share)}.")
        if not Allowed(0).holds(share):
            raise KeyProblem(name, f"must be at least 0, not {show(share)}.")
    if not any(value.values()):
        raise ValueError("give at least one fleet a share of the catch above 0.")
    return {name: float(share) for name, share in value.items()}


class StatusOptions(Spec):
    """What every model takes that can report spawning status."""

    status_biomass: Literal["exploitable", "spawning"] = "exploitable"


class MixOptions(Spec):
    """What a model takes whose productivity follows the mix of fleets."""

    fleet_mix: Annotated[Any, PlainValidator(_read_mix), AsStated] = "recent"
    recent_years: int = Field(default=RECENT_YEARS, ge=1)

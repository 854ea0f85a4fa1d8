"""What the models of Ricard and Kolody (2002) share: their time step, and a trend in catchability.

Catchability is q times a multiplier that is linear in time and 1 halfway through the catches:

    relative_q = 1 + catchability_increase * x,   x from -1 at their start to 1 at their end
"""

from typing import Any

import numpy as np
from pydantic import Field

from priorlab.assessment.components.production_priors import stated_or
from priorlab.assessment.contract import Case
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import Tensors
from priorlab.assessment.options import FittedOptions
from priorlab.messages import notice
from priorlab.stock.distributions import distribution
from priorlab.tables.steps import Steps, on_steps, steps_per_year

#: The dimensions of the outputs of `trend`.
TREND_DIMS = {"relative_q": ("time",)}


class TrendOptions(FittedOptions):
    """Without `steps_per_year`, the model takes the catch's own spacing."""

    steps_per_year: int | None = Field(None, ge=1, le=12)
    catchability_trend: bool = False


def model_steps(case: Case) -> tuple[Steps, int]:
    """The catch on the model's steps, and how many of those make a year."""
    per_year = case.options.steps_per_year
    if per_year is None and (per_year := steps_per_year(case.data)) > 1:
        notice(f"The model takes {per_year} steps a year, as the catch does. Rates are yearly.")
    return on_steps(case.data, per_year), per_year


def trend_plan(
    case: Case, step_starts: np.ndarray, per_year: int, observation_times: np.ndarray
) -> tuple[dict[str, Any], dict[str, Parameter]]:
    """The data and the parameters that `trend` needs: none, without `catchability_trend`."""
    stated = case.options.priors.catchability_increase
    if not case.options.catchability_trend:
        if stated is not None:
            raise case.refuse(
                "assessment.priors.catchability_increase",
                "set catchability_trend = true under [assessment], or remove this prior.",
            )
        return {}, {}
    years = step_starts.size / per_year
    data = {
        "trend_years": years,
        "trend_at_steps": 2 * (step_starts - step_starts[0]) / years - 1,
        "trend_at_observations": 2 * (observation_times - step_starts[0]) / years - 1,
    }
    default = distribution({"dist": "normal", "mean": 0, "sd": 0.3, "lower": -0.9, "upper": 0.9})
    increase = stated_or(stated, default)
    if increase.is_free:
        notice(
            "The data can hardly tell a trend in catchability from depletion. In simulations of "
            "rising effort, fitting one gave a falling q and a stock far too healthy. Give "
            "catchability_increase a number or a narrow prior, and compare with no trend."
        )
    return data, {"catchability_increase": increase}


def trend(data: Tensors, unknowns: Tensors) -> tuple[Any, dict[str, Any]]:
    """The log multiplier at each observation, to add to log biomass; and outputs to report.

    `q_change` is the steady percent a year that gives the same rise from start to end.
    """
    import pytensor.tensor as pt

    if "catchability_increase" not in unknowns:
        return 0.0, {}
    increase = unknowns["catchability_increase"]
    log_rise = pt.log1p(increase) - pt.log1p(-increase)
    return pt.log1p(increase * data["trend_at_observations"]), {
        "relative_q": 1 + increase * data["trend_at_steps"],
        "q_change": 100 * pt.expm1(log_rise / data["trend_years"]),
    }

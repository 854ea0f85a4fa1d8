"""The state-space model's keys under `[assessment]`."""

from typing import Any, ClassVar, Literal

from pydantic import Field, field_validator

from priorlab.assessment.components.catchability import CatchabilityPrior, SharedCatchability
from priorlab.assessment.components.fishery.options import MixOptions, StatusOptions
from priorlab.assessment.components.index_error import IndexVariancePrior
from priorlab.assessment.components.production_priors import has_empirical_defaults
from priorlab.assessment.contract import Case
from priorlab.assessment.options import (
    BiologyErrorOptions,
    FishingPriors,
    IndexOptions,
    PositivePrior,
    ProductionPriors,
    SampledOptions,
    SignedSharePrior,
    StrayingPriors,
)
from priorlab.stock.spec import KeyProblem


class Priors(ProductionPriors, FishingPriors, StrayingPriors):
    process_variance: PositivePrior | None = None
    process_autocorrelation: SignedSharePrior | None = None
    index_variance: IndexVariancePrior | None = None
    catch_effect: PositivePrior | None = None
    index_power: PositivePrior | None = None
    q: CatchabilityPrior | None = None
    depletion: dict[str, PositivePrior] = Field(default_factory=dict)

    @field_validator("depletion", mode="before")
    @classmethod
    def _keyed_by_year(cls, table: Any) -> Any:
        for key in table if isinstance(table, dict) else ():
            if not (key.isascii() and key.isdigit() and key == str(int(key))):
                raise KeyProblem(
                    key,
                    "each key here is a year, as in "
                    'depletion.1995 = { dist = "lognormal", median = 0.4, log_sd = 0.2 }.',
                )
        return table


class Options(BiologyErrorOptions, IndexOptions, MixOptions, StatusOptions, SampledOptions):
    # A CPUE is a mean over its year, and a survey of unknown date is nearest to the middle.
    EMPIRICAL: ClassVar[dict[str, Any]] = {"index_timing": "mid"}

    fit: str = "sample"
    dynamics: Literal["continuous", "discrete"] | None = None
    index_timing: Literal["start", "mid"] = "start"
    shared_q: SharedCatchability = False
    catch_error: float = Field(0.0, ge=0, le=2)
    priors: Priors = Field(default_factory=Priors)

    @field_validator("fit")
    @classmethod
    def _only_sampled(cls, fit: str) -> str:
        if fit != "sample":
            raise ValueError(
                "the state_space model can only be sampled, because the joint mode of its states "
                'and variances understates process error. Remove the key or set fit = "sample".'
            )
        return fit


def dynamics_of(case: Case[Options]) -> str:
    """The stated form of the dynamics, or else that of the defaults."""
    return case.options.dynamics or ("continuous" if has_empirical_defaults(case) else "discrete")

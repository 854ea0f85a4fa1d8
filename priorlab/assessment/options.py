"""The keys of `[assessment]` that several models share."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from priorlab.assessment.definition.parameters import SMOOTH_FAMILIES
from priorlab.stock.distributions import AsStated, Distribution, NonNegative, Positive, bounded
from priorlab.stock.spec import KeyProblem, Spec


def smooth(prior: Any) -> Any:
    """Refuse a prior that has no gradient."""
    if isinstance(prior, Distribution) and prior.dist not in SMOOTH_FAMILIES:
        raise ValueError(
            f"an assessment cannot estimate under a '{prior.dist}' prior. Give a number or one of "
            f"{', '.join(SMOOTH_FAMILIES)}; or run once for each value and use `priorlab compare`."
        )
    return prior


PositivePrior = Annotated[Positive, AfterValidator(smooth)]
NonNegativePrior = Annotated[NonNegative, AfterValidator(smooth)]
#: For a number between -1 and 1, such as an autocorrelation.
SignedSharePrior = Annotated[
    float | Distribution, bounded(-0.99, 0.99), AsStated, AfterValidator(smooth)
]


class SamplerSettings(Spec):
    """`[assessment.sampler]`. `draws` and `max_draws` are per chain."""

    chains: int = Field(default=4, ge=2, le=64)
    tune: int = Field(default=300, ge=20, le=100_000)
    draws: int = Field(default=1000, ge=20, le=200_000)
    max_draws: int = Field(default=16_000, ge=20, le=200_000)
    target_accept: float = Field(default=0.85, gt=0.5, lt=1)

    @model_validator(mode="before")
    @classmethod
    def _within_the_cap(cls, table: Any) -> Any:
        """Whichever of `draws` and `max_draws` is left out makes room for the other."""
        if not isinstance(table, dict):
            return table
        draws, cap = (
            table.get(key, cls.model_fields[key].default) for key in ("draws", "max_draws")
        )
        if not (isinstance(draws, int) and isinstance(cap, int)) or draws <= cap:
            return table
        if {"draws", "max_draws"} <= table.keys():
            raise KeyProblem("max_draws", f"is below draws. Raise it to {draws} or more.")
        return table | ({"max_draws": draws} if "draws" in table else {"draws": max(cap, 20)})


class ProductionPriors(Spec):
    """`[assessment.priors]` of a production model. A prior on `r` or on `fmsy` sets the other."""

    r: PositivePrior | None = None
    fmsy: PositivePrior | None = None
    m: PositivePrior | None = None
    K: PositivePrior | None = None
    initial_depletion: PositivePrior | None = None

    @model_validator(mode="after")
    def _one_rate(self) -> Self:
        if self.r is not None and self.fmsy is not None:
            raise KeyProblem("fmsy", "r is fmsy * m, so give a prior for r or for fmsy, not both.")
        return self


class IndexOptions(Spec):
    """What every model takes whose indices go through `plan_indices`."""

    index_error_floor: float = Field(default=0.05, ge=0)


class SampledOptions(Spec):
    """What every sampled model takes. Each adds its own keys, and its `priors`."""

    sampler: SamplerSettings = Field(default_factory=SamplerSettings)


class FittedOptions(SampledOptions):
    """What a model takes that can be sampled, or else fitted quickly at its posterior mode."""

    fit: Literal["sample", "map"] = "sample"

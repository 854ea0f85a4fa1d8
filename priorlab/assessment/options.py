"""The keys of `[assessment]` that several models share."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from priorlab.assessment.definition.parameters import SMOOTH_FAMILIES
from priorlab.stock.distributions import (
    Allowed,
    AsStated,
    Distribution,
    NonNegative,
    Positive,
    bounded,
)
from priorlab.stock.spec import KeyProblem, Spec
from priorlab.stock.validation import show


def smooth(prior: Any) -> Any:
    """Refuse a prior that has no gradient."""
    if isinstance(prior, Distribution) and prior.dist not in SMOOTH_FAMILIES:
        raise ValueError(
            f"an assessment cannot estimate under a '{prior.dist}' prior. Give a number or one of "
            f"{', '.join(SMOOTH_FAMILIES)}; or run once for each value and use `priorlab compare`."
        )
    return prior


def _below_one(prior: Any) -> Any:
    if prior == 1:
        raise ValueError("must be below 1.")
    return smooth(prior)


PositivePrior = Annotated[Positive, AfterValidator(smooth)]
NonNegativePrior = Annotated[NonNegative, AfterValidator(smooth)]
#: For a number between -1 and 1, such as an autocorrelation.
SignedSharePrior = Annotated[
    float | Distribution, bounded(-0.99, 0.99), AsStated, AfterValidator(smooth)
]
SharePrior = Annotated[float | Distribution, bounded(0, 1), AsStated, AfterValidator(_below_one)]
MOST_DRAWS = 200_000
_CHOICES = ("empirical", "none")


def _number_or_word(words: tuple[str, ...], *, number: bool) -> PlainValidator:
    def read(value: Any) -> Any:
        if value in words:
            return value
        if isinstance(value, dict) or (number and not isinstance(value, str)):
            return smooth(Allowed(0, open_low=True).read(value))
        kinds = "a number, a distribution" if number else "a distribution"
        raise ValueError(f"give {kinds}, {' or '.join(map(show, words))}, not {show(value)}.")

    return PlainValidator(read)


class SamplerSettings(Spec):
    """`[assessment.sampler]`. `draws` and `max_draws` are per chain."""

    chains: int = Field(default=4, ge=2, le=64)
    tune: int = Field(default=300, ge=20, le=100_000)
    draws: int = Field(default=1000, ge=20, le=MOST_DRAWS)
    max_draws: int = Field(default=16_000, ge=20, le=MOST_DRAWS)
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


class FishingPriors(Spec):
    """The priors on fishing mortality. "empirical" asks for the default, "none" for no prior."""

    fishing_pressure: Annotated[Any, _number_or_word(_CHOICES, number=False), AsStated] = None
    f_step_sd: Annotated[Any, _number_or_word(_CHOICES, number=True), AsStated] = None
    f_autocorrelation: float | None = Field(default=None, ge=0, le=1)


class StrayingPriors(Spec):
    """The prior on how long an index's errors last."""

    index_autocorrelation: SharePrior | None = None


class DefaultsOptions(Spec):
    """What a model takes that has two sets of defaults. See `has_empirical_defaults`."""

    #: The keys whose empirical default is not that of their field.
    EMPIRICAL: ClassVar[dict[str, Any]] = {}

    defaults: Literal["empirical", "original"] | None = None

    def with_empirical_defaults(self) -> Self:
        unset = self.EMPIRICAL.keys() - self.model_fields_set
        return self.model_copy(update={key: self.EMPIRICAL[key] for key in unset})


class BiologyErrorOptions(DefaultsOptions):
    """What a model takes that allows for error in the biology behind a joint prior."""

    biology_error: float | None = Field(default=None, ge=0, le=3)


class IndexOptions(Spec):
    """What every model takes whose indices go through `plan_indices`."""

    index_error_floor: float = Field(default=0.05, ge=0)


class SampledOptions(Spec):
    """What every sampled model takes. Each adds its own keys, and its `priors`."""

    sampler: SamplerSettings = Field(default_factory=SamplerSettings)


class FittedOptions(SampledOptions):
    """What a model takes that can be sampled, or else fitted quickly at its posterior mode."""

    fit: Literal["sample", "map"] = "sample"

"""A run's case cut down for a peel, a hindcast or the loss of one index, and fitted again."""

from dataclasses import dataclass, replace

from priorlab.assessment.assess import as_assessment, case_of, fit_case, with_data
from priorlab.assessment.contract import Case
from priorlab.assessment.results.assessment import Assessment
from priorlab.messages import InputError, collect_notices
from priorlab.tables.series import FisheryData
from priorlab.tables.steps import indices


@dataclass(frozen=True, eq=False)
class Refit:
    """`run` is None where the model could not be fitted at all. `problem` is "" if it converged."""

    run: Assessment | None
    problem: str

    @property
    def converged(self) -> bool:
        return not self.problem


def refit(case: Case) -> Refit:
    with collect_notices(mute=True):
        try:
            fit = fit_case(case, check_trajectory=False)
        except InputError as error:
            return Refit(None, f"It could not be fitted. {error}")
        return Refit(as_assessment(case, fit), " ".join(fit.problems))


def whole_case(run: Assessment) -> Case:
    """The run's case, with the indices that it fitted made explicit.

    Otherwise a refit that lost its last index would turn to catch / effort in its place, and one
    left with a single fleet's effort would rename that index.
    """
    case = case_of(run)
    if run.model == "procean":  # It is driven by effort, and reads no index.
        return case
    with collect_notices(mute=True):
        return with_data(case, FisheryData((*case.data.of_kind("catch"), *indices(case.data))))


def dated_priors(case: Case) -> dict[str, object]:
    """The priors on depletion in a given year, by that year."""
    return getattr(getattr(case.options, "priors", None), "depletion", {})


def _without_priors_from(case: Case, year: int) -> Case:
    """A prior on depletion in a year is knowledge of that year, and goes with its data."""
    if not (stated := dated_priors(case)):
        return case
    kept = {when: prior for when, prior in stated.items() if int(when) < year}
    priors = case.options.priors.model_copy(update={"depletion": kept})
    return replace(case, options=case.options.model_copy(update={"priors": priors}))


def peeled(case: Case, last_year: int) -> Case:
    """The case as it stood at the end of `last_year`."""
    return _without_priors_from(with_data(case, case.data.until(last_year)), last_year + 1)


def withheld(case: Case, year: int) -> Case:
    """The case that predicts `year`: it knows what drives that year, but nothing observed in it."""
    return _without_priors_from(with_data(case, case.data.until(year), withheld_from=year), year)


def without(case: Case, name: str) -> Case:
    """The case without one index; or without one fleet's effort, its catch still being taken."""
    kept = (one for one in case.data.series if one.kind == "catch" or one.name != name)
    return with_data(case, FisheryData(tuple(kept)))

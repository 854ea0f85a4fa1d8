"""A run's case cut down for a peel, a hindcast or the loss of one index, and fitted again."""

from dataclasses import dataclass, replace
from math import ceil

import numpy as np

from priorlab.assessment.assess import as_assessment, case_of, fit_case, with_data
from priorlab.assessment.contract import Case, Fit
from priorlab.assessment.options import SamplerSettings
from priorlab.assessment.registry import find_model
from priorlab.assessment.results.assessment import Assessment
from priorlab.messages import InputError, collect_notices
from priorlab.tables.series import FisheryData, Series
from priorlab.tables.steps import indices

#: The first attempt at a sampled refit.
CHAINS, TUNE, DRAWS = 2, 150, 300
#: The checks use a refit's medians of these. Its sampler must give each an effective sample size
#: of `MIN_ESS`, at which the error of a median is an eighth of the posterior's SD.
JUDGED = ("K", "fmsy", "msy", "b_bmsy", "f_fmsy", "depletion")
MIN_ESS, MAX_RHAT = 100, 1.05


@dataclass(frozen=True, eq=False)
class Refit:
    """`run` is None where the model could not be fitted at all. `problem` is "" if it converged."""

    run: Assessment | None
    problem: str

    @property
    def converged(self) -> bool:
        return not self.problem


def refit(case: Case, *, full: bool = False) -> Refit:
    """Fit with short chains; or, if `full`, as `assess` would."""
    short = not full and getattr(case.options, "fit", "sample") == "sample"
    with collect_notices(mute=True):
        try:
            fit = _short_fit(case) if short else fit_case(case, check_trajectory=False)
        except InputError as error:
            return Refit(None, f"It could not be fitted. {error}")
        return Refit(as_assessment(case, fit), " ".join(fit.problems))


def _short_fit(case: Case) -> Fit:
    """Sample again, longer each time, until the `JUDGED` quantities meet the rule for a refit."""
    stated = case.options.sampler
    tune, draws, accept = min(stated.tune, TUNE), min(stated.draws, DRAWS), stated.target_accept
    while True:
        chains = stated.chains if draws == stated.max_draws else CHAINS
        sampler = SamplerSettings(
            chains=chains, tune=tune, draws=draws, max_draws=draws, target_accept=accept
        )
        options = case.options.model_copy(update={"sampler": sampler})
        fit = fit_case(replace(case, options=options), check_trajectory=False)
        assert fit.convergence is not None
        ess = np.fmin.reduce([fit.convergence.ess[name] for name in JUDGED], initial=np.inf)
        rhat = np.fmax.reduce([fit.convergence.rhat[name] for name in JUDGED], initial=1)
        settled = ess >= MIN_ESS and rhat <= MAX_RHAT and not fit.convergence.diverges
        if settled or draws >= stated.max_draws:
            break
        draws = min(stated.max_draws, ceil(draws * np.clip(2 * MIN_ESS / max(ess, 1), 2, 12)))
        tune = max(tune, stated.tune)
        if fit.convergence.diverges or ess < MIN_ESS / 2:
            accept = max(accept, 0.99 if accept >= 0.95 and fit.convergence.diverges else 0.95)
    if not settled:
        return fit
    excused = fit.convergence.problems()
    return replace(fit, problems=tuple(one for one in fit.problems if one not in excused))


def whole_case(run: Assessment) -> Case:
    """The run's case, with the indices that it fitted made explicit.

    Otherwise a refit that lost its last index would turn to catch / effort in its place, and one
    left with a single fleet's effort would rename that index.
    """
    case = case_of(run)
    if find_model(run.model).fits_effort:  # It reads no index.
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
    """The case as it stood when its catches ended in `last_year`.

    An index that runs past the last catch keeps that lead.
    """
    end = max(np.floor(one.time[-1]) for one in case.data.series if one.kind == "catch")

    def cut(series: Series) -> Series:
        kept = series.time < last_year + 1
        if series.kind == "index" and series.time[-1] >= end + 1:
            kept |= series.time <= series.time[-1] - (end - last_year) + 1e-9
        return series.where(kept)

    data = FisheryData(tuple(one for one in map(cut, case.data.series) if one.time.size))
    return _without_priors_from(with_data(case, data), last_year + 1)


def withheld(case: Case, year: int) -> Case:
    """The case that predicts `year`: it knows what drives that year, but nothing observed in it."""
    return _without_priors_from(with_data(case, case.data.until(year), withheld_from=year), year)


def without(case: Case, name: str) -> Case:
    """The case without one index; or without one fleet's effort, its catch still being taken."""
    kept = (one for one in case.data.series if one.kind == "catch" or one.name != name)
    return with_data(case, FisheryData(tuple(kept)))

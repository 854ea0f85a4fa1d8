"""The integrated Fox model (Pinho 1995): a linear regression, with a residual bootstrap.

    log U[t+1] = b1 + b2 * log U[t] + b3 * (f[t] + f[t+1]) + e[t+1]

U is the catch rate and f the effort. It approximates dB/dt = r B log(K/B) - q f B, in which r is
this project's r and equals fmsy. Biomass is U / q, and so the mean over a year.
"""

from typing import NamedTuple

import numpy as np
from pydantic import Field

from priorlab.assessment.contract import Arrays, Case, Fit, Model
from priorlab.assessment.models.ifox import regression
from priorlab.assessment.models.ifox.regression import Durbin, Pairs, Regression
from priorlab.messages import notice, suggest
from priorlab.stock.spec import Spec
from priorlab.tables.origin import listed, listed_times, quoted
from priorlab.tables.series import Series
from priorlab.tables.steps import on_steps, periods

MIN_PAIRS = 6
#: With more impossible replicates than this, a 90% interval would reach impossible values.
MAX_IMPOSSIBLE_SHARE = 0.05
SIGNIFICANCE = 0.05


class Options(Spec):
    index: str | None = None
    bootstrap: int = Field(2000, ge=100, le=100_000)
    cochrane_orcutt: bool = False


class Record(NamedTuple):
    """Every year from the first catch rate to the last catch. A missing `rate` is NaN."""

    name: str
    year: np.ndarray
    catch: np.ndarray
    rate: np.ndarray


def _catch_rates(case: Case[Options]) -> tuple[Series, ...]:
    """Each fleet's yearly catch over its effort."""
    steps = on_steps(case.data, 1)
    unknown = np.full(steps.time.size, np.nan)
    rates = []
    for name, effort in steps.effort.items():
        if name in steps.catch or len(steps.effort) == 1:
            catch = steps.catch.get(name, steps.total_catch)
            with np.errstate(all="ignore"):
                rate = catch / effort
            label = "cpue" if len(steps.effort) == 1 else name
            series = Series("index", label, steps.time, rate, unknown)
            rates.append(series.where((catch > 0) & (effort > 0)))
    return tuple(rates)


def _chosen_rate(case: Case[Options]) -> Series:
    """The series that `index` names; or else the only catch / effort, or the only index."""
    from_effort, given = _catch_rates(case), case.data.of_kind("index")
    names = list(dict.fromkeys(one.name for one in (*given, *from_effort)))
    if not names:
        raise case.refuse(
            "data", "the ifox model needs effort or an index of abundance. Add one under [data]."
        )
    if (name := case.options.index) is not None:
        if name not in names:
            problem = f"there is no index or effort named {quoted(name)}. {suggest(name, names)}"
            raise case.refuse("assessment.index", problem)
        chosen = next(one for one in (*given, *from_effort) if one.name == name)
    elif len(from_effort or given) == 1:
        chosen = (from_effort or given)[0]
    else:
        raise case.refuse(
            "assessment.index",
            f"the ifox model fits one catch rate, and there are several: {listed(names)}. "
            f'Name one under [assessment], as in index = "{names[0]}".',
        )
    if chosen in given or len(case.data.of_kind("catch")) > 1:
        notice(f"Effort is taken as the total catch over the catch rate {quoted(chosen.name)}.")
    if others := [one.name for one in (*given, *from_effort) if one is not chosen]:
        what = "one index" if chosen in given else "catch / effort"
        notice(f"The ifox model fits {what} alone, and does not use {listed(others)}.")
    if not np.isnan(chosen.se).all():
        notice("The ifox model weighs all years alike, and does not use the standard errors.")
    return chosen


def _record(case: Case[Options]) -> Record:
    steps, series = on_steps(case.data, 1), _chosen_rate(case)
    position = periods(series.time, 1) - int(steps.time[0])
    inside = (position >= 0) & (position < steps.time.size)
    if not inside.all():
        times = listed_times(series.time[~inside])
        notice(f"Index {quoted(series.name)} is not used at {times}, outside the years of catch.")
    counts = np.bincount(position[inside], minlength=steps.time.size)
    if counts.max() > 1:
        notice(f"Index {quoted(series.name)} is averaged over each year.")
    with np.errstate(invalid="ignore"):
        rate = np.bincount(position[inside], series.value[inside], steps.time.size) / counts
    first = counts.astype(bool).argmax()
    if (missing := counts == 0).any():
        notice(
            f"There is no catch rate for {listed_times(steps.time[missing])}. The regression uses "
            "pairs of adjacent years that have one; the trajectory starts with the first catch "
            "rate, and is forecast from the catch across gaps."
        )
    return Record(series.name, steps.time[first:], steps.total_catch[first:], rate[first:])


def _checked_pairs(case: Case[Options], record: Record, rate: np.ndarray) -> Pairs:
    pairs = Pairs.of(record.year, rate, record.catch / rate)
    if pairs.year.size < MIN_PAIRS:
        raise case.refuse(
            "data",
            f"the ifox model needs catch rates for at least {MIN_PAIRS} pairs of adjacent years, "
            f"and has {pairs.year.size}. Give a longer series, or choose another model.",
        )
    if not regression.is_determined(pairs.design):
        raise case.refuse(
            "data",
            "the ifox model cannot be fitted unless effort and the catch rate both vary, and not "
            "in step. Choose another model.",
        )
    return pairs


def _method(case: Case[Options], can_correct: bool, test: Durbin) -> str:
    """The fit to report. The correction is never automatic: it can halve K in a short series."""
    if case.options.cochrane_orcutt:
        if not can_correct:
            problem = "too few years are adjacent for this correction. Remove the key."
            raise case.refuse("assessment.cochrane_orcutt", problem)
        return "cochrane_orcutt"
    if test.p_value < SIGNIFICANCE:
        notice(
            f"Durbin's test finds autocorrelated residuals (h = {test.h:.2f}, t = {test.t:.2f}, "
            f"p = {test.p_value:.2g}), under which least squares is biased. Compare the two fits "
            "in the table of regressions; cochrane_orcutt = true reports the corrected one."
        )
    return "least_squares"


def _draws(record: Record, rate: np.ndarray, fit: Regression, sd: np.ndarray) -> Arrays:
    """All that is reported, as [1, replicate, ...]. `log_fitted` has an entry for every year.

    A year with no `rate` is forecast from its catch, so a withheld value cannot leak in by way of
    its effort.
    """
    coefficients, rho = fit
    b2, b3 = coefficients[:, 1], coefficients[:, 2]
    log_rate = np.tile(np.log(rate), (sd.size, 1))
    effort = record.catch / np.exp(log_rate)
    log_fitted, variance = log_rate.copy(), np.zeros(log_rate.shape)
    error = carried = np.zeros(sd.size)
    for year in range(1, rate.size):
        unfished = regression.next_log_rate(
            coefficients, log_rate[:, year - 1], effort[:, year - 1]
        )
        if np.isnan(rate[year]):
            effort[:, year] = regression.effort_for(record.catch[year], unfished + rho * error, b3)
        expected = unfished + b3 * effort[:, year]
        log_fitted[:, year], variance[:, year] = expected + rho * error, sd**2 + carried
        if np.isnan(rate[year]):
            log_rate[:, year], carried = log_fitted[:, year], (b2 + rho) ** 2 * variance[:, year]
        else:
            carried = np.zeros(sd.size)
        error = log_rate[:, year] - expected
    found = regression.fox_quantities(coefficients)
    draws = found | {
        "m": np.ones(sd.size),
        "residual_sd": sd,
        "residual_autocorrelation": rho,
        "biomass": np.exp(log_rate) / found["q"][:, None],
        "f": effort * found["q"][:, None],
        "log_fitted": log_fitted,
        "fitted_sd": np.sqrt(variance),
    }
    return {name: values[None] for name, values in draws.items()}


def _problems(fit: Regression, possible: np.ndarray) -> tuple[str, ...]:
    remedy = "The series has too little contrast for this model: use one that takes a prior."
    count = f"{(~possible).sum():,} of {possible.size:,} bootstrap replicates"
    if not regression.is_possible(fit.coefficients):
        found = regression.fox_quantities(fit.coefficients)
        values = ", ".join(f"{name} = {found[name]:.4g}" for name in ("r", "q", "K"))
        return (
            f"The estimates are impossible: {values}, where all must be positive. So are {count}; "
            f"the intervals include them. {remedy}",
        )
    if possible.all():
        return ()
    text = f"{count} have a negative or infinite r, q or K, and are left out of the intervals."
    if 1 - possible.mean() > MAX_IMPOSSIBLE_SHARE:
        return (f"{text} {remedy}",)
    notice(text)
    return ()


def prepare(case: Case[Options]) -> Fit:
    from priorlab.assessment.models.ifox import tables

    record = _record(case)
    withheld = record.year >= case.withheld_from
    rate = np.where(withheld, np.nan, record.rate)
    pairs = _checked_pairs(case, record, rate)
    test = regression.durbin_test(pairs)
    fitters = {"least_squares": regression.least_squares}
    if pairs.follows.sum() >= MIN_PAIRS - 1:
        fitters["cochrane_orcutt"] = regression.cochrane_orcutt
    method = _method(case, "cochrane_orcutt" in fitters, test)
    fits = {name: fitter(pairs) for name, fitter in fitters.items()}
    fit = fits[method]

    resampled = regression.resample(
        pairs, fit, case.options.bootstrap, np.random.default_rng(case.seed)
    )
    replicates = fitters[method](resampled)
    possible = regression.is_possible(replicates.coefficients)
    kept = possible | ~regression.is_possible(fit.coefficients) | (possible.sum() < 2)
    sd = regression.residual_sd(resampled, replicates)[kept]
    replicates = Regression(*(values[kept] for values in replicates))

    shown = np.isin(record.year, pairs.year) | (withheld & ~np.isnan(record.rate))
    with np.errstate(all="ignore"):
        single = Regression(*(values[None] for values in fit))
        point = _draws(record, rate, single, regression.residual_sd(pairs, fit)[None])
        draws = _draws(record, rate, replicates, sd)
    for arrays in (point, draws):
        arrays |= {name: arrays[name][..., shown] for name in ("log_fitted", "fitted_sd")}
    forecasts = tables.forecasts(pairs, fit)
    if (failed := forecasts["status"].to_numpy() == "impossible").any():
        notice(
            f"The rolling fits that forecast {listed_times(pairs.year[failed])} have a negative "
            "or infinite r, q or K."
        )
    notice("The ifox model's biomass is the mean over each year, not that at its start.")
    observed = Series("index", record.name, record.year, record.rate, record.rate * np.nan)
    return Fit(
        "bootstrap",
        draws,
        dims=dict.fromkeys(("biomass", "f"), ("time",)),
        coords={"time": record.year},
        observations=(observed.where(shown),),
        used=~withheld[shown],
        point=point,
        problems=_problems(fit, possible),
        tables={
            "forecasts": forecasts,
            "statistics": tables.statistics(pairs, forecasts, test, possible),
            "regressions": tables.regressions(fits, method),
            "bootstrap": tables.bootstrap(fit, replicates.coefficients),
        },
    )


MODEL = Model(
    title="Integrated Fox model",
    options=Options,
    suits=(),
    is_bayesian=False,
    prepare=prepare,
    biomass_is_mean=True,
)

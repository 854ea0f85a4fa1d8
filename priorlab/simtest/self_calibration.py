"""Simulation-based calibration (Talts et al. 2018) of the state-space model on its own data.

If the truth is drawn from the prior and the data from the model, the truth's rank among posterior
draws is uniform. The truths here are simulated forwards in NumPy, not from the model's graph, so
ranks that are not uniform show a fault in the density or in the sampler.

The catches are the same in every replicate. Each simulated stock is weighted by the probability of
those catches under the model, and the truths are drawn by those weights.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import special, stats

from priorlab.assessment.assess import fit_case
from priorlab.assessment.components import smooth_f
from priorlab.assessment.components.fishing import PRESSURE
from priorlab.assessment.components.indices import interpolate
from priorlab.assessment.contract import Arrays, Case
from priorlab.assessment.definition.program import Program
from priorlab.assessment.models.state_space.dynamics import FLOOR, continuous_step, discrete_end
from priorlab.assessment.models.state_space.model import prepare
from priorlab.assessment.models.state_space.options import dynamics_of
from priorlab.assessment.results.quantities import split_reported, with_reference_points
from priorlab.production.algebra import next_depletion
from priorlab.simtest.scenario import ar1
from priorlab.tables.series import FisheryData

#: The truth is ranked among this many evenly thinned draws, so a rank runs from 0 to this.
DRAWS = 99
BINS = 10
#: Stocks are simulated in batches, until their weights are worth this many for each truth.
_BATCH, _MAX_BATCHES, _STOCKS_PER_TRUTH = 20_000, 200, 10
_SMALL_CHANGE, _ITERATIONS = 1e-4, 20


def simulate_stocks(case: Case, size: int, rng: np.random.Generator) -> tuple[Arrays, np.ndarray]:
    """Stocks from the priors of `case` that go through its catches, and the weight of each.

    `case` has one series of exact, positive catches, one index, and no prior on q or on a year's
    depletion. Besides the estimates, `log_p`[stock, year] is log B/K.
    """
    program = prepare(case)
    drawn = {name: one.quantile(rng.uniform(size=size)) for name, one in program.parameters.items()}
    if program.joint is not None:
        drawn["fmsy"], drawn["m"] = np.exp(program.joint.sample(size, rng).T)
    stocks = with_reference_points(drawn)
    effect = stocks.get("catch_effect", 1.0)
    year = _discrete_year if dynamics_of(case) == "discrete" else _continuous_year
    sd, rho = np.sqrt(stocks["process_variance"]), stocks["process_autocorrelation"]
    deviation = rng.normal(0, sd)
    log_p, log_f, weights = [np.log(stocks["initial_depletion"]) + deviation], [], np.ones(size)
    with np.errstate(all="ignore"):
        for catch in program.data["catch"]:
            deviation = rho * deviation + rng.normal(0, sd * np.sqrt(1 - rho**2))
            removed = effect * catch / stocks["K"]
            end, f, weight = year(log_p[-1], stocks["fmsy"], stocks["m"], removed, deviation)
            log_p.append(end)
            log_f.append(np.log(f / effect))
            weights *= weight
        stocks["b_bmsy"] = np.exp(log_p[-2]) / stocks["bmsy_k"]
        stocks["f_fmsy"] = np.exp(log_f[-1]) / stocks["fmsy"]
        if "pressure_weight" in program.data:
            mean_log_f = np.average(log_f, axis=0, weights=program.data["pressure_weight"])
            stocks[PRESSURE] = np.exp(mean_log_f) / stocks["fmsy"]
        weights *= _density_of_fishing(program, stocks, np.transpose(log_f))
    return stocks | {"log_p": np.transpose(log_p)}, np.nan_to_num(weights, posinf=0.0)


def _discrete_year(start: Any, fmsy: Any, m: Any, removed: Any, deviation: Any) -> tuple[Any, ...]:
    """Log B/K at the end of the year, F, and the probability that the stock held the catch."""
    survival = special.expit(next_depletion(start, fmsy, m, removed) / (2 * FLOOR))
    return discrete_end(start, fmsy, m, removed, deviation), removed / np.exp(start), survival


def _continuous_year(start: Any, fmsy: Any, m: Any, removed: Any, noise: Any) -> tuple[Any, ...]:
    """Log B/K at the end of the year, F, and d log F / d log catch; 0 if no F yields the catch."""
    end, f = continuous_step(start, fmsy, m, noise, removed=removed, iterations=_ITERATIONS)
    harder = f * np.exp(_SMALL_CHANGE)
    lower_end, _ = continuous_step(start, fmsy, m, noise, f=harder, iterations=_ITERATIONS)
    slope = 1 + (lower_end - end) / 2 / _SMALL_CHANGE
    taken = np.isclose(f * np.exp((start + end) / 2), removed, rtol=1e-6, atol=0) & (slope > 0)
    return end, f, np.where(taken, 1 / slope, 0.0)


def _density_of_fishing(program: Program, stocks: Arrays, log_f: np.ndarray) -> np.ndarray:
    density = np.ones(len(log_f))
    if "f_step_sd" in stocks:
        scale = stocks["f_step_sd"][:, None] * program.data["step_width"]
        rho = stocks["f_autocorrelation"][:, None]
        steps = smooth_f.innovations(log_f, program.data["level_weight"], rho)
        density *= stats.t.pdf(steps, smooth_f.DEGREES_OF_FREEDOM, scale=scale).prod(axis=1)
    if "pressure_mixture" in program.data:
        shares, means, sds = program.data["pressure_mixture"]
        density *= stats.norm.pdf(np.log(stocks[PRESSURE])[:, None], means, sds) @ shares
    elif PRESSURE in program.derived_priors:
        density *= np.exp(program.derived_priors[PRESSURE].log_density(stocks[PRESSURE]))
    return density


def own_data(case: Case, count: int) -> list[tuple[Case, dict[str, float]]]:
    """`count` replicates: each is `case` with its index simulated afresh, and the truth."""
    rng = np.random.default_rng(case.seed)
    batches: list[Arrays] = []
    weights = np.empty(0)
    while not weights.sum() ** 2 > _STOCKS_PER_TRUTH * count * (weights @ weights):
        if len(batches) == _MAX_BATCHES or (batches and not weights.any()):
            raise case.refuse(
                "assessment.priors.K", "the stock seldom bears the catches. Raise it."
            )
        batch, weight = simulate_stocks(case, _BATCH, rng)
        # Russian roulette keeps the weights unbiased, and few of the stocks that count for little.
        chance = np.minimum(weight / (weight.mean() or 1.0), 1.0)
        kept = rng.uniform(size=_BATCH) < chance
        batches.append({name: values[kept] for name, values in batch.items()})
        weights = np.append(weights, weight[kept] / chance[kept])
    stocks = {name: np.concatenate([batch[name] for batch in batches]) for name in batches[0]}
    log_p, program = stocks.pop("log_p"), prepare(case)
    (index,) = program.observations
    replicates = []
    for chosen in rng.choice(weights.size, count, p=weights / weights.sum()):
        truth = {name: float(values[chosen]) for name, values in stocks.items()}
        errors = ar1(index.time.size, truth.get("index_autocorrelation", 0.0), rng)
        errors *= np.sqrt(program.data["stated_variance"] + truth["index_variance"])
        seen = np.log(interpolate(np.exp(log_p[chosen]), program.data))
        log_median = truth.get("index_power", 1.0) * seen
        simulated = replace(index, value=np.exp(log_median + errors))
        data = FisheryData((*case.data.of_kind("catch"), simulated))
        replicates.append((replace(case, data=data, seed=int(rng.integers(2**32))), truth))
    return replicates


def rank_truth(replicate: tuple[Case, dict[str, float]]) -> list[dict[str, Any]]:
    """For one replicate of `own_data`, the `rank` of each true `quantity` that is estimated."""
    case, truth = replicate
    fit = fit_case(case, check_trajectory=False)
    estimates, _ = split_reported(fit.draws, fit.dims, fit.coords["time"])
    rows = []
    for quantity, true in truth.items():
        draws = estimates[quantity].ravel()
        if np.ptp(draws) > 0:
            thinned = draws[np.linspace(0, draws.size - 1, DRAWS).round().astype(int)]
            rows.append({"quantity": quantity, "rank": int((thinned < true).sum())})
    return rows


def uniformity(ranks: pd.DataFrame) -> pd.DataFrame:
    """Tests of the ranks of each quantity.

    `coverage90` is the share in the middle 90%, and `p_uniform` is from a chi-square test over
    `BINS` bins. `mean_rank` is on a scale of 0 to 1, and `p_centred` tests that it is a half.
    """
    rows = []
    for quantity, rank in ranks.groupby("quantity", sort=False)["rank"]:
        place = (rank.to_numpy() + 0.5) / (DRAWS + 1)
        counts, expected = np.histogram(place, BINS, (0, 1))[0], len(place) / BINS
        rows.append(
            {
                "quantity": quantity,
                "replicates": len(place),
                "coverage90": np.mean(np.abs(place - 0.5) < 0.45),
                "p_uniform": special.chdtrc(BINS - 1, ((counts - expected) ** 2).sum() / expected),
                "mean_rank": place.mean(),
                "p_centred": 2 * special.ndtr(-abs(place.mean() - 0.5) * np.sqrt(12 * len(place))),
            }
        )
    return pd.DataFrame(rows)

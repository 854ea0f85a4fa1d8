"""The sections of a sampled run on its chains, and on leave-one-out cross-validation."""

from functools import partial

import numpy as np
import pandas as pd

from priorlab.analysis.diagnostics.psis_loo import loo_summary, pareto_k_limit, pointwise_loo
from priorlab.assessment.inference.convergence import MAX_DIVERGENT_SHARE, MAX_RHAT, MIN_ESS
from priorlab.assessment.results.assessment import Assessment
from priorlab.assessment.results.quantities import HEADLINE
from priorlab.report.fit.sampling_plots import plot_chains, plot_pairs, plot_pareto_k
from priorlab.report.sections import Block, Part, Plot, Section, Table

_USUAL = ("K", "fmsy", "m", "b_bmsy")
_SHOWN = 4
_LOO_HEADERS = {"elpd_loo": "ELPD", "se": "SE", "p_loo": "effective parameters"}


def sampling_part(run: Assessment) -> Part:
    """Empty for a run that was not sampled."""
    if run.tree.attrs["method"] != "sample":
        return Part([])
    points = pointwise_loo(run)
    if points is None:
        return Part([_chains_section(run)])
    sections = [_chains_section(run), _loo_section(points, pareto_k_limit(run))]
    return Part(sections, {"psis_loo.csv": points})


def _draws_to_show(run: Assessment) -> dict[str, np.ndarray]:
    """The main quantities that vary, and last the model's own parameter that mixed worst."""
    draws = {}
    for name, array in run.tree["posterior"].data_vars.items():
        for place in np.ndindex(array.shape[2:]):
            values = array.to_numpy()[(..., *place)]
            inside = (
                str(array[dim].values[at]) for dim, at in zip(array.dims[2:], place, strict=True)
            )
            if np.isfinite(values).all() and np.ptp(values) > 1e-9 * np.abs(values).max():
                draws[f"{name}[{', '.join(inside)}]" if place else str(name)] = values
    ess = run.estimates()["ess"].dropna()
    own = ess[ess.index.isin(list(draws)) & ~ess.index.isin(HEADLINE)]
    worst = list(own.nsmallest(1).index)
    usual = [name for name in _USUAL if name in draws][: _SHOWN - len(worst)]
    return {name: draws[name] for name in (*usual, *worst)}


def _chains_section(run: Assessment) -> Section:
    diverging, draws = run.tree["sample_stats"]["diverging"].to_numpy(), _draws_to_show(run)
    chains, length = diverging.shape
    blocks: list[Block] = [
        f"The sampler {'converged' if run.converged else 'did NOT converge'}. {chains} chains of "
        f"{length:,} draws are kept, of which {diverging.sum():,} diverged. Convergence needs "
        f"R-hat of at most {MAX_RHAT} and an effective sample size (ESS) of at least {MIN_ESS} for "
        f"every estimate and year, with under {MAX_DIVERGENT_SHARE:.1%} of transitions diverging."
    ]
    if draws:
        caption = (
            "The main parameters and, of the model's others, the one with the lowest ESS. Chains "
            "that agree overlap in the traces, and each has a tenth of its draws in every tenth "
            "of the ranks."
        )
        blocks.append(Plot("chains", partial(plot_chains, draws), caption))
    if len(draws) > 1:
        caption = (
            "Divergences that gather in one region mean that the sampler could not explore it. "
            "A narrow ridge means that the data determine only a combination of two parameters."
        )
        blocks.append(Plot("pairs", partial(plot_pairs, draws, diverging.astype(bool)), caption))
    return Section("Sampling", blocks)


def _loo_section(points: pd.DataFrame, limit: float) -> Section:
    table = loo_summary(points, limit)
    verdict = f"Every Pareto k is at most {limit:.2g}, so the estimate is reliable."
    if unreliable := table["unreliable"].iloc[-1]:
        verdict = (
            f"Pareto k is above {limit:.2g} for {unreliable} of {len(points)} observations. Each "
            "of those has a strong pull on the fit, and ELPD may be too high. This is common when "
            "process error lets biomass follow a precise index, and is no failure of the sampler."
        )
    headers = _LOO_HEADERS | {"unreliable": f"k above {limit:.2g}"}
    blocks: list[Block] = [
        "PSIS-LOO estimates how well the model predicts each observation from all the others, "
        "earlier and later. A higher ELPD (expected log predictive density, of the log "
        "observations) is better, between runs that fit the same data. It does not measure "
        f"forecasts: the hindcasts of priorlab diagnose do. {verdict}",
        Table(table.rename(columns=headers), "Sums over the observations in psis_loo.csv."),
        Plot(
            "pareto_k",
            partial(plot_pareto_k, points, limit),
            "Above the dashed line, leaving the observation out would change the fit too much for "
            "this estimate.",
        ),
    ]
    return Section("Leave-one-out cross-validation", blocks)

"""The section on what went into a prior, and on how well a production curve follows it."""

from functools import partial

import numpy as np
import pandas as pd

from priorlab.priors.accuracy import PROBABILITIES
from priorlab.priors.curves import compare_methods, disagree
from priorlab.priors.joint import JointPrior
from priorlab.report.labels import label, labelled
from priorlab.report.numbers import percent
from priorlab.report.prior import plots
from priorlab.report.sections import Block, Bullets, Plot, Section, Table
from priorlab.stock.sources import sources


def life_history_section(prior: JointPrior) -> Section:
    schedules = "The life history and selectivity that went into the prior."
    biology = prior.stock.biology
    if biology is not None and biology.steps > 1:
        schedules += f" Ages advance in {biology.steps} steps a year."
    curves = "How closely each method's production curve follows the age-structured model."
    return Section(
        "Life history and yield",
        [
            *_sources(prior),
            Plot("schedules", partial(plots.plot_schedules, prior), schedules),
            *_steepness(prior),
            *_shares(prior),
            Plot("yield_curves", partial(plots.plot_yield_curves, prior), curves),
            *_methods(prior),
        ],
    )


def _sources(prior: JointPrior) -> list[Block]:
    found = sources(prior.stock)
    return ["These inputs rest on published work:", Bullets(found)] if found else []


def _steepness(prior: JointPrior) -> list[Block]:
    if "steepness" not in prior.draws:
        return []
    steepness = prior.draws["steepness"].values
    steepness = steepness[np.isfinite(steepness)]
    if not np.ptp(steepness):
        return [f"The litters give a steepness of {steepness[0]:.3g}."]
    failed = int((steepness <= 0.2).sum())
    caption = "Steepness as the litters give it. Every draw can replace itself."
    if failed:
        caption = (
            f"Steepness as the litters give it. In {failed:,} draws "
            f"({percent(failed / steepness.size)}) it is 0.2 or less: the stock could not replace "
            "itself even with no fishing, so the prior leaves them out."
        )
    return [Plot("steepness", partial(plots.plot_steepness, steepness), caption)]


def _shares(prior: JointPrior) -> list[Block]:
    if "fishing_share" not in prior.draws:
        return []
    shares = prior.draws["fishing_share"].values[np.isfinite(prior.draws["m"].values)]
    points = np.quantile(shares, PROBABILITIES, axis=0).T
    table = pd.DataFrame(points, columns=["q05", "median", "q95"])
    table.insert(0, "fleet", prior.draws["fleet"].values)
    caption = (
        "Each fleet's share of F, solved in each draw to give it its share of the catch at MSY."
    )
    return [Table(labelled(table), caption)]


def _methods(prior: JointPrior) -> list[Block]:
    medians = compare_methods(prior.curves)
    if not medians:
        return []
    rows = [
        (label(name), first, second, second / first) for name, (first, second) in medians.items()
    ]
    table = pd.DataFrame(rows, columns=["quantity", "Maunder's", "Maury's", "ratio"])
    wide = [disagree(*pair) for pair in medians.values()]
    count = prior.curves.sizes["draw"]
    caption = (
        f"The two methods, both in mean biomass{f', as medians of {count} draws' * (count > 1)}."
    )
    if any(wide):
        caption += " They disagree widely, so the result depends on the choice of method."
    return [Table(table, caption, pd.DataFrame({"ratio": ["bad" * one for one in wide]}))]

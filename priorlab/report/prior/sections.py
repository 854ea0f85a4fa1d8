"""The sections and files that say how a joint prior was built."""

from collections import Counter
from functools import partial

import pandas as pd

from priorlab.priors.joint import JointPrior
from priorlab.report.labels import labelled
from priorlab.report.numbers import interval, percent, readable
from priorlab.report.prior import plots as prior_plots
from priorlab.report.prior.life_history import life_history_section
from priorlab.report.sections import Block, Cards, Cover, Part, Plot, Section, Table

_METHODS = {
    "maunder": "Maunder's method finds each draw's equilibrium MSY, BMSY and unfished biomass, and "
    "takes the Pella-Tomlinson curve that has the same MSY/BMSY and BMSY/K.",
    "maury": "Maury's method simulates each draw through a long series of rising effort, and fits "
    "the Pella-Tomlinson model to the yields.",
}
_CARDS = {"fmsy": "FMSY, per year", "m": "Shape m", "r": "r = FMSY * m", "bmsy_k": "BMSY/K"}
_HEADERS = {"log_sd": "SD of log", "share": "share of draws"}


def _biomass(prior: JointPrior) -> str:
    when = "at the start of the year" if prior.timing == "start" else "averaged over the year"
    return f"{prior.biomass} biomass {when}"


def describe_prior(prior: JointPrior) -> str:
    return f"Joint prior by {prior.method.capitalize()}'s method, in {_biomass(prior)}"


def prior_cover(prior: JointPrior) -> Cover:
    summary = prior.summary().set_index("quantity")
    cards = [
        (label, readable(summary.at[name, "median"]), interval(summary.loc[name]), "")
        for name, label in _CARDS.items()
    ]
    caution = (
        f"These values hold for {prior.biomass} biomass: m and FMSY differ greatly between kinds "
        "of biomass. r is JABBA's and SPiCT's r, and m is SPiCT's n."
    )
    return Cover(prior.stock.name, describe_prior(prior), [Cards(cards), caution], prior.notices)


def prior_part(prior: JointPrior) -> Part:
    """Everything about the prior but prior.nc."""
    files = {"prior_draws.csv": prior.table()}
    sections = [_joint_section(prior), life_history_section(prior)]
    spread: list[Block] = []
    drivers = prior.drivers().dropna(subset=["fmsy", "m", "r"], how="all")
    if not drivers.empty:
        files["prior_drivers.csv"] = drivers
        caption = "The share of the prior's variance that each uncertain input explains."
        spread.append(Plot("drivers", partial(prior_plots.plot_drivers, drivers), caption))
    if prior.curves.sizes["fleet"] > 1:
        files["prior_fleets.csv"] = fleets = prior.by_fleet()
        caption = "Productivity depends on the ages that are caught, and so on the mix of fleets."
        spread.append(Plot("fleets", partial(prior_plots.plot_fleets, fleets), caption))
    if spread:
        sections.append(Section("What moves the prior", spread))
    return Part(sections, files)


def _joint_section(prior: JointPrior) -> Section:
    failures = Counter(prior.draws["status"].values)
    total = failures.total()
    usable = failures.pop("ok")
    source = "No input is uncertain, so there is one draw."
    if prior.draws.sizes["input"]:
        source = (
            f"The uncertain inputs were drawn {total:,} times, and {usable:,} draws are usable."
        )
    blocks: list[Block] = [
        f"The prior comes from life history and selectivity, and refers to {_biomass(prior)}. "
        f"{_METHODS[prior.method]} {source}"
    ]
    if failures:
        rows = [(why, count, percent(count / total)) for why, count in failures.most_common()]
        table = pd.DataFrame(rows, columns=["reason", "draws", "share"])
        blocks.append(Table(table, "Failed draws, which the prior leaves out."))
    caption = "The usable draws. PROCEAN's r / (m - 1) exists only in draws with m above 1."
    blocks += [
        Table(labelled(prior.summary().rename(columns=_HEADERS), "quantity"), caption),
        Plot(
            "joint_prior",
            partial(prior_plots.plot_joint_prior, prior),
            "The draws, and the smooth density that an assessment takes as its prior.",
        ),
    ]
    return Section("The joint prior", blocks)

"""A program's priors as the results keep them: in words, as draws, and as log densities."""

from collections.abc import Iterable

import numpy as np

from priorlab.assessment.contract import Arrays, Case
from priorlab.assessment.definition.layout import JOINT
from priorlab.assessment.definition.parameters import Parameter
from priorlab.assessment.definition.program import PriorText, Program, log_prior_key
from priorlab.assessment.results.quantities import with_reference_points
from priorlab.assessment.results.tree import INTERVAL
from priorlab.messages import notice
from priorlab.stock.distributions import Distribution
from priorlab.stock.validation import plain

PRIOR_DRAWS = 10_000


def prior_texts(case: Case, program: Program) -> tuple[PriorText, ...]:
    texts = [
        PriorText(parameter.label or name, parameter.describe(), parameter.is_default)
        for name, parameter in {**program.parameters, **program.derived_priors}.items()
    ]
    if program.joint is not None and case.prior is not None:
        joint = f"joint prior by {case.prior.method.title()}'s method, {case.prior.biomass} biomass"
        texts.insert(0, PriorText("fmsy and m", joint))
    return (*texts, *program.other_priors)


def _figure(number: float) -> str:
    return f"{float(f'{number:.3g}'):,.12g}"


def _default_row(name: str, parameter: Parameter) -> tuple[str, str, str]:
    name = parameter.label or name
    if not isinstance(parameter.prior, Distribution):
        return name, f"fixed at {_figure(parameter.prior)}", ""
    stated = plain(parameter.prior)
    family = stated.pop("dist")
    in_order = sorted(stated, key=lambda key: key in ("lower", "upper"))
    numbers = "; ".join(f"{key} {_figure(stated[key])}" for key in in_order)
    return name, f"{family}: {numbers}", " to ".join(map(_figure, parameter.quantile(INTERVAL)))


def announce_defaults(program: Program) -> None:
    """Give a notice that has a table of the priors which the user did not state."""
    parameters = {**program.parameters, **program.derived_priors}
    rows = [_default_row(name, one) for name, one in parameters.items() if one.is_default]
    rows += [(name, text, "") for name, text, is_default in program.other_priors if is_default]
    if not rows:
        return
    rows.insert(0, ("Parameter", "Prior", "90% interval"))
    first, second = (max(len(row[column]) for row in rows) for column in (0, 1))
    lines = (f"  {name:{first}}  {prior:{second}}  {span}".rstrip() for name, prior, span in rows)
    notice("\n".join(["Default priors, to change under [assessment.priors]:", *lines]))


def prior_draws(program: Program, rng: np.random.Generator) -> Arrays:
    draws = {
        name: parameter.quantile(rng.uniform(size=(1, PRIOR_DRAWS, *parameter.shape)))
        for name, parameter in {**program.parameters, **program.derived_priors}.items()
        if parameter.part_of is None
    }
    if program.joint is not None:
        draws["fmsy"], draws["m"] = np.exp(program.joint.sample(PRIOR_DRAWS, rng).T[:, None])
    for more in program.more_prior_draws:
        draws |= more(draws, rng)
    return with_reference_points(draws)


def log_priors(program: Program, draws: Arrays, own_priors: Iterable[str]) -> Arrays:
    """Each prior's log density at each draw, on the scale that it is sampled on.

    `own_priors` are those that the graph worked out.
    """
    densities = {name: draws[log_prior_key(name)] for name in own_priors}
    for name, parameter in program.parameters.items():
        if parameter.is_free:
            key = parameter.part_of or name
            densities[key] = densities.get(key, 0) + parameter.log_density(draws[name])
    if program.joint is not None:
        densities[JOINT] = program.joint.logpdf(np.log(np.stack([draws["fmsy"], draws["m"]], -1)))
    return densities

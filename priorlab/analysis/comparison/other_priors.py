"""The same case under other priors for productivity.

Each function gives the altered case, or raises `DoesNotApply` with the reason.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from priorlab.analysis.advice.status import scalar_draws
from priorlab.analysis.comparison.contrast import varies
from priorlab.analysis.comparison.prior_posterior import uses_joint_prior
from priorlab.assessment.assess import case_of
from priorlab.assessment.components.production_priors import lognormal
from priorlab.assessment.contract import Case
from priorlab.assessment.results.assessment import Assessment
from priorlab.messages import InputError
from priorlab.priors.mixture import Mixture

#: The median and log sd of independent lognormals. 95% of r lies from 0.03 to 1.4, and 95% of
#: BMSY/K from 0.16 to 0.63.
VAGUE_R, VAGUE_M = (0.2, 1.0), (1.0, 0.7)
#: Takes (log fmsy, log m) to (log r, log m).
_TO_R = np.array([[1.0, 1.0], [0.0, 1.0]])


class DoesNotApply(Exception):
    """Its text completes "because"."""


def _transformed(density: Mixture, matrix: np.ndarray) -> Mixture:
    covariances = matrix @ density.covariances @ matrix.T
    return Mixture(density.weights, density.means @ matrix.T, covariances)


def independent_in_r(density: Mixture) -> Mixture:
    """The density with the same marginals of r and of m, and no dependence between those two."""
    return _transformed(_transformed(density, _TO_R).independent(), np.linalg.inv(_TO_R))


def _with_density(case: Case, density: Mixture) -> Case:
    assert case.prior is not None
    return replace(case, prior=replace(case.prior, density=density))


def _with_stated(case: Case, **priors: Any) -> Case:
    stated = case.options.priors
    priors = {name: prior for name, prior in priors.items() if hasattr(stated, name)}
    options = case.options.model_copy(update={"priors": stated.model_copy(update=priors)})
    return replace(case, options=options)


def _production_case(run: Assessment) -> Case:
    case = case_of(run)
    if not hasattr(getattr(case.options, "priors", None), "r"):
        raise DoesNotApply(f"the {run.model} model takes no prior on r and m")
    return case


def other_method(run: Assessment) -> str:
    return "maury" if run.prior is not None and run.prior.method == "maunder" else "maunder"


def under_other_method(run: Assessment) -> Case:
    """The prior that `--method` would give: the same inputs, draws, seed and kind of biomass."""
    from priorlab.priors.build import build_prior

    case = _production_case(run)
    if run.prior is None:
        raise DoesNotApply("this run's priors were stated, not derived from life history")
    try:
        return replace(case, prior=build_prior(run.prior.stock, method=other_method(run)))
    except InputError as error:
        raise DoesNotApply(f"it cannot be built ({str(error).rstrip('.')})") from error


def under_independence(run: Assessment) -> Case:
    """Independent priors on r and m, as JABBA and SPiCT take them."""
    case = _production_case(run)
    if case.prior is not None and uses_joint_prior(run):
        return _with_density(case, independent_in_r(case.prior.density))
    if not varies(scalar_draws(run, "m")):
        raise DoesNotApply("m is fixed")
    if case.options.priors.r is not None:
        raise DoesNotApply("this run's priors on r and m are independent already")
    log_r, log_m = (np.log(run.tree["prior"][name].to_numpy().ravel()) for name in ("r", "m"))
    if not np.isfinite(log_r).all():
        raise DoesNotApply("the prior on r is too wide to be matched")
    case = _with_stated(case, r=lognormal(np.exp(log_r.mean()), log_r.std()), fmsy=None)
    if case.prior is None or case.options.priors.m is None:
        return case
    # Beside a joint prior, stated priors on both r and m would be set aside. So m moves into it.
    matched = Mixture(np.ones(1), np.array([[0, log_m.mean()]]), np.diag([1, log_m.var()])[None])
    return _with_stated(_with_density(case, matched), m=None)


def under_vagueness(run: Assessment) -> Case:
    """Wide lognormals on r and m. An m that the user or the model fixed stays fixed."""
    case = _production_case(run)
    m = scalar_draws(run, "m")
    stated_m = getattr(case.options.priors, "m", 1.0)
    fixed = stated_m is not None and not varies(m) and stated_m == m[0]
    if case.prior is None:
        shape = stated_m if fixed else lognormal(*VAGUE_M)
        return _with_stated(case, r=lognormal(*VAGUE_R), fmsy=None, m=shape)
    medians, sds = np.transpose([VAGUE_R, (stated_m, 1e-9) if fixed else VAGUE_M])
    in_r = Mixture(np.ones(1), np.log(medians)[None], np.diag(sds**2)[None])
    case = _with_density(case, _transformed(in_r, np.linalg.inv(_TO_R)))
    return _with_stated(case, r=None, fmsy=None, m=stated_m if fixed else None)

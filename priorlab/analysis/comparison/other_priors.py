"""The same case under other priors. `--sensitivity` and `simtest` both take them from here.

Each `under_` function gives the altered case, or raises `DoesNotApply` with the reason. The others
each take away one of the empirical defaults. All but `under_jabba_defaults` change one prior only.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from priorlab.assessment.components.fishing import PRESSURE
from priorlab.assessment.components.production_priors import (
    biology_error,
    has_empirical_defaults,
    lognormal,
)
from priorlab.assessment.contract import Case
from priorlab.assessment.definition.program import Program
from priorlab.assessment.registry import find_model, model_name, read_options
from priorlab.messages import InputError, collect_notices
from priorlab.priors.mixture import Mixture
from priorlab.stock.distributions import distribution
from priorlab.stock.validation import plain
from priorlab.tables.steps import on_steps

#: The median and log SD of independent lognormals. 95% of r lies from 0.03 to 1.4, and 95% of
#: BMSY/K from 0.16 to 0.63.
VAGUE_R, VAGUE_M = (0.2, 1.0), (1.0, 0.7)
#: The median and log SD of JABBA's default prior on r.
JABBA_R = (0.2, 0.5)
#: JABBA's default prior on the first depletion.
JABBA_START = {"dist": "lognormal", "median": 0.9, "cv": 0.25}
#: Three times the default's median. With no prior at all on the steps, chains seldom converge.
ROUGH_STEP_SD = 0.6
#: Takes (log fmsy, log m) to (log r, log m).
_TO_R = np.array([[1.0, 1.0], [0.0, 1.0]])


class DoesNotApply(Exception):
    """The prior cannot be applied to this case. The text completes "because"."""


def _transformed(density: Mixture, matrix: np.ndarray) -> Mixture:
    covariances = matrix @ density.covariances @ matrix.T
    return Mixture(density.weights, density.means @ matrix.T, covariances)


def independent_in_r(density: Mixture) -> Mixture:
    """The density with the same marginals of r and of m, and no dependence between those two."""
    return _transformed(_transformed(density, _TO_R).independent(), np.linalg.inv(_TO_R))


def _with_options(case: Case, **options: Any) -> Case:
    options = {name: value for name, value in options.items() if hasattr(case.options, name)}
    return replace(case, options=case.options.model_copy(update=options))


def _with_stated(case: Case, **priors: Any) -> Case:
    priors = {name: prior for name, prior in priors.items() if _takes(case, name)}
    return _with_options(case, priors=case.options.priors.model_copy(update=priors))


def _program(case: Case) -> Program:
    with collect_notices(mute=True):
        program = find_model(model_name(case.stock)).prepare(case)
    assert isinstance(program, Program)
    return program


def _holding_defaults(base: Case, altered: Case) -> Case:
    """`altered`, stating those of `base`'s default priors that would otherwise change with it.

    The default process variance, for one, follows the prior on fmsy.
    """
    before, after = (_program(one).parameters for one in (base, altered))
    changed = {
        name: one.prior
        for name, one in before.items()
        if one.is_default and name in after and one.describe() != after[name].describe()
    }
    return _with_stated(altered, **changed)


def _with_density(case: Case, density: Mixture, fixed_m: float | None = None) -> Case:
    """The case keeps its joint prior, and so all else that the biology gives the model."""
    altered = _with_stated(replace(case, density=density), r=None, fmsy=None, m=fixed_m)
    return _holding_defaults(case, altered)


def _with_lognormals(case: Case, r: tuple[float, float], m: tuple[float, float]) -> Case:
    """Independent priors, each given by its median and log SD. A log SD of 0 fixes m."""
    fixed_m = None if m[1] else m[0]
    if case.prior is None:
        altered = _with_stated(case, r=lognormal(*r), fmsy=None, m=fixed_m or lognormal(*m))
        return _holding_defaults(case, altered)
    sds = np.array([r[1], m[1] or 1e-9])
    in_r = Mixture(np.ones(1), np.log([[r[0], m[0]]]), np.diag(sds**2)[None])
    return _with_density(case, _transformed(in_r, np.linalg.inv(_TO_R)), fixed_m)


def _takes(case: Case, name: str) -> bool:
    return hasattr(getattr(case.options, "priors", None), name)


def _require(case: Case, name: str) -> None:
    if not _takes(case, name):
        raise DoesNotApply(f"this model takes no prior on {name}")


def other_method(case: Case) -> str:
    """The method by which the case's joint prior was not built."""
    return "maury" if case.prior is not None and case.prior.method == "maunder" else "maunder"


def under_other_method(case: Case) -> Case:
    """The prior that `--method` would give: the same inputs, draws, seed and kind of biomass."""
    from priorlab.priors.build import build_prior

    _require(case, "r")
    if case.prior is None:
        raise DoesNotApply("this run's priors were stated, not derived from life history")
    try:
        return replace(case, prior=build_prior(case.prior.stock, method=other_method(case)))
    except InputError as error:
        raise DoesNotApply(f"it cannot be built ({str(error).rstrip('.')})") from error


def under_independence(case: Case) -> Case:
    """The same marginal priors of r and of m, made independent, as JABBA and SPiCT take them.

    Separate priors on fmsy and m give way to lognormals with the same moments of log r and log m.
    """
    _require(case, "r")
    program = _program(case)
    if program.joint is not None:
        return _with_density(case, independent_in_r(program.joint))
    stated = program.parameters
    if "m" not in stated or not stated["m"].is_free:
        raise DoesNotApply("m is fixed")
    if "r" in stated:
        raise DoesNotApply("this run's priors on r and m are independent already")
    levels = (np.arange(10_000) + 0.5) / 10_000
    with np.errstate(divide="ignore"):
        log_fmsy, log_m = (np.log(stated[name].quantile(levels)) for name in ("fmsy", "m"))
    if not np.isfinite(log_fmsy + log_m).all():
        raise DoesNotApply("the prior on r is too wide to be matched")
    r = np.exp(log_fmsy.mean() + log_m.mean()), np.hypot(log_fmsy.std(), log_m.std())
    if case.prior is None:
        return _holding_defaults(case, _with_stated(case, r=lognormal(*r), fmsy=None))
    return _with_lognormals(case, r, (np.exp(log_m.mean()), log_m.std()))


def under_vagueness(case: Case) -> Case:
    """Wide lognormals on r and m. An m that the user or the model fixed stays fixed."""
    _require(case, "r")
    m = getattr(case.options.priors, "m", 1.0)
    return _with_lognormals(case, VAGUE_R, (m, 0.0) if isinstance(m, int | float) else VAGUE_M)


def under_schaefer(case: Case) -> Case:
    """JABBA's default prior on r, with m fixed at 2."""
    _require(case, "m")
    return _with_lognormals(case, JABBA_R, (2.0, 0.0))


def _in_force(case: Case, key: str) -> bool:
    stated = getattr(case.options.priors, key) if _takes(case, key) else "none"
    return has_empirical_defaults(case) if stated is None else stated != "none"


def without_biology_error(case: Case) -> Case | None:
    """The joint prior as it was built; None if the case takes it so already."""
    if case.prior is None or not biology_error(case):
        return None
    return _holding_defaults(case, _with_options(case, biology_error=0.0))


def without_fishing_pressure(case: Case) -> Case | None:
    """The prior on K alone sets the scale; None if the case has no prior on fishing pressure."""
    return _with_stated(case, **{PRESSURE: "none"}) if _in_force(case, PRESSURE) else None


def with_rough_f(case: Case) -> Case | None:
    """F may change much more from year to year; None if the case has no prior on its steps."""
    return _with_stated(case, f_step_sd=ROUGH_STEP_SD) if _in_force(case, "f_step_sd") else None


def with_high_start(case: Case) -> Case | None:
    """JABBA's first depletion; None unless the case takes its own from the early catches."""
    if not has_empirical_defaults(case) or case.options.priors.initial_depletion is not None:
        return None
    return _with_stated(case, initial_depletion=distribution(JABBA_START))


def under_jabba_defaults(case: Case) -> Case:
    """The plain state-space model with every default of JABBA's `build_jabba`, but its bounds.

    Of the case's own options only the sampler's are kept.
    """
    with collect_notices(mute=True):
        largest_catch = float(on_steps(case.data, 1).total_catch.max())
    has_se = any(np.isfinite(index.se).any() for index in case.data.of_kind("index"))
    table = {
        "model": "state_space",
        "sampler": plain(getattr(case.options, "sampler", {})),
        "catch_error": 0.1,
        "index_error_floor": 0.001 if has_se else 0.1,
        "priors": {
            "r": plain(lognormal(*JABBA_R)),
            "m": 2.0,
            "K": {"dist": "lognormal", "median": 8 * largest_catch, "cv": 1.0},
            "initial_depletion": JABBA_START,
            "process_variance": {"dist": "inverse_gamma", "shape": 4.0, "scale": 0.01},
            "index_variance": {"dist": "inverse_gamma", "shape": 0.001, "scale": 0.001},
            "q": "flat",
        },
    }
    stock = case.stock.model_copy(update={"assessment": table})
    return replace(case, stock=stock, options=read_options(stock), prior=None)

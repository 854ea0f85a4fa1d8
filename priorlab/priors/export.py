"""The joint prior as code for other software: JABBA, SPiCT and Stan."""

import textwrap
from typing import TYPE_CHECKING

import numpy as np

import priorlab
from priorlab.messages import InputError, notice, suggest
from priorlab.priors.mixture import Mixture
from priorlab.production.algebra import bmsy_k

if TYPE_CHECKING:
    from priorlab.priors.joint import JointPrior

#: Neither R package can fix r, and both need a standard deviation above 0.
_LEAST_SD = 0.001
#: JABBA turns BmsyK into m by searching this range, in steps of 0.001.
_JABBA_SHAPES = (0.1, 10.0)
_Z95 = 1.6448536269514722


def export_prior(prior: "JointPrior", to: str) -> str:
    """Code that states `prior` in "jabba" or "spict" (R), or in "stan".

    Stan gets the whole joint density. The other two take only independent lognormals on r and m,
    which get the prior's mean and standard deviation of log r and of log m. What that loses is
    given as a notice, and in the code's comments.

    Parameters
    ----------
    prior : JointPrior
        From `build_prior` or `load_prior`.
    to : {"jabba", "spict", "stan"}
        The software to write for.

    Returns
    -------
    str
        The code, to be saved as UTF-8.
    """
    writers = {"jabba": _jabba, "spict": _spict, "stan": _stan}
    if to not in writers:
        raise InputError(f"Cannot export to {to!r}. {suggest(str(to), writers)}")
    return writers[to](prior)


def _comment(marker: str, *paragraphs: str) -> str:
    """Paragraphs as comment lines. One that starts with a space keeps its own line breaks."""
    blocks = [
        text.split("\n")
        if text.startswith(" ")
        else textwrap.wrap(text, 90, break_on_hyphens=False)
        for text in paragraphs
    ]
    lines = [line for block in blocks for line in [*block, ""]][:-1]
    return "".join(f"{marker} {line}".rstrip() + "\n" for line in lines)


def _one_line(text: str) -> str:
    """Users' text as it was typed, but with no line break or control code to end a comment."""
    return " ".join("".join(one if one.isprintable() else " " for one in text).split())


def _about(prior: "JointPrior") -> list[str]:
    """Where the prior came from."""
    when = "at the start of the year" if prior.timing == "start" else "averaged over the year"
    return [
        f'Prior for "{_one_line(prior.stock.name)}", exported by priorlab {priorlab.__version__}.',
        f"{prior.method.capitalize()}'s method, seed {prior.seed}. It holds for {prior.biomass} "
        f"biomass, {when}: use it with indices that track that biomass.",
        *(f"When it was built: {_one_line(text)}" for text in prior.notices),
    ]


def _log_moments(density: Mixture) -> tuple[np.ndarray, np.ndarray, float]:
    """Means and standard deviations of (log r, log m), and their correlation.

    log r = log fmsy + log m.
    """
    shear = np.array([[1, 1], [0, 1]])
    mean, covariance = density.moments()
    covariance = shear @ covariance @ shear.T
    sds = np.maximum(np.sqrt(np.diag(covariance)), _LEAST_SD)
    return shear @ mean, sds, float(covariance[0, 1] / sds.prod())


def _losses(prior: "JointPrior", package: str, timing: str) -> list[str]:
    """What independent lognormals in `package`, which has biomass at `timing`, do not keep."""
    means, sds, correlation = _log_moments(prior.density)
    if prior.density.is_point:
        loss = f"This prior is a point. {package} cannot fix r, so it has a log sd of {_LEAST_SD}."
        paragraphs = [loss]
    else:
        fmsy_sd = np.sqrt(prior.density.moments()[1][0, 0])
        loss = (
            f"{package} takes only independent priors, so the correlation of log r and log m, "
            f"{correlation:+.2f}, is lost. The log sd of fmsy = r / m goes from {fmsy_sd:.3g} to "
            f"{np.hypot(*sds):.3g}."
        )
        paragraphs = [f"{loss} Any skew on the log scale is lost too:", _table(prior, means, sds)]
    notice(loss)
    if prior.timing != timing:
        paragraphs.append(
            f"{package} divides catch by biomass at the start of the year, and this prior by mean "
            'biomass. For an exact match, build it with method = "maunder" and timing = "start".'
            if timing == "start"
            else f"{package} divides catch by mean biomass, and this prior by biomass at the start "
            'of the year. For an exact match, build it with timing = "mean".'
        )
    return paragraphs


def _table(prior: "JointPrior", means: np.ndarray, sds: np.ndarray) -> str:
    exported = {
        "r": (means[0], sds[0]),
        "m": (means[1], sds[1]),
        "fmsy": (means[0] - means[1], np.hypot(*sds)),
    }
    summary = prior.summary().set_index("quantity")
    points = "".join(f"{point:>8}" for point in ("5%", "50%", "95%"))
    lines = [f"{'joint prior':>30}{'as exported':>28}", f"{'':6}{points}    {points}"]
    for name, (mean, sd) in exported.items():
        joint = summary.loc[name, ["q05", "median", "q95"]]
        lognormal = np.exp(mean + sd * np.array([-_Z95, 0, _Z95]))
        cells = ["".join(f"{x:8.3g}" for x in row) for row in (joint, lognormal)]
        lines.append(f"  {name:4}{cells[0]}    {cells[1]}")
    return "\n".join(lines)


def _jabba(prior: "JointPrior") -> str:
    """JABBA has r ~ lognormal(log(r.prior[1]), r.prior[2]) and m ~ lognormal(log(m0), shape.CV).

    m0 is the shape whose BMSY/K is `BmsyK`. Its r and m are ours: Hmsy = r / m.
    """
    means, (sd_r, sd_m), _ = _log_moments(prior.density)
    r, m = np.exp(means)
    if not _JABBA_SHAPES[0] <= m <= _JABBA_SHAPES[1]:
        raise InputError(
            f"This prior centres on m = {m:.3g}, and JABBA would silently move that into "
            "0.1 to 10. Build the prior in another kind of biomass, or export to spict or stan."
        )
    about = _comment("#", *_about(prior), *_losses(prior, "JABBA", "start"))
    model = "Pella_m" if sd_m > _LEAST_SD else "Pella"
    return f"""{about}
jabba_prior <- list(
  model.type = "{model}",  # m is {"estimated" if model == "Pella_m" else "fixed"}
  r.dist = "lnorm",
  r.prior = c({r:.6g}, {sd_r:.6g}),  # the median of r, and the sd of log r
  BmsyK = {float(bmsy_k(m)):.6g},  # JABBA turns this into the median of m, {m:.3f}
  shape.CV = {sd_m:.6g}  # JABBA uses this as the sd of log m, despite its name
)

# With your own tables and other settings:
# input <- do.call(JABBA::build_jabba, c(list(catch = catch, cpue = cpue, se = se), jabba_prior))
"""


def _spict(prior: "JointPrior") -> str:
    """SPiCT's r is MSY / K * n^(n / (n - 1)), which is fmsy * n. Its n is our m."""
    (log_r, log_m), (sd_r, sd_m), _ = _log_moments(prior.density)
    about = _comment(
        "#",
        *_about(prior),
        "SPiCT calls the shape n, and its own m is MSY. Its r is the r here, not its rc or rold, "
        "and fmsy is its deterministic Fmsyd. The lines below replace its default prior on the "
        "shape, and leave on its defaults for logalpha and logbeta. With several productivity "
        "regimes, SPiCT ignores any prior on r.",
        *_losses(prior, "SPiCT", "mean"),
    )
    start = log_m if abs(log_m) > 0.01 else 0.01
    return f"""{about}
# `inp` is your list of input for fit.spict(). Each prior is c(mean, sd, 1 for on), in logs.
inp$priors$logr <- c({log_r:.6g}, {sd_r:.6g}, 1)
inp$priors$logn <- c({log_m:.6g}, {sd_m:.6g}, 1)
inp$ini$logn <- {start:.6g}  # where the search starts; SPiCT cannot start from n = 1
"""


def _stan(prior: "JointPrior") -> str:
    """A whole program that samples the prior, to which a user adds a model."""
    density = prior.density
    about = _comment(
        "//",
        *_about(prior),
        "Production is r / (m - 1) * B * (1 - (B / K)^(m - 1)), with r = fmsy * m. m can be below "
        "1. Add your own data, parameters and likelihood.",
    )
    if density.is_point:
        fmsy, m = np.exp(density.means[0]).tolist()
        return f"""{about}
// This prior is a point, so these are constants.
transformed data {{
  real fmsy = {fmsy!r};
  real m = {m!r};
  real r = fmsy * m;
}}
"""
    count = len(density.weights)
    weights = _stan_array([repr(x) for x in density.weights.tolist()])
    means = _stan_array([f"{x}'" for x in density.means.tolist()])
    covariances = _stan_array([str(x) for x in density.covariances.tolist()])
    return f"""{about}
functions {{
  // The full, normalised density of x = [log fmsy, log m]': a mixture of bivariate normals.
  real joint_prior_lpdf(vector x) {{
    array[{count}] real weight = {weights};
    array[{count}] vector[2] location = {means};
    array[{count}] matrix[2, 2] covariance = {covariances};
    vector[{count}] terms;
    for (k in 1:{count}) {{
      terms[k] = log(weight[k]) + multi_normal_lpdf(x | location[k], covariance[k]);
    }}
    return log_sum_exp(terms);
  }}
}}
parameters {{
  vector[2] log_fmsy_m;
}}
transformed parameters {{
  real fmsy = exp(log_fmsy_m[1]);
  real m = exp(log_fmsy_m[2]);
  real r = fmsy * m;
}}
model {{
  // The density is on the logs, which are the parameters, so no Jacobian is needed.
  log_fmsy_m ~ joint_prior();
}}
"""


def _stan_array(entries: list[str]) -> str:
    return "{\n      " + ",\n      ".join(entries) + "\n    }"

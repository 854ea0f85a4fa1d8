"""How far the results rest on the prior on fishing pressure.

With u the log of the pressure and p its prior density, moving that prior along u moves the
posterior mean of any y at the rate -Cov(y, d log p / du). For u itself this is the prior's share of
what is known: 1 if the data say nothing, and 0 if they decide. Other quantities follow by their
regression on u.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from priorlab.analysis.comparison import verdicts
from priorlab.analysis.comparison.contrast import varies
from priorlab.assessment.components.fishing import PRESSURE
from priorlab.assessment.results.assessment import Assessment

_STATUS = ("b_bmsy", "f_fmsy")
_SCALE = ("K", "bmsy", "msy")
#: From these responses on, a quantity depends on the prior, and rests on it. With them, doubling
#: the prior changes the quantity by factors of 1.15 and 1.41.
DEPENDS, RESTS = 0.2, 0.5


def prior_share(prior: np.ndarray, posterior: np.ndarray, log_density: np.ndarray) -> float:
    """From draws of u, and the prior's log density at each of the posterior's.

    The slope of the density does not see a prior's hard bounds. So the share is at least the part
    of the prior's variance that the posterior keeps, which for normal densities is the same.
    """
    places, first = np.unique(posterior.round(4), return_index=True)
    share = posterior.var() / prior.var()
    if places.size > 2:
        slopes = np.gradient(log_density[first], posterior[first])
        share = max(share, -np.cov(posterior, np.interp(posterior, places, slopes))[0, 1])
    return float(min(share, 1.0))


def responses(run: Assessment) -> dict[str, float] | None:
    """The change in the log of each main quantity, per unit by which the prior on u is moved.

    None if the run has no such prior.
    """
    groups = [run.tree[name] for name in ("prior", "posterior", "log_prior")]
    if not all(PRESSURE in group.data_vars for group in groups):
        return None
    prior, pressure, log_density = (group[PRESSURE].to_numpy().ravel() for group in groups)
    names = (PRESSURE, *_STATUS, *_SCALE)
    with np.errstate(all="ignore"):
        logs = np.log([groups[1][name].to_numpy().ravel() for name in names])
    usable = np.isfinite(logs[0]) & np.isfinite(log_density)
    if usable.sum() < 3 or not varies(pressure[usable]):
        return None
    share = prior_share(np.log(prior[prior > 0]), logs[0, usable], log_density[usable])
    found = {}
    for name, values in zip(names, logs, strict=True):
        if (kept := usable & np.isfinite(values)).sum() >= 3:
            covariance = np.cov(logs[0, kept], values[kept])
            found[name] = float(share * covariance[0, 1] / covariance[0, 0])
    return found


def _largest_on_status(response: Mapping[str, float]) -> float:
    return max(abs(response.get(name, 0.0)) for name in _STATUS)


def status_rests_on_it(response: Mapping[str, float]) -> bool:
    return _largest_on_status(response) >= RESTS


def status_sentence(response: Mapping[str, float]) -> str:
    """What doubling the prior would do to status and MSY."""
    if _largest_on_status(response) < DEPENDS:
        return "Status hardly depends on the prior on fishing pressure."
    changes = ", ".join(
        f"{verdicts.in_words(name)} by {2 ** response[name] - 1:+.0%}"
        for name in (*_STATUS, "msy")
        if name in response
    )
    effect = f"Doubling that prior would change {changes} (approximately)."
    if not status_rests_on_it(response):
        return f"Status depends in part on the prior on fishing pressure. {effect}"
    return (
        "Status rests on the prior on fishing pressure, as the data say little about the size of "
        f"the stock. {effect} Check that the prior suits this fishery: to change it, state "
        "fishing_pressure under [assessment.priors]."
    )


def credited(
    rows: Mapping[str, dict[str, Any]], response: Mapping[str, float]
) -> dict[str, dict[str, Any]]:
    """Those rows of the comparison that give the data credit for what this prior did, corrected.

    It narrows K, BMSY and MSY from their own priors, with or without data. And the data can remove
    most of its variance merely by ruling out its tails.
    """
    corrected = {}
    for name in (PRESSURE, *_SCALE):
        if rows.get(name, {}).get("decided_by") == "data" and abs(response.get(name, 0)) >= DEPENDS:
            corrected[name] = rows[name] | {
                "decided_by": "both",
                "sentence": f"The data and the prior on fishing pressure both shaped "
                f"{verdicts.in_words(name)}: doubling that prior would change it by about "
                f"{2 ** response[name] - 1:+.0%}.",
            }
    return corrected

"""One plain sentence on whether the data or the prior decided a quantity."""

import numpy as np

from priorlab.analysis.comparison.contrast import Contrast
from priorlab.analysis.comparison.power_scaling import THRESHOLD
from priorlab.analysis.labels import label

#: Contraction is, roughly, the data's share of the posterior's precision.
MOSTLY_DATA, MOSTLY_PRIOR = 0.7, 0.3
#: In prior standard deviations.
NOTABLE_SHIFT = 0.5
#: The `surprise` that data drawn from the prior would pass once in twenty times.
CONFLICT = 1.96
_IN_WORDS = {"m": "m", "r_fox": "Fox r"}


def in_words(name: str) -> str:
    """A quantity's label as it stands inside a sentence: "process variance", but "B/BMSY"."""
    text = label(name)
    is_capitalised = text != name and text[1:2].islower()
    return _IN_WORDS.get(name, text[0].lower() + text[1:] if is_capitalised else text)


def decided_by(found: Contrast) -> str:
    """One of "data", "prior", "both" and "conflict"; nothing if it cannot be told."""
    if np.isnan(found.contraction):
        return ""
    if abs(found.surprise) > CONFLICT:
        return "conflict"
    if found.contraction >= MOSTLY_DATA:
        return "data"
    if found.contraction < MOSTLY_PRIOR and abs(found.shift) < NOTABLE_SHIFT:
        return "prior"
    return "both"


def sentence(name: str, found: Contrast, medians: tuple[float, float], leans_on: str = "") -> str:
    """`medians` are the prior's and the posterior's. `leans_on` is a prior that moves it."""
    name, leans_on = in_words(name), in_words(leans_on)
    change = _change(found, *medians)
    match decided_by(found):
        case "conflict":
            return f"The data and the prior disagree about {name}: the data {change}."
        case "data":
            caveat = f"; it still responds to the prior on {leans_on}" if leans_on else ""
            return f"The data decided {name}: they {change}{caveat}."
        case "prior":
            return f"The prior decided {name}: the data {change}."
        case "both":
            return f"The data and the prior both shaped {name}: the data {change}."
    return f"This fit cannot tell whether the data or the prior decided {name}."


def _change(found: Contrast, before: float, after: float) -> str:
    if not np.isfinite(found.shift):
        return f"narrowed an extremely wide prior to about {rounded(after)}"
    ratio = np.sqrt(1 - found.contraction)
    spread = f"{'narrowed' if ratio < 1 else 'widened'} it by {abs(1 - ratio):.0%}"
    if ratio < 0.01:
        spread = "narrowed it by over 99%"
    elif abs(1 - ratio) < 0.05:
        spread = "hardly changed its spread"
    if abs(found.shift) < 0.1 or rounded(before) == rounded(after):
        return f"{spread} and hardly moved it" if abs(1 - ratio) >= 0.05 else "left it as it was"
    return f"{spread} and moved it from {rounded(before)} to {rounded(after)}"


def rounded(value: float) -> str:
    """To three significant figures."""
    return f"{float(f'{value:.3g}'):,.12g}"


def sentence_without_prior(name: str, prior: float, likelihood: float, leans_on: str) -> str:
    """For what has no proper prior of its own to be set against, from the two sensitivities."""
    if np.isnan(prior + likelihood):
        return sentence(name, Contrast(), (np.nan, np.nan))
    name, leans_on = in_words(name), in_words(leans_on)
    if not leans_on:
        return (
            f"No prior has much effect on {name}: it rests on the data, and on what is held fixed."
        )
    if likelihood < THRESHOLD:
        return (
            f"The priors move {name} more than the likelihood does, most of all that on {leans_on}."
        )
    return f"The data and the priors both shaped {name}; the prior on {leans_on} counts most."

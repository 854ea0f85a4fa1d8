"""What becomes of a folder's earlier results when new ones arrive: kept, replaced or set aside."""

import hashlib
import json
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import numpy as np
import pandas as pd

from priorlab.assessment.results.assessment import FILE_NAME, Assessment, load_assessment
from priorlab.messages import InputError, collect_notices
from priorlab.priors.joint import JointPrior
from priorlab.report.contents import ADDED_PARTS, MARKER, Contents


def fingerprint(run: Assessment) -> str:
    """Equal for a run and its saved copy, and for no other run."""
    return str(pd.util.hash_pandas_object(run.estimates()).sum()) + run.stock.name


def _kind(prior: JointPrior) -> str:
    return f"{prior.method} {prior.biomass} {prior.timing}"


def _numbers(prior: JointPrior) -> np.ndarray:
    density = prior.density
    arrays = prior.draws["fmsy"], prior.draws["m"], density.means, density.covariances
    return np.nan_to_num(np.concatenate([np.ravel(one) for one in (*arrays, density.weights)]))


def _prior_digest(prior: JointPrior | None) -> str:
    if prior is None:
        return ""
    return hashlib.sha256(_kind(prior).encode() + _numbers(prior).tobytes()).hexdigest()


def _same_prior(one: JointPrior, other: JointPrior) -> bool:
    """But for rounding, which differs between machines and between versions."""
    first, second = _numbers(one), _numbers(other)
    alike = _kind(one) == _kind(other) and first.size == second.size
    return alike and np.allclose(first, second, rtol=1e-5, atol=1e-7)


def about(result: Assessment | JointPrior) -> dict[str, str]:
    """What tells one result from another, for the folder's contents."""
    model, prior = (result.model, result.prior) if isinstance(result, Assessment) else ("", result)
    stated = json.dumps(result.stock.to_dict(), sort_keys=True)
    return {
        "stock": result.stock.name,
        "model": model,
        "prior": _prior_digest(prior),
        "input": hashlib.sha256(stated.encode()).hexdigest(),
    }


def assessment_using(prior: JointPrior, folder: Path) -> Assessment | None:
    """The assessment in `folder`, if there is one and it used this very prior."""
    with suppress(InputError), collect_notices(mute=True):
        run = load_assessment(folder)
        if run.prior is not None and _same_prior(run.prior, prior):
            return run
    return None


def is_repeat(earlier: Contents | None, contents: Contents) -> bool:
    """Whether the two are the same result of the same input."""
    return earlier is not None and all(
        earlier.get(key) == contents[key] for key in ("run", "about")
    )


def worth_keeping(
    earlier: Contents | None, contents: Contents, stale: Collection[str], fresh: Collection[str]
) -> str:
    """What to call the earlier results if they are to be set aside, or "" if they are replaced.

    They are replaced when one command is repeated on one stock and model, and writes every table
    again; and when an assessment takes in the folder's prior.
    """
    now, before = contents["about"], (earlier or {}).get("about")
    if FILE_NAME in stale and not now["model"]:
        return "the earlier assessment, since the folder now holds another prior"
    if earlier is None or before is None:
        return "the earlier results"
    if now["model"] and not before["model"]:
        used = before["prior"] == now["prior"]
        return "" if used else "the earlier prior, which this assessment does not use"
    if before["stock"] != now["stock"]:
        return f"the earlier results, for {before['stock']}"
    if before["model"] != now["model"]:
        return f"the earlier assessment, by the {before['model']} model"
    if MARKER in fresh and MARKER not in stale:
        return "the earlier assessment, which converged"
    if lost := sorted(name for name in stale if name.endswith(".csv") and name not in fresh):
        parts = earlier["parts"]
        added = [name for name in ADDED_PARTS if name in parts and name not in contents["parts"]]
        kind = "assessment" if before["model"] else "prior"
        return f"the earlier {kind}, with its {' and '.join(added) or ', '.join(lost)}"
    return ""

"""One run of nutpie on a tape. All that depends on nutpie's version is here.

nutpie has no public way to take a compiled log density, so this fills in the class that its
`compile_pymc_model` returns.
"""

import dataclasses
import inspect
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numba
import numpy as np

from priorlab.assessment.accelerator import Unsupported
from priorlab.assessment.accelerator.tape import Tape, c_functions
from priorlab.assessment.libraries import load_arviz

#: The releases that call a log density as `c_functions` expects. Another could crash the process.
KNOWN_RELEASES = "0.16."
#: nutpie's names for the sampler's statistics that are kept, by ArviZ's.
_STATISTICS = {
    "diverging": "diverging",
    "n_steps": "n_steps",
    "energy": "energy",
    "lp": "logp",
    "step_size": "step_size",
    "tree_depth": "depth",
}


def _compiled_model(nutpie: Any, tape: Tape, start: Callable[[int], np.ndarray]) -> Any:
    size = tape.unknowns
    log_density, copy = c_functions()
    fields: dict[str, Any] = {
        "dims": {},
        "compiled_logp_func": log_density,
        "compiled_expand_func": copy,
        "initial_point_func": start,
        "shared_data": {},
        "shared_var_keys": {},
        "user_data": tape.memory,
        "n_expanded": size,
        "shape_info": (["position"], [slice(0, size)], [(size,)]),
        "logp_func": None,
        "expand_func": None,
        "_n_dim": size,
        "_shapes": {"position": (size,)},
        "_coords": {},
    }
    compiled = nutpie.compile_pymc.CompiledPyMCModel
    known = {field.name for field in dataclasses.fields(compiled)}
    return compiled(**{name: fields[name] for name in known & fields.keys()})


def _run(
    nutpie: Any, model: Any, *, chains: int, tune: int, draws: int, **settings: Any
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    import pyarrow

    # A low-rank mass matrix takes the strong correlations of K with productivity and the states.
    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        settings["adaptation"] = "low_rank"
    else:
        settings["low_rank_modified_mass_matrix"] = True
    sampler = nutpie.sample(
        model,
        chains=chains,
        tune=tune,
        draws=draws,
        # The cores that this process may use, or NUMBA_NUM_THREADS where that is set.
        cores=min(chains, numba.config.NUMBA_NUM_THREADS),
        progress_bar=False,
        return_raw_trace=True,
        blocking=False,  # Blocking, nutpie answers Ctrl-C with the draws so far, as if finished.
        **settings,
    )
    try:
        positions, statistics = sampler.wait().get_arrow_trace()
    except KeyboardInterrupt:
        sampler.cancel()
        raise

    def column(batches: list[Any], name: str) -> list[Any]:
        return [pyarrow.array(batch.column(name)).slice(tune) for batch in batches]

    flat = [one.flatten().to_numpy() for one in column(positions, "position")]
    return np.reshape(flat, (chains, draws, -1)), {
        name: np.stack([one.to_numpy(False) for one in column(statistics, own_name)])
        for name, own_name in _STATISTICS.items()
    }


def sample_tape(
    tape: Tape, start: Callable[[int], np.ndarray], **settings: Any
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The positions [chain, draw, unknown], and the sampler's statistics by ArviZ's names.

    `start` gives a chain's first position from a seed. `settings` are `chains`, `tune`, `draws`,
    `target_accept` and `seed`. Raises `Unsupported` if nutpie is not as this module expects.
    """
    load_arviz()
    try:
        nutpie = import_module("nutpie")
    except ImportError as error:
        raise Unsupported(f"nutpie cannot be imported ({error}).") from error
    unknown = f"priorlab does not know nutpie {nutpie.__version__}"
    if not nutpie.__version__.startswith(KNOWN_RELEASES):
        raise Unsupported(f"{unknown}, only {KNOWN_RELEASES}x.")
    try:
        return _run(nutpie, _compiled_model(nutpie, tape, start), **settings)
    except (AttributeError, KeyError, TypeError) as error:
        raise Unsupported(f"{unknown} ({error}).") from error

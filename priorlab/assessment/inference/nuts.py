"""One run of nutpie on a target. All that differs between its versions is here."""

import dataclasses
import inspect
import sys
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import numba
import numpy as np

from priorlab.assessment.accelerator.tape import c_functions
from priorlab.assessment.inference.target import Target


class Chains(NamedTuple):
    positions: np.ndarray  # [chain, draw, unknown]
    statistics: dict[str, np.ndarray]  # Each [chain, draw], under ArviZ's name for it.

    @property
    def diverging(self) -> np.ndarray:
        return self.statistics["diverging"]

    @property
    def steps(self) -> np.ndarray:
        return self.statistics["n_steps"]


#: nutpie's names for the sampler's statistics that are kept, by ArviZ's.
STATISTICS = {
    "diverging": "diverging",
    "n_steps": "n_steps",
    "energy": "energy",
    "lp": "logp",
    "step_size": "step_size",
    "tree_depth": "depth",
}


def _cores() -> int:
    """The cores that this process may use, or NUMBA_NUM_THREADS where that is set."""
    return numba.config.NUMBA_NUM_THREADS


def _import_nutpie() -> Any:
    """Import nutpie, putting off its import of ArviZ, which takes longer than most fits.

    nutpie is left holding a stand-in that loads ArviZ when it is first used.
    """
    if "arviz" in sys.modules:
        return import_module("nutpie")
    stand_in = sys.modules["arviz"] = ModuleType("arviz")
    vars(stand_in)["InferenceData"] = object  # For nutpie's annotations.
    try:
        return import_module("nutpie")
    finally:
        del sys.modules["arviz"], vars(stand_in)["InferenceData"]
        vars(stand_in)["__getattr__"] = lambda name: getattr(import_module("arviz"), name)


def _nutpie_model(target: Target) -> Any:
    from nutpie.compile_pymc import CompiledPyMCModel

    size = target.start.size
    log_density, copy = c_functions()
    fields: dict[str, Any] = {
        "dims": {},
        "compiled_logp_func": log_density,
        "compiled_expand_func": copy,
        "initial_point_func": lambda seed: target.jittered_start(np.random.default_rng(seed)),
        "shared_data": {},
        "shared_var_keys": {},
        "user_data": target.density_tape.memory,
        "n_expanded": size,
        "shape_info": (["position"], [slice(0, size)], [(size,)]),
        "logp_func": None,
        "expand_func": None,
        "_n_dim": size,
        "_shapes": {"position": (size,)},
        "_coords": {},
    }
    known = {field.name for field in dataclasses.fields(CompiledPyMCModel)}
    return CompiledPyMCModel(**{name: fields[name] for name in known & fields.keys()})


def run_nuts(
    target: Target,
    *,
    chains: int,
    tune: int,
    draws: int,
    target_accept: float,
    seed: int,
) -> Chains:
    import pyarrow

    nutpie = _import_nutpie()

    # A low-rank mass matrix takes the strong correlations of K with productivity and the states.
    if "adaptation" in inspect.signature(nutpie.sample).parameters:
        adaptation: dict[str, Any] = {"adaptation": "low_rank"}
    else:
        adaptation = {"low_rank_modified_mass_matrix": True}
    sampler = nutpie.sample(
        _nutpie_model(target),
        chains=chains,
        tune=tune,
        draws=draws,
        cores=min(chains, _cores()),
        seed=seed,
        target_accept=target_accept,
        progress_bar=False,
        return_raw_trace=True,
        blocking=False,  # Blocking, nutpie answers Ctrl-C with the draws so far, as if finished.
        **adaptation,
    )
    try:
        positions, statistics = sampler.wait().get_arrow_trace()
    except KeyboardInterrupt:
        sampler.cancel()
        raise

    def column(batches: list[Any], name: str) -> list[Any]:
        return [pyarrow.array(batch.column(name)).slice(tune) for batch in batches]

    return Chains(
        np.stack(
            [one.flatten().to_numpy().reshape(draws, -1) for one in column(positions, "position")]
        ),
        {
            name: np.stack([one.to_numpy(False) for one in column(statistics, own_name)])
            for name, own_name in STATISTICS.items()
        },
    )

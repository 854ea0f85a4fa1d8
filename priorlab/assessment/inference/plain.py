"""A program run by PyMC alone: PyTensor compiles it, and PyMC's own NUTS samples it."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cached_property
from typing import Any

import numpy as np
import pymc as pm
import pytensor.tensor as pt

from priorlab.assessment.definition.layout import Layout
from priorlab.assessment.definition.program import Program
from priorlab.assessment.definition.pymc_model import pymc_model

_STATISTICS = ("diverging", "n_steps", "energy", "lp", "step_size", "tree_depth")
_LEAST_TUNING = 1000


@contextmanager
def _quiet() -> Iterator[None]:
    """Hide warnings that need no action: these models have no large matrix for BLAS to multiply."""
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.filterwarnings("ignore", "PyTensor could not link to a BLAS")
        warnings.filterwarnings("ignore", "QuadPotentialFullAdapt is an experimental")
        yield


class _Interrupted(Exception):
    """Passes through PyMC, which catches KeyboardInterrupt."""


@contextmanager
def _stopping_on_interrupt(chains: int, length: int) -> Iterator[Callable[..., None]]:
    """Gives a callback for `pm.sample`, which answers Ctrl-C by going on to its next chain."""
    steps = 0

    def count_step(trace: Any, draw: Any) -> None:
        nonlocal steps
        if draw.chain > steps // length:
            raise _Interrupted
        steps += 1

    with suppress(_Interrupted):
        yield count_step
    if steps < chains * length:
        raise KeyboardInterrupt


class PlainModel:
    """The model that `build_model` gives, as functions of one vector of unknowns."""

    def __init__(self, program: Program, layout: Layout) -> None:
        self.model, self._outputs, self.own_priors = pymc_model(program, deterministics=False)
        starts = dict(zip(layout.signature.unknowns, layout.starts, strict=True))
        # An unknown with no entries is not in the model.
        self._shapes = {name: start.shape for name, start in starts.items() if start.size}
        self._values = [self.model.rvs_to_values[self.model[name]] for name in self._shapes]
        self._ends = np.cumsum([starts[name].size for name in self._shapes], dtype=int)

    def _split(self, position: np.ndarray) -> list[np.ndarray]:
        parts = np.split(np.asarray(position, dtype=float), self._ends)
        return [
            part.reshape(shape) for part, shape in zip(parts, self._shapes.values(), strict=False)
        ]

    def _compile(self, outputs: list[Any]) -> Callable[..., list[np.ndarray]]:
        with _quiet():
            return self.model.compile_fn(
                outputs, inputs=self._values, point_fn=False, on_unused_input="ignore"
            )

    @cached_property
    def _density_function(self) -> Callable[..., list[np.ndarray]]:
        density = self.model.logp()
        slopes = pt.grad(density, self._values, disconnected_inputs="ignore")
        return self._compile([density, *slopes])

    @cached_property
    def _output_function(self) -> Callable[..., list[np.ndarray]]:
        return self._compile(self.model.replace_rvs_by_values(list(self._outputs.values())))

    def value_and_gradient(self, position: np.ndarray) -> tuple[float, np.ndarray]:
        value, *slopes = self._density_function(*self._split(position))
        return float(value), np.concatenate([np.empty(0), *map(np.ravel, slopes)])

    def outputs(self, positions: np.ndarray) -> dict[str, np.ndarray]:
        leading = positions.shape[:-1]
        rows = [self._output_function(*self._split(positions[at])) for at in np.ndindex(leading)]
        return {
            name: np.array(values, dtype=float).reshape(leading + np.shape(values[0]))
            for name, values in zip(self._outputs, zip(*rows, strict=True), strict=True)
        }

    def sample(
        self,
        starts: list[np.ndarray],
        *,
        tune: int,
        draws: int,
        target_accept: float,
        seed: int,
    ) -> tuple[np.ndarray, dict[str, np.ndarray]]:
        """One chain from each start, in turn and in this process: the positions and statistics."""
        names = [value.name for value in self._values]
        # PyMC's mass matrix needs a longer warm-up than nutpie's, for which `tune` is set.
        tune = max(tune, _LEAST_TUNING)
        with _quiet(), _stopping_on_interrupt(len(starts), tune + draws) as count_step:
            trace = pm.sample(
                draws,
                tune=tune,
                chains=len(starts),
                cores=1,
                nuts_sampler="pymc",
                init="adapt_full",
                initvals=[dict(zip(names, self._split(one), strict=True)) for one in starts],
                target_accept=target_accept,
                random_seed=seed,
                quiet=True,
                progressbar=False,
                compute_convergence_checks=False,
                idata_kwargs={"include_transformed": True},
                callback=count_step,
                model=self.model,
            )
        columns = [trace.posterior[name].values.reshape(len(starts), draws, -1) for name in names]
        statistics = {name: trace.sample_stats[name].values for name in _STATISTICS}
        return np.concatenate(columns, axis=-1), statistics

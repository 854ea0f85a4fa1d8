"""One replicate of a simulation test, and many: simulate, fit under a prior, and score."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from priorlab.assessment.assess import fit_case, make_case
from priorlab.assessment.components.fishery.population import DRAWS
from priorlab.priors.joint import JointPrior
from priorlab.simtest.journal import Replicate
from priorlab.simtest.operating import draw_truth, observe
from priorlab.simtest.rivals import DEFAULT, under_rival
from priorlab.simtest.runner import run_replicates
from priorlab.simtest.scenario import Scenario
from priorlab.simtest.scoring import score_fit
from priorlab.stock.distributions import Distribution
from priorlab.stock.file import Stock
from priorlab.stock.validation import plain

QUANTITIES = ("msy", "b_bmsy", "f_fmsy", "depletion", "K", "bmsy", "fmsy")
COLUMNS = ("quantity", "truth", "estimate", "q05", "q95", "converged", "ess", "rhat", "failure")


@dataclass(frozen=True, eq=False)
class Design:
    """Truths come from `true_stock`, and are assessed as `stock` says, under `prior`.

    `rival` is one of `rivals.PRIORS`, and `rivals.stock_and_prior` gives the stock and prior.

    Designs with the same true stock, scenario, scale and seed meet the same truths and data, so
    their scores can be compared in pairs.
    """

    true_stock: Stock
    scenario: Scenario
    stock: Stock
    prior: JointPrior | None
    seed: int
    capacity: float | Distribution = 1000.0
    initial_depletion: float | Distribution = 1.0
    rival: str = DEFAULT

    def measure(self) -> tuple[str, str]:
        """The biomass and timing of the truth: the joint prior's, and otherwise the index's."""
        if self.prior is None:
            return "exploitable", self.scenario.index_timing
        return self.prior.biomass, self.prior.timing

    def settings(self) -> dict[str, Any]:
        """All that decides a replicate, but for its number."""
        stated = {name: plain(value) for name, value in vars(self).items() if name != "prior"}
        if self.prior is None:
            return stated
        return stated | {"prior": np.round(np.append(*self.prior.density.moments()), 6).tolist()}


def run_trial(task: tuple[Design, int]) -> list[dict[str, Any]]:
    """The rows of `score_fit` for one numbered replicate of a design."""
    design, number = task
    rng = np.random.default_rng([design.seed, number])
    truth = draw_truth(
        design.true_stock,
        design.scenario,
        rng,
        capacity=design.capacity,
        initial_depletion=design.initial_depletion,
    )
    case = make_case(design.stock, design.prior, observe(truth, design.scenario, rng))
    case = under_rival(case, design.rival)
    fit = fit_case(replace(case, seed=int(rng.integers(2**32))), check_trajectory=False)
    return score_fit(fit, truth.values(*design.measure()))


def run_designs(
    designs: Mapping[tuple[str, ...], Design],
    labels: Sequence[str],
    replicates: int,
    journal: str | Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
) -> pd.DataFrame:
    """A row for each design, replicate and quantity; a fit that raised has only its `failure`.

    Each design's key holds its values for the columns `labels`. The rest is `run_replicates`.
    """
    light = {key: _light(design) for key, design in designs.items()}
    order = [(key, number) for number in range(1, replicates + 1) for key in designs]
    finished = run_replicates(
        run_trial,
        {"/".join([*key, str(number)]): (light[key], number) for key, number in order},
        journal,
        settings={"/".join(key): design.settings() for key, design in designs.items()},
        workers=workers,
        scheduler=scheduler,
    )
    rows = [
        dict(zip(labels, key, strict=True)) | {"replicate": number} | row
        for (key, number), replicate in zip(order, finished, strict=True)
        for row in _rows(replicate)
    ]
    return pd.DataFrame(rows, columns=[*labels, "replicate", *COLUMNS])


def _light(design: Design) -> Design:
    """Each task carries its design, so leave behind the draws that no fit reads."""
    if design.prior is None:
        return design
    draws = design.prior.draws.isel(
        draw=np.flatnonzero(np.isfinite(design.prior.draws["m"]))[:DRAWS]
    )
    return replace(design, prior=replace(design.prior, draws=draws))


def _rows(replicate: Replicate) -> list[dict[str, Any]]:
    if replicate.failure is None:
        return [row | {"failure": ""} for row in replicate.rows]
    failed = {"converged": False, "failure": replicate.failure}
    return [failed | {"quantity": quantity} for quantity in QUANTITIES]

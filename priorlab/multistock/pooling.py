"""What a production model makes of two mixing stocks, by how their data are pooled."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from priorlab.assessment.assess import as_assessment, fit_case, make_case
from priorlab.multistock.dynamics import selected_weight
from priorlab.multistock.observations import Observations, predict
from priorlab.multistock.quantities import equilibrium, last_catch, msy_multiplier
from priorlab.multistock.simulator import EAST, WEST, Fishery, simulate
from priorlab.multistock.structure import Structure
from priorlab.stock.file import Stock
from priorlab.tables.series import FisheryData, Kind, Series

#: The stocks that each target counts. Its assessment takes the life history of the first.
TARGETS = {"both": (1, 1), "1": (1, 0), "2": (0, 1)}


class Pooling(NamedTuple):
    """Which fish go into an assessment, and the targets whose true status it is read as."""

    name: str
    included: np.ndarray  # [area, stock]
    targets: tuple[str, ...]


@dataclass(frozen=True)
class PooledTrial:
    """One simulated fishery, and the names of the `poolings` of its data to assess."""

    structure: Structure
    seed: int
    poolings: tuple[str, ...]


def poolings(structure: Structure) -> list[Pooling]:
    """Everything together; each half of the ocean as if it held one stock; and, as the control,
    each stock's own fish wherever they were caught."""
    shape = (structure.areas, 2)
    first_half = np.broadcast_to(np.arange(structure.areas)[:, None] >= structure.areas / 2, shape)
    return [
        Pooling("pooled", np.ones(shape), ("both", "1", "2")),
        Pooling("by_area", first_half, ("1",)),
        Pooling("by_area", ~first_half, ("2",)),
        *(Pooling("by_origin", np.broadcast_to(TARGETS[s], shape), (s,)) for s in ("1", "2")),
    ]


def pooled_data(truth: Fishery, data: Observations, included: np.ndarray) -> FisheryData:
    """The `included` part of each fleet's yearly catch, and of its first-season CPUE summed over
    areas. That index tracks the included biomass, which flatters pooling if anything."""
    whole, mask = truth.trajectory, included[:, :, None]
    part = whole._replace(numbers=whole.numbers * mask, mean_numbers=whole.mean_numbers * mask)
    predicted = predict(truth.structure, truth.biology, truth.parameters, truth.effort, part)
    values: dict[Kind, np.ndarray] = {
        "catch": (data.catch * predicted.catch / truth.predicted.catch).sum(axis=(1, 2)),
        "index": (data.cpue * predicted.cpue / truth.predicted.cpue)[:, 0].sum(axis=1),
    }
    years = np.arange(1.0, truth.structure.years + 1)
    return FisheryData(
        tuple(
            Series(kind, f"fleet_{fleet + 1}", years, value, np.full(years.size, np.nan))
            for kind, table in values.items()
            for fleet, value in enumerate(table.T)
        )
    )


def true_status(truth: Fishery, counted: np.ndarray) -> dict[str, float]:
    """Of the `counted` stocks together, in a production model's terms: exploitable biomass, and
    F as catch over that biomass."""
    shares = truth.parameters.catchability * truth.effort[-1].mean(axis=(0, 1))
    weight = counted[:, None] * (selected_weight(truth.biology, truth.parameters) @ shares)
    catch, numbers = equilibrium(truth, msy_multiplier(truth, counted))
    msy = counted @ catch
    b_bmsy = (truth.trajectory.numbers[-1, 0] * weight).sum() / (numbers * weight).sum()
    return {"msy": msy, "b_bmsy": b_bmsy, "f_fmsy": counted @ last_catch(truth) / msy / b_bmsy}


def stock_table(truth: Fishery, stock: int) -> dict[str, Any]:
    """A stock file that states the simulator's own ranges, and the true selectivity at age."""
    ranges = (EAST, WEST)[stock]

    def uniform(bounds: Any) -> dict[str, Any]:
        return {"dist": "uniform", "lower": float(bounds[0]), "upper": float(bounds[1])}

    width = np.multiply(ranges.maturity_spread, np.mean(ranges.maturity_age) * np.log(19))
    at_age = truth.parameters.selectivity @ truth.biology.length_key[stock].T
    catch_weight = selected_weight(truth.biology, truth.parameters)[stock].T / at_age
    return {
        "name": f"Simulated stock {stock + 1}",
        "biology": {
            "min_age": 1,
            "max_age": truth.structure.ages,
            "steepness": uniform(ranges.steepness),
            "natural_mortality": truth.biology.natural_mortality[stock].tolist(),
            "length": {
                "form": "von_bertalanffy",
                "linf": uniform(ranges.linf),
                "k": uniform(ranges.k),
                "t0": ranges.t0,
            },
            "weight": {"form": "power", "a": ranges.weight_a, "b": ranges.weight_b},
            "maturity": {
                "form": "logistic",
                "of": "age",
                "p50": uniform(ranges.maturity_age),
                "width": uniform(width),
            },
        },
        "fleets": {
            f"fleet_{fleet + 1}": {"selectivity": selected.tolist(), "catch_weight": kg.tolist()}
            for fleet, (selected, kg) in enumerate(zip(at_age, catch_weight, strict=True))
        },
    }


def run_pooled_trial(trial: PooledTrial) -> list[dict[str, Any]]:
    """A row for each pooling, target and quantity, from the joint prior and original defaults."""
    truth, data = simulate(trial.structure, trial.seed)
    status = {name: true_status(truth, np.array(counted)) for name, counted in TARGETS.items()}
    settings = {
        "prior": {"draws": 1000, "seed": trial.seed},
        "assessment": {"defaults": "original", "sampler": {"tune": 200, "draws": 500}},
    }
    rows = []
    for pooling in (one for one in poolings(trial.structure) if one.name in trial.poolings):
        stock = Stock.from_dict(stock_table(truth, TARGETS[pooling.targets[0]].index(1)) | settings)
        case = make_case(stock, None, pooled_data(truth, data, pooling.included))
        run = as_assessment(case, fit_case(case, check_trajectory=False))
        estimates = run.estimates()
        rows += [
            {
                "seed": trial.seed,
                "scheme": pooling.name,
                "converged": run.converged,
                "quantity": quantity,
                "stock": target,
                "truth": value,
                **estimates.loc[quantity, ["estimate", "q05", "q95"]].to_dict(),
            }
            for target in pooling.targets
            for quantity, value in status[target].items()
        ]
    return rows

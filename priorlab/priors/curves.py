"""What a prior keeps for its plots, so that drawing them needs no kernel."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from priorlab.population.cohorts import Cohorts, cohorts
from priorlab.population.equilibrium import at_rest
from priorlab.population.schedules import solved_schedules
from priorlab.priors.draws import solve_draws, take
from priorlab.priors.maunder import Production, maunder
from priorlab.priors.maury import maury
from priorlab.production.algebra import growth_rate
from priorlab.stock.file import Stock

_CURVE_DRAWS = 40
_FLEET_DRAWS = 1_000
_ALL_FLEETS_DRAWS = 10_000
_EFFORTS = np.concatenate([np.linspace(0, 3, 61), np.geomspace(3.1, 30, 20)])  # over that at MSY


def sample_curves(stock: Stock, values: Mapping[str, np.ndarray], usable: np.ndarray) -> xr.Dataset:
    """Schedules and yield curves of the first `usable` draws. See `JointPrior.curves`."""
    chosen = np.flatnonzero(usable)[:_CURVE_DRAWS]
    schedules = solved_schedules(stock, take(values, chosen))
    variables = {
        name: (("draw", "sex", "age"), np.array(getattr(schedules, name)))
        for name in ("natural_mortality", "length", "weight", "maturity", "fecundity")
        if getattr(schedules, name) is not None
    }
    depletion, yields = _yield_curves(cohorts(schedules, stock.prior.biomass), stock)
    return xr.Dataset(
        {
            **variables,
            "share": (("draw", "fleet"), np.array(schedules.share)),
            "selectivity": (("draw", "fleet", "sex", "age"), np.array(schedules.selectivity)),
            "depletion": (("draw", "model", "point"), depletion),
            "relative_yield": (("draw", "model", "point"), yields),
        },
        {
            "draw": chosen,
            "sex": ["both"] if len(schedules.sex_ratio) == 1 else ["female", "male"],
            "age": schedules.ages,
            "fleet": list(schedules.fleets),
            "model": ["age_structured", "maunder", "maury"],
        },
    )


def fleets_alone(stock: Stock, values: Mapping[str, np.ndarray]) -> xr.Dataset:
    """`fleet_fmsy` and `fleet_m`: the first draws again, with each fleet fishing alone."""
    first = take(values, slice(min(_FLEET_DRAWS, _ALL_FLEETS_DRAWS // len(stock.fleets))))
    found = [solve_draws(stock, first, f"Fleet {name} alone", name) for name in stock.fleets]
    return xr.Dataset(
        {
            f"fleet_{name}": (("fleet", "fleet_draw"), np.array([one[name] for one in found]))
            for name in ("fmsy", "m")
        }
    )


def _yield_curves(combined: Cohorts, stock: Stock) -> tuple[np.ndarray, np.ndarray]:
    """Biomass over unfished, and yield over the age-structured MSY, on [draw, model, point]."""
    timing = "mean" if stock.prior.method == "maury" else stock.prior.timing
    inverted = maunder(combined, timing)
    points = inverted.points
    yields, biomass = at_rest(combined, points.effort[:, None] * _EFFORTS, timing)
    curves = [
        (biomass / points.unfished[:, None], yields / points.msy[:, None]),
        _production_curve(inverted),
        _production_curve(maury(combined)),
    ]
    depletion, relative_yield = np.transpose(curves, (1, 2, 0, 3))
    return depletion, relative_yield


def _production_curve(model: Production) -> tuple[np.ndarray, np.ndarray]:
    p = np.linspace(1, 1e-6, len(_EFFORTS)) ** 2
    biomass = model.capacity[:, None] * p
    yields = biomass * growth_rate(np.log(p), model.fmsy[:, None], model.m[:, None])
    return biomass / model.points.unfished[:, None], yields / model.points.msy[:, None]

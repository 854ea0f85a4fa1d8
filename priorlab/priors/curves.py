"""What a prior keeps for its plots, so that drawing them needs no kernel."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from priorlab.population.cohorts import Cohorts, cohorts
from priorlab.population.equilibrium import equilibrium
from priorlab.population.schedules import solved_schedules
from priorlab.priors.draws import solve_draws, take
from priorlab.priors.maunder import Production, maunder
from priorlab.priors.maury import EFFORT_PATH, maury, period_years
from priorlab.production.algebra import growth_rate
from priorlab.stock.file import Stock

_CURVE_DRAWS = 40
_WIDE_DISAGREEMENT = 1.5
_FLEET_DRAWS = 1_000
_ALL_FLEETS_DRAWS = 10_000
_EFFORTS = np.concatenate([np.linspace(0, 3, 61), np.geomspace(3.1, 30, 20)])  # over that at MSY


def sample_curves(stock: Stock, values: Mapping[str, np.ndarray], usable: np.ndarray) -> xr.Dataset:
    """Schedules and yield curves of the first `usable` draws. See `JointPrior.curves`.

    `method_fmsy` and `method_m` are those draws by each method, both in mean biomass, and
    `series_years` is the length of Maury's series.
    """
    chosen = np.flatnonzero(usable)[:_CURVE_DRAWS]
    schedules = solved_schedules(stock, take(values, chosen))
    variables = {
        name: (("draw", "sex", "age"), np.array(getattr(schedules, name)))
        for name in ("natural_mortality", "length", "weight", "maturity", "fecundity")
        if getattr(schedules, name) is not None
    }
    combined, timing = cohorts(schedules, stock.prior.biomass), stock.prior.used_timing
    scaled = stock.prior.series == "scaled"
    fitted = maury(combined, scaled)
    depletion, yields = _yield_curves(combined, maunder(combined, timing), fitted, timing)
    methods = (maunder(combined, "mean"), fitted)
    years = len(EFFORT_PATH) * (period_years(combined) if scaled else np.ones(len(chosen)))
    return xr.Dataset(
        {
            **variables,
            "share": (("draw", "fleet"), np.array(schedules.share)),
            "selectivity": (("draw", "fleet", "sex", "age"), np.array(schedules.selectivity)),
            "depletion": (("draw", "model", "point"), depletion),
            "relative_yield": (("draw", "model", "point"), yields),
            "method_fmsy": (("method", "draw"), np.array([one.fmsy for one in methods])),
            "method_m": (("method", "draw"), np.array([one.m for one in methods])),
            "series_years": ("draw", years),
        },
        {
            "draw": chosen,
            "sex": ["both"] if len(schedules.sex_ratio) == 1 else ["female", "male"],
            "age": schedules.ages,
            "fleet": list(schedules.fleets),
            "model": ["age_structured", "maunder", "maury"],
            "method": ["maunder", "maury"],
        },
    )


def compare_methods(curves: xr.Dataset) -> dict[str, tuple[float, float]]:
    """The median `fmsy`, `m` and `r` by Maunder's method and by Maury's, on the same draws.

    It is empty if Maury's fit failed in most of them, or the prior was saved without them.
    """
    if "method_m" not in curves:
        return {}
    fmsy, m = curves["method_fmsy"].values, curves["method_m"].values
    both = np.isfinite(m).all(axis=0)
    if both.mean() < 0.5:
        return {}
    values = {"fmsy": fmsy, "m": m, "r": fmsy * m}
    return {name: tuple(np.median(x[:, both], axis=1)) for name, x in values.items()}


def disagree(maunder: float, maury: float) -> bool:
    """Whether the two methods' values of one quantity differ widely."""
    return bool(max(maunder, maury) > _WIDE_DISAGREEMENT * min(maunder, maury))


def fleets_alone(
    stock: Stock, values: Mapping[str, np.ndarray], together: Mapping[str, np.ndarray]
) -> xr.Dataset:
    """`fleet_fmsy` and `fleet_m`: the first draws again, with each fleet fishing alone.

    `together` is the result of all draws with every fleet fishing.
    """
    first = slice(min(_FLEET_DRAWS, _ALL_FLEETS_DRAWS // len(stock.fleets)))
    found = [take(together, first)]
    if len(stock.fleets) > 1:
        found = [
            solve_draws(stock, take(values, first), f"Fleet {x} alone", x) for x in stock.fleets
        ]
    return xr.Dataset(
        {
            f"fleet_{name}": (("fleet", "fleet_draw"), np.array([one[name] for one in found]))
            for name in ("fmsy", "m")
        }
    )


def _yield_curves(
    combined: Cohorts, inverted: Production, fitted: Production, timing: str
) -> tuple[np.ndarray, np.ndarray]:
    """Biomass over unfished, and yield over the age-structured MSY, on [draw, model, point]."""
    points = inverted.points
    yields, biomass = equilibrium(combined, points.effort[:, None] * _EFFORTS, timing)
    curves = [
        (biomass / points.unfished[:, None], yields / points.msy[:, None]),
        _production_curve(inverted),
        _production_curve(fitted),
    ]
    depletion, relative_yield = np.transpose(curves, (1, 2, 0, 3))
    return depletion, relative_yield


def _production_curve(model: Production) -> tuple[np.ndarray, np.ndarray]:
    p = np.linspace(1, 1e-6, len(_EFFORTS)) ** 2
    biomass = model.capacity[:, None] * p
    yields = biomass * growth_rate(np.log(p), model.fmsy[:, None], model.m[:, None])
    return biomass / model.points.unfished[:, None], yields / model.points.msy[:, None]

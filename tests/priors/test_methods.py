import numpy as np
import pytest
from hypothesis import given
from scipy.optimize import least_squares

from priorlab.population.cohorts import BIOMASSES, cohorts
from priorlab.population.equilibrium import find_msy, yield_curve
from priorlab.population.simulator import simulate
from priorlab.priors.maunder import maunder
from priorlab.priors.maury import EFFORT_PATH, maury, top_effort
from priorlab.production.algebra import growth_rate
from priorlab.production.continuous import mean_depletion
from tests.population.stocks import MALE, any_schedules, logistic, schedules, two_fleets


@given(any_schedules())
def test_maunders_curve_peaks_at_the_age_structured_msy(s):
    model = maunder(cohorts(s, "spawning"), "start")
    p = np.linspace(1e-4, 1, 10_000)
    production = model.capacity * p * growth_rate(np.log(p), model.fmsy, model.m)
    assert production.max() == pytest.approx(model.points.msy[0], rel=1e-6)
    assert p[production.argmax()] == pytest.approx(model.points.bmsy_k[0], abs=1e-4)


@pytest.mark.parametrize("biomass", BIOMASSES)
def test_maury_is_least_squares_on_the_simulated_series(biomass):
    s = schedules(two_fleets(), male=MALE, min_age=1)
    combined = cohorts(s, biomass)
    run = simulate(s, top_effort(combined, find_msy(combined, "mean")) * EFFORT_PATH)
    yields = run["catch"].sum("fleet").values
    fishing = yields / run["biomass"].sel(kind=biomass, timing="mean").values
    if biomass == "exploitable":  # which makes effort nominal
        assert fishing == pytest.approx(run["fishing_mortality"].values)

    def errors(logs):
        fmsy, m, capacity = np.exp(logs)
        return np.log(yields / (fishing * capacity * mean_depletion(fishing, fmsy, m)))

    best = least_squares(errors, [-2, 0, 3], xtol=1e-12, ftol=1e-12)
    model = maury(combined)
    assert np.ravel([model.fmsy, model.m, model.capacity]) == pytest.approx(
        np.exp(best.x), rel=1e-4
    )
    assert model.misfit[0] == pytest.approx(np.sqrt(np.mean(best.fun**2)), rel=1e-4)


@pytest.mark.parametrize("biomass", BIOMASSES)
@pytest.mark.parametrize("fleets", [None, two_fleets()])
def test_the_two_methods_are_neighbours(biomass, fleets):
    combined = cohorts(schedules(fleets), biomass)
    fitted, inverted = maury(combined), maunder(combined, "mean")
    assert fitted.fmsy == pytest.approx(inverted.fmsy, rel=0.3)
    assert fitted.m == pytest.approx(inverted.m, rel=0.3)


def test_effort_doubles_unless_that_would_collapse_the_stock():
    sturdy = cohorts(schedules(steepness=0.8), "total")
    points = find_msy(sturdy, "mean")
    assert top_effort(sturdy, points) == pytest.approx(2 * points.effort)

    s = schedules({"net": {"selectivity": logistic(1)}}, recruitment="ricker", steepness=2)
    fragile = cohorts(s, "total")
    points = find_msy(fragile, "mean")
    efforts = np.append(2 * points.effort, top_effort(fragile, points))
    assert yield_curve(s, efforts)[0][0] / points.msy == pytest.approx([0, 0.5], abs=0.02)
    assert maury(fragile).status[0] == "ok"


def test_biomass_that_rises_with_fishing_has_no_shape():
    s = schedules(recruitment="ricker", steepness=3, weight=1, natural_mortality=0.4)
    for model in (maunder(cohorts(s, "total"), "mean"), maury(cohorts(s, "total"))):
        assert model.points.bmsy_k[0] > 1
        assert model.status[0] == "BMSY is not between 0 and K"
        assert np.isnan([model.fmsy, model.m]).all()

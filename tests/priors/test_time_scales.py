"""Short lives, which need finer ages, and slow ones, which need a longer series."""

import numpy as np
import pytest

from priorlab.population.cohorts import cohorts
from priorlab.population.equilibrium import reference_points
from priorlab.population.schedules import solved_schedules
from priorlab.priors.build import build_prior
from priorlab.priors.complete import typical_inputs
from priorlab.priors.maury import maury
from priorlab.report.prior.life_history import life_history_section
from tests.population.stocks import logistic, stock
from tests.priors.cases import case, completed, medians

SHORT_LIVES = {
    "shrimp": {},
    "shrimp caught late": {"fleets.trawl.selectivity": logistic(0.4, 0.35)},
    "squid": {"biology.natural_mortality": 4, "biology.max_age": 1, "biology.length.k": 2},
    "anchovy": {
        "biology.natural_mortality": 1.2,
        "biology.max_age": 4,
        "biology.plus_group": True,
        "biology.length.k": 0.9,
        "biology.maturity": logistic(1, 0.3),
        "fleets.trawl.selectivity": logistic(0.8, 0.35),
    },
}


def typical_fmsy(stock):
    schedules = solved_schedules(stock, typical_inputs(stock))
    if stock.prior.method == "maury":
        return maury(cohorts(schedules, "exploitable"), scaled=True).fmsy[0]
    return reference_points(schedules).fmsy[0]


@pytest.mark.parametrize("method", ["maunder", "maury"])
@pytest.mark.parametrize("changes", SHORT_LIVES.values(), ids=SHORT_LIVES)
def test_a_short_life_gets_steps_that_are_fine_enough(changes, method):
    changes = changes | {"prior.method": method}
    chosen, warnings, notes = completed(case("shrimp", changes))
    assert not warnings
    assert f"{chosen.biology.ages_per_year} steps a year" in notes[0]
    assert completed(chosen)[0] == chosen
    daily = case("shrimp", changes | {"biology.ages_per_year": 365})
    assert typical_fmsy(chosen) == pytest.approx(typical_fmsy(daily), rel=0.1)


def test_the_shrimp_has_its_monthly_productivity():
    found = medians(build_prior(case("shrimp"), draws=400))
    assert (found["fmsy"], found["bmsy_k"]) == pytest.approx((1.3, 0.34), rel=0.05)


def test_stated_steps_stand():
    chosen, warnings, notes = completed(case("shrimp", {"biology.ages_per_year": 1}))
    assert (chosen.biology.ages_per_year, warnings, notes) == (1, [], [])


def test_a_short_life_in_lists_is_warned_of():
    chosen, (warning,), _ = completed(case("shrimp", {"biology.maturity": [0, 1, 1]}))
    assert chosen.biology.ages_per_year is None
    assert "too coarse" in warning and "biology.maturity" in warning and "ages_per_year" in warning


def test_a_longer_life_keeps_whole_years_unless_they_are_far_out():
    assert completed(stock()) == (stock(), [], [])
    fast = {"natural_mortality": 0.6, "steepness": 0.85, "maturity": logistic(2.5, 0.5)}
    fleets = {"line": {"selectivity": logistic(2.8, 0.6)}}
    assert completed(stock(fleets, **fast))[0].biology.steps > 1
    assert completed(stock(fleets, {"method": "maunder"}, **fast))[0].biology.steps == 1


def test_a_sharks_fit_is_near_its_own_msy_point():
    fitted = build_prior(case("shark"), draws=200)
    own = build_prior(case("shark", {"prior.timing": "mean"}), method="maunder", draws=200)
    for name in ("fmsy", "m", "r"):
        assert medians(fitted)[name] == pytest.approx(medians(own)[name], rel=0.15)
    assert "scaled to each draw's generation time" in " ".join(fitted.notices)
    assert "extrapolated" not in " ".join(fitted.notices)
    assert "disagree" not in life_history_section(fitted).blocks[-1].caption


def test_a_century_that_misleads_is_warned_of_and_shown():
    prior = build_prior(case("shark", {"prior.series": "century"}), draws=100)
    warnings = " ".join(one for one in prior.notices if one.startswith("Warning"))
    assert "extrapolated" in warnings and "disagree widely" in warnings
    table = life_history_section(prior).blocks[-1]
    assert "disagree widely" in table.caption
    assert table.frame.set_index("quantity").loc["r", "ratio"] > 2


def test_an_ordinary_stock_keeps_its_century(bigeye_prior):
    assert np.all(bigeye_prior.curves["series_years"] == 100)

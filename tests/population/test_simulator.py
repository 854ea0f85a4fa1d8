import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from priorlab.messages import InputError
from priorlab.population.cohorts import BIOMASSES, TIMINGS, cohorts
from priorlab.population.equilibrium import reference_points, yield_curve
from priorlab.population.recruitment import beverton_holt
from priorlab.population.simulator import noise_free_series, simulate
from priorlab.stock.schedules import evaluate
from tests.population.stocks import MALE, any_schedules, schedules, stock, two_fleets, uniform

JUVENILES_DO_NOT_SPAWN = [0.0] * 3 + [1.0] * 13


@settings(max_examples=30)
@given(any_schedules(), st.floats(0, 1))
def test_at_rest_it_agrees_with_the_equilibrium(s, share_of_msy_effort):
    effort = reference_points(s).effort * share_of_msy_effort
    run = simulate(s, np.repeat(effort, 3000))
    for kind in BIOMASSES:
        for timing in TIMINGS:
            biomass = run["biomass"].sel(kind=kind, timing=timing).values
            yields, expected = yield_curve(s, np.append(0, effort), kind, timing)
            assert biomass[-1] == pytest.approx(expected[0, 1], rel=1e-6)
            if timing == "start":
                assert biomass[0] == pytest.approx(expected[0, 0])
    assert run["catch"][-1].sum() == pytest.approx(yields[0, 1], rel=1e-6)


def test_every_fish_is_accounted_for():
    fleets = {name: fleet | {"catch_weight": 1} for name, fleet in two_fleets().items()}
    s = schedules(fleets, weight=1)
    effort = np.random.default_rng(1).uniform(0, 0.6, (40, 2))
    run = simulate(s, effort, recruitment_sd=0.5, catchability_sd=0.3, seed=2)
    numbers = run["numbers"].values[:, 0]
    died = 0.25 * run["biomass"].sel(kind="total", timing="mean") + run["catch"].sum("fleet")
    assert numbers[1:, 1:].sum(axis=1) == pytest.approx((numbers.sum(axis=1) - died.values)[:-1])


@pytest.mark.parametrize("min_age", [0, 1, 3])
def test_recruits_come_from_the_spawners_of_their_birth_year(min_age):
    s = schedules(min_age=min_age, maturity=JUVENILES_DO_NOT_SPAWN[min_age:])
    run = simulate(s, np.linspace(0.3, 0, 30))
    spawning = run["biomass"].sel(kind="spawning", timing="start").values
    parents = np.append(np.ones(min_age), spawning / spawning[0])[:30]
    assert run["numbers"].values[:, 0, 0] == pytest.approx(beverton_holt(parents, 0.7))


def test_leaving_out_unfished_ages_changes_nothing():
    selectivity = [0, 0, 0.5] + [1] * 13
    catches = [
        simulate(
            schedules(
                {"line": {"selectivity": selectivity[age:]}},
                min_age=age,
                maturity=JUVENILES_DO_NOT_SPAWN[age:],
            ),
            np.linspace(0.1, 0.8, 30),
        )["catch"].values
        for age in (0, 2)
    ]
    assert catches[0] == pytest.approx(catches[1] * np.exp(-2 * 0.25))


def test_recruitment_errors_have_the_stated_mean_spread_and_memory():
    s = schedules(steepness=1, max_age=5)
    run = simulate(
        s, np.zeros(100_000), recruitment_sd=0.6, recruitment_autocorrelation=0.5, seed=1
    )
    recruits = run["numbers"].values[:, 0, 0]
    logs = np.log(recruits)
    assert recruits.mean() == pytest.approx(1, abs=0.015)
    assert logs.std() == pytest.approx(0.6, abs=0.01)
    assert np.corrcoef(logs[1:], logs[:-1])[0, 1] == pytest.approx(0.5, abs=0.015)


def test_catchability_errors_have_mean_one_and_are_independent_by_fleet():
    s = schedules(two_fleets(), max_age=8)
    run = simulate(s, np.full(50_000, 0.1), catchability_sd=0.3, seed=1)
    nominal = 0.1 * s.share[0] * s.selectivity[0].max(axis=(1, 2))
    errors = (run["catch"] / run["fleet_biomass"].sel(timing="mean")).values / nominal
    assert errors.mean(axis=0) == pytest.approx([1, 1], abs=0.006)
    assert np.cov(np.log(errors).T) == pytest.approx(0.09 * np.eye(2), abs=0.003)


def test_a_seed_repeats_a_run():
    runs = [simulate(schedules(), np.full(9, 0.1), recruitment_sd=0.4, seed=x) for x in (1, 1, 2)]
    assert runs[0].identical(runs[1])
    assert not runs[0].equals(runs[2])


def test_a_long_period_is_the_mean_of_its_years():
    combined = cohorts(schedules(min_age=2), "total")
    effort = np.array([[0.1, 0.1, 0.3, 0.3]])
    yearly = np.array(noise_free_series(combined, np.repeat([[0.1, 0.3]], 5, axis=1)))[:, 0]
    halves = np.repeat(yearly, 2, axis=1).reshape(2, 4, 5).mean(axis=2)
    assert np.array(noise_free_series(combined, effort, np.array([2.5])))[:, 0] == pytest.approx(
        halves
    )


@pytest.mark.parametrize(("min_age", "steps"), [(0, 1), (2, 1), (0, 4), (1, 4)])
def test_many_draws_at_once_match_one_at_a_time(min_age, steps):
    ages = {"min_age": min_age, "ages_per_year": steps}
    uncertain = stock(two_fleets(), steepness=uniform(0.5, 0.9), male=MALE, **ages)
    s = evaluate(uncertain, {"steepness": np.array([0.5, 0.9])})
    effort = np.outer([1, 2], np.repeat([0.05, 0.2, 0.1], 8))
    yields, biomass = noise_free_series(cohorts(s, "total"), effort)
    for draw in range(2):
        run = simulate(s, effort[draw], draw=draw)
        assert yields[draw] == pytest.approx(run["catch"].sum("fleet").values)
        assert biomass[draw] == pytest.approx(
            run["biomass"].sel(kind="total", timing="mean").values
        )


@pytest.mark.parametrize(
    ("effort", "settings", "message"),
    [
        (np.ones((5, 3)), {}, "shape"),
        ([0.1, -1], {}, "negative or missing"),
        ([0.1, np.nan], {}, "negative or missing"),
        ([0.1], {"recruitment_sd": 0.3}, "needs a seed"),
        ([0.1], {"catchability_sd": -1, "seed": 1}, "catchability_sd"),
        ([0.1], {"recruitment_autocorrelation": 1}, "between -1 and 1"),
    ],
)
def test_bad_settings_are_refused(effort, settings, message):
    with pytest.raises(InputError, match=message):
        simulate(schedules(), effort, **settings)

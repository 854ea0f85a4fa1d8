from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from priorlab.messages import InputError
from priorlab.multistock.dynamics import selected_weight
from priorlab.multistock.movement import FORMS, movement_layout, movement_logits, transitions
from priorlab.multistock.quantities import equilibrium, msy_quantities, paper_quantities
from priorlab.multistock.simulator import simulate
from priorlab.multistock.structure import Structure
from priorlab.population import simulator as age_structured
from priorlab.population.equilibrium import reference_points
from priorlab.stock.file import Stock
from priorlab.stock.schedules import evaluate
from tests.multistock.plain import own_structure, plain_predictions, plain_stock

structures = st.builds(
    lambda stocks, more, **rest: Structure(stocks=stocks, areas=stocks + more, **rest),
    stocks=st.integers(1, 3),
    more=st.integers(0, 3),
    fleets=st.integers(1, 3),
    seasons=st.integers(1, 4),
    ages=st.integers(9, 12),
    years=st.just(30),
    spool_up_years=st.integers(0, 3),
)


@pytest.fixture(scope="module")
def paper():
    return simulate(Structure(), seed=1)[0]


@settings(max_examples=15)
@given(structures, st.sampled_from(FORMS), st.integers(0, 99))
def test_movement_conserves_fish_and_an_unfished_population_stays_put(structure, form, seed):
    fishery, _ = own_structure(structure, form, seed)
    steady = fishery.parameters._replace(recruitment=np.ones((30, structure.stocks)))
    trajectory = replace(fishery, parameters=steady, effort=0 * fishery.effort).trajectory
    assert_allclose(trajectory.numbers[:, 0], [trajectory.unfished] * 30, rtol=1e-9, atol=1e-9)
    mortality = fishery.biology.natural_mortality
    survivors = steady.unfished_recruits[:, None] * np.exp(mortality - mortality.cumsum(axis=1))
    survivors[:, -1] /= 1 - np.exp(-mortality[:, -1])
    for season in range(structure.seasons):
        alive = survivors * np.exp(-mortality * season / structure.seasons)
        assert_allclose(trajectory.numbers[-1, season].sum(axis=0), alive, rtol=1e-9)


@pytest.mark.parametrize(
    "structure", [Structure(), Structure(stocks=3, fleets=3, areas=5, seasons=3, ages=10, years=31)]
)
def test_it_agrees_with_plain_loops(structure):
    fishery, _ = simulate(structure, seed=2)
    weight, vulnerable, catch = plain_predictions(fishery)
    predicted = fishery.predicted
    assert_allclose(predicted.catch, weight, rtol=1e-9)
    assert_allclose(predicted.cpue, vulnerable, rtol=1e-9)
    assert_allclose(predicted.lengths, catch.sum(axis=0), rtol=1e-9)
    assert_allclose(predicted.origins, np.moveaxis(catch.sum(axis=(-1, -2)), 0, -1), rtol=1e-9)
    for season in range(structure.seasons):
        entered = fishery.parameters.movement[:, :, (season + 1) % structure.seasons]
        assert_allclose(predicted.tags[:, :, season], entered)


def test_the_five_quantities_agree_with_plain_loops(paper):
    found = paper_quantities(paper)
    for stock, home in enumerate([3, 0]):
        s0, numbers, catch = plain_stock(paper, stock)
        _, fecundity, key, weight, _ = (values[stock] for values in paper.biology)
        mature, biomass = fecundity @ numbers[-1, 0], numbers[-1, 0].sum(axis=1) @ key @ weight
        landed = (catch[-1] @ weight).sum()
        unfished = paper.trajectory.unfished[:, stock].sum(axis=0) @ fecundity
        expected = {
            "spawning_area_share": mature[home] / mature.sum(),
            "depletion": mature.sum() / unfished,
            "biomass": biomass,
            "exploitation_rate": landed / (landed + biomass),
            "unfished_spawning_biomass": s0,
        }
        assert {name: values[stock] for name, values in found.items()} == pytest.approx(expected)


def test_one_stock_area_and_season_is_the_plain_age_structured_model():
    fishery, _ = simulate(Structure(stocks=1, areas=1, seasons=1, spool_up_years=0), seed=3)
    steady = fishery.parameters._replace(recruitment=np.ones((45, 1)), unfished_recruits=np.ones(1))
    fishery = replace(fishery, parameters=steady)
    biology, rate = fishery.biology, fishery.effort[:, 0, 0] * steady.catchability
    at_age = steady.selectivity @ biology.length_key[0].T
    catch_weight = selected_weight(biology, steady)[0].T / at_age
    table = {
        "name": "plain",
        "biology": {
            "min_age": 1,
            "max_age": 25,
            "steepness": float(biology.steepness[0]),
            "natural_mortality": biology.natural_mortality[0].tolist(),
            "weight": biology.mature_weight[0].tolist(),
            "maturity": 1.0,
        },
        "fleets": {
            name: {
                "share": float(rate[-1, fleet]),
                "selectivity": at_age[fleet].tolist(),
                "catch_weight": catch_weight[fleet].tolist(),
            }
            for fleet, name in enumerate("ab")
        },
    }
    schedules = evaluate(Stock.from_dict(table), {})
    plain = age_structured.simulate(schedules, rate / rate[-1])
    assert_allclose(fishery.trajectory.numbers[:, 0, 0, 0], plain["numbers"][:, 0], rtol=1e-10)
    assert_allclose(fishery.predicted.catch[:, 0, 0], plain["catch"], rtol=1e-10)

    points, status = reference_points(schedules, "spawning", "start"), msy_quantities(fishery)
    final = plain["biomass"].sel(kind="spawning", timing="start").to_numpy()[-1]
    assert_allclose(status["msy"], points.msy, rtol=1e-8)
    assert_allclose(status["f_fmsy"], 1 / points.effort, rtol=1e-4)
    assert_allclose(status["b_bmsy"], final / points.bmsy, rtol=1e-4)


def test_centuries_at_the_effort_of_msy_end_at_msy(paper):
    status = msy_quantities(paper)
    for stock in range(2):
        effort = np.repeat(paper.effort[-1:], 600, axis=0) / status["f_fmsy"][stock]
        steady = paper.parameters._replace(recruitment=np.ones((600, 2)))
        settled = replace(paper, structure=Structure(years=600), parameters=steady, effort=effort)
        found = msy_quantities(settled)
        assert found["b_bmsy"][stock] == pytest.approx(1, rel=1e-4)
        assert found["msy"][stock] == pytest.approx(status["msy"][stock])
        assert equilibrium(settled, 1).catch.sum() == pytest.approx(
            settled.predicted.catch[-1].sum(), rel=1e-3
        )


def test_no_msy_is_an_error(paper):
    with pytest.raises(InputError, match="no MSY"):
        msy_quantities(replace(paper, effort=0 * paper.effort))


@pytest.mark.parametrize(("form", "size"), [("markov", 72), ("gravity", 36), ("fractional", 24)])
def test_each_form_uses_every_parameter_and_closes_the_other_spawning_area(form, size):
    layout = movement_layout(Structure(), form)
    assert layout.size == size
    theta = np.random.default_rng(0).normal(size=size)
    chances = transitions(movement_logits(layout, theta))
    assert_allclose(chances.sum(axis=-1), 1)
    assert max(chances[0, ..., 0].max(), chances[1, ..., 3].max()) < np.exp(-10)
    changes = [
        transitions(movement_logits(layout, theta + step)) - chances for step in np.eye(size)
    ]
    assert np.linalg.matrix_rank(np.reshape(changes, (size, -1))) == size


def test_gravity_is_attraction_plus_viscosity():
    layout = movement_layout(Structure(stocks=1, areas=3, seasons=1, ages=2), "gravity")
    logits = movement_logits(layout, np.array([0.5, -1, np.log(6)]))
    assert_allclose(logits[0, 0, 0], [[2, 0.5, -1], [0, 2.5, -1], [0, 0.5, 1]])

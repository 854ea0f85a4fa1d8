"""A whole state-space run in which a juvenile fleet arrives, and the indices see different fish."""

import numpy as np
import pytest
from scipy.optimize import brentq

import priorlab
from priorlab.analysis.headline import headline_status
from priorlab.assessment.assess import as_assessment, fit_case, make_case
from priorlab.assessment.results.assessment import save_assessment
from priorlab.population.simulator import simulate
from priorlab.report.fit.fishery_sections import fishery_sections
from priorlab.report.sections import Plot
from priorlab.report.theme import png
from priorlab.stock.schedules import evaluate
from priorlab.tables.series import FisheryData
from tests.assessment.fishery_stocks import (
    AGES,
    MATURITY,
    SELECTIVITY,
    WEIGHT,
    at_msy,
    equilibrium,
    prior_for,
    stock_table,
)
from tests.assessment.stocks import series

YEARS = np.arange(1980.0, 2020)
RECRUITS = 1000
COUNTED = {"adult": SELECTIVITY["adult"], "trawl": (AGES <= 2) * WEIGHT}


@pytest.fixture(scope="module")
def population():
    table = stock_table()
    table["fleets"]["young"]["share"] = 1.0
    adult = np.interp(YEARS, [1980, 1995, 2005], [0, 0.45, 0.15])
    young = np.interp(YEARS, [2000, 2005], [0, 0.25])
    schedules = evaluate(priorlab.Stock.from_dict(table), {})
    return RECRUITS * simulate(schedules, np.column_stack([adult, young]))


@pytest.fixture(scope="module")
def run(population):
    numbers, rng = population["numbers"].values[:, 0], np.random.default_rng(1)
    found = [
        series("catch", x, YEARS, population["catch"].sel(fleet=x).values) for x in SELECTIVITY
    ]
    found += [
        series("index", name, YEARS, numbers @ one * rng.lognormal(0, 0.05, YEARS.size))
        for name, one in COUNTED.items()
    ]
    sampler = {"chains": 2, "tune": 200, "draws": 200, "max_draws": 200}
    table = stock_table() | {
        "indices": {"adult": {"unit": "numbers"}, "trawl": {"ages": [1, 2]}},
        "assessment": {"status_biomass": "spawning", "index_timing": "start", "sampler": sampler},
    }
    # The biology is the true one, and the stock is known not to have been fished lightly.
    pressure = {"dist": "lognormal", "median": 1, "log_sd": 0.4}
    table["assessment"] |= {"biology_error": 0, "priors": {"fishing_pressure": pressure}}
    case = make_case(priorlab.Stock.from_dict(table), prior_for(), FisheryData(tuple(found)))
    return as_assessment(case, fit_case(case))


def recent_share(population):
    recent = population["catch"].values[-3:].sum(axis=0)
    return recent[1] / recent.sum()


def test_msy_of_the_last_mix_and_spawning_status_are_recovered(run, population):
    numbers, yields = at_msy(recent_share(population))
    spawning = population["numbers"].values[-1, 0] @ (MATURITY * WEIGHT) / RECRUITS
    truth = {
        "msy": RECRUITS * yields.sum(),
        "spawning_b_bmsy": spawning / (numbers @ (MATURITY * WEIGHT)),
        "spawning_depletion": spawning / (equilibrium(0)[0] @ (MATURITY * WEIGHT)),
    }
    estimates = run.estimates()
    for name, value in truth.items():
        assert estimates.q05[name] < value < estimates.q95[name], name
    assert estimates.q95["msy"] < RECRUITS * at_msy(0)[1].sum()
    assert headline_status(run) == "spawning_b_bmsy"


def test_each_years_msy_is_that_of_its_mix(run, population):
    ratio = run.tree["trajectory"]["yearly_msy"].sel(year=1990) / run.tree["posterior"]["msy"]
    expected = at_msy(0)[1].sum() / at_msy(recent_share(population))[1].sum()
    np.testing.assert_allclose(ratio, expected, rtol=0.005)


def test_an_index_is_fitted_as_the_fish_that_it_sees_beside_the_same_spawners(run):
    """In 1990 the adult fleet fished alone."""
    draw, unfished = {"chain": 0, "draw": 0}, equilibrium(0)[0]
    depletion = run.tree["trajectory"]["spawning_depletion"].isel(draw).sel(year=1990).item()
    spawning = MATURITY * WEIGHT / (unfished @ (MATURITY * WEIGHT))
    numbers = equilibrium(brentq(lambda f: equilibrium(f)[0] @ spawning - depletion, 0, 1))[0]
    posterior = run.tree["posterior"].to_dataset().isel(draw)
    recruits = posterior["K"].item() / (unfished @ (SELECTIVITY["adult"] * WEIGHT))
    fitted = np.exp(run.tree["fitted"]["log_median"].isel(draw).values).reshape(2, -1)[:, 10]
    expected = [recruits * numbers @ one for one in COUNTED.values()]
    assert fitted / posterior["q"].values == pytest.approx(expected, rel=0.02)


def test_a_saved_run_projects_spawning_status_and_draws_its_sections(run, tmp_path):
    save_assessment(run, tmp_path / "posterior.nc")
    saved = priorlab.load_assessment(tmp_path)
    rested = priorlab.project(saved, catch=0, years=150, process_error=False)["projections"]
    assert rested["spawning_depletion"].values[0, -1] == pytest.approx(1, abs=0.01)
    sections = fishery_sections(saved, saved.trajectory())
    plots = [one for section in sections for one in section.blocks if isinstance(one, Plot)]
    assert [one.name for one in plots] == ["spawning_status", "yearly_msy", "index_relations"]
    assert all(png(one.draw()).startswith(b"\x89PNG") for one in plots)
    assert sections[2].blocks[0].frame["Sees"].tolist() == [
        "the fish that adult selects",
        "ages 1 to 2",
    ]

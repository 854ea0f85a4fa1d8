import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numba
import numpy as np
import pytest
from scipy.stats import spearmanr

from priorlab.messages import InputError, listen_to_progress
from priorlab.priors.build import build_prior
from priorlab.priors.draws import solve_draws
from priorlab.stock.file import Stock
from priorlab.stock.inputs import draw_inputs
from tests.population.stocks import logistic, lognormal, stock, two_fleets, uniform

DATA = Path(__file__).resolve().parents[2] / "data"
UNCERTAIN = {"steepness": uniform(0.6, 0.9), "natural_mortality": lognormal(0.25, 0.2)}


@pytest.mark.parametrize("method", ["maunder", "maury"])
@pytest.mark.parametrize("example", ["bigeye", "yellowfin"])
def test_the_density_matches_fresh_draws(example, method):
    prior = build_prior(DATA / example / "stock.toml", method=method)
    assert prior.notices == ()
    fresh = solve_draws(prior.stock, draw_inputs(prior.stock, 10_000, prior.seed + 1), "")
    fresh["r"] = fresh["fmsy"] * fresh["m"]
    sample = prior.sample(100_000, seed=1)
    for name in ("fmsy", "m", "r"):
        found, expected = (np.quantile(x[name], [0.05, 0.5, 0.95]) for x in (sample, fresh))
        assert found == pytest.approx(expected, rel=0.03), name
    found, expected = (spearmanr(x["fmsy"], x["m"]).statistic for x in (sample, fresh))
    assert found == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("method", ["maunder", "maury"])
def test_each_draw_is_what_its_inputs_give_alone(method):
    table = build_prior(stock(**UNCERTAIN), method=method, draws=600).table()
    for row in table.iloc[[0, 599]].itertuples():
        fixed = stock(steepness=row.steepness, natural_mortality=row.natural_mortality)
        alone = build_prior(fixed, method=method).draws
        assert (alone["fmsy"].item(), alone["m"].item()) == pytest.approx((row.fmsy, row.m))


def test_results_are_the_same_on_any_number_of_cores_and_in_workers(monkeypatch):
    uncertain = stock(prior={"draws": 1_200}, **UNCERTAIN)
    priors = []
    for cores in (1, 3):
        monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", cores)
        priors.append(build_prior(uncertain))
    monkeypatch.undo()
    with ThreadPoolExecutor(2) as pool:
        priors += pool.map(build_prior, [uncertain] * 2)
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        priors.append(pool.submit(build_prior, uncertain).result())
    assert all(prior.to_tree().identical(priors[0].to_tree()) for prior in priors[1:])
    assert not build_prior(uncertain, seed=2).draws["m"].equals(priors[0].draws["m"])


def test_progress_reaches_the_total():
    heard = []
    with listen_to_progress(lambda *report: heard.append(report)):
        build_prior(stock(**UNCERTAIN), draws=1_100)
    done = [done for task, done, total in heard if task == "Maury's method" and total == 1_100]
    assert done == [0, 500, 1_000, 1_100]


def test_no_uncertainty_gives_a_point():
    prior = build_prior(stock())
    assert prior.density.is_point
    assert prior.draws.sizes == {"draw": 1, "input": 0}
    assert "No input is uncertain" in prior.notices[0]
    assert prior.sample(2, seed=1)["m"].values == pytest.approx(prior.draws["m"].item())
    assert prior.drivers().empty


def crossing(lowest_p95):
    """A stock whose selectivity is impossible wherever p95 falls to 3 or below."""
    selectivity = {"form": "logistic", "of": "age", "p50": 3}
    selectivity["p95"] = uniform(lowest_p95, lowest_p95 + 2)
    return stock({"line": {"selectivity": selectivity}}, {"draws": 1_000}, **UNCERTAIN)


@pytest.mark.parametrize("method", ["maunder", "maury"])
@pytest.mark.parametrize(("lowest_p95", "warned"), [(2.96, False), (2.6, True)])
def test_failed_draws_are_kept_and_counted(lowest_p95, warned, method):
    prior = build_prior(crossing(lowest_p95), method=method)
    table = prior.table()
    failed = table["fleets.line.selectivity.p95"] <= 3
    assert set(table["status"][failed]) == {"fleets.line.selectivity.p95 is not above p50"}
    assert (table["status"][~failed] == "ok").all()
    assert table["fmsy"].isna().equals(failed)
    assert f"{failed.sum()} of 1,000 draws" in prior.notices[0]
    assert prior.notices[0].startswith("Warning") == warned
    assert f"{failed.sum()} failed" in repr(prior)


def test_more_than_half_failed_is_an_error():
    late = {"line": {"selectivity": logistic(12, 0.1)}}
    with pytest.raises(InputError, match=r"100 of 100 draws.*no maximum.*check that selectivity"):
        build_prior(stock(late, **UNCERTAIN), draws=100)


def test_a_density_that_misses_its_draws_says_so():
    choice = {"dist": "choice", "values": [0.5, 0.9]}
    said = " ".join(build_prior(stock(steepness=choice), draws=200).notices)
    assert "only 2 different values" in said
    assert "misses its own draws" in said


def test_joint_draws_come_from_their_table(tmp_path):
    (tmp_path / "draws.csv").write_text("h,M\n0.6,0.2\n0.7,0.3\n0.8,0.25\n")
    table = stock().to_dict() | {"joint_draws": {"file": "draws.csv"}}
    table["biology"] |= {"steepness": {"column": "h"}, "natural_mortality": {"column": "M"}}
    prior = build_prior(Stock.from_dict(table, folder=tmp_path), draws=30)
    assert set(map(tuple, prior.draws["inputs"].values)) == {(0.6, 0.2), (0.7, 0.3), (0.8, 0.25)}


def test_by_fleet_is_the_prior_of_each_fleet_alone():
    fleets = two_fleets()
    both = build_prior(stock(fleets, **UNCERTAIN), draws=200)
    table = both.by_fleet().set_index("fleet")
    priors = {
        name: build_prior(stock({name: fleets[name]}, **UNCERTAIN), draws=200) for name in fleets
    }
    for name, prior in (priors | {"all fleets": both}).items():
        summary = prior.summary().set_index("quantity")
        assert table.loc[name, "m"] == pytest.approx(summary.loc["m", "median"], rel=1e-4)
        assert table.loc[name, "r_q95"] == pytest.approx(summary.loc["r", "q95"], rel=1e-4)


def test_a_stock_with_no_biology_is_refused():
    with pytest.raises(InputError, match=r"biology.*missing"):
        build_prior(Stock.from_dict({"data": {"file": "table.csv"}}))

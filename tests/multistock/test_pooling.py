import numpy as np
import pytest
from numpy.testing import assert_allclose

from priorlab.multistock.pooling import pooled_data, poolings, stock_table, true_status
from priorlab.multistock.simulator import simulate
from priorlab.multistock.structure import Structure
from priorlab.population.equilibrium import reference_points
from priorlab.stock.file import Stock
from priorlab.stock.schedules import evaluate


def test_each_way_of_pooling_counts_every_fish_once():
    truth, data = simulate(Structure(), 0)
    totals = {}
    for pooling in poolings(truth.structure):
        values = [series.value for series in pooled_data(truth, data, pooling.included).series]
        totals[pooling.name] = totals.get(pooling.name, 0) + np.array(values)
        if pooling.name == "by_area" and pooling.targets == ("1",):
            assert_allclose(values[0], data.catch[:, :, 2:, 0].sum(axis=(1, 2)))
    whole = np.hstack([data.catch.sum(axis=(1, 2)), data.cpue[:, 0].sum(axis=1)]).T
    assert len(totals) == 3
    for total in totals.values():
        assert_allclose(total, whole)


def test_the_truth_is_in_the_priors_terms_where_there_is_no_space():
    truth, _ = simulate(Structure(stocks=1, fleets=1, areas=1, seasons=1), 0)
    table = stock_table(truth, 0)
    table["biology"] |= {
        "steepness": float(truth.biology.steepness[0]),
        "length": 1.0,
        "weight": truth.biology.mature_weight[0].tolist(),
        "maturity": 1.0,
    }
    points = reference_points(evaluate(Stock.from_dict(table), {}), "exploitable", "start")
    recruits, status = truth.parameters.unfished_recruits[0], true_status(truth, np.ones(1))
    peak = max(table["fleets"]["fleet_1"]["selectivity"])
    biomass, catch = truth.predicted.cpue[-1].item() / peak, truth.predicted.catch[-1].item()
    assert status["msy"] == pytest.approx(recruits * points.msy[0])
    assert status["b_bmsy"] == pytest.approx(biomass / recruits / points.bmsy[0], rel=1e-4)
    assert status["f_fmsy"] == pytest.approx(catch / biomass / points.fmsy[0], rel=1e-4)

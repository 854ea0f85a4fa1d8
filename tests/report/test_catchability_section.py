import numpy as np
import pytest

from priorlab.report.fit.catchability_section import catchability_section
from priorlab.report.theme import png
from tests.assessment import fleet_stocks as stocks


def test_a_drifting_fleet_is_shown_over_its_own_years():
    catch, _ = stocks.simulate(creep=0.02)
    effort = stocks.EFFORT.copy()
    effort[1, :6] = np.nan
    priors = stocks.PRIORS | {"q_walk_sd": 0.03, "catch_sd": 0.05}
    run = stocks.run_for(stocks.fishery(catch, effort), priors, q_walk=["net"])
    section = catchability_section(run)
    table, plot = section.blocks
    ((fleet, first, last, change, low, high),) = table.frame.itertuples(index=False)
    assert (fleet, first, last) == ("net", 1986, 2019)
    assert low < change == pytest.approx(2, abs=0.3)
    assert change < high
    assert "% a year for net (90% interval" in section.summary
    figure = plot.draw()
    assert figure.axes[0].lines[0].get_xdata()[[0, -1]].tolist() == [1986, 2019]
    assert png(figure).startswith(b"\x89PNG")


def test_a_linear_trend_is_shown_once_and_constant_catchability_not_at_all():
    data = stocks.fishery(stocks.simulate()[0])
    priors = {"r": stocks.PRIORS["fmsy"]}
    trending = stocks.run_for(data, priors, model="fox", catchability_trend=True)
    assert catchability_section(trending).blocks[0].frame["fleet"].tolist() == ["all indices"]
    assert catchability_section(stocks.run_for(data)) is None

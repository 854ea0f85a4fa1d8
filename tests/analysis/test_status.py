import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from priorlab.analysis.advice.status import kobe_table, production_curve, quadrants
from priorlab.report.fit.status_plots import kobe_figure, production_figure
from tests.analysis.advice_runs import HURRIED, sampled_run, with_draws
from tests.assessment.stocks import run_for, schaefer_data


def scattered():
    b_bmsy = [1, 1.5, 2, 1.1, 0.5, 0.9, 0.99, 1.2, 1.3, 0.3]
    f_fmsy = [1, 0.5, 0, 0.9, 1.0, 0.2, 0.50, 1.1, 2.0, 3.0]
    return with_draws(sampled_run(), b_bmsy=b_bmsy, f_fmsy=f_fmsy)


def test_quadrant_probabilities_counted_by_hand():
    table = kobe_table(scattered()).set_index("quadrant").probability
    assert table.to_dict() == pytest.approx(
        {"green": 0.4, "yellow": 0.3, "orange": 0.2, "red": 0.1}
    )


@given(st.floats(), st.floats())
def test_every_draw_is_in_one_quadrant(b_bmsy, f_fmsy):
    inside = quadrants(np.array([b_bmsy]), np.array([f_fmsy]))
    assert sum(one.sum() for one in inside.values()) == 1
    assert not (inside["green"][0] and np.isnan([b_bmsy, f_fmsy]).any())


def schaefer_curve(run):
    capacity = run.estimates().loc["K", "estimate"]
    return production_curve(with_draws(run, K=capacity, m=2, fmsy=0.2)), capacity


def test_the_production_curve_is_schaefers_parabola_at_m_of_two():
    curve, capacity = schaefer_curve(sampled_run())
    parabola = 0.4 * curve.biomass * (1 - curve.biomass / capacity)
    np.testing.assert_allclose(curve.estimate, parabola, atol=1e-9)


def test_the_curve_peaks_at_bmsy_and_msy_however_uncertain_k_is():
    run = with_draws(sampled_run(), K=[250, 1000, 4000], m=2, fmsy=[0.8, 0.2, 0.05])
    curve = production_curve(run)
    peak = curve.loc[curve.estimate.idxmax()]
    assert peak.biomass == pytest.approx(0.5 * curve.biomass.max(), rel=0.02)
    assert [peak.q05, peak.estimate, peak.q95] == pytest.approx([100] * 3, rel=1e-3)


def test_the_continuous_models_curve_is_a_straight_line_at_low_biomass():
    run = run_for(schaefer_data()[0], dynamics="continuous", sampler=HURRIED)
    curve, capacity = schaefer_curve(run)
    low, high = curve[curve.biomass < 0.08 * capacity], curve[curve.biomass > 0.3 * capacity]
    np.testing.assert_allclose(low.estimate, 0.4 * (1 - 0.3 * 0.5) * low.biomass)
    parabola = 0.4 * high.biomass * (1 - high.biomass / capacity)
    np.testing.assert_allclose(high.estimate, parabola, atol=1e-9)


def test_the_plots_show_the_probabilities_and_the_reported_paths():
    run = scattered()
    kobe, production = kobe_figure(run).axes[0], production_figure(run).axes[0]
    labels = [text.get_text() for text in kobe.get_legend().texts]
    assert labels == ["Green 40%", "Yellow 30%", "Orange 20%", "Red 10%", "1990", "2014"]
    paths = run.trajectory().pivot(index="year", columns="quantity", values="estimate")
    np.testing.assert_allclose(kobe.lines[1].get_xydata(), paths[["b_bmsy", "f_fmsy"]])
    biomass, catch = production.lines[3].get_data()
    np.testing.assert_allclose(biomass, paths.biomass)
    np.testing.assert_allclose(catch, paths.biomass * paths.f, rtol=1e-4)

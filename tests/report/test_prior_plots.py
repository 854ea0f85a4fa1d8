import io

import matplotlib
import numpy as np
import pytest
from matplotlib.contour import ContourSet
from matplotlib.image import imread

from priorlab.report.prior.plots import plot_joint_prior
from priorlab.report.prior.sections import prior_part
from priorlab.report.sections import Plot
from priorlab.report.theme import new_figure, png, theme
from tests.priors.made_up import made_up_prior, point

NOT_MATH = r"_$\nonsense{$"


def prior_figures(prior):
    prior.draws["misfit"] = 0 * prior.draws["m"]
    blocks = [block for section in prior_part(prior).sections for block in section.blocks]
    return {block.name: block.draw() for block in blocks if isinstance(block, Plot)}


def test_theme_leaves_no_trace_and_outlasts_its_block():
    before = dict.copy(matplotlib.rcParams)
    with theme():
        figure, axes = new_figure()
        axes[0, 0].semilogy([0, 1], [0.01, 100])
        axes[0, 0].set_title(NOT_MATH)
    figure.savefig(io.BytesIO())
    assert [x.get_text() for x in axes[0, 0].get_yticklabels()] == ["0.01", "0.1", "1", "10", "100"]
    assert dict.copy(matplotlib.rcParams) == before


def test_every_figure_renders_with_awkward_names():
    prior = made_up_prior(fleets=(NOT_MATH, "b"))
    figures = prior_figures(prior)
    assert list(figures) == ["joint_prior", "schedules", "yield_curves", "drivers", "fleets"]
    for figure in figures.values():
        assert imread(io.BytesIO(png(figure)))[..., :3].min() < 0.3
    assert figures["schedules"].axes[-1].get_legend().get_texts()[0].get_text() == NOT_MATH
    assert figures["drivers"].axes[0].patches[0].get_width() == pytest.approx(1, abs=0.01)
    medians = figures["fleets"].axes[0].collections[-1].get_offsets()[:, 0]
    np.testing.assert_allclose(medians, np.median(prior.draws["fmsy"][:100]) * np.array([1, 1, 2]))


def test_contours_and_marginals_hold_what_they_claim():
    prior = made_up_prior(draws=20_000)
    axes = plot_joint_prior(prior).axes
    for panel, name in zip(axes, ("fmsy", "r"), strict=False):
        (contours,) = (x for x in panel.collections if isinstance(x, ContourSet))
        draws = np.column_stack([prior.draws[name], prior.draws["m"]])
        inside = [path.contains_points(draws).mean() for path in contours.get_paths()]
        np.testing.assert_allclose(inside, [0.95, 0.8, 0.5], atol=0.025)
        assert len(panel.lines[0].get_xdata()) == 2000
    for panel, name in zip(axes[3:], ("fmsy", "r", "m"), strict=True):
        x, height = panel.lines[0].get_data()
        assert np.trapezoid(height, np.log(x)) == pytest.approx(1, abs=0.005)
        mean = np.trapezoid(height * np.log(x), np.log(x))
        assert mean == pytest.approx(np.log(prior.draws[name].values).mean(), abs=0.01)


def test_a_point_with_one_fleet():
    figures = prior_figures(made_up_prior(point(0.3, 0.8), fleets=("a",)))
    assert list(figures) == ["joint_prior", "schedules", "yield_curves"]
    fmsy, r, r_procean = figures["joint_prior"].axes
    np.testing.assert_allclose(fmsy.lines[0].get_xydata(), [[0.3, 0.8]])
    np.testing.assert_allclose(r.lines[0].get_xydata(), [[0.24, 0.8]])
    assert r_procean.texts[0].get_text() == "Not defined"
    assert png(figures["joint_prior"]).startswith(b"\x89PNG")

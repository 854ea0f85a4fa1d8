from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from priorlab.analysis.diagnostics.residuals import fit_table
from priorlab.report.fit.cover import assessment_cover, status_in_words
from priorlab.report.fit.plots import plot_other_trajectories
from priorlab.report.fit.sections import fit_part
from priorlab.report.sections import Alert, Cards, Plot
from priorlab.report.theme import png


def altered(run, **groups):
    tree = run.tree.copy(deep=True)
    for name, group in groups.items():
        tree[name] = group
    return replace(run, tree=tree)


def plots(run):
    blocks = [block for section in fit_part(run).sections for block in section.blocks]
    return {block.name: block.draw for block in blocks if isinstance(block, Plot)}


def with_indices(run, count, draws=50):
    """Each index has five values of 2; its log is fitted as N(log 2, 0.3), with an error of 0.4."""
    size = 5 * count
    coords = {
        "series": np.repeat([f"index {n}" for n in range(count)], 5).astype(str),
        "kind": np.full(size, "index"),
        "time": np.tile(1970.0 + np.arange(5), count),
    }
    observed = xr.Dataset(
        {"value": ("observation", np.full(size, 2.0))},
        {name: ("observation", values) for name, values in coords.items()},
    )
    logs = np.random.default_rng(1).normal(np.log(2), 0.3, (2, draws, size))
    dims = ("chain", "draw", "observation")
    fitted = xr.Dataset({"log_median": (dims, logs), "log_sd": (dims, np.full_like(logs, 0.4))})
    return altered(run, observed_data=observed, fitted=fitted)


@pytest.mark.parametrize(
    ("b_bmsy", "f_fmsy", "words"),
    [
        (1.2, 0.8, "was not overfished (at or above BMSY) and not subject to overfishing"),
        (0.8, 0.8, "was overfished (below BMSY) but not subject to overfishing"),
        (1.2, 1.2, "was not overfished (at or above BMSY) but subject to overfishing"),
        (0.8, 1.2, "was overfished (below BMSY) and subject to overfishing"),
    ],
)
def test_the_status_in_each_quadrant(bigeye_run, b_bmsy, f_fmsy, words):
    estimates = bigeye_run.tree["estimates"].to_dataset().copy(deep=True)
    estimates["estimate"].loc[["b_bmsy", "f_fmsy"]] = [b_bmsy, f_fmsy]
    # One green draw, two yellow, three orange and four red.
    draws = np.repeat([[2, 0.5], [0.5, 0.5], [2, 2], [0.5, 2]], [1, 2, 3, 4], axis=0).T[:, None]
    posterior = xr.Dataset(
        {"b_bmsy": (("chain", "draw"), draws[0]), "f_fmsy": (("chain", "draw"), draws[1])}
    )
    text = status_in_words(altered(bigeye_run, estimates=estimates, posterior=posterior))
    assert f"in 1992 the stock {words}" in text
    assert "overfished is 60%, of overfishing 70%" in text
    assert text.endswith("10%.")


def test_the_bands_of_a_fit_match_their_closed_form(bigeye_run):
    table = fit_table(with_indices(bigeye_run, 1, draws=50_000))
    scores = {"q05": -0.3, "fitted": 0, "q95": 0.3, "predicted_q05": -0.5, "predicted_q95": 0.5}
    for name, sd in scores.items():
        np.testing.assert_allclose(table[name], 2 * np.exp(1.6449 * sd), rtol=0.015)


def test_the_figures_show_the_numbers_of_the_tables(bigeye_run):
    drawn, data = plots(bigeye_run), pd.read_csv(bigeye_run.stock.folder / "catch_effort.csv")
    panels = {axes.get_title("left"): axes for axes in drawn["trajectories"]().axes}
    for title, name in {"B/BMSY": "b_bmsy", "F/FMSY": "f_fmsy", "Biomass": "biomass"}.items():
        years, line = panels[title].lines[0].get_data()
        np.testing.assert_array_equal(years, data["year"])
        medians = bigeye_run.tree["trajectory"][name].median(["chain", "draw"])
        np.testing.assert_allclose(line, medians, rtol=1e-5)
    np.testing.assert_allclose(panels["Catch, and MSY"].patches[0].get_data().values, data["catch"])
    dots = drawn["fits"]().axes[0].lines[1].get_ydata()
    np.testing.assert_allclose(dots, data["catch"] / data["effort"])


def test_thirty_indices_each_get_a_panel(bigeye_run):
    drawn = plots(with_indices(bigeye_run, 30))
    figures = [draw() for name, draw in drawn.items() if name.startswith("fits")]
    titles = [axes.get_title("left") for figure in figures for axes in figure.axes]
    assert titles == [f"index {n}" for n in range(30)]


def test_no_index_is_a_warning_and_no_figure(bigeye_run):
    run = with_indices(bigeye_run, 0)
    assert "fits" not in plots(run)
    assert fit_part(run).files["fits.csv"].empty
    (alert,) = (block for block in assessment_cover(run).blocks if isinstance(block, Alert))
    assert "priors and the catches alone" in alert.text


def test_a_quantity_of_either_sign_is_in_view():
    rows = pd.DataFrame({"year": [1, 2], "quantity": "x", "estimate": 0.0, "q05": -0.4, "q95": 0.5})
    figure = plot_other_trajectories(rows, "")
    assert figure.axes[0].get_ylim() == pytest.approx((-0.4, 0.5), rel=0.1)
    assert png(figure).startswith(b"\x89PNG")


def test_an_unknown_scale_is_a_warning_beside_the_status(bigeye_run):
    posterior = bigeye_run.tree["posterior"].to_dataset()
    wide = posterior.assign(K=posterior["K"] ** 20, msy=posterior["msy"] ** 20)
    alert = assessment_cover(altered(bigeye_run, posterior=wide)).blocks[-1]
    assert "say little about the size" in alert.text
    assert not any(isinstance(block, Alert) for block in assessment_cover(bigeye_run).blocks)


def test_spawning_status_can_lead_the_page(bigeye_run):
    groups = {name: bigeye_run.tree[name].to_dataset() for name in ("posterior", "trajectory")}
    groups = {
        name: one.assign(spawning_b_bmsy=one["b_bmsy"] / 9, spawning_depletion=one["depletion"])
        for name, one in groups.items()
    }
    estimates = bigeye_run.estimates()
    estimates.loc["spawning_b_bmsy"] = estimates.loc["b_bmsy"] / 9
    run = altered(bigeye_run, **groups, estimates=estimates.to_xarray())
    assert "not overfished (at or above BMSY)" in status_in_words(run)
    options = run.stock.assessment | {"status_biomass": "spawning"}
    run = replace(run, stock=run.stock.model_copy(update={"assessment": options}))
    assert "was overfished (below SSBMSY)" in status_in_words(run)
    cards = next(one for one in assessment_cover(run).blocks if isinstance(one, Cards))
    assert [(one[0], one[3]) for one in cards.items[:3:2]] == [
        ("SSB/SSBMSY in 1992", "bad"),
        ("B/BMSY in 1992", "good"),
    ]
    (axes,) = plots(run)["kobe"]().axes
    assert (axes.get_xlabel(), axes.get_legend().texts[0].get_text()) == ("SSB/SSBMSY", "Green 0%")
    assert plots(run)["kobe_other"]().axes[0].get_xlabel() == "B/BMSY"

import numpy as np
import pandas as pd
import pytest

from priorlab.assessment.results.assessment import save_assessment
from priorlab.report.comparison.plots import Pair, plot_contours, plot_marginals
from priorlab.report.comparison.sections import comparison_part
from priorlab.report.theme import png
from tests.analysis.made_up_runs import conjugate_run


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def save(name, run):
        save_assessment(run, tmp_path / name / "posterior.nc")
        return name

    return save


def test_one_run_and_then_several_leave_a_runs_own_files_alone(cli, folder, tmp_path, bigeye_run):
    run = tmp_path / folder("run", bigeye_run)
    (run / "plots").mkdir()
    for name in ("comparison.csv", "report.html", "plots/prior_posterior.png", "compare_mine.csv"):
        (run / name).write_text("mine")
    before = {path: path.read_bytes() for path in run.rglob("*.*")}

    status, out, _ = cli("compare", "run", "--out", "run")
    assert status == 0 and "The prior decided m" in out and "could not have survived" in out
    expected = comparison_part(bigeye_run).files["comparison.csv"]
    saved = pd.read_csv(run / "compare_prior.csv")
    assert saved["overlap"].to_numpy() == pytest.approx(expected["overlap"].to_numpy(), nan_ok=True)
    assert len(list(run.glob("plots/compare_*.png"))) == 3

    assert cli("compare", "run", folder("again", bigeye_run), "--out", "run")[0] == 0
    assert all(path.read_bytes() == content for path, content in before.items())
    assert sorted(path.name for path in run.rglob("*.*") if path not in before) == [
        "compare.html",
        "compare_status.csv",
        "compare_status.png",
        "compare_trajectories.csv",
        "compare_trajectories.png",
    ]


def test_names_stay_text_and_an_unconverged_run_is_marked(cli, folder, tmp_path):
    good = folder("<b>$x^$", conjugate_run(draws=500))
    bad = folder("=SUM(A1)", conjugate_run(draws=400, problems=("R-hat.",)))
    status, out, err = cli("compare", good, bad, "--weights", "3,1")
    assert status == 3 and "=SUM(A1) (NOT CONVERGED)" in out and "makes up 25%" in err
    table = pd.read_csv(tmp_path / "compare/compare_status.csv")
    assert table["run"].tolist() == [good, "'=SUM(A1)", "ensemble"]
    assert table["converged"].tolist() == [True, False, False]
    page = (tmp_path / "compare/compare.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;$x^$" in page and good not in page

    status, _, err = cli("compare", bad)
    assert status == 3 and "NOT CONVERGED" in err
    assert set(pd.read_csv(tmp_path / "compare/compare_prior.csv")["warning"]) == {"NOT CONVERGED"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["absent"], "no such file"),
        (["."], "has no posterior.nc"),
        (["a", "--weights", "1"], "several runs"),
        (["a", "b", "--weights", "1;2"], "not a list of numbers"),
        (["a", "b", "--weights", "1,2,3"], "each of the 2 runs"),
        (["a", "--out", "a/posterior.nc"], "is a file"),
    ],
)
def test_bad_input_writes_nothing(cli, folder, tmp_path, arguments, message):
    for name in {"a", "b"} & set(arguments):
        folder(name, conjugate_run(draws=100))
    status, _, err = cli("compare", *arguments)
    assert status == 2 and message in err and not (tmp_path / "compare").exists()


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_plots_show_the_posterior_under_any_prior():
    rng = np.random.default_rng(0)
    posterior, ones = rng.lognormal(-4, 0.3, 2000), np.ones(2000)
    with np.errstate(all="ignore"):
        priors = {
            "overflows": 0.001 / rng.gamma(0.001, size=2000),
            "underflows": rng.gamma(0.001, size=2000),
            "has gaps": np.where(rng.uniform(size=2000) < 0.3, np.nan, rng.lognormal(-4, 1, 2000)),
            "far away": rng.lognormal(5, 0.1, 2000),
        }
    pairs = {name: Pair(prior, posterior, ones) for name, prior in priors.items()}
    marginals = plot_marginals(pairs, "Posterior")
    contours = plot_contours(pairs, [("overflows", "has gaps"), ("underflows", "far away")], None)
    for figure in (marginals, contours):
        assert png(figure)
        for low, high in (axes.get_xlim() for axes in figure.axes):
            assert -20 < low < -4.5 and -3.5 < high < 10

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import typer

import priorlab
from priorlab.cli import application
from tests.report.pages import Page, rows, snapshot

QUICK = ("--method", "maunder", "--draws", 300)
PRIOR_FILES = {"prior.nc", "prior_draws.csv", "prior_drivers.csv", "prior_fleets.csv"}
FIT_FILES = {"posterior.nc", "estimates.csv", "trajectory.csv", "fits.csv", "comparison.csv"}
PAGE_FILES = {"report.html", "report.json", "plots"}
MANUAL = Path(__file__).parents[2] / "docs" / "commands.md"


@pytest.fixture
def stock(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return priorlab.copy_example("bigeye", "fish")


def edit(path, old, new):
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))


def names(folder):
    return {path.name for path in Path(folder).iterdir()}


def test_prior_then_assess_with_it_in_the_same_folder(cli, stock):
    status, out, _ = cli("prior", stock, "--out", "run", *QUICK, "--biomass", "total", "--seed", 7)
    assert status == 0
    assert "Maunder's method, in total biomass" in out
    assert names("run") == PRIOR_FILES | PAGE_FILES
    draws = pd.read_csv("run/prior_draws.csv")
    assert list(draws)[:7] == ["draw", "status", "fmsy", "m", "r", "r_procean", "bmsy_k"]
    expected = priorlab.build_prior(stock, method="maunder", biomass="total", draws=300, seed=7)
    np.testing.assert_allclose(draws["m"], expected.draws["m"], rtol=1e-12)

    status, out, error = cli("assess", stock, "--out", "run", "--prior", "run", "--seed", 3)
    assert status == 0
    assert "The best estimate is that in 1992" in out
    assert "The prior is in total biomass" in error
    assert names("run") == PRIOR_FILES | FIT_FILES | PAGE_FILES | {"psis_loo.csv"}
    run = priorlab.load_assessment("run")
    assert (run.tree.attrs["seed"], run.prior.seed) == (3, 7)
    estimates = pd.read_csv("run/estimates.csv", index_col="quantity")
    assert list(estimates) == ["estimate", "q05", "q95", "ess", "rhat"]
    for name in ("K", "r", "m", "fmsy", "bmsy", "msy", "b_bmsy", "f_fmsy"):
        assert estimates.at[name, "estimate"] == pytest.approx(run.tree["posterior"][name].median())
    assert "built separately" in Page(Path("run/report.html")).text
    manual = MANUAL.read_text()
    for path in Path("run").glob("*.csv"):
        assert f"`{path.name}`" in manual
    for name in ("estimates", "trajectory", "fits", "psis_loo", "prior_drivers", "prior_fleets"):
        assert f"`{','.join(rows(Path(f'run/{name}.csv'))[0])}`" in manual


def test_a_fit_that_does_not_converge_is_written_and_marked_until_one_does(cli, stock):
    with stock.open("a") as file:
        file.write("[assessment.sampler]\ntune = 30\nmax_draws = 30\nchains = 2\n")
    status, out, error = cli("assess", stock, "--out", "run", *QUICK, "--sensitivity")
    assert status == 3
    assert "NOT CONVERGED" in out
    assert "best estimate" not in out
    problems = priorlab.load_assessment("run").problems
    assert problems
    for problem in problems:
        assert f"Warning: Not to be trusted. {problem}" in error
        assert problem in out
    fit_files = FIT_FILES | {"sensitivity.csv"}
    assert names("run") == PRIOR_FILES | fit_files | PAGE_FILES | {"NOT_CONVERGED.txt"}
    for name in fit_files - {"posterior.nc"}:
        assert {row[-1] for row in rows(Path("run", name))} == {"warning", "NOT CONVERGED"}
    text = Page(Path("run/report.html")).text
    assert text.index("NOT CONVERGED") < text.index(problems[0]) < text.index("B/BMSY")
    assert not priorlab.load_assessment("run").converged

    status, _, error = cli("assess", stock, "--out", "run", "--model", "ifox", "--draws", 5)
    assert status == 0
    assert "--draws changed nothing" in error
    tables = {f"{name}.csv" for name in priorlab.load_assessment("run").tree["tables"].children}
    assert names("run") == FIT_FILES | PAGE_FILES | tables | {"set_aside"}
    assert "the earlier assessment, by the state_space model" in error
    assert names("run/plots") == {"trajectories.png", "kobe.png", "production.png", "fits.png"}
    assert "The model's own tables" in Page(Path("run/report.html")).headings


def test_an_optimised_fit_into_the_stocks_own_folder(cli, stock):
    edit(stock, 'model = "state_space"', 'fit = "map"')
    before = snapshot(stock.parent)
    status, out, _ = cli("assess", stock, "--out", stock.parent, "--model", "fox", *QUICK)
    assert status == 0
    assert "approximate probability" in out
    assert before.items() <= snapshot(stock.parent).items()
    text = Page(stock.parent / "report.html").text
    assert "Point estimates" in text
    assert "R-hat" not in text


def name_the_data_like_a_result(stock):
    (stock.parent / "catch_effort.csv").rename(stock.parent / "trajectory.csv")
    edit(stock, "catch_effort.csv", "trajectory.csv")


@pytest.mark.parametrize(
    ("prepare", "flags", "message"),
    [
        (lambda _: Path("run").touch(), (), "run: is a file"),
        (lambda _: Path("a").touch(), ("--out", "a/b"), "cannot write there"),
        (None, ("--out", "x" * 300), "x: cannot"),
        (lambda _: Path("run/report.html").mkdir(parents=True), (), "report.html: is a folder"),
        (name_the_data_like_a_result, ("--out", "fish"), "trajectory.csv: is an input"),
        (lambda stock: edit(stock, "catch_effort.csv", "lost.csv"), (), "lost.csv"),
        (lambda stock: edit(stock, "K = {", "k = {"), (), "assessment.priors.k"),
        (None, ("--model", "foxx"), "Did you mean 'fox'"),
        (None, ("--method", "mauri"), "'maury'"),
        (None, ("--draws", 0), "draws"),
        (None, ("--prior", "lost.nc"), "lost.nc: no such file"),
        (None, ("--prior", "fish/stock.toml"), "damaged, or not a netCDF file"),
        (None, ("--prior", "lost.nc", "--draws", 5), "--draws cannot change"),
        (None, ("--prior", "run/prior.nc", "--model", "ifox"), "would replace this one"),
    ],
)
def test_bad_input_is_refused_before_any_work(cli, stock, monkeypatch, prepare, flags, message):
    monkeypatch.setattr("priorlab.priors.build.solve_draws", pytest.fail)
    if prepare:
        prepare(stock)
    before = sorted(Path().rglob("*"))
    status, out, error = cli("assess", stock, "--out", "run", *flags)
    assert (status, out, error.count("Error: ")) == (2, "", 1)
    assert message in error
    assert sorted(Path().rglob("*")) == before


def test_prior_refuses_its_folder_before_any_work(cli, stock, monkeypatch):
    monkeypatch.setattr("priorlab.priors.build.solve_draws", pytest.fail)
    status, _, error = cli("prior", stock, "--out", stock)
    assert status == 2
    assert "is a file" in error


def test_the_manual_has_every_command_and_flag():
    sections = dict(re.findall(r"^## (\S+)\n(.*?)(?=^## )", MANUAL.read_text(), re.M | re.S))
    for name, command in typer.main.get_command(application()).commands.items():
        for parameter in command.params:
            flags = parameter.secondary_opts or parameter.opts
            assert not flags[0].startswith("--") or flags[0] in sections[name]

"""`priorlab advise`, `diagnose` and `project`, on saved runs."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest

from priorlab.report.folder import save_results
from priorlab.tables.series import FisheryData
from tests.analysis.advice_runs import QUICK, hurried_run
from tests.assessment.stocks import run_for, schaefer_data

NAMES = ("=SUM(A1)", "_<script>$x^$")


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    catch, *indices = schaefer_data()[0].series
    named = (replace(one, name=name) for one, name in zip(indices, NAMES, strict=True))
    run = run_for(FisheryData((catch, *named)), sampler=QUICK)
    return save_results(run, tmp_path_factory.mktemp("saved")).parent


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "run")


def test_the_commands_add_their_files_and_sections(cli, folder):
    status, out, _ = cli("advise", folder, "--interim", "status-quo")
    advice = pd.read_csv(folder / "advice.csv")
    assert status == 0
    assert list(advice)[:2] == ["scenario", "catch"]
    assert "Not tested: retrospective" in out

    status, out, _ = cli("project", folder, "--catch", "30,150", "--years", "4")
    table = pd.read_csv(folder / "projections.csv")
    assert status == 0
    assert list(table)[:5] == ["catch", "year", "b_bmsy", "f_fmsy", "p_green"]
    assert list(table.catch) == [30] * 4 + [150] * 4
    assert list(table.year) == [2015, 2016, 2017, 2018] * 2
    matrix = pd.read_csv(folder / "kobe_matrix.csv", index_col="scenario")
    assert list(matrix.to_numpy().ravel()) == list(table.p_green)
    assert f"in 2018 is 30 ({int(100 * table.p_green[3])}%)" in out

    status, out, _ = cli("diagnose", folder, "--peels", "2")
    assert status == 0
    assert "Mohn's rho" in out
    assert set(pd.read_csv(folder / "retrospective.csv").last_year) == {2012, 2013, 2014}
    assert list(pd.read_csv(folder / "hindcast.csv").time) == [2013, 2014]
    assert pd.read_csv(folder / "diagnostics.csv").source.notna().all()
    for name, column in [("residuals", "series"), ("leave_one_out", "left_out")]:
        assert set(pd.read_csv(folder / f"{name}.csv")[column]) == {"'" + NAMES[0], NAMES[1]}
    page = (folder / "report.html").read_text(encoding="utf-8")
    for title in ("Projections", "Retrospective analysis", "Hindcasts", "Leaving out one index"):
        assert title in page
    assert page.index("The advised catch in 2016") < page.index("B/BMSY in 2014")
    updated = pd.read_csv(folder / "advice.csv")
    assert list(updated.catch) == list(advice.catch)
    assert set(updated.checklist) == {"passes"}
    assert "passes ICES's" in cli("advise", folder)[1]
    assert "_&lt;script&gt;" in page
    assert "_<script>" not in page


def test_rates_rules_and_interim_catches(cli, folder):
    flags = [
        "--f-fmsy",
        "0.5",
        "--hockey-stick",
        "0.8,1,0.4",
        "--catch",
        "400",
        "--interim",
        "70,75",
    ]
    status, _, notes = cli("project", folder / "posterior.nc", *flags, "--years", "5")
    table = pd.read_csv(folder / "projections.csv").set_index(["scenario", "year"])
    assert status == 0
    assert list(table.catch_taken["rule 0.8, 1, 0.4"][:2]) == [70, 75]
    assert table.f_fmsy["F/FMSY 0.5", 2021] == pytest.approx(0.5)
    assert "cannot always supply" in notes
    assert "catch 400 (100%)" in (folder / "report.html").read_text(encoding="utf-8")


def test_an_ensemble_has_a_folder_of_its_own(cli, saved, folder, tmp_path):
    out = tmp_path / "both"
    flags = [saved, folder, "--weights", "1,3", "--out", out]
    assert cli("advise", *flags, "--green", "0.6", "--by", "2020")[0] == 0
    catch = pd.read_csv(out / "advice.csv").set_index("scenario").catch["constant_catch"]
    assert cli("project", *flags, "--catch", catch, "--years", "6")[0] == 0
    assert pd.read_csv(out / "kobe_matrix.csv")["2020"].item() == pytest.approx(0.61, abs=0.01)
    for page in ("advice.html", "projections.html"):
        assert "0.750" in (out / page).read_text(encoding="utf-8")
    assert not (folder / "advice.csv").exists()
    assert cli("advise", saved, folder, "--out", folder)[0] == 2


def test_a_run_that_did_not_converge_gives_marked_files_and_status_3(cli, tmp_path):
    save_results(hurried_run(), tmp_path)
    for command, flags, file in [
        ("project", ["--catch", "50"], "projections.csv"),
        ("advise", [], "advice.csv"),
        ("diagnose", ["--peels", "0", "--no-leave-one-out"], "diagnostics.csv"),
    ]:
        status, out, _ = cli(command, tmp_path, *flags)
        assert status == 3
        assert "NOT CONVERGED" in out
        assert set(pd.read_csv(tmp_path / file).warning) == {"NOT CONVERGED"}


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [
        (["project", "--catch", "10,000"], "thousands separators"),
        (["project", "--catch", "80t"], "--catch"),
        (["project", "--catch", ""], "--catch"),
        (["project", "--catch=-5"], "from 0 up"),
        (["project", "--interim", "nan"], "interim"),
        (["project", "--hockey-stick", "1,1"], "three numbers"),
        (["project", "--years", "0"], "1 to 500"),
        (["advise", "--interim", "12,000"], "thousands separators"),
        (["advise", "--fractile", "35"], "0.35"),
        (["advise", "--weights", "1"], "ensemble"),
        (["advise", "--out", "elsewhere"], "ensemble"),
        (["diagnose", "--peels", "24"], "0 to 20"),
    ],
)
def test_bad_flags_change_nothing(cli, saved, arguments, advice):
    before = sorted(saved.rglob("*"))
    status, _, error = cli(*arguments, saved)
    assert status == 2
    assert advice in error
    assert sorted(saved.rglob("*")) == before


@pytest.mark.parametrize("command", ["diagnose", "project", "advise"])
def test_a_folder_that_holds_no_run_is_refused(cli, tmp_path, command):
    for path, advice in [(tmp_path, "has no posterior.nc"), (tmp_path / "x", "no such folder")]:
        status, _, error = cli(command, path)
        assert status == 2
        assert advice in error

"""Files saved by each released format open whole, and can be worked on.

The fixtures are never regenerated. They are the bigeye example with 200 draws of the prior and
two chains of 40 draws, and the figures here are what it gave when they were saved.
"""

import shutil
from pathlib import Path

import pytest

import priorlab

FORMAT_1 = Path(__file__).parent / "fixtures" / "format_1"


@pytest.mark.parametrize("inside_a_run", [False, True])
def test_a_prior_of_format_1(inside_a_run):
    prior = (
        priorlab.load_assessment(FORMAT_1).prior if inside_a_run else priorlab.load_prior(FORMAT_1)
    )
    assert (prior.method, prior.biomass, prior.seed) == ("maury", "exploitable", 1)
    assert list(prior.stock.fleets) == ["longline", "surface"]
    assert list(prior.table()["status"]) == ["ok"] * 200
    assert list(prior.summary()["median"][:2]) == pytest.approx([0.236241, 0.746761], rel=1e-5)
    assert prior.logpdf(0.25, 0.75) == pytest.approx(3.205850221520355)
    assert len(prior.by_fleet()) == 3
    assert "r.prior" in priorlab.export_prior(prior, "jabba")


def test_an_assessment_of_format_1():
    run = priorlab.load_assessment(FORMAT_1 / "posterior.nc")
    assert (run.model, run.converged, len(run.problems)) == ("state_space", False, 2)
    found = run.estimates().loc["msy", ["estimate", "q05", "q95"]]
    assert list(found) == pytest.approx([67.480290, 51.344169, 126.557423])
    assert float(run.tree["posterior"]["K"].median()) == pytest.approx(917.444609)
    assert run.trajectory().shape == (192, 5)
    assert run.priors().set_index("parameter")["default"]["process_variance"]


def test_commands_work_on_a_run_of_format_1(cli, tmp_path):
    shutil.copy(FORMAT_1 / "posterior.nc", tmp_path)
    assert cli("project", tmp_path, "--catch", "60", "--years", "3")[0] == 3
    assert cli("diagnose", tmp_path, "--peels", "1")[0] == 3
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert all(words in page for words in ("Prior against posterior", "Projections<", "Hindcasts<"))

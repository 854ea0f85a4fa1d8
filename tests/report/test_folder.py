import errno
import shutil
from dataclasses import replace

import pandas as pd
import pytest

from priorlab import InputError, load_assessment, save_results
from priorlab.messages import collect_notices
from priorlab.report import contents
from priorlab.report import folder as module
from priorlab.report.folder import add_part
from priorlab.report.sections import Alert, Part, Plot, Section
from priorlab.report.theme import new_figure
from tests.priors.made_up import made_up_prior, point
from tests.report.pages import Page, snapshot


def part(title, name):
    plot = Plot(name, lambda: new_figure(panel=(1, 1))[0], "A figure.")
    section = Section(title, [Alert(f"Mind the {name}."), plot])
    return Part([section], {f"{name}.csv": pd.DataFrame({"x": [1]})})


@pytest.fixture(scope="module")
def saved(bigeye_run, tmp_path_factory):
    return save_results(bigeye_run, tmp_path_factory.mktemp("saved")).parent


@pytest.fixture
def folder(saved, tmp_path):
    return shutil.copytree(saved, tmp_path / "run")


@pytest.fixture
def other(monkeypatch):
    """Another result to save, with its figures left out for speed."""
    monkeypatch.setattr(module, "_jobs", lambda pieces: [])
    prior = made_up_prior(point(0.3, 0.8), fleets=("a",))
    prior.draws["misfit"] = 0 * prior.draws["m"]
    return prior


def test_the_page_reads_from_the_top_and_holds_every_plot(saved):
    page = Page(saved / "report.html")
    order = ["Assumed or noticed", "Estimates", "Trajectories", "Kobe and production plots"]
    order += ["Fit to the data", "Prior against posterior", "The joint prior", "Provenance"]
    assert [heading for heading in page.headings if heading in order] == order
    top = page.text[: page.text.index("Contents")]
    assert "the stock was not overfished" in top
    assert "Default priors" in top
    assert "NOT CONVERGED" not in page.text
    assert sorted(page.images) == sorted(path.read_bytes() for path in saved.glob("plots/*"))


def test_parts_join_the_page_in_order_and_replace_their_own_files(folder):
    run, before = load_assessment(folder), snapshot(folder)
    add_part(folder, run, "projections", part("Future", "first"))
    add_part(folder, run, "diagnostics", part("Checks", "checks"))
    add_part(folder, run, "projections", part("Future", "second"))
    after, page = snapshot(folder), Page(folder / "report.html")
    added = {"checks.csv", "second.csv", "plots/checks.png", "plots/second.png"}
    assert after.keys() - before.keys() == added
    assert {name for name in before if before[name] != after[name]} == {
        "report.html",
        "report.json",
    }
    assert page.headings[-3:] == ["Checks", "Future", "Provenance"]
    assert page.text.index("Mind the second.") < page.text.index("Contents")
    assert "Mind the first." not in page.text
    assert len(page.images) == len(list(folder.glob("plots/*")))


@pytest.mark.parametrize("listed", [True, False])
def test_a_new_result_removes_the_stale_and_keeps_the_users_files(folder, other, listed):
    mine = {"notes.txt": b"mine", "plots/map.png": b"mine", "projections.csv": b"mine"}
    for name, content in mine.items():
        (folder / name).write_bytes(content)
    if not listed:
        (folder / "report.json").unlink()
    with collect_notices() as notices:
        save_results(other, folder)
    after = snapshot(folder)
    assert after.keys() - mine.keys() == {
        "prior.nc",
        "prior_draws.csv",
        "report.html",
        "report.json",
    }
    assert mine.items() <= after.items()
    assert "earlier assessment" in notices[0]


def test_a_damaged_list_of_contents_is_made_again_and_nothing_is_lost(folder, other):
    run, listing = load_assessment(folder), folder / "report.json"
    listing.write_text(listing.read_text().replace('"sections"', '"sectons"'))
    (folder / "sensitivity.csv").write_text("earlier")
    page = Page(add_part(folder, run, "diagnostics", part("Checks", "checks")))
    assert {"Estimates", "Checks"} <= set(page.headings)
    assert (folder / "sensitivity.csv").exists()
    save_results(other, folder)
    assert not {"sensitivity.csv", "checks.csv"} & snapshot(folder).keys()


def test_a_list_of_contents_cannot_reach_outside_its_folder(folder, other):
    (folder.parent / "thesis.txt").write_text("mine")
    listed = contents.read_contents(folder)
    listed["parts"]["results"]["files"].append("../thesis.txt")
    contents.write_contents(folder, listed)
    save_results(other, folder)
    assert (folder.parent / "thesis.txt").exists()


def test_results_of_another_run_are_refused(folder, bigeye_run):
    tree, before = bigeye_run.tree.copy(deep=True), snapshot(folder)
    tree["estimates"]["estimate"].values[0] *= 1.01
    with pytest.raises(InputError, match="holds another run"):
        add_part(folder, replace(bigeye_run, tree=tree), "diagnostics", part("Checks", "checks"))
    assert snapshot(folder) == before


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(KeyboardInterrupt(), KeyboardInterrupt), (OSError(errno.ENOSPC, "full"), InputError)],
)
def test_a_failure_leaves_the_earlier_results_whole(folder, other, monkeypatch, failure, raised):
    def fail(*arguments):
        raise failure

    before = snapshot(folder)
    monkeypatch.setattr(module, "page", fail)
    with pytest.raises(raised):
        save_results(other, folder)
    with pytest.raises(raised):
        add_part(folder, load_assessment(folder), "diagnostics", part("Checks", "checks"))
    assert snapshot(folder) == before


def test_what_is_not_a_result_is_refused(tmp_path, other):
    with pytest.raises(InputError, match="result of assess"):
        save_results("stock.toml", tmp_path)
    with pytest.raises(InputError, match="not to a prior"):
        save_results(other, tmp_path, sensitivity=True)

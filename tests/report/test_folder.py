import errno
import shutil
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import replace

import pandas as pd
import pytest

from priorlab import InputError, load_assessment, load_prior, save_results
from priorlab.messages import collect_notices
from priorlab.report import contents
from priorlab.report import folder as module
from priorlab.report.folder import add_part, save_page
from priorlab.report.sections import Alert, Part, Plot, Section
from priorlab.report.theme import new_figure
from priorlab.storage import locked
from tests.priors.made_up import made_up_prior, point
from tests.report.pages import Page, snapshot

PAGE_FILES = {"report.html", "report.json"}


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
    monkeypatch.setattr("priorlab.report.draft._jobs", lambda pieces: [])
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


def set_aside(folder):
    """The files that were set aside, by their first names, and the folder's others."""
    files = snapshot(folder)
    moved = {name: files.pop(name) for name in list(files) if name.startswith("set_aside/")}
    return {name.split("/", 2)[2]: content for name, content in moved.items()}, files


def write(folder, files):
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def as_released(folder):
    """Take from report.json what priorlab 0.1.0 did not record."""
    listed = contents.read_contents(folder)
    del listed["checksums"], listed["about"]
    for section in (one for part in listed["parts"].values() for one in part["sections"]):
        del section["opening"]
    contents.write_contents(folder, listed)


def changed(run):
    tree = run.tree.copy(deep=True)
    tree["estimates"]["estimate"].values[0] *= 1.01
    return replace(run, tree=tree)


def test_parts_join_the_page_in_order_and_an_earlier_one_is_set_aside(folder):
    run, before = load_assessment(folder), snapshot(folder)
    with collect_notices() as notices:
        add_part(folder, run, "projections", part("Future", "first"))
        add_part(folder, run, "diagnostics", part("Checks", "checks"))
        add_part(folder, run, "diagnostics", part("Checks", "checks"))
        assert not notices
        add_part(folder, run, "projections", part("Future", "second"))
    (moved, after), page = set_aside(folder), Page(folder / "report.html")
    added = {"checks.csv", "second.csv", "plots/checks.png", "plots/second.png"}
    assert after.keys() - before.keys() == added
    assert moved.keys() == {"first.csv", "plots/first.png"}
    assert notices == [f"Set aside in {next(folder.glob('set_aside/*'))}: the earlier projections."]
    assert {name for name in before if before[name] != after[name]} == PAGE_FILES
    at = page.headings.index("Checks")
    assert page.headings[at : at + 3] == ["Checks", "Future", "Sampling"]
    assert page.text.index("Mind the second.") < page.text.index("Contents")
    assert "Mind the first." not in page.text
    assert len(page.images) == len(list(folder.glob("plots/*")))


def test_the_page_opens_with_warnings_and_then_the_advice(tmp_path, bigeye_run, other):
    tree = bigeye_run.tree.copy()
    tree.attrs = {**tree.attrs, "notices": '["A routine note.", "Warning: A grave doubt."]'}
    run = replace(bigeye_run, tree=tree)
    save_results(run, tmp_path)
    advice = Part([Section("Advice", ["The options."], opening=["Catch no more than 60."])])
    text = Page(add_part(tmp_path, run, "advice", advice)).text
    order = ["grave doubt", "no more than 60", "best estimate", "routine note", "The options."]
    assert sorted(order, key=text.index) == order


@pytest.mark.parametrize("record", [lambda _: None, as_released, "lost"])
def test_another_prior_sets_the_assessment_aside_whole(folder, other, record):
    mine = {"notes.txt": b"mine", "plots/map.png": b"mine", "projections.csv": b"mine"}
    write(folder, mine)
    (folder / "report.json").unlink() if record == "lost" else record(folder)
    before = snapshot(folder)
    with collect_notices() as notices:
        save_results(other, folder)
    moved, after = set_aside(folder)
    assert after.keys() - mine.keys() == {"prior.nc", "prior_draws.csv", *PAGE_FILES}
    assert mine.items() <= after.items()
    assert moved | mine == before
    (place,) = folder.glob("set_aside/*")
    assert f"{place}: the earlier assessment" in notices[0]
    assert load_assessment(place).converged


@pytest.mark.parametrize("record", [lambda _: None, as_released])
def test_the_same_prior_leaves_the_assessment_in_place(folder, bigeye_prior, other, record):
    record(folder)
    before = snapshot(folder)
    (folder / "prior_draws.csv").unlink()
    with collect_notices() as notices:
        page = Page(save_results(bigeye_prior, folder))
    _, after = set_aside(folder)
    assert {name for name in before if before[name] != after[name]} <= {"report.json"}
    assert "Kobe and production plots" in page.headings
    assert "used this same prior" in notices[-1]


def test_a_users_files_with_the_names_of_results_are_never_lost(tmp_path, bigeye_run, other):
    names = ("estimates.csv", "trajectory.csv", "posterior.nc", "checks.csv", *PAGE_FILES)
    mine = {name: f"my {name}".encode() for name in names}
    write(tmp_path, mine)
    with collect_notices() as notices:
        save_results(other, tmp_path)
    moved, after = set_aside(tmp_path)
    assert moved.keys() == PAGE_FILES
    assert after["estimates.csv"] == mine["estimates.csv"]
    assert "report.html, report.json" in notices[0]
    save_results(bigeye_run, tmp_path)
    add_part(tmp_path, bigeye_run, "diagnostics", part("Checks", "checks"))
    kept = {path.read_bytes() for path in tmp_path.glob("set_aside/*/*")}
    assert set(mine.values()) <= kept


def test_a_repeat_replaces_only_its_own_unchanged_files(folder, bigeye_run, other):
    add_part(folder, bigeye_run, "diagnostics", part("Checks", "checks"))
    with collect_notices() as notices:
        assert "Checks" in Page(save_results(bigeye_run, folder)).headings
    about_files = [text for text in notices if not text.startswith("Status depends")]
    assert (about_files, set_aside(folder)[0]) == ([], {})

    with collect_notices() as notices:
        assert "Checks" not in Page(save_results(changed(bigeye_run), folder)).headings
    assert any("with its diagnostics" in text for text in notices)
    assert {"checks.csv", "posterior.nc"} <= set_aside(folder)[0].keys()

    shutil.rmtree(folder / "set_aside")
    edited = {"fits.csv": (folder / "fits.csv").read_bytes() + b"my sum"}
    write(folder, edited)
    with collect_notices() as notices:
        save_results(bigeye_run, folder)
    assert set_aside(folder)[0] == edited
    assert "replace the earlier ones" in notices[-1]


def test_a_fit_that_did_not_converge_never_replaces_one_that_did(folder, bigeye_run, other):
    failed = changed(bigeye_run)
    failed.tree.attrs["problems"] = '["R-hat."]'
    save_results(failed, folder)
    assert load_assessment(next(folder.glob("set_aside/*"))).converged


def test_a_damaged_list_of_contents_is_made_again_and_nothing_is_lost(folder, other):
    run, listing = load_assessment(folder), folder / "report.json"
    listing.write_text(listing.read_text().replace('"sections"', '"sectons"'))
    (folder / "sensitivity.csv").write_text("earlier")
    page = Page(add_part(folder, run, "diagnostics", part("Checks", "checks")))
    assert {"Estimates", "Checks"} <= set(page.headings)
    assert (folder / "sensitivity.csv").exists()
    save_results(other, folder)
    moved, after = set_aside(folder)
    assert not {"sensitivity.csv", "checks.csv"} & after.keys()
    assert moved["sensitivity.csv"] == b"earlier"


@pytest.mark.parametrize("prior_is_last", [True, False])
def test_commands_that_run_at_once_never_mix_their_files(
    tmp_path, bigeye_run, other, monkeypatch, prior_is_last
):
    """The slow command has written its files, and is about to move them, when the other starts."""
    slow, quick = (other, bigeye_run) if prior_is_last else (bigeye_run, other)

    def overtaken(folder):
        monkeypatch.setattr(module, "locked", locked)
        save_results(quick, folder)
        return locked(folder)

    monkeypatch.setattr(module, "locked", overtaken)
    save_results(slow, tmp_path)
    (place,) = tmp_path.glob("set_aside/*")
    with_run, without = (place, tmp_path) if prior_is_last else (tmp_path, place)
    assert load_prior(with_run).draws.equals(load_assessment(with_run).prior.draws)
    assert load_prior(without).draws.sizes["draw"] == other.draws.sizes["draw"]
    assert not (without / "posterior.nc").exists()


def test_a_command_waits_for_the_one_that_is_changing_its_folder(tmp_path, other):
    with ThreadPoolExecutor(1) as pool:
        with locked(tmp_path):
            saving = pool.submit(save_results, other, tmp_path)
            assert not wait([saving], timeout=1).done
        assert saving.result().exists()


def test_a_page_of_its_own_replaces_only_what_it_recorded(tmp_path):
    write(tmp_path, {"page.html": b"mine", "first.csv": b"mine too"})
    save_page(tmp_path, "One", part("Runs", "first"), "page.html")
    save_page(tmp_path, "Two", part("Runs", "second"), "page.html")
    moved, after = set_aside(tmp_path)
    assert moved == {"page.html": b"mine", "first.csv": b"mine too"}
    assert after.keys() == {"page.html", "second.csv", "plots/second.png"}
    save_page(tmp_path, "Three", part("Runs", "third"), "page.html", keep_earlier=True)
    assert after.items() <= {*snapshot(max(tmp_path.glob("set_aside/*"))).items()}


def test_a_list_of_contents_cannot_reach_outside_its_folder(folder, other):
    (folder.parent / "thesis.txt").write_text("mine")
    listed = contents.read_contents(folder)
    listed["parts"]["results"]["files"].append("../thesis.txt")
    contents.write_contents(folder, listed)
    save_results(other, folder)
    assert (folder.parent / "thesis.txt").exists()


def test_results_of_another_run_are_refused(folder, bigeye_run):
    before = snapshot(folder)
    with pytest.raises(InputError, match="holds another run"):
        add_part(folder, changed(bigeye_run), "diagnostics", part("Checks", "checks"))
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

import csv
import io
import signal
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from priorlab import storage
from priorlab.messages import InputError
from priorlab.storage import (
    load_tree,
    move_in,
    replacing,
    save_tree,
    staged,
    staging,
    write_csv,
    write_table,
)

OLD = {"a.csv": "old a", "plots/b.png": "old b", "stale.csv": "old", "stock.toml": "mine"}


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)


def rerun(out):
    with staging(out) as folder:
        fill(folder, {"a.csv": "new a", "plots/b.png": "new b"})
        move_in(folder, out, ["stale.csv"], keep={"a.csv": out / "kept" / "a.csv"})


NEW = {"a.csv": "new a", "plots/b.png": "new b", "stock.toml": "mine", "kept/a.csv": "old a"}


@pytest.fixture
def saved(tmp_path):
    draws = xr.Dataset({"x": ("draw", [1.5, np.nan]), "status": ("draw", ["ok", "é"])})
    tree = xr.DataTree.from_dict({"/": xr.Dataset(attrs={"seed": 3}), "draws": draws})
    save_tree(tree, tmp_path / "prior.nc", "prior")
    return tree, tmp_path / "prior.nc"


def test_a_tree_reads_back_with_its_stamp(saved):
    tree, path = saved
    loaded = load_tree(path, "prior")
    path.unlink()
    xr.testing.assert_equal(loaded, tree)
    assert (loaded.attrs["seed"], loaded.attrs["format_version"]) == (3, storage.FORMAT_VERSION)
    assert f"numpy {np.__version__}" in loaded.attrs["library_versions"]
    assert tree.attrs == {"seed": 3}


def test_files_that_cannot_be_loaded(saved, monkeypatch):
    tree, path = saved
    with pytest.raises(InputError, match="holds a saved prior"):
        load_tree(path, "assessment")
    content = path.read_bytes()
    for damaged in (b"", b"year,catch", content[: len(content) // 2], content[:8] + bytes(999)):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=r"prior\.nc: damaged"):
            load_tree(path, "prior")
    path.unlink()
    with pytest.raises(InputError, match="no such file"):
        load_tree(path, "prior")
    tree.to_netcdf(path, engine="h5netcdf")
    with pytest.raises(InputError, match="not written by priorlab"):
        load_tree(path, "prior")
    with monkeypatch.context() as patch:
        patch.setattr(storage, "FORMAT_VERSION", storage.FORMAT_VERSION + 1)
        save_tree(tree, path, "prior")
    with pytest.raises(InputError, match="newer priorlab"):
        load_tree(path, "prior")


def test_a_number_changed_on_disk_is_noticed(saved):
    _, path = saved
    content, number = path.read_bytes(), np.float64(1.5).tobytes()
    assert content.count(number) == 1
    path.write_bytes(content.replace(number, np.float64(2.5).tobytes()))
    with pytest.raises(InputError, match="damaged"):
        load_tree(path, "prior")


def test_formulas_stay_text_and_numbers_stay_numbers():
    frame = pd.DataFrame({"=h": [-1.5, np.nan], "n": [-1, 2], "name": [' @x,"y"', None]})
    table, rows = io.StringIO(), io.StringIO()
    write_table(table, frame)
    write_csv(rows, frame.columns, frame.itertuples(index=False))
    assert table.getvalue() == rows.getvalue() == '\'=h,n,name\n-1.5,-1,"\' @x,""y"""\n,2,\n'


@given(st.lists(st.tuples(st.floats(allow_nan=False), st.text(st.characters(min_codepoint=1)))))
def test_csv_reads_back(rows):
    text = io.StringIO(newline="")
    write_csv(text, ["x", "name"], rows)
    text.seek(0)
    for (number, name), cells in zip(rows, list(csv.reader(text))[1:], strict=True):
        assert float(cells[0]) == number
        assert cells[1] in (name, "'" + name)
        assert not cells[1].lstrip().startswith(("=", "+", "-", "@"))


def test_a_run_replaces_its_outputs_and_nothing_else(tmp_path):
    fill(tmp_path, OLD)
    rerun(tmp_path)
    assert contents(tmp_path) == NEW
    assert not list(tmp_path.glob(".*"))


@pytest.mark.parametrize("failure", [RuntimeError, KeyboardInterrupt])
def test_a_failed_run_leaves_everything_as_it_was(tmp_path, failure):
    fill(tmp_path, OLD)
    for out in (tmp_path, tmp_path / "new" / "deeper"):
        with pytest.raises(failure), staged(out) as folder:
            fill(folder, {"a.csv": "new"})
            raise failure
    with pytest.raises(failure), replacing(tmp_path / "a.csv") as temporary:
        temporary.write_text("half")
        raise failure
    assert contents(tmp_path) == OLD
    assert {path.name for path in tmp_path.iterdir()} == {name.split("/")[0] for name in OLD}


def before_move(monkeypatch, number, action):
    move, count = Path.replace, iter(range(100))

    def watched(source, target):
        if next(count) == number:
            action()
        return move(source, target)

    monkeypatch.setattr(Path, "replace", watched)


@pytest.mark.parametrize("move", range(5))
def test_a_file_that_cannot_be_moved_undoes_the_swap(tmp_path, monkeypatch, move):
    def locked():
        raise PermissionError(13, "in use")

    fill(tmp_path, OLD)
    before_move(monkeypatch, move, locked)
    with pytest.raises(InputError, match="cannot write there"):
        rerun(tmp_path)
    assert contents(tmp_path) == OLD
    assert not (tmp_path / "kept").exists()


def test_an_interrupt_during_the_swap_waits_for_it(tmp_path, monkeypatch):
    fill(tmp_path, OLD)
    before_move(monkeypatch, 3, lambda: signal.raise_signal(signal.SIGINT))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            rerun(tmp_path)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert contents(tmp_path) == NEW


def test_places_that_cannot_take_results(tmp_path):
    fill(tmp_path, {"file": "mine", "a.csv/inside": "mine"})
    for out, message in [("file", "is a file"), ("file/run", "cannot write"), (".", "is a folder")]:
        with pytest.raises(InputError, match=message):
            rerun(tmp_path / out)
    assert contents(tmp_path) == {"file": "mine", "a.csv/inside": "mine"}

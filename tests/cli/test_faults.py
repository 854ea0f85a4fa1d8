"""Faults outside priorlab get one message or are survived. Each test has a process of its own."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from priorlab.cli import process
from priorlab.messages import warn

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and signals")
FULL = Path("/dev/full")
MAIN = "from priorlab.cli import main\nmain()"


def run(script, *arguments, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
    command = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(command, text=True, timeout=300, **options)


@posix
def test_a_disk_that_fills_while_a_tree_is_saved(tmp_path):
    script = """
import resource, sys, numpy, xarray
from priorlab import InputError, storage
tree = xarray.DataTree(xarray.Dataset({"x": ("draw", numpy.arange(1e5))}))
resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, 200_000))
try:
    storage.save_tree(tree, sys.argv[1], "prior")
except InputError as error:
    print(error)
"""
    (tmp_path / "prior.nc").write_text("earlier")
    done = run(script, tmp_path / "prior.nc")
    assert (done.returncode, done.stderr) == (0, "")
    assert "Free some space" in done.stdout
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.skipif(not FULL.exists(), reason="needs /dev/full")
def test_full_standard_streams(bigeye_stock):
    with FULL.open("w") as full:
        for arguments in (["--help"], ["check", bigeye_stock.source]):
            done = run(MAIN, *arguments, stdout=full)
            assert done.returncode == 2
            assert done.stderr.splitlines()[-1].startswith("Error: standard output cannot be")
            assert "Traceback" not in done.stderr
        assert run(MAIN, "check", "lost.csv", stderr=full).returncode == 2


@posix
@pytest.mark.parametrize(
    "reaction",
    [
        "interrupt()",
        "try: interrupt()\n        except KeyboardInterrupt: raise ImportError('broken install')",
        "Lost(); [time.sleep(0.01) for _ in range(6000)]",
    ],
)
def test_ctrl_c_while_a_library_loads(reaction):
    script = f"""
import signal, sys, time
signal.signal(signal.SIGINT, signal.default_int_handler)
def interrupt(): signal.raise_signal(signal.SIGINT)
class Lost:
    def __del__(self): interrupt()
class Finder:
    def find_spec(self, name, *_):
        if name != "typer": return
        {reaction}
sys.meta_path.insert(0, Finder())
{MAIN}"""
    done = run(script, "--version")
    assert (done.returncode, done.stdout, done.stderr) == (128 + signal.SIGINT, "", "Stopped.\n")


@posix
def test_a_home_folder_that_cannot_be_written(bigeye_stock, tmp_path):
    (tmp_path / "home").touch()  # Nothing can be made under a file, even by root.
    kept = {
        name: value for name, value in os.environ.items() if not name.startswith(("XDG", "MPL"))
    }
    settings = kept | {"HOME": str(tmp_path / "home"), "TMPDIR": str(tmp_path)}
    done = run(MAIN, "check", bigeye_stock.source, "--plot", tmp_path / "a.png", env=settings)
    assert done.returncode == 0
    assert all(line.startswith("Note: ") for line in done.stderr.splitlines())


@posix
def test_caches_never_go_where_others_can_write(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    usual = process._private_folder()
    assert process._private_folder() == usual
    usual.chmod(0o777)
    assert process._private_folder() != usual


def test_a_librarys_future_warning_is_not_shown():
    script = "import warnings, priorlab.cli.app as app\n"
    script += f"app.build = lambda _: lambda *_, **__: warnings.warn('Soon', FutureWarning)\n{MAIN}"
    settings = {name: value for name, value in os.environ.items() if name != "PYTHONWARNINGS"}
    done = run(script, env=settings)
    assert (done.returncode, done.stderr) == (0, "")


def test_a_warning_is_repeated_beside_the_result(cli, bigeye_stock, bigeye_prior, monkeypatch):
    monkeypatch.setattr("priorlab.priors.build.build_prior", lambda _: warn("Odd.") or bigeye_prior)
    monkeypatch.setattr("priorlab.report.folder.save_results", lambda _, out: out / "report.html")
    status, out, error = cli("prior", bigeye_stock.source, "--out", bigeye_stock.folder / "run")
    assert (status, error) == (0, "Warning: Odd.\n")
    assert "\nWarning: Odd.\n\nThe results are in" in out

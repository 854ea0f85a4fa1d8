import tomllib

import pytest

from priorlab.cli import main
from tests.tables.ss3.run import write_run


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["import-ss3", *map(str, arguments)])
    assert stopped.value.code == 0
    return capsys.readouterr()


def test_tables_are_written_only_with_out(tmp_path, capsys):
    folder = write_run(tmp_path / "run")
    out, err = run(capsys, folder)
    assert set(tomllib.loads(out)) == {"name", "biology", "fleets"}
    assert "no MSY benchmarks" in err
    out, _ = run(capsys, folder, "--out", tmp_path / "new")
    assert (tmp_path / "new" / "stock.toml").read_text() == out
    assert {path.name for path in (tmp_path / "new").glob("*.csv")} == {"catch.csv", "index.csv"}


def test_a_run_whose_benchmark_differs_is_flagged(tmp_path, capsys):
    folder = write_run(tmp_path, {"END": "SSB_unfished 100 1\nSSB_MSY 90 1\nEND"})
    assert "0.9000 in the run. They DIFFER" in run(capsys, folder).err


def test_a_real_run_agrees_and_gives_its_scale(shared, tmp_path, capsys):
    """The biomass is the run's own unfished numbers at age, weighted as `exploitable` is."""
    err = run(capsys, shared / "reference" / "stock_synthesis" / "albacore", "--out", tmp_path).err
    assert "0.2038 from this stock file, and 0.2038 in the run.\n" in err
    assert "unfished exploitable biomass is 208,561" in err

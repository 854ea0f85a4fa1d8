import re
import tomllib

import pytest

from priorlab.cli import main
from tests.tables.ss3.run import write_run
from tests.tables.ss3.simulated import Simulated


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


@pytest.mark.parametrize(
    ("name", "phrases"),
    [
        (
            "flathead_sole",
            ["Warning: MSY is", "3 times the F", "Warning: The run's steepness is 1"],
        ),
        ("alaska_skate", ["a proxy, F40%", "21,145.6 from the imported schedules, and 21,145.6"]),
        ("aleutian_cod", ["a proxy, F40%"]),
        ("mako", ["Warning: MSY is", "survivorship curve with a faulty formula"]),
        ("sablefish", ["only approximates the run's Pope's harvest rates"]),
    ],
)
def test_the_real_cause_of_a_gap_is_named(shared, capsys, name, phrases):
    out, err = run(capsys, shared / "reference" / "stock_synthesis" / name)
    assert [phrase for phrase in phrases if phrase not in " ".join(err.split())] == []
    assert ("results:\n# MSY" in out) == ("proxy" not in err)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("END", "MSY_basis:_find_Fmey_to_maximize_profits_(retained_catch\nEND", "greatest profit"),
        ("END", "MSY_basis:_find_Fmsy_to_maximize_retained_catch\nEND", "greatest retained catch"),
        ("2 1 1 1 0 Old", "2 2 1 1 0 Old", "'Old' as bycatch"),
        ("END", "END", "ended away from the peak"),
        ("steep 0.7", "steep 0.5", "other recruitment"),
        ("Dead_Catch_MSY ", "Dead_Catch_MSY 9", "cause was not found"),
    ],
)
def test_causes_that_no_real_run_here_has(tmp_path, capsys, old, new, cause):
    """The run's benchmark is a point of its yield curve, well short of the peak."""
    simulated = Simulated()
    vars(simulated)["at_msy"] = simulated.equilibrium(0.1)
    path = simulated.write(tmp_path) / "Report.sso"
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new))
    assert cause in " ".join(run(capsys, tmp_path).err.split())


def test_a_quarterly_run_is_dated_and_its_msy_made_yearly(tmp_path, capsys):
    simulated = Simulated(durations=(0.25,), mortality=0.6, oldest=26)
    simulated.write(tmp_path)
    err = run(capsys, tmp_path, "--first-year", 1950, "--out", tmp_path / "out").err
    ours = re.search(r"MSY is ([\d,.]+)", err)[1].replace(",", "")
    assert float(ours) == pytest.approx(4 * simulated.at_msy[2], 1e-3)
    assert "\n1951," in (tmp_path / "out" / "catch.csv").read_text()

import subprocess
import sys

import pytest

from priorlab.cli import main

TABLE = "Año;Captura;=LL;se\n1990;10,5;2;0,2\n1991;0;;\n1992;7;3;\n"
ROWS = """time,kind,name,value,se
1990,catch,catch,10.5,
1991,catch,catch,0,
1992,catch,catch,7,
1990,index,'=LL,2,0.2
1992,index,'=LL,3,
"""
STOCK = 'name = "Thon à"\n[data]\nfile = "t.csv"\n'


@pytest.fixture
def check(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "t.csv").write_text(TABLE, encoding="utf-8")

    def run(*arguments):
        with pytest.raises(SystemExit) as stopped:
            main(["check", *arguments])
        return stopped.value.code, *capsys.readouterr()

    return run


def test_rows_go_to_standard_output_and_the_reading_to_standard_error(check):
    status, out, err = check("t.csv")
    assert (status, out) == (0, ROWS)
    assert "catch from 'Captura'" in err


def test_its_own_output_reads_back(check, tmp_path):
    (tmp_path / "again.csv").write_text(ROWS)
    assert check("again.csv")[:2] == (0, ROWS)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_stock_file_from_windows(check, tmp_path, encoding):
    (tmp_path / "s.toml").write_bytes(STOCK.replace("\n", "\r\n").encode(encoding))
    assert check("s.toml")[:2] == (0, ROWS)


def test_the_whole_stock_file_is_checked(check, tmp_path):
    (tmp_path / "s.toml").write_text(STOCK + '[assessment]\nmodel = "state_spice"', "utf-8")
    status, out, err = check("s.toml")
    assert (status, out) == (2, "")
    assert "Did you mean 'state_space'" in err


def test_a_stock_without_data_has_no_rows_and_its_joint_draws_are_checked(check, tmp_path):
    (tmp_path / "s.toml").write_text(
        'joint_draws.file = "d.csv"\nfleets.a.selectivity = 1\n[biology]\nmax_age = 5\n'
        'steepness = 0.8\nweight = 1\nmaturity = 1\nnatural_mortality.column = "M"'
    )
    (tmp_path / "d.csv").write_text("M\n0.2\n0.3\n")
    assert check("s.toml")[:2] == (0, "time,kind,name,value,se\n")
    (tmp_path / "d.csv").write_text("K\n0.2\n0.3\n")
    assert check("s.toml")[0] == 2


@pytest.mark.parametrize(("more", "name"), [([], "data.png"), (["a/b.png"], "a/b.png")])
def test_plot(check, tmp_path, more, name):
    assert check("t.csv", "--plot", *more)[:2] == (0, ROWS)
    assert (tmp_path / name).read_bytes().startswith(b"\x89PNG")


def test_a_second_table_is_never_drawn_over(check, tmp_path):
    assert check("t.csv", "t.csv")[0] == check("t.csv", "--plot", "t.csv")[0] == 2
    assert (tmp_path / "t.csv").read_text("utf-8") == TABLE


def test_reading_a_table_loads_no_heavy_library(check):
    code = (
        "import sys; from priorlab.cli.check import check; from pathlib import Path;"
        "check(Path('t.csv'));"
        "assert not {'pandas', 'scipy', 'xarray', 'matplotlib', 'openpyxl'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True).returncode == 0

import pytest

from priorlab.cli import main
from priorlab.messages import InputError
from priorlab.stock.examples import copy_example
from priorlab.stock.file import read_stock
from priorlab.stock.inputs import draw_inputs
from priorlab.stock.schedules import evaluate, impossible
from priorlab.tables.data import read_data
from priorlab.tables.steps import on_steps


@pytest.mark.parametrize(("name", "first"), [("bigeye", 1961), ("yellowfin", 1969)])
def test_examples_load_with_their_data_and_no_impossible_draw(tmp_path, name, first):
    stock = read_stock(copy_example(name, tmp_path / "new" / "folder"))
    assert on_steps(read_data(stock), 1).time.tolist() == list(range(first, 1993))
    assert set(impossible(evaluate(stock, draw_inputs(stock, 2000, 1)))) == {""}


def test_copying_again_is_harmless_and_an_edited_file_is_kept(tmp_path):
    path = copy_example("bigeye", tmp_path)
    assert copy_example("bigeye", tmp_path) == path
    path.write_text("mine")
    (tmp_path / "catch_effort.csv").unlink()
    with pytest.raises(InputError, match=r"stock.toml: exists and differs"):
        copy_example("bigeye", tmp_path)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [
        ("stock.toml", "mine")
    ]


def test_a_folder_that_is_a_file(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot be written"):
        copy_example("bigeye", tmp_path / "file")


def test_command(tmp_path, capsys):
    for name, status in (("bigey", 2), ("bigeye", 0)):
        with pytest.raises(SystemExit) as exit_:
            main(["example", name, str(tmp_path)])
        assert exit_.value.code == status
    printed = capsys.readouterr()
    assert "Did you mean 'bigeye'" in printed.err
    assert f"priorlab assess {tmp_path / 'stock.toml'}" in printed.out

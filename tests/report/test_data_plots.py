import numpy as np
import pytest

from priorlab.report.fit.data_plots import data_figure, save_data_figure
from priorlab.report.theme import png
from tests.tables.test_steps import data


def test_fleets_stack_to_the_total_and_names_stay_text():
    figure = data_figure(
        data(
            ("catch", "_a", [1990, 1991], [1, 2]),
            ("catch", r"$\b$", [1991, 1992], [10, 20]),
            ("index", "survey", [1990, 1991, 1995], [3, 4, 5]),
        )
    )
    catch, index = figure.axes
    assert [bar.get_y() + bar.get_height() for bar in catch.patches] == [1, 2, 12, 20]
    assert [text.get_text() for text in catch.get_legend().texts] == ["_a", r"$\b$"]
    np.testing.assert_array_equal(index.lines[0].get_ydata(), [3, 4, np.nan, 5])
    assert png(figure).startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["data.png", "data.pdf", "data.svg"])
def test_a_picture_replaces_only_an_earlier_one_of_ours(tmp_path, name):
    (tmp_path / name).write_text("mine")
    for catch in (1, 2):
        save_data_figure(data(("catch", "a", [1990, 1991], [catch, 2])), tmp_path / name)
    assert [path.read_text() for path in tmp_path.glob("set_aside/*/*")] == ["mine"]

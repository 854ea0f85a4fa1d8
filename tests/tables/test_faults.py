"""Made-up tables in the forms of real ones, each of which was once misread or refused."""

from pathlib import Path

import numpy as np
import pytest

from priorlab.messages import collect_notices, is_warning
from priorlab.stock.file import read_stock
from priorlab.tables.data import read_data, read_table
from tests.tables.reading import plain

FAULTS = Path(__file__).parent / "faults"
GEARS = {"catch LL": 500, "catch PS": 300, "catch BB": 100}
TWO_FLEETS = {"catch Trawl": 500, "catch Gillnet": 300}

#: Each series' first value, and what a warning must name, if there is to be one.
CASES = {
    "total_counted_twice/stock.toml": ({"catch LL": 10.2, "catch PS": 6.8, "index cpue": 9.24}, ""),
    "records_as_index/stock.toml": ({"catch catch": 300, "index cpue": 1.665}, ""),
    "records_as_index/right.toml": ({"catch catch": 300, "index cpue": 1.665}, ""),
    "extra_columns_as_index/gear_no_total.csv": (GEARS, "taken for fleets' catches"),
    "extra_columns_as_index/gear_total_one_year_off.csv": ({"catch catch": 1106}, "in 2007"),
    "extra_columns_as_index/glm.csv": ({"index Standardized CPUE": 1.21}, ""),
    "extra_columns_as_index/japanese.csv": (
        {"catch catch": 1245, "effort effort": 1200, "index CPUE": 1.04},
        "",
    ),
    "extra_columns_as_index/mean_weight.csv": ({"catch catch": 9000, "effort effort": 1.2e6}, ""),
    "extra_columns_as_index/r_X.csv": ({"catch catch": 900, "index cpue": 1.2}, ""),
    "extra_columns_as_index/task1.csv": (
        {"catch Japan LL": 120.5, "catch Spain LL": 500.1, "catch Spain GN": 10},
        "taken for fleets' catches",
    ),
    "natural_se/t.csv": ({"catch catch": 17, "index CPUE": 9.24}, 'scale = "natural"'),
    "mixed_units/stock.toml": ({"catch LL": 900, "catch PS": 120}, ""),
    "two_row_header/stock.toml": (TWO_FLEETS, ""),
    "two_row_header/t.csv": (TWO_FLEETS | {"effort Trawl": 1000, "effort Gillnet": 2000}, ""),
    "two_row_header/t.xlsx": (
        {"catch Trawl": 468, "catch Gillnet": 491, "effort Trawl": 1083, "effort Gillnet": 2602},
        "",
    ),
    "iccat_names_lost/t.csv": ({"index JPN LL": 1.21, "index BRA LL": 0.88}, ""),
    "catch_file_as_index/catch_fleets.csv": ({"catch NORTH": 300, "catch SOUTH": 0}, "sum = true"),
    "long_two_keys/stock.toml": (
        {
            "catch catch": 300,
            "index Source 1 Season 1": 5.85,
            "index Source 2 Season 1": 5.52,
            "index Source 2 Season 2": 5.95,
        },
        "",
    ),
    "total_row_like_year/t.csv": ({"catch catch": 900}, ""),
    "trailing_block/d.csv": ({"catch catch": 500, "index cpue": 1.9}, ""),
    "cjk_plots/t.csv": (
        {
            f"index {name}": 0.0924
            for name in ("日本はえ縄", "台灣延繩釣", "한국", "مصر", "ไทย", "NA", "001")
        },
        "a guess",
    ),
}


def read(path):
    with collect_notices(mute=True) as notices:
        data = read_data(read_stock(path)) if path.suffix == ".toml" else read_table(path)
    return data, notices


@pytest.mark.parametrize("case", CASES)
def test_reading(case):
    firsts, doubt = CASES[case]
    data, notices = read(FAULTS / case)
    assert {f"{one.kind} {one.name}": one.value[0] for one in data.series} == firsts
    warnings = list(filter(is_warning, notices))
    assert len(warnings) == bool(doubt)
    assert doubt in "".join(warnings)


def test_counts_are_left_out_as_if_the_index_had_been_named():
    guessed, stated = (
        read(FAULTS / "records_as_index" / f"{n}.toml")[0] for n in ("stock", "right")
    )
    assert plain(guessed) == plain(stated)


def test_natural_errors_are_all_near_their_true_size():
    (index,) = read(FAULTS / "natural_se/t.csv")[0].of_kind("index")
    np.testing.assert_allclose(index.se, 0.15, atol=0.003)


@pytest.mark.parametrize(
    ("case", "last", "row"),
    [("total_row_like_year/t.csv", 2018, 6), ("trailing_block/d.csv", 2012, 18)],
)
def test_the_table_ends_with_its_last_year(case, last, row):
    data, notices = read(FAULTS / case)
    assert data.series[0].time[-1] == last
    assert f"ends above row {row}" in "".join(notices)


def test_real_tables_are_read_whole_and_without_a_warning(shared):
    stocks = sorted(shared.glob("real_stocks/ices/*/stock.toml"))
    assert stocks
    for path in stocks:
        data, notices = read(path)
        header = (path.parent / "index.csv").read_text().split("\n")[0].split(",")
        assert [one.name for one in data.of_kind("index")] == header[1:]
        assert not any(map(is_warning, notices))
    for path in [*shared.glob("reference/assessment/*/stock.toml"), *shared.glob("inputs/*_*")]:
        assert not any(map(is_warning, read(path)[1]))

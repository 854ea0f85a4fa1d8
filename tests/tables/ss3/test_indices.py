import math

import numpy as np
import pytest

from priorlab.messages import collect_notices
from priorlab.stock.file import read_stock
from priorlab.tables.data import read_data
from priorlab.tables.ss3.importing import import_run
from priorlab.tables.ss3.report import Report
from tests.tables.reading import plain
from tests.tables.ss3.run import REPORT, write_run

TABLE = REPORT[REPORT.index("Fleet Fleet_name Area Yr Time") : REPORT.index("AGE_SELEX")]
YEARS = range(1994, 2002)
SCHEDULES = ("selectivity", "catch_weight")


def imported(folder, q=(1,) * 8, fleets=(1,), changes=None):
    """A run whose `fleets` each have an index of eight years, with catchability `q`."""
    rows = [
        f"{fleet} x {year} {year}.5 5 {year - 1990} {level} 0.2 1"
        for fleet in fleets
        for year, level in zip(YEARS, q, strict=True)
    ]
    table = "\n".join(["Fleet Fleet_name Yr Time Vuln_bio Obs Calc_Q SE Use", *rows, "\n"])
    with collect_notices(mute=True) as notices:
        write_run(folder, {TABLE: table, **(changes or {})})
        import_run(folder, with_data=True).save(folder / "out")
        stock = read_stock(folder / "out" / "stock.toml")
        tables = plain(read_data(stock))
    indices = {name: values for (kind, name), values in tables.items() if kind == "index"}
    return stock, indices, "\n".join(notices)


def test_an_index_is_split_where_catchability_steps(tmp_path):
    stock, indices, notices = imported(tmp_path, q=(2, 2, 2, 1, 1, 1, 2, 2))
    assert {name: [int(time) for time in values] for name, values in indices.items()} == {
        "Total_1994": [1994, 1995, 1996, 2000, 2001],
        "Total_1997": [1997, 1998, 1999],
    }
    assert {index.variance_group for index in stock.indices.values()} == {"Total"}
    assert "catchability steps" in notices


def test_a_real_step(shared):
    found = import_run(shared / "reference" / "stock_synthesis" / "big_skate", with_data=True)
    assert list(found.stock.indices) == ["WCGBTS", "Triennial_1980", "Triennial_1995"]
    assert "1992.5,Triennial_1980" in found.files["index.csv"]
    prior = found.stock.assessment["priors"]["q"]["WCGBTS"]
    assert prior["median"] == pytest.approx(math.exp(-0.355), 1e-3)


def test_a_drifting_catchability_is_warned_of(tmp_path):
    _, indices, notices = imported(tmp_path, q=1.05 ** np.arange(8))
    assert [value for value, _ in indices["Total"].values()] == list(range(4, 12))
    assert "Warning: " in notices
    assert "1.41 from first to last" in notices


def test_an_index_is_split_where_it_comes_to_see_other_fish(tmp_path):
    later = "".join(f"Asel2 1 {year} 1 1 1 x 1 1 0 0\n" for year in (1999, 2000, 2001))
    stock, _, notices = imported(tmp_path, changes={"Asel2 1 2001 1 1 1 x 1 1 1 1\n": later})
    assert list(stock.indices["Total_1994"].selectivity.values) == [0, 0.5, 1, 1]
    assert list(stock.indices["Total_1999"].selectivity.values) == [1, 1, 0, 0]
    assert "selectivity steps" in notices


@pytest.mark.parametrize(
    ("units", "expected"), [(0, ("numbers", False)), (1, ("weight", False)), (30, ("weight", True))]
)
def test_what_an_index_counts(tmp_path, units, expected):
    changes = {"2 1 -1 1 1 0 1 -1": f"2 1 -1 1 1 0 {units} 0"}
    index = imported(tmp_path, fleets=(2,), changes=changes)[0].indices["=SE_catch"]
    assert (index.unit, bool(index.spawners)) == expected
    if units == 1:
        assert list(index.selectivity.values) == [0.2, 1, 0.5, 0.1]
        assert list(index.catch_weight.values) == [1.2, 2.2, 3.2, 4.2]


def test_the_runs_weight_goes_into_the_errors(tmp_path):
    _, indices, notices = imported(tmp_path, fleets=(1, 2), changes={"_ 1 1": "_ 0.25 0.001"})
    assert {se for _, se in indices.pop("Total").values()} == {0.4}
    assert not indices
    assert "'=SE_catch' has no weight" in notices


def links(*rows):
    return {"END": "\n".join(["Fleet Link Link+ Float", *rows, "END"])}


@pytest.mark.parametrize(
    ("parameter", "floats", "prior"),
    [
        ("-0.5 _ -1", 0, (0.6065, 0.2)),
        ("-0.5 _ -1", 1, None),
        ("-0.5 3 1 No_prior", 0, None),
        ("-0.5 3 1 Normal 0 0.15 2", 0, (1, 0.25)),
    ],
)
def test_only_a_catchability_that_the_run_was_told_is_imported(tmp_path, parameter, floats, prior):
    changes = {"SR_LN(R0) 5 1 1": f"LnQ_base_x(2) {parameter}", **links(f"2 1 0 {floats}")}
    stock = imported(tmp_path, fleets=(2,), changes=changes)[0]
    stated = stock.assessment["priors"].get("q", {}).get("=SE_catch")
    assert (stated and (stated["median"], stated["log_sd"])) == prior


def test_mirrored_catchability_is_shared_between_indices_of_the_same_fish(tmp_path):
    changes = links("1 1 0 0", "2 2 1 0")
    assert "shared_q" not in imported(tmp_path / "a", fleets=(1, 2), changes=changes)[0].assessment
    changes |= {"1 2 0 1 0 Total": "1 2 0 30 0 Total", "1 1 0 1 -1": "1 1 0 30 0"}
    stock = imported(tmp_path / "b", fleets=(1, 2), changes=changes)[0]
    assert stock.assessment["shared_q"] == [["Total", "=SE_catch"]]


def test_a_run_without_an_index_is_warned_of(tmp_path):
    assert "has no index of abundance" in imported(tmp_path, fleets=())[2]


def test_a_power_is_warned_of(tmp_path):
    notices = imported(tmp_path, changes={"SR_LN(R0) 5": "Q_power_Total(1) -0.3"})[2]
    assert "to the power 0.7" in notices


@pytest.mark.parametrize(("name", "index"), [("flathead_sole", "Survey"), ("big_skate", "WCGBTS")])
def test_an_index_sees_the_runs_own_vulnerable_biomass(shared, name, index):
    """The run's mid-year numbers at age, times the imported schedules, against its Vuln_bio."""
    folder = shared / "reference" / "stock_synthesis" / name
    females = import_run(folder, with_data=True).stock.indices[index]
    seen = [
        np.multiply(*((getattr(sex, key) or getattr(females, key)).values for key in SCHEDULES))
        for sex in (females, females.male)
    ]
    report = Report(folder / "Report.sso.gz")
    numbers = report.table("Area", "Era", "Beg/Mid", "0", section="NUMBERS_AT_AGE")
    last = [
        row for row in report.table("Fleet", "Vuln_bio", "Use") if row.text("Fleet_name") == index
    ][-1]
    rows = [r for r in numbers if (r.text("Yr"), r.text("Beg/Mid")) == (last.text("Yr"), "M")]
    biomass = sum(row.at_age() @ one for row, one in zip(rows, seen, strict=True))
    assert biomass == pytest.approx(last.number("Vuln_bio"), 1e-3)

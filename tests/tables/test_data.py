"""Which column is what: errors, times, long tables, fleets and several files."""

import csv
import math

import numpy as np
import pytest

from priorlab import limits
from priorlab.messages import InputError
from priorlab.stock.file import Stock, read_stock
from priorlab.tables.data import read_columns, read_data, read_table
from tests.tables.reading import lines_to_add, plain, workbook

CATCH = "year,catch\n1990,10\n1991,0\n1992,30\n"
READ_CATCH = {("catch", "catch"): {1990: 10, 1991: 0, 1992: 30}}
THREE = 'catch = "c.csv"\nindex = "i.csv"\nse = "s.csv"'
INDICES = "year,A_early,B_late\n1990,1.5,\n1991,2.5,\n1992,,3.5\n"
WITH_ERRORS = READ_CATCH | {
    ("index", "A_early"): {1990: (1.5, 0.1), 1991: (2.5, 0.2)},
    ("index", "B_late"): {1992: (3.5, 0.3)},
}
FLEETS = "year,catch_LL,catch_PS\n1990,1,5\n1991,2,6\n"
READ_FLEETS = {("catch", "LL"): {1990: 1, 1991: 2}, ("catch", "PS"): {1990: 5, 1991: 6}}


def from_cv(cv):
    return round(math.sqrt(math.log(1 + cv**2)), 6)


@pytest.mark.parametrize(
    ("header", "row", "errors"),
    [
        ("CPUE,se,survey,se", "5,0.1,7,0.2", (0.1, 0.2)),
        ("CPUE,survey,seSurvey,seCPUE", "5,7,0.2,0.1", (0.1, 0.2)),
        ("cv_cpue,CPUE,survey,surveyse", "0.1,5,7,0.2", (from_cv(0.1), 0.2)),
        ("CPUE,CV (%),survey,CV", "5,10,7,20%", (from_cv(0.1), from_cv(0.2))),
        ("CPUE,S.E.,survey,Std. Error", "5,0.1,7,0.2", (0.1, 0.2)),
        ("CPUE,sec,survey,ses", "5,0.1,7,0.2", (0.1, 0.2)),
        ("cv,CPUE,se,survey,se", "0.9,5,0.1,7,0.2", (0.1, 0.2)),
        ("CPUE,se,cv,survey,se,lower,upper", "5,0.5,0.1,7,0.2,4,9", (from_cv(0.1), 0.2)),
    ],
)
def test_each_error_goes_with_its_index(folder, header, row, errors):
    found = folder.read(f"year,catch,{header}\n1990,1,{row}\n")
    assert found == {
        ("catch", "catch"): {1990: 1},
        ("index", "CPUE"): {1990: (5, errors[0])},
        ("index", "survey"): {1990: (7, errors[1])},
    }


@pytest.mark.parametrize(
    "header", ["A,B,se,se", "cv_survey,Survey index,se,LL", "cpue_NW,cpue_SE,x,y", "A,B,se_Z,C"]
)
def test_an_error_whose_index_is_unclear_is_refused(folder, header):
    with pytest.raises(InputError, match="cannot tell whether column"):
        folder.read(f"year,catch,{header}\n1990,1,0.5,0.6,0.7,0.8\n")


def test_numbered_errors_after_numbered_indices(folder):
    found = folder.read("year,catch,I1,I2,se1,se2\n1990,1,5,7,0.1,0.2\n")
    assert (found["index", "I1"], found["index", "I2"]) == ({1990: (5, 0.1)}, {1990: (7, 0.2)})


def test_an_index_whose_name_starts_with_se_stays_an_index(folder):
    found = folder.read("year,catch,JPN,SEN\n1990,1,0.5,0.6\n1991,1,0.7,0.8\n")
    assert found["index", "SEN"] == {1990: 0.6, 1991: 0.8}


def test_zero_in_an_index_is_missing_and_so_is_its_error(folder):
    found = folder.read("year,catch,cpue,se\n1990,0,0,0.2\n1991,5,,x\n1992,5,2,0.3\n1993,1,0,\n")
    assert found["index", "cpue"] == {1992: (2, 0.3)}
    assert found["catch", "catch"][1990] == 0
    assert "read as missing: 1990, 1993" in folder.notices


@pytest.mark.parametrize(("header", "cv"), [("se", 0.05), ("cv", 0.2)])
def test_errors_too_large_for_the_log_scale_need_their_scale(folder, header, cv):
    text = f"year,catch,cpue,{header}\n1990,1,400,20\n"
    with pytest.raises(InputError, match="too large") as error:
        folder.read(text)
    assert folder.read(text, *lines_to_add(error))["index", "cpue"] == {1990: (400, from_cv(cv))}


@pytest.mark.parametrize(
    "text",
    [
        "obsC,timeC,obsI1,timeI1,obsI2,timeI2\n10,1990,5,1990.5,7,1991.75\n20,1991,6,1992.25,,",
        "timeC,obsC,timeI1,obsI1,timeI2,obsI2\n1990,10,1990.5,5,1991.75,7\n1991,20,1992.25,6,,",
        "timeI2,timeI1,timeC,obsC,obsI1,obsI2\n1991.75,1990.5,1990,10,5,7\n,1992.25,1991,20,6,",
        "catch,year,obsI1,year,obsI2,year\n10,1990,5,1990.5,7,1991.75\n20,1991,6,1992.25,NA,NA",
    ],
)
def test_each_value_goes_with_its_own_time(folder, text):
    assert folder.read(text) == {
        ("catch", "catch"): {1990: 10, 1991: 20},
        ("index", "obsI1"): {1990.5: 5, 1992.25: 6},
        ("index", "obsI2"): {1991.75: 7},
    }
    assert "time from" in folder.notices


def test_a_time_column_that_belongs_to_nothing_is_refused(folder):
    with pytest.raises(InputError, match="several time columns"):
        folder.read("year,catch,cpue,time\n1990,1,2,1995.5\n1991,1,2,1996.5\n")


def test_long_table_gives_one_series_for_each_source(folder):
    text = "Date,Source,value\n1990,Catch,1\n1991,catch,2\n1990.5,Spring,3\n1991,Effort,4\n"
    assert folder.read(text) == {
        ("catch", "catch"): {1990: 1, 1991: 2},
        ("effort", "effort"): {1991: 4},
        ("index", "Spring"): {1990.5: 3},
    }


def test_sources_that_share_no_year_are_not_spliced(folder):
    long = "year,fleet,cpue,se\n1990,A_early,1.5,0.1\n1991,A_early,2.5,0.2\n1992,B_late,3.5,0.3\n"
    data = 'catch = "c.csv"\nindex = {file = "i.csv"}'
    assert folder.read(c=CATCH, i=long, data=data) == WITH_ERRORS
    found = folder.read(data=data.replace("}", ', columns = ["b late"]}'))
    assert list(found) == [("catch", "catch"), ("index", "B_late")]


def test_long_table_of_fleets_with_catch_and_effort(folder):
    text = "year,gear,catch,effort\n1990,LL,1,3\n1990,PS,5,7\n1991,LL,2,4\n1991,PS,6,0\n"
    efforts = {("effort", "LL"): {1990: 3, 1991: 4}, ("effort", "PS"): {1990: 7}}
    assert folder.read(text) == READ_FLEETS | efforts
    assert "zero effort 'PS' beside a catch is read as missing: 1991" in folder.notices


def test_remarks_do_not_hide_a_repeated_year(folder):
    with pytest.raises(InputError, match="duplicate time"):
        folder.read("year,catch,status\n1990,1,final\n1991,2,first\n1991,3,revised\n")


def test_a_filter_that_matches_nothing_lists_the_choices(folder):
    with pytest.raises(InputError, match=r"no row has 'YFT'.*'ALB', 'BET'"):
        folder.read(
            "Stock,yr,ct\nALB,1990,1\nBET,1990,2\n", 'file = {file="t.csv", where={stock="YFT"}}'
        )


def test_several_catches_need_a_choice_and_both_lines_work(folder):
    with pytest.raises(InputError, match="several catch columns") as error:
        folder.read(FLEETS)
    summed, chosen = (f'file = "t.csv"\n{line}' for line in lines_to_add(error))
    assert folder.read(FLEETS, summed) == READ_FLEETS
    assert folder.read(FLEETS, chosen) == {("catch", "catch"): {1990: 1, 1991: 2}}


def test_catches_named_after_the_stocks_fleets_take_their_spelling(folder):
    for text in (FLEETS.lower(), FLEETS.replace("catch_", "")):
        assert folder.read(text, fleets=["LL", "PS", "BB"]) == READ_FLEETS
    with pytest.raises(InputError, match="several catch columns"):
        folder.read(FLEETS, fleets=["LL"])


def test_a_total_is_never_counted_twice_nor_its_parts_taken_for_indices(folder):
    text = "year,LL,PS,Total\n1990,1,5,6\n1991,2,6,8\n"
    summed = 'catch = {file = "t.csv", sum = true}'
    assert folder.read(text, summed) == READ_FLEETS
    assert folder.read(text) == {("catch", "catch"): {1990: 6, 1991: 8}}
    with pytest.raises(InputError, match="looks like a total"):
        folder.read(text.replace(",8", ",9"), summed)


@pytest.mark.parametrize("name", ["SE", "CI", "F"])
def test_a_fleet_named_like_something_else_is_not_left_out_of_the_sum(folder, name):
    text = f"year,LL,{name}\n1990,1,2\n"
    with pytest.raises(InputError, match="may or may not be a fleet") as error:
        folder.read(text, 'catch = {file = "t.csv", sum = true}')
    assert folder.read(text, *lines_to_add(error))["catch", name] == {1990: 2}


def test_years_that_no_fleet_covers_are_a_gap(folder):
    with pytest.raises(InputError, match=r"t\.csv: There is no catch for 1991"):
        folder.read("year,A,B\n1990,1,\n1991,,\n1992,,2\n", 'catch = {file="t.csv", sum=true}')


@pytest.mark.parametrize(
    ("errors", "by_position"),
    [
        ("year,b late,A.EARLY\n1989,0.9,0.9\n1990,,0.1\n1991,,0.2\n1992,0.3,0.9\n", False),
        ("year,se_B_late,se_A_early\n1992,0.3,\n1991,,0.2\n1990,,0.1\n", False),
        ("year,X_early,Y_late\n1990,0.1,\n1991,0.2,\n1992,,0.3\n", True),
    ],
)
def test_a_file_of_errors_is_joined_on_year_and_name(folder, errors, by_position):
    assert folder.read(c=CATCH, i=INDICES, s=errors, data=THREE) == WITH_ERRORS
    assert ("by position" in folder.notices) == by_position


@pytest.mark.parametrize(
    ("errors", "reason"),
    [
        ("year,X_late,Y_early\n1990,0.1,\n1991,0.2,\n1992,,0.3\n", "another order"),
        ("year,B_late,Y\n1990,0.1,\n1991,0.2,\n1992,,0.3\n", "another order"),
        ("year,X,Y\n1990,,0.1\n1991,,0.2\n1992,0.3,\n", "gaps differ"),
        ("year,X\n1990,0.1\n", "numbers differ"),
    ],
)
def test_errors_are_not_matched_by_position_against_the_evidence(folder, errors, reason):
    with pytest.raises(InputError, match=f"s.csv: cannot match.*{reason}"):
        folder.read(c=CATCH, i=INDICES, s=errors, data=THREE)


def test_a_file_of_cvs(folder):
    cvs = "year,A_early\n1990,0.5\n"
    found = folder.read(c=CATCH, i=INDICES, s=cvs, data=THREE.replace("se =", "cv ="))
    assert found["index", "A_early"] == {1990: (1.5, from_cv(0.5)), 1991: 2.5}
    assert "no error for 1991" in folder.notices
    assert "no errors for index 'B_late'" in folder.notices


def test_columns_can_be_named_outright(folder):
    text = "when,kg,A_early,B_late,u,v,junk\n"
    text += "1990,10,1.5,,0.1,,x\n1991,0,2.5,,0.2,,7\n1992,30,,3.5,,0.3,y"
    data = """file = {file = "t.csv", time = "when"}
        catch = {columns = "kg"}
        index = {columns = ["A_early", 4]}
        se = {columns = ["u", "v"]}"""
    assert folder.read(text, data) == WITH_ERRORS


def test_one_file_named_for_each_kind(folder):
    text = "year,catch,cpue,se\n1990,1,2,0.3\n"
    assert folder.read(text, 'catch="t.csv"\nindex="t.csv"\nse="t.csv"') == folder.read(text)


def test_an_index_in_each_of_several_files(folder):
    files = {"c": CATCH, "north": "year,cpue\n1990,1\n", "south": "year,cpue\n1991,2\n"}
    found = folder.read(**files, data='catch = "c.csv"\nindex = ["north.csv", "south.csv"]')
    assert found == READ_CATCH | {("index", "north"): {1990: 1}, ("index", "south"): {1991: 2}}


def test_the_wrong_file_is_not_taken_for_the_catch(folder):
    with pytest.raises(InputError, match="has no catch column, only 'cpue'"):
        folder.read("year,cpue\n1990,1\n", 'catch = "t.csv"')


def test_a_workbook_with_a_sheet_for_each_kind(folder):
    errors = "year,A_early,B_late\n1990,0.1,\n1991,0.2,\n1992,,0.3\n"
    sheets = {"Captures": CATCH, "CPUE": INDICES, "SE": errors}
    book = workbook(**{title: list(csv.reader(text.split())) for title, text in sheets.items()})
    assert folder.read(book) == WITH_ERRORS
    assert folder.read(book, 'catch="t.csv"\nindex="t.csv"\nse="t.csv"') == WITH_ERRORS
    with pytest.raises(InputError, match=r"no sheet 'Capture'. Did you mean 'Captures'"):
        folder.read(book, 'catch = {file="t.csv", sheet="Capture"}')


def aspic(series, years=2):
    settings = [
        "FIT ## mode",
        '"A run"',
        "LOGISTIC YLD SSE",
        *["1"] * 8,
        f"{len(series)} ## series",
    ]
    return "\n".join([*settings, *["1d-3"] * 9, f"{years} ## years", *series])


ASPIC_SERIES = [
    '"Longline"\nCC\n1990 -1 10\n1991 2.5d0 20',
    '"Purse seine"\n"CE"\n1990 3 0\n1991 -0.5 40',
    '"Autumn survey"\nI2\n1990 7\n1991 0',
]


def test_aspic_file_with_several_series(folder):
    assert folder.read(aspic(ASPIC_SERIES)) == {
        ("catch", "Longline"): {1990: 10, 1991: 20},
        ("catch", "Purse seine"): {1990: 0, 1991: 40},
        ("effort", "Purse seine"): {1990: 3},
        ("index", "Longline"): {1991.5: 2.5},
        ("index", "Autumn survey"): {1991: 7},
    }


def test_aspic_7_gives_its_cvs(folder):
    text = 'ASPIC-V7\n# mode\nFIT 2\n"A run"\nDATA\n"LL"\nCC\n1990 2.5 10 0.3\n1991 -1 20 0.3\n'
    assert folder.read(text)["index", "LL"] == {1990.5: (2.5, from_cv(0.3))}


def test_an_aspic_file_that_was_cut_short_is_refused(folder):
    with pytest.raises(InputError, match="2 rows, but the file declares 3 years"):
        folder.read(aspic(ASPIC_SERIES, years=3))
    with pytest.raises(InputError, match="declares 3 series but has 2"):
        folder.read(aspic(ASPIC_SERIES).split('"Autumn')[0])


def test_limits(folder):
    with pytest.raises(InputError, match="more rows than the limit"):
        folder.read(CATCH + "1,1\n" * (limits.MAX_ROWS + 200))
    with pytest.raises(InputError, match="more columns than the limit"):
        folder.read("year" + ",a" * limits.MAX_COLUMNS + "\n1990" + ",1" * limits.MAX_COLUMNS)
    with (folder.path / "t.csv").open("wb") as sparse:
        sparse.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(InputError, match="larger than the limit"):
        folder.read()


def test_a_missing_file_gets_the_nearest_name(folder):
    with pytest.raises(InputError, match=r"no such file. Did you mean 'Catch.csv'"):
        folder.read(Catch=CATCH, data='catch = "catches.csv"')


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"index": "i.csv"}, "data.catch: is missing"),
        ({"file": "t.csv", "sheet": "A"}, "data.sheet: belongs inside a source"),
        ({"file": "t.csv", "cpue": "i.csv"}, "Did you mean 'index'"),
        ({"catch": {"file": "c.csv", "colums": "A"}}, "data.catch.colums: .*'columns'"),
        ({"catch": {"sum": True}}, "data.catch.file: is missing"),
        ({"file": "t.csv", "index": {"sum": True}}, "catch only"),
        ({"file": {"file": "t.csv", "encoding": "hex"}}, "not a text encoding"),
        ({"catch": 3}, "must be a path in quotes"),
    ],
)
def test_faults_in_the_data_table(table, message):
    with pytest.raises(InputError, match=message):
        Stock.from_dict({"data": table})


def test_plain_columns(folder):
    columns = read_columns(folder.write("d.csv", '"";"Loo";"K"\n"1";4,5;-1,25\n"2";NA;-9\n'))
    assert list(columns) == ["Loo", "K"]
    np.testing.assert_array_equal(list(columns.values()), [[4.5, np.nan], [-1.25, -9]])
    with pytest.raises(InputError, match="row 3: 'x' in column 'K'"):
        read_columns(folder.write("d.csv", "Loo,K\n1,2\n3,x\n"))
    assert list(read_columns(folder.write("d.csv", "Loo,K\ncm,1/yr\n1,2\n"))) == ["Loo", "K"]
    assert read_columns(folder.write("d.csv", "M\n0.125\n1.250\n"))["M"].tolist() == [0.125, 1.25]


@pytest.mark.parametrize("name", ["bigeye", "blue_marlin", "swordfish"])
def test_reference_sets_agree_with_a_plain_reading(shared, name):
    place = shared / "reference" / "assessment" / name
    catch, cpue, se = (
        np.genfromtxt(place / f"{stem}.csv", delimiter=",", skip_header=1)
        for stem in ("catch", "cpue", "se")
    )
    data = read_data(read_stock(place / "stock.toml"))
    np.testing.assert_array_equal(data.of_kind("catch")[0].value, catch[:, 1])
    assert len(data.of_kind("index")) == cpue.shape[1] - 1
    for column, index in enumerate(data.of_kind("index"), 1):
        given = cpue[:, column] > 0
        expected = cpue[given, 0], cpue[given, column], se[given, column]
        np.testing.assert_array_equal([index.time, index.value, index.se], expected)


def test_real_files(shared):
    found = plain(read_table(shared / "inputs" / "zero_means_missing.csv"))
    assert [len(series) for series in found.values()] == [27, 24, 16, 18]
    assert found["index", "mpdh"][2003] == (112323, 0.3)
    catch, index = plain(read_table(shared / "inputs" / "aspic_swordfish.inp")).values()
    assert (len(catch), catch[1950], len(index), index[1963.5]) == (62, 3.646, 45, 4.473438)

"""Headers of several rows, years as reports print them, and what follows a table."""

import pytest

from priorlab.messages import InputError
from tests.tables.reading import SUM, workbook

ROWS = "\n2015,500,300,1000,2000\n2016,520,340,1100,2100\n"
FLEETS = {
    ("catch", "A"): {2015: 500, 2016: 520},
    ("catch", "B"): {2015: 300, 2016: 340},
    ("effort", "A"): {2015: 1000, 2016: 1100},
    ("effort", "B"): {2015: 2000, 2016: 2100},
}
CATCH = "year,catch,cpue\n1990,5,3.5\n1991,6,2.5\n1992,8,1.5\n"


@pytest.mark.parametrize(
    "header",
    [
        ",Catch (t),,Effort (days),\nYear,A,B,A,B",
        ",,Catch,,Effort\nYear,A,B,A,B",
        ",Catch,,Effort,\n,A,B,A,B",
        ",Catch \uff08t\uff09,,Effort,\nVuosi,A,B,A,B",
        "Año,Captura,,Esfuerzo,\n,A,B,A,B",
        "Year,Catch,Catch,Effort,Effort\n,A,B,A,B",
        "Year,A,B,A,B\n,catch,catch,days,days",
        "Table 2. Catch and effort\n,Catch,,Effort,\nYear,A,B,A,B\n,t,t,days,days",
        ",Catch,,Effort,\n,A,B,A,B\nYear,t,t,days,days",
        ",Catch,Catch,Effort,Effort\n,A,B,A,B\nYear,,,,",
    ],
)
@pytest.mark.parametrize("as_workbook", [False, True])
def test_kinds_over_fleets(folder, header, as_workbook):
    text = header + ROWS
    rows = [[cell or None for cell in line.split(",")] for line in text.split("\n")]
    assert folder.read(workbook(Data=rows) if as_workbook else text) == FLEETS
    assert not folder.warnings


def test_subtotals_and_a_grand_total_that_is_merged_down(folder):
    text = ",Japan,,,Spain,,,Grand total\nYear,LL,PS,Total,LL,PS,Total,\n"
    text += "1990,11,25,36,103,47,150,186\n1991,19,22,41,140,61,201,242\n"
    assert [name for _, name in folder.read(text, SUM)] == [
        "Japan LL",
        "Japan PS",
        "Spain LL",
        "Spain PS",
    ]


def test_fleets_over_kinds_with_their_own_units(folder):
    text = "Year,A,,B,\n,Catch (t),Effort,Catch (kg),Effort\n"
    text += "2015,500,1000,300000,2000\n2016,520,1100,340000,2100\n"
    assert folder.read(text) == FLEETS


@pytest.mark.parametrize(
    "header",
    [
        "Year,JPN,,TWN,\n,mean,se,mean,se",
        ",JPN,,TWN,\nYear,Index,SE,Index,SE",
        ",CPUE,SE,CPUE,SE\nYear,JPN,JPN,TWN,TWN",
        "Area,North,,South,\nFleet,JPN,,TWN,\nUnits,kg/h,,n/h,\nYear,CPUE,SE,CPUE,SE",
        ",JPN,,TWN,\n,number,,weight,\nYear,CPUE,SE,CPUE,SE",
    ],
)
def test_names_over_indices(folder, header):
    found = folder.read(f"{header}\n1990,5,0.1,7,0.2\n", 'file = "c.csv"\nindex = "t.csv"', c=CATCH)
    assert (found["index", "JPN"], found["index", "TWN"]) == ({1990: (5, 0.1)}, {1990: (7, 0.2)})


@pytest.mark.parametrize(
    "title", [",Atlantic bigeye,", ",Catch data,", ",Catch and CPUE,", ",,2021"]
)
def test_a_title_over_a_column_is_no_header(folder, title):
    text = CATCH.replace("cpue", "JPN")
    assert folder.read(f"{title}\n{text}") == folder.read(text)


def test_a_column_answers_to_its_whole_header_and_to_its_position(folder):
    text = ",Catch (t),,Effort (days),\nYear,A,B,A,B" + ROWS
    for column in ('"Catch (t) B"', "3"):
        found = folder.read(text, f'catch = {{file = "t.csv", columns = [{column}]}}')
        assert found == {("catch", "catch"): FLEETS["catch", "B"]}


@pytest.mark.parametrize("year", ["1992*", "1992 **", "*1992", "1992¹", "1992a", "1992 (prov.)"])
def test_a_footnote_mark_on_a_year(folder, year):
    assert folder.read(CATCH) == folder.read(CATCH.replace("1992", year) + "* Provisional\n")
    assert f"ignored in '{year}'" in folder.notices


@pytest.mark.parametrize(
    "text",
    [
        "Year,Quarter,Catch\n1990,3,5\n,4,6\n1991*,1,7\n,2,8\n",
        "Year,Quarter,Catch\n1990,III,5\n,IV,6\n,Total,11\n1991,I,7\n,II,8\n",
        "Year,Catch\n1990 Q3,5\nQ4,6\n1991 Q1,7\nQ2,8\n",
    ],
)
def test_a_year_on_its_first_quarter_only(folder, text):
    assert folder.read(text)["catch", "catch"] == {1990.5: 5, 1990.75: 6, 1991: 7, 1991.25: 8}


def test_a_year_that_was_forgotten_is_not_filled_in(folder):
    with pytest.raises(InputError, match=r"row 4: has a value .* but no time"):
        folder.read("Year,Quarter,Catch\n1990,3,5\n,4,6\n,1,7\n,2,8\n")


def test_a_year_on_its_first_fleet_only(folder):
    found = folder.read("Year,Gear,Catch\n2015,A,500\n,B,300\n2016,A,520\n,B,340\n", SUM)
    assert found == dict(list(FLEETS.items())[:2])


def test_one_label_typed_in_several_ways(folder):
    rows = ["Pe\u0301rou", "P\xe9rou", "P\xc9ROU.", "\uff30\xe9rou\0"]
    text = "year,flag,catch\n" + "".join(
        f"{1990 + at},{row},1\n{1990 + at},B,2\n" for at, row in enumerate(rows)
    )
    assert [len(series) for series in folder.read(text, SUM).values()] == [4, 4]


def test_seasons_that_are_names_tell_series_apart(folder):
    text = "Year,Season,Survey\n1990,Spring,1\n1990,Autumn,2\n1991,Spring,3\n1991,Autumn,4\n"
    found = folder.read(text, 'file = "c.csv"\nindex = "t.csv"', c=CATCH)
    assert found["index", "Autumn"] == {1990: 2, 1991: 4}


@pytest.mark.parametrize(
    "below",
    [
        "Total,1950,7.5",
        "All years,19,",
        ",19,",
        "1990-1992,19,",
        "\nMSY,2000,\nK,15000,",
        "Biology\n40,maxage,\n0.1,M,",
        "\nage,weight,maturity\n1,0.2,0\n2,0.5,1",
    ],
)
def test_what_follows_the_table_is_left_out_with_a_note(folder, below):
    assert folder.read(CATCH) == folder.read(f"{CATCH}{below}\n")
    assert "the table ends above row" in folder.notices


@pytest.mark.parametrize("below", ["\n199E,9,1.2", "\n93,9,1.2", ",9,1.2", "Provisional\n1993,9,x"])
def test_a_mistyped_last_row_is_not_taken_for_a_block(folder, below):
    with pytest.raises(InputError, match=r"row [56]|gap in the catch"):
        folder.read(f"{CATCH}{below}\n")

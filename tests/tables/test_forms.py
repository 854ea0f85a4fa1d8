"""The same small table, as people, Windows and spreadsheets save it."""

import datetime

import pytest

from priorlab.messages import InputError
from tests.tables.reading import lines_to_add, workbook

CLEAN = "year,catch,cpue\n1990,850.5,1.25\n1991,1200,\n1992,15300,0.5\n"
CATCH = {1990: 850.5, 1991: 1200, 1992: 15300}
INDEX = {1990: 1.25, 1992: 0.5}
EXPECTED = {("catch", "catch"): CATCH, ("index", "cpue"): INDEX}
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")
R_TABLE = '"year" "catch" "cpue"\n"1" 1990 850.5 1.25\n"2" 1991 1200 NA\n"3" 1992 15300 0.5'
ROWS = [["year", "catch", "cpue"], [1990, 850.5, 1.25], [1991, 1200, None], [1992, 15300, 0.5]]

SAME = {
    "byte-order mark": "\ufeff" + CLEAN,
    "mark saved twice": "ï»¿" + CLEAN,
    "mark after R": "ï.." + CLEAN,
    "CRLF and blank last lines": CLEAN.replace("\n", "\r\n") + "\r\n\r\n\x1a",
    "CR": CLEAN.replace("\n", "\r"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "semicolons": CLEAN.replace(",", ";"),
    "decimal commas": EUROPEAN,
    "decimal commas and tabs": EUROPEAN.replace(";", "\t"),
    "decimal commas and spaces": "year catch cpue\n1990 850,5 1,25\n1991 1200 NA\n1992 15300 0,5",
    "decimal commas in quotes": CLEAN.replace("850.5,1.25", '"850,5","1,25"').replace(
        "0.5", '"0,5"'
    ),
    "points for thousands": EUROPEAN.replace("1200", "1.200").replace("15300", "15.300"),
    "spaces for thousands": EUROPEAN.replace("1200", "1 200").replace("15300", "15\u202f300"),
    "commas for thousands": CLEAN.replace("1200", '"1,200"').replace("15300", '"15,300"'),
    "years with thousands": EUROPEAN.replace("\n1", "\n1."),
    "sep line": "sep=;\n" + EUROPEAN,
    "bars": "|year|catch|cpue|\n|--|--|--|\n|1990|850.5|1.25|\n|1991|1200||\n|1992|15300|0.5|",
    "tabs and spaces": "year catch\tcpue\n1990\t850.5 1.25\n1991  1200\t\tNA\n1992\t15300\t0.5\n",
    "one row typed with spaces": CLEAN.replace(",", "\t").replace("\t15300\t", " 15300 "),
    "the number of an area": CLEAN.replace("year", "Division,year").replace("\n1", "\n27,1"),
    "tabs as padding": "year\tcatch\tcpue\n1990\t850.5\t1.25\n1991\t\t1200\tNA\n1992\t15300\t0.5\n",
    "spaces in a tab header": CLEAN.replace(",", " ", 2).replace(",", "\t"),
    "lined up": "year  cpue  catch\n1990  1.25  850.5\n1991         1200\n1992   0.5  15300",
    "padding": CLEAN.replace(",", " ,\xa0"),
    "title": "Catch by year, 1990-1992\nUpdated:,2021\nDate:,2021-03-04\n\n" + CLEAN,
    "comments": "# in tonnes, 1990\n" + CLEAN.replace("1991", "# revised, 12\n1991"),
    "header as a comment": "# " + CLEAN,
    "units under the header": CLEAN.replace("cpue\n", "cpue\n,(t),(kg/h)\n"),
    "empty rows": CLEAN.replace("\n", "\n,,\n\n"),
    "empty columns": "," + CLEAN.replace("\n", ",,\n,"),
    "header repeated": CLEAN.replace("1992", "year,catch,cpue\n1992"),
    "totals and a footnote": CLEAN + "Total,17350.5,\n\nSource: logbooks 1990 to 1992\n",
    "a total that looks like a year": CLEAN + "Mean,1950.5,0.9\n",
    "R's write.csv": R_TABLE.replace('"year"', '"" "year"').replace(" ", ","),
    "R's write.table": R_TABLE,
    "years as row names": "catch cpue\n1990 850.5 1.25\n1991 1200 NA\n1992 15300 0.5",
    "text before the year": "Stock," + CLEAN.replace("\n1", "\nALB,1"),
    "notes": CLEAN.replace("cpue", "cpue,notes").replace("1.25", '1.25,"2 boats,\nsunk"'),
    "latest year first": "year,catch,cpue\n1992,15300,0.5\n1991,1200,\n1990,850.5,1.25\n",
    "years as floats": CLEAN.replace("1990", "1990.0").replace("1991", "1.991E+03"),
    "years as dates": CLEAN.replace("90,", "90-01-01,").replace("91,", "91-01-01 00:00:00,"),
    "split years": CLEAN.replace("90,", "90/91,")
    .replace("1991,", "1991/92,")
    .replace("1992", "1992-93"),
    "years across": "year,1990,1991,1992\ncatch,850.5,1200,15300\ncpue,1.25,,0.5\n",
    "numbers kept as text": CLEAN.replace("1200", "'1200").replace("15300", '="15300"'),
    "lines in quotes": "\n".join(f'"{line}"' for line in CLEAN.split()),
    "workbook": workbook(Data=ROWS),
    "workbook with a cover": workbook(About=[["Made in", 2021]], Data=[["Title"], [], *ROWS]),
    "workbook of text": workbook(Data=[line.split(";") for line in EUROPEAN.split()]),
    "workbook of pasted lines": workbook(Data=[[line] for line in CLEAN.split()]),
    "workbook of dates": workbook(
        Data=[ROWS[0], *([datetime.date(year, 1, 1), *rest] for year, *rest in ROWS[1:])]
    ),
    **{
        f"missing as {code}": CLEAN.replace("1200,", f"1200,{code}")
        for code in ("NA", "#N/A", "NaN", "-", ".", "-9", "-999", "-9.999E+03", "\u22129999", "0")
    },
}


@pytest.mark.parametrize("form", SAME)
def test_reads_as_the_clean_file(folder, form):
    assert folder.read(SAME[form]) == EXPECTED


@pytest.mark.parametrize(
    "header",
    [
        "Année;Captures (t);Effort",
        "AN;Prises;Effort de pêche",
        "Año;Captura;Esfuerzo",
        "Ano;Desembarques;Esforço",
        " YEAR ; Total  Catch ;Total effort (1000 hooks)",
        "Yr;ct;obsE",
        "YY;Total;effort",
        "t;C;E",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "cp850", "mac_roman"])
def test_headers_in_four_languages_and_legacy_code_pages(folder, header, encoding):
    text = EUROPEAN.replace("year;catch;cpue", header)
    assert folder.read(text.encode(encoding)) == {
        ("catch", "catch"): CATCH,
        ("effort", "effort"): INDEX,
    }


@pytest.mark.parametrize(
    "name",
    [
        "Catch rate",
        "Catch per unit effort",
        "catch per 1000 hooks",
        "catch/effort",
        "Total biomass",
        "Índice",
        "PUE",
    ],
)
def test_a_rate_is_an_index_though_it_names_the_catch(folder, name):
    assert folder.read(CLEAN.replace("cpue", name))["index", name] == INDEX


def test_a_guessed_code_page_is_told_and_can_be_stated(folder):
    content = CLEAN.replace("cpue", "Śledź").encode("cp1250")
    folder.read(content)
    assert "not UTF-8" in folder.notices
    assert ("index", "Śledź") in folder.read(content, 'file = {file="t.csv", encoding="cp1250"}')


@pytest.mark.parametrize(
    "text",
    [
        "year;catch\n1990;1.250\n1991;2.500\n",
        "year\tcatch\n1990\t1,250\n1991\t2,500\n",
        'year,catch\n1990,"1,250"\n1991,"2,500"\n',
        "year,catch\n1990,1.250\n1991,2.500\n1992,950\n",
        'year,catch\n1990,"1,250"\n1991,"2,500"\n1992,1.5\n',
    ],
)
def test_a_mark_that_the_file_cannot_settle_is_refused_with_both_lines(folder, text):
    with pytest.raises(InputError, match=r"row 2: .*decimal mark or a thousands") as error:
        folder.read(text)
    if "1.5" not in text:
        read = [folder.read(text, line)["catch", "catch"][1990] for line in lines_to_add(error)]
        assert sorted(read) == [1.25, 1250]


@pytest.mark.parametrize("separator", [",", " "])
def test_a_point_between_commas_or_spaces_is_decimal_with_a_notice(folder, separator):
    text = "year,catch\n1990,1.450\n".replace(",", separator)
    assert folder.read(text)["catch", "catch"] == {1990: 1.45}
    assert folder.read(text, folder.notices.split("\n")[-1])["catch", "catch"] == {1990: 1450}


def test_another_column_settles_the_mark(folder):
    found = folder.read("year;catch;cpue\n1990;1.250;0,5\n1991;2.500;1,125\n")
    assert found == {
        ("catch", "catch"): {1990: 1250, 1991: 2500},
        ("index", "cpue"): {1990: 0.5, 1991: 1.125},
    }
    assert "'1.250' in column 'catch' is read as 1250" in folder.notices


REFUSED = {
    "row 4: duplicate time.* 1991 in row 3": CLEAN.replace("1992", "1991"),
    "row 3: gap in the catch.* 1991": CLEAN.replace("1200", "NA"),
    "row 4: gap in the catch.* 1992 to 1994": CLEAN.replace("1992", "1995"),
    "row 3: gap in the catch.*1991": CLEAN.replace("1200", "-999"),
    "row 4: catch -1 .* is negative": CLEAN.replace("15300", "-1"),
    "row 4: index -0.5 .* is negative": CLEAN.replace(",0.5", ",-0.5"),
    "row 3: '12OO' in column 'catch' is not a number": CLEAN.replace("1200", "12OO"),
    "row 3: '1200¹' in": CLEAN.replace("1200", "1200¹"),
    "row 3: '1_200' in": CLEAN.replace("1200", "1_200"),
    "row 3: 'inf' in": CLEAN.replace("1200", "inf"),
    "row 3: '1e999' in": CLEAN.replace("1200", "1e999"),
    r"row 2: '1.25\*' in": CLEAN.replace("1.25", "1.25*").replace(",0.5", ",0.5*"),
    "row 4: '199Z' in column 'year' is not a time": CLEAN.replace("1992", "199Z"),
    "row 3: has a value .* but no time": CLEAN.replace("1991", ""),
    "row 2: '32874' .* not a time": "date,catch\n32874,1\n33239,2\n",
    "row 2: in '01/04/1990' either the day": "date,catch\n01/04/1990,1\n01/07/1990,2\n",
    "row 4: has 4 cells under 3 headers": CLEAN.replace("15300", "15,300"),
    "row 3: has 4 cells under 3": CLEAN.replace("1200", "1,200"),
    "row 2: has 3 cells under 2": "year,catch\n1990,850,5\n1991,12,25\n",
    "row 3: has 2 cells under 3": "year catch cpue\n1990 850.5 1.25\n1991 12\n1992 15300 0.5",
    "row 2: 'high' in column 'cpue'": CLEAN.replace("1.25", "high").replace(",0.5", ",low"),
    "column 'log_cpue' seems to hold logarithms": CLEAN.replace("cpue", "log_cpue"),
    "column 3 has values but no header": "year,catch,,\n1990,850,5,\n1991,12,25,\n",
    "row 3: .*does not use": CLEAN.replace("1200", '"12,5"').replace("15300", "15.5"),
    "row 2: a quotation mark": CLEAN.replace("1.25", '"1.25'),
    "row 6: 'Year' in column 'year' is not a time": CLEAN + "\nYear,effort\n1990,4\n",
    "row 3: the formula": workbook(Data=[ROWS[0], ROWS[1], [1991, 1200, "=1/2"]]),
    "row 3: '1991-01-02' in column 'catch'": workbook(
        Data=[ROWS[0], ROWS[1], [1991, datetime.date(1991, 1, 2), 1]]
    ),
    "damaged workbook": workbook(Data=ROWS)[:900],
    "old Excel workbook": b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1",
    "not a text file": bytes(range(256)),
    "is a Stock Synthesis file": "#V3.30.22.00\n1 2\n",
    "is HTML": "<html><table>",
    "is empty": "",
    "no rows of numbers": "year,catch\n",
    "no column of years": "a,catch\n5,1\n6,2\n",
    "has no header": CLEAN.split("\n", 1)[1],
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusal_names_the_file_and_the_cause(folder, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        folder.read(REFUSED[message])


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.split("\n", 1)[1],
        CLEAN.replace("1200,", "1200,closed"),
        CLEAN.replace("1200,", "1200,#DIV/0!"),
        CLEAN.replace("1200,", "1200,-8"),
        CLEAN.replace("catch", "tonelaje"),
        workbook(First=ROWS, Second=[ROWS[0], [2000, 1, 1]]),
        "stock," + CLEAN.replace("\n1", "\nALB,1") + "ALB ,1993,,\nBET,1990,1,1\n",
    ],
)
def test_the_lines_that_a_refusal_shows_settle_it(folder, content):
    with pytest.raises(InputError) as error:
        folder.read(content)
    lines = {"file": 'file = "t.csv"'} | {line.split()[0]: line for line in lines_to_add(error)}
    assert list(folder.read(content, "\n".join(lines.values())).values()) == [CATCH, INDEX]


def test_a_positive_code_is_told(folder):
    text = CLEAN.replace("1200,", "1200,9999")
    folder.read(text)
    assert "9999 in 'cpue' (1991) is read as a value" in folder.notices
    assert folder.read(text, folder.notices.split("\n")[-1]) == EXPECTED


def test_catch_that_is_blank_at_an_end_is_told(folder):
    assert 1992 not in folder.read(CLEAN.replace("15300", ""))["catch", "catch"]
    assert "catch 'catch' has no value for 1992" in folder.notices


@pytest.mark.parametrize(
    "times",
    [
        ["1990.0", "1990.25", "1990.5", "1990.75"],
        ["1990Q1", "1990-Q2", "Q3 1990", "1990 T4"],
        ["1990-01", "1990-04", "1990-07-01", "1990/10/1"],
    ],
)
def test_quarters(folder, times):
    found = folder.read("time,catch\n" + "".join(f"{time},1\n" for time in times))
    assert list(found["catch", "catch"]) == [1990, 1990.25, 1990.5, 1990.75]


def test_year_and_quarter_in_two_columns(folder):
    found = folder.read("Año,Trimestre,Captura\n1990,3,5\n1990,4,6\n1991,1,7\n")
    assert found == {("catch", "catch"): {1990.5: 5, 1990.75: 6, 1991: 7}}


def test_a_day_past_twelve_settles_the_order_of_dates(folder):
    day_first = folder.read("date,catch\n16/04/1990,1\n01/04/1991,2\n")
    assert day_first == folder.read("date,catch\n04/16/1990,1\n04/01/1991,2\n")
    assert list(day_first["catch", "catch"]) == pytest.approx([1990 + 3.5 / 12, 1991.25])

import json

import openpyxl
import pytest

from priorlab.messages import InputError, collect_notices
from priorlab.stock.file import Stock
from priorlab.stock.schedules import evaluate
from priorlab.tables.life_history import with_tables_read
from tests.stock.stocks import lognormal, stock_with

BY_AGE = "Age,Length (cm),M,Mature\n0,18,0.5,0\n1,45,0.4,0\n2,63,0.3,0.5\n3,75,0.2,1\n4+,83,0.2,1\n"
MORTALITY = [0.5, 0.4, 0.3, 0.2, 0.2]


def read(folder, text, changes):
    if text is not None:
        (folder / "t.csv").write_text(text, encoding="utf-8")
    return with_tables_read(Stock.from_dict(stock_with(changes).to_dict(), folder=folder))


def column(name, **more):
    return {"file": "t.csv", "column": name, **more}


@pytest.mark.parametrize(
    "text",
    [
        BY_AGE,
        BY_AGE.replace(",", ";").replace(".", ",").replace("\n", "\r\n"),
        "Table 2. Biology\n\n" + BY_AGE + "\nSource: a survey\n",
        BY_AGE.replace("Age", "Age (years)") + "5,90,,1\n",
        "Age,M\n4,0.2\n3,0.2\n2,0.3\n1,0.4\n0,0.5\n",
        "age,M\n0,0.5\n3,0.2\n9,0.2\n",
    ],
)
def test_a_column_by_age_is_its_list(tmp_path, text):
    stock = read(tmp_path, text, {"biology.natural_mortality": column("M")})
    assert evaluate(stock, {}).natural_mortality[0, 0] == pytest.approx(MORTALITY)


def test_the_stock_then_needs_no_file(tmp_path):
    changes = {
        "biology.natural_mortality": column("M", scale=lognormal(1)),
        "biology.length": column("Length (cm)"),
        "indices.survey.selectivity": column("Mature"),
    }
    stock = read(tmp_path, BY_AGE, changes)
    again = Stock.from_dict(json.loads(json.dumps(stock.to_dict())))
    s = evaluate(again, {"natural_mortality.scale": [2.0]})
    assert s.natural_mortality[0, 0] / 2 == pytest.approx(MORTALITY)
    assert s.length[0, 0].tolist() == [18, 45, 63, 75, 83]
    assert again.indices["survey"].selectivity.values == [0, 0, 0.5, 1, 1]


@pytest.mark.parametrize("lengths", [("20", "60", "70"), ("10-30", "55-65", "65-75")])
def test_a_column_by_length_follows_growth(tmp_path, lengths):
    text = "Length,net\n{},0\n{},0.8\n{},1\n".format(*lengths)
    s = evaluate(read(tmp_path, text, {"fleets.net.selectivity": column("net")}), {})
    length = s.length[0, 0]
    expected = [0, 0.02 * (length[1] - 20), 0.8 + 0.02 * (length[2] - 60), 1, 1]
    assert s.selectivity[0, 0, 0] == pytest.approx(expected)


def test_a_sheet_and_some_of_its_rows(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["notes"])
    sheet = book.create_sheet("Biology")
    sheet.append(["sex", "years", "M"])
    for sex, factor in (("F", 1), ("M", 2)):
        for age, value in enumerate(MORTALITY):
            sheet.append([sex, age, factor * value])
    book.save(tmp_path / "b.xlsx")
    source = column("M", file="b.xlsx", sheet="Biology", by="years", of="age", where={"sex": "F"})
    stock = read(tmp_path, None, {"biology.natural_mortality": source})
    assert evaluate(stock, {}).natural_mortality[0, 0] == pytest.approx(MORTALITY)
    book.copy_worksheet(sheet)
    book.save(tmp_path / "b.xlsx")
    with pytest.raises(InputError, match='add sheet = "Biology" to the schedule'):
        read(tmp_path, None, {"biology.natural_mortality": source | {"sheet": None}})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "t.csv"),
        (BY_AGE.replace("Mature", "Maturity"), "Did you mean 'Maturity'"),
        (BY_AGE.replace("0.3,0.5", "0.3,50"), "row 4: maturity must be .*Divide percentages"),
        (BY_AGE.replace("0.3,0.5", "0.3,"), "row 4: the value of maturity is missing"),
        (BY_AGE.replace("0.3,0.5", "0.3,half"), "row 4: 'half'"),
        (BY_AGE.replace("3,75", "2,75"), "row 5: age 2 is given twice"),
        (BY_AGE.replace("0,18,0.5,0\n", ""), "covers ages 1 to 4, but the stock has 0 to 4"),
        (BY_AGE.replace("Age", "Age (months)"), "give ages in years"),
        (BY_AGE.replace("Age,Length", "x,y"), 'Add by = "its header"'),
    ],
)
def test_a_bad_table_is_refused_by_key_and_row(tmp_path, text, message):
    with pytest.raises(InputError, match=f"biology.maturity: .*{message}"):
        read(tmp_path, text, {"biology.maturity": column("Mature")})


def test_an_unread_table_is_never_evaluated():
    with pytest.raises(InputError, match=r"biology.maturity.file"):
        evaluate(stock_with({"biology.maturity": column("Mature")}), {})


RECENT = {
    "fleets.net.catch_share": "recent",
    "fleets.line": {"selectivity": 1, "catch_share": "recent"},
    "data.catch": "t.csv",
}
CATCH = "year,net,line\n2000,90,0\n2001,10,20\n2002,20,30\n2003,20,100\n2004,0,0\n"


def test_recent_shares_are_those_of_the_last_three_years_of_fishing(tmp_path):
    with collect_notices(mute=True) as notices:
        stock = read(tmp_path, CATCH, RECENT)
    assert [fleet.catch_share for fleet in stock.fleets.values()] == [0.25, 0.75]
    assert notices == [
        "The fleets' shares of the catch are those of 2001 to 2003: net 25%, line 75%."
    ]


@pytest.mark.parametrize(
    ("text", "changes", "message"),
    [
        (CATCH, {"data": None}, "needs the catch by fleet"),
        ("year,catch\n2000,1\n2001,2\n", {}, "needs a catch column named 'net'"),
    ],
)
def test_recent_shares_need_each_fleets_catch(tmp_path, text, changes, message):
    with pytest.raises(InputError, match=f"fleets.net.catch_share: .*{message}"):
        read(tmp_path, text, RECENT | changes)

"""Columns that are not what they seem: totals, shares, limits, counts, and other units."""

import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from priorlab.messages import InputError
from tests.tables.reading import FILE, INDEX, SUM, Folder, settling_lines, table

YEARS = np.arange(2000, 2015)
RNG = np.random.default_rng(1)


def around(median, sd=0.2, places=0):
    return np.round(median * np.exp(RNG.normal(0, sd, YEARS.size)), places)


LL, PS, BB, COUNT = around(600), around(300), around(90), around(400)
CPUE, SURVEY = (around(np.linspace(2, 0.6, YEARS.size), sd, 3) for sd in (0.1, 0.2))
CV, TOTAL = around(0.2, places=2), LL + PS + BB
GEARS, PLAIN = {"LL": LL, "PS": PS, "BB": BB}, {"catch": TOTAL, "cpue": CPUE}
INDICES = {"JPN": CPUE, "TWN": SURVEY}
LOW, HIGH = (np.round(CPUE * np.exp(sign * 2 * CV), 2) for sign in (-1, 1))
BASES = {SUM: GEARS, FILE: PLAIN, INDEX: INDICES}


def read(folder, columns, data=FILE, **options):
    return folder.read(table(YEARS, columns), data, c=table(YEARS, {"catch": TOTAL}), **options)


KNOWN = [
    (SUM, {"Atlantic": TOTAL}),
    (SUM, {"Atlantic": np.round(TOTAL, -1)}),
    (SUM, {"Surface": PS + BB, "Ensemble": TOTAL}),
    (SUM, {"Total (kg)": 1000 * TOTAL}),
    (SUM, {"LL kg": 1000 * LL}),
    (SUM, {"x": np.round(100 * LL / TOTAL), "y": np.round(PS / TOTAL, 2)}),
    (SUM, {"LL (%)": COUNT}),
    (SUM, {"x": np.cumsum(TOTAL)}),
    (SUM, {"x": np.round(TOTAL / 3, 1)}),
    (SUM, {"x": YEARS - 1999}),
    (SUM, {"No. of boats": COUNT, "LL vessels": COUNT + 1, "TAC": COUNT + 2}),
    (SUM, {"LL hooks": 1000 * COUNT, "PS (days)": COUNT, "catch p": np.round(100 * LL / TOTAL)}),
    (FILE, {"Pot lifts": COUNT}),
    (FILE, GEARS),
    (FILE, {"Total": TOTAL}),
    (FILE, {"a": LOW, "b": HIGH}),
    (FILE, {"LL": LOW, "UL": HIGH}),
    (FILE, {"cpue_l": LOW, "cpue_u": HIGH}),
    (FILE, {"2.5%": LOW, "97.5%": HIGH}),
    (FILE, {"Fahrten": np.round(TOTAL / CPUE)}),
    (FILE, {"x": np.round(100 * TOTAL / TOTAL.max(), 1)}),
    (FILE, {"x": CPUE - SURVEY}),
    (FILE, {"x": YEARS - 1950}),
    (FILE, {"Scaled CPUE": np.round(CPUE / CPUE.mean(), 3)}),
    (FILE, {"Mean weight": SURVEY, "SD": CV}),
    (FILE, {"Harvest rate": CV, "F/Fmsy": SURVEY, "nSets": COUNT, "Positive sets (%)": BB}),
    (INDEX, {"Total": CPUE + SURVEY}),
    (INDEX, {"Average": (CPUE + SURVEY) / 2}),
    (INDEX, {"Stations": COUNT, "SST": SURVEY + 20}),
]


@pytest.mark.parametrize(("data", "extra"), KNOWN, ids=[",".join(extra) for _, extra in KNOWN])
def test_what_is_known_to_be_no_series_is_left_out_with_a_note(folder, data, extra):
    assert read(folder, BASES[data], data) == read(folder, BASES[data] | extra, data)
    told = "\n".join(line for line in folder.notices.split("\n") if "not read" in line)
    assert all(f"'{name}'" in told for name in extra)
    assert not folder.warnings


DOUBTFUL = {
    "near sum": (SUM, {"Atlantic": TOTAL + around(40)}, False),
    "one year off": (SUM, {"Atlantic": TOTAL + 200 * (YEARS == 2005)}, False),
    "named like a total": (SUM, {"All": TOTAL + around(400, 0.5)}, True),
    "a count or a fleet": (SUM, {"UK vessels": COUNT}, True),
    "an effort or a gear": (SUM, {"Hand hooks": COUNT}, True),
    "twins": (SUM, {"x": LL}, True),
    "whole numbers": (FILE, {"x": COUNT}, False),
    "anything": (FILE, {"x": around(3, places=2)}, True),
    "an error in proportion": (FILE, {"x": np.round(CPUE / 5, 3)}, False),
    "a gear's part": (FILE, {"Longline": LL}, False),
    "predicted": (FILE, {"predicted cpue": SURVEY}, True),
    "whole numbers among indices": (INDEX, {"x": COUNT}, True),
    "fixed limits": (
        INDEX,
        {"a": np.round(0.7 * SURVEY, 3), "b": np.round(1.3 * SURVEY, 3)},
        False,
    ),
}


@pytest.mark.parametrize("case", DOUBTFUL)
def test_a_guess_is_a_warning_whose_lines_settle_it_either_way(folder, case):
    data, extra, is_read = DOUBTFUL[case]
    without = read(folder, BASES[data], data)
    guessed = read(folder, BASES[data] | extra, data)
    assert (guessed != without) == is_read
    (warning,) = folder.warnings
    agreed, other = settling_lines(warning, data)
    assert read(folder, BASES[data] | extra, agreed) == guessed
    assert not folder.warnings
    assert (read(folder, BASES[data] | extra, other) != without) != is_read
    assert "which is a guess" not in folder.notices


RIGHT = [
    (SUM, {"High seas": LL, "Small boats": PS, "Discard mortality": BB, "All others": COUNT}),
    (SUM, {"Longline": 0.5 * TOTAL, "Purse seine": 0.3 * TOTAL, "Troll": 0.2 * TOTAL}),
    (SUM, {"North": TOTAL * 0.6, "South": TOTAL * 0.4}),
    (INDEX, {"N": CPUE, "VEN.Rec": SURVEY, "EUR_LL": around(3, places=2)}),
    (INDEX, {"CPUE (>30 cm)": CPUE, "CPUE north of 5°N": SURVEY, "Fixed stations survey": CV}),
    (INDEX, {"HERAS": LL + 0.5, "HERAS corrected": around(LL, 0.01, 1), "larvae": CV}),
    (INDEX, {"Count": COUNT}),
    (FILE, {"catch": TOTAL, "JPN (kg/h)": CPUE, "SSB": COUNT, "I2": SURVEY}),
]


@pytest.mark.parametrize(("data", "columns"), RIGHT, ids=[",".join(one) for _, one in RIGHT])
def test_series_that_only_resemble_something_else_are_read_without_a_warning(folder, data, columns):
    found = read(folder, columns, data)
    assert [list(one.values()) for one in found.values()][-len(columns) :] == [
        pytest.approx(list(values)) for values in columns.values()
    ]
    assert not folder.warnings


def test_a_name_in_the_stock_file_or_an_error_of_its_own_shows_a_column_to_be_an_index(folder):
    assert ("index", "LL") in read(folder, {"catch": TOTAL, "LL": CPUE}, fleets=["LL"])
    assert not folder.warnings
    assert ("index", "x") in read(folder, {"catch": TOTAL, "x": CPUE, "cv": CV})
    assert not folder.warnings


@pytest.mark.parametrize("between", [{"N": COUNT}, {"x": COUNT}, {"a": LOW, "b": HIGH}])
def test_an_error_beyond_a_count_or_limits_is_the_indexs(folder, between):
    columns, right = PLAIN | between | {"CV": CV}, read(folder, PLAIN | {"CV": CV})
    assert read(folder, columns) == right
    listed = f'{FILE}\nindex = {{columns = "cpue"}}'
    if read(folder, columns, listed) != right:
        assert read(folder, columns, *settling_lines(folder.notices, listed)) == right


@pytest.mark.parametrize("name", ["AUEL_SE", "SE", "CV_LL", "Year_round", "Survey", "Boats", "TAC"])
def test_a_column_that_is_listed_or_has_a_fleets_name_is_a_catch(folder, name):
    columns = {"ALGI_NW": LL, name: PS}
    listed = SUM.replace("}", f', columns = ["ALGI_NW", "{name}"]}}')
    for found in (read(folder, columns, listed), read(folder, columns, SUM, fleets=list(columns))):
        assert list(found["catch", name].values()) == list(PS)
    assert not folder.warnings


def test_effort_may_be_a_count_of_boats(folder):
    data = 'catch = "c.csv"\neffort = "t.csv"'
    assert len(read(folder, {"LL boats": COUNT, "PS boats": BB}, data)) == 3
    assert not folder.warnings
    read(folder, {"Effort": COUNT, "x": SURVEY}, data)
    assert "'x' is read as a fleet's effort" in folder.warnings[0]


def test_a_file_of_catches_given_as_the_index(folder):
    read(folder, {}, 'catch = "c.csv"\nindex = "landings.csv"', landings=table(YEARS, GEARS))
    assert "is named like a table of catch, but is read as index" in folder.warnings[0]


def test_a_sum_is_the_catch_unless_its_parts_are_fleets(folder):
    whole = read(folder, {"Catch": TOTAL})
    assert read(folder, {"Landings": LL + PS, "Discards": BB, "Catch": TOTAL}) == whole
    assert read(folder, GEARS | {"All gears": TOTAL}) == whole
    assert not folder.warnings
    assert read(folder, GEARS | {"Atlantic": TOTAL}) == whole
    assert "'Atlantic' is taken for the catch" in folder.warnings[0]
    assert read(folder, GEARS | {"Total": TOTAL}, fleets=list(GEARS)) == read(folder, GEARS, SUM)


def test_totals_and_counts_among_the_rows_of_a_long_table(folder):
    def long(header, series):
        rows = (
            f"{y},{name},{v:g}\n"
            for name in series
            for y, v in zip(YEARS, series[name], strict=True)
        )
        return f"{header}\n{''.join(rows)}"

    assert folder.read(long("year,gear,catch", GEARS | {"ALL": TOTAL}), SUM) == read(
        folder, GEARS, SUM
    )
    assert folder.read(long("year,variable,value", PLAIN | {"vessels": COUNT})) == read(
        folder, PLAIN
    )


@pytest.mark.parametrize(
    ("unit", "tonnes"),
    [
        ("(kg)", 1e-3),
        ("[1000 t]", 1e3),
        ("('000 tonnes)", 1e3),
        ("kg", 1e-3),
        ("(thousand lbs)", 0.45359237),
        ("(kt/yr)", 1e3),
        ("(MT)", 1),
    ],
)
def test_catches_in_different_units_are_converted_to_tonnes(folder, unit, tonnes):
    _, converted = read(folder, {"LL (t)": LL, f"PS {unit}": PS}, SUM).values()
    assert list(converted.values()) == pytest.approx(PS * tonnes)


def test_catches_in_one_unit_keep_it(folder):
    found = read(folder, {"LL (kg)": LL, "PS (kg)": PS}, SUM)
    assert found == read(folder, {"LL": LL, "PS": PS}, SUM)


def test_a_column_of_units(folder):
    text = "year,catch,unit\n1990,5,t\n1991,6000,kg\n1992,7000,kg\n"
    assert folder.read(text)["catch", "catch"] == {1990: 5, 1991: 6, 1992: 7}
    folder.read("year,catch,cpue,cpue unit\n1990,5,1,kg/h\n1991,6,20,kg/day\n")
    assert "'cpue' has several units" in folder.warnings[0]


def test_units_that_cannot_be_summed(folder):
    with pytest.raises(InputError, match="numbers and weights cannot be summed"):
        read(folder, {"LL (number)": LL, "PS (t)": PS}, SUM)
    with pytest.raises(InputError, match="not all are stated"):
        read(folder, {"LL (kg)": LL, "PS (t)": PS, "BB": BB}, SUM)
    read(folder, {"LL": LL, "PS (kg)": PS}, SUM)
    assert "no unit is given for 'LL'" in folder.warnings[0]
    assert read(folder, {"Catch (number)": LL, "Catch (t)": PS}) == read(folder, {"catch": PS})


@pytest.mark.parametrize("name", PLAIN)
@pytest.mark.parametrize("factor", [1000, 0.001])
@pytest.mark.parametrize("years", [YEARS > 2008, YEARS == 2003, YEARS == 2014])
def test_a_thousandfold_jump(folder, name, factor, years):
    columns = PLAIN | {name: PLAIN[name] * np.where(years, factor, 1)}
    found = read(folder, columns)
    (warning,) = folder.warnings
    assert re.search(f"'{name}' jumps from .* in {YEARS[years][0]}", warning)
    assert read(folder, columns, *settling_lines(warning, FILE)) == found
    assert not folder.warnings


def test_a_fishery_that_opens_with_a_trace_has_not_changed_its_unit(folder):
    read(folder, {"catch": np.where(YEARS < 2002, 1, TOTAL)})
    assert not folder.warnings


@pytest.mark.parametrize("size", [0.02, 5])
@pytest.mark.parametrize("data", [FILE, f'{FILE}\nse = {{columns = "SE"}}'])
def test_errors_in_the_units_of_their_index(folder, size, data):
    columns = {"catch": TOTAL, "cpue": size * CPUE, "SE": size * CPUE * CV}
    errors = [se for _, se in read(folder, columns, data)["index", "cpue"].values()]
    assert errors == pytest.approx(np.sqrt(np.log(1 + CV**2)), abs=1e-6)
    natural, log = settling_lines(folder.warnings[0], data)
    assert [se for _, se in read(folder, columns, natural)["index", "cpue"].values()] == errors
    assert read(folder, columns, log)["index", "cpue"][2000][1] == round(columns["SE"][0], 6)
    assert not folder.warnings


def test_an_index_is_kept_outside_the_years_of_catch(folder):
    found = folder.read("year,catch,cpue\n1989,,3\n1990,5,2\n1991,6,1.5\n1992,,1\n")
    assert list(found["index", "cpue"]) == [1989, 1990, 1991, 1992]


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    return Folder(tmp_path_factory.mktemp("columns"))


ADDED = {
    "total": ["Total", "All gears", "Sum", "Atlantic", "Gesamt", "x"],
    "percentage": ["%", "Share", "pct of total", "Anteil", "x"],
    "count": ["N", "records", "No. of vessels", "n_sets", "Fahrzeuge", "x"],
}


@settings(max_examples=150)
@given(st.data(), st.sampled_from(list(BASES)), st.sampled_from(list(ADDED)), st.integers(0, 2**31))
def test_an_added_column_never_changes_the_reading_unannounced(place, source, data, what, seed):
    """The reading stays; or a warning, or a refusal, names the column."""
    rng = np.random.default_rng(seed)
    years = 1980 + np.arange(source.draw(st.integers(5, 40)))
    trend = np.cumsum(rng.normal(0, 0.1, years.size))

    def series(size, places):
        return np.round(size * np.exp(trend + rng.normal(0, 0.3, years.size)), places)

    names = ["Japan", "Spain", "Ghana", "Brazil", "Other"][: source.draw(st.integers(2, 5))]
    size, places = (300, 1) if data == SUM else (2, 3)
    columns = {name: series(size * rng.uniform(0.3, 3), places) for name in names}
    summed = np.sum(list(columns.values()), axis=0)
    added = {
        "total": np.round(summed, places),
        "percentage": np.round(100 * columns[names[0]] / summed, source.draw(st.integers(0, 2))),
        "count": rng.poisson(rng.uniform(20, 900), years.size),
    }[what]
    if data == FILE:
        columns = {"catch": series(900, 0)} | {f"cpue {name}": v for name, v in columns.items()}
    catch = table(years, {"catch": series(900, 0)})
    before = place.read(table(years, columns), data, c=catch)
    name, items = source.draw(st.sampled_from(ADDED[what])), list(columns.items())
    items.insert(source.draw(st.integers(0, len(items))), (name, added))
    try:
        after = place.read(table(years, dict(items)), data)
    except InputError as error:
        assert f"'{name}'" in str(error)
        assert what == "count"
        return
    assert f"'{name}'" in place.notices
    assert after == before or (what == "count" and f"'{name}'" in "".join(place.warnings))

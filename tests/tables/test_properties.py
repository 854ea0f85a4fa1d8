"""Any table in any supported form reads back equal; any bytes give a result or a clear error."""

import csv
import io
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from priorlab.messages import InputError, collect_notices
from priorlab.tables.data import read_columns, read_table
from priorlab.tables.steps import indices, on_steps
from tests.tables.reading import Folder, workbook
from tests.tables.test_data import ASPIC_SERIES, FLEETS, aspic
from tests.tables.test_faults import FAULTS
from tests.tables.test_forms import SAME

NAMES = ["cpue", "Japón LL", "survey 2", "US, gillnet", "Índice", "BB"]
HEADERS = [("year", "catch"), ("Année", "Captures"), ("AÑO", "Captura (t)"), ("Yr", "landings")]
amounts = st.builds(lambda n, places: n / 10**places, st.integers(1, 10**7), st.integers(0, 4))


@pytest.fixture(scope="module")
def place(tmp_path_factory):
    return Folder(tmp_path_factory.mktemp("tables"))


@st.composite
def tables(draw):
    """Rows under a header, and what they must read as."""
    start, count = draw(st.integers(1900, 2020)), draw(st.integers(1, 6))
    years = list(range(start, start + count))

    def column(values):
        return draw(st.lists(values, min_size=count, max_size=count))

    header, columns = list(draw(st.sampled_from(HEADERS))), [years, column(amounts | st.just(0))]
    expected = {("catch", "catch"): dict(zip(*columns, strict=True))}
    for name in draw(st.lists(st.sampled_from(NAMES), max_size=3, unique=True)):
        header.append(name)
        columns.append(values := column(st.none() | amounts))
        assume(count < 3 or len(set(values)) > 1)  # A constant column is taken for a code.
        if draw(st.booleans()):
            header.append(draw(st.sampled_from(["se", f"se {name}"])))
            columns.append(column(st.integers(1, 99).map(lambda n: n / 100)))
            values = [one and (one, se) for one, se in zip(values, columns[-1], strict=True)]
        if any(values):
            expected["index", name] = {y: one for y, one in zip(years, values, strict=True) if one}
    return header, draw(st.permutations(list(zip(*columns, strict=True)))), expected


@st.composite
def saved(draw, header, rows):
    """The table's bytes, and its decimal mark."""
    above = draw(st.sampled_from([[], [["Catch and CPUE, 1950-2020"], []]]))
    if draw(st.integers(0, 9)) == 9:
        return workbook(Data=[*above, header, *rows]), "."
    separator, decimal = draw(st.sampled_from(",;\t| ")), draw(st.sampled_from(".,"))
    group = draw(st.sampled_from(["", ".,".replace(decimal, ""), "\xa0"]))
    missing = draw(st.sampled_from(["NA", "-999", *([""] if separator != " " else [])]))

    def cell(value):
        marks = {ord(","): group, ord("."): decimal}
        return missing if value is None else f"{value:,.12g}".translate(marks)

    text = io.StringIO()
    ending = draw(st.sampled_from(["\n", "\r\n", "\r"]))
    quoting = draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    body = [[year, *map(cell, values)] for year, *values in rows]
    writer = csv.writer(text, delimiter=separator, lineterminator=ending, quoting=quoting)
    writer.writerows([*above, header, *body])
    encoding = draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]))
    return text.getvalue().encode(encoding), decimal


@settings(max_examples=200)
@given(st.data())
def test_any_table_in_any_form_reads_back_equal(place, source):
    header, rows, expected = source.draw(tables())
    content, decimal = source.draw(saved(header, rows))
    try:
        found = place.read(content)
        in_doubt = decimal == "," and "If its point is a thousands separator" in place.notices
    except InputError as error:
        in_doubt = True
        assert "may have a decimal mark or a thousands separator" in str(error)
    if in_doubt:
        found = place.read(content, f'file = {{file = "t.csv", decimal = "{decimal}"}}')
    # A gear's figures that never exceed the catch are left out, with a warning.
    assume("may be part of" not in place.notices)
    assert found == expected


def read_or_refuse(place, content):
    path = place.write("t.csv", content)
    with collect_notices(mute=True):
        with suppress(InputError):
            read_columns(path)
        try:
            data = read_table(path)
        except InputError as error:
            assert str(error).startswith(str(path))
            return
        with suppress(InputError):
            indices(data)
            on_steps(data, 1)
    for series in data.series:
        assert (np.diff(series.time) > 0).all()
        assert np.isfinite([series.time, series.value]).all()
        assert (series.value >= 0).all()


@settings(max_examples=100)
@given(st.binary(max_size=200))
def test_arbitrary_bytes(place, content):
    read_or_refuse(place, content)


SAMPLES = [
    one if isinstance(one, bytes) else one.encode()
    for one in (
        *SAME.values(),
        FLEETS,
        *(path.read_bytes()[:500] for path in sorted(FAULTS.glob("*/*.csv"))),
        aspic(ASPIC_SERIES),
        "year,quarter,fleet,catch,effort,se\n1990,1,A,1,2,3\n1990,2,A,1,2,3\n1990,1,B,1,2,3\n",
        "obsC,timeC,obsI,timeI,cv\n10,1990,5,1990-03-04,20%\n20,1991,6,1/13/1992,\n",
    )
]
PIECES = [piece.encode() for piece in (*',;\t\n"# .-0é²', "", "1990", "se", "year", "NA", "1e308")]
edits = st.tuples(st.floats(0, 1), st.integers(0, 6), st.sampled_from(PIECES))


def edited(content, changes):
    for where, length, piece in changes:
        start = int(where * len(content))
        content = content[:start] + piece + content[start + length :]
    return content


@settings(max_examples=300)
@given(st.sampled_from(SAMPLES), st.lists(edits, min_size=1, max_size=4))
def test_damaged_tables(place, content, changes):
    read_or_refuse(place, edited(content, changes))

import datetime
import json
import pickle
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from priorlab.limits import MAX_STOCK_FILE_BYTES
from priorlab.messages import InputError, collect_notices
from priorlab.stock.examples import copy_example
from priorlab.stock.file import Stock, read_stock
from tests.stock.stocks import TEXT, lognormal, normal, stock_with

LORENZEN = {"form": "lorenzen", "mortality": 0.3, "reference_age": 3}
RICH = {
    "biology.steepness": {"dist": "beta", "mean": 0.7, "sd": 0.08},
    "biology.natural_mortality": LORENZEN,
    "biology.length.linf": normal(260, 10),
    "biology.length.k": lognormal(0.2),
    "biology.maturity": [0, 0, {"dist": "uniform", "lower": 0.3, "upper": 0.7}, 1, 1],
    "biology.male.natural_mortality": {"values": [1, 1, 1, 1, 1], "scale": lognormal(0.3)},
    "fleets.net.share": {"dist": "choice", "values": [1, 2], "weights": [1, 3]},
    "fleets.net.male.selectivity": {"form": "knife_edge", "of": "age", "at": 2},
    "correlations": [{"between": ["length.linf", "biology.length.k"], "value": -0.5}],
    "data.file": "table.csv",
    "assessment.priors.K": lognormal(100),
}


def test_defaults():
    table = stock_with({}).to_dict()
    assert table["prior"] == {
        "method": "maury",
        "biomass": "exploitable",
        "timing": "start",
        "draws": 10000,
        "seed": 1,
    }
    biology = table["biology"]
    assert (biology["min_age"], biology["plus_group"]) == (0, True)
    assert biology["recruitment"] == "beverton_holt"


def test_reads_back_equal_through_json_and_between_processes():
    stock = stock_with(RICH)
    assert Stock.from_dict(json.loads(json.dumps(stock.to_dict()))) == stock
    copy = pickle.loads(pickle.dumps(stock))
    assert (copy, copy.source) == (stock, "fish.toml")
    assert stock != stock_with(RICH | {"biology.length.k": lognormal(0.21)})


def test_takes_numpy_values():
    changes = {"biology.maturity": np.array([0, 0, 0.5, 1, 1]), "biology.max_age": np.int64(4)}
    assert stock_with(changes) == stock_with({})


def test_override_is_checked_and_leaves_the_original():
    stock = stock_with(RICH)
    other = stock.override(method="maunder", seed=0, model="fox")
    assert (other.prior.method, other.prior.seed, other.prior.draws) == ("maunder", 0, 10000)
    assert other.assessment == stock.assessment | {"model": "fox"}
    assert (other.source, other.folder) == (stock.source, stock.folder)
    assert stock == stock_with(RICH)
    with pytest.raises(InputError, match=r"biomass: .*Did you mean 'spawning'"):
        stock.override(biomass="spawn")
    with pytest.raises(InputError, match="draws: must be at least 1"):
        stock.override(draws=0)


def test_steepness_beta_lies_on_its_own_range():
    steepness = stock_with(RICH).biology.steepness
    values = steepness.ppf((np.arange(20_000) + 0.5) / 20_000)
    assert steepness.support() == (0.2, 1)
    assert (values.mean(), values.std()) == pytest.approx((0.7, 0.08), rel=1e-3)


def test_only_ricker_steepness_passes_one():
    stock = stock_with({"biology.recruitment": "ricker", "biology.steepness": 1.4})
    assert stock.biology.steepness == 1.4


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("biology.steepnes", 0.7, "biology.steepnes: unknown key. Did you mean 'steepness'"),
        ("fleet", {}, "fleet: unknown key. Did you mean 'fleets'"),
        ("biology.length.Linf", 3, "biology.length.Linf: unknown key. Did you mean 'linf'"),
        ("biology.length.form", "bertalanffy", "length.form: .*Did you mean 'von_bertalanffy'"),
        ("biology.weight", {"from": "power"}, "weight.from: unknown key. Did you mean 'form'"),
        ("biology.steepness", 1.2, "biology.steepness: must be above 0.2 and at most 1, not 1.2"),
        ("biology.steepness", 0.2, "biology.steepness: must be above 0.2"),
        ("biology.steepness", "0.7", "biology.steepness: must be a number"),
        ("biology.steepness", True, "biology.steepness: must be a number"),
        ("biology.steepness", None, "biology.steepness: this key is missing"),
        ("biology.steepness", normal(0.8, 0.1), "steepness: .*Add lower = 0.2, upper = 1 "),
        ("biology.steepness", lognormal(0.8), "steepness: .*upper = 1"),
        ("biology.steepness", {"dist": "uniform", "lower": 0, "upper": 1}, "lower: .*to 0.2"),
        ("biology.steepness", {"dist": "choice", "values": [0.7, 8]}, "values: .*not 8"),
        ("biology.natural_mortality", normal(0.2, 0.1), "natural_mortality: .*Add lower = 0 "),
        ("biology.natural_mortality", float("inf"), "natural_mortality: must be a finite"),
        ("biology.natural_mortality", [0.2] * 4, "natural_mortality: has 4 values. Give 5"),
        ("biology.natural_mortality", LORENZEN | {"reference_age": 9}, "reference_age: must be"),
        ("biology.maturity", [0, 0, 50, 1, 1], r"maturity \(entry 3\): .*at most 1, not 50"),
        ("biology.maturity", {"values": [1] * 5, "scale": 2}, "biology.maturity is not .*most 1"),
        ("biology.maturity", 0, "biology.maturity times fecundity is 0"),
        ("biology.length", None, "biology.weight: is a function of length"),
        ("biology.length", {"form": "power", "a": 1, "b": 1}, "length.of: length cannot"),
        ("biology.length.t0", 0.3, "length.t0: is above the youngest age"),
        ("biology.length.t0", normal(-0.5, 0.5), "length.t0: .*add upper = 0"),
        ("biology.max_age", 4.0, "max_age: must be a whole number"),
        ("biology.max_age", 10**9, "max_age: must be at most 499"),
        ("biology.min_age", 4, "max_age: must be above min_age"),
        ("biology.plus_group", "yes", "plus_group: must be true or false"),
        ("biology.male.steepness", 0.5, "biology.male.steepness: unknown key"),
        ("biology", None, "biology: this table is missing"),
        ("fleets", None, "fleets: none is given"),
        ("fleets", {"selectivity": 1}, "fleets: give each fleet its own named table"),
        ("fleets", {str(n): {"selectivity": 1} for n in range(201)}, "the limit is 200"),
        ("fleets", {"a\nb": {"selectivity": 1}}, "cannot name a fleet"),
        ("fleets.net.share", 0, "fleets catch nothing"),
        ("fleets.net.share", -1, "fleets.net.share: must be at least 0"),
        ("fleets.net.selectivity.p95", 40, "selectivity.p95: must be above p50"),
        ("fleets.net.selectivity.p50", normal(90, 1), "selectivity.p95 is not above p50"),
        ("fleets.net.selectivity.width", 5, "either p95 or width"),
        ("fleets.net.selectivity.of", None, "selectivity.of: this key is missing"),
        ("fleets.net.male.selectivity", 1, r"fleets.net.male: .*Add a \[biology.male\]"),
        ("prior.method", "mauri", "prior.method: .*Did you mean 'maury'"),
        ("prior.draws", 10**9, "prior.draws: must be at most"),
        ("prior.seed", -1, "prior.seed: must be at least 0"),
        ("assessment.priors.year", datetime.date(2000, 1, 1), "assessment.priors.year: must be"),
        ("biology.steepness", {"column": "h"}, r"steepness.column: .*Add \[joint_draws\]"),
        ("joint_draws.file", "a.csv", "joint_draws: no input uses it"),
    ],
)
def test_refuses_by_name(key, value, message):
    with pytest.raises(InputError, match=f"^fish.toml: .*{message}") as caught:
        stock_with({key: value})
    assert "\n" not in str(caught.value)


def test_lorenzen_at_zero_length_says_what_to_do():
    with pytest.raises(InputError, match=r"natural_mortality is not finite.*raise min_age"):
        stock_with({"biology.natural_mortality": LORENZEN, "biology.length.t0": 0})


def dotted_keys(table, prefix=""):
    for key, value in table.items():
        yield prefix + key
        if isinstance(value, dict):
            yield from dotted_keys(value, f"{prefix}{key}.")


WHOLE = stock_with(RICH).to_dict()
ODD = [None, True, "", "x", 0, -1, 1e308, 1e-320, 10**400, float("nan"), [], [[]], ["a"], {}]
ODD += [{"dist": []}, {"form": 1}, {"values": 1}, {"column": 1}, lognormal(1e200, 500), [{}]]


@settings(max_examples=200)
@given(st.sampled_from(list(dotted_keys(WHOLE))), st.sampled_from(ODD))
def test_any_value_anywhere_loads_or_is_refused_cleanly(key, value):
    try:
        stock = stock_with(json.loads(json.dumps(WHOLE)) | {key: value})
    except InputError as error:
        assert str(error).startswith("fish.toml: ")
    else:
        assert Stock.from_dict(json.loads(json.dumps(stock.to_dict()))) == stock


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(tmp_path, encoding, line_end):
    text = TEXT.replace("Test fish", "Atún 鮪")
    path = tmp_path / "stock.toml"
    path.write_bytes(text.replace("\n", line_end).encode(encoding))
    stock = read_stock(path)
    assert stock == Stock.from_dict(tomllib.loads(text))
    assert (stock.source, stock.folder) == (str(path), tmp_path)


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"", "neither"),
        (b'\nname = "At\xfan"', "line 2 is not UTF-8"),
        (b"name = bigeye", "line 1.*straight quotes"),
        (b'[data]\nfile = "C:\\Users\\a.csv"', "line 2.*paths with /"),
        (b"a = { b = 1,\n c = 2 }", "on one line"),
        (b"a = 1\na = 2\n", "once"),
        (b"a = " + b"[" * 5000, "nested too deeply"),
        (b"#" * (MAX_STOCK_FILE_BYTES + 1), "bytes at most"),
    ],
    ids=range(8),
)
def test_unreadable_files(tmp_path, contents, message):
    (tmp_path / "bad.toml").write_bytes(contents)
    with pytest.raises(InputError, match=f"bad.toml: .*{message}"):
        read_stock(tmp_path / "bad.toml")


def test_a_timing_that_maury_cannot_use_is_not_ignored_in_silence(tmp_path):
    for prior, count in (("", 0), ('timing = "mean"', 0), ('timing = "start"', 1)):
        (tmp_path / "stock.toml").write_text(f"{TEXT}[prior]\n{prior}")
        with collect_notices(mute=True) as notices:
            read_stock(tmp_path / "stock.toml")
        assert len(notices) == count


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(InputError, match=r"none.toml: cannot be read"):
        read_stock(tmp_path / "none.toml")
    with pytest.raises(InputError, match="is a folder"):
        read_stock(tmp_path)


@pytest.mark.parametrize("ours", [True, False])
def test_reference_files_load(ours, request):
    folder = Path(__file__).parents[1] / "fixtures" / "equilibrium"
    paths = list(
        (folder if ours else request.getfixturevalue("shared") / "reference").rglob("*.toml")
    )
    assert len(paths) >= 4
    for path in paths:
        stock = read_stock(path)
        assert stock.name == tomllib.loads(path.read_text())["name"]
        assert Stock.from_dict(stock.to_dict()) == stock


def test_reading_loads_no_heavy_library(tmp_path):
    script = (
        "import sys; from priorlab.stock.file import read_stock; read_stock(sys.argv[1]); "
        "print(sorted({'scipy', 'pandas', 'xarray', 'numba'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, copy_example("bigeye", tmp_path)]
    assert subprocess.check_output(command, text=True).strip() == "[]"

import re
import subprocess
import sys

import pytest

from priorlab.messages import InputError
from priorlab.priors.build import build_prior
from priorlab.stock.examples import copy_example
from priorlab.stock.file import read_stock
from tests.population.stocks import logistic
from tests.priors.cases import FOLDER, case, completed

SOUND = {"fleets.longline.selectivity.p50": 100, "fleets.longline.selectivity.width": 30}
LONGLINE_ONLY = {"fleets.surface": None}
GROWTH = {"form": "von_bertalanffy", "linf": 1500, "k": 0.3}
TABLE = {"form": "interpolated", "of": "length", "at": [200, 1800], "values": [0.1, 1]}


def warnings_of(changes):
    return completed(case("selectivity_in_mm", SOUND | changes))[1]


def test_a_sound_stock_gets_no_warning():
    assert warnings_of({}) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fleets.longline.selectivity.p50": 1000}, "longline.selectivity.p50 is 1000.*172.*unit"),
        ({"fleets.longline.selectivity.p50": 1.0}, "longline.selectivity.p50 is 1,.*unit"),
        ({"biology.length.linf": 1800}, "biology.maturity.p50 is 110.*biology.length.*unit"),
        ({"biology.male.length": GROWTH | {"linf": 15}}, "biology.male.length.*unit"),
        ({"fleets.longline.selectivity": TABLE}, "selectivity is given at lengths 200 to 1800"),
        ({"biology.maturity": {"form": "from_linf", "unit": "m"}}, "maturity reads lengths in m"),
        ({"fleets.surface.selectivity.peak": 20}, "surface.selectivity selects at most.*max_age"),
        ({"fleets.surface.selectivity": [0] * 13}, "surface.selectivity selects no fish"),
        ({"biology.maturity": logistic(13, 3)}, "maturity: no age is more than 27% mature"),
        ({"biology.maturity": [0] * 11 + [0.1, 0.2]}, "maturity.*still rising"),
        ({"biology.max_age": 4, "biology.natural_mortality": 0.15}, "max_age is 4.*plus group"),
        ({"biology.natural_mortality": 0.03, "biology.plus_group": False}, "plus_group is false"),
        ({"biology.steepness": 1}, "biology.steepness is 1"),
        ({"biology.steepness": {"dist": "beta", "mean": 0.98, "sd": 0.01}}, "steepness is 0.98"),
        ({"biology.steepness": 0.201}, "fmsy is 0.00.*outside the range.*biology.steepness"),
        ({"biology.natural_mortality": 20}, "natural_mortality"),
        ({"fleets.longline.selectivity": logistic(9, 0.2)} | LONGLINE_ONLY, "there is no MSY"),
        ({"fleets.surface.catch_weight": {"form": "power", "a": 0.02, "b": 3}}, "1000 times"),
    ],
)
def test_the_implausible_is_warned_of_by_key(changes, words):
    assert re.search(words, "\n".join(warnings_of(changes)))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"fleets.longline.selectivity.p50": 300} | LONGLINE_ONLY, "selectivity selects at most"),
        ({"biology.maturity.p50": 1100, "biology.maturity.p95": 1300}, "maturity.p50 is 1100"),
    ],
)
def test_the_hopeless_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        warnings_of(changes)


def test_the_prior_keeps_the_warning():
    prior = build_prior(FOLDER / "selectivity_in_mm.toml", draws=50)
    assert any(x.startswith("Warning") and "selectivity.p50" in x for x in prior.notices)


def test_check_warns_without_a_heavy_library():
    script = (
        "import sys\nfrom priorlab.cli import main\ntry:\n    main()\nexcept SystemExit:\n"
        "    print(sorted({'scipy', 'pandas', 'xarray', 'numba'} & set(sys.modules)))"
    )
    command = [sys.executable, "-c", script, "check", FOLDER / "selectivity_in_mm.toml"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.stdout.endswith("[]\n")
    assert "Warning" in done.stderr and "selectivity.p50 is 1000" in done.stderr
    assert "no fault found" not in done.stderr


@pytest.mark.parametrize("name", ["bigeye", "yellowfin", "shark", "data_limited"])
def test_the_examples_are_plausible_and_keep_whole_years(name, tmp_path):
    stock = read_stock(copy_example(name, tmp_path))
    assert completed(stock)[:2] == (stock, [])


def test_real_stocks_get_no_false_warning(shared):
    paths = sorted((shared / "real_stocks" / "ices").glob("*/stock.toml"))
    assert len(paths) >= 27
    for path in paths:
        stock = read_stock(path)
        assert completed(stock) == (stock, [], [])

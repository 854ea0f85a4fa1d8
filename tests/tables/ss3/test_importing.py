import gzip
import math
import re
import tomllib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from priorlab.messages import InputError, collect_notices
from priorlab.population.equilibrium import reference_points
from priorlab.population.recruitment import recruits, survivorship
from priorlab.stock.file import Stock, read_stock
from priorlab.stock.inputs import uncertain_inputs
from priorlab.stock.schedules import evaluate
from priorlab.tables.data import read_data
from priorlab.tables.ss3.importing import import_run
from tests.tables.reading import plain
from tests.tables.ss3.run import REPORT, write_run


def imported(folder, changes=None, **options):
    with collect_notices(mute=True) as notices:
        found = import_run(write_run(folder, changes, **options), with_data=True)
    return found, evaluate(found.stock, {}), "\n".join(notices)


@pytest.mark.parametrize(
    ("name", "ratio", "msy_per_recruit", "tolerance"),
    [
        ("anglerfish", 0.178241, 24094.8 / 114869, 0.005),
        ("big_skate", 0.374091, 702.689 / 7366.45, 0.005),
        ("indian_albacore", 0.205604, 37976.8 / 15120.8, 0.005),
        ("indian_swordfish", 0.252773, 25458.6 / 2151.84, 0.005),
        ("pacific_swordfish", 0.197356, 25849.1 / 15839.7, 0.005),
        ("sablefish", 0.394568, 15028.7 / 113657, 0.05),
        ("vendace", 0.186245, 3617.2 / 309849, 0.05),
    ],
)
def test_gzipped_runs(shared, tmp_path, name, ratio, msy_per_recruit, tolerance):
    found = import_run(shared / "reference" / "stock_synthesis" / name, with_data=True)
    found.save(tmp_path)
    with collect_notices(mute=True) as notices:
        data = read_data(read_stock(tmp_path / "stock.toml"))
    assert not notices
    assert [one.name for one in data.of_kind("catch")] == list(found.stock.fleets)
    assert {one.name for one in data.of_kind("index")} == set(found.stock.indices)
    points = reference_points(evaluate(found.stock, {}), "spawning", "start")
    assert (points.bmsy_k[0], points.msy[0]) == pytest.approx((ratio, msy_per_recruit), tolerance)
    there = found.curve.at_spr(found.benchmark.spr)
    assert (there.spawning_ratio, there.catch) == pytest.approx((ratio, msy_per_recruit), 1e-4)


@pytest.mark.parametrize(
    ("name", "ratio", "msy_per_recruit", "catch"),
    [
        ("albacore", 0.203846, 24333.3 / 49559.1, (1956, 1120)),
        ("two_sexes", 0.251721, 4962.01 / 7535.61, (2011, 10015.9)),
    ],
)
def test_the_stock_gives_the_runs_own_msy(shared, tmp_path, name, ratio, msy_per_recruit, catch):
    import_run(shared / "reference" / "stock_synthesis" / name, with_data=True).save(tmp_path)
    stock = read_stock(tmp_path / "stock.toml")
    points = reference_points(evaluate(stock, {}), "spawning", "start")
    assert points.bmsy_k[0] == pytest.approx(ratio, rel=0.005)
    assert points.msy[0] == pytest.approx(msy_per_recruit, rel=0.005)
    catches = read_data(stock).of_kind("catch")
    assert (catches[0].time[0], sum(one.value[0] for one in catches)) == catch


def test_two_sexes_that_differ(tmp_path):
    _, schedules, _ = imported(tmp_path)
    np.testing.assert_allclose(schedules.sex_ratio, [0.6, 0.4])
    assert schedules.natural_mortality[0].tolist() == [[0.4, 0.3, 0.2, 0.2], [0.5, 0.4, 0.3, 0.3]]
    assert schedules.weight[0].tolist() == [[1, 2, 3, 4], [1, 2, 2.5, 3]]
    assert schedules.spawning_weight[0].tolist() == [[0, 0, 1.5, 4], [0, 0, 0, 0]]
    assert schedules.share[0].tolist() == [0.9, 0.1]


def test_discards_that_survive_are_not_caught(tmp_path):
    _, schedules, _ = imported(tmp_path)
    assert schedules.selectivity[0, 0].tolist() == [[0, 0.25, 1, 1], [0, 0.4, 0.8, 0.8]]
    assert schedules.catch_weight[0, 0, :, 1].tolist() == [2.8, 2.5]


def test_tables_hold_dead_catch_and_the_fitted_indices_whatever_their_names(tmp_path):
    found, _, notices = imported(tmp_path)
    found.save(tmp_path / "out")
    assert plain(read_data(read_stock(tmp_path / "out" / "stock.toml"))) == {
        ("catch", "Total"): {2000: 10, 2001: 20.5},
        ("catch", "=SE_catch"): {2000: 0, 2001: 7},
        ("index", "Total"): {2000.5: (1.5, 0.2)},
        ("index", "=SE_catch"): {2001.25: (40, round(math.sqrt(math.log(1.25)), 6))},
    }
    assert "'Temperature' does not measure abundance" in notices
    assert "'Unweighted' has no weight" in notices


def test_without_the_forecast_report_shares_are_the_benchmarks_f(tmp_path):
    rows = "F 1 1997 1 1 1 x 0 0.1 0.2 0.2\nF 2 1997 1 1 1 x 0.06 0.3 0.15 0.03\nbodywt 1 1997 1 1"
    _, schedules, _ = imported(tmp_path, {"bodywt 1 1997 1 1": rows}, forecast=False)
    np.testing.assert_allclose(schedules.share[0], [0.4, 0.6])


def test_without_either_shares_are_the_last_years(tmp_path):
    _, schedules, notices = imported(tmp_path, forecast=False)
    assert schedules.share[0].tolist() == [0.75, 0.25]
    assert "its F in 2001" in notices


def test_spawning_biomass_is_in_proportion_to_eggs(tmp_path):
    changes = {"x 0 0 1.5 4": "x 0 0 50 900", "3 1.5 1.5": "3 50 1.5", "4 4 4": "4 900 4"}
    found, schedules, _ = imported(tmp_path, changes)
    np.testing.assert_allclose(schedules.spawning_weight[0, 0] * 900 / 4, [0, 0, 50, 900], 1e-5)
    assert "Spawning output per unit of weight" in found.files["stock.toml"]


def test_recruits_that_settle_at_age_one(tmp_path):
    _, schedules, _ = imported(tmp_path, {"VIRG 60": "VIRG 0", "VIRG 40": "VIRG 0"})
    assert schedules.ages.tolist() == [1, 2, 3]
    assert schedules.natural_mortality[0, 0].tolist() == [0.3, 0.2, 0.2]


RICKER = {"Function: 3": "Function: 2", "SR_BH_steep 0.7": "SR_Ricker_beta 1.8"}


def test_ricker_recruitment_is_the_same_curve(tmp_path):
    _, schedules, _ = imported(tmp_path, RICKER)
    assert schedules.recruitment == "ricker"
    found = recruits("ricker", 0.6, schedules.steepness[0])
    assert found == pytest.approx(0.6 * math.exp(1.8 * 0.4), 1e-5)


SURVIVORSHIP = {
    "Function: 3": "Function: 7",
    "SR_BH_steep 0.7": "SR_surv_zfrac 0.4 _ -1\n3 SR_surv_Beta 2",
    "END": "SSB_Virgin 900\nRecr_Virgin 100\nEND",
}


def test_survivorship_recruitment_is_taylors_curve(tmp_path):
    _, schedules, _ = imported(tmp_path, SURVIVORSHIP)
    z0 = math.log(900 / 100)
    recruits = 0.6 * 900 * math.exp(-z0 + 0.4 * z0 * (1 - 0.6**2))
    assert schedules.recruitment == "survivorship"
    assert survivorship(0.6, schedules.steepness[0], 2) == pytest.approx(recruits / 100, 1e-5)


def test_recruits_per_spawner_are_kept_as_the_biology_changes(tmp_path):
    """Twice the spawning per recruit doubles the compensation ratio, 4h / (1 - h)."""
    told = "#\n1 # timevary_bio_4SRR\nSSBpR0_virgin: 2\nSSBpR_unfished_benchmark: 4\nEND"
    h = imported(tmp_path, {"END": told})[1].steepness[0]
    assert 4 * h / (1 - h) == pytest.approx(2 * 4 * 0.7 / 0.3, 1e-4)


@pytest.mark.parametrize(
    "changes",
    [
        {"V3.30.22.00": "V3.30.xx.yy"},
        {"SPAWN_RECRUIT": " SPAWN_RECRUIT"},
        {"Function: 3": "Function: 6", "SR_BH_steep": "SR_BH_flat_steep"},
        {"END": "SSB_unfished 10\nSSB_MSY -nan(ind)\nEND"},
    ],
)
def test_other_spellings_give_the_same_stock(tmp_path, changes):
    assert imported(tmp_path, changes)[0].stock == imported(tmp_path)[0].stock


def test_gzipped_files(tmp_path):
    expected = imported(tmp_path)[0].files
    for path in list(tmp_path.iterdir()):
        path.with_suffix(".sso.gz").write_bytes(gzip.compress(path.read_bytes()))
        path.unlink()
    assert import_run(tmp_path, with_data=True).files == expected
    path = tmp_path / "Report.sso.gz"
    path.write_bytes(path.read_bytes()[:200])
    with pytest.raises(InputError, match="incomplete gzip"):
        import_run(tmp_path, with_data=True)


def test_a_gzipped_file_past_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("priorlab.tables.ss3.report.MAX_FILE_BYTES", 1000)
    (tmp_path / "Report.sso.gz").write_bytes(gzip.compress(REPORT.encode()))
    with pytest.raises(InputError, match="unpacks to more than"):
        import_run(tmp_path, with_data=False)


NO_INITIAL_F = {"INIT 1 9 0.1 90 80": "INIT 1 0 0 0 0"}


@pytest.mark.parametrize(
    ("changes", "prior"),
    [
        (NO_INITIAL_F, (1, 0.1)),
        (NO_INITIAL_F | {"SR_LN(R0)": "Early_InitAge_2"}, (1, 0.2)),
        # Half of the mean catch, 18.75: -e P log(P) is 0.5 at P = 0.793.
        ({"0.1 90 80": "0.1 9.375 8"}, (0.79, 0.32)),
        ({}, (0.37, 0.5)),
        ({"INIT 1 9": "INIT 1 0"}, None),
        ({"Surv_lambda": "Init_equ_lambda: _ 0 1 1 1\nSurv_lambda"}, None),
    ],
)
def test_first_depletion_comes_from_the_runs_inputs(tmp_path, changes, prior):
    found = imported(tmp_path, changes)[0]
    stated = found.stock.assessment["priors"].get("initial_depletion")
    assert (stated and (stated["median"], stated["log_sd"])) == prior
    assert imported(tmp_path, changes | {"TIME 1 600": "TIME 1 100"})[0].files == found.files


@pytest.mark.parametrize(
    "changes", [{}, RICKER, SURVIVORSHIP, {"steep 0.7": "steep 1"}, {"p 0.7": "p 0.21"}]
)
def test_the_suggestions_work_once_uncommented(tmp_path, changes):
    text = imported(tmp_path, changes)[0].files["stock.toml"]
    text = re.sub(r"(?m)^steepness = .*|^# (?=\w+ = |\[\[)", "", text)
    inputs = uncertain_inputs(Stock.from_dict(tomllib.loads(text)))
    assert set(inputs) == {"steepness", "natural_mortality.scale", "male.natural_mortality.scale"}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"N_areas: 1": "N_areas: 3"}, "each of its 3 areas"),
        ({"N_seasons: 1": "N_seasons: 4"}, "its 4 seasons"),
        ({"Durations:  1": "Durations: 0.4"}, "seasons as years"),
        ({"patterns: 1": "patterns: 2"}, "2 growth patterns"),
        ({"platoons: 1": "platoons: 5"}, "5 platoons"),
        ({"SR_LN(R0)": "Herm_Infl_age"}, "hermaphroditism"),
        ({"4 3 1 1 2": "4 4 1 1 2"}, "predator"),
        ({"Function: 3": "Function: 5"}, "hockey-stick"),
        ({"Function: 3": "Function: 8", "SR_LN(R0)": "Herm_Infl_age"}, "ism and Shepherd"),
        ({"V3.30.22.00": "V3.24U"}, "3.24U, which cannot be imported"),
        ({"Max_age: 3": "Max_age: 9999"}, "past the limit"),
        ({"Factor Fleet": "Gone Fleet"}, "no AGE_SELEX table"),
        ({"0 0.4 0.8 0.8": "0 0.4 nan 0.8"}, r"line \d+: has 'nan'"),
        ({"0 0.4 0.8 0.8": "0 0.4 0.8"}, "one value for each age"),
        ({REPORT[REPORT.index("1 2 2 3") :]: "1 2"}, "ends in the middle"),
    ],
)
def test_refusal_by_name(tmp_path, changes, message):
    with pytest.raises(InputError, match=f"Report.sso.*{message}"):
        imported(tmp_path, changes)


def test_a_folder_of_runs_points_to_one(tmp_path):
    write_run(tmp_path / "S01")
    with pytest.raises(InputError, match=r"holds no Report\.sso.*S01"):
        import_run(tmp_path, with_data=False)


def test_an_edited_stock_file_is_not_overwritten(tmp_path):
    found = imported(tmp_path)[0]
    found.save(tmp_path)
    found.save(tmp_path)
    (tmp_path / "stock.toml").write_text("edited")
    with pytest.raises(InputError, match="exists already"):
        found.save(tmp_path)
    assert (tmp_path / "stock.toml").read_text() == "edited"


@pytest.mark.parametrize(
    "content",
    [
        REPORT.replace("\n", "\r\n").encode("utf-8-sig"),
        REPORT.replace(" ", "\t").encode("utf-16"),
        REPORT.replace("\n", " \n\n").encode(),
    ],
)
def test_a_report_saved_again(tmp_path, content):
    expected = imported(tmp_path)[0].files
    (tmp_path / "Report.sso").write_bytes(content)
    assert import_run(tmp_path / "Report.sso", with_data=True).files == expected


WORDS = re.split(r"(\s)", REPORT)


@settings(max_examples=150)
@given(st.integers(0, len(WORDS) - 1), st.sampled_from(["", "\n", "0", "-1", "1e300", "x", "²"]))
def test_a_damaged_report_gives_a_stock_or_a_clear_error(tmp_path_factory, at, word):
    path = tmp_path_factory.getbasetemp() / "damaged.sso"
    path.write_text("".join([*WORDS[:at], word, *WORDS[at + 1 :]]), encoding="utf-8")
    try:
        with collect_notices(mute=True):
            assert import_run(path, with_data=True).stock.fleets
    except InputError as error:
        assert str(error).startswith(str(path))

import shutil

import numpy as np
import pandas as pd
import pytest

import priorlab
from priorlab.assessment.assess import fit_case
from priorlab.simtest import trial

SHORT = "\n[assessment.sampler]\nchains = 2\ntune = 60\ndraws = 60\nmax_draws = 60\n"


@pytest.fixture
def path(tmp_path):
    path = priorlab.copy_example("bigeye", tmp_path / "stock")
    path.write_text(path.read_text().replace("draws = 10000", "draws = 200") + SHORT)
    return path


def small(path, **options):
    options = {"replicates": 2, "years": 15, "workers": 1} | options
    return priorlab.simulation_test(priorlab.load_stock(path), **options)


def test_the_command_writes_scores_and_resumes(cli, path, tmp_path, monkeypatch):
    out, fitted = tmp_path / "out", []
    monkeypatch.setattr(trial, "fit_case", lambda *a, **k: fitted.append(1) or fit_case(*a, **k))
    command = "simtest", path, "--out", out, "--years", 15, "--workers", 1, "--replicates"
    status, printed, said = cli(*command, 2)
    assert status == 0
    assert "90% coverage" in printed
    assert "4 of 4 fits did not converge" in said
    before = pd.read_csv(out / "simtest_replicates.csv")

    status, _, said = cli(*command, 3)
    assert (status, len(fitted)) == (0, 6)
    assert "4 of 6 replicates were already finished" in said
    rows = pd.read_csv(out / "simtest_replicates.csv")
    pd.testing.assert_frame_equal(rows[rows["replicate"] < 3].reset_index(drop=True), before)
    ours, theirs = (rows[rows["prior"] == name] for name in ("default", "schaefer"))
    assert ours["truth"].tolist() == theirs["truth"].tolist()
    scores = pd.read_csv(out / "simtest.csv").set_index(["prior", "quantity"])
    msy = ours[ours["quantity"] == "msy"]
    bias = np.log(msy["estimate"] / msy["truth"]).mean()
    assert scores.loc[("default", "msy"), "bias"] == pytest.approx(bias)
    assert "did not converge, but are scored" in (out / "simtest.html").read_text()

    status, _, said = cli(*command, 3, "--index-sd", 0.3)
    assert status == 2
    assert "index_sd" in said


def test_a_cluster_gives_identical_results(path):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        there = small(path, workers=None, scheduler=cluster.scheduler_address)
    assert there.identical(small(path))


def test_failed_fits_are_counted_and_reported(cli, path, tmp_path, monkeypatch):
    def fail_with_a_fixed_shape(case, **options):
        if case.options.priors.m == 2:
            raise RuntimeError("no luck")
        return fit_case(case, **options)

    monkeypatch.setattr(trial, "fit_case", fail_with_a_fixed_shape)
    status, _, said = cli("simtest", path, "--out", tmp_path, "--workers", 1, "--replicates", 1)
    assert status == 0
    assert "1 of 2 replicates failed" in said
    scores = pd.read_csv(tmp_path / "simtest.csv").groupby("prior")["failed"].max()
    assert scores.to_dict() == {"default": 0, "schaefer": 1}
    assert "no luck" in (tmp_path / "simtest.html").read_text()
    with pytest.raises(priorlab.InputError, match=r"no replicate could be fitted.*no luck"):
        small(path, priors=["jabba"])


def test_the_truth_can_be_another_stock_and_keys_of_real_data_are_set_aside(path, caplog):
    other = shutil.copy(path, path.with_name("other.toml"))
    other.write_text(other.read_text().replace("mean = 0.8, sd = 0.08", "mean = 0.4, sd = 0.02"))
    light = 'fishing_pressure = { dist = "lognormal", median = 0.3, log_sd = 0.5 }'
    priors = f"[assessment.priors]\nq.cpue = 0.1\n{light}"
    text = path.read_text().replace("[assessment.priors]", priors)
    path.write_text(text + '\n[indices.cpue]\nfleet = "longline"\n')
    own, changed = (
        small(path, replicates=1, priors="default", truth=truth)["replicates"]["truth"]
        for truth in (None, priorlab.load_stock(other))
    )
    assert changed.sel(quantity="fmsy").item() < 0.7 * own.sel(quantity="fmsy").item()
    assert "left out: assessment.priors.q, indices.cpue" in caplog.text
    assert "the history sets how hard the true stocks are fished" in caplog.text


def test_an_optimised_model_can_be_tested(path):
    path.write_text(path.read_text().replace('"state_space"', '"fox"\nfit = "map"'))
    scores = small(path, years=40, recruitment_sd=0, index_sd=0.02)["scores"]
    assert scores["prior"].values.tolist() == ["default"]
    assert scores["rmse"].sel(quantity="msy").item() < 0.15


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--priors", "default,schafer"], "Did you mean 'schaefer'"),
        (["--priors", ""], "none is given"),
        (["--priors", "maury", "--model", "ifox"], "cannot take 'maury'"),
        (["--history", "oneway"], "one_way"),
        (["--years", "2"], "years"),
        (["--index-sd", "nan"], "index_sd"),
        (["--replicates", "0"], "replicates"),
        (["--late-fleet", "trawl"], "no fleet 'trawl'"),
        (["--truth", "absent.toml"], "cannot be read"),
        (["--workers", "0"], "workers"),
    ],
)
def test_bad_flags_are_explained_and_write_nothing(cli, path, tmp_path, flags, message):
    status, _, said = cli("simtest", path, "--out", tmp_path / "out", *flags)
    assert status == 2
    assert message in said
    assert not (tmp_path / "out").exists()


def test_a_stock_needs_biology():
    stock = priorlab.Stock.from_dict({"assessment": {"priors": {"r": 0.3, "m": 2}}})
    with pytest.raises(priorlab.InputError, match="biology"):
        priorlab.simulation_test(stock)

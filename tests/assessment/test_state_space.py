import csv

import numpy as np
import pytest
from scipy import stats

import priorlab
from priorlab.assessment.assess import case_of, fit_case, with_data
from priorlab.assessment.inference.target import Target
from priorlab.assessment.models.state_space.model import MODEL
from priorlab.assessment.results.assessment import flat_draws
from priorlab.messages import collect_notices
from priorlab.tables.series import FisheryData
from tests.assessment.stocks import PLAIN, case_for, run_for, schaefer_data, series

QUICK = {"chains": 2, "tune": 100, "draws": 50, "max_draws": 50, "target_accept": 0.99}


def lognormal(median, log_sd):
    return {"dist": "lognormal", "median": median, "log_sd": log_sd}


@pytest.fixture(scope="module")
def run():
    return run_for(schaefer_data()[0])


@pytest.mark.parametrize("name", ["albacore_1989", "swordfish", "bigeye", "blue_marlin"])
def test_the_reference_assessments_are_matched(shared, name):
    folder = shared / "reference" / "assessment"
    result = priorlab.assess(priorlab.load_stock(folder / name / "stock.toml"))
    assert result.converged
    with (folder / "expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["stock"] == name]
    assert len(rows) >= 6
    for row in rows:
        found = result.estimates().loc[row["quantity"]]
        draws = result.tree["posterior"][row["quantity"]].values
        for column, p, tolerance in (
            ("estimate", 0.5, 0.03),
            ("q05", 0.05, 0.06),
            ("q95", 0.95, 0.06),
        ):
            error = np.sqrt(p * (1 - p) / found.ess)
            standard_error = np.ptp(np.quantile(draws, [p - error, p + error])) / 2
            expected = pytest.approx(float(row[column]), rel=tolerance, abs=3 * standard_error)
            assert found[column] == expected, (row["quantity"], column)


def plain_log_density(v, catch, true_catch, indices):
    """The model written out year by year, as a density on the logs of its positive unknowns."""
    capacity, r, m, rho = v["K"], v["r"], v["m"], v["process_autocorrelation"]
    p = np.append(v["biomass"], v["next_biomass"]) / capacity
    sd = np.sqrt(v["process_variance"])
    total = stats.norm.logpdf(
        np.log([capacity, r, m]), np.log([1000, 0.4, 1.5]), [0.5, 0.3, 0.2]
    ).sum()
    total += stats.norm.logpdf(np.log(v["initial_depletion"]), np.log(0.9), 0.25)
    total += stats.invgamma.logpdf(sd**2, 4, scale=0.01) + np.log(sd**2)
    total += stats.norm.logpdf(np.log(v["index_variance"]), np.log(0.02), 1.5).sum()
    total += stats.beta.logpdf(p[7], 6, 3) + np.log(p[7])
    total += stats.norm.logpdf(np.log(true_catch / catch), 0, 0.1).sum()
    deviation = np.log(p[0] / v["initial_depletion"])
    total += stats.norm.logpdf(deviation, 0, sd)
    for t, taken in enumerate(true_catch):
        median = p[t] + r / (m - 1) * p[t] * (1 - p[t] ** (m - 1)) - taken / capacity
        previous, deviation = deviation, np.log(p[t + 1] / median)
        total += stats.norm.logpdf(deviation, rho * previous, sd * np.sqrt(1 - rho**2))
    for i, index in enumerate(indices):
        median = v["q"][i] * capacity * np.interp(index.time, 1990 + np.arange(p.size), p)
        variance = np.nan_to_num(index.se) ** 2 + 0.07**2 + v["index_variance"][i]
        total += stats.norm.logpdf(np.log(index.value), np.log(median), np.sqrt(variance)).sum()
    # One q is shared and flat on its natural scale; the survey's has a prior.
    return total + np.log(v["q"][0]) + stats.norm.logpdf(np.log(v["q"][2]), 0, 0.4)


def test_with_every_option_the_density_is_that_of_the_equations():
    base, biomass = schaefer_data(years=20)
    survey = series("index", "survey", [1993.25, 2001.5, 2010.0], biomass[[3, 11, 19]], 0.2)
    data = FisheryData((*base.series, survey))
    priors = PLAIN | {
        "m": lognormal(1.5, 0.2),
        "process_autocorrelation": 0.4,
        "q": {"early": "flat", "survey": lognormal(1, 0.4)},
        "depletion": {"1997": {"dist": "beta", "alpha": 6, "beta": 3}},
    }
    options = {"catch_error": 0.1, "index_error_floor": 0.07, "shared_q": [["early", "late"]]}
    target = Target(MODEL.prepare(case_for(data, priors, **options)))

    def natural(position):
        v = target.outputs(position)
        assert v["q"][0] == v["q"][1]
        names = ("K", "r", "m", "initial_depletion", "process_variance", "index_variance")
        names += ("biomass", "next_biomass", "true_catch")
        return np.log(np.hstack([*(v[name] for name in names), v["q"][1:]]))

    gaps = []
    for seed in range(4):
        x = target.jittered_start(np.random.default_rng(seed), 0.5)
        jacobian = [(natural(x + h) - natural(x - h)) / 2e-6 for h in 1e-6 * np.eye(x.size)]
        v = target.outputs(x)
        plain = plain_log_density(v, data.series[0].value, v["true_catch"], data.series[1:])
        gaps.append(target.log_density(x)[0] - plain - np.linalg.slogdet(jacobian)[1])
    assert np.ptp(gaps) < 0.01


def test_a_simulated_truth_is_recovered(run):
    estimates, biomass = run.estimates(), schaefer_data()[1]
    assert run.converged
    for name, truth in {"K": 1000, "r": 0.4, "msy": 100, "b_bmsy": biomass[-1] / 500}.items():
        assert estimates.q05[name] < truth < estimates.q95[name]
    assert estimates.q95["msy"] / estimates.q05["msy"] < 1.4


def test_with_no_index_and_no_catch_the_posterior_is_the_prior(bigeye_prior):
    nothing = FisheryData((series("catch", "catch", np.arange(2000, 2010), 0.0),))
    result = run_for(nothing, {}, bigeye_prior)
    assert result.converged
    posterior, prior = result.tree["posterior"], result.tree["prior"]
    for name in ("fmsy", "m", "r"):
        levels = [0.05, 0.5, 0.95]
        shares = [(prior[name] < x).mean() for x in np.quantile(posterior[name], levels)]
        assert shares == pytest.approx(levels, abs=0.035)
    correlations = [
        stats.spearmanr(x.fmsy.values.ravel(), x.m.values.ravel())[0] for x in (posterior, prior)
    ]
    assert correlations[0] == pytest.approx(correlations[1], abs=0.06)


def test_kilograms_and_tonnes_give_the_same_status():
    priors = {name: PLAIN[name] for name in ("r", "m")}
    tonnes, kilograms = (
        run_for(schaefer_data(unit=unit)[0], priors).estimates() for unit in (1, 1e3)
    )
    for name, factor in {"b_bmsy": 1, "f_fmsy": 1, "r": 1, "msy": 1e3}.items():
        assert kilograms.estimate[name] == pytest.approx(factor * tonnes.estimate[name], rel=0.025)


def test_mid_year_timing_is_the_same_as_decimal_times():
    data = schaefer_data()[0]
    catch, *indices = data.series
    later = [series("index", one.name, one.time + 0.5, one.value, one.se) for one in indices]
    mid = Target(MODEL.prepare(case_for(data, index_timing="mid")))
    decimal = Target(MODEL.prepare(case_for(FisheryData((catch, *later)))))
    start = Target(MODEL.prepare(case_for(data)))
    assert mid.log_density(mid.start)[0] == decimal.log_density(mid.start)[0]
    assert mid.log_density(mid.start)[0] != start.log_density(mid.start)[0]


def test_a_withheld_value_cannot_reach_the_fit():
    data = schaefer_data()[0]
    catch, early, late = data.series
    altered = series("index", "late", late.time, late.value * np.where(late.time >= 2012, 9, 1))
    fits = [
        fit_case(with_data(case_for(one, sampler=QUICK), one, withheld_from=2012))
        for one in (data, FisheryData((catch, early, altered)))
    ]
    np.testing.assert_array_equal(fits[0].draws["log_fitted"], fits[1].draws["log_fitted"])


def test_what_is_assumed_is_said():
    catch, early, _ = schaefer_data()[0].series
    outside = series("index", "old", [1980, 1995, 1996], 1.0, [0.1, 0.3, np.nan])
    with collect_notices() as notices:
        fit = fit_case(case_for(FisheryData((catch, early, outside)), sampler=QUICK))
    said = " ".join(notices)
    for words in (
        "before the first catch, at 1980",
        "no standard error at 1996",
        "  initial_depletion ",
        "log_flat",
    ):
        assert words in said
    assert "\n  K " not in said
    assert "sample size" in " ".join(fit.problems)


def test_fishing_at_fmsy_without_noise_leads_to_bmsy(run):
    draws = flat_draws(run)
    stock = MODEL.projector(case_of(run), draws)
    for _ in range(300):
        taken, _ = stock.advance(None, f=draws["fmsy"])
    np.testing.assert_allclose(stock.biomass, draws["bmsy"], rtol=1e-6)
    np.testing.assert_allclose(taken, draws["msy"], rtol=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"priors": {"K": 1000}}, "nothing says how productive"),
        ({"priors": PLAIN | {"depletion": {"1950": 0.5}}}, "depletion.1950: give a year from 1990"),
        ({"priors": PLAIN | {"q": {"erly": 1}}}, "Did you mean 'early'"),
        ({"shared_q": [["early", "lat"]]}, "Did you mean 'late'"),
        ({"shared_q": True, "priors": PLAIN | {"q": {"early": 1, "late": 2}}}, "share one q"),
        ({"index_error_floor": 0, "priors": PLAIN | {"index_variance": 0}}, "no error at all"),
    ],
)
def test_options_that_do_not_fit_the_data_are_refused(options, words):
    with pytest.raises(priorlab.InputError, match=words):
        MODEL.prepare(case_for(schaefer_data()[0], **options))

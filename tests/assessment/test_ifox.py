from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize

import priorlab
from priorlab import InputError, Stock
from priorlab.assessment.assess import as_assessment, case_of, fit_case, make_case, with_data
from priorlab.assessment.models.ifox import regression
from priorlab.assessment.models.ifox.regression import Pairs
from priorlab.assessment.results.assessment import flat_draws
from priorlab.messages import collect_notices
from priorlab.tables.series import FisheryData
from tests.assessment.stocks import series

YEARS = 1960 + np.arange(40)
EFFORT = np.interp(np.arange(40), [0, 15, 25, 39], [5, 70, 20, 45])


def fox_rates(effort, r=0.4, q=0.008, capacity=1000.0):
    """Yearly catch over effort of the continuous Fox model, by SciPy's solver."""

    def slopes(_, state, f):
        return [state[0] * (r * np.log(capacity / state[0]) - q * f), state[0]]

    biomass, rates = capacity, []
    for f in effort:
        biomass, mean = integrate.solve_ivp(slopes, (0, 1), [biomass, 0], args=(f,), rtol=1e-9).y[
            :, -1
        ]
        rates.append(q * mean)
    return np.array(rates)


def data_of(rate, effort=EFFORT):
    years = YEARS[: len(rate)]
    catch = series("catch", "catch", years, rate * effort)
    return FisheryData((catch, series("effort", "effort", years, effort)))


def noisy_rates(seed=0):
    return fox_rates(EFFORT) * np.random.default_rng(seed).lognormal(0, 0.02, 40)


def case_for(data, **options):
    return make_case(Stock.from_dict({"assessment": {"model": "ifox", **options}}), None, data)


def run_for(data, **options):
    with collect_notices(mute=True) as notices:
        case = case_for(data, **options)
        return as_assessment(case, fit_case(case), notices)


def table(run, name):
    return run.tree["tables"][name].to_dataset().to_dataframe()


@pytest.fixture(scope="module")
def yellowfin(tmp_path_factory):
    path = priorlab.copy_example("yellowfin", tmp_path_factory.mktemp("yellowfin"))
    return priorlab.assess(priorlab.load_stock(path), model="ifox")


@pytest.fixture(scope="module")
def bigeye(bigeye_stock):
    return priorlab.assess(bigeye_stock, model="ifox")


def test_yellowfin_is_within_one_percent_of_table_2(yellowfin):
    published = {"r": 2.62, "q": 0.043, "K": 160, "msy": 154.52, "yield01": 150.44}
    published |= {"b01": 73.24, "f01": 2.05, "cpue01": 3.15, "effort01": 48, "bmsy": 58.86}
    found = yellowfin.estimates()["estimate"]
    assert found[list(published)].to_dict() == pytest.approx(published, rel=0.01)
    assert (found["m"], found["fmsy"]) == (1, found["r"])
    assert found["b_bmsy"] == pytest.approx(152 / 52.6 / 2.53, rel=0.01)
    assert found["f_fmsy"] == pytest.approx(52.6 / 61, rel=0.01)
    assert yellowfin.converged


def test_bigeye_is_near_table_2(bigeye):
    found = bigeye.estimates()["estimate"]
    assert found["msy"] == pytest.approx(70.85, rel=0.02)
    assert (found["r"], found["K"]) == pytest.approx((3.59, 53.69), rel=0.1)


def test_bootstrap_cvs_are_near_table_3(yellowfin, bigeye):
    names = ["r", "q", "K", "msy", "effort_msy"]
    published = [0.38, 0.39, 0.33, 0.07, 0.13], [0.43, 0.44, 0.37, 0.04, 0.07]
    for run, cvs in zip((yellowfin, bigeye), published, strict=True):
        assert table(run, "bootstrap")["cv"][names].tolist() == pytest.approx(cvs, rel=0.2)


def test_priors_are_declined_aloud(bigeye_stock, bigeye_prior):
    run = priorlab.assess(bigeye_stock, bigeye_prior, model="ifox")
    assert run.prior is None
    assert any("cannot use a joint prior" in text for text in run.notices)
    assert any("does not use assessment.priors.K" in text for text in run.notices)


def test_it_recovers_the_continuous_fox_model():
    found = run_for(data_of(fox_rates(EFFORT))).estimates()["estimate"]
    assert found[["r", "q", "K"]].tolist() == pytest.approx([0.4, 0.008, 1000], rel=0.03)


def test_f01_is_where_yield_has_a_tenth_of_its_first_slope(yellowfin):
    found = yellowfin.estimates()["estimate"]
    f = found["f01"] + np.array([-1e-5, 0, 1e-5])
    yields = f * found["K"] * np.exp(-f / found["r"])
    assert (yields[2] - yields[0]) / 2e-5 == pytest.approx(0.1 * found["K"])
    assert yields[1] == pytest.approx(found["yield01"])


@given(st.floats(-6, 9), st.floats(-6, 9))
def test_units_change_only_the_scale(log_catch, log_effort):
    rate, catch_unit, effort_unit = 2 + np.sin(np.arange(40)), 10**log_catch, 10**log_effort
    rate = rate**0.1 * np.exp(-EFFORT / 50)
    plain, scaled = (
        regression.fox_quantities(regression.least_squares(pairs).coefficients)
        for pairs in (
            Pairs.of(YEARS, rate, EFFORT),
            Pairs.of(YEARS, rate * catch_unit / effort_unit, EFFORT * effort_unit),
        )
    )
    assert scaled["r"] == pytest.approx(plain["r"])
    assert scaled["msy"] / catch_unit == pytest.approx(plain["msy"])


def test_each_forecast_uses_earlier_years_alone():
    rate = noisy_rates()
    run = run_for(data_of(rate))
    design = np.column_stack([np.ones(39), np.log(rate[:-1]), EFFORT[:-1] + EFFORT[1:]])
    fits = [np.linalg.lstsq(design[:n], np.log(rate[1 : n + 1]))[0] for n in range(3, 39)]
    expected = np.exp((design[3:] * fits).sum(axis=1))
    forecasts = table(run, "forecasts")
    assert forecasts["forecast"].loc[1964:].to_numpy() == pytest.approx(expected)
    assert forecasts["status"].loc[:1963].eq("too few years").all()
    errors = rate[4:] - expected
    percent = forecasts["forecast_percent_error"].loc[1964:].to_numpy()
    assert percent == pytest.approx(100 * abs(errors) / rate[4:], rel=1e-4)
    theil = np.sqrt((errors**2).sum() / (np.diff(rate)[3:] ** 2).sum())
    assert table(run, "statistics")["value"]["theil_u_forecast"] == pytest.approx(theil)


def autoregression(rng, rho, years):
    effort, logs, error = rng.uniform(10, 60, years), [1.0], 0.0
    for both in effort[:-1] + effort[1:]:
        error = rho * error + rng.normal(0, 0.05)
        logs.append(1 + 0.5 * logs[-1] - 0.01 * both + error)
    return Pairs.of(np.arange(years), np.exp(logs), effort)


def test_durbins_test_has_its_stated_size_and_finds_autocorrelation():
    rng = np.random.default_rng(0)
    null = [regression.durbin_test(autoregression(rng, 0, 100)) for _ in range(300)]
    assert np.std([test.h for test in null]) == pytest.approx(1, abs=0.12)
    assert np.std([test.t for test in null]) == pytest.approx(1, abs=0.12)
    assert 0.02 < np.mean([test.p_value < 0.05 for test in null]) < 0.09
    assert regression.durbin_test(autoregression(rng, 0.6, 100)).p_value < 0.001


def test_cochrane_orcutt_minimises_the_innovations_and_its_bootstrap_has_the_true_spread():
    rng = np.random.default_rng(0)
    pairs = autoregression(rng, 0.6, 300)

    def innovations(x):
        errors = pairs.after - x[0] - x[1] * pairs.before - x[2] * pairs.effort
        return errors[1:] - x[3] * errors[:-1]

    fit = regression.cochrane_orcutt(pairs)
    best = optimize.least_squares(innovations, [1, 0.5, -0.01, 0.6], xtol=1e-12).x
    assert [*fit.coefficients, fit.autocorrelation] == pytest.approx(best, rel=1e-4)
    again = [regression.cochrane_orcutt(autoregression(rng, 0.6, 300)) for _ in range(60)]
    replicates = regression.cochrane_orcutt(regression.resample(pairs, fit, 200, rng))
    spread = np.std([one.coefficients for one in again], axis=0)
    assert replicates.coefficients.std(axis=0) == pytest.approx(spread, rel=0.3)


def test_the_correction_is_offered_and_reported_on_request(bigeye):
    assert any("autocorrelated residuals" in text for text in bigeye.notices)
    corrected = run_for(case_of(bigeye).data, cochrane_orcutt=True, bootstrap=200)
    expected = table(bigeye, "regressions").loc["cochrane_orcutt", "K"]
    assert corrected.estimates().loc["K", "estimate"] == pytest.approx(expected)


def test_impossible_estimates_are_shown_and_flagged():
    run = run_for(data_of(1 / noisy_rates()))
    assert run.estimates().loc["K", "estimate"] < 0
    assert "impossible" in run.problems[0]


def test_impossible_replicates_are_counted():
    rate = np.exp(-EFFORT / 1000) * np.random.default_rng(0).lognormal(0, 0.2, 40)
    runs = [run_for(data_of(one)) for one in (rate, 1 / rate)]
    run = next(one for one in runs if one.estimates().loc["K", "estimate"] > 0)
    count = int(table(run, "statistics")["value"]["impossible_replicates"])
    assert count == 2000 - flat_draws(run)["K"].size > 100
    assert f"{count} of 2,000 bootstrap replicates" in run.problems[0]


def test_an_index_with_a_gap_stands_in_for_effort():
    rate = fox_rates(EFFORT)
    index = series("index", "survey", YEARS, rate).where((YEARS != 1980) & (YEARS > 1961))
    run = run_for(FisheryData((data_of(rate).series[0], index)))
    biomass = run.tree["point_trajectory"]["biomass"]
    assert biomass["year"][0] == 1962
    assert biomass.to_numpy() == pytest.approx(rate[2:] / 0.008, rel=0.03)
    assert table(run, "statistics")["value"]["pairs_of_years"] == 35
    assert any("no catch rate for 1960 to 1961, 1980" in text for text in run.notices)


def test_withheld_years_are_forecast_from_their_catch_alone():
    catch, effort = data_of(noisy_rates()).series
    altered = replace(effort, value=np.where(YEARS >= 1997, 99.0, effort.value))
    case = case_for(FisheryData((catch, effort)))
    first, second = (
        fit_case(with_data(case, FisheryData((catch, one)), withheld_from=1997))
        for one in (effort, altered)
    )
    assert (~first.used).sum() == 3
    for name, values in first.draws.items():
        np.testing.assert_array_equal(values, second.draws[name])
    assert np.exp(first.point["log_fitted"][0, 0, -3:]) == pytest.approx(
        noisy_rates()[-3:], rel=0.1
    )


def test_bad_data_are_refused():
    rate = noisy_rates()
    catch = data_of(rate).series[0]
    two = FisheryData((catch, *(series("index", name, YEARS, rate) for name in ("north", "south"))))
    for data, options, message in [
        (FisheryData((catch,)), {}, "needs effort or an index"),
        (data_of(rate[:6], EFFORT[:6]), {}, "at least 6 pairs"),
        (data_of(rate, np.full(40, 30.0)), {}, "both vary"),
        (two, {}, 'index = "north"'),
        (two, {"index": "sout"}, "Did you mean 'south'"),
    ]:
        with pytest.raises(InputError, match=message):
            run_for(data, **options)
    assert any("does not use 'north'" in text for text in run_for(two, index="south").notices)

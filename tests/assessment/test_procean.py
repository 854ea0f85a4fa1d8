from itertools import product

import numpy as np
import pytest
from scipy import stats

from priorlab.assessment.assess import fit_case, with_data
from priorlab.assessment.inference.target import Target
from priorlab.assessment.models.procean import model as procean
from priorlab.assessment.results.assessment import flat_draws
from priorlab.messages import InputError, collect_notices
from priorlab.tables.series import FisheryData
from tests.assessment import fleet_stocks as stocks
from tests.assessment.fleet_stocks import EFFORT, FMSY, PRIORS, YEARS, K, M, Q, case_for, fishery
from tests.assessment.stocks import series

KNOWN = {"fmsy": FMSY, "m": M, "K": K, "initial_depletion": 1}
ALL_ON = {"q_walk": True, "k_walk": True, "effort_error": True}


def outputs_at(case):
    target = Target(procean.prepare(case))
    return target.outputs(target.start)


@pytest.mark.parametrize(("m", "removed"), list(product([0.3, 1 + 1e-6, 2, 6], [0, 3])))
def test_the_dynamics_match_scipy_up_to_an_f_of_three(m, removed):
    effort = EFFORT / 3
    effort[:, 3] = 2000, 500
    biomass, mean = stocks.history((Q * effort).sum(axis=0), removed, m=m)
    others = [series("catch", "other", YEARS, removed), series("index", "survey", YEARS, 1)]
    data = fishery(Q * effort * mean, effort, others)
    found = outputs_at(case_for(data, KNOWN | {"m": m, "q": {"line": 1e-3, "net": 2e-3}}))
    assert found["f"][3] >= 3
    assert found["f"] == pytest.approx((Q * effort).sum(axis=0) + removed / mean, rel=1e-3)
    assert np.append(found["biomass"], found["next_biomass"]) == pytest.approx(biomass, rel=1e-3)
    assert np.exp(found["log_fitted"]) == pytest.approx((Q * mean).ravel(), rel=1e-3)


@pytest.mark.parametrize("fit", ["map", "sample"])
def test_known_parameters_are_recovered(fit):
    catch, biomass = stocks.simulate(noise=0.02)
    run = stocks.run_for(fishery(catch), fit=fit)
    found = run.estimates()["estimate"]
    assert run.converged
    truth = {"K": K, "fmsy": FMSY, "m": M, "q[line]": 1e-3, "q[net]": 2e-3}
    assert found[list(truth)].to_dict() == pytest.approx(truth, rel=0.1)
    assert found["depletion"] == pytest.approx(biomass[-2] / K, rel=0.03)
    assert "relative_q" not in run.tree["trajectory"]


@pytest.mark.parametrize(("q_walk", "fit"), [(True, "map"), (["net"], "sample")])
def test_a_rise_of_two_percent_a_year_in_one_fleet_is_recovered(q_walk, fit):
    run = stocks.run_for(fishery(stocks.simulate(creep=0.02)[0]), q_walk=q_walk, fit=fit)
    found = run.estimates()
    assert run.converged
    assert found.loc["q_change[net]", "estimate"] == pytest.approx(2, abs=0.3)
    assert found.loc["q_change[net]", "q05"] > 1
    assert found.loc["q_change[line]", "estimate"] == pytest.approx(0, abs=0.3)
    path = run.trajectory().query("quantity == 'catchability[net]'")["estimate"].to_numpy()
    assert path == pytest.approx(2e-3 * 1.02 ** np.arange(YEARS.size), rel=0.2)


def test_with_effort_errors_the_mode_agrees_with_the_posterior():
    """A joint mode with the yearly errors would put fmsy far too low on a one-way trip."""
    effort = np.linspace(0.1, 1.5, YEARS.size) * FMSY / Q.sum() * np.ones((2, 1))
    true = effort * np.random.default_rng(1).lognormal(0, 0.2, effort.shape)
    data = fishery(Q * true * stocks.history((Q * true).sum(axis=0))[1], effort)
    vague = {"dist": "lognormal", "median": FMSY, "log_sd": 1}
    priors = KNOWN | {"fmsy": vague, "K": vague | {"median": K}, "effort_sd": 0.2}
    sampler = {"chains": 2, "tune": 200, "max_draws": 400}
    mode, sampled = (
        fit_case(case_for(data, priors, effort_error=True, fit=fit, sampler=sampler))
        for fit in ("map", "sample")
    )
    assert mode.problems == ()
    low, high = np.quantile(sampled.draws["fmsy"], [0.25, 0.75])
    assert low < mode.point["fmsy"].item() < high


def test_fleets_may_start_late_stop_and_lack_effort():
    effort = EFFORT.copy()
    effort[0, 32:], effort[1, :8] = 0, 0
    biomass, mean = stocks.history((Q * effort).sum(axis=0), removed=10)
    catch = np.where(effort > 0, Q * effort * mean, np.nan)
    effort[effort == 0], effort[0, 12:15] = np.nan, np.nan
    others = [series("catch", "other", YEARS, 10), series("index", "survey", YEARS, 1)]
    with collect_notices() as notices:
        fit = fit_case(case_for(fishery(catch, effort, others), PRIORS | {"catch_sd": 0.02}))
    assert fit.problems == ()
    assert fit.point["biomass"].ravel() == pytest.approx(biomass[:-1], rel=0.03)
    assert [one.time.size for one in fit.observations] == [29, 32]
    for words in ("'line' has no effort in 1992", "'other' has no effort,", "no index: 'survey'"):
        assert words in " ".join(notices)


def test_the_density_with_every_switch_on_is_the_models():
    """Between two points, against the equations written plainly with SciPy's densities."""
    catch, _ = stocks.simulate()
    sizes = {"q_walk_sd": 0.05, "k_walk_sd": 0.1, "effort_sd": 0.2, "catch_sd": 0.1}
    case = case_for(fishery(catch), KNOWN | sizes, **ALL_ON)
    target, rng = Target(procean.prepare(case)), np.random.default_rng(1)

    def mismatch(position):
        found = target.outputs(position)
        capacity, q = found["carrying_capacity"], found["catchability"]
        biomass, mean = stocks.history(found["f"], capacity=capacity)
        fishing = np.exp(found["log_fitted"]).reshape(2, -1) * EFFORT / mean
        assert fishing.sum(axis=0) == pytest.approx(found["f"], rel=1e-4)
        assert found["b_bmsy"] == pytest.approx(biomass[:-1] / capacity / M ** (1 / (1 - M)), 1e-4)
        assert capacity[-1] == pytest.approx(K)
        terms = (
            stats.norm(-(0.1**2) / 2, 0.1).logpdf(np.diff(np.log(capacity))),
            stats.norm(-(0.05**2) / 2, 0.05).logpdf(np.diff(np.log(q))),
            stats.t(4, 0, 0.2).logpdf(np.log(fishing / (q * EFFORT))),
            stats.norm(np.log(fishing * mean), 0.1).logpdf(np.log(catch)),
        )
        return target.log_density(position)[0] - sum(term.sum() for term in terms)

    first, second = (mismatch(target.jittered_start(rng, spread)) for spread in (1, 4))
    assert first == pytest.approx(second, abs=0.01)


@pytest.mark.parametrize("switches", [("k_walk",), ("effort_error",), tuple(ALL_ON)])
def test_switches_combine(switches):
    catch, biomass = stocks.simulate()
    with collect_notices() as notices:
        run = stocks.run_for(fishery(catch), **dict.fromkeys(switches, True))
    assert run.converged
    depletion = run.estimates().loc["depletion", "estimate"]
    assert depletion == pytest.approx(biomass[-2] / K, rel=0.15)
    assert ("carrying_capacity" in run.tree["trajectory"]) == ("k_walk" in switches)
    assert any("integrated out" in notice for notice in notices)


def test_heavy_tails_absorb_a_wild_effort():
    catch, _ = stocks.simulate()
    wrong = EFFORT.copy()
    wrong[0, 15] *= 8
    priors = PRIORS | {"effort_sd": 0.05}
    clean, robust = (
        fit_case(case_for(fishery(catch, effort), priors, effort_error=True)).point["biomass"]
        for effort in (EFFORT, wrong)
    )
    plain = fit_case(case_for(fishery(catch, wrong))).point["biomass"]
    assert robust == pytest.approx(clean, rel=0.03)
    assert plain != pytest.approx(clean, rel=0.2)


@pytest.mark.parametrize("options", [{}, {"effort_error": True}])
def test_a_hindcast_withholds_the_effort_and_still_removes_the_catch(options):
    catch, biomass = stocks.simulate(noise=0.02)
    priors = PRIORS | ({"effort_sd": 0.05} if options else {})
    case = case_for(fishery(catch), priors, **options)
    first, second = (
        fit_case(with_data(case, fishery(catch, effort), withheld_from=2015))
        for effort in (EFFORT, np.where(YEARS < 2015, EFFORT, 7.0))
    )
    assert np.array_equal(first.draws["log_fitted"], second.draws["log_fitted"])
    predicted = np.exp(first.point["log_fitted"].ravel()[~first.used])
    assert predicted == pytest.approx((catch / EFFORT)[:, -5:].ravel(), rel=0.1)
    assert first.point["next_biomass"] / first.point["K"] == pytest.approx(biomass[-1] / K, 0.05)


def test_a_stock_too_small_for_its_undocumented_catch_is_not_trusted():
    data = fishery(stocks.simulate()[0], others=[series("catch", "other", YEARS, 200)])
    fit = fit_case(case_for(data, KNOWN))
    assert any("cannot supply the catches" in problem for problem in fit.problems)


def test_projections_follow_the_dynamics():
    case = case_for(fishery(stocks.simulate()[0]))
    draws = {name: np.full(2, value) for name, value in KNOWN.items()} | {
        "next_biomass": np.full(2, K)
    }
    by_rate, by_catch = procean.projector(case, draws), procean.projector(case, draws)
    biomass, mean = stocks.history(np.full(12, 0.4))
    left, mean_left = stocks.history(np.zeros(12), removed=80)
    for year in range(12):
        assert by_rate.advance(None, f=np.full(2, 0.4))[0] == pytest.approx(0.4 * mean[year], 1e-4)
        taken, f = by_catch.advance(None, catch=np.array([80.0, 600.0]))
        assert (taken[0], f[0]) == pytest.approx((80, 80 / mean_left[year]), rel=1e-4)
    assert by_rate.biomass == pytest.approx(biomass[-1], rel=1e-4)
    assert by_catch.biomass == pytest.approx([left[-1], 0], rel=1e-4)
    assert (taken[1], f[1]) == (0, np.inf)


def test_k_walks_on_in_projections():
    case = case_for(fishery(stocks.simulate()[0]), PRIORS | {"k_walk_sd": 0.05}, k_walk=True)
    draws = flat_draws(stocks.as_assessment(case, fit_case(case)))
    stock, rng = procean.projector(case, draws), np.random.default_rng(1)
    for _ in range(9):
        stock.advance(rng, f=draws["fmsy"])
    assert np.log(stock.capacity / draws["K"]).std() == pytest.approx(0.15, rel=0.1)


@pytest.mark.parametrize(
    ("keep", "options", "message"),
    [
        (slice(0, 2), {}, "driven by effort, and no catch has any"),
        (slice(1, 4), {}, "effort 'line' has no catch of the same name"),
        (slice(4), {"q_walk": ["nets"]}, "Did you mean 'net'"),
        (slice(4), {"q_walk": "net"}, "give true, false, or the fleets"),
        (slice(4), {"fit": "mode"}, "assessment.fit"),
        (slice(4), {"priors": PRIORS | {"k_walk_sd": 0.1}}, "set k_walk = true"),
    ],
)
def test_bad_input_is_refused(keep, options, message):
    data = FisheryData(fishery(np.ones(EFFORT.shape)).series[keep])
    with pytest.raises(InputError, match=message):
        fit_case(case_for(data, **options))

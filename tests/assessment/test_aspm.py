from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import priorlab
from priorlab import InputError, Stock
from priorlab.assessment.assess import as_assessment, case_of, fit_case, make_case, with_data
from priorlab.assessment.inference.target import Target
from priorlab.assessment.models.aspm import model as aspm
from priorlab.assessment.models.aspm.graph import Structure
from priorlab.assessment.models.aspm.life_history import plan_inputs
from priorlab.assessment.models.aspm.stock import PulseStock, reference_points
from priorlab.assessment.results.assessment import flat_draws
from priorlab.messages import collect_notices
from priorlab.production.algebra import bmsy_k
from priorlab.tables.series import FisheryData
from tests.assessment.pulse_simulator import Truth, strengths
from tests.assessment.stocks import series

KNOWN = {"K": 1000, "initial_depletion": 1, "index_variance": 0.02}
UNCERTAIN_M = {"natural_mortality": {"dist": "lognormal", "median": 0.45, "log_sd": 0.3}}
AWKWARD = Truth(per_year=4, min_age=1, plus_group=False, recruitment="ricker", male_mortality=0.5)


def case_for(table, data, priors=KNOWN, **options):
    assessment = {"model": "aspm", "defaults": "original", "priors": priors, **options}
    return make_case(Stock.from_dict(table | {"assessment": assessment}), None, data)


def plain_data(truth=None):
    truth = truth or Truth()
    return truth.observe(truth.run(truth.history()))


def outputs_at(target, position):
    return {name: value[0, 0] for name, value in target.outputs(position[None, None]).items()}


@pytest.mark.parametrize("truth", [Truth(), AWKWARD], ids=["plain", "awkward"])
def test_dynamics_and_projection_match_a_plain_simulator(truth):
    n, harvest = truth.per_year, truth.history(12)
    harvest[-3 * n :] = harvest[-1]
    run = truth.run(np.concatenate([harvest, np.tile(harvest[-1], (2 * n, 1))]))
    past = {name: values[: 12 * n] for name, values in run.items()}
    case = case_for(truth.table(), truth.observe(past), KNOWN | {"recruitment_sd": 0})
    target = Target(aspm.prepare(case))
    found = outputs_at(target, target.start)
    assert found["biomass"] == pytest.approx(past["biomass"], rel=1e-9)
    assert found["spawning_biomass"] == pytest.approx(past["spawning"], rel=1e-9)
    assert found["f"] == pytest.approx(n * past["catch"].sum(axis=1) / past["biomass"])
    assert np.exp(found["log_fitted"]) == pytest.approx(0.01 * past["vulnerable"][:, 0])
    assert found["state_mix"] == pytest.approx(harvest[-1])

    projector = aspm.projector(case, {name: value[None] for name, value in found.items()})
    assert projector.biomass == pytest.approx(run["biomass"][12 * n])
    catch = run["catch"][12 * n : 13 * n].sum(keepdims=True)[0]
    taken, _ = projector.advance(None, catch=catch)
    assert taken == pytest.approx(catch)
    # The simulator's catch changes within the year, where the projector's is even.
    assert projector.biomass == pytest.approx(run["biomass"][13 * n], rel=1e-9 if n == 1 else 1e-3)


def test_one_catch_is_divided_by_the_shares():
    truth = Truth()
    run = truth.run(truth.history()[:, :1] * [0.7, 0.4])
    time, together = 1980 + np.arange(30), run["vulnerable"] @ [0.7, 0.4]
    catch = series("catch", "catch", time, run["catch"].sum(axis=1))
    data = FisheryData((catch, series("index", "survey", time, together)))
    with collect_notices(mute=True) as notices:
        target = Target(aspm.prepare(case_for(truth.table(), data, KNOWN | {"recruitment_sd": 0})))
    found = outputs_at(target, target.start)
    assert found["biomass"] == pytest.approx(run["biomass"], rel=1e-9)
    assert np.exp(found["log_fitted"]) == pytest.approx(together)
    assert any("divided among 'hooks', 'nets'" in text for text in notices)


def test_guided_scores_leave_the_posterior_as_written():
    """The density is the AR(1) prior times the likelihood, with a constant Jacobian."""
    truth, rng = Truth(), np.random.default_rng(0)
    past = truth.run(0.5 * truth.history(10))
    data = truth.observe(past, rng, 0.1)
    priors = KNOWN | {"recruitment_sd": 0.5, "recruitment_autocorrelation": 0.4, "q": 0.01}
    target = Target(aspm.prepare(case_for(truth.table(), data, priors)))
    covariance = 0.25 * 0.4 ** np.abs(np.subtract.outer(range(10), range(10)))
    peak = 1 / (1 + 19.0**-3)  # q is that of the most selected age.

    def deviations(position):
        found = outputs_at(target, position)
        return np.append(found["recruitment_deviation"][1:], found["next_deviation"])

    gaps = []
    for position in rng.normal(0, 0.7, (4, 10)):
        strength, harvest = np.exp(deviations(position) - 0.125), np.zeros((10, 2))
        for step in range(10):
            harvest[step] = past["catch"][step] / truth.run(harvest, strength)["vulnerable"][step]
        expected = np.log(0.01 * truth.run(harvest, strength)["vulnerable"][:, 0] / peak)
        plain = stats.norm.logpdf(np.log(data.series[2].value), expected, 0.15).sum()
        plain += stats.multivariate_normal.logpdf(deviations(position), cov=covariance)
        plain += np.linalg.slogdet(optimize.approx_fprime(position, deviations))[1]
        gaps.append(target.log_density(position)[0] - plain)
    assert np.ptp(gaps) < 1e-4


@pytest.mark.parametrize("truth", [Truth(), AWKWARD, Truth(steepness=1.0, per_year=2)])
def test_msy_is_the_most_that_the_plain_simulator_sustains(truth):
    mix, steps = np.array([1.0, 0.8]), 120 * truth.per_year

    def settled(rate):
        return truth.run(np.tile(rate * mix, (steps, 1)))

    best = optimize.minimize_scalar(
        lambda rate: -settled(rate)["catch"][-1].sum(), bounds=(0.01, 0.6), options={"xatol": 1e-5}
    )
    pulse = PulseStock(Stock.from_dict(truth.table()), truth.per_year)
    found = reference_points(pulse, {"K": np.array([[1000.0]])}, mix)
    assert found["msy"].item() == pytest.approx(-best.fun * truth.per_year, rel=1e-5)
    assert found["bmsy"].item() == pytest.approx(settled(best.x)["biomass"][-1], rel=1e-3)
    assert found["spawning_bmsy"].item() == pytest.approx(settled(best.x)["spawning"][-1], rel=1e-3)
    assert bmsy_k(found["m"]) == pytest.approx(found["bmsy"] / 1000)


@given(st.floats(0.1, 1.0), st.floats(0.25, 0.95))
def test_a_steeper_curve_sustains_more(mortality, steepness):
    table = Truth(mortality=mortality).table(steepness={"dist": "beta", "mean": 0.7, "sd": 0.1})
    draws = {"K": np.ones((1, 2)), "steepness": np.array([[steepness, steepness + 0.04]])}
    found = reference_points(PulseStock(Stock.from_dict(table), 1), draws, None)
    assert 0 < found["msy"][0, 0] < found["msy"][0, 1]
    assert ((found["bmsy_k"] > 0) & (found["bmsy_k"] < 1)).all()


def test_the_mode_recovers_a_quarterly_stock_and_its_catchability_trend():
    truth = Truth(per_year=4, max_age=6)
    run = truth.run(truth.history(20))
    multiplier = 1 + 0.12 * ((np.arange(80) + 0.5) / 40 - 1)
    data = truth.observe(run, np.random.default_rng(0), 0.005, multiplier)
    priors = {"initial_depletion": 1, "recruitment_sd": 0, "index_variance": 0}
    options = {"fit": "map", "catchability_trend": True, "index_error_floor": 0.005}
    fit = fit_case(case_for(truth.table(**UNCERTAIN_M), data, priors, **options))
    assert not fit.problems
    assert fit.point["K"].item() == pytest.approx(1000, rel=0.03)
    assert fit.point["natural_mortality"].item() == pytest.approx(0.35, rel=0.05)
    assert fit.point["catchability_increase"].item() == pytest.approx(0.12, abs=0.02)


@pytest.fixture(scope="module")
def noisy():
    truth, rng = Truth(), np.random.default_rng(0)
    run = truth.run(truth.history(), strengths(rng, 30, 0.3, 0.25))
    priors = {"initial_depletion": 1, "recruitment_sd": 0.3}
    case = case_for(truth.table(**UNCERTAIN_M), truth.observe(run, rng, 0.08), priors)
    return run, case, as_assessment(case, fit_case(case))


def test_sampling_recovers_a_stock_with_recruitment_noise(noisy):
    truth, _, run = noisy
    assert run.converged
    draws = flat_draws(run)
    pairs = {"K": 1000, "natural_mortality": 0.35, "biomass": truth["biomass"]}
    for name, value in pairs.items():
        logs = np.log(draws[name] / value)
        assert (np.abs(logs.mean(axis=0)) < 3 * logs.std(axis=0)).all()
        assert (logs.std(axis=0) < 0.3).all()
    assert {"fmsy", "m", "r", "msy", "natural_mortality"} <= set(run.tree["prior"].data_vars)


def test_the_mode_is_near_the_posterior(noisy):
    _, case, run = noisy
    fit = fit_case(replace(case, options=case.options.model_copy(update={"fit": "map"})))
    assert not fit.problems
    for name in ("K", "natural_mortality", "msy"):
        logs = np.log(flat_draws(run)[name])
        assert abs(np.log(fit.point[name].item()) - np.median(logs)) < 0.5 * logs.std()
        assert np.log(fit.draws[name]).std() == pytest.approx(logs.std(), rel=0.3)


def test_projections_settle_at_bmsy_and_cannot_overdraw(noisy):
    run = noisy[2]
    draws = {name: values[:200] for name, values in flat_draws(run).items()}
    steady, noisy, stripped = (aspm.projector(case_of(run), draws) for _ in range(3))
    rng = np.random.default_rng(1)
    for _ in range(200):
        catch, f = steady.advance(None, f=draws["fmsy"])
        noisy.advance(rng, f=np.zeros(200))
        taken, _ = stripped.advance(None, catch=np.full(200, 1e4))
    assert steady.biomass == pytest.approx(draws["bmsy"], rel=1e-3)
    assert catch == pytest.approx(draws["msy"], rel=1e-3)
    # At the highest harvest that MSY may have, the smooth cap holds back 0.01 log(1 + e^-5) / 0.95.
    assert f == pytest.approx(draws["fmsy"], rel=7.1e-5)
    assert noisy.deviation.std() == pytest.approx(0.3, rel=0.15)
    assert (noisy.biomass / draws["K"]).mean() == pytest.approx(1, abs=0.04)
    assert ((stripped.biomass >= 0) & (stripped.biomass < draws["bmsy"])).all()
    assert ((taken >= 0) & (taken < 1.05 * draws["msy"])).all()


def test_withheld_values_do_not_reach_the_fit(noisy):
    case = noisy[1]
    *catches, index = case.data.series
    altered = replace(index, value=np.where(index.time >= 2005, 9.0, index.value))
    targets = [
        Target(aspm.prepare(with_data(case, FisheryData((*catches, one)), withheld_from=2005)))
        for one in (index, altered)
    ]
    assert (
        targets[0].log_density(targets[0].start)[0] == targets[1].log_density(targets[1].start)[0]
    )


def linked_stock(folder):
    rng = np.random.default_rng(0)
    logs = rng.multivariate_normal([4.6, -1.2], [[0.01, -0.014], [-0.014, 0.04]], 3000)
    np.savetxt(folder / "draws.csv", logs, delimiter=",", header="linf,k", comments="")
    growth = {name: {"column": name, "logged": True} for name in ("linf", "k")}
    table = Truth().table(
        **UNCERTAIN_M,
        steepness={"dist": "beta", "mean": 0.8, "sd": 0.1},
        length={"form": "von_bertalanffy", "t0": -0.5, **growth},
    )
    table["fleets"]["nets/traps"] = table["fleets"].pop("nets")
    table["fleets"]["nets/traps"]["share"] = {"dist": "choice", "values": [0.2, 0.4, 0.6]}
    table["correlations"] = [{"between": ["steepness", "natural_mortality"], "value": 0.7}]
    priors = {"K": {"dist": "lognormal", "median": 1e5, "log_sd": 0.1}, "recruitment_sd": 0}
    table["assessment"] = {"model": "aspm", "defaults": "original", "priors": priors}
    return Stock.from_dict(table | {"joint_draws": {"file": "draws.csv"}}, folder=folder)


def test_with_no_index_linked_inputs_keep_their_priors(tmp_path):
    data = FisheryData((series("catch", "catch", 1990 + np.arange(4), 1.0),))
    with collect_notices(mute=True) as notices:
        fit = fit_case(make_case(linked_stock(tmp_path), None, data))
    assert not fit.problems
    assert any("any value between" in text for text in notices)
    assert any("rank correlations" in text for text in notices)
    for arrays in (fit.draws, fit.prior_draws):
        draws = {name: values.ravel() for name, values in arrays.items()}
        assert draws["steepness"].mean() == pytest.approx(0.8, abs=0.01)
        assert draws["steepness"].std() == pytest.approx(0.1, rel=0.07)
        assert np.log(draws["natural_mortality"]).std() == pytest.approx(0.3, rel=0.07)
        assert np.log(draws["length.k"]).std() == pytest.approx(0.2, rel=0.07)
        ranks = 6 / np.pi * np.arcsin(0.7 / 2)
        for one, other, sign in [
            ("steepness", "natural_mortality", 1),
            ("length.k", "length.linf", -1),
        ]:
            assert stats.spearmanr(draws[one], draws[other])[0] == pytest.approx(
                sign * ranks, abs=0.05
            )
        share = draws["fleets.nets|traps.share"]
        assert np.quantile(share, [0, 1 / 3, 1]) == pytest.approx([0.2, 0.3, 0.6], abs=0.02)


def test_a_linked_input_follows_its_quantile_function_closely():
    table = Truth().table(**UNCERTAIN_M, steepness={"dist": "beta", "mean": 0.8, "sd": 0.1})
    table["correlations"] = [{"between": ["steepness", "natural_mortality"], "value": 1.0}]
    scores = np.linspace(-3, 3, 50)
    found = plan_inputs(Stock.from_dict(table)).at(np.column_stack([scores, scores]) / np.sqrt(2))
    assert found["natural_mortality"] == pytest.approx(0.45 * np.exp(0.3 * scores), rel=2e-3)
    beta = stats.beta(8.25, 2.75, loc=0.2, scale=0.8)
    assert found["steepness"] == pytest.approx(beta.ppf(stats.norm.cdf(scores)), rel=2e-3)


def test_the_cache_key_covers_the_biology_and_nothing_else():
    def key(table, per_year=1):
        return Structure.of(PulseStock(Stock.from_dict(table), per_year), {}, (), False)

    table = Truth().table()
    same, turned = table | {"name": "Another"}, dict(reversed(table["fleets"].items()))
    assert (key(table), repr(key(table))) == (key(same), repr(key(same)))
    others = [key(Truth(mortality=0.36).table()), key(table, 4), key(table | {"fleets": turned})]
    assert len({repr(one) for one in [key(table), *others]}) == 4


def test_a_stock_too_small_for_its_catches_is_flagged():
    priors = KNOWN | {"K": 150, "recruitment_sd": 0}
    fit = fit_case(case_for(Truth().table(), plain_data(), priors, fit="map"))
    assert any("cannot supply the catches" in text for text in fit.problems)


def test_yield_without_a_maximum_is_reported():
    table = Truth(mortality=1.2, steepness=1.0).table()
    case = case_for(table, plain_data())
    draws = {"K": np.ones((1, 1)), "spawning_biomass": np.ones((1, 1, 1))}
    with collect_notices(mute=True) as notices:
        aspm.derive(case, draws | {"state_mix": np.array([[[1.0, 0.0]]])})
    assert any("yield still rises" in text for text in notices)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.clear(), r"needs it\. Add \[biology\]"),
        (lambda table: table["fleets"].update(net=table["fleets"].pop("nets")), "mean 'net'"),
        (lambda table: table["fleets"]["nets"].update(selectivity=0), "can catch nothing"),
    ],
)
def test_bad_stocks_are_refused(change, message):
    table = Truth().table()
    change(table)
    with pytest.raises(InputError, match=message):
        aspm.prepare(case_for(table, plain_data()))


def test_bigeye_converges_and_says_that_it_cannot_use_the_prior(bigeye_stock, bigeye_prior):
    run = priorlab.assess(bigeye_stock, bigeye_prior, model="aspm")
    assert run.converged
    assert any("cannot use a joint prior" in text for text in run.notices)
    # The same biology under continuous fishing gives a similar fmsy.
    implied = run.tree["prior"]["fmsy"].median().item()
    assert implied == pytest.approx(bigeye_prior.draws["fmsy"].median().item(), rel=0.25)

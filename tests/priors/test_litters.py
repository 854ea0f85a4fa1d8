"""Steepness from litters, and from published relations."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import beta, norm

from priorlab.messages import InputError
from priorlab.population.recruitment import recruits
from priorlab.priors.build import build_prior
from priorlab.priors.joint import load_prior
from priorlab.report.prior.life_history import life_history_section
from priorlab.report.sections import Bullets, Plot
from priorlab.stock.examples import copy_example
from priorlab.stock.file import Stock
from priorlab.stock.inputs import draw_inputs
from priorlab.stock.schedules import CANNOT_REPLACE, evaluate
from priorlab.stock.steepness import FAMILIES
from tests.priors.cases import case, completed
from tests.stock.stocks import stock_with

KNIFE = {"form": "knife_edge", "of": "age", "at": 10}
CURVES = [
    {},
    {"biology.recruitment": "ricker"},
    {"biology.recruitment": "survivorship", "biology.survivorship_beta": 2.5},
]


def shark(changes):
    fixed = {"biology.maturity": KNIFE, "biology.fecundity": None, "biology.natural_mortality": 0.1}
    return case("shark_litter", fixed | changes)


@given(st.floats(0.03, 0.12), st.floats(0.6, 1), st.integers(0, 1), st.sampled_from(CURVES))
def test_a_sparse_stock_multiplies_as_its_litters_say(mortality, survival, min_age, curve):
    changes = {"natural_mortality": mortality, "pup_survival": survival, "min_age": min_age}
    s = evaluate(shark({f"biology.{key}": x for key, x in changes.items()} | curve), {})
    # Two daughters a year from age 10. Pup survival stands in for mortality up to age 1.
    alpha = survival * np.exp(-9 * mortality) * 2 / (1 - np.exp(-mortality))
    slope = recruits(s.recruitment, 1e-12, s.steepness, s.survivorship_beta) / 1e-12
    assert slope == pytest.approx(alpha)


def test_finer_ages_give_the_continuous_lifetime():
    s = evaluate(shark({"biology.ages_per_year": 50}), {})
    alpha = 0.8 * np.exp(-0.9) * 2 / 0.1
    assert s.steepness == pytest.approx(alpha / (4 + alpha), rel=1e-3)


def test_a_litter_schedule_shapes_spawning_output():
    litters = {"form": "power", "of": "length", "a": 0.05, "b": 1}
    s = evaluate(shark({"biology.litter_size": litters, "biology.male.recruit_share": 0.4}), {})
    assert s.fecundity[0, 0] == pytest.approx(0.05 * s.length[0, 0] / 3)
    ages = np.arange(10, 400)
    pups = s.fecundity[0, 0][np.minimum(ages, 35)]
    alpha = 0.8 * 0.6 * pups @ np.exp(-0.1 * (ages - 1))
    assert s.steepness == pytest.approx(alpha / (4 + alpha))


def test_z_frac_gives_the_curve_of_taylor_et_al():
    s = evaluate(shark(CURVES[2] | {"biology.pup_survival": None, "biology.z_frac": 0.4}), {})
    pups = np.exp(-1.0) * 2 / (1 - np.exp(-0.1))  # per recruit, both of both sexes
    z0, depletion = np.log(pups), np.linspace(0, 1.2, 7)
    survival = np.exp(-z0 + (z0 - z0 * (1 - 0.4)) * (1 - depletion**2.5))
    found = recruits("survivorship", depletion, s.steepness, s.survivorship_beta)
    assert found == pytest.approx(pups * depletion * survival)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"biology.steepness": 0.4}, "steepness: pup_survival and the litters already set"),
        ({"biology.pup_survival": None}, "pup_survival: this key is missing"),
        ({"biology.breeding_interval": None}, "breeding_interval: this key is missing"),
        ({"biology.pup_survival": 80}, "pup_survival: must be above 0 and at most 1"),
        ({"biology.min_age": 2}, "min_age: pup_survival needs natural mortality from age 1"),
        ({"biology.litter_size": 0.4}, "litter_size: .*less than one daughter"),
        ({"biology.survivorship_beta": 2}, 'needs recruitment = "survivorship"'),
        ({"biology.recruitment": "survivorship"}, "survivorship_beta: this key is missing"),
    ],
)
def test_litters_that_do_not_add_up_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        shark(changes)


@pytest.mark.parametrize(
    ("changes", "flagged"),
    [
        ({"biology.fecundity": 4}, False),
        ({"biology.fecundity": 1}, False),
        ({"biology.fecundity": 0.4}, True),
        ({"biology.litter_size": 12, "biology.breeding_interval": 3}, False),
        ({"biology.litter_size": 3, "biology.breeding_interval": 3}, True),
    ],
)
def test_a_steepness_that_the_pups_cannot_support_is_flagged(changes, flagged):
    warnings = completed(case("shark", changes))[1]
    assert [("biology.steepness is 0.3" in one) for one in warnings] == [True] * flagged


def test_the_shark_example_counts_and_shows_draws_that_cannot_replace_themselves(tmp_path):
    build_prior(copy_example("shark", tmp_path), draws=500).save(tmp_path / "prior.nc")
    prior = load_prior(tmp_path)
    steepness = prior.draws["steepness"].values
    failed = steepness <= 0.2
    assert failed.any() and np.array_equal(prior.draws["status"].values == CANNOT_REPLACE, failed)
    assert f"{CANNOT_REPLACE} ({failed.sum()})" in " ".join(prior.notices)
    assert 0.31 < np.median(steepness) < 0.59  # Cortes and Semba (2020)
    plots = {x.name: x for x in life_history_section(prior).blocks if isinstance(x, Plot)}
    assert f"In {failed.sum()} draws" in plots["steepness"].caption
    bars = plots["steepness"].draw().axes[0].containers[0]
    assert sum(bar.get_height() for bar in bars) == pytest.approx(failed.sum(), abs=1)


def test_little_to_go_on_gives_a_wide_prior_with_its_credits(tmp_path):
    prior = build_prior(copy_example("data_limited", tmp_path), draws=500)
    fmsy = prior.summary().set_index("quantity").loc["fmsy"]
    assert fmsy["q95"] > 8 * fmsy["q05"]
    (credits,) = (x for x in life_history_section(prior).blocks if isinstance(x, Bullets))
    for source in ("Hamel and Cope 2022", "Froese and Binohlan 2000", "Myers et al. (1999)"):
        assert source in " ".join(credits.items)


@pytest.mark.parametrize(
    ("relation", "median", "log_sd"),
    [
        ({"form": "from_longevity", "oldest_age": 20}, 0.27, 0.31),
        ({"form": "from_growth"}, 0.62, 0.85),
    ],
)
def test_natural_mortality_has_its_published_median_and_spread(relation, median, log_sd):
    stock = stock_with({"biology.natural_mortality": relation})
    logs = np.log(evaluate(stock, draw_inputs(stock, 20_000, 1)).natural_mortality[:, 0, 2])
    assert (np.exp(logs.mean()), logs.std()) == pytest.approx((median, log_sd), rel=0.02)
    assert Stock.from_dict(stock.to_dict()) == stock


@pytest.mark.parametrize(("unit", "linf"), [("cm", 100), ("mm", 1000), ("m", 1)])
def test_maturity_from_linf_is_the_same_in_any_unit(unit, linf):
    maturity = {"form": "from_linf", "unit": unit}
    stock = stock_with(
        {"biology.maturity": maturity, "biology.length.linf": linf, "fleets.net.selectivity": 1}
    )
    assert stock.biology.maturity.error.log_sd == 0.28
    shares = np.array([10 ** (0.8979 * 2 - 0.0782) / 100, 0.9])  # the median, and the cap
    ages = -0.5 - np.log(1 - shares) / 0.4
    s = evaluate(stock, {"maturity.error": np.array([1, 5])}, ages=ages)
    assert np.diag(s.maturity[:, 0]) == pytest.approx(0.5)


def test_males_take_a_relation_from_their_own_growth():
    male = {"form": "von_bertalanffy", "linf": 80, "k": 0.6}
    relation = {"form": "from_growth", "error": 1}
    s = evaluate(
        stock_with({"biology.natural_mortality": relation, "biology.male.length": male}), {}
    )
    assert s.natural_mortality[0, :, 0] == pytest.approx([1.55 * 0.4, 1.55 * 0.6])


@pytest.mark.parametrize("name", FAMILIES)
def test_each_family_has_its_published_points(name):
    def logit(h):
        return np.log((np.array(h) - 0.2) / (1 - np.array(h)))

    scores, known = norm.ppf([0.2, 0.5, 0.8]), [x.points for x in FAMILIES.values() if x.points]
    within = np.mean([(np.ptp(logit(x)) / np.ptp(scores)) ** 2 for x in known if len(x) == 3])
    centres = logit([np.median(x) for x in known])
    points = FAMILIES[name].points
    if len(points) == 3:
        expected = logit(points)
    elif points:
        expected = logit(points) + scores * np.sqrt(2 * within)
    else:
        expected = centres.mean() + scores * np.sqrt(centres.var(ddof=1) + within)
    stock = stock_with({"biology.steepness": {"family": name.upper()}})
    found = stock.biology.steepness.ppf(np.array([0.2, 0.5, 0.8]))
    assert found == pytest.approx(0.2 + 0.8 / (1 + np.exp(-expected)), abs=0.02)
    assert found == pytest.approx(
        beta(*FAMILIES[name][2:], 0.2, 0.8).ppf([0.2, 0.5, 0.8]), abs=1e-3
    )
    assert Stock.from_dict(stock.to_dict()) == stock


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"biology.steepness": {"family": "Lamnidae"}}, "family: .*Gadidae.*litter_size"),
        ({"biology.steepness": {"family": "Gadidae", "sd": 0.3}}, "sd: the family sets"),
        ({"biology.steepness": {"family": "Gadidae"}, "biology.recruitment": "ricker"}, "only"),
        ({"biology.maturity": {"form": "from_growth"}}, "form gives natural_mortality"),
        ({"biology.maturity": {"form": "from_linf"}, "biology.length": 50}, "needs a growth"),
        ({"biology.maturity": {"form": "from_linf"}, "biology.male.length": 50}, "needs a growth"),
    ],
)
def test_a_relation_that_cannot_apply_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        stock_with(changes)

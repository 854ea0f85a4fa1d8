import tomllib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from priorlab.messages import InputError
from priorlab.stock.distributions import Positive, distribution
from priorlab.stock.file import validate
from priorlab.stock.spec import Spec


def stated(text):
    return distribution(tomllib.loads(f"x = {text}")["x"])


U = np.array([1e-6, 0.01, 0.2, 0.5, 0.77, 0.999])
CASES = {
    '{dist="normal", mean=-3, sd=2}': stats.norm(-3, 2),
    '{dist="normal", mean=-3, cv=0.5}': stats.norm(-3, 1.5),
    '{dist="normal", mean=1, sd=2, lower=0, upper=2.5}': stats.truncnorm(-0.5, 0.75, 1, 2),
    '{dist="normal", mean=0, sd=1, lower=4}': stats.truncnorm(4, np.inf),
    '{dist="lognormal", median=2, log_sd=0.4}': stats.lognorm(0.4, scale=2),
    '{dist="gamma", shape=3, rate=4}': stats.gamma(3, scale=0.25),
    '{dist="gamma", shape=0.5, scale=4}': stats.gamma(0.5, scale=4),
    '{dist="gamma", shape=1, rate=2, upper=1.5}': stats.truncexpon(3, scale=0.5),
    '{dist="inverse_gamma", shape=4, scale=0.01}': stats.invgamma(4, scale=0.01),
    '{dist="beta", alpha=2, beta=5}': stats.beta(2, 5),
    '{dist="beta", alpha=2, beta=0.8, lower=10, upper=30}': stats.beta(2, 0.8, 10, 20),
    '{dist="uniform", lower=-1, upper=3}': stats.uniform(-1, 4),
    '{dist="triangular", lower=1, mode=2, upper=5}': stats.triang(0.25, 1, 4),
    '{dist="triangular", lower=1, mode=1, upper=5}': stats.triang(0, 1, 4),
    '{dist="triangular", lower=1, mode=5, upper=5}': stats.triang(1, 1, 4),
}


@pytest.mark.parametrize("text", CASES)
def test_agrees_with_scipy(text):
    ours, oracle = stated(text), CASES[text]
    x = oracle.ppf(U)
    np.testing.assert_allclose(ours.ppf(U), x, rtol=1e-7)
    np.testing.assert_allclose(ours.support(), oracle.support())
    x = np.append(x, [-40, 40])
    np.testing.assert_allclose(ours.cdf(x), oracle.cdf(x), atol=1e-10)
    np.testing.assert_allclose(ours.logpdf(x), oracle.logpdf(x), rtol=1e-8, atol=1e-9)
    assert ours.cdf(float(x[2])) == pytest.approx(0.2)
    assert stated(ours.describe()) == ours


@pytest.mark.parametrize("family", ["lognormal", "gamma", "inverse_gamma", "beta"])
@given(mean=st.floats(0.05, 0.6), cv=st.floats(0.02, 0.5))
def test_has_the_stated_mean_and_cv(family, mean, cv):
    p = distribution({"dist": family, "mean": mean, "cv": cv}).canonical()
    moments = {
        "lognormal": lambda: stats.lognorm.stats(p["sigma"], scale=np.exp(p["mu"])),
        "gamma": lambda: stats.gamma.stats(p["shape"], scale=1 / p["rate"]),
        "inverse_gamma": lambda: stats.invgamma.stats(p["shape"], scale=p["scale"]),
        "beta": lambda: stats.beta.stats(p["alpha"], p["beta"]),
    }
    assert moments[family]() == pytest.approx((mean, (mean * cv) ** 2))


def test_choice_follows_its_weights_and_bounds():
    choice = stated(
        '{dist="choice", values=[3, 1, 2, 1, 9, 4], weights=[2, 1, 4, 1, 5, 0], upper=5}'
    )
    values, counts = np.unique(choice.ppf((np.arange(800) + 0.5) / 800), return_counts=True)
    assert dict(zip(values, counts, strict=True)) == {1: 200, 2: 400, 3: 200}
    assert choice.support() == (1, 3)
    np.testing.assert_allclose(choice.cdf([0, 1, 2.5, 7]), [0, 0.25, 0.75, 1])
    np.testing.assert_allclose(np.exp(choice.logpdf([1, 2, 2.5, 9])), [0.25, 0.5, 0, 0])
    assert stated('{dist="choice", values=[5, 7]}').cdf(6) == 0.5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{dist="lognorm", median=1, log_sd=1}', "Did you mean 'lognormal'"),
        ('{dist="lognormal", median=1, sd=1}', "sd: unknown key.*log_sd"),
        ('{dist="lognormal", median=1, mean=1, cv=1}', "takes median and log_sd, or"),
        ('{dist="normal", mean=1}', "takes mean and sd, or mean and cv"),
        ('{dist="normal", mean=1, sd=0}', "sd: must be above 0"),
        ('{dist="normal", mean=0, cv=1}', "cv: has no meaning"),
        ('{dist="normal", mean=1, sd=nan}', "sd: must be"),
        ('{dist="normal", mean=1, sd=1, lower=2, upper=2}', "upper: must be above lower"),
        ('{dist="lognormal", median=200, cv=0.1, upper=5.3}', "almost none"),
        ('{dist="gamma", mean=1, cv=0.1, upper=-1}', "almost none"),
        ('{dist="gamma", mean=1e200, sd=1e-200}', "too extreme"),
        ('{dist="beta", mean=0.5, sd=0.5}', "sd: .* below 0.5"),
        ('{dist="beta", mean=5, sd=0.5}', "mean: must lie between"),
        ('{dist="uniform", lower=1}', "upper: this key is missing"),
        ('{dist="triangular", lower=1, mode=0, upper=2}', "mode: must lie between"),
        ('{dist="choice", values=[1, 2], weights=[1]}', "weights: has 1 entries"),
        ('{dist="choice", values=[]}', "values: needs a value"),
        ("{mean=1, sd=1}", "dist: this key is missing"),
    ],
)
def test_refuses(text, message):
    with pytest.raises(InputError, match=message):
        stated(text)


class Priors(Spec):
    K: Positive


def test_a_negligible_impossible_tail_is_cut_and_a_real_one_refused():
    def read(sd):
        table = {"K": {"dist": "normal", "mean": 10, "sd": sd}}
        return validate(Priors, table, source="a.toml", at="assessment.priors").K

    assert read(2).support() == (0, np.inf)
    assert read(2).ppf(1e-12) > 0
    with pytest.raises(InputError, match=r"a.toml: assessment.priors.K: .*2.28%.*Add lower = 0 "):
        read(5)

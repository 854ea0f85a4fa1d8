import numpy as np
import pytest
from scipy import stats

from priorlab.messages import InputError, collect_notices
from priorlab.stock.inputs import draw_inputs, input_correlation, uncertain_inputs
from tests.stock.stocks import lognormal, normal, stock_with

UNCERTAIN = {
    "biology.steepness": {"dist": "beta", "alpha": 4, "beta": 2},
    "biology.natural_mortality": lognormal(0.2),
    "biology.length.linf": lognormal(100, 0.1),
    "biology.length.k": lognormal(0.4, 0.3),
}


def correlated(*pairs):
    table = [{"between": [first, second], "value": value} for first, second, value in pairs]
    return stock_with(UNCERTAIN | {"correlations": table})


def test_names():
    stock = stock_with(
        {
            "biology.min_age": 1,
            "biology.maturity": [0, {"dist": "beta", "mean": 0.5, "sd": 0.1}, 1, 1],
            "biology.weight.scale": lognormal(1),
            "biology.male.length": {"form": "von_bertalanffy", "linf": 80, "k": lognormal(0.5)},
            "fleets.net.share": lognormal(1),
            "fleets.net.selectivity.p50": normal(50, 2),
            "fleets.net.male.selectivity": lognormal(0.5),
        }
    )
    assert list(uncertain_inputs(stock)) == [
        "weight.scale",
        "maturity.age_2",
        "male.length.k",
        "fleets.net.selectivity.p50",
        "fleets.net.male.selectivity",
        "fleets.net.share",
    ]
    assert draw_inputs(stock_with({}), 10, 1) == {}


def test_copula_keeps_marginals_and_gives_the_correlation():
    stock = correlated(("length.linf", "length.k", -0.8), ("steepness", "length.k", 0.4))
    n = 20_000
    draws = draw_inputs(stock, n, 1)
    oracles = [
        stats.beta(4, 2, 0.2, 0.8),
        stats.lognorm(0.2, scale=0.2),
        stats.lognorm(0.1, scale=100),
        stats.lognorm(0.3, scale=0.4),
    ]
    uniforms = [oracle.cdf(x) for oracle, x in zip(oracles, draws.values(), strict=True)]
    assert all(stats.kstest(u, "uniform").pvalue > 1e-3 for u in uniforms)
    expected = [[1, 0, 0, 0.4], [0, 1, 0, 0], [0, 0, 1, -0.8], [0.4, 0, -0.8, 1]]
    np.testing.assert_array_equal(input_correlation(stock), expected)
    np.testing.assert_allclose(np.corrcoef(stats.norm.ppf(uniforms)), expected, atol=4 / n**0.5)


def test_a_correlation_of_one_ties_two_inputs():
    draws = draw_inputs(correlated(("length.linf", "length.k", 1)), 100, 1)
    np.testing.assert_allclose(draws["length.k"] / 0.4, (draws["length.linf"] / 100) ** 3)


def test_each_input_keeps_its_draws_when_others_change():
    before = draw_inputs(stock_with(UNCERTAIN), 50, 7)
    changes = {"biology.steepness": 0.8, "biology.length.linf": normal(90, 5)}
    after = draw_inputs(stock_with(UNCERTAIN | changes), 80, 7)
    for name in ("natural_mortality", "length.k"):
        np.testing.assert_array_equal(after[name][:50], before[name])
    assert not np.isin(
        draw_inputs(stock_with(UNCERTAIN), 50, 8)["length.k"], before["length.k"]
    ).any()


@pytest.mark.parametrize(
    ("pairs", "message"),
    [
        ([("linf", "length.k", 0.1)], "no input is called 'linf'.*length.linf"),
        ([("weight.b", "length.k", 0.1)], "'weight.b' has no distribution"),
        ([("length.k", "length.k", 0.1)], "two different inputs"),
        ([("steepness", "length.k", 1.1)], r"\(entry 1\).value: must be at most 1"),
        ([("steepness", "length.k", 0.1), ("length.k", "steepness", 0.2)], "entry 2.*twice"),
        (
            [("length.linf", "length.k", -0.9), ("natural_mortality", "length.k", 0.9)],
            "among natural_mortality, length.linf, length.k cannot all hold",
        ),
    ],
)
def test_refuses_correlations(pairs, message):
    with pytest.raises(InputError, match=f"fish.toml: correlations.*{message}"):
        correlated(*pairs)


FROM_TABLE = {
    "joint_draws.file": "fishlife.csv",
    "biology.steepness": {"column": "h"},
    "biology.length.linf": {"column": "Loo", "logged": True},
    "biology.length.k": lognormal(0.4),
}


def test_joint_draws_keep_rows_whole_and_use_them_evenly():
    h = np.linspace(0.3, 0.9, 40)
    table = {"h": h, "Loo": np.log(200 * h), "unused": h * np.nan}
    with collect_notices(mute=True) as notices:
        few = draw_inputs(stock_with(FROM_TABLE), 25, 1, table)
        assert not notices
        many = draw_inputs(stock_with(FROM_TABLE), 120, 1, table)
    assert "40 rows for 120 draws" in notices[0]
    assert list(many) == ["steepness", "length.linf", "length.k"]
    np.testing.assert_allclose(many["length.linf"], 200 * many["steepness"])
    np.testing.assert_array_equal(np.sort(many["steepness"]), np.repeat(h, 3))
    assert len(set(few["steepness"])) == 25
    assert set(few["steepness"]) != set(h[:25])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"h": [0.5, 0.6, 1.3], "Loo": [4, 4, 4]}, "fishlife.csv: row 4 .*'h'.*not 1.3"),
        ({"h": [0.5, np.nan], "Loo": [4, 4]}, "row 3 .*missing"),
        ({"h": [0.5], "Loo": [2000]}, "row 2 .*remove logged = true"),
        ({"h": [0.5], "loo": [4]}, "length.linf.column: .*no column 'Loo'. Did you mean 'loo'"),
        ({"h": [], "Loo": []}, "no draws"),
    ],
)
def test_refuses_joint_draws(table, message):
    with pytest.raises(InputError, match=message):
        draw_inputs(stock_with(FROM_TABLE), 1, 1, table)

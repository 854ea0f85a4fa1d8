"""`build_model` gives ordinary PyMC models, and they are the models that `assess` fits."""

import numpy as np
import pymc as pm
import pytest
from scipy import stats

import priorlab
from priorlab.assessment.assess import make_case
from priorlab.assessment.definition.layout import lay_out
from priorlab.assessment.inference.target import Target
from priorlab.assessment.registry import find_model

pytestmark = [
    pytest.mark.usefixtures("no_compiler"),
    pytest.mark.filterwarnings("ignore:The effect of Potentials"),
]
OPTIONS = {
    "state_space": {},
    "fox": {},
    "aspm": {"defaults": "original"},
    "procean": {"effort_error": True},
}
YEARS = 8


@pytest.fixture(scope="module")
def stock_for(bigeye_stock, tmp_path_factory):
    """The bigeye example, cut to its first years and one fleet."""
    folder = tmp_path_factory.mktemp("short")
    lines = (bigeye_stock.folder / "catch_effort.csv").read_text().splitlines()
    (folder / "catch_effort.csv").write_text("\n".join(lines[: YEARS + 1]))

    def stock(**assessment):
        table = bigeye_stock.to_dict()
        table["assessment"] |= assessment
        table["fleets"] = {"longline": table["fleets"]["longline"] | {"share": 1}}
        return priorlab.Stock.from_dict(table, folder=folder)

    return stock


def point_at(model, program, position):
    """PyMC's point for a position of the accelerator."""
    layout = lay_out(program)
    parts = np.split(position, np.cumsum([start.size for start in layout.starts]))
    return {
        model.rvs_to_values[model[name]].name: part.reshape(start.shape)
        for name, part, start in zip(layout.signature.unknowns, parts, layout.starts, strict=False)
        if start.size
    }


@pytest.mark.parametrize("name", OPTIONS)
def test_each_model_is_the_one_that_is_fitted_and_can_be_simulated(stock_for, bigeye_prior, name):
    stock = stock_for(model=name, **OPTIONS[name])
    model = priorlab.build_model(stock, bigeye_prior)
    assert [one.name for one in model.observed_RVs] == ["log_index"]
    assert {"K", "initial_depletion"} <= {one.name for one in model.free_RVs}
    assert model.named_vars_to_dims["biomass"] == ("time",)
    assert list(model.coords["time"]) == list(range(1961, 1961 + YEARS))

    program = find_model(name).prepare(make_case(stock, bigeye_prior))
    target = Target(program)
    positions = [target.jittered_start(np.random.default_rng(seed)) for seed in (1, 2)]
    logp = model.compile_logp()
    gaps = [logp(point_at(model, program, x)) - target.log_density(x)[0] for x in positions]
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-9)

    wanted = ["K", "biomass", "log_index"]
    drawn = pm.sample_prior_predictive(3, model=model, var_names=wanted, random_seed=1)
    assert drawn.prior_predictive["log_index"].dims == ("chain", "draw", "observation")
    assert np.isfinite(drawn.prior_predictive["log_index"]).all()
    assert np.unique(drawn.prior["biomass"][0, :, -1]).size == 3


PLAIN = {"r": 0.4, "m": 2, "K": 800, "initial_depletion": 0.9, "process_variance": 0.01}


def test_prior_predictive_biomass_follows_the_equations(stock_for):
    model = priorlab.build_model(stock_for(priors=PLAIN))
    p = pm.draw(model["depletion"], 150, random_seed=1)
    catch = model["catch"].get_value()
    median = p + 0.4 * p * (1 - p) - catch / 800
    errors = np.log(np.column_stack([p[:, 0] / 0.9, p[:, 1:] / median[:, :-1]]))
    assert stats.kstest(errors.ravel(), stats.norm(0, 0.1).cdf).pvalue > 0.001


def test_a_covariate_moves_the_fitted_index_and_the_model_can_be_drawn(stock_for):
    model = priorlab.build_model(stock_for(priors=PLAIN))
    covariate = np.linspace(-1, 1, YEARS)
    with model:
        effect = pm.Normal("effect")
    extended = pm.do(model, {"index_effect": effect * covariate})
    fitted = extended.compile_fn(
        extended.replace_rvs_by_values([extended["log_fitted"]]),
        inputs=extended.value_vars,
        on_unused_input="ignore",
    )
    point = extended.initial_point()
    shift = fitted(point | {"effect": np.array(0.3)})[0] - fitted(point)[0]
    assert shift == pytest.approx(0.3 * covariate)
    pytest.importorskip("graphviz")
    assert "log_fitted -> log_index" in pm.model_to_graphviz(extended).source


def test_what_has_no_pymc_model_is_refused(bigeye_stock):
    with pytest.raises(priorlab.InputError, match="ifox model is a regression"):
        priorlab.build_model(bigeye_stock, model="ifox")
    with pytest.raises(priorlab.InputError, match="load_stock"):
        priorlab.build_model("stock.toml")

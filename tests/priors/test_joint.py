import subprocess
import sys

import numpy as np
import pytest
import xarray as xr

from priorlab.messages import InputError
from priorlab.priors.build import build_prior
from priorlab.priors.joint import JointPrior, load_prior
from priorlab.storage import save_tree
from tests.population.stocks import MALE, lognormal, stock, two_fleets, uniform


@pytest.fixture(scope="module")
def prior():
    maturity = {"form": "logistic", "of": "age", "p50": 4, "p95": uniform(3.95, 6)}
    uncertain = stock(
        two_fleets(lognormal(0.4, 0.01)),
        extra={"name": "Thon obèse"},
        steepness=uniform(0.5, 0.9),
        natural_mortality=lognormal(0.25, 0.2),
        maturity=maturity,
        male=MALE,
    )
    return build_prior(uncertain, draws=1_000)


def test_the_table_holds_every_parametrisation(prior):
    table = prior.table()
    assert list(table)[:8] == "draw status fmsy m r r_procean bmsy_k steepness".split()  # noqa: SIM905
    ok = table[table["status"] == "ok"]
    fmsy, m = ok["fmsy"].to_numpy(), ok["m"].to_numpy()
    assert 0.1 < (m > 1).mean() < 0.9
    assert ok["r"].to_numpy() == pytest.approx(fmsy * m)
    assert ok["bmsy_k"].to_numpy() == pytest.approx(m ** (-1 / (m - 1)))
    expected = np.where(m > 1, fmsy * m / (m - 1), np.nan)
    assert ok["r_procean"].to_numpy() == pytest.approx(expected, nan_ok=True)
    summary = prior.summary().set_index("quantity")
    assert summary.loc["r_procean", "share"] == (m > 1).mean()
    assert summary.loc["fmsy", "median"] == pytest.approx(np.median(fmsy))


def test_logpdf_is_the_density_of_the_samples(prior):
    fmsy, m = np.linspace(0.002, 1, 500), np.linspace(0.006, 3, 500)
    mass = np.exp(prior.logpdf(fmsy[:, None], m)) * 0.002 * 0.006
    assert mass.sum() == pytest.approx(1, abs=1e-3)
    assert (mass * m).sum() == pytest.approx(
        prior.sample(50_000, seed=1)["m"].values.mean(), rel=0.005
    )
    assert prior.logpdf([0, 0.2], [1, -1]).tolist() == [-np.inf, -np.inf]


def test_drivers_rank_the_inputs(prior):
    drivers = prior.drivers().set_index("input")
    assert list(drivers.index[:2]) == ["steepness", "natural_mortality"]
    assert drivers.loc["fleets.net.share"].max() < 0.01
    assert drivers.sum().to_numpy() == pytest.approx(1, abs=0.03)


def test_curves_peak_where_their_draws_say(prior):
    curves = prior.curves
    peak = curves["relative_yield"].argmax("point")
    height, place = (curves[name].isel(point=peak) for name in ("relative_yield", "depletion"))
    assert height.sel(model=["age_structured", "maunder"]).values == pytest.approx(1, abs=2e-3)
    assert height.sel(model="maury").values == pytest.approx(1, abs=0.1)
    own = prior.draws.sel(draw=curves["draw"])
    assert place.sel(model="maury").values == pytest.approx(own["bmsy_k"].values, rel=0.1)
    mortality = curves["natural_mortality"].sel(sex="female", age=0)
    assert (mortality == own["inputs"].sel(input="natural_mortality")).all()


@pytest.mark.parametrize("point", [False, True])
def test_saving_loses_nothing(prior, tmp_path, point):
    prior = build_prior(stock(), method="maunder") if point else prior
    prior.save(tmp_path / "prior.nc")
    loaded = load_prior(tmp_path)
    assert loaded.draws.identical(prior.draws)
    assert loaded.curves.identical(prior.curves)
    assert loaded.sample(5, seed=1).identical(prior.sample(5, seed=1))
    assert (loaded.stock, loaded.notices, repr(loaded)) == (prior.stock, prior.notices, repr(prior))
    assert loaded.by_fleet().equals(prior.by_fleet())
    loaded.save(tmp_path / "again.nc")
    assert load_prior(tmp_path / "again.nc").table().equals(prior.table())


def test_it_can_be_a_branch_of_a_larger_tree(prior):
    tree = xr.DataTree(children={"joint": prior.to_tree()})
    assert JointPrior.from_tree(tree["joint"]).draws.identical(prior.draws)


def test_a_saved_prior_is_used_without_numba_or_pymc(prior, tmp_path):
    prior.save(tmp_path / "prior.nc")
    script = (
        "import sys; from priorlab.priors.joint import load_prior;"
        "load_prior(sys.argv[1]).drivers();"
        "print({'numba', 'pymc', 'scipy.stats', 'scipy.optimize'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, tmp_path]).strip() == b"set()"


def test_missing_and_incomplete_files_are_refused(prior, tmp_path):
    with pytest.raises(InputError, match=r"prior\.nc: no such file"):
        load_prior(tmp_path)
    save_tree(prior.to_tree().drop_nodes("density"), tmp_path / "prior.nc", "prior")
    with pytest.raises(InputError, match="missing or damaged"):
        load_prior(tmp_path)


def test_to_pymc_names_its_variables(prior):
    import pymc as pm

    with pm.Model() as model:
        fmsy, m = prior.to_pymc(name="cod")
    assert [variable.name for variable in model.free_RVs] == ["cod_log_fmsy_m"]
    assert (fmsy, m) == (model["cod_fmsy"], model["cod_m"])


def test_repr_says_which_biomass(prior):
    assert "Maury's method; exploitable biomass averaged over the year" in repr(prior)

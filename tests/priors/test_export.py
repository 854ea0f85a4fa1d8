import ast
import re

import numpy as np
import pytest
from scipy import stats

from priorlab.cli import main
from priorlab.messages import InputError, collect_notices
from priorlab.priors.export import export_prior
from tests.priors.made_up import SKEWED, made_up_prior, point


def code(text):
    return "\n".join(re.split("#|//", line)[0] for line in text.splitlines())


def numbers(text, name):
    (found,) = re.findall(re.escape(name) + r" (?:=|<-) (?:c\()?([-+.\de, ]+)", code(text))
    return [float(part) for part in found.strip(", ").split(",")]


@pytest.fixture(scope="module")
def logs():
    """log r and log m of many draws, whose moments are good to about 0.001."""
    log_fmsy, log_m = SKEWED.sample(400_000, np.random.default_rng(2)).T
    return np.array([log_fmsy + log_m, log_m])


def test_jabba_gets_the_prior_back_under_its_own_conventions(logs):
    text = export_prior(made_up_prior(), "jabba")
    median_r, sd_r = numbers(text, "r.prior")
    grid = np.delete(np.arange(100, 10_001), 900) / 1000
    median_m = grid[np.argmin(abs(grid ** (-1 / (grid - 1)) - numbers(text, "BmsyK")))]
    np.testing.assert_allclose(np.log([median_r, median_m]), logs.mean(axis=1), atol=0.002)
    np.testing.assert_allclose([sd_r, *numbers(text, "shape.CV")], logs.std(axis=1), atol=0.002)
    assert 'model.type = "Pella_m"' in code(text)


def test_spict_gets_log_moments_and_the_loss_is_stated(logs):
    with collect_notices(mute=True) as notices:
        text = export_prior(made_up_prior(), "spict")
    for name, values in zip(("logr", "logn"), logs, strict=True):
        expected = [values.mean(), values.std(), 1]
        np.testing.assert_allclose(numbers(text, f"inp$priors${name}"), expected, atol=0.002)
    said = [float(x) for x in re.findall(r"[-+]?\d\.\d+", notices[0])]
    lost = [np.corrcoef(logs)[0, 1], np.std(logs[0] - logs[1]), np.hypot(*logs.std(axis=1))]
    np.testing.assert_allclose(said, lost, atol=0.008)
    assert notices[0] in text.replace("\n# ", " ")


def test_stan_holds_the_whole_density():
    text = code(export_prior(made_up_prior(), "stan"))
    arrays = [
        ast.literal_eval(f"[{x}]") for x in re.findall(r"= \{(.*?)\};", text.replace("'", ""), re.S)
    ]
    x = np.random.default_rng(0).normal(-0.7, 0.6, (20, 2))
    density = sum(
        w * stats.multivariate_normal(*rest).pdf(x) for w, *rest in zip(*arrays, strict=True)
    )
    np.testing.assert_allclose(np.log(density), SKEWED.logpdf(x), rtol=1e-12)


def test_a_point_at_fox():
    prior = made_up_prior(point(0.3, 1))
    jabba, spict, stan = (export_prior(prior, to) for to in ("jabba", "spict", "stan"))
    assert 'model.type = "Pella"' in jabba
    assert numbers(jabba, "r.prior") == pytest.approx([0.3, 0.001])
    assert numbers(jabba, "BmsyK") == pytest.approx([1 / np.e], rel=1e-5)
    assert numbers(spict, "inp$priors$logn") == [0, 0.001, 1]
    assert numbers(spict, "inp$ini$logn") != [0]
    assert numbers(stan, "real fmsy") == pytest.approx([0.3])


@pytest.mark.parametrize("to", ["jabba", "spict", "stan"])
def test_users_text_stays_in_comments(to):
    text = 'a"\nstop("x")\r*/ \u2028 é \x1b[2J ' + "long " * 40
    odd = export_prior(made_up_prior(name=text, notices=(text,)), to)
    assert code(odd).split() == code(export_prior(made_up_prior(), to)).split()
    assert odd.replace("\n", "").isprintable()


@pytest.mark.parametrize("to", ["jabba", "spict", "stan"])
def test_a_name_is_shown_as_it_was_typed(to):
    assert "Atún patudo メバチ" in export_prior(made_up_prior(name="Atún patudo メバチ"), to)


def test_refuses_a_shape_that_jabba_would_move():
    with pytest.raises(InputError, match=r"m = 0\.05"):
        export_prior(made_up_prior(point(0.3, 0.05)), "jabba")


def test_command(tmp_path, capsys):
    prior = made_up_prior()
    prior.save(tmp_path / "prior.nc")
    for to, status in (("JABBA", 0), ("spicct", 2)):
        with pytest.raises(SystemExit) as exit_:
            main(["export", str(tmp_path), "--to", to])
        assert exit_.value.code == status
    printed = capsys.readouterr()
    assert printed.out == export_prior(prior, "jabba")
    assert "correlation" in printed.err
    assert "Did you mean 'spict'" in printed.err

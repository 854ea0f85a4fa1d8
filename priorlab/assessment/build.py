"""An assessment as a PyMC model, for users to sample and extend themselves."""

from typing import TYPE_CHECKING

from priorlab.assessment.assess import make_case
from priorlab.assessment.definition.program import Program
from priorlab.assessment.inference.priors import announce_defaults
from priorlab.assessment.libraries import load_arviz
from priorlab.assessment.registry import find_model, model_name
from priorlab.messages import InputError
from priorlab.priors.joint import JointPrior
from priorlab.stock.file import Stock

if TYPE_CHECKING:
    import pymc as pm


def build_model(
    stock: Stock, prior: JointPrior | None = None, *, model: str | None = None
) -> "pm.Model":
    """The model that `assess` fits, as a `pm.Model` that holds its data.

    Parameters
    ----------
    stock
        The stock, from `load_stock`.
    prior
        The joint prior on productivity. Without it, one is built as `assess` would build it.
    model
        The name of a model, in place of the stock file's.

    Returns
    -------
    pymc.Model
        Each estimated parameter is a random variable, and each fixed one is `pm.Data`. The
        observed variable is `log_index`. docs/pymc.md lists the rest.
    """
    if not isinstance(stock, Stock):
        raise InputError(
            "build_model takes a Stock. Read the file first, with priorlab.load_stock."
        )
    if not isinstance(prior, JointPrior | None):
        raise InputError("The prior must be a JointPrior, from build_prior or load_prior.")
    stock = stock.override(model=model)
    name = model_name(stock)
    if not find_model(name).is_bayesian:
        raise InputError(
            f"{stock.source}: assessment.model: the {name} model is a regression with no priors, "
            "so it has no PyMC model. Fit it with assess, or choose another model."
        )
    case = make_case(stock, prior)
    program = find_model(name).prepare(case)
    assert isinstance(program, Program)
    announce_defaults(program)
    load_arviz()
    from priorlab.assessment.definition.pymc_model import pymc_model

    return pymc_model(program).model

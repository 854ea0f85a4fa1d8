"""Finding the model that a stock file asks for, and checking `[assessment]` against it."""

import importlib
import os
import pkgutil
from collections.abc import Callable, Iterable
from typing import Any

from priorlab.assessment import models
from priorlab.assessment.contract import Model
from priorlab.messages import InputError, collect_notices, notice, suggest
from priorlab.stock.file import Stock, read_stock, validate
from priorlab.stock.spec import Spec

DEFAULT_MODEL = "state_space"


def model_names() -> list[str]:
    return sorted(module.name for module in pkgutil.iter_modules(models.__path__))


def find_model(name: str) -> Model:
    return importlib.import_module(f"{models.__name__}.{name}").MODEL


def model_name(stock: Stock) -> str:
    name = stock.assessment.get("model", DEFAULT_MODEL)
    if name not in model_names():
        advice = suggest(str(name), model_names())
        raise InputError(f"{stock.source}: assessment.model: there is no model '{name}'. {advice}")
    return name


def _option_keys(model: Model) -> Iterable[str]:
    return model.options.model_fields


def _prior_keys(model: Model) -> Iterable[str]:
    priors = model.options.model_fields.get("priors")
    return getattr(priors and priors.annotation, "model_fields", ())


def _without_other_models_keys(
    table: dict[str, Any], name: str, keys: Callable[[Model], Iterable[str]], at: str
) -> dict[str, Any]:
    """One file may serve several models. A key that no model knows stays, to be refused."""
    foreign = [key for key in table if key not in keys(find_model(name)) and key != "priors"]
    if foreign:
        known = {key for other in model_names() for key in keys(find_model(other))}
        foreign = [key for key in foreign if key in known]
    if foreign:
        notice(f"The {name} model does not use {', '.join(f'{at}.{key}' for key in foreign)}.")
    return {key: value for key, value in table.items() if key not in foreign}


def read_options(stock: Stock) -> Spec:
    """The checked `[assessment]` table of the stock's model."""
    name = model_name(stock)
    table = {key: value for key, value in stock.assessment.items() if key != "model"}
    table = _without_other_models_keys(table, name, _option_keys, "assessment")
    if isinstance(table.get("priors"), dict):
        priors = table.pop("priors")
        if kept := _without_other_models_keys(priors, name, _prior_keys, "assessment.priors"):
            table["priors"] = kept
    return validate(find_model(name).options, table, source=stock.source, at="assessment")


def load_stock(path: str | os.PathLike[str]) -> Stock:
    """Read and check a stock file. Its tables of data are read later, by `assess`.

    Parameters
    ----------
    path
        The TOML file. The tables that it names are looked for beside it.
    """
    stock = read_stock(os.fspath(path))
    with collect_notices(mute=True):  # They are given when a model is fitted.
        read_options(stock)
    return stock

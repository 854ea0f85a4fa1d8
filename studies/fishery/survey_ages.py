"""The ICES stocks of studies/real_stocks, fitted with and without the ages that surveys cover."""

import re
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from priorlab.assessment.contract import Case
from priorlab.stock.indices import Index

sys.path.append(str(Path(__file__).parents[1] / "real_stocks"))
from fits import SHORT, Task, Variant, fit_stock
from real_stocks import SHARED, ices_stocks
from scores import scores

__all__ = ["SHARED", "SHORT", "fit_stock", "scores", "tasks"]

#: The last age of a range that ends in a plus group.
_ANY_AGE = 999


def survey_ages() -> dict[str, dict[str, list[int]]]:
    """By stock and index, the first and last age. An index marked "all" is left as it is."""
    found: dict[str, dict[str, list[int]]] = {}
    for stock, index, ages in pd.read_csv(SHARED / "ices" / "index_ages.csv").to_numpy():
        if match := re.fullmatch(r"(\d+)[,-](\d+)(\+?)", ages):
            last = _ANY_AGE if match[3] else int(match[2])
            found.setdefault(stock, {})[index] = [int(match[1]), last]
    return found


def with_ages(ages: dict[str, list[int]], case: Case) -> Case:
    indices = {name: Index(ages=one) for name, one in ages.items()}
    return replace(case, stock=case.stock.model_copy(update={"indices": indices}))


def tasks(work: Path, sampler: dict[str, int], most: int | None = None) -> dict[str, Task]:
    """Both fits of each stock that has the ages of any survey, or of the first `most`."""
    ages, found = survey_ages(), {}
    for stock in [one for one in ices_stocks() if one.name in ages][:most]:
        variants = {
            "without ages": Variant(),
            "with ages": Variant(alter=partial(with_ages, ages[stock.name])),
        }
        for label, variant in variants.items():
            found[f"{stock.name}: {label}"] = Task(stock, label, variant, sampler, work)
    return found

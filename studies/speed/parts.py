"""The CPU time of the parts of a run that involve PyMC or ArviZ, as JSON: parts.py STOCK_FILE."""

import json
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from time import process_time

import priorlab
from priorlab.assessment.accelerator.recipe_cache import build_recipes, recipes_for
from priorlab.assessment.assess import make_case
from priorlab.assessment.definition.layout import lay_out
from priorlab.assessment.inference.mixing import ess_and_rhat
from priorlab.assessment.inference.target import Target
from priorlab.assessment.registry import find_model

seconds: dict[str, float] = {}


@contextmanager
def timing(part: str) -> Iterator[None]:
    start = process_time()
    yield
    seconds[part] = process_time() - start


def main() -> None:
    stock = priorlab.load_stock(sys.argv[1])
    program = find_model("state_space").prepare(make_case(stock, None))
    import_module("matplotlib.figure")  # The report needs it in any case.
    with timing("importing arviz_stats"):
        statistics = import_module("arviz_stats.base").array_stats
    with timing("importing the rest of ArviZ"):
        import_module("arviz")
    priorlab.assess(stock)
    recipes_for.cache_clear()
    with timing("reading the recipe and recording the tape"):
        Target(program)
    with timing("fitting"):
        run = priorlab.assess(stock)
    groups = (run.tree[group].data_vars.values() for group in ("posterior", "trajectory"))
    draws = [one.to_numpy().astype(float) for group in groups for one in group if one.std() > 0]
    with timing("R-hat and ESS, ours"):
        for one in draws:
            ess_and_rhat(one)
    axes = {"chain_axis": 0, "draw_axis": 1}
    with timing("R-hat and ESS, by ArviZ"):
        for one in draws:
            statistics.rhat(one, **axes)
            statistics.ess(one, method="bulk", **axes)
            statistics.ess(one, method="tail", prob=(0.05, 0.95), **axes)
    with timing("to_arviz"):
        run.to_arviz()
    with timing("importing PyMC"):
        import_module("pymc")
    with timing("building and translating the model"):
        build_recipes(lay_out(program).signature)
    print(json.dumps(seconds))


if __name__ == "__main__":
    main()

"""The cost of one fit of the spatial model, at the paper's size or at the size that it foresees."""

import argparse
import resource
import sys
from time import process_time

from threadpoolctl import threadpool_limits

from priorlab.multistock.estimator import Estimator
from priorlab.multistock.model import Weights, model_data
from priorlab.multistock.movement import movement_layout
from priorlab.multistock.simulator import simulate
from priorlab.multistock.structure import Structure

SIZES = {"paper": Structure(), "foreseen": Structure(fleets=6, areas=11, seasons=4, years=55)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("size", choices=SIZES)
    structure = SIZES[parser.parse_args().size]
    truth, data = simulate(structure, seed=0)
    estimator, layout = Estimator(structure), movement_layout(structure, "gravity")
    values = model_data(
        structure, truth.biology, truth.effort, data, layout, Weights(), "lognormal"
    )

    start = process_time()
    estimator.load(values)
    loaded = process_time()
    fit = estimator.fit(truth.biology, truth.effort, data)
    fitted = process_time()
    for _ in range(20):
        estimator.objective(fit.free)
    gradient = (process_time() - fitted) / 20
    unit = 1 if sys.platform == "darwin" else 1024
    memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit
    print(
        f"{fit.minimum.position.size} parameters; model {loaded - start:.1f} CPU s; "
        f"gradient {1000 * gradient:.0f} ms; fit {fitted - loaded:.1f} CPU s "
        f"(converged: {fit.minimum.converged}); peak memory {memory / 1e9:.2f} GB"
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()

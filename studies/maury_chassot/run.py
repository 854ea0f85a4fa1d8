"""Maury and Chassot's seven questions: PROCEAN fitted to an age-structured tuna."""

import argparse
from pathlib import Path

from designs import replicated
from figures import FIGURES
from fishery import BIOLOGY, PEAK, SELECTIVITY, UNCERTAIN
from scores import by_design, derived_curves, results
from trials import (
    EXACT_CATCH_SD,
    MAX_RHAT,
    MIN_ESS,
    PRIOR_DRAWS,
    PROCESS,
    SAMPLER,
    STARTS,
    VAGUE,
    run_trial,
)

from priorlab.report.theme import png
from priorlab.simtest.runner import run_replicates
from priorlab.storage import write_table

SETTINGS = {
    "stock": [BIOLOGY, UNCERTAIN, SELECTIVITY, PEAK],
    "fit": [VAGUE, PROCESS, EXACT_CATCH_SD, STARTS, PRIOR_DRAWS],
    "sampler": [SAMPLER, MAX_RHAT, MIN_ESS],
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="a quick run, to check the script")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    parser.add_argument("--workers", type=int, help="processes (default: one for each core)")
    arguments = parser.parse_args()
    trials = replicated()
    if arguments.tiny:
        trials = list({question: one for question, one in trials if one.seed == 0}.items())
    tasks = {"/".join(map(str, (*trial.fishery, *trial[1:]))): trial for _, trial in trials}
    finished = run_replicates(
        run_trial,
        tasks,
        arguments.out / "work" / "fits.jsonl",
        settings=SETTINGS,
        workers=1 if arguments.tiny else arguments.workers,
    )
    if arguments.tiny and (failures := [one.failure for one in finished if one.failure]):
        raise SystemExit(f"A fit failed: {failures[0]}")
    rows = [None if one.failure else one.rows[0] for one in finished]
    fits, curves = by_design(list(tasks.values()), rows), derived_curves()
    write_table(arguments.out / "results.csv", results(fits, curves))
    for draw in FIGURES:
        (arguments.out / f"{draw.__name__}.png").write_bytes(png(draw({**fits, **curves})))


if __name__ == "__main__":
    main()

"""Can the forecasts be believed? Their bias and coverage, 3 and 10 years ahead."""

import argparse
from itertools import chain
from pathlib import Path

import cases
import numpy as np
import pandas as pd

from priorlab import Assessment, load_assessment
from priorlab.analysis.advice.ensemble import read_ensemble
from priorlab.analysis.advice.forecast import Forecast
from priorlab.analysis.advice.scenarios import ConstantCatch
from priorlab.analysis.diagnostics.refits import refit
from priorlab.assessment.results.assessment import save_assessment
from priorlab.messages import collect_notices
from priorlab.storage import staged, write_table

HORIZONS = (0, 3, 10)
#: Smaller ratios, true or forecast, count as this. Otherwise a collapse would have no log.
FLOOR = 0.01


def fitted(trial: cases.Trial, folder: Path | None) -> Assessment | None:
    path = folder and folder / f"{trial.name}.nc"
    if path and path.exists():
        return load_assessment(path)
    found = refit(trial.case)
    if found.run is None:
        print(f"Skipped {trial.name}: {found.problem}")
    elif path:
        save_assessment(found.run, path)
    return found.run


def scored(trial: cases.Trial, run: Assessment) -> list[dict[str, object]]:
    """The forecasts of status, and of biomass over that at their start, beside the truth."""
    forecast, rows = Forecast(read_ensemble(run, None, "project")), []
    # The answers for real stocks give status in spawning biomass.
    status = "spawning_b_bmsy" if trial.source == "real" else "b_bmsy"
    for label, future in trial.futures.items():
        years = list(forecast.follow([ConstantCatch(one) for one in future.catch]))
        states = [years[0].start, *(one.end for one in years)]
        for ahead in HORIZONS:
            pairs = {"status": (states[ahead][status], future.b_bmsy[ahead])}
            if ahead:
                change = states[ahead]["b_bmsy"] / states[0]["b_bmsy"]
                pairs["change"] = change, future.biomass[ahead] / future.biomass[0]
            for quantity, (draws, truth) in pairs.items():
                figures = forecast.summary(forecast=np.maximum(draws, FLOOR))
                rows.append(
                    {"source": trial.source, "stock": trial.name, "future": label}
                    | {"quantity": quantity, "years": ahead, "truth": max(truth, FLOOR), **figures}
                    | {"first_status": forecast.quantile(states[0][status], 0.5)}
                    | {"history": trial.history, "converged": run.converged}
                )
    return rows


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    """`bias` is the median of forecast / truth - 1, and `bias_se` its bootstrap standard error."""
    found = []
    subsets = {"all": rows, "below BMSY": rows[rows.first_status < 1]}
    subsets |= {history: rows[rows.history == history] for history in cases.HISTORIES}
    for stocks, some in subsets.items():
        keys = ["source", "future", "quantity", "years"]
        for key, own in some.groupby(keys, sort=False):
            error = (own.forecast / own.truth).to_numpy()
            resampled = np.random.default_rng(1).choice(error, (1000, error.size))
            found.append(
                dict(zip(keys, key, strict=True))
                | {"stocks": stocks, "n": len(own), "bias": np.median(error) - 1}
                | {"bias_se": np.median(resampled, axis=1).std()}
                | {"median_error": np.median(np.abs(np.log(error)))}
                | {"coverage90": own.truth.between(own.forecast_q05, own.forecast_q95).mean()}
            )
    return pd.DataFrame(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tiny", action="store_true", help="one stock of each kind")
    parser.add_argument("--replicates", type=int, default=1, help="of each stock and history")
    parser.add_argument("--fits", type=Path, help="a folder in which to keep and reuse the fits")
    parser.add_argument("--out", type=Path, default=Path(__file__).parent)
    options = parser.parse_args()
    if options.fits:
        options.fits.mkdir(parents=True, exist_ok=True)
    if options.tiny:
        trials = cases.simulated(1, ["tuna_longline"], cases.HISTORIES[:1])
    else:
        names = list(cases.fisheries.RECRUITMENT)
        trials = cases.simulated(options.replicates, names, cases.HISTORIES)
    if cases.ICES.is_dir():
        trials = chain(trials, cases.real(2 if options.tiny else None))
    else:
        print("Skipped the real stocks: ../shared, with their data, is absent.")

    rows = []
    with collect_notices(mute=True):
        for trial in trials:
            if (run := fitted(trial, options.fits)) is not None:
                rows += scored(trial, run)
    forecasts = pd.DataFrame(rows)
    results = summary(forecasts)
    print(results.round(2).to_string(index=False))
    fits = forecasts.groupby(["source", "stock"]).converged.first()
    print(fits.groupby("source").agg(fits="size", converged="sum"))
    with staged(options.out) as folder:
        write_table(folder / "results.csv", results.round(3))


if __name__ == "__main__":
    main()

"""The two examples of JABBA-Select (Winker et al., github.com/jabbamodel/JABBA-Select, e337b67).

The series, the selectivities and the published results are read from a copy of that repository.
The life histories below are the figures of its scripts and of their R data files.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from priorlab import Stock, assess
from priorlab.messages import collect_notices
from priorlab.population.equilibrium import reference_points
from priorlab.stock.schedules import evaluate

QUANTITIES = ("msy", "spawning_b_bmsy", "spawning_depletion", "f_fmsy")
#: Each example's folder, the tag in its file names, and its published results.
EXAMPLES = {
    "kob": ("KOBsim_example/KOBsim", "KOBsim", "SELECT_JS/Output/Results_KOBSim_SELECT.csv"),
    "swordfish": ("SWOss3", "SWOss3", "SWOselect_JS/Output/Results_SWOss3_SWOselect.csv"),
}
#: The kob's operating model: unfished recruits; and SSB, SSB0 and apical F in the last year.
KOB_RECRUITS, KOB_SSB, KOB_SSB0, KOB_F = 1.5, 9991.04, 28529.9, 0.171636


def _growth(linf: float, k: float, t0: float) -> dict[str, Any]:
    return {"form": "von_bertalanffy", "linf": linf, "k": k, "t0": t0}


BIOLOGY: dict[str, dict[str, Any]] = {
    "kob": {
        "max_age": 20,
        "plus_group": False,
        "steepness": {"dist": "beta", "mean": 0.8, "sd": 0.12},
        "natural_mortality": {"dist": "gamma", "mean": 0.18, "cv": 0.25},
        "length": _growth(1372, 0.115, -0.815),
        "weight": {"form": "power", "a": 6e-6, "b": 3.07},
        "maturity": {"form": "knife_edge", "of": "age", "at": 3},
    },
    "swordfish": {
        "max_age": 25,
        "steepness": {"dist": "beta", "mean": 0.8, "sd": 0.08},
        "natural_mortality": {"dist": "gamma", "mean": 0.2, "cv": 0.2},
        "length": _growth(290.149, 0.143732, -1.16325),
        "weight": {"form": "power", "a": 1.28873e-4, "b": 2.58627},
        "maturity": {"form": "logistic", "of": "length", "p50": 173.543, "p95": 182.220},
        "spawning_biomass": "female",
        "male": {"length": _growth(214.220, 0.266009, -0.600470)},
    },
}


def _selectivity(stated: pd.Series) -> dict[str, Any]:
    """A logistic in length, and beyond `SL.desc` a half-normal that falls to `min.desc`."""
    p50, p95, peak, cv, least = stated
    if np.isnan(peak):
        return {"form": "logistic", "of": "length", "p50": p50, "p95": p95}
    length = np.arange(0.0, 301, 2)
    rising = 1 / (1 + 19 ** ((p50 - length) / (p95 - p50)))
    falling = least + (1 - least) * np.exp(-(((length - peak) / (peak * cv)) ** 2) / 2)
    values = np.where(length <= peak, rising, falling)
    return {"form": "interpolated", "of": "length", "at": length, "values": values}


def _tables(root: Path, name: str) -> tuple[Path, str, pd.DataFrame]:
    folder, tag, _ = EXAMPLES[name]
    return root / folder, tag, pd.read_csv(root / folder / f"select{tag}.csv", index_col="Fleet")


def example_stock(root: Path, name: str) -> Stock:
    """Fleets, indices, shared q and shared variances as in the example; all priors are defaults."""
    folder, tag, series = _tables(root, name)
    curves = pd.read_csv(folder / f"selex{tag}.csv", index_col=0)
    selectivity = {one: _selectivity(curves[f"S{n}"]) for one, n in series["Selectivity"].items()}
    catch, cpue = (
        pd.read_csv(folder / f"{kind}{tag}.csv", index_col=0) for kind in ("catch", "cpue")
    )
    # The swordfish's tables name some series differently, but keep one order.
    fleets = dict(zip(catch, series.index[series["Catch"]], strict=True))
    indices = {
        column: {
            "selectivity": selectivity[one],
            "unit": "weight" if series.loc[one, "CPUE.units"] else "numbers",
        }
        for column, one in zip(cpue, series.index[series["CPUE"]], strict=True)
    }
    data = {
        "catch": {"file": f"catch{tag}.csv", "columns": list(catch), "sum": True},
        "index": {"file": f"cpue{tag}.csv", "columns": list(cpue)},
    }
    assessment: dict[str, Any] = {"index_error_floor": 0.3}
    if name == "kob":
        data["se"] = {"file": f"se{tag}.csv"}
        assessment = {"shared_q": [["A1.S1", "A1.S2"], ["A2.S1", "A2.S2"]]}
        for column, index in indices.items():
            index["variance_group"] = column[:2]
    table = {
        "name": name,
        "biology": BIOLOGY[name],
        "fleets": {
            column: {"selectivity": selectivity[one], "catch_share": "recent"}
            for column, one in fleets.items()
        },
        "indices": indices,
        "data": data,
        "assessment": assessment | {"index_timing": "start"},
    }
    return Stock.from_dict(table, folder=folder, source=name)


def published(root: Path, name: str) -> dict[str, float]:
    """JABBA-Select's medians. Its MSY of each selectivity is weighted by three years' catches.

    For the kob it gives status against 40% of SSB0, which is restated here against MSY.
    """
    folder, tag, series = _tables(root, name)
    medians = pd.read_csv(folder / EXAMPLES[name][2], index_col=0)["Median"]
    catch = pd.read_csv(folder / f"catch{tag}.csv", index_col=0)
    kinds, recent = series["Selectivity"][series["Catch"]], catch.iloc[-3:].sum()

    def for_the_mix(quantity: str) -> float:
        return float(np.average([medians[f"{quantity}.{n}"] for n in kinds], weights=recent))

    return {
        "msy": for_the_mix("MSY"),
        "spawning_b_bmsy": medians["B_Bmsy.cur"] * medians["SBref"] / medians["SBmsy"],
        "spawning_depletion": medians[f"P{catch.index[-1]}"],
        "f_fmsy": medians["H_Hmsy.cur"] * for_the_mix("Href") / for_the_mix("Hmsy"),
    }


def kob_truth(root: Path) -> dict[str, float]:
    """The operating model's own figures, under the later size limit. It matures at age 4."""
    table = example_stock(root, "kob").to_dict()
    maturity = {"form": "knife_edge", "of": "age", "at": 4}
    biology = table["biology"] | {"steepness": 0.8, "natural_mortality": 0.18, "maturity": maturity}
    fleets = {"S2": {"selectivity": table["fleets"]["S2"]["selectivity"]}}
    schedules = evaluate(Stock.from_dict({"biology": biology, "fleets": fleets}), {})
    points = reference_points(schedules, "spawning")
    if not np.isclose(KOB_RECRUITS * points.unfished[0], KOB_SSB0, rtol=1e-4):
        raise ValueError("This biology does not give the operating model's unfished SSB.")
    return {
        "msy": KOB_RECRUITS * points.msy[0],
        "spawning_b_bmsy": KOB_SSB / (KOB_RECRUITS * points.bmsy[0]),
        "spawning_depletion": KOB_SSB / KOB_SSB0,
        "f_fmsy": KOB_F / points.effort[0],
    }


def compare(root: Path) -> pd.DataFrame:
    """One row for each example and quantity."""
    frames = []
    for name in EXAMPLES:
        with collect_notices(mute=True):
            run = assess(example_stock(root, name))
        frame = run.estimates().loc[list(QUANTITIES), ["estimate", "q05", "q95"]]
        frame["jabba_select"] = pd.Series(published(root, name))
        frame["truth"] = pd.Series(kob_truth(root)) if name == "kob" else np.nan
        frames.append(frame.assign(converged=run.converged))
    return pd.concat(frames, keys=EXAMPLES, names=["example"]).reset_index()

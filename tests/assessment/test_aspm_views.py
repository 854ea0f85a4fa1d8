"""What an index sees in the aspm model, against a plain loop over ages."""

import numpy as np
import pytest

from priorlab import InputError, Stock
from priorlab.assessment.assess import make_case
from priorlab.assessment.inference.target import Target
from priorlab.assessment.models.aspm import model as aspm
from priorlab.messages import collect_notices
from priorlab.tables.series import FisheryData
from tests.assessment.fishery_stocks import (
    AGES,
    MATURITY,
    MORTALITY,
    SELECTIVITY,
    STEEPNESS,
    WEIGHT,
    stock_table,
)
from tests.assessment.stocks import series

YEARS = np.arange(2000.0, 2010)
KNOWN = {"K": 1000, "initial_depletion": 1, "recruitment_sd": 0, "q": 1}
HARVEST = 0.3 * SELECTIVITY["adult"] + 0.2 * SELECTIVITY["young"]
OLD = {
    "form": "logistic",
    "of": "age",
    "p50": {"dist": "uniform", "lower": 5, "upper": 7},
    "width": 1,
}
#: Each index's table, a fish's part in it, and its time of year.
VIEWS = {
    "young": ({}, SELECTIVITY["young"] * WEIGHT, 0.5),
    "count": ({"fleet": "young", "unit": "numbers"}, SELECTIVITY["young"], 0.5),
    "eggs": ({"spawners": True, "timing": 0.2}, 0.5 * MATURITY * WEIGHT, 0.2),
    "autumn": ({"ages": [1, 2], "timing": 0.8}, (AGES <= 2) * WEIGHT, 0.8),
    "old": ({"selectivity": OLD}, WEIGHT / (1 + 19.0 ** (6 - AGES)), 0.5),
}


def plain_numbers():
    """At the start of each year, and of the one after, under the survivorship curve of beta 2."""
    numbers = np.exp(-MORTALITY * (AGES - 1.0))
    recruits = 1000 / (numbers @ (SELECTIVITY["adult"] / SELECTIVITY["adult"].max() * WEIGHT))
    rows = [recruits * numbers]
    for _ in YEARS:
        s = rows[-1] @ (MATURITY * WEIGHT) / (rows[0] @ (MATURITY * WEIGHT))
        born = recruits * s * (5 * STEEPNESS) ** ((1 - s**2) / (1 - 0.2**2))
        rows.append(np.append(born, (rows[-1] * np.exp(-MORTALITY) * (1 - HARVEST))[:-1]))
    return np.array(rows)


def case_for(indices, fleets=None):
    middle = plain_numbers()[:-1] * np.exp(-MORTALITY / 2) * WEIGHT
    found = [
        series("catch", name, YEARS, rate * middle @ SELECTIVITY[name])
        for name, rate in (("adult", 0.3), ("young", 0.2))
    ]
    found += [series("index", name, np.append(YEARS, 2010), 1.0) for name in indices]
    table = stock_table() | {
        "indices": indices,
        "assessment": {"model": "aspm", "defaults": "original", "priors": KNOWN},
    }
    table["biology"] |= {
        "recruitment": "survivorship",
        "survivorship_beta": 2,
        "spawning_biomass": "female",
    }
    table["fleets"] = fleets or table["fleets"]
    return make_case(Stock.from_dict(table), None, FisheryData(tuple(found)))


def test_each_index_sees_its_own_fish_at_its_own_time():
    case = case_for({name: table for name, (table, _, _) in VIEWS.items()})
    target = Target(aspm.prepare(case))
    outputs = target.outputs(target.start[None, None])
    assert outputs["indices.old.selectivity.p50"] == pytest.approx(6)
    numbers = plain_numbers()
    fitted = np.exp(outputs["log_fitted"]).reshape(len(VIEWS), -1)
    for found, (_, counted, time) in zip(fitted, VIEWS.values(), strict=True):
        alive = numbers * np.exp(-MORTALITY * time)
        alive[:-1] *= 1 - HARVEST * (time > 0.5)
        assert found == pytest.approx(alive @ counted, rel=1e-6)

    draws = {name: x[0] for name, x in (outputs | aspm.derive(case, outputs)).items()}
    spawning = numbers @ (0.5 * MATURITY * WEIGHT)
    assert draws["spawning_biomass"][0] == pytest.approx(spawning[:-1])
    status = aspm.projector(case, draws).spawning_status
    assert status["spawning_depletion"] == pytest.approx(spawning[-1] / spawning[0])
    assert status["spawning_b_bmsy"] == pytest.approx(spawning[-1] / draws["spawning_bmsy"])


def test_shares_of_the_catch_are_solved_and_said():
    fleets = {name: {"selectivity": one, "catch_share": 0.5} for name, one in SELECTIVITY.items()}
    with collect_notices(mute=True) as notices:
        shares = aspm.prepare(case_for({}, fleets)).structure.pulse.schedules({}).share[0]
    assert shares[1] > 2 * shares[0]  # There is less weight of young fish to take it from.
    assert any(f"young {shares[1]:.3g}" in text for text in notices)


def test_an_index_that_sees_nothing_is_refused():
    with pytest.raises(InputError, match=r"indices\.trawl: this index sees no fish"):
        aspm.prepare(case_for({"trawl": {"selectivity": 0}}))

"""The aspm model's fished start and its priors on fishing, against the plain simulator."""

import numpy as np
import pytest

from priorlab import Stock
from priorlab.assessment.assess import make_case
from priorlab.assessment.inference.target import Target
from priorlab.assessment.models.aspm import model as aspm
from tests.assessment.pulse_simulator import Truth


@pytest.mark.parametrize("rate", [0.0, 0.1, 0.3])
def test_a_stock_that_was_long_fished_starts_with_that_age_structure(rate):
    truth = Truth(min_age=1)
    harvest = np.vstack(
        [np.tile([rate, 0.0], (150, 1)), np.tile([0.25, 0.0], (3, 1)), np.tile([0.1, 0.15], (9, 1))]
    )
    past = {name: values[150:] for name, values in truth.run(harvest).items()}
    first = past["biomass"][0] / 1000
    priors = {"K": 1000, "initial_depletion": first, "recruitment_sd": 0}
    stock = Stock.from_dict(truth.table() | {"assessment": {"model": "aspm", "priors": priors}})
    case = make_case(stock, None, truth.observe(past))
    target = Target(aspm.prepare(case))
    found = target.outputs(target.start[None, None])
    assert found["biomass"][0, 0, 0] == pytest.approx(past["biomass"][0])
    assert found["spawning_biomass"][0, 0] == pytest.approx(past["spawning"], rel=0.02)

    f_fmsy = found["f"][0, 0] / aspm.derive(case, found)["fmsy"].item()
    pressure = np.exp(np.average(np.log(f_fmsy), weights=past["catch"].sum(axis=1)))
    assert found["fishing_pressure"].item() == pytest.approx(pressure, rel=0.05)


@pytest.mark.parametrize(
    ("defaults", "per_year", "over_a_year"),
    [("empirical", 1, 0.8), ("empirical", 4, 0.8), ("original", 1, 0.25), ("original", 4, 0.25**4)],
)
def test_only_the_empirical_recruitment_lasts_as_long_on_any_steps(defaults, per_year, over_a_year):
    truth = Truth(per_year=per_year)
    data = truth.observe(truth.run(0.5 * truth.history(10)))
    table = truth.table() | {"assessment": {"model": "aspm", "defaults": defaults}}
    program = aspm.prepare(make_case(Stock.from_dict(table), None, data))
    rho = program.parameters["recruitment_autocorrelation"].quantile(np.array([0.5])).item()
    assert rho**per_year == pytest.approx(over_a_year)

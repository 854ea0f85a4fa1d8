"""The warning that indices contradict each other, on series whose truth is known."""

import numpy as np
import pytest

from priorlab.assessment.contract import Fit
from priorlab.assessment.results.contradictions import contradiction_warning
from priorlab.tables.series import Series

YEARS = np.arange(1990.0, 2020)
FALL = np.linspace(0, np.log(0.3), YEARS.size)
HUMP = 0.6 * np.sin(np.linspace(0, 3 * np.pi, YEARS.size))


def warning(log_values, fitted=None, years=None, until=np.inf):
    years = years or [YEARS] * len(log_values)
    series = tuple(
        Series("index", name, time, np.exp(value), np.full(time.size, np.nan))
        for name, time, value in zip("ABCDEFGH", years, log_values, strict=False)
    )
    fitted = np.concatenate(fitted or [np.zeros(time.size) for time in years])
    draws = {"log_fitted": fitted[None, None]}
    return contradiction_warning(Fit("map", draws, {}, {}, series, np.concatenate(years) < until))


def noisy(*truths, sd=0.2, seed=0):
    rng = np.random.default_rng(seed)
    return [truth + rng.normal(0, sd, truth.size) for truth in truths]


def test_opposite_trends_are_told_with_their_sizes():
    told = warning([FALL, np.linspace(0, np.log(1.5), YEARS.size)])
    assert "from 1990 to 2019, 'A' falls by 70% while 'B' rises by 50%" in told


def test_opposite_cycles_with_no_trend():
    assert "'A' is high when 'B' is low" in warning(noisy(HUMP, -HUMP, sd=0.1))


def test_only_the_odd_index_is_in_every_pair():
    told = warning(noisy(FALL, FALL, -FALL))
    assert (told.count("'A'"), told.count("'B'"), told.count("'C'")) == (1, 1, 2)


def test_a_difference_that_the_model_explains_is_none():
    assert warning(noisy(FALL, -FALL), fitted=[FALL, -FALL]) is None


def test_years_that_are_withheld_or_not_shared_do_not_count():
    late = np.where(YEARS < 2005, FALL, -FALL)
    assert warning(noisy(FALL, late))
    assert warning(noisy(FALL, late), until=2005) is None
    assert warning([FALL, -FALL], years=[YEARS, YEARS + 27]) is None


@pytest.mark.parametrize(
    ("truths", "sd", "least", "most"),
    [([FALL] * 4, 0.5, 0, 0.03), ([FALL, 0 * FALL], 0.2, 0.9, 1)],
    ids=["one truth", "a level index beside a fall of 70%"],
)
def test_how_often_it_warns(truths, sd, least, most):
    rate = np.mean([bool(warning(noisy(*truths, sd=sd, seed=seed))) for seed in range(200)])
    assert least <= rate <= most

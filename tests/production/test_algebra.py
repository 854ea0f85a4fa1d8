import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from priorlab.production.algebra import bmsy_k, growth_rate, next_depletion, shape_from_bmsy_k

shapes = st.floats(-5, 4).map(np.exp)


def test_fox_and_schaefer_have_their_textbook_forms():
    p = np.linspace(0.05, 1.3, 9)
    assert bmsy_k(np.array([1.0, 2.0])) == pytest.approx([1 / np.e, 0.5])
    assert growth_rate(np.log(p), 0.3, 1.0) == pytest.approx(-0.3 * np.log(p))
    assert growth_rate(np.log(p), 0.3, 2.0) == pytest.approx(0.6 * (1 - p))


@given(shapes)
def test_the_shape_is_recovered_from_bmsy_k(m):
    assert shape_from_bmsy_k(bmsy_k(m)) == pytest.approx(m, rel=1e-8)


def test_an_impossible_ratio_has_no_shape():
    assert np.isnan(shape_from_bmsy_k([0.0, 1.0, -1.0, np.nan])).all()


@given(shapes, st.floats(0.01, 1.5))
def test_production_peaks_at_bmsy_where_msy_holds_the_stock_still(m, fmsy):
    peak = bmsy_k(m)
    p = peak * np.array([0.999, 1, 1.001])
    assert np.argmax(p * growth_rate(np.log(p), fmsy, m)) == 1
    assert next_depletion(np.log(peak), fmsy, m, fmsy * peak) == pytest.approx(peak)

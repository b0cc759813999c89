import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import isotonic_regression
from scipy.signal import find_peaks, peak_widths

from simdis.methods.paraffin_search.contour import half_rise_edges, hull_slopes, prominent_tops

# Few levels, so that flat tops and equal neighbours are common.
traces = st.lists(st.integers(-6, 6), min_size=1, max_size=80).map(lambda x: np.array(x, float))


@given(traces, st.integers(1, 8))
def test_tops_and_their_widths_are_scipys(signal, least):
    places, rises = prominent_tops(signal, least)
    wanted, found = find_peaks(signal, prominence=least)
    assert (places.tolist(), rises.tolist()) == (wanted.tolist(), found["prominences"].tolist())
    _, _, lefts, rights = peak_widths(signal, wanted, rel_height=0.5)
    for place, rise, left, right in zip(places, rises, lefts, rights, strict=True):
        assert half_rise_edges(signal, place, rise) == pytest.approx((left, right))


@given(traces)
def test_the_hull_is_scipys_isotonic_regression(slopes):
    assert hull_slopes(slopes) == pytest.approx(isotonic_regression(slopes).x)

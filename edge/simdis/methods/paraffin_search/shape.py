"""Measure one peak. Places and widths here are in slices."""

import numpy as np

from simdis.chromatogram import Floats


def tangent(signal: Floats, top: int) -> Floats:
    """The straight line that touches the signal from below on both sides of the top."""
    places = np.arange(len(signal), dtype=np.float64)
    slope = 0.0
    for _ in range(4):
        tilted = signal - slope * places
        left, right = int(tilted[:top].argmin()), top + 1 + int(tilted[top + 1 :].argmin())
        slope = (signal[right] - signal[left]) / (right - left)
    return np.asarray(signal[left] + slope * (places - left))


def is_flat_topped(signal: Floats, ceiling: float, rise: float) -> bool:
    """A rounded top spends four times as long within 1.6 % of its height as within 0.1 %."""
    at_top = np.count_nonzero(signal >= ceiling - 0.001 * rise)
    near_top = np.count_nonzero(signal >= ceiling - 0.016 * rise)
    return bool(at_top >= 3 and at_top > 0.6 * near_top)


def apex(above: Floats, top: int) -> tuple[float, float]:
    """The place and height of a curve fitted to the top quarter, or to the top three slices.

    With slices enough the curve is a cubic, which follows a tailing peak's lean.
    """
    before, after = (
        max(int(np.argmax(np.r_[side, -np.inf] < 0.75 * above[top])) - 1, 1)
        for side in (above[top::-1], above[top:])
    )
    places = np.arange(max(-before, -top), min(after, len(above) - 1 - top) + 1)
    if len(places) < 3:
        return float(top), float(above[top])
    curve = np.polyfit(places, above[top + places], 3 if len(places) >= 5 else 2)
    fine = np.linspace(places[0], places[-1], 1001)
    heights = np.polyval(curve, fine)
    return top + float(fine[heights.argmax()]), float(heights.max())


def sides(above: Floats, place: float, level: float) -> tuple[float | None, float | None]:
    """How far before and after the apex the peak is down to this level, if it ever is."""
    top = round(place)
    before = _distance_down_to(above[top::-1], level)
    after = _distance_down_to(above[top:], level)
    return (
        None if before is None else before + place - top,
        None if after is None else after - place + top,
    )


def _distance_down_to(side: Floats, level: float) -> float | None:
    """How many slices from its start a falling side crosses this level."""
    below = int(np.argmax(side <= level))
    if below == 0 or level <= 0:
        return None
    # A Gaussian's flank is nearly straight in the square root of its height.
    higher, lower, wanted = np.sqrt(np.maximum((side[below - 1], side[below], level), 0))
    return below - float((wanted - lower) / (higher - lower))

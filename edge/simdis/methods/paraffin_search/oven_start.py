"""Where the lightest paraffins can be expected, for an oven that nobody has described.

If ln k falls in a straight line with temperature, a compound that would take u at the starting
temperature elutes at u during a hold of length h, and at h + ln(1 + u − h) on the ramp after it
(Snyder and Dolan's linear-solvent-strength form, in units of the ramp's time constant). Only
ratios of gaps are used, so the dead time and the ramp's rate drop out. Thousands of such curves
are kept, each weighted by how well it has fitted so far; no one curve is trusted far.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from simdis.chromatogram import Floats
from simdis.methods.paraffin_search.pattern import smooth_bp_c

GAP_ERROR = 0.06  # of a real column against the best curve, in the logarithm of a ratio of gaps

_KNEE_C, _E_FOLD_C, _HOLD = (
    grid.ravel()
    for grid in np.meshgrid(np.arange(-20, 260, 4.0), np.arange(23, 48, 3.0), (0, 0.3, 0.8, 1.5, 3))
)
# The boiling points over which ln k grows by 1: about 31 °C for a column near room temperature.
_PRIOR = np.exp(-0.5 * ((_E_FOLD_C - 31) / 6) ** 2 - _HOLD)


@cache
def _curves(carbon: float) -> Floats:
    """The time of this carbon on every curve."""
    unprogrammed = np.exp((smooth_bp_c(np.array(carbon)) - _KNEE_C) / _E_FOLD_C)
    return np.asarray(
        np.minimum(unprogrammed, _HOLD) + np.log1p(np.maximum(unprogrammed - _HOLD, 0))
    )


@dataclass(frozen=True, eq=False)
class OvenStart:
    """The curves through the lightest paraffin so far and the one after it."""

    carbon: int
    time_s: float
    scales_s: Floats  # each curve's unit of time
    weights: Floats

    @classmethod
    def fitting(cls, times_s: Mapping[int, float]) -> "OvenStart":
        (later, later_s), (carbon, time_s), *lighter = sorted(times_s.items(), reverse=True)
        scales_s = (later_s - time_s) / (_curves(later) - _curves(carbon))
        start = cls(carbon, time_s, scales_s, _PRIOR / _PRIOR.sum())
        for carbon, time_s in lighter:
            _, start = start.with_peak(carbon, time_s)
        return start

    def with_peak(self, carbon: int, time_s: float) -> tuple[float, "OvenStart"]:
        """The probability density, per log gap, of a lighter paraffin here; and what follows."""
        scales_s = (self.time_s - time_s) / (_curves(self.carbon) - _curves(carbon))
        misses = np.log(scales_s / self.scales_s) / GAP_ERROR
        # Student's t with four degrees of freedom: a real column is sometimes far off.
        weights = self.weights * 0.375 / GAP_ERROR * (1 + misses**2 / 4) ** -2.5
        # Even a compound that is not retained at all comes after the injection.
        weights *= np.where(scales_s * _curves(carbon) < 1.1 * time_s, 1, 0.05)
        return float(weights.sum()), OvenStart(carbon, time_s, scales_s, weights / weights.sum())

    def chance_within(self, carbon: int, intervals_s: Sequence[tuple[float, float]]) -> float:
        gaps_s = self.scales_s * (_curves(self.carbon) - _curves(carbon))
        times_s, slack_s = self.time_s - gaps_s, GAP_ERROR * np.abs(gaps_s)
        inside = np.zeros(len(times_s), dtype=bool)
        for start_s, end_s in intervals_s:
            inside |= (times_s > start_s - slack_s) & (times_s < end_s + slack_s)
        return float(self.weights[inside].sum())

    def slowing(self, later: int) -> float:
        """The logarithm of the seconds per carbon at a later one, over those at this one."""
        here, there = (_curves(c + 0.1) - _curves(c) for c in (self.carbon, later))
        return math.log(self.weights @ (there / here))

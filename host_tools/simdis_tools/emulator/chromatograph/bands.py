"""Peaks on their way through a detector: the trace they make, and how much has passed by when."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from simdis.chromatogram import Floats

STEP_S = 0.01  # of the emulated signal; the board's fastest slices are as long


@lru_cache(maxsize=16)
def unit_band(tailing: float) -> tuple[Floats, Floats]:
    """Sigmas from the apex, and the share passed by each, of an exponentially modified Gaussian."""
    tau = max(abs(tailing), 1e-3)
    step = 0.005
    gaussian = np.exp(-0.5 * np.arange(-6, 6, step) ** 2)
    density = np.convolve(gaussian, np.exp(-np.arange(0, 16 * tau, step) / tau))
    if tailing < 0:
        density = density[::-1]
    top = int(density.argmax())
    before, at, after = density[top - 1 : top + 2]
    apex = top + (before - after) / (2 * (before - 2 * at + after))
    passed = np.concatenate(([0], np.cumsum(density))) / density.sum()
    return (np.arange(len(passed)) - 0.5 - apex) * step, passed


@dataclass(frozen=True, eq=False)
class Bands:
    """Peaks of one shape. Areas are in volt-seconds."""

    apex_s: Floats
    sigma_s: Floats
    area: Floats
    tailing: float

    def passed(self, times_s: Floats) -> Floats:
        """The area that has passed by each time."""
        sigmas = (times_s[:, np.newaxis] - self.apex_s) / self.sigma_s
        return np.asarray((np.interp(sigmas, *unit_band(self.tailing)) * self.area).sum(axis=1))

    def times_passing_s(self, areas: Floats, end_s: float) -> Floats:
        """The time by which each area has passed, by bisection to a ten-millionth of the run."""
        low, high = np.zeros(len(areas)), np.full(len(areas), end_s)
        for _ in range(24):
            middle = (low + high) / 2
            early = self.passed(middle) < areas
            low, high = np.where(early, middle, low), np.where(early, high, middle)
        return high

    def trace(self, steps: int) -> Floats:
        """The mean voltage in each step."""
        sigmas, passed = unit_band(self.tailing)
        volts = np.zeros(steps)
        edges_s = np.arange(steps + 1) * STEP_S
        for apex_s, sigma_s, area in zip(self.apex_s, self.sigma_s, self.area, strict=True):
            first = max(math.floor((apex_s + sigmas[0] * sigma_s) / STEP_S), 0)
            last = min(math.ceil((apex_s + sigmas[-1] * sigma_s) / STEP_S), steps)
            if first < last:
                share = np.interp((edges_s[first : last + 1] - apex_s) / sigma_s, sigmas, passed)
                volts[first:last] += np.diff(share) * (area / STEP_S)
        return volts

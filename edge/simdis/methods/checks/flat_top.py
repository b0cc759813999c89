"""Telling a saturated signal from one that is merely level at its top."""

import math

import numpy as np

from simdis.chromatogram import Floats
from simdis.methods.slices import Trace, noise_of

_LEAST_SLICES = 4


def find_flat_top(trace: Trace, first: int, stop: int) -> tuple[float, float] | None:
    """When the signal first sits at a ceiling, and for how long in all, in seconds."""
    raw = trace.raw[first * trace.bunch : stop * trace.bunch]
    top = float(raw.max())
    height = top - trace.offset
    noise = trace.noise * math.sqrt(trace.bunch)
    if height <= 20 * noise:
        return None
    near = (raw > top - 0.02 * height).nonzero()[0]
    if len(near) < 3:
        return None
    depths = top - raw[near]
    flat = near[depths == 0]
    if not _is_pinned(raw, flat, int(np.count_nonzero(depths <= 3 * noise)), noise, height):
        if len(near) >= 30:  # enough to measure the noise up there, which may be the greater
            noise = max(noise, noise_of(depths))
        tolerance = max(7 * noise, 1e-4 * height)
        flat = (raw >= top - tolerance).nonzero()[0]
        if len(flat) < _LEAST_SLICES or not _is_cut_off(raw, flat, top, tolerance):
            return None
    width_s = trace.run.width_s
    return trace.time_s(first) + width_s * int(flat[0]), width_s * len(flat)


def _is_pinned(raw: Floats, flat: np.ndarray, in_noise: int, noise: float, height: float) -> bool:
    """A noisy signal repeats its highest value exactly only where a converter holds it there."""
    if len(flat) < max(3, 0.8 * in_noise) or noise == 0 or not (np.diff(flat) == 1).any():
        return False
    step_down = float(raw[flat[0]] - raw[np.maximum(flat - 1, 0)].min())
    return noise > 1e-5 * height or step_down > 1e-4 * height


def _is_cut_off(raw: Floats, flat: np.ndarray, top: float, tolerance: float) -> bool:
    """An amplifier's ceiling has noise on it, so go by shape: corners, or several level tops."""
    breaks = (flat[1:] - flat[:-1] > 1).nonzero()[0]
    firsts, lasts = [flat[0], *flat[breaks + 1]], [*flat[breaks], flat[-1]]
    plateaus = sorted(zip(firsts, lasts, strict=True), key=lambda ends: ends[0] - ends[1])
    level_tops = 0
    for first, last in plateaus[:8]:
        length = last - first + 1
        if length < _LEAST_SLICES:
            break
        reach = 3 * length
        left = _edge(top - raw[max(first - reach, 0) : first][::-1], tolerance)
        right = _edge(top - raw[last + 1 : last + 1 + reach], tolerance)
        # A round top's two edges are together as wide as the top itself.
        if left and right and length >= 2 * (left[0] + right[0]):
            level_tops += 1
            if (left[1] and right[1]) or level_tops == 3:
                return True
    return False


def _edge(depths: Floats, tolerance: float) -> tuple[int, bool] | None:
    """The slices that an edge takes to fall clear of the top, and whether it is a corner.

    Off a corner the signal falls at once at its full rate. Off a shoulder it gathers speed.
    """
    clear = (depths > 4 * tolerance).nonzero()[0]
    if not len(clear):
        return None
    step = max(1, int(clear[0]))
    if 2 * step >= len(depths):
        return None
    start, middle, end = depths[0], depths[step], depths[2 * step]
    return step, bool(end > 6 * tolerance and end - middle < 1.6 * (middle - start))

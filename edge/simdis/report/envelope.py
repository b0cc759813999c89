"""Thinning a long trace for drawing."""

import numpy as np
from numpy.typing import NDArray

from simdis.chromatogram import Floats


def envelope(signal: Floats, bins: int) -> NDArray[np.intp]:
    """The indices to draw: each bin's lowest and highest slice, so that no peak is lost.

    A bin with lost slices keeps one of those too, so that the gap shows.
    """
    if len(signal) <= 2 * bins:
        return np.arange(len(signal))
    size = -(-len(signal) // bins)
    rows = np.pad(signal, (0, -len(signal) % size), "edge").reshape(-1, size)
    lost = np.isnan(rows)
    within = (
        np.where(lost, np.inf, rows).argmin(axis=1),
        np.where(lost, -np.inf, rows).argmax(axis=1),
        lost.argmax(axis=1)[lost.any(axis=1)],
    )
    starts = size * np.arange(len(rows))
    kept = [starts + within[0], starts + within[1], starts[lost.any(axis=1)] + within[2]]
    return np.unique(np.concatenate([*kept, [0, len(signal) - 1]]))

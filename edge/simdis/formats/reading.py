"""Read a chromatogram."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from simdis.chromatogram import Channel, Chromatogram
from simdis.formats.text import read_text


def read(
    path: str | Path, *, channels: Sequence[str | int] | None = None, time_unit: str | None = None
) -> Chromatogram:
    header, *lines = read_text(path).splitlines()
    time, *titles = header.split(",")
    table = np.loadtxt(lines, delimiter=",", ndmin=2).T
    times_s = table[0] * (60 if time == "time_min" else 1)
    parts = [title.rstrip(")").partition(" (") for title in titles]
    found = tuple(Channel(p[0], p[2], s.copy()) for p, s in zip(parts, table[1:], strict=True))
    width_s = float(times_s[-1] - times_s[0]) / (len(times_s) - 1)
    run = Chromatogram(found, width_s, float(times_s[0]), Path(path).stem, str(path))
    return run.select(*channels) if channels else run

"""Write a chromatogram."""

from pathlib import Path

import numpy as np

from simdis.chromatogram import Chromatogram
from simdis.formats.saving import csv_text, save


def chromatogram_bytes(chromatogram: Chromatogram, suffix: str) -> bytes:
    header = ["time_s", *(f"{c.name} ({c.unit})" for c in chromatogram.channels)]
    table = np.column_stack([chromatogram.times_s, *(c.signal for c in chromatogram.channels)])
    return csv_text([header, *table.tolist()]).encode()


def write(chromatogram: Chromatogram, path: str | Path) -> None:
    save(chromatogram_bytes(chromatogram, Path(path).suffix), path)

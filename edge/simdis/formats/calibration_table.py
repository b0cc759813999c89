"""Calibration tables."""

import csv
from pathlib import Path

from simdis.calibration import Calibration, Peak
from simdis.errors import SimdisError
from simdis.formats.saving import csv_text, save
from simdis.formats.text import read_text


class NotACalibrationError(SimdisError):
    """The file is something else, such as a chromatogram."""


def read_calibration(path: str | Path, *, time_unit: str | None = None) -> Calibration:
    rows = list(csv.DictReader(read_text(path).splitlines()))
    if not rows or "carbon" not in rows[0]:
        raise NotACalibrationError(f"{path} is not a calibration table.")
    peaks = tuple(
        Peak(
            int(row["carbon"]),
            float(row["time_s"]) if "time_s" in row else float(row["time_min"]) * 60,
            float(row["boiling_point_c"]) if row.get("boiling_point_c") else None,
        )
        for row in rows
    )
    return Calibration(peaks, source=str(path))


def calibration_csv(calibration: Calibration) -> str:
    rows = [(p.carbon, p.time_s, p.boiling_point_c) for p in calibration.peaks]
    return csv_text([("carbon", "time_s", "boiling_point_c"), *rows])


def write_calibration(calibration: Calibration, path: str | Path) -> None:
    save(calibration_csv(calibration), path)

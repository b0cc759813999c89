"""Files in and out: chromatograms of many data systems, calibration tables and results."""

from simdis.formats.calibration_table import (
    NotACalibrationError,
    calibration_csv,
    read_calibration,
    write_calibration,
)
from simdis.formats.reading import read
from simdis.formats.results import lims_csv, result_csv, result_json
from simdis.formats.saving import safe_file_name, save
from simdis.formats.writing import chromatogram_bytes, write

__all__ = [
    "NotACalibrationError",
    "calibration_csv",
    "chromatogram_bytes",
    "lims_csv",
    "read",
    "read_calibration",
    "result_csv",
    "result_json",
    "safe_file_name",
    "save",
    "write",
    "write_calibration",
]

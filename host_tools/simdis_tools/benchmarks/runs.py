"""Emulated runs for the benchmarks to work on."""

from dataclasses import dataclass, replace

from simdis.calibration import Calibration
from simdis.chromatogram import Chromatogram
from simdis.methods import Settings
from simdis.methods.paraffin_search import calibrate
from simdis_tools.emulator.chromatograph import sequence


@dataclass(frozen=True)
class GasOil:
    sample: Chromatogram
    blank: Chromatogram
    calibration: Calibration
    settings: Settings


def gas_oil(slices: int) -> GasOil:
    """Reference Gas Oil by D2887, its blank and its calibration, in this many slices."""
    chosen = sequence("D2887")
    inject, rate_hz = chosen.chromatograph.inject, slices / chosen.chromatograph.duration_s
    table = calibrate(inject("paraffins").record(chosen.rate_hz), chosen.settings)
    sample, blank = inject("rgo2", 1).record(rate_hz), inject("blank", 2).record(rate_hz)
    return GasOil(sample, blank, table, replace(chosen.settings, reference="rgo2"))

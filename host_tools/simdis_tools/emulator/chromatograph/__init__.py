"""A gas chromatograph in software, which knows the truth about everything it injects."""

from simdis_tools.emulator.chromatograph.column import Column, Oven
from simdis_tools.emulator.chromatograph.injection import Injection, Truth, replay
from simdis_tools.emulator.chromatograph.instrument import Chromatograph
from simdis_tools.emulator.chromatograph.materials import MATERIAL_NAMES, material
from simdis_tools.emulator.chromatograph.recipes import Component, Material, mixture, oil
from simdis_tools.emulator.chromatograph.sequences import SEQUENCES, Sequence, preset, sequence

__all__ = [
    "MATERIAL_NAMES",
    "SEQUENCES",
    "Chromatograph",
    "Column",
    "Component",
    "Injection",
    "Material",
    "Oven",
    "Sequence",
    "Truth",
    "material",
    "mixture",
    "oil",
    "preset",
    "replay",
    "sequence",
]

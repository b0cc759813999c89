import os

import pytest

from hil_tests.chip.chip_rig import ChipRig
from simdis_tools.emulator.chip import EmulatedPico


@pytest.fixture(scope="module")
def chip(request, simdis, tmp_path_factory):
    """An emulated Pico with the module's SETTINGS, on which `simdis board install` has just run."""
    image = os.environ.get("SIMDIS_PICO_UF2")
    if not image:
        pytest.skip("SIMDIS_PICO_UF2 names no MicroPython image for the Pico")
    settings = request.module.SETTINGS
    with EmulatedPico(image, settings.get("converter", "ads131m02")) as pico:
        rig = ChipRig(pico, simdis, tmp_path_factory.mktemp("chip"))
        done = rig.install(settings)
        assert done.returncode == 0, done.stdout + done.stderr
        yield rig

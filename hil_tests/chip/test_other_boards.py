"""The ADS1220 and the UART; then new settings over that running firmware, for the Pico's input."""

import pytest

from hil_tests.chip.chip_rig import MARKS
from hil_tests.rig import kinds
from simdis.store import Declaration

pytestmark = MARKS
SETTINGS = {"converter": "ads1220", "transport": "uart"}


def test_an_ads1220_is_exact_over_the_uart(chip):
    with chip.host(chip.pico.uart_port) as host:
        run = host.record(Declaration(), rate_hz=100, duration_s=1)
    assert (run.defects, run.slice_count) == ((), 100)
    assert chip.slices(run)["count"].sum() in (988, 989)
    assert chip.first_conversion(run) > 0


def test_usb_sees_a_run_that_was_armed_on_the_uart(chip):
    with chip.host(chip.pico.uart_port) as host:
        host.arm(Declaration())
        done = chip.command("install")
        assert (done.returncode, "is armed" in done.stderr) == (2, True)
        host.stop()


def test_installed_over_running_firmware_the_picos_own_input_records(chip):
    done = chip.install({"converter": "pico", "channels": [{}, {}]})
    assert done.returncode == 0, done.stderr
    chip.pico.analog[:2] = 4094, 1000
    with chip.host() as host:
        run = host.record(Declaration(), rate_hz=1, duration_s=2)
    slices = chip.slices(run)
    assert kinds(run) == {"unfit_converter"}
    assert abs(slices["count"].astype(int) - 250).max() <= 5
    volts = slices["sums"] / slices["count"][:, None] * run.channels[0].scale
    assert volts.ravel() == pytest.approx([3.3 * 4094 / 4095, 3.3 * 1000 / 4095] * 2, abs=1e-4)

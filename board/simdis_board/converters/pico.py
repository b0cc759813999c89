"""The RP2040's own 12-bit converter, on GP26 and GP27: for a first try, unfit for the methods."""

from time import sleep_ms, ticks_us

from machine import ADC, Pin, Timer

from simdis_board.conversions import push
from simdis_board.converters import Converter
from simdis_board.protocol import INPUTS, ZERO_CODE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

    from simdis_board.settings import Settings

# MicroPython queues eight timer callbacks, and collecting the heap holds them up for 23 ms.
_HIGHEST_RATE_HZ = 250


class Driver(Converter):
    bits = 12
    full_scale_v = 3.3
    inputs = INPUTS[:1]
    rate_tolerance = 0.05
    stuck_after = 0  # so few bits do repeat

    def __init__(self, settings: "Settings", ring: "array[int]") -> None:
        super().__init__(ring, min(int(settings["conversion_rate_hz"]), _HIGHEST_RATE_HZ))
        self.late_us += 50_000  # the timer's callback waits while the heap is collected
        inputs = [ADC(Pin(26 + number)) for number in range(len(settings["channels"]))]
        self._first, self._second = inputs[0], inputs[-1]
        self._timer = Timer(-1)

    def start(self, source: str) -> None:
        self._timer.init(mode=Timer.PERIODIC, freq=int(self.rate_hz), callback=self._on_timer)
        sleep_ms(2 + 4 * self.period_us // 1000)

    def stop(self) -> None:
        self._timer.deinit()

    def _on_timer(self, _: Timer) -> None:
        push(self.ring, ticks_us(), _code(self._first.read_u16()), _code(self._second.read_u16()))


def _code(reading: int) -> int:
    """Stretched to 23 bits, so that the top reading is the top code and counts as clipped."""
    return ZERO_CODE + (reading << 7 | reading >> 9)

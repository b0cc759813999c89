"""What the firmware asks of a converter. Each driver is a module here with a class `Driver`."""

from time import sleep_ms

from machine import SPI, Pin

from simdis_board import conversions
from simdis_board.settings import bus_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from simdis_board.settings import Settings


class ConverterError(Exception):
    """The message names the likely fault in the wiring."""


class Converter:
    """Once started, it pushes every conversion into the ring, with its time."""

    bits = 24
    full_scale_v: float
    inputs: "tuple[str, ...]"  # the first few of protocol.INPUTS
    rate_tolerance: float
    chip_id: "int | None" = None
    stuck_after = 7  # noise spans many codes, so this many repeats do not happen by chance

    def __init__(self, ring: "array[int]", rate_hz: float) -> None:
        self.ring = ring
        self.rate_hz = rate_hz
        self.period_us = round(1e6 / rate_hz)
        self.late_us = self.period_us * 3 // 2

    def start(self, source: str) -> None:
        """Set the chip up from scratch, and return once settled conversions are arriving."""
        raise NotImplementedError

    def stop(self) -> None:
        raise NotImplementedError


class SpiConverter(Converter):
    """A chip in SPI mode 1 whose DRDY line falls for each conversion."""

    def __init__(self, settings: "Settings", ring: "array[int]", rate_hz: float, baud: int) -> None:
        super().__init__(ring, rate_hz)
        self.cs = Pin(settings["cs_pin"], Pin.OUT, value=1)
        self._drdy = Pin(settings["drdy_pin"], Pin.IN, Pin.PULL_UP)
        sck, mosi, miso = (Pin(settings[name + "_pin"]) for name in ("sck", "mosi", "miso"))
        bus = bus_number("SPI", settings["sck_pin"])
        self.spi = SPI(bus, baud, polarity=0, phase=1, sck=sck, mosi=mosi, miso=miso)

    def exchange(self, sent: bytes) -> bytearray:
        received = bytearray(len(sent))
        self.cs(0)
        self.spi.write_readinto(sent, received)
        self.cs(1)
        return received

    def listen(self, handler: "Callable[[Pin], None]", silent: str) -> None:
        """Let the filter settle, then take interrupts. `silent` is what to say if none come."""
        sleep_ms(2 + 2 * self.period_us // 1000)
        before = conversions.head(self.ring)
        self._drdy.irq(handler, Pin.IRQ_FALLING, hard=True)
        sleep_ms(2 + 4 * self.period_us // 1000)
        if conversions.head(self.ring) == before:
            raise ConverterError(silent)

    def stop(self) -> None:
        self._drdy.irq(None)


def open_converter(settings: "Settings", ring: "array[int]") -> Converter:
    """Only the driver in use is imported, to spare the heap."""
    module = __import__("simdis_board.converters." + settings["converter"], None, None, ["Driver"])
    converter: Converter = module.Driver(settings, ring)
    return converter

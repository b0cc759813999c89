"""A stock MicroPython image on an RP2040 that rp2040py emulates instruction by instruction."""

import queue
import tempfile
import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from pathlib import Path
from typing import TYPE_CHECKING, Self, TypeVar

from simdis.errors import SimdisError
from simdis_board.settings import DEFAULTS
from simdis_tools.emulator.cable import Cable
from simdis_tools.emulator.hardware.ads131m02 import Ads131m02
from simdis_tools.emulator.hardware.ads1220 import Ads1220

if TYPE_CHECKING:
    from rp2040py.device.base_device import BaseDevice

Codes = Callable[[int], tuple[int, int]]
_T = TypeVar("_T")

_UF2_MAGIC = b"UF2\n"
_ATTACH_NS = 100e6  # a host leaves a new device alone for this long (USB 2.0, 7.1.7.3)
_PUMP_NS = 0.5e6
_IDLE_NS = 1e6
_UART_MASKED_STATUS = 0x40
_UART_ROOM_BYTES = 5  # what 115,200 baud carries between two turns of the pump


def rough_full_scale(number: int) -> tuple[int, int]:
    """Just inside both ends of the range, and so irregular that a sum tells what went into it."""
    scrambled = (number * number * 0x9E3779B1 + number * 0x85EBCA6B) >> 7
    return 0x7FFFFE - scrambled % 4093, -0x7FFFFF + scrambled % 8191


class EmulatedPico:
    """A Pico with an empty file system, on the serial ports `port` (USB) and `uart_port`.

    The converter is wired as the default settings expect, and `codes(n)` is its nth conversion on
    both channels. With the converter "pico", `analog` holds the 12-bit readings of GP26 and GP27.
    """

    def __init__(
        self, image: str | Path, converter: str = "ads131m02", codes: Codes = rough_full_scale
    ) -> None:
        self._device = device = _load(Path(image))
        self._codes = codes
        self._folder = tempfile.TemporaryDirectory(prefix="simdis-pico-")
        self._usb = Cable(Path(self._folder.name, "usb"), 0)
        self._uart = Cable(Path(self._folder.name, "uart"), 0)
        self.port, self.uart_port = str(self._usb.port), str(self._uart.port)
        self.analog = device.mcu.adc.channel_values
        self.conversions = self.boots = 0
        self._for_usb = self._for_uart = b""
        self._asked: tuple[int, int] | None = None
        self._wire_usb()
        self._wire_uart()
        self._wire_converter(converter)
        self._calls: queue.SimpleQueue[Callable[[], None]] = queue.SimpleQueue()
        self._ended: Future[None] = Future()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name="emulated Pico", daemon=True)
        self._thread.start()
        while not self._usb.port.exists():
            if self.time_s > 3 and not self.boots:
                self.close()
                raise SimdisError(f"{image} does not start: use MicroPython for the RP2040's Pico.")
            self.wait(0.05)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._closing = True
        self._thread.join()
        self._usb.pull()
        self._uart.pull()
        self._folder.cleanup()
        self._ended.result()

    @property
    def time_s(self) -> float:
        return float(self._device.simulator.clock.nanos) / 1e9

    def wait(self, duration_s: float) -> None:
        """Until this much emulated time has passed."""
        passed: Future[None] = Future()
        clock = self._device.simulator.clock
        self._call(
            lambda: clock.create_alarm(lambda: passed.set_result(None)).schedule(duration_s * 1e9)
        )
        self._result(passed)

    def set_pin(self, number: int, high: bool) -> int:
        """Drive a pin from outside. Gives the number of conversions up to that instant."""

        def drive() -> int:
            self._device.mcu.gpio[number].set_input_value(high)
            return self.conversions

        return self._call(drive)

    def drives_high(self, number: int) -> bool:
        pin = self._device.mcu.gpio[number]
        return self._call(lambda: bool(pin.output_enable and pin.output_value))

    def reset(self) -> None:
        """As by the RUN pin. The files stay."""

        def pull_run_low() -> None:
            self._device.mcu.watchdog.write_uint32(0, 0)  # as on silicon; rp2040py leaves it on
            self._device.hard_reset()

        self._call(pull_run_low)

    def _wire_usb(self) -> None:
        device, clock = self._device, self._device.simulator.clock
        attach = clock.create_alarm(self._usb.plug)
        forget_usb, answer = device.mcu.usb_ctrl.on_reset, device.mcu.usb_ctrl.on_endpoint_read

        def connected() -> None:
            self.boots += 1
            attach.schedule(_ATTACH_NS)

        def detached() -> None:
            if forget_usb:
                forget_usb()
            self._usb.pull()
            self._for_usb, self._asked = b"", None

        def asks(endpoint: int, size: int) -> None:
            # rp2040py would answer at once with an empty packet, 100,000 times a second. A real
            # host sends nothing, which leaves the processor its time and its sleep.
            if endpoint:
                self._asked = endpoint, size
            elif answer:
                answer(endpoint, size)

        device.mcu.usb_ctrl.on_endpoint_read = asks
        device.cdc.on_device_connected = connected
        device.mcu.usb_ctrl.on_reset = detached
        device.cdc.on_serial_data = lambda data: self._usb.to_host(bytes(data))
        self._pumping = clock.create_alarm(self._pump)
        self._pumping.schedule(_PUMP_NS)

    def _wire_uart(self) -> None:
        mcu = self._device.mcu
        uart = mcu.uart[0]

        def check_interrupts() -> None:
            # rp2040py raises the transmit interrupt again as soon as it is cleared, which hangs
            # MicroPython. The chip raises it as its FIFO drains, and this one never fills.
            mcu.set_interrupt(uart.irq, bool(uart.read_uint32(_UART_MASKED_STATUS)))

        vars(uart)["check_interrupts"] = check_interrupts
        uart.on_byte = lambda byte: self._uart.to_host(bytes([byte]))
        self._uart.plug()

    def _pump(self) -> None:
        """Hand the chip what the host has sent, as fast as each line would."""
        mcu = self._device.mcu
        if self._asked and self._for_usb:
            (endpoint, size), self._asked = self._asked, None
            mcu.usb_ctrl.endpoint_read_done(endpoint, self._for_usb[:size])
            self._for_usb = self._for_usb[size:]
        for byte in self._for_uart[:_UART_ROOM_BYTES]:
            mcu.uart[0].feed_byte(byte)
        self._for_uart = self._for_uart[_UART_ROOM_BYTES:]
        self._pumping.schedule(_PUMP_NS)

    def _wire_converter(self, converter: str) -> None:
        if converter == "pico":
            return
        mcu, chip = self._device.mcu, Ads1220() if converter == "ads1220" else Ads131m02()
        spi, drdy = mcu.spi[0], mcu.gpio[DEFAULTS["drdy_pin"]]

        def transfer(byte: int) -> None:
            spi.complete_transmit(chip.exchange(bytes([byte]))[0] if spi.spi_mode == 1 else 0)

        def convert() -> None:
            if chip.period_ns:
                chip.latch(*self._codes(self.conversions))
                self.conversions += 1
                drdy.set_input_value(True)
                drdy.set_input_value(False)
            alarm.schedule(chip.period_ns or _IDLE_NS)

        spi.on_transmit = transfer
        mcu.gpio[DEFAULTS["cs_pin"]].add_listener(
            lambda level, _: chip.deselect() if level else chip.select()
        )
        alarm = self._device.simulator.clock.create_alarm(convert)
        alarm.schedule(_IDLE_NS)

    def _call(self, action: Callable[[], _T]) -> _T:
        """Do something on the chip's thread, between two instructions."""
        done: Future[_T] = Future()
        self._calls.put(lambda: done.set_result(action()))
        return self._result(done)

    def _result(self, future: Future[_T]) -> _T:
        while not wait([future], 0.1).done:
            if self._ended.done():
                self._ended.result()
                raise SimdisError("The emulated Pico is closed.")
        return future.result()

    def _run(self) -> None:
        from rp2040py.execute_batch import execute_batch

        simulator = self._device.simulator
        self._device.mcu.leave_reset()
        simulator.stopped = False
        try:
            while not self._closing:
                if simulator.stopped:
                    raise SimdisError("The emulated Pico has stopped at a breakpoint.")
                ahead_s = time.monotonic() - self.time_s
                execute_batch(simulator, 1)
                ahead_s += self.time_s - time.monotonic()
                if ahead_s > 0:  # an idle chip must not outrun the host
                    time.sleep(ahead_s)
                self._for_usb += self._usb.from_host()
                self._for_uart += self._uart.from_host()
                self._usb.to_host()
                while not self._calls.empty():
                    self._calls.get()()
        except Exception as error:
            self._ended.set_exception(error)
        else:
            self._ended.set_result(None)


def _load(image: Path) -> "BaseDevice":
    try:
        from rp2040py.boards import BoardSpec
        from rp2040py.device.base_device import BaseDevice
    except ImportError:
        raise SimdisError("The emulated Pico needs rp2040py: install it with pip.") from None
    if not (image.is_file() and image.read_bytes().startswith(_UF2_MAGIC)):
        raise SimdisError(f"{image} is not a UF2 image: get MicroPython's for the Pico.")
    return BaseDevice(board=BoardSpec(image=image))

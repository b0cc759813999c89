"""Frames over USB serial and a UART, without ever waiting for the other end."""

import select
import sys
from binascii import crc32
from time import ticks_diff, ticks_ms

from machine import UART, Pin

from simdis_board import protocol
from simdis_board.settings import bus_number

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from simdis_board.settings import Settings

_CHUNK_BYTES = 256  # the size of the USB transmit buffer
_QUIET_MS = 100
_MPREMOTE = b"\r\x03"
_CTRL_C_THRICE = b"\x03\x03\x03"


def open_transports(settings: "Settings") -> "list[Transport]":
    """USB always answers, so that the tools see a run which another host follows on the UART."""
    transports = [Transport(sys.stdin.buffer, sys.stdout.buffer, usb=True)]
    if settings["transport"] == "uart":
        tx, rx = settings["tx_pin"], settings["rx_pin"]
        uart = UART(
            bus_number("UART", tx), int(settings["baud"]), tx=Pin(tx), rx=Pin(rx), txbuf=1024
        )
        transports.append(Transport(uart, uart, usb=False))
    return transports


class Transport:
    """Raises KeyboardInterrupt when a terminal or mpremote asks for the REPL."""

    def __init__(self, incoming: "Any", outgoing: "Any", usb: bool) -> None:
        self._in, self._out, self._usb = incoming, outgoing, usb
        self._readable, self._writable = select.poll(), select.poll()
        self._readable.register(self._in, select.POLLIN)
        self._writable.register(self._out, select.POLLOUT)
        self._decoder = protocol.Decoder(crc32)
        self._byte = bytearray(1)
        self._heard_ms = ticks_ms()
        self._last_bytes = b""
        self._frames: Iterator[bytes] = iter(())
        self._unsent = b""

    def receive(self, guarded: bool) -> "list[protocol.Frame]":
        """The frames that have arrived. While `guarded`, a stray mpremote is ignored."""
        quiet = self._usb and ticks_diff(ticks_ms(), self._heard_ms) > _QUIET_MS
        # A frame ends in a delimiter, so only a person leaves the line quiet after these bytes.
        if quiet and self._last_bytes == _CTRL_C_THRICE and not self._readable.poll(0):
            raise KeyboardInterrupt
        data = bytearray()
        while len(data) < _CHUNK_BYTES and self._readable.poll(0) and self._in.readinto(self._byte):
            data.append(self._byte[0])
            # Stop reading at once, so that the Ctrl-A which mpremote sends next reaches the REPL.
            if quiet and not guarded and len(data) == 2 and data == _MPREMOTE:
                raise KeyboardInterrupt
        if not data:
            return []
        self._heard_ms = ticks_ms()
        self._last_bytes = (self._last_bytes + bytes(data[-3:]))[-3:]
        return self._decoder.feed(bytes(data))

    def answer(self, frames: "Iterator[bytes]") -> None:
        """Send these instead of what is left of the last answer, which the host has given up on."""
        self._frames = frames

    def send(self) -> bool:
        """Write a little if there is room, and say whether that was so."""
        if not self._unsent:
            try:
                self._unsent = next(self._frames)
            except (StopIteration, MemoryError):  # the host asks again, and the run goes on
                return False
        if not self._writable.poll(0):
            return False
        written = self._out.write(self._unsent[:_CHUNK_BYTES]) or 0
        self._unsent = self._unsent[written:]
        return written > 0

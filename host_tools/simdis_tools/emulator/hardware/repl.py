"""As much of MicroPython's prompt as mpremote and `simdis board install` use.

The raw REPL runs code. The ordinary prompt evaluates nothing, but Ctrl-D restarts the board there.
"""

import select
import sys

from . import clock, orders
from .pico import pico

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_CTRL_A, _CTRL_B, _CTRL_C, _CTRL_D = b"\x01", b"\x02", b"\x03", b"\x04"
_ASKS_FOR_RAW_PASTE = b"\x05A"
_RAW_BANNER = b"raw REPL; CTRL-B to exit\r\n>"


class _Prompt:
    def __init__(self) -> None:
        self.raw = False
        self._code = bytearray()
        self._names: dict[str, Any] = {}

    def take(self, key: bytes) -> None:
        write = sys.stdout.buffer.write
        if key == _CTRL_A:
            write(b"R\0" if self._code == _ASKS_FOR_RAW_PASTE else _RAW_BANNER)
            self.raw = True
        elif key == _CTRL_B:
            self.raw = False
        elif not self.raw:
            pass
        elif key == _CTRL_D and self._code:
            write(b"OK")
            self._run()
        elif key == _CTRL_D:
            self._names = {}
            write(b"OK\r\nMPY: soft reboot\r\n" + _RAW_BANNER)
        elif key != _CTRL_C:
            self._code.extend(key)
            return
        self._code = bytearray()

    def _run(self) -> None:
        system: Any = sys
        try:
            exec(bytes(self._code), self._names)
        except Exception as error:
            system.stdout.buffer.write(_CTRL_D)
            system.print_exception(error)
        else:
            system.stdout.buffer.write(_CTRL_D)
        system.stdout.buffer.write(_CTRL_D + b">")


def wait_at_repl() -> None:
    """Time goes on, so a watchdog that was left running would bite."""
    pico.state = orders.AT_REPL
    prompt, typed = _Prompt(), select.poll()
    typed.register(sys.stdin.buffer, select.POLLIN)
    while True:
        clock.sleep_ms(2)
        last = b""
        while typed.poll(0) and (key := sys.stdin.buffer.read(1)):
            prompt.take(last := key)
        if last and not prompt.raw:
            if last == _CTRL_D:
                pico.reset()
            sys.stdout.buffer.write(b"\r\n>>> ")

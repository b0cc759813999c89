"""Puts the models in place of `machine` and `time`, then runs main.py as a Pico does."""

import gc
import json
import select
import sys

from . import clock, machine, orders
from .pico import pico

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PICO_FREE_HEAP = 238_000  # after boot, with MicroPython 1.25
_CTRL_D = b"\x04"
_ballast: "list[bytearray]" = []


class _MicropythonModule:
    """On CPython, viper's functions run as plain Python. On both, Ctrl-C is just a byte."""

    const = viper = staticmethod(lambda value: value)
    kbd_intr = alloc_emergency_exception_buf = staticmethod(lambda value: None)


def _adapt_cpython(system: "Any") -> None:
    import traceback
    from types import SimpleNamespace

    system.stdin = SimpleNamespace(buffer=system.stdin.buffer.raw)
    system.print_exception = lambda error, file=sys.stdout: traceback.print_exception(
        error, file=file
    )
    vars(gc).update(mem_free=int, threshold=int)


def _chip(wiring: "dict[str, Any]") -> object:
    if wiring["converter"] == "ads131m02":
        from .ads131m02 import Ads131m02

        return Ads131m02(int(wiring["clock_hz"]))
    if wiring["converter"] == "ads1220":
        from .ads1220 import Ads1220

        return Ads1220()
    return machine.OwnConverter()


def power_on(wiring_json: str) -> None:
    system: Any = sys
    if sys.implementation.name != "micropython":
        _adapt_cpython(system)
    builtins = __import__("builtins")
    for cast in ("ptr8", "ptr16", "ptr32"):
        setattr(builtins, cast, _MicropythonModule.const)
    wiring = json.loads(wiring_json)
    pico.power_on(wiring, _chip(wiring))
    system.modules.update(machine=machine, time=clock, micropython=_MicropythonModule)
    collector: Any = gc
    collector.collect()
    while collector.mem_free() > _PICO_FREE_HEAP:
        _ballast.append(bytearray(1024))
    try:
        __import__("main")
    except Exception as error:
        system.print_exception(error)
        system.print_exception(error, sys.stderr)
    _wait_at_repl()


def _wait_at_repl() -> None:
    """Nothing is evaluated here, but Ctrl-D restarts, and a watchdog left running would bite."""
    pico.state = orders.AT_REPL
    typed = select.poll()
    typed.register(sys.stdin.buffer, select.POLLIN)
    while True:
        clock.sleep_ms(10)
        line = b""
        while typed.poll(0) and (byte := sys.stdin.buffer.read(1)):
            line += byte
        if line.endswith(_CTRL_D):
            pico.reset()
        if line:
            sys.stdout.buffer.write(b"\r\n>>> ")

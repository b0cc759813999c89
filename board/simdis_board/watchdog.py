"""The watchdog, and the reason for the last reset."""

import sys

import machine

TIMEOUT_MS = 4000

_BASE = 0x400D8000 if "RP2350" in getattr(sys.implementation, "_machine", "") else 0x40058000
_CTRL = _BASE
_SCRATCH0 = _BASE + 0x0C  # survives a reset by the watchdog, but not a loss of power
_RUNNING = 0x51D1
_CRASHED = 0x51D2


def reset_cause() -> str:
    """`machine.reset()` also works through the watchdog, so the firmware leaves itself a note."""
    note = machine.mem32[_SCRATCH0]
    if machine.reset_cause() != machine.WDT_RESET:
        return "power"
    return {_RUNNING: "watchdog", _CRASHED: "firmware error"}.get(note, "restart")


def start() -> machine.WDT:
    machine.mem32[_SCRATCH0] = _RUNNING
    return machine.WDT(timeout=TIMEOUT_MS)


def stop() -> None:
    """MicroPython has no call for this, but the chip has an ENABLE bit in CTRL."""
    machine.mem32[_CTRL] = 0
    machine.mem32[_SCRATCH0] = 0


def reset_after_crash() -> None:
    machine.mem32[_SCRATCH0] = _CRASHED
    machine.reset()

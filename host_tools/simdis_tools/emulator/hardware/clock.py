"""Stands in for `time`. Ticks wrap at 2**30, as on the RP2040."""

from .pico import pico


def ticks_us() -> int:
    return pico.now_us & 0x3FFFFFFF


def ticks_ms() -> int:
    return pico.now_us // 1000 & 0x3FFFFFFF


def ticks_add(ticks: int, delta: int) -> int:
    return (ticks + delta) & 0x3FFFFFFF


def ticks_diff(later: int, earlier: int) -> int:
    return ((later - earlier + 0x20000000) & 0x3FFFFFFF) - 0x20000000


def sleep_ms(duration_ms: int) -> None:
    pico.sleep_us(duration_ms * 1000)

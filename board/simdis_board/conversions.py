"""The ring that carries timed conversions from the interrupt to the main loop.

An entry is three words: `ticks_us`, then each channel's code + ZERO_CODE. No word reaches 2**30,
so each is a small integer on the RP2040, and means the same to viper at 32 and at 64 bits.
"""

from array import array

import micropython
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from simdis_board.viper import ptr32

# Viper reaches another module's constants only through slow lookups, so slicer.py repeats these.
_WORDS = const(3072)  # a second at the highest rate, to outlast a slow pass of the main loop
_HEAD = const(3072)
_TAIL = const(3073)
_BAD = const(0x1000000)


def new_ring() -> "array[int]":
    return array("I", bytearray(4 * (_WORDS + 2)))


def head(ring: "array[int]") -> int:
    return ring[_HEAD]


@micropython.viper
def push(ring: object, ticks: int, first: int, second: int):  # type: ignore[no-untyped-def]
    """Add a conversion; a negative `first` marks one that failed its check.

    A full ring drops it, and the slicer then sees the gap in time.
    """
    words = ptr32(ring)
    at = words[_HEAD]
    after = at + 3
    if after == _WORDS:
        after = 0
    if after != words[_TAIL]:
        words[at] = ticks
        words[at + 1] = _BAD if first < 0 else first
        words[at + 2] = second
        words[_HEAD] = after

"""Starts the firmware at boot, unless GP22 is tied to ground."""

import micropython
from machine import Pin

# A host may be sending frames already, and on USB a 0x03 in one of them would act as Ctrl-C.
micropython.kbd_intr(-1)
try:
    # The jumper is read before anything else is imported, so it works whatever is broken.
    if Pin(22, Pin.IN, Pin.PULL_UP).value():
        from simdis_board.boot import boot

        boot()
finally:
    micropython.kbd_intr(3)

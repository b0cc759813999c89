"""MicroPython firmware for the simdis-edge board, and the definition of its wire protocol."""

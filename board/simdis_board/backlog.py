"""The slices that the host has not acknowledged, kept as they go on the wire."""

import struct

from simdis_board import protocol

# In pages, since a heap that has been in use has no room for it in one piece.
_PAGE_BYTES = 1040  # a whole number of slices, with one channel or two
_PAGES = 96  # 7,680 slices of two channels, or 12,480 of one


class Backlog:
    """When it is full, the newest slice replaces the oldest."""

    def __init__(self) -> None:
        self._pages = [bytearray(_PAGE_BYTES) for _ in range(_PAGES)]
        self.clear(1)

    def clear(self, channels: int) -> None:
        self._size = protocol.slice_bytes(channels)
        self._format = protocol.SLICE_HEAD + protocol.SLICE_SUM[1:] * channels
        self._a_page = _PAGE_BYTES // self._size
        self.limit = _PAGES * self._a_page
        self.produced = 0
        self.acknowledged = 0

    def append(self, count: int, flags: int, sums: "list[int]") -> None:
        page, slot = divmod(self.produced % self.limit, self._a_page)
        struct.pack_into(self._format, self._pages[page], slot * self._size, count, flags, *sums)
        self.produced += 1

    def acknowledge(self, committed: int) -> None:
        self.acknowledged = max(self.acknowledged, min(committed, self.produced))

    def read(self, wanted: int, most: int) -> "tuple[bytes, int]":
        """A SLICES body from `wanted` on, or none, and the number of the slice after it."""
        oldest = max(self.acknowledged, self.produced - self.limit)
        first = max(wanted, oldest)
        page, slot = divmod(first % self.limit, self._a_page)
        count = min(most, self.produced - first, self._a_page - slot)
        if count <= 0:
            return b"", first
        slices = self._pages[page][slot * self._size : (slot + count) * self._size]
        return struct.pack(protocol.SLICES_HEADER, first, oldest) + slices, first + count

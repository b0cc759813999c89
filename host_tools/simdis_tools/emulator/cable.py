"""The serial cable: a pseudo-terminal, under a name that stays the same when it is replugged."""

import os
import random
from contextlib import suppress
from pathlib import Path

_MOST_WAITING_BYTES = 1 << 16


class Cable:
    """`noise` is the chance of each byte being flipped, dropped, or followed by a stray one."""

    def __init__(self, port: Path, seed: int) -> None:
        self.port = port
        self.fd: int | None = None
        self.noise = 0.0
        self.damaged_bytes = 0
        self.for_host = b""
        self._random = random.Random(seed)

    def plug(self) -> None:
        import tty  # not on Windows

        if self.fd is None:
            # The far end stays open here too, or reading would fail whenever no host has it open.
            self.fd, self._far_end = os.openpty()
            tty.setraw(self._far_end)
            os.set_blocking(self.fd, False)
            self.port.symlink_to(os.ttyname(self._far_end))

    def pull(self) -> None:
        if self.fd is not None:
            self.port.unlink(missing_ok=True)
            os.close(self.fd)
            os.close(self._far_end)
            self.fd, self.for_host = None, b""

    def from_host(self) -> bytes:
        with suppress(BlockingIOError):
            return b"" if self.fd is None else self._damage(os.read(self.fd, 4096))
        return b""

    def to_host(self, data: bytes = b"") -> None:
        """As on USB, the oldest bytes are lost when nobody reads."""
        if self.fd is not None:
            self.for_host = (self.for_host + self._damage(data))[-_MOST_WAITING_BYTES:]
            with suppress(BlockingIOError):
                self.for_host = self.for_host[os.write(self.fd, self.for_host) :]

    def _damage(self, data: bytes) -> bytes:
        if not self.noise:
            return data
        chance, damaged = self._random, bytearray()
        for byte in data:
            if chance.random() < self.noise:
                self.damaged_bytes += 1
                flipped = byte ^ 1 << chance.randrange(8)
                damaged.extend(chance.choice(([flipped], [], [byte, chance.randrange(256)])))
            else:
                damaged.append(byte)
        return bytes(damaged)

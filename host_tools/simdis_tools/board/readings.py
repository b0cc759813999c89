"""What the doctor measures on a board. None of it starts the chromatograph or moves a valve."""

import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import numpy as np

from simdis.chromatogram import Floats
from simdis.errors import SimdisError
from simdis.link import Board, Status

_SAMPLES = 50
_SAMPLING_S = 0.5  # longer than two of the slices that give the live flags between runs
_LONGEST_SAMPLING_S = 5
_COUNTED_S = 2
_LONGEST_COUNT_TIMEOUTS = 10


@dataclass(frozen=True, eq=False)
class Reading:
    """`volts` is channels × single conversions, at the converter's pins.

    `flags` are those of every slice seen. The two counts are what was added meanwhile.
    """

    volts: Floats
    flags: int
    missed_conversions: int
    bad_conversions: int
    statuses: tuple[Status, ...]


def read_input(board: Board, *, least_s: float = _SAMPLING_S) -> Reading:
    """Sample whatever the converter is connected to. This changes nothing on the board."""
    period_s = 1 / board.identity.conversion_rate_hz
    statuses = [board.refresh()]
    began_s = time.monotonic()
    while (spent_s := time.monotonic() - began_s) < _LONGEST_SAMPLING_S:
        if spent_s >= least_s and len(statuses) >= _SAMPLES:
            break
        time.sleep(max(period_s, least_s / _SAMPLES / 2))
        statuses.append(board.refresh())
    first, last = statuses[0], statuses[-1]
    dividers = np.array([[channel.divider] for channel in board.identity.channels])
    return Reading(
        volts=np.array([status.conversion_v for status in statuses]).T / dividers,
        flags=int(np.bitwise_or.reduce([status.live_flags for status in statuses])),
        missed_conversions=last.missed_conversions - first.missed_conversions,
        bad_conversions=last.bad_conversions - first.bad_conversions,
        statuses=tuple(statuses),
    )


@contextmanager
def own_inputs(board: Board) -> Iterator[Callable[[str], Reading]]:
    """Gives a function that reads one of the converter's own inputs. The detector comes back."""

    def read(source: str) -> Reading:
        board.set_input(source)
        return read_input(board, least_s=0)

    try:
        yield read
    finally:
        with suppress(SimdisError):  # arming a run also sets the input
            board.set_input("pins")


def count_conversions(board: Board, timeout_s: float) -> tuple[int, float]:
    """Conversions of the shorted input, and the seconds by the board's crystal that they took."""
    run = 1 + secrets.randbelow(2**30 - 1)
    deadline_s = time.monotonic() + _COUNTED_S + _LONGEST_COUNT_TIMEOUTS * timeout_s
    counts: list[int] = []
    try:
        board.arm(run, rate_hz=1, channels=1, slices=_COUNTED_S, source="shorted")
        board.start(run)
        while len(counts) < _COUNTED_S:
            if time.monotonic() > deadline_s:
                raise SimdisError(f"The board on {board.port} did not finish a test run: reset it.")
            time.sleep(0.02)
            for slices in board.fetch(run, 1, 0, len(counts)):
                counts += slices.counts.tolist()
    finally:
        with suppress(SimdisError):
            board.acknowledge(run, board.stop(run, abort=True).produced)
    return sum(counts), _COUNTED_S

"""The host's end of the serial link to a board."""

from simdis.link.board import Board, RefusedError
from simdis.link.messages import BoardChannel, Identity, Slices, Status
from simdis.link.wire import LinkError, LinkHealth, PortTakenError

__all__ = [
    "Board",
    "BoardChannel",
    "Identity",
    "LinkError",
    "LinkHealth",
    "PortTakenError",
    "RefusedError",
    "Slices",
    "Status",
]

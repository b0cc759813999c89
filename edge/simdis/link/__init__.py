"""The host's end of the serial link to a board."""

from simdis.link.board import Board, RefusedError
from simdis.link.messages import BoardChannel, Identity, Slices, Status
from simdis.link.wire import LinkError, LinkHealth

__all__ = [
    "Board",
    "BoardChannel",
    "Identity",
    "LinkError",
    "LinkHealth",
    "RefusedError",
    "Slices",
    "Status",
]

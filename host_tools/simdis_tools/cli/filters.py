"""Choosing stored runs by what they were declared to be, and by when they were injected."""

from collections.abc import Callable
from datetime import datetime
from typing import Annotated, Any

import typer

from simdis.errors import SimdisError
from simdis.methods import find_method
from simdis.store import Declaration

SinceOption = Annotated[
    str | None, typer.Option(metavar="WHEN", help="Injected then or later: 2026-03-01T08:00.")
]
UntilOption = Annotated[str | None, typer.Option(metavar="WHEN", help="Injected before then.")]


def parse_moment(typed: str) -> datetime:
    """An ISO 8601 date or time. With no zone it is this computer's."""
    try:
        moment = datetime.fromisoformat(typed.strip())
        return moment if moment.tzinfo else moment.astimezone()
    except (ValueError, OverflowError):
        raise SimdisError(
            f"'{typed}' is not a date and time: write 2026-03-01, or 2026-03-01T08:30+01:00."
        ) from None


def typed_filters(context: typer.Context) -> dict[str, Any]:
    """The command's filter flags, as arguments for the store's `find`."""
    readers: dict[str, Callable[[str], object]] = {
        "name": str,
        "role": lambda role: Declaration(role=role.lower()).role,
        "method": lambda name: find_method(name).name,
        "instrument": str,
        "stream": str,
        "since": parse_moment,
        "until": parse_moment,
    }
    typed = {key: context.params.get(key) for key in readers}
    return {key: readers[key](text) for key, text in typed.items() if text is not None}

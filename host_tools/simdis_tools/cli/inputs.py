"""RUN and CAL arguments: each is a file, or a stored run's id."""

from collections.abc import Sequence
from pathlib import Path

from simdis.chromatogram import Chromatogram


def stored_id(reference: str) -> int | None:
    """A bare number is an id. A file with such a name is written `./12`."""
    return int(reference) if reference.isascii() and reference.isdecimal() else None


def load_run(
    reference: str,
    data: Path | None,
    channels: Sequence[str] | None = None,
    time_unit: str | None = None,
) -> Chromatogram:
    run_id = stored_id(reference)
    if run_id is None:
        from simdis.formats import read

        return read(reference, channels=channels, time_unit=time_unit)
    from simdis.store import Store

    with Store(data, create=False) as store:
        chromatogram = store.traces.load(run_id)
    return chromatogram.select(*channels) if channels else chromatogram

"""RUN and CAL arguments: each is a file, or a stored run's id."""

from collections.abc import Sequence
from pathlib import Path

from simdis.calibration import Calibration
from simdis.chromatogram import Chromatogram
from simdis.methods import Settings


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


def table_id(reference: str) -> int | None:
    """A stored calibration is written `c3`, since a bare number is a run."""
    return stored_id(reference[1:]) if reference[:1] in ("c", "C") else None


def load_calibration(
    reference: str,
    data: Path | None,
    settings: Settings,
    channels: Sequence[str] | None = None,
    time_unit: str | None = None,
) -> Calibration:
    """A table from a file or the store, or the one found in a run of the mixture."""
    run_id, known = stored_id(reference), table_id(reference)
    if run_id is not None or known is not None:
        from simdis.laboratory import table_of
        from simdis.store import Store

        with Store(data, create=False) as store:
            if known is not None:
                return store.calibrations.get(known).calibration
            return table_of(store, int(reference), settings).calibration
    from simdis.formats import NotACalibrationError, read_calibration

    try:
        return read_calibration(reference, time_unit=time_unit)
    except NotACalibrationError:
        from simdis.methods.paraffin_search import calibrate

        return calibrate(load_run(reference, data, channels, time_unit), settings)

"""Read a chromatogram: tell its format by content, then choose among its traces."""

import math
import os
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from simdis.chromatogram import Channel, Chromatogram, find_channel
from simdis.formats import agilent
from simdis.formats.exports import read_export
from simdis.formats.limits import Unreadable, check_lines, check_points, load, refusing
from simdis.formats.table import read_table
from simdis.formats.text import LEGACY, decode
from simdis.formats.titles import given_unit

Trace = tuple[Chromatogram, Channel]

_NOT_READ = {
    b"\x89HDF": "netCDF-4 or HDF5: export classic ANDI/AIA",
    b"CDF\x05": "64-bit netCDF: export classic ANDI/AIA",
    b"\xd0\xcf\x11\xe0": "an old Excel file, or a data system's own: export xlsx, text or ANDI",
    b"%PDF": "a PDF: export the signal as text or ANDI",
    b"\x1f\x8b": "packed with gzip: unpack it first",
}


def read(
    path: str | Path, *, channels: Sequence[str | int] | None = None, time_unit: str | None = None
) -> Chromatogram:
    """The chromatogram in a file or a .D folder, whatever its name.

    `channels` are names or numbers from 1. Without them it holds the first trace, and every other
    on the same time axis. `time_unit` ("s" or "min") counts only where the file names none.
    """
    given_s, source = given_unit(time_unit), str(path)
    with refusing(path), np.errstate(all="ignore"):  # damage overflows, and is refused below
        traces = [(run, one) for run in _read_runs(source, given_s) for one in run.channels]
        if channels:
            names = [channel.name for _, channel in traces]
            wanted = [channels] if isinstance(channels, str) else channels
            run = _align([traces[find_channel(names, one, source)] for one in wanted])
        else:
            run = _first_and_its_like(traces)
        for channel in run.channels:
            if not math.isfinite(channel.signal.sum()):
                raise Unreadable(f"has missing or impossible values in {channel.name}")
    if run.name and not run.notes:
        return replace(run, source=source)
    file = Path(source).absolute()
    notes = tuple(f"{file.name}: {note}" for note in run.notes)
    return replace(run, source=source, name=run.name or file.stem, notes=notes)


def _read_runs(path: str, given_s: float | None) -> list[Chromatogram]:
    """Heavy readers are imported only for their own files."""
    if os.path.isdir(path):  # noqa: PTH112 (a Path costs as much as reading a small file)
        from simdis.formats.bundles import read_folder

        return read_folder(Path(path))
    data = load(path)
    if agilent.version_of(data):
        return [agilent.read_ch(data)]
    if data.startswith((b"CDF\x01", b"CDF\x02")):
        from simdis.formats.andi import read_andi

        return [read_andi(data, given_s)]
    if data.startswith(b"PK\x03\x04"):
        return _read_zip(data, given_s)
    for start, kind in _NOT_READ.items():
        if data.startswith(start):
            raise Unreadable(f"is {kind}")
    text, encoding = decode(data)
    del data
    runs = _read_text(text, given_s)
    return [_doubting_letters(run) for run in runs] if encoding == LEGACY else runs


def _read_text(text: str, given_s: float | None) -> list[Chromatogram]:
    if not text or text.isspace():
        raise Unreadable("is empty")
    check_lines(text)
    return read_export(text, given_s) or read_table(text, given_s)


def _read_zip(data: bytes, given_s: float | None) -> list[Chromatogram]:
    from simdis.formats import bundles

    with bundles.open_zip(data) as archive:
        if not bundles.is_workbook(archive):
            return bundles.read_archive(archive)
    sheets = bundles.sheet_texts(data)
    # The first long sheet, so that a cover sheet is passed over but a damaged trace is not.
    rows = {title: text.count("\n") for title, text in sheets.items()}
    title = next(title for title in sheets if 10 * rows[title] >= max(rows.values()))
    notes = (f"Of its {len(sheets)} sheets, '{title}' was read.",) * (len(sheets) > 1)
    return [replace(run, notes=run.notes + notes) for run in _read_text(sheets[title], given_s)]


def _doubting_letters(run: Chromatogram) -> Chromatogram:
    if all(name.isascii() for name in (run.name, *(channel.name for channel in run.channels))):
        return run
    return replace(run, notes=(*run.notes, "It is not Unicode: names were read as Windows-1252."))


def _first_and_its_like(traces: list[Trace]) -> Chromatogram:
    first = traces[0][0]
    if len(traces) == len(first.channels):
        return first
    kept, others = [], []
    for number, (run, channel) in enumerate(traces, 1):
        alike = len(run) == len(first) and run.injected_at == first.injected_at
        if alike and _offset(run, first) == 0:
            kept.append(channel)
        else:
            others.append(f"{number} ({channel.name})")
    note = f"Left out, on another time axis: {', '.join(others)}; --channel picks a trace."
    return replace(first, channels=tuple(kept), notes=first.notes + (note,) * bool(others))


def _offset(run: Chromatogram, first: Chromatogram) -> int | None:
    """By how many slices a run starts after the first, or None if it keeps another pace."""
    slices = (run.first_time_s - first.first_time_s) / first.width_s
    in_step = abs(run.width_s - first.width_s) * len(run) < first.width_s / 2
    return round(slices) if in_step and math.isfinite(slices) else None


def _align(traces: list[Trace]) -> Chromatogram:
    """The traces over the time that all of them cover. Detectors start a slice or two apart."""
    first = traces[0][0]
    offsets = []
    for run, channel in traces:
        offset = _offset(run, first)
        if offset is None:
            raise Unreadable(f"has {traces[0][1].name} and {channel.name} at different rates")
        offsets.append(offset)
    start = max(offsets)
    end = min(offset + len(run) for offset, (run, _) in zip(offsets, traces, strict=True))
    check_points(max(end - start, 0))
    channels = tuple(
        replace(channel, signal=channel.signal[start - offset : end - offset])
        for offset, (_, channel) in zip(offsets, traces, strict=True)
    )
    cut = any(len(run) != end - start for run, _ in traces)
    notes = first.notes + ("Its traces were cut to the time that all of them cover.",) * cut
    first_time_s = first.first_time_s + start * first.width_s
    return replace(first, channels=channels, first_time_s=first_time_s, notes=notes)

"""Chromeleon 6 and 7 text: fields, then minutes, step and value."""

import re
from dataclasses import replace

from simdis.chromatogram import Channel, Chromatogram
from simdis.formats.exports.parts import (
    HEAD,
    declared_trace,
    field,
    named,
)
from simdis.formats.limits import Unreadable


def read(text: str) -> list[Chromatogram]:
    data = re.search(r'(?im)^[ "]*(Chromatogram|Raw) Data:.*', text[:HEAD])
    if data is None:
        raise Unreadable("is a Chromeleon export without a chromatogram, or is cut short")
    head = text[: data.start()]
    run = declared_trace(text, data.end(), len(text), field(head, "Data Points"))
    unit = run.channels[-1].unit or field(head, "Signal Unit")
    channel = Channel(field(head, "Channel") or "Signal", unit, run.channels[-1].signal)
    when = f"{field(head, 'Inject(?:ion)? Date')} {field(head, 'Inject(?:ion)? Time')}"
    name = field(head, "Injection|Name|Sample(?: Name)?")
    return [named(replace(run, channels=(channel,)), name, when, None, field(head, "Timebase"))]

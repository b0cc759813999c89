"""SRI PeakSimple text (.asc): <TAG>=fields, then points at the rate that they give."""

import re

from simdis.chromatogram import Channel, Chromatogram
from simdis.formats.exports.parts import (
    HEAD,
    at_rate,
    bare_values,
    named,
)
from simdis.formats.limits import check_count, check_points
from simdis.formats.numerals import header_count, header_number


def read(text: str) -> list[Chromatogram]:
    tags = re.findall(r'(?m)^[ "]*<([^<>\n]+)>=(.*)', text[:HEAD])
    fields = {key.upper(): value.strip(' \t",;') for key, value in tags}
    rate = re.sub(r"(?i)\s*hz$", "", fields.get("RATE", ""))
    declared = header_count(fields.get("SIZE", ""))
    check_points(declared)
    # Rows are two whole numbers, of which the first is the signal. Tags and IPOINTs are not rows.
    rows = re.sub(r'(?im)^[ "]*(?:<|IPOINT).*|,.*', "", text)
    signal = bare_values(rows)
    check_count(len(signal), declared)
    channel = Channel(fields.get("DESCRIPTION") or "Signal", "", signal)
    when = f"{fields.get('DATE', '')} {fields.get('TIME', '')}"
    run = at_rate(channel, header_number(rate, "sampling rate"))
    return [named(run, fields.get("SAMPLE", ""), when)]

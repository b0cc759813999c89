"""Checks that the detector and the recording were sound."""

import math
from collections.abc import Mapping

from simdis.chromatogram import Chromatogram
from simdis.methods.catalog import Method
from simdis.methods.checks.finding import finding, graded, required
from simdis.methods.checks.flat_top import find_flat_top
from simdis.methods.checks.upsets import find_cliff, find_drop, find_spikes
from simdis.methods.elution import Elution
from simdis.methods.slices import Trace
from simdis.result import Check

FLAME_ADVICE = "the flame went out or the signal was cut, so check the gases and the cable"


def defects(method: Method, runs: Mapping[str, Chromatogram]) -> Check:
    found = [
        f"In the {role}: {defect.message.rstrip('.')}"
        for role, run in runs.items()
        for defect in run.defects
    ]
    more = f" (and {len(found) - 3} more)" if len(found) > 3 else ""
    text = ". ".join(found[:3]) + more or "No defect was recorded"
    return finding(
        method, "defects", required(not found), len(found), "none", text, "repeat the run"
    )


def saturation(method: Method, role: str, trace: Trace, first: int, stop: int) -> Check:
    flat = find_flat_top(trace, first, stop)
    found = "No flat top was found"
    if flat:
        found = f"The {role} is flat-topped by saturation for {flat[1]:.1f} s from {flat[0]:.1f} s"
    advice = "inject less or lower the detector's gain; for a solvent peak, set the solvent end"
    flat_s = flat[1] if flat else 0.0
    return finding(method, "saturation", required(not flat), flat_s, "0 s", found, advice)


def flame(method: Method, elution: Elution) -> Check:
    """The value is the time of the flame-out, where that can be told."""
    net, least = elution.net, 2e-4 * elution.height
    role, found = net.role, ""
    at_s = find_drop(net.trace, elution.first, least) or find_cliff(elution)
    if at_s is None and net.blank:
        at_s = find_drop(net.blank, elution.first, least)
        role = "blank" if at_s else role
        bleed = net.blank.final_level
        if bleed > max(20 * net.blank.noise, 5 * least) and net.trace.final_level < 0.2 * bleed:
            found = f"The {role} ends without the column bleed that the blank has"
    if at_s is not None:
        found = f"The {role}'s signal drops dead at {at_s:.1f} s"
    text = found or "The signal never drops dead"
    return finding(method, "flame", required(not found), at_s, "no drop", text, FLAME_ADVICE)


def spikes(method: Method, elution: Elution, average_s: float) -> Check:
    trace, found = elution.net.trace, find_spikes(elution)
    reach = math.ceil(average_s / trace.width_s) + 2
    counted = [(size, at) for at, size in found if elution.first <= at < elution.stop + reach]
    percent = 100 * sum(size for size, _ in counted) / elution.total
    # In slices of a second, a true peak can look the same.
    status = graded(percent, 0.05, 0.2 if trace.width_s <= 0.5 else math.inf)
    text = "No spike was found"
    if counted:
        text = (
            f"Spikes make up {percent:.2g} % of the {elution.net.role}'s area, the largest at "
            f"{trace.time_s(max(counted)[1]):.1f} s"
        )
    if any(at >= elution.stop - reach for _, at in counted):
        status = "warn" if status == "pass" else status
        text += f", and one sets the end of the window at {elution.end_s:.1f} s"
    advice = "look for electrical noise or a dirty jet, and repeat the run"
    return finding(method, "spikes", status, percent, "at most 0.05 % of the area", text, advice)


def offset(method: Method, role: str, trace: Trace, height: float) -> Check:
    """An error in the offset, over the mean height, is the error in the area."""
    first: list[float] = trace.first_slices.tolist()
    spread = max(first) - min(first) - 6 * trace.noise * math.sqrt(trace.bunch)
    percent = 100 * max(spread, 0) / height
    status = graded(percent, 0.2)
    found = f"The {role}'s first slices vary by {percent:.2f} % of the mean signal"
    advice = "they hold elution, so the offset is wrong; start cooler or record faster"
    if status == "pass" and trace.start_s > 1 + trace.run.width_s:
        status = "warn"
        found = f"The {role} starts late, at {trace.start_s:.1f} s"
        advice = "the offset is taken there, so export the run from its start"
    return finding(method, "offset", status, percent, "at most 0.2 %", found, advice)


def start_times(method: Method, role: str, trace: Trace, blank: Trace) -> Check:
    apart_s = abs(trace.start_s - blank.start_s)
    allowed_s = max(0.5, trace.run.width_s)
    return finding(
        method,
        "start_times",
        graded(apart_s, allowed_s, max(6, allowed_s)),
        apart_s,
        f"at most {allowed_s:.3g} s",
        f"The {role} and the blank start {apart_s:.2f} s apart",
        "their slices are paired in order, so export both from the injection",
    )

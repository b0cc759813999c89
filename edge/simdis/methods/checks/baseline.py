"""Checks that blank, baseline and window leave the sample's own area, whole."""

import math

from simdis.methods.catalog import Method
from simdis.methods.checks.blank_survey import BlankSurvey
from simdis.methods.checks.finding import finding, graded
from simdis.methods.elution import Elution
from simdis.methods.slices import Net
from simdis.result import Check

_ABOVE_PERCENT = 0.1, 1.0  # to warn and to fail; the FBP is set by the last 0.5 %


def noise_floor(net: Net) -> float:
    """The mean that noise alone leaves once negative slices are set to zero."""
    return 0.4 * math.hypot(net.trace.noise, net.blank.noise if net.blank else 0)


def noise_share(method: Method, elution: Elution) -> Check:
    percent = 100 * noise_floor(elution.net) / elution.height
    return finding(
        method,
        "noise",
        graded(percent, 0.2, 5),
        percent,
        "at most 0.2 % of the area",
        f"Noise could make up {percent:.2g} % of the {elution.net.role}'s area",
        "a blank was given in its place, the injection was missed, or too little was injected",
    )


def sample_size(method: Method, elution: Elution, blank: BlankSurvey) -> Check:
    percent = 100 * max(blank.area(blank.blocks, blank.after_solvent), 0) / elution.area
    return finding(
        method,
        "sample_size",
        graded(percent, 100, 400),
        percent,
        "at most 100 %",
        f"The blank's area is {percent:.3g} % of the {elution.net.role}'s",
        "a blank was given in its place, the two are swapped or the same, or too little was "
        "injected",
    )


def clean_blank(method: Method, elution: Elution, blank: BlankSurvey) -> Check:
    """What the blank holds and the run lacks is no ghost peak of both: it takes sample away."""
    role, percent = elution.net.role, 100 * blank.eluted_area / elution.area
    status, limit = graded(percent, 2, 10), "at most 2 %"
    found = f"Apart from solvent and bleed, the blank holds {percent:.3g} % of the {role}'s area"
    if percent > _ABOVE_PERCENT[0] and status != "fail":
        above = 100 * blank.area_above(elution.net.trace) / elution.area
        if above > _ABOVE_PERCENT[0]:
            status = graded(above, *_ABOVE_PERCENT)
            limit += f", and {_ABOVE_PERCENT[0]:g} % above the {role}"
            found += f", and {above:.2g} % stands above the {role}'s own signal"
    advice = "it is a fuel run, is swapped with the sample, or holds carry-over, so run a new blank"
    return finding(method, "clean_blank", status, percent, limit, found, advice)


def solvent_in_window(method: Method, elution: Elution, blank: BlankSurvey) -> Check:
    """Solvent peaks differ by a few percent, and what is left over would count as sample."""
    first = (
        math.ceil(elution.first / blank.size) if elution.earliest else elution.first // blank.size
    )
    percent = 100 * blank.area(blank.eluted, first, blank.after_solvent) / elution.area
    return finding(
        method,
        "solvent",
        graded(percent, 5, 50),
        percent,
        "at most 5 %",
        f"The blank's solvent peak inside the window is {percent:.3g} % of the "
        f"{elution.net.role}'s area",
        f"set the solvent end to after it, by about {blank.solvent_end_s:.0f} s",
    )


def baseline_return(method: Method, elution: Elution, end_by_hand: bool) -> Check:
    net = elution.net
    excess = net.trace.final_level - (net.blank.final_level if net.blank else 0)
    beyond_noise = max(abs(excess) - 3 * noise_floor(net), 0)
    percent = 100 * beyond_noise / elution.height
    status = graded(percent, 0.5, math.inf if end_by_hand else 2)
    side = "above" if excess >= 0 else "below"
    found = f"The {net.role} ends {percent:.2f} % of its mean signal {side} the baseline"
    advice = "the run was cut short, the sample is too heavy, or the blank does not fit it"
    if status == "pass" and elution.stop == len(net.signal) and not end_by_hand:
        status = "warn"
        found = f"The {net.role}'s signal never came back to a steady baseline"
        advice = "look at the end of the run; for noise, lengthen the average or set the end"
    return finding(method, "baseline_return", status, percent, "at most 0.5 %", found, advice)


def window(method: Method, elution: Elution, by_hand: bool) -> Check:
    net, length = elution.net, len(elution.net.signal)
    outside = elution.between(elution.earliest, length) - elution.total
    slices = length - elution.earliest - (elution.stop - elution.first)
    percent = 100 * max(outside - slices * (net.lift or noise_floor(net)), 0) / elution.total
    status = graded(percent, 1, math.inf if by_hand else 5)
    found = f"The window leaves out {percent:.2f} % of the {net.role}'s area"
    advice = "look at the trace over its blank, and at the window's start and end"
    at_start = net.signal[elution.first] - net.lift
    if (
        status == "pass"
        and 0 < elution.earliest == elution.first
        and at_start > 0.1 * elution.height
    ):
        status = "warn"
        found = f"The {net.role} is still or already eluting at the solvent end"
        advice = "move the solvent end into the valley between solvent and sample"
    return finding(method, "window", status, percent, "at most 1 %", found, advice)
